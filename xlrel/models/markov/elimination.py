"""Sparse elimination that does not subtract: whole sets of unlinked states at once, then a dense core.

Each round takes out states with few neighbours and adds the paths through them to the other rates.
As in `gth`, each pivot is a sum of rates.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlrel import progress
from xlrel.models.markov.graph import Flags, Indexes, Rates, exit_rates, is_dense, to_dense, transitions
from xlrel.models.markov.gth import DenseElimination
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

MAX_CORE_STATES = 10_000
MAX_FILL = 12_000_000
MAX_WORK = 1e10

_SMALL_CORE = 100
# For each stored rate.
_ROUND_COST = 50


def _dense_cost(size: int) -> int:
    return size**3 // 60 + 10_000 * size


@dataclass(frozen=True)
class _Round:
    """`inward` holds the rates from kept to gone states, `onward` the jump probabilities back."""

    gone: Indexes
    kept: Indexes
    pivots: Floats
    inward: Rates
    onward: Rates
    inward_transposed: Rates
    onward_transposed: Rates


class Elimination:
    """Expected times in a set of states that the chain leaves at the rates `exits`.

    `cost` is that of one solution and `setup_cost` that of the elimination, in sparse multiplications.
    """

    def __init__(self, rates: Rates, exits: Floats, allowed: float = MAX_WORK) -> None:
        self._rounds: list[_Round] = []
        work = 0
        while not is_dense(rates) and len(exits) > _SMALL_CORE:
            round_cost = _ROUND_COST * rates.nnz + 1_000_000
            if work + round_cost > min(allowed, MAX_WORK):
                break
            gone, fill = _unlinked_states(rates)
            size, count = len(exits), int(gone.sum())
            if size <= MAX_CORE_STATES:
                worthwhile = _dense_cost(size) - _dense_cost(size - count) > round_cost or 4 * count > size
            else:
                worthwhile = (size - MAX_CORE_STATES) / count * round_cost < MAX_WORK
            if not worthwhile or rates.nnz + fill > MAX_FILL:
                break
            work += round_cost
            rates, exits = self._eliminate(rates, exits, gone)
            progress.report("Markov chain: elimination", len(self._rounds))
        if len(exits) > MAX_CORE_STATES:
            raise GaveUp
        self._rest = rates, exits
        sparse_cost = sum(r.inward.nnz + r.onward.nnz + 12 * len(r.kept) + 20_000 for r in self._rounds)
        self.cost = sparse_cost + len(exits) ** 2 // 2 + 400 * len(exits)
        self.setup_cost = work + _dense_cost(len(exits))

    @cached_property
    def _core(self) -> DenseElimination:
        rates, exits = self._rest
        return DenseElimination(rates.copy() if is_dense(rates) else to_dense(rates), exits)

    def _eliminate(self, rates: Rates, exits: Floats, chosen: Flags) -> tuple[Rates, Floats]:
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        staying, onward = rates[kept], rates[gone][:, kept]
        inward = staying[:, gone]
        pivots = exit_rates(onward) + exits[gone]
        onward.data /= np.repeat(pivots, np.diff(onward.indptr))
        self._rounds.append(_Round(gone, kept, pivots, inward, onward, inward.T, onward.T))
        reduced = staying[:, kept] + inward @ onward
        sources, targets, _ = transitions(reduced)
        reduced.data[sources == targets] = 0
        reduced.eliminate_zeros()
        return reduced, exits[kept] + inward @ (exits[gone] / pivots)

    def occupancy(self, start: Floats) -> Floats:
        """The time spent in each state, from the distribution `start`."""
        held = []
        for step in self._rounds:
            held.append(start[step.gone])
            start = start[step.kept] + step.onward_transposed @ held[-1]
        times = self._core.occupancy(start)
        for step in reversed(self._rounds):
            times = _merged(step, (held.pop() + step.inward_transposed @ times) / step.pivots, times)
        return times

    def accrued(self, reward: Floats) -> Floats:
        """From each state, the total of a reward earned at these rates."""
        held = []
        for step in self._rounds:
            held.append(reward[step.gone] / step.pivots)
            reward = reward[step.kept] + step.inward @ held[-1]
        totals = self._core.accrued(reward)
        for step in reversed(self._rounds):
            totals = _merged(step, held.pop() + step.onward @ totals, totals)
        return totals


def _merged(step: _Round, gone: Floats, kept: Floats) -> Floats:
    whole = np.empty(len(gone) + len(kept))
    whole[step.gone], whole[step.kept] = gone, kept
    return whole


def _unlinked_states(rates: Rates) -> tuple[Flags, int]:
    """States that make few new paths and have no transition between them, and that number of paths."""
    size = rates.shape[0]
    sources, targets, _ = transitions(rates)
    paths = np.diff(rates.indptr) * np.bincount(targets, minlength=size)
    free = paths <= 2 * np.quantile(paths, 0.3)
    # Ties are broken at random, with a fixed seed: in a regular order few states would win each pass.
    rank = paths + np.random.default_rng(0).permutation(size) / size
    chosen = np.zeros(size, dtype=bool)
    while free.any():
        contested = free[sources] & free[targets]
        sources, targets = sources[contested], targets[contested]
        winners = free.copy()
        winners[np.where(rank[sources] > rank[targets], sources, targets)] = False
        chosen |= winners
        free &= ~winners
        free[targets[winners[sources]]] = free[sources[winners[targets]]] = False
    return chosen, int(paths[chosen].sum())
