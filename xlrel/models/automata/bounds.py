"""Proved bounds on the unavailability, from the likeliest states alone. docs/automata.md has the argument."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.automata.home import Pilot
from xlrel.models.automata.levels import Levels
from xlrel.models.automata.linear import TINY, System, rounding
from xlrel.models.automata.network import Network
from xlrel.models.automata.packing import Indexes
from xlrel.models.automata.process import Process
from xlrel.models.automata.region import Region, Truncation
from xlrel.models.automata.structure import NoStructure
from xlrel.models.automata.transient import Transient
from xlrel.models.measures import Floats

# The region grows until the bounds are this close, relative to the lower one, or until it is this large.
TOLERANCE = 1e-3
MAX_REGION_TRANSITIONS = 5_000_000
MAX_TIMES = 200
# The cost of one transient solution, in multiplications.
MAX_WORK = 1.5e10

# Once a transient solution costs this much, bounds within this wider tolerance end the growth.
DEAR_WORK = 1e9
DEAR_TOLERANCE = 1e-2

_QUICK_WORK = 3e8


class Bounds(NamedTuple):
    lower: float = 0.0
    upper: float = 1.0

    def meet(self, other: Bounds) -> Bounds:
        return Bounds(max(self.lower, other.lower), min(self.upper, other.upper))

    def widened(self, error: float) -> Bounds:
        return Bounds(max(0.0, float(self.lower) * (1 - error)), min(1.0, float(self.upper) * (1 + error)))

    @property
    def is_tight(self) -> bool:
        return self.is_within(TOLERANCE)

    def is_within(self, tolerance: float) -> bool:
        return self.upper - self.lower <= tolerance * self.lower


def unavailability_bounds(network: Network, process: Process, times: Floats) -> list[Bounds]:
    if len(times) > MAX_TIMES:
        raise LimitError(f"found {len(times):,} times; the limit for bounds is {MAX_TIMES}", argument="t")
    bounder = _Bounder(network, process)
    found = {t: bounder.at(t) for t in sorted(set(times.tolist()), reverse=True)}
    return [found[t] for t in times.tolist()]


class _Bounder:
    def __init__(self, network: Network, process: Process) -> None:
        self.network = network
        self.home = Pilot(process).likeliest
        self.region = Region(process, self.home)
        self.stage: _Stage | None = None
        self.obstacle = "too much of its probability lies outside the states that can be explored"

    @cached_property
    def levels(self) -> Levels | None:
        try:
            return Levels(self.network, self.home)
        except NoStructure as error:
            self.obstacle = error.cause
            return None

    def at(self, t: float) -> Bounds:
        if not t:
            down = float(not self.network.is_up(self.network.initial)[0])
            return Bounds(down, down)
        self.stage = self.stage or _Stage(self, self.region.grow(MAX_REGION_TRANSITIONS, 1 / t))
        best = Bounds()
        while True:
            best = best.meet(self.stage.long_run() if math.isinf(t) else self.stage.at(t))
            is_dear = math.isfinite(t) and self.stage.last_cost > DEAR_WORK
            if best.is_within(DEAR_TOLERANCE if is_dear else TOLERANCE) or not self._grow(t):
                break
        if best == Bounds():
            raise LimitError(f"no bounds can be proved for this model, as {self.obstacle}: use AUTOMATES_SIM")
        return best

    def _grow(self, t: float) -> bool:
        assert self.stage is not None
        if self.stage.too_costly or not self.region.can_grow(MAX_REGION_TRANSITIONS):
            return False
        self.region.prefer(self.stage.flows(1 / t))
        self.stage = _Stage(self, self.region.grow(MAX_REGION_TRANSITIONS, 1 / t))
        return True


class _Cycle(NamedTuple):
    """Mean times from a visit to `home` until the next: in each state before leaving the region, and after."""

    home: int
    low: Floats
    high: Floats
    astray: float


class _Stage:
    """What one region proves."""

    def __init__(self, bounder: _Bounder, part: Truncation) -> None:
        self.bounder = bounder
        self.part = part
        self.home = part.row(bounder.region.home or 0)
        self.too_costly = False
        self.last_cost = 0.0
        inputs = int(np.bincount(part.inner.indices).max(initial=0))
        self.row_error = rounding(2 * len(bounder.network.events) + inputs)
        self.sum_error = self.row_error + rounding(2 * part.outer.shape[1])

    def flows(self, discount: float) -> Floats:
        part = self.part
        start = part.initial + (np.arange(len(part.up)) == self.home)
        exits = part.exits + max(discount, 1e-12 * part.exits.max())
        return System(part.without_returns([self.home]).T, exits).solve(start, 1e-2) @ part.outer

    @cached_property
    def _classes(self) -> Indexes:
        return self.part.closed_classes()

    @cached_property
    def _cycle(self) -> _Cycle | None:
        part, levels, home = self.part, None, self.home
        if part.outer.nnz:
            if (self._classes >= 0).any() or (levels := self.bounder.levels) is None:
                return None
        elif len(np.unique(self._classes[self._classes >= 0])) > 1:
            return None
        else:
            home = int(self._roots[0])
        start = 1.0 * (np.arange(len(part.up)) == home)
        times = System(part.without_returns([home]).T, part.exits).enclose(start, self.row_error)
        if times is None:
            return None
        astray = 0.0
        if levels is not None:
            returns = levels.return_times[levels.of(self.bounder.region.known.index.states())]
            astray = float(times[1] @ (part.outer @ returns)) * (1 + self.sum_error) + TINY
        return _Cycle(home, *times, astray)

    @cached_property
    def _roots(self) -> Indexes:
        """A much visited state of each closed class, in the order of the labels."""
        part, rows = self.part, np.flatnonzero(self._classes >= 0)
        exits = part.exits[rows]
        visits = System(part.inner[rows][:, rows].T, exits * (1 + 1e-9) + (exits == 0)).solve(
            np.ones(len(rows)), 1e-2
        )
        rows = rows[np.lexsort((-visits * exits, self._classes[rows]))]
        return rows[np.unique(self._classes[rows], return_index=True)[1]]

    def long_run(self) -> Bounds:
        if (self._classes >= 0).any():
            return self._absorbed()
        cycle, up = self._cycle, self.part.up
        if cycle is None:
            return Bounds()
        least, most = cycle.low[~up].sum(), cycle.high[~up].sum() + cycle.astray
        lower = least / (least + cycle.high[up].sum() + cycle.astray)
        return Bounds(lower, most / (most + cycle.low[up].sum())).widened(self.sum_error)

    def _absorbed(self) -> Bounds:
        """Weigh the closed classes by the chance of ending in each. Whatever leaks counts as 0, then as 1."""
        part, (low, high) = self.part, self._within_classes()
        closed = self._classes >= 0
        # When every state is proved to lead home, no closed class lies outside the region.
        all_known = not part.outer.nnz or (closed[self.home] and self.bounder.levels is not None)
        bounds = Bounds(float(low[closed].min()), float(high[closed].max())) if all_known else Bounds()
        if all_known and len(self._roots) == 1:
            return bounds
        rows = np.flatnonzero(~closed)
        times = System(part.inner[rows][:, rows].T, part.exits[rows]).enclose(
            part.initial[rows], self.row_error
        )
        if times is None:
            return bounds
        lower = part.initial @ low + times[0] @ (part.inner @ low)[rows]
        upper = part.initial @ high + times[1] @ (part.inner @ high + part.leaks)[rows]
        return bounds.meet(Bounds(lower, upper).widened(self.sum_error))

    def _within_classes(self) -> tuple[Floats, Floats]:
        """For each state of a closed class, bounds on the share of time that its class is down. Else 0."""
        part, classes = self.part, self._classes
        some_up, some_down = (
            np.isin(classes, classes[side & (classes >= 0)]) for side in (part.up, ~part.up)
        )
        low, high = (some_down & ~some_up).astype(float), some_down.astype(float)
        rows = np.flatnonzero(some_up & some_down)
        system = System(part.without_returns(self._roots)[rows][:, rows].T, part.exits[rows])
        times = system.enclose(np.isin(rows, self._roots).astype(float), self.row_error)
        if times is not None:
            (least_up, most_up), (least_down, most_down) = (
                [np.bincount(classes[rows], end * side[rows])[classes[rows]] for end in times]
                for side in (part.up, ~part.up)
            )
            low[rows] = least_down / (least_down + most_up) * (1 - self.sum_error)
            high[rows] = np.minimum(most_down / (most_down + least_up) * (1 + self.sum_error), 1)
        return low, high

    @cached_property
    def _transient(self) -> Transient:
        return Transient(self.part.inner, self.part.leaks, self.part.exits, self.row_error)

    def at(self, t: float) -> Bounds:
        if self.part.up.all() and not self.part.outer.nnz:
            return Bounds(0.0, 0.0)
        transient, best = self._transient, Bounds()
        if transient.cost(t) > _QUICK_WORK or transient.pace * t > 1e6:
            window = 100 / transient.pace
            while (
                2 * window < t and transient.cost(window) < min(MAX_WORK, transient.cost(t)) and self._cycle
            ):
                bounds, has_settled = self._long_after(self._cycle, window)
                best, window = best.meet(bounds), 4 * window
                if has_settled:
                    return best
        self.too_costly = transient.cost(t) > MAX_WORK
        if self.too_costly:
            self.bounder.obstacle = "it has too many events before this time"
            return best
        low, high = self._from_each_state(t)
        return best.meet(Bounds(float(self.part.initial @ low), float(self.part.initial @ high)))

    def _from_each_state(self, t: float) -> tuple[Floats, Floats]:
        """Down at `t` without having left the region, and that or having left it."""
        down, self.last_cost = ~self.part.up, self._transient.cost(t)
        low, high = self._transient.expect(1.0 * np.array([[*down, 0], [*down, 1]]).T.copy(), t)
        return low[:-1, 0], high[:-1, 1]

    def _long_after(self, cycle: _Cycle, window: float) -> tuple[Bounds, bool]:
        """Bounds for every time from twice `window` on, and whether a longer window would add little.

        Once home has been visited, no state is ever likelier than its time in a cycle over home's own.
        """
        part, home = self.part, cycle.home
        low, high = self._from_each_state(window)
        pace, late = part.exits[home] * (1 + self.sum_error), self._still_away(home, window)
        below = pace * (cycle.high @ (low[home] - low).clip(0)) + late * low[home]
        above = pace * (cycle.high @ (high - high[home]).clip(0)) + late
        astray = pace * cycle.astray
        lower = low[home] * (1 - self.sum_error) - (below + astray * low[home]) * (1 + self.sum_error)
        bounds = Bounds(lower, high[home] + above + astray).widened(self.sum_error)
        unsettled = pace * (cycle.high @ abs(low - low[home])) + late
        return bounds, bounds.is_tight or unsettled < high[home] - low[home] + astray

    def _still_away(self, home: int, t: float) -> float:
        """At least the probability that home is not reached by `t`."""
        part = self.part
        if part.initial[home]:
            return 0.0
        away = 1.0 * (np.arange(len(part.up)) != home)
        stopped = Transient(
            part.inner.multiply(away[:, None]), part.leaks * away, part.exits * away, self.row_error
        )
        return float(part.initial @ stopped.expect(np.append(away, 1.0)[:, None], t)[1][:-1, 0])
