"""The likeliest states of a model too large to build, and the rates at which it leaves them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xlrel import progress
from xlrel.models.automata.exploration import sums
from xlrel.models.automata.packing import Flags, Indexes, States
from xlrel.models.automata.process import Growing, Known, Process
from xlrel.models.measures import Floats

FIRST_STATES = 2_000
# Each step away from the known states costs a pass, however few states it finds.
MAX_PASSES = 10_000

# One pass expands the states that are at least this likely, compared with the likeliest still waiting.
_BAND = 0.01
_NEGLIGIBLE = 1e-300


class Truncation(NamedTuple):
    """A row for each expanded state, in the order of `numbers`.

    `inner` holds the rates among them. `outer` holds the others, by the number of their target.
    """

    numbers: Indexes
    inner: sparse.csr_array
    outer: sparse.csr_array
    exits: Floats
    up: Flags
    initial: Floats

    @property
    def leaks(self) -> Floats:
        return self.outer.sum(axis=1)

    def row(self, number: int) -> int:
        return int(np.flatnonzero(self.numbers == number)[0])

    def without_returns(self, rows: Indexes | list[int]) -> sparse.csr_array:
        """`inner`, less the rates into these rows."""
        kept = np.ones(len(self.numbers))
        kept[rows] = 0
        return sparse.csr_array(self.inner.multiply(kept))

    def closed_classes(self) -> Indexes:
        """A label for the rows of each set of states that is never left, and -1 for the other rows."""
        _, labels = csgraph.connected_components(self.inner, connection="strong")
        sources, targets = self.inner.nonzero()
        left = np.concatenate([labels[sources[labels[sources] != labels[targets]]], labels[self.leaks > 0]])
        return np.where(np.isin(labels, left), -1, labels)


class Region:
    """Grows best first. With `until_failure`, down states are left unexpanded.

    `home` is a state to hold from the start, beside the initial ones.
    """

    def __init__(self, process: Process, home: States | None = None, *, until_failure: bool = False) -> None:
        self.known = Known(process)
        self.until_failure = until_failure
        self._starts = self.known.number(process.initial)
        self.home = None if home is None else int(self.known.number(home)[0])
        self._promise = Growing(np.float64)
        self._promise.extend(np.ones(len(self.known)))
        self._expanded, self._sources, self._targets = Growing(np.intp), Growing(np.int32), Growing(np.int32)
        self._rates = Growing(np.float64)
        self._waiting = self._expandable(np.arange(len(self.known)))
        self._passes = 0

    def __len__(self) -> int:
        return len(self._expanded)

    @property
    def transitions(self) -> int:
        return len(self._rates)

    @property
    def is_whole(self) -> bool:
        return not self._waiting.size

    def can_grow(self, max_transitions: int) -> bool:
        return not self.is_whole and self.transitions < max_transitions and self._passes < MAX_PASSES

    def grow(self, max_transitions: int, discount: float = 0.0) -> Truncation:
        """Take in twice as many states again. `discount`, a rate, makes late states count for less."""
        goal = max(FIRST_STATES, 3 * len(self), len(self._starts) + 1)
        while len(self) < goal and self.can_grow(max_transitions):
            self._passes += 1
            promise = self._promise.values[self._waiting]
            chosen = np.flatnonzero(promise >= _BAND * promise.max())
            affordable = (max_transitions - self.transitions) * (len(self) + 1) // (self.transitions + 1)
            room = min(goal - len(self), affordable + 1) if len(self) else len(chosen)
            if len(chosen) > room:
                chosen = chosen[np.argpartition(-promise[chosen], room)[:room]]
            self._expand(chosen, discount)
            progress.report("Exploring likely states", len(self))
        return self.truncation()

    def prefer(self, flows: Floats) -> None:
        """Rank the waiting states by the flow into each, which a solution knows better than the search."""
        self._promise.values[:] = np.nan_to_num(flows, posinf=0.0).clip(_NEGLIGIBLE)

    def _expandable(self, numbers: Indexes) -> Indexes:
        return numbers[self.known.up[numbers]] if self.until_failure else numbers

    def _expand(self, chosen: Indexes, discount: float) -> None:
        numbers, count = self._waiting[chosen], len(self.known)
        source, target, rate = self.known.expand(numbers)
        self._sources.extend(source + len(self))
        self._targets.extend(target)
        self._rates.extend(rate)
        self._expanded.extend(numbers)
        self._promise.extend(np.full(len(self.known) - count, _NEGLIGIBLE))
        share = rate / (np.bincount(source, rate)[source] + discount)
        np.add.at(self._promise.values, target, self._promise.values[numbers][source] * share)
        new = self._expandable(np.arange(count, len(self.known)))
        self._waiting = np.concatenate([np.delete(self._waiting, chosen), new])

    def truncation(self) -> Truncation:
        numbers, count = self._expanded.values.copy(), len(self)
        sources, targets, rates = self._sources.values, self._targets.values, self._rates.values
        rows = np.full(len(self.known), -1, np.int32)
        rows[numbers] = np.arange(count)
        inside = rows[targets] >= 0
        inner = rates[inside], (sources[inside], rows[targets[inside]])
        outer = rates[~inside], (sources[~inside], targets[~inside])
        return Truncation(
            numbers,
            sparse.csr_array(inner, shape=(count, count)),
            sparse.csr_array(outer, shape=(count, len(rows))),
            sums(sources, rates, count),
            self.known.up[numbers],
            sums(self._starts, self.known.process.probabilities, len(rows))[numbers],
        )
