"""The chain of a first failure, with what happens on each arc, and the probability of given paths."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xlrel.models.dynamic.layout import UnitRows
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.rules import Indexes, Outcomes, Rules
from xlrel.models.dynamic.system import state_space
from xlrel.models.markov import Chain
from xlrel.models.measures import Floats


class Change(NamedTuple):
    """A unit enters a state, which has a name only in a process. `cause` is time, demand or start."""

    name: str
    failed: bool
    state: str | None
    cause: str


class _Arc(NamedTuple):
    changes: tuple[Change, ...]
    rate: float
    target: int


class Path(NamedTuple):
    """From the outcome `start` of time 0, the arcs taken, each by its rank among those of its state."""

    start: int
    arcs: tuple[int, ...]


class Graph:
    """The last state is down. `starts` and `chances` are the state and the chance of each outcome of time 0."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.space = state_space(rules, first_failure=True, advice="")
        self.down = len(self.space.up) - 1
        self.exits = self.space.rates.sum(axis=1)
        self._rows = [unit.state for unit in rules.units]
        _, classes = csgraph.connected_components(self.space.rates, connection="strong")
        self.comes_back = np.bincount(classes)[classes] > 1
        drawn = rules.drawn()
        drawn.origin = np.arange(len(drawn.chance))
        self._drawn, self._reacted, self.starts = self._react(drawn)
        self.chances = drawn.chance
        self.arcs = cache(self._arcs)

    def changes(self, path: Path) -> tuple[Change, ...]:
        drawn = zip(self.rules.units, self._drawn[:, path.start], strict=True)
        changes = [
            _change(unit, state, "start")
            for unit, state in drawn
            if unit.process.failed[state]
            or (unit.process.states and np.count_nonzero(unit.process.initial, axis=1).max() > 1)
        ]
        changes += self._demanded(self._drawn[:, path.start], self._reacted[:, path.start])
        for state, rank in zip(self.states(path), path.arcs, strict=False):
            changes += self.arcs(state)[rank].changes
        return tuple(changes)

    def states(self, path: Path) -> list[int]:
        states = [int(self.starts[path.start])]
        for rank in path.arcs:
            states.append(self.arcs(states[-1])[rank].target)
        return states

    def solved(self, paths: list[Path], t: float) -> Iterator[tuple[float, Path]]:
        """The probability that the first failure comes by `t`, and by each of these paths."""
        by_root = defaultdict(list)
        for path in paths:
            by_root[int(self.starts[path.start])].append(path)
        for root, listed in by_root.items():
            given_root = np.ones(len(listed))
            if root != self.down:
                rates, ends = self._following(root, listed)
                given_root = _started(rates).state_probabilities(np.array([t]))[0, ends]
            for path, chance in zip(listed, given_root, strict=True):
                yield float(chance * self.chances[path.start]), path

    def density(self, path: Path) -> Callable[[Floats], Floats]:
        """The density over time of a first failure by this path, which takes one arc at least."""
        rates, ends = self._following(int(self.starts[path.start]), [path])
        chain, inflow = _started(rates), rates[:, ends].toarray() * self.chances[path.start]
        return lambda times: chain.expectations(times, inflow)[:, 0]

    def _following(self, root: int, paths: list[Path]) -> tuple[sparse.csr_array, list[int]]:
        """A chain with a state for each beginning of a path, and their ends. Off them it is the system's own."""
        states, children, ends = [root], dict[tuple[int, int], int](), []
        for path in paths:
            node = 0
            for rank in path.arcs:
                if (node, rank) not in children:
                    children[node, rank] = len(states)
                    states.append(self.arcs(states[node])[rank].target)
                node = children[node, rank]
            ends.append(node)
        # Where the root is never seen again, one state stands for every other course.
        rest = self.space.rates.tocoo() if self.comes_back[root] else sparse.coo_array((1, 1))
        elsewhere = len(states) + np.arange(self.down + 1) * self.comes_back[root]
        elsewhere[root] = 0
        moves = [
            (node, children.get((node, rank), elsewhere[arc.target]), arc.rate)
            for node, state in enumerate(states)
            if state != self.down
            for rank, arc in enumerate(self.arcs(state))
        ]
        sources, targets, rates = zip(*moves, strict=True)
        size = len(states) + rest.shape[0]
        places = np.r_[sources, rest.row + len(states)], np.r_[targets, elsewhere[rest.col]]
        return sparse.csr_array((np.r_[rates, rest.data], places), shape=(size, size)), ends

    def _arcs(self, state: int) -> list[_Arc]:
        rules = self.rules
        states = self.space.index.states(slice(state, state + 1))
        source, events, rates = rules.enabled(states)
        outcomes = rules.fire(states, source, events)
        before, after, targets = self._react(outcomes)
        arcs: dict[tuple[tuple[Change, ...], int], float] = defaultdict(float)
        for column in np.flatnonzero(targets != state):
            unit, _, end = rules.events[events[outcomes.origin[column]]]
            changes = (_change(unit, end, "time"), *self._demanded(before[:, column], after[:, column]))
            arcs[changes, int(targets[column])] += rates[outcomes.origin[column]] * outcomes.chance[column]
        return [_Arc(changes, rate, target) for (changes, target), rate in arcs.items()]

    def _react(self, outcomes: Outcomes) -> tuple[Rows, Rows, Indexes]:
        """The units' states before and after the system reacts, and the state of the chain that results."""
        before = outcomes.states[self._rows]
        values = self.rules.settle(outcomes)
        after = outcomes.states[self._rows]
        self.rules.merge(outcomes, values)
        index = self.space.index
        numbers = index.find(index.packing.pack(outcomes.states))
        return before[:, outcomes.origin], after, np.where(numbers < 0, self.down, numbers)

    def _demanded(self, before: Rows, after: Rows) -> list[Change]:
        return [_change(self.rules.units[n], after[n], "demand") for n in np.flatnonzero(before != after)]


def _change(unit: UnitRows, state: int, cause: str) -> Change:
    names = unit.process.states
    return Change(unit.name, bool(unit.process.failed[state]), names[state] if names else None, cause)


def _started(rates: sparse.csr_array) -> Chain:
    return Chain(rates, np.eye(1, rates.shape[0])[0], np.ones(rates.shape[0], bool))
