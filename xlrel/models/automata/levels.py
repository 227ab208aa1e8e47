"""Rates that hold in every state of a network, level by level, and the time to get home that they prove.

The level of a state adds up how many steps each automaton is from its home state, so home alone has level 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from xlrel.models.automata.intervals import Sums, View, largest_sums
from xlrel.models.automata.linear import rounding
from xlrel.models.automata.network import Event, Network
from xlrel.models.automata.packing import Indexes, States
from xlrel.models.automata.structure import Automaton, NoStructure, automata
from xlrel.models.measures import Floats

MAX_LEVEL = 500


class _Rates(NamedTuple):
    """An event's rate by local state and level, and the most that it adds to the level."""

    low: Floats
    high: Floats
    rise: Floats


class Levels:
    """In every state of level k, the level falls at a rate of at least `falling[k]`, it rises by more
    than j at a rate of at most `rising[j, k]`, and all rates add up to at most `total`.

    Raises `NoStructure` when the tables do not prove that.
    """

    def __init__(self, network: Network, home: States) -> None:
        self.network = network
        self.automata = automata(network)
        self.steps = [self._steps(automaton, home) for automaton in self.automata]
        self.top = sum(int(steps.max()) for steps in self.steps)
        if self.top > MAX_LEVEL:
            raise NoStructure(f"its worst state is more than {MAX_LEVEL} repairs away from its usual one")
        self._sums = Sums(self.automata)
        self._events: dict[int, list[Event]] = defaultdict(list)
        for event in network.events:
            self._events[self._sums.owners[next(iter(event.effects))]].append(event)
        self._error = rounding(len(network.events) + len(self.automata))
        self._bound_rates()
        self.return_times = self._return_times()

    def of(self, states: States) -> Indexes:
        pairs = zip(self.automata, self.steps, strict=True)
        return np.sum([steps[automaton.locate(states)] for automaton, steps in pairs], axis=0)

    def _steps(self, automaton: Automaton, home: States) -> Indexes:
        """Distances to home, by the automaton's own events if they are enough: a general reset is rare."""
        own = [event for event in self.network.events if set(event.effects) <= set(automaton.variables)]
        for events in (own, self.network.events):
            graph = automaton.graph(events).T
            steps = csgraph.shortest_path(graph, unweighted=True, indices=automaton.locate(home)[0])
            if np.isfinite(steps).all():
                return steps.astype(np.intp)
        stuck = automaton.states[:, steps.argmax()]
        values = (
            f"{self.network.names[v]}={value}" for v, value in zip(automaton.variables, stuck, strict=True)
        )
        raise NoStructure(f"no repair was found that leads back from {', '.join(values)}")

    def _bound_rates(self) -> None:
        views = [View(self._sums, self.steps, focus) for focus in range(len(self.automata))]
        rates = [[self._rates(view, event) for event in self._events[view.focus]] for view in views]
        rises = sorted({int(r) for own in rates for event in own for r in np.unique(event.rise) if r > 0})

        def largest(tables: list[Floats]) -> Floats:
            return largest_sums(zip(self.steps, tables, strict=True), self.top).diagonal()

        def at_most(rise: float) -> Floats:
            sums = (sum(event.high * (event.rise >= rise) for event in own) for own in rates)
            tables = [np.zeros(view.possible.shape) + total for view, total in zip(views, sums, strict=True)]
            return largest(tables) * (1 + self._error)

        self.total = float(at_most(-np.inf).max())
        self.rising = np.zeros((max(rises, default=0), self.top + 1))
        for rise in reversed(rises):
            self.rising[:rise] = at_most(rise)
        falling = -largest([-_falling(view, own) for view, own in zip(views, rates, strict=True)])
        if not falling[1:].all():
            falling = np.maximum(falling, self._falling_by_priority())
        self.falling = falling * (1 - self._error)
        if not self.falling[1:].all():
            level = 1 + self.falling[1:].argmin()
            raise NoStructure(
                f"no repair is sure to be running when it is {level} repairs from its usual state"
            )

    def _falling_by_priority(self) -> Floats:
        """Find an order in which each automaton is sure to be repaired while those before it are at home."""
        pinned: set[int] = set()
        waiting, lowest = list(range(len(self.automata))), np.full(self.top + 1, np.inf)
        while waiting:
            for focus in waiting:
                own = self._falling_when_first(focus, pinned)
                if own.all():
                    break
            else:
                return np.zeros(self.top + 1)
            # Priorities often follow the table, one way or the other: try the neighbours first.
            waiting = sorted(set(waiting) - {focus}, key=lambda other: abs(other - focus))
            pinned.add(focus)
            lowest = np.minimum(lowest, own)
        return np.where(np.isinf(lowest), 0.0, lowest)

    def _falling_when_first(self, focus: int, pinned: Collection[int]) -> Floats:
        view = View(self._sums, self.steps, focus, pinned)
        falling = _falling(view, [self._rates(view, event) for event in self._events[focus]])
        return np.where(view.possible & (self.steps[focus] > 0)[:, None], falling, np.inf).min(axis=0)

    def _rates(self, view: View, event: Event) -> _Rates:
        holds, rate = view.of(event.condition).truth(), view.of(event.rate)
        tested = view.possible & (holds.high != 0)
        fires = tested & (rate.high != 0)
        if (tested & ~((rate.low >= 0) & (holds.high == 1))).any():
            raise NoStructure(f'"{event.name}" may have a negative or undefined rate in some remote state')
        changes, faults = {}, {}
        for number, automaton in enumerate(self.automata):
            if automaton.changed_by(event):
                changes[number], faults[number] = self._changes(view, event, number, fires)
        if any((fires & (view.largest({number: fault}) > 0)).any() for number, fault in faults.items()):
            raise NoStructure(f'"{event.name}" may put a variable out of its range in some remote state')
        rise = np.where(fires, view.largest(changes), 0.0).clip(-self.top, self.top - np.arange(self.top + 1))
        return _Rates(
            np.where(fires & (holds.low == 1), rate.low, 0.0), np.where(fires, rate.high, 0.0), rise
        )

    def _changes(self, view: View, event: Event, number: int, fires: np.ndarray) -> tuple[Floats, Floats]:
        """By local state, the most steps that the event adds, and 1 where its effect is out of range."""
        automaton, steps = self.automata[number], self.steps[number]
        targets, allowed = automaton.targets(event), automaton.allows(event)
        if targets is not None:
            return np.where(allowed, steps[targets] - steps, -np.inf), (allowed & (targets < 0)).astype(float)
        effects = [(self.network.sizes[v], t) for v, t in event.effects.items() if v in automaton.variables]
        safe = all(
            not t.bits and (~fires | ((view.of(t).low >= 0) & (view.of(t).high < size))).all()
            for size, t in effects
        )
        return np.where(allowed, steps.max() - steps, -np.inf), np.full(len(steps), float(not safe))

    def _return_times(self) -> Floats:
        """V by level, such that V(level) falls by at least 1 an hour on average, everywhere but at home.

        By Dynkin's formula the mean time to get home is then at most V. The gaps of V are found from the
        top level down, by sums of positive numbers that are rounded up.
        """
        jumps = len(self.rising)
        gaps = np.zeros(self.top + 1 + jumps)
        with np.errstate(over="ignore", invalid="ignore"):
            for level in range(self.top, 0, -1):
                setbacks = self.rising[:, level] @ gaps[level + 1 : level + 1 + jumps]
                gaps[level] = (1 + setbacks) / self.falling[level] * (1 + rounding(jumps))
            times = np.cumsum(gaps[: self.top + 1]) * (1 + rounding(self.top))
        if not times[-1] < 1e250:
            raise NoStructure("its repairs cannot be shown to keep up with its failures")
        return times


def _falling(view: View, rates: list[_Rates]) -> Floats:
    return np.zeros(view.possible.shape) + sum(event.low * (event.rise < 0) for event in rates)
