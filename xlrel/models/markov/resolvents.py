"""The choice between elimination and iteration for the many solutions that long steps need."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from xlrel.models.markov.elimination import Elimination
from xlrel.models.markov.graph import Rates
from xlrel.models.markov.implicit import POWERS, Solver
from xlrel.models.markov.iteration import Iteration
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

_SWEEPS = 2_000
_CHEAP_STEP = 1e9


class Resolvents:
    """Solvers of a chain with a uniform leak. `step_cost` is that of a long step, judged on the longest."""

    def __init__(self, rates: Rates, initial: Floats, slowest_leak: float, work: Work) -> None:
        self.rates = rates
        self.work = work
        self.step_cost = np.inf
        self._iterates = False
        leaks = np.full(len(initial), slowest_leak)
        # Where the jump chain mixes at once, the elimination would only fill up.
        self._try_iteration(leaks, initial, 100)
        if self.step_cost > _CHEAP_STEP / 10:
            with suppress(GaveUp):
                plan = Elimination(rates, leaks, min(work.left, self.step_cost) / 2)
                if (cost := plan.setup_cost + POWERS * plan.cost) < self.step_cost:
                    self.step_cost, self._iterates = cost, False
        if self.step_cost > _CHEAP_STEP and not self._iterates:
            self._try_iteration(leaks, initial, _SWEEPS)

    def _try_iteration(self, leaks: Floats, initial: Floats, sweeps: int) -> None:
        allowed = min(self.work.left / 8, self.step_cost)
        trial = Work(allowed)
        with suppress(GaveUp):
            solver = Iteration(self.rates, leaks, trial, sweeps, repeated=True)
            before = trial.left
            solver.occupancy(initial)
            if (cost := allowed - before + POWERS * (before - trial.left)) < self.step_cost:
                self.step_cost, self._iterates = cost, True

    def solver(self, leak: float) -> Solver:
        leaks = np.full(self.rates.shape[0], leak)
        if self._iterates:
            return Iteration(self.rates, leaks, self.work, _SWEEPS, repeated=True)
        return _Charged(Elimination(self.rates, leaks), self.work)


class _Charged:
    def __init__(self, elimination: Elimination, work: Work) -> None:
        self._elimination, self._work = elimination, work
        work.spend(elimination.setup_cost)

    def occupancy(self, start: Floats) -> Floats:
        self._work.spend(self._elimination.cost)
        return self._elimination.occupancy(start)
