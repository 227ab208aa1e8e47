"""Many random walks side by side. The choices of a state are worked out once, when a walk first gets there."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlrel.models.automata import effort
from xlrel.models.automata.packing import Flags, Indexes, States, distinct
from xlrel.models.automata.process import Edges, Growing, Known, Process
from xlrel.models.measures import Floats

STOP = -1
# The number of the home state, when there is one.
HOME = 0

_MOST_CHOICES_KEPT = 4_000_000
# What it costs, in events, to work out one choice, and to ask the model for any.
_CHOICE_WORK = 4
_CALL_WORK = 30_000


class Choices(NamedTuple):
    """What a walk may do next. It takes a choice in proportion to its `share`, never if that is 0.

    `target` may be `STOP`. A unit of weight at the target is thought to yield `worth` in the end.
    """

    source: Indexes
    target: Indexes
    rate: Floats
    share: Floats
    worth: Floats


class Step(NamedTuple):
    """`exit` is the total rate out of the state left, `ratio` the rate of the choice over its probability."""

    target: Indexes
    exit: Floats
    ratio: Floats
    worth: Floats


Policy = Callable[[Known, Indexes, Edges], Choices]


def natural(known: Known, numbers: Indexes, edges: Edges) -> Choices:
    return Choices(*edges, edges.rate, np.ones(len(edges.rate)))


def uniform(known: Known, numbers: Indexes, edges: Edges) -> Choices:
    return Choices(*edges, np.ones(len(edges.rate)), np.ones(len(edges.rate)))


class Walker:
    """A state with no choice leads to `STOP` with a ratio of 0. `work` counts what grows with the walks."""

    def __init__(self, process: Process, policy: Policy = natural, home: States | None = None) -> None:
        self.process = process
        self.policy = policy
        self.home = home
        self.work = self._calls = 0
        self._forget()

    def _forget(self) -> None:
        self.known = Known(self.process)
        if self.home is not None:
            self.known.number(self.home)
        self._rows, self._last, self._targets = Growing(np.intp), Growing(np.intp), Growing(np.intp)
        self._exits, self._ends = Growing(np.float64), Growing(np.float64)
        self._ratios, self._worths = Growing(np.float64), Growing(np.float64)

    def is_home(self, numbers: Indexes) -> Flags:
        return (numbers == HOME) & (self.home is not None)

    def lighten(self, numbers: Indexes) -> Indexes:
        """Forget all states but these if memory is filling up, and give their numbers from now on."""
        if len(self._targets) < _MOST_CHOICES_KEPT:
            return numbers
        states = self.known.index.states(numbers)
        self._forget()
        return self.known.number(states)

    def step(self, numbers: Indexes, uniforms: Floats) -> Step:
        self.work += len(numbers)
        effort.check(self.work + self._calls * _CALL_WORK)
        if len(self._rows) < len(self.known):
            self._rows.extend(np.full(len(self.known) - len(self._rows), -1))
        rows = self._rows.values[numbers]
        if rows.min() < 0:
            self._learn(distinct(numbers[rows < 0]))
            rows = self._rows.values[numbers]
        # The choices of row r share out the interval from r to r + 1.
        chosen = np.minimum(self._ends.values.searchsorted(rows + uniforms, "right"), self._last.values[rows])
        return Step(
            self._targets.values[chosen],
            self._exits.values[rows],
            self._ratios.values[chosen],
            self._worths.values[chosen],
        )

    def _learn(self, numbers: Indexes) -> None:
        edges = self.known.expand(numbers)
        self.work, self._calls = self.work + _CHOICE_WORK * len(edges.rate), self._calls + 1
        source, target, rate, share, worth = _in_rows(self.policy(self.known, numbers, edges), len(numbers))
        probability = share / np.bincount(source, share)[source]
        last = np.cumsum(np.bincount(source)) - 1
        running = np.cumsum(probability)
        ends = np.minimum(running - np.append(0.0, running[last])[source], 1.0)
        ends[last] = 1.0
        rows = len(self._exits) + np.arange(len(numbers))
        self._rows.values[numbers] = rows
        self._last.extend(len(self._targets) + last)
        self._exits.extend(np.bincount(edges.source, edges.rate, len(numbers)))
        self._ends.extend(rows[source] + ends)
        self._targets.extend(target)
        self._ratios.extend(rate / probability)
        self._worths.extend(worth)


def _in_rows(choices: Choices, count: int) -> Choices:
    """The possible choices by state, at least one for each."""
    possible = choices.share > 0
    stuck = np.flatnonzero(np.bincount(choices.source[possible], minlength=count) == 0)
    stops = stuck, *(np.full(len(stuck), value) for value in (STOP, 0.0, 1.0, 0.0))
    parts = [np.concatenate([part[possible], more]) for part, more in zip(choices, stops, strict=True)]
    order = np.argsort(parts[0], kind="stable")
    return Choices(*(part[order] for part in parts))
