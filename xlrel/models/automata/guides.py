"""Importance sampling: how to lean a walk towards what is being counted."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xlrel.models.automata.exploration import sums
from xlrel.models.automata.linear import System
from xlrel.models.automata.packing import Flags, Indexes, States
from xlrel.models.automata.process import Edges, Known
from xlrel.models.automata.region import Region, Truncation
from xlrel.models.automata.walker import HOME, STOP, Choices
from xlrel.models.measures import Floats

MAX_GUIDE_TRANSITIONS = 1_500_000

# The region grows until at least this share of what its guide expects is accounted for inside it.
WELL_KNOWN = 0.8
_TILTS = (0.125, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_SMALLEST_SHARE = 1e-250

Reward = Literal["failures", "down time", "up time"]


@dataclass(frozen=True)
class Count:
    """What a walk adds up until it is back `home`, or until the first failure if `until_failure`."""

    what: Reward
    until_failure: bool
    home: States | None

    def reward(self, up: Flags, failing: Floats) -> Floats:
        """The reward of states whose rate into down states is `failing`."""
        return failing * up if self.what == "failures" else 1.0 * (up == (self.what == "up time"))

    def choices(self, known: Known, numbers: Indexes, edges: Edges) -> tuple[Indexes, Indexes, Floats]:
        """The moves that go on counting, then for each state a stop whose rate is its reward."""
        down = ~known.up[edges.target]
        rewards = self.reward(known.up[numbers], sums(edges.source, edges.rate * down, len(numbers)))
        kept = ~((down & self.until_failure) | ((edges.target == HOME) & (self.home is not None)))
        stops = np.arange(len(numbers)), np.full(len(numbers), STOP), rewards
        source, target, rate = (np.concatenate([a[kept], b]) for a, b in zip(edges, stops, strict=True))
        return source, target, rate


class SolvedGuide:
    """Leans each move by the reward still to come, solved on the likeliest states and overrated elsewhere.

    With the exact reward every walk would have the same weight. With one that is overrated, weights only
    fall along a walk, so none exceeds the value of the first state and their tail cannot be heavy.
    Stays are shortened by the rate `tilt`, chosen to minimise that ceiling at the horizon (Chernoff).
    """

    def __init__(self, count: Count, region: Region, horizon: float, *, from_home: bool) -> None:
        self.count = count
        self.region = region
        self.from_home = from_home
        self.tilt = 0.0 if math.isinf(horizon) else 1 / horizon
        part = region.truncation() if len(region) else region.grow(MAX_GUIDE_TRANSITIONS, self.tilt)
        while True:
            self._fit(part, horizon)
            if self.explained >= WELL_KNOWN or not region.can_grow(MAX_GUIDE_TRANSITIONS):
                return
            stays = System(self._rates.T, part.exits + self.tilt).solve(self._start, 1e-3)
            region.prefer(stays @ part.outer)
            part = region.grow(MAX_GUIDE_TRANSITIONS, self.tilt)

    def value(self, states: States) -> Floats:
        numbers = self.region.known.find(states)
        return np.where(numbers >= 0, self._values[numbers], self._unknown)

    def __call__(self, known: Known, numbers: Indexes, edges: Edges) -> Choices:
        source, target, rate = self.count.choices(known, numbers, edges)
        worth = np.ones(len(target))
        worth[target != STOP] = self.value(known.index.states(target[target != STOP]))
        return Choices(source, target, rate, rate * worth, worth)

    def _fit(self, part: Truncation, horizon: float) -> None:
        homes = [] if self.region.home is None else [part.row(self.region.home)]
        self._rates = part.without_returns(homes)
        self._start = 1.0 * (part.numbers == self.region.home) if self.from_home else part.initial
        up = self.region.known.up
        rewards = self.count.reward(part.up, part.inner @ ~part.up + part.outer @ ~up)
        leaks = part.outer @ (1.0 * (up | (not self.count.until_failure)))
        best = math.inf
        for tilt in [0.0] if math.isinf(horizon) else [tilt / horizon for tilt in _TILTS]:
            system = System(self._rates, part.exits + tilt)
            inside = system.solve(rewards, 1e-4)
            unknown = self._overrate(inside, part.exits, tilt)
            values = inside + unknown * system.solve(leaks, 1e-4)
            # A value lost to underflow must not forbid a move that can lead to a reward.
            values = values.clip(_SMALLEST_SHARE * (values.any() or not self.region.is_whole))
            ceiling = float(self._start @ values) * (math.exp(tilt * horizon) if tilt else 1.0)
            if ceiling >= best:
                break
            best, self.tilt, self._unknown = ceiling, tilt, unknown
            self._values = np.full(len(up), unknown)
            self._values[part.numbers] = values
            self.explained = float(self._start @ inside / (self._start @ values)) if ceiling else 1.0

    def _overrate(self, inside: Floats, exits: Floats, tilt: float) -> float:
        """More than a state outside the region should be worth."""
        if self.count.what == "failures":
            return float(inside.max(initial=1.0))
        longest = 10 * inside.max() if inside.any() else 1 / (max(exits.min(), tilt) or 1.0)
        return float(min(longest, 1 / tilt) if tilt else longest)


@dataclass(frozen=True)
class DistanceGuide:
    """For failures too deep to solve: each step nearer to a down state multiplies a rate by `1 / ratio`.

    The share `balanced` of the probability goes to all moves alike, and a twentieth follows the true
    rates, which limits the weight of the paths that the distance misjudges.
    """

    count: Count
    distance: Callable[[States], Floats]
    ratio: float
    balanced: float
    tilt: float

    def __call__(self, known: Known, numbers: Indexes, edges: Edges) -> Choices:
        source, target, rate = self.count.choices(known, numbers, edges)
        moves, gain = target != STOP, np.zeros(len(target))
        gain[moves] = -self.distance(known.index.states(target[moves]))
        gain += self.distance(known.index.states(numbers))[source]
        exits = sums(edges.source, edges.rate, len(numbers)) + self.tilt
        # A stop that counts time competes with the moves as if it were all of them.
        pace = rate if self.count.what == "failures" else np.where(moves, rate, rate * exits[source])
        leaning = pace * self.ratio ** -gain.clip(-20, 20)
        mixture = (leaning, 0.95 - self.balanced), (1.0 * (pace > 0), self.balanced), (pace, 0.05)
        share = sum(part * s / np.bincount(source, s).clip(_SMALLEST_SHARE)[source] for s, part in mixture)
        return Choices(source, target, rate, np.asarray(share), np.ones(len(rate)))
