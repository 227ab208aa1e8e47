"""Histories at the true rates, for what is common in a model too large for a guide to know."""

from __future__ import annotations

import math

import numpy as np

from xlrel import progress
from xlrel.models.automata import effort, statistics
from xlrel.models.automata.guides import Count
from xlrel.models.automata.home import MAX_STEPS, draw_starts, stays, stuck, too_long
from xlrel.models.automata.process import Process
from xlrel.models.automata.statistics import Estimate
from xlrel.models.automata.walker import Walker
from xlrel.models.measures import Floats

_BATCH = 10_000


class Plain:
    """Histories end at the horizon or, if there is none, back at home. `at_end` counts the last state only."""

    def __init__(
        self, process: Process, count: Count, horizon: float, *, from_home: bool, at_end: bool
    ) -> None:
        self.process = process
        self.count = count
        self.horizon = horizon
        self.from_home = from_home
        self.at_end = at_end
        self.walker = Walker(process, home=count.home)

    def estimate(self, runs: int | None, random: np.random.Generator) -> Estimate:
        self._samples(effort.COSTING_RUNS, random)
        runs = effort.affordable(runs, self.walker.work / effort.COSTING_RUNS)
        batches = []
        for done in range(0, runs, _BATCH):
            progress.report("Simulating", done, runs)
            batches.append(self._samples(min(_BATCH, runs - done), random))
        samples = np.concatenate(batches)
        if self.at_end or self.count.what == "failures":
            return statistics.mean(samples, 1.0)
        return statistics.mean(samples, float(samples.max()) or min(self.horizon, 1.0))

    def _samples(self, runs: int, random: np.random.Generator) -> Floats:
        count, totals = self.count, np.zeros(runs)
        if self.from_home and count.home is not None:
            starts, weights = np.repeat(count.home, runs, axis=1), np.ones(runs)
        else:
            starts, weights = draw_starts(self.process, runs, random)
        history = stays(
            self.walker, starts, self.horizon, count.until_failure, random, math.isinf(self.horizon)
        )
        for steps, stay in enumerate(history):
            if steps > MAX_STEPS:
                raise too_long()
            if np.isinf(stay.end).any():
                raise stuck()
            if count.what == "failures":
                totals[stay.walks] += stay.fails
                continue
            amount = stay.end == self.horizon if self.at_end else stay.end - stay.start
            totals[stay.walks] += amount * (stay.up == (count.what == "up time"))
        return totals * weights
