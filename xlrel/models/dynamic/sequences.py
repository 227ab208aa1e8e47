"""The most probable ways in which a system first fails.

A history's sequence is what happened since the system was last in its state of time 0, so each failed
history has one sequence and their probabilities add up to the unreliability. Candidates come from an
A* search on a Chernoff bound. Each is then solved exactly, in a chain that follows it step by step, and
the search stops when no bound that is left reaches the last sequence kept.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xlrel.errors import LimitError
from xlrel.models.dynamic.circuit import Circuit
from xlrel.models.dynamic.layout import UnitRows
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.rules import Indexes, Outcomes, Rules
from xlrel.models.dynamic.system import state_space
from xlrel.models.markov import Chain
from xlrel.models.measures import Floats

MAX_PATHS = 300_000

# The bound is tight for a sequence of about this many slow steps.
_LENGTHS = np.array([0.0, 1, 2, 4, 8, 16, 32])


class Change(NamedTuple):
    """A unit enters a state, which has a name only in a process. `cause` is time, demand or start."""

    name: str
    failed: bool
    state: str | None
    cause: str


class FailureSequence(NamedTuple):
    changes: tuple[Change, ...]
    probability: float


class _Arc(NamedTuple):
    changes: tuple[Change, ...]
    rate: float
    target: int


class _Path(NamedTuple):
    """From the outcome `start` of time 0, the arcs taken, each by its rank among those of its state."""

    start: int
    arcs: tuple[int, ...]


def likeliest(circuit: Circuit, top: int, t: float, count: int) -> tuple[list[FailureSequence], float]:
    """The `count` most probable sequences that end by `t`, and the probability of them all."""
    graph = _Graph(Rules(circuit, top, lumped=False))
    candidates = _Search(graph, t).paths()
    found: list[tuple[float, _Path]] = []
    batch, floor = 2 * count, 0.0
    while paths := list(itertools.islice(_above(candidates, floor), batch)):
        found = heapq.nlargest(count, [*found, *graph.solved(paths, t)], key=lambda entry: entry[0])
        floor = found[-1][0] if len(found) == count else 0.0
        if len(paths) < batch:
            break
        batch *= 4
    sequences = [FailureSequence(graph.changes(path), chance) for chance, path in found if chance > 0]
    # Sequences that are equally likely differ by rounding, which must not decide their order.
    sequences.sort(key=lambda sequence: (-float(f"{sequence.probability:.9e}"), str(sequence.changes)))
    return sequences, float(graph.space.chain().unreliability(np.array([t]))[0])


def _above(candidates: Iterator[tuple[float, _Path | None]], floor: float) -> Iterator[_Path]:
    for bound, path in candidates:
        if bound <= floor:
            return
        if path is not None:
            yield path


class _Graph:
    """The chain of the first failure, whose last state is down, with what happens on each of its arcs."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.space = state_space(rules, first_failure=True)
        self.down = len(self.space.up) - 1
        self._rows = [unit.state for unit in rules.units]
        _, classes = csgraph.connected_components(self.space.rates, connection="strong")
        self.comes_back = np.bincount(classes)[classes] > 1
        drawn = rules.drawn()
        drawn.origin = np.arange(len(drawn.chance))
        self._drawn, self._reacted, self.starts = self._react(drawn)
        self.chances = drawn.chance
        self.arcs = cache(self._arcs)

    def changes(self, path: _Path) -> tuple[Change, ...]:
        drawn = zip(self.rules.units, self._drawn[:, path.start], strict=True)
        changes = [
            _change(unit, state, "start")
            for unit, state in drawn
            if unit.process.failed[state]
            or (unit.process.states and np.count_nonzero(unit.process.initial, axis=1).max() > 1)
        ]
        changes += self._demanded(self._drawn[:, path.start], self._reacted[:, path.start])
        state = int(self.starts[path.start])
        for rank in path.arcs:
            taken, _, state = self.arcs(state)[rank]
            changes += taken
        return tuple(changes)

    def solved(self, paths: list[_Path], t: float) -> Iterator[tuple[float, _Path]]:
        by_root = defaultdict(list)
        for path in paths:
            by_root[int(self.starts[path.start])].append(path)
        for root, listed in by_root.items():
            given_root = self._followed(root, listed, t) if root != self.down else np.ones(len(listed))
            for path, chance in zip(listed, given_root, strict=True):
                yield float(chance * self.chances[path.start]), path

    def _followed(self, root: int, paths: list[_Path], t: float) -> Floats:
        """Solve a chain with a state for each beginning of a path. Off them it is the system's own chain."""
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
        matrix = sparse.csr_array((np.r_[rates, rest.data], places), shape=(size, size))
        chain = Chain(matrix, np.eye(1, size)[0], np.ones(size, bool))
        return chain.state_probabilities(np.array([t]))[0, ends]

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


