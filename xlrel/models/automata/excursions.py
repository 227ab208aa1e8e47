"""Weighted walks that each stop at one moment, so that together they measure a reward over time.

For any function g, the mean of `weight * exp(tilt * age) * g(age)` is, without bias, the mean of the
integral of `reward(t) * g(t)` over a true history, up to its return home.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlrel import progress
from xlrel.models.automata import effort
from xlrel.models.automata.guides import Count, DistanceGuide, SolvedGuide
from xlrel.models.automata.home import MAX_STEPS, stuck, too_long
from xlrel.models.automata.packing import States
from xlrel.models.automata.process import Process
from xlrel.models.automata.region import Region
from xlrel.models.automata.statistics import effective_runs
from xlrel.models.automata.walker import STOP, Walker
from xlrel.models.measures import Floats

_BATCH = 20_000
_TRIAL_RUNS = 500
_TRIAL_STEPS = 150
# Below this share of explained reward, guides that only know distances get a trial.
_POORLY_KNOWN = 0.02
_FEWEST_EFFECTIVE_RUNS = 100
# (ratio, balanced)
_LEANINGS = ((1e-4, 0.05), (1e-3, 0.05), (0.01, 0.05), (0.04, 0.05), (0.15, 0.05), (0.4, 0.05), (0.01, 0.5))
_ROULETTE = 0.01

Guide = SolvedGuide | DistanceGuide


@dataclass
class Excursions:
    """`first` and `slowest` are the lengths of the first stay and of the one with the lowest rate.

    `first_rate` and `slowest_rate` are their rates, tilt included. No weight should exceed `ceiling`.
    """

    tilt: float
    ceiling: float
    weight: Floats
    age: Floats
    first: Floats
    first_rate: Floats
    slowest: Floats
    slowest_rate: Floats

    def by(self, horizon: float) -> Floats:
        """Samples of the whole reward up to the horizon."""
        return np.where(
            self.age <= horizon, self.weight * np.exp(self.tilt * self.age.clip(max=horizon)), 0.0
        )

    def at(self, horizon: float) -> Floats:
        """Samples of the reward's rate at the horizon: the slowest stay is made to end just then."""
        left = horizon - (self.age - self.slowest)
        density = self.slowest_rate * np.exp(self.tilt * horizon - self.slowest_rate * left.clip(0))
        return self.weight * density * (left >= 0)

    def peak_density(self, horizon: float) -> float:
        """The most that `at` could multiply a weight by: a stay that must last d has a density below 1/d."""
        counted = (self.weight > 0) | ~self.weight.any()
        left = horizon - float((self.age - self.slowest)[counted].max())
        return min(float(self.slowest_rate[counted].max()), 1 / left if left > 0 else math.inf)


