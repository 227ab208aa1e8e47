"""A Markov chain known only through a product by its rates, as a Kronecker form gives it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov.first_failure import FAINT
from xlrel.models.markov.graph import Flags
from xlrel.models.markov.measured import FLUX, UP, MeasuredChain
from xlrel.models.markov.steps import Regime, Steps
from xlrel.models.markov.transient import settle, step_budget, too_stiff
from xlrel.models.markov.uniformization import Walk
from xlrel.models.measures import Floats

_SETTLED_EARLY = 1e-10
_UNSETTLED = "the failure rate of this chain does not settle before its reliability vanishes"


class Operator(Protocol):
    """Products by the rates off the diagonal, as of a scipy `LinearOperator`."""

    def matvec(self, vector: Floats, /) -> Floats:
        """rates @ vector"""

    def rmatvec(self, vector: Floats, /) -> Floats:
        """vector @ rates"""


class OperatorChain(MeasuredChain):
    """As `Chain`, in a few vectors of memory. Long-run results need a chain that is proved to settle."""

    def __init__(self, rates: Operator, initial: Floats, up: Flags) -> None:
        self.inflow = rates.rmatvec
        self.initial = np.asarray(initial, dtype=float)
        self.up = np.asarray(up, dtype=bool)
        self.exits = rates.matvec(np.ones(len(self.up)))
        self._into_down = rates.matvec((~self.up).astype(float)) * self.up
        self._fastest_failure = float(self._into_down.max()) or 1.0

    def mttf(self) -> float:
        walk = self._stopped_walk
        regime = self._regime(walk)
        if self._share(UP, regime.absorbed) or (regime.mass and not regime.loss):
            return math.inf
        if self._share(UP, regime.landing):
            return math.inf
        later = regime.mass * (1 - regime.loss) / regime.loss if regime.mass else 0.0
        return (math.fsum(rewards[UP] for rewards in walk.seen) + later) / walk.steps.rate

    def _stopped(self, side: int, times: Floats) -> Floats:
        return self._expected(self._stopped_walk, [side], times)[:, 0]

    def _stopped_limit(self, side: int) -> float:
        return self._share(side, self._end(self._stopped_walk))

    def _running(self, side: int, times: Floats, averaged: bool) -> Floats:
        return self._expected(self._walk, [side], times, averaged)[:, 0]

    def _hazard(self, times: Floats) -> Floats:
        walk = self._stopped_walk
        alive, flux = self._expected(walk, [UP, FLUX], times).T
        hazards = flux / np.maximum(alive, FAINT) * self._fastest_failure
        if (alive < FAINT).any():
            if self._regime(walk).mass < _SETTLED_EARLY or math.isinf(self.mttf()):
                raise LimitError(_UNSETTLED)
            hazards[alive < FAINT] = self._hazard_limit()
        return hazards

    def _hazard_limit(self) -> float:
        if math.isinf(self.mttf()):
            return 0.0
        regime = self._regime(self._stopped_walk)
        if regime.mass < FAINT:
            raise LimitError(_UNSETTLED)
        return float(regime.live @ self._into_down)

    def _may_stay(self, side: int) -> bool:
        held = self._limit > 0
        on_side = self.up == (side == UP)
        live = held & (self.exits > 0)
        return bool((held & ~live & on_side).any() or (live.any() and on_side[live].all()))

    @property
    def _failure_rates(self) -> Floats:
        return self._into_down

    @cached_property
    def _limit(self) -> Floats:
        return self._end(self._walk)

    @cached_property
    def _walk(self) -> Walk:
        return Walk(Steps.of_operator(self.inflow, self.exits), self.initial, self._observe)

    @cached_property
    def _stopped_walk(self) -> Walk:
        steps = Steps.of_operator(lambda vector: self.inflow(vector * self.up), self.exits * self.up)
        return Walk(steps, self.initial, self._observe)

    def _observe(self, vector: Floats) -> Floats:
        flux = vector @ self._into_down / self._fastest_failure
        return np.array([vector @ self.up, vector @ ~self.up, flux])

    def _expected(self, walk: Walk, wanted: list[int], times: Floats, averaged: bool = False) -> Floats:
        results = walk.expected(wanted, times, step_budget(walk, times.max()), averaged)
        if results is None:
            raise too_stiff(len(self.up))
        return results

    def _regime(self, walk: Walk) -> Regime:
        regime = settle(walk)
        if regime is None:
            raise too_stiff(len(self.up))
        return regime

    def _end(self, walk: Walk) -> Floats:
        regime = self._regime(walk)
        return regime.absorbed + regime.mass * (regime.landing if regime.loss else regime.live)
