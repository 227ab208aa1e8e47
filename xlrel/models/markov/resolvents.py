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

_FEW_SWEEPS = 100
_MANY_SWEEPS = 600
_WARM_START = 5
_CHEAP_STEP = 1e9
_DEAR_STEP = 5e9


class Resolvents:
    """Solvers of a chain with a uniform leak. `step_cost` is that of a long step, judged on the longest.

    `stays` are the times spent in each state with the slowest leak, if a solver was found.
    """

    def __init__(self, rates: Rates, initial: Floats, slowest_leak: float, work: Work) -> None:
        self.rates = rates
        self.work = work
        self.step_cost = np.inf
        self._left = [work.left]
        self.stays: Floats | None = None
        # The sweeps and the use of Krylov steps that were found best; None for elimination.
        self._iteration: tuple[int, bool] | None = None
        leaks = np.full(len(initial), slowest_leak)
        # Where the jump chain mixes at once, the elimination would only fill up.
        self._try_iteration(leaks, initial, _FEW_SWEEPS, krylov=False)
        if self.step_cost > _CHEAP_STEP / 10:
            self._try_elimination(leaks, initial)
        for sweeps, krylov in ((_MANY_SWEEPS, False), (_FEW_SWEEPS, True)):
            if self.step_cost > 3 * _CHEAP_STEP and self._iteration is None:
                self._try_iteration(leaks, initial, sweeps, krylov)

    def _try_elimination(self, leaks: Floats, initial: Floats) -> None:
        with suppress(GaveUp):
            plan = Elimination(
                self.rates, leaks, min(2 * _CHEAP_STEP, self.work.left / 2, self.step_cost / 2)
            )
            if (cost := plan.setup_cost + POWERS * plan.cost) < self.step_cost:
                self.step_cost, self._iteration = cost, None
                if cost < _DEAR_STEP:
                    self.stays = plan.occupancy(initial)

    def _try_iteration(self, leaks: Floats, initial: Floats, sweeps: int, krylov: bool) -> None:
        allowed = min(self.work.left / 30, self.step_cost)
        trial = Work(allowed)
        with suppress(GaveUp):
            solver = Iteration(self.rates, leaks, trial, sweeps, krylov=krylov, repeated=True)
            before = trial.left
            self.stays = solver.occupancy(initial)
            # Each Krylov solution after the first starts from the one before.
            cost = allowed - before + POWERS * (before - trial.left) / (_WARM_START if krylov else 1)
            if cost < self.step_cost:
                self.step_cost, self._iteration = cost, (sweeps if krylov else 4 * _MANY_SWEEPS, krylov)

    def foresee(self, steps: float) -> None:
        """Give up now if that many more steps, as dear as the cheaper of the last two, would pass the limit."""
        self._left = [*self._left[-2:], self.work.left]
        if len(self._left) == 3 and steps * -np.diff(self._left).max() > self.work.left:
            raise GaveUp

    def solver(self, leak: float) -> Solver:
        leaks = np.full(self.rates.shape[0], leak)
        if self._iteration is None:
            return _Charged(Elimination(self.rates, leaks), self.work)
        sweeps, krylov = self._iteration
        return Iteration(self.rates, leaks, self.work, sweeps, krylov=krylov, repeated=True)


class _Charged:
    def __init__(self, elimination: Elimination, work: Work) -> None:
        self._elimination, self._work = elimination, work
        work.spend(elimination.setup_cost)

    def occupancy(self, start: Floats) -> Floats:
        self._work.spend(self._elimination.cost)
        return self._elimination.occupancy(start)