class Sampler:
    """Walks from home if `from_home`, else from the initial states."""

    def __init__(self, count: Count, region: Region, horizon: float, *, from_home: bool) -> None:
        self.process: Process = region.known.process
        self.count = count
        self.horizon = horizon
        self.from_home = from_home
        self.solved = SolvedGuide(count, region, horizon, from_home=from_home)

    def sample(self, runs: int | None, random: np.random.Generator) -> Excursions:
        if self.solved.explained < _POORLY_KNOWN:
            trials = [(self._trial(guide, random), guide) for guide in self._distance_guides()]
            (score, size), guide = max(trials, key=lambda trial: trial[0])
            if score > self._trial(self.solved, random)[0]:
                found = self._walk(guide, runs, random, _ROULETTE * size)
                # A sum that rests on a few walks says nothing of its error. Bounded weights do.
                if effective_runs(found.by(self.horizon)) >= min(_FEWEST_EFFECTIVE_RUNS, len(found.age) / 20):
                    return found
        return self._walk(self.solved, runs, random)

    def _distance_guides(self) -> Iterator[DistanceGuide]:
        distance = self.process.distance or (lambda states: self.process.is_up(states).astype(np.float64))
        tilts = {self.solved.tilt, float(distance(self.process.initial).clip(1, 128).max()) / self.horizon}
        for tilt in sorted(tilts):
            for ratio, balanced in _LEANINGS:
                yield DistanceGuide(self.count, distance, ratio, balanced, tilt)

    def _trial(self, guide: Guide, random: np.random.Generator) -> tuple[float, float]:
        found = self._walk(guide, _TRIAL_RUNS, random, trial=True)
        return effective_runs(found.by(self.horizon)), float(found.weight.mean())

    def _starts(self, guide: Guide, runs: int, random: np.random.Generator) -> tuple[States, Floats]:
        process = self.process
        if self.from_home and self.count.home is not None:
            return np.repeat(self.count.home, runs, axis=1), np.ones(runs)
        if process.draw_initial is not None:
            return process.draw_initial(runs, random)
        shares = process.probabilities
        if isinstance(guide, SolvedGuide):
            shares = shares * guide.value(process.initial)
        if self.count.until_failure:
            shares = shares * process.is_up(process.initial)
        shares = shares / shares.sum() if shares.any() else process.probabilities
        chosen = random.choice(len(shares), runs, p=shares)
        return process.initial[:, chosen], process.probabilities[chosen] / shares[chosen]

    def _walk(
        self,
        guide: Guide,
        runs: int | None,
        random: np.random.Generator,
        floor: float = 0.0,
        *,
        trial: bool = False,
    ) -> Excursions:
        walks = _Walks(Walker(self.process, guide, self.count.home), guide.tilt, self.horizon, random)
        if not trial and (runs is None or runs > 20 * effort.COSTING_RUNS):
            self._batch(guide, walks, effort.COSTING_RUNS, floor, trial)
            runs = effort.affordable(runs, walks.walker.work / effort.COSTING_RUNS)
        assert runs is not None
        batches = []
        for done in range(0, runs, _BATCH):
            progress.report("Simulating", done, runs)
            batches.append(self._batch(guide, walks, min(_BATCH, runs - done), floor, trial))
        ceilings, parts = zip(*batches, strict=True)
        return Excursions(guide.tilt, max(ceilings), *np.concatenate(parts, axis=1))

    def _batch(
        self, guide: Guide, walks: _Walks, runs: int, floor: float, trial: bool
    ) -> tuple[float, Floats]:
        """The ceiling of the weights, or 0 if none is known, and the walks."""
        states, weights = self._starts(guide, runs, walks.random)
        if self.count.until_failure:
            weights = weights * self.process.is_up(states)
        if isinstance(guide, DistanceGuide):
            return 0.0, walks.run(states, weights, floor, trial)
        expected = weights * guide.value(states)
        floor = _ROULETTE * float(expected.mean()) * max(guide.explained, _POORLY_KNOWN)
        return float(expected.max()), walks.run(states, weights, floor, trial)


class _Walks:
    def __init__(self, walker: Walker, tilt: float, horizon: float, random: np.random.Generator) -> None:
        self.walker = walker
        self.tilt = tilt
        self.horizon = horizon
        self.random = random

    def run(self, states: States, weights: Floats, floor: float, trial: bool) -> Floats:
        """The arrays of `Excursions`, as rows. A walk that is given up keeps a weight of 0."""
        results = np.zeros((6, len(weights)))
        walks = np.flatnonzero(weights)
        numbers, live = self.walker.known.number(states[:, walks]), results[:, walks]
        live[0], live[5] = weights[walks], math.inf
        for steps in range(_TRIAL_STEPS if trial else MAX_STEPS):
            if not walks.size:
                return results
            step = self.walker.step(self.walker.lighten(numbers), self.random.random(len(walks)))
            self._stay(live, step.exit + self.tilt, step.ratio, is_first=steps == 0)
            if not steps:
                results[3, walks] = results[5, walks] = live[3]
            numbers = step.target
            going = (numbers != STOP) & self._survive(live, step.worth * (numbers != STOP), floor)
            if not going.all():
                stopped = numbers == STOP
                results[:, walks[stopped]] = live[:, stopped]
                walks, numbers, live = walks[going], numbers[going], live.compress(going, axis=1)
        if trial:
            return results
        raise too_long()

    def _stay(self, live: Floats, rate: Floats, ratio: Floats, is_first: bool) -> None:
        if not rate.all():
            raise stuck()
        weight, age, first, first_rate, slowest, slowest_rate = live
        length = self.random.standard_exponential(len(rate)) / rate
        weight *= ratio / rate
        age += length
        if is_first:
            first[:], first_rate[:] = length, rate
        np.copyto(slowest, length, where=rate < slowest_rate)
        np.minimum(slowest_rate, rate, out=slowest_rate)

    def _survive(self, live: Floats, worth: Floats, floor: float) -> np.ndarray:
        """Give up walks that are too late to count, and play Russian roulette with the very light."""
        weight, age, first, _, slowest, _ = live
        going = age - np.maximum(first, slowest) <= self.horizon
        light = np.flatnonzero((weight * worth < floor) & (worth > 0))
        if light.size:
            going[light] &= self.random.random(len(light)) * floor < weight[light] * worth[light]
            weight[light] = floor / worth[light]
        return going