class _Search:
    """For any s >= 0, steps of rates r from states left at rates e all happen by t with a probability of
    at most exp(st) times the product of r / (e + s). In logarithms, the best way to go on is a shortest path.
    """

    def __init__(self, graph: _Graph, t: float) -> None:
        self.graph, self.t = graph, t
        self.tilts = _LENGTHS / t if 0 < t < math.inf else np.zeros(1)
        rates = graph.space.rates
        self.exits = rates.sum(axis=1)
        backwards = sparse.csr_array(rates.T)
        remaining = []
        for tilt in self.tilts:
            lengths = backwards.copy()
            # A length of exactly 0 would be taken for no arc.
            lengths.data = np.log(self.exits[lengths.indices] + tilt) - np.log(lengths.data) + 1e-14
            remaining.append(csgraph.dijkstra(lengths, indices=graph.down))
        self.remaining = np.transpose(remaining)

    def paths(self) -> Iterator[tuple[float, _Path | None]]:
        """Bounds that never rise, each on all the paths still to come, and the path if it is a whole one."""
        graph = self.graph
        spent = self._spent_at_start()
        lengths = (spent + self.remaining[graph.starts]).max(axis=1)
        heap: list[tuple[float, tuple[int, tuple[int, ...]], int, Floats]] = [
            (lengths[n], (int(n), ()), int(graph.starts[n]), spent[n])
            for n in np.flatnonzero(lengths < np.inf)
        ]
        heapq.heapify(heap)
        for _ in range(MAX_PATHS):
            if not heap:
                return
            length, (start, taken), state, so_far = heapq.heappop(heap)
            yield (
                math.exp(min(-length, 0.0)) * (1 - 1e-9),
                _Path(start, taken) if state == graph.down else None,
            )
            if state == graph.down:
                continue
            arcs = graph.arcs(state)
            after = so_far + np.log(self.exits[state] + self.tilts) - np.log([[arc.rate] for arc in arcs])
            lengths = (after + self.remaining[[arc.target for arc in arcs]]).max(axis=1)
            for rank, arc in enumerate(arcs):
                if arc.target != graph.starts[start] and lengths[rank] < np.inf:
                    heapq.heappush(heap, (lengths[rank], (start, (*taken, rank)), arc.target, after[rank]))
        raise LimitError(
            f"more than {MAX_PATHS:,} paths would have to be compared: too many sequences are about as likely"
        )

    def _spent_at_start(self) -> Floats:
        """Minus the logarithm of each start's share of the bound, with every return to its state."""
        roots = self.graph.starts
        exits, best = self.exits[roots, None], self.remaining[roots, :1]
        with np.errstate(all="ignore"):
            # The time spent in the root is at most t, and each stay leads to failure with a chance of exp(-best).
            visits = np.minimum(np.log(self.t * (exits + self.tilts)), best + np.log1p(self.tilts / exits))
            visits = np.where(self.graph.comes_back[roots, None], visits, np.minimum(visits, 0))
            moving = np.where(exits > 0, -visits - _LENGTHS[: len(self.tilts)], 0)
            return moving - np.log(self.graph.chances)[:, None]
