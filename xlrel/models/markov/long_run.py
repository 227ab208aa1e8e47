"""Long-run distributions and mean times, all from the time spent in states before leaving them."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov.balance import balanced_equilibrium
from xlrel.models.markov.elimination import Elimination
from xlrel.models.markov.graph import Flags, Indexes, Rates, among, exit_rates, heaviest, is_dense
from xlrel.models.markov.iteration import Iteration, SlowState
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

# In mean stays in the fastest state. Below it, a rate that underflowed cannot have mattered.
MAX_MEAN_TIME = 1e270
MAX_ITERATION_WORK = 1e10

_ALWAYS_ELIMINATED = 1_500
# Most reliability models soon return to a few states, and a short series then beats the elimination.
_QUICK_SWEEPS = 120
_QUICK_WORK = 1_000
_CHEAP_ELIMINATION = 3e9
_PATIENT_SWEEPS = 400
_MOST_ADDED_ROOTS = 8
_DISCOUNT = 1e-100


class TooLong(LimitError):
    def __init__(self) -> None:
        super().__init__(
            f"a mean time in this chain is practically infinite: over {MAX_MEAN_TIME:g} times its shortest"
        )


def occupancy(rates: Rates, exits: Floats, start: Floats) -> Floats:
    """The time spent in each state from `start`, until the chain leaves at the rates `exits`."""
    if not start.any():
        return start
    # Each method checks its own result, overflow included.
    with np.errstate(all="ignore"):
        if not is_dense(rates) and len(exits) > _ALWAYS_ELIMINATED:
            with suppress(GaveUp):
                return Iteration(rates, exits, Work(_QUICK_WORK * rates.nnz), _QUICK_SWEEPS).occupancy(start)
        plan, allowed = None, max(MAX_ITERATION_WORK, 2 * _QUICK_WORK * rates.size)
        with suppress(GaveUp):
            plan = Elimination(rates, exits)
        if plan is None or plan.setup_cost > _CHEAP_ELIMINATION:
            with suppress(GaveUp):
                return _by_iteration(rates, exits, start, Work(plan.setup_cost / 4 if plan else allowed))
        if plan is not None:
            if not plan.accrued(np.full(len(exits), (exit_rates(rates) + exits).max())).max() < MAX_MEAN_TIME:
                raise TooLong
            return plan.occupancy(start)
    raise LimitError(
        f"this chain of about {len(exits):,} states is too tangled to eliminate, and mixes too slowly "
        "for an iteration to guarantee nine digits: merge states"
    )


def _by_iteration(rates: Rates, exits: Floats, start: Floats, work: Work) -> Floats:
    roots: tuple[int, ...] = ()
    while True:
        try:
            solver = Iteration(rates, exits, work, _PATIENT_SWEEPS, krylov=True, extra_roots=roots)
            return solver.occupancy(start)
        except SlowState as slow:
            if slow.state in roots or len(roots) == _MOST_ADDED_ROOTS:
                raise
            roots += (slow.state,)


def occupancy_within(rates: Rates, states: Flags, start: Floats) -> Floats:
    """The time spent in each of `states` before the first visit to another; 0 for the others."""
    times = np.zeros(len(states))
    if start[states].any():
        times[states] = occupancy(among(rates, states), (rates @ (~states * 1.0))[states], start[states])
    return times


def class_probabilities(rates: Rates, initial: Floats, labels: Indexes) -> Floats:
    """The probability of ending in each closed class."""
    if labels.max() == 0:
        return np.ones(1)
    closed = labels >= 0
    entries = initial + occupancy_within(rates, ~closed, initial) @ rates
    shares = np.bincount(labels[closed], entries[closed])
    return shares / shares.sum()


def limit_distribution(rates: Rates, initial: Floats, labels: Indexes) -> Floats:
    """Each closed class in its own equilibrium, weighted by the probability of ending in it."""
    closed = labels >= 0
    limit = np.zeros(len(initial))
    within = _equilibria(among(rates, closed), labels[closed], initial[closed])
    limit[closed] = within * class_probabilities(rates, initial, labels)[labels[closed]]
    return limit


def _equilibria(rates: Rates, labels: Indexes, guess: Floats) -> Floats:
    if not is_dense(rates):
        with suppress(GaveUp):
            return balanced_equilibrium(rates)
    with suppress(TooLong):
        return _between_visits(rates, labels, heaviest(labels, guess))
    # The roots chosen are hardly ever visited. A very long but finite run shows which states are.
    leaks = np.full(len(labels), _DISCOUNT * exit_rates(rates).max())
    return _between_visits(rates, labels, heaviest(labels, occupancy(rates, leaks, leaks)))


def _between_visits(rates: Rates, labels: Indexes, roots: Indexes) -> Floats:
    """The equilibrium of a class is in proportion to the time spent between two visits to its root."""
    at_root = np.zeros(len(labels))
    at_root[roots] = 1
    times = at_root + occupancy_within(rates, at_root == 0, at_root @ rates)
    return times / np.bincount(labels, times)[labels]
