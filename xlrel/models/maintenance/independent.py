"""Units that all run and fail independently, in any coherent structure."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError
from xlrel.models.maintenance.calendar import SAME_DATE
from xlrel.models.maintenance.process import UptimeSeries, integral
from xlrel.models.measures import Floats

MAX_STATES = 2**18


@dataclass(frozen=True)
class Unit:
    """`count` identical units of cumulative hazard (rate x age)^shape, never renewed if `period` is infinite."""

    rate: float
    period: float = math.inf
    shape: float = 1.0
    failed_at_start: float = 0.0
    count: int = 1

    def age(self, date: float) -> float:
        """Just after whatever is renewed at `date`."""
        if math.isinf(self.period):
            return date
        age = date % self.period
        return 0.0 if min(age, self.period - age) <= SAME_DATE * date else age

    def exposure(self, date: float, duration: float) -> float:
        """The hazard gathered over `duration` from `date`, without subtracting two close totals."""
        if self.shape == 1:
            return self.rate * duration
        age = self.age(date)
        share = 1.0 if age == 0 else -math.expm1(-self.shape * math.log1p(duration / age))
        with np.errstate(over="ignore"):
            return float(np.power(self.rate * (age + duration), self.shape)) * share if share else 0.0

    def hazard(self, date: float, duration: float) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            scaled_age = self.rate * (self.age(date) + duration)
            return self.rate and self.rate * self.shape * float(np.power(scaled_age, self.shape - 1))


@cache
def _binomials(count: int) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    before, after = np.indices((count + 1, count + 1))
    ways = [
        [math.comb(count - i, j - i) if j >= i else 0 for j in range(count + 1)] for i in range(count + 1)
    ]
    return np.array(ways, dtype=float), np.maximum(after - before, 0), count - after


def _failure_matrix(count: int, fails: float, survives: float) -> Floats:
    """From i failed units to j."""
    ways, newly_failed, left = _binomials(count)
    return ways * fails**newly_failed * survives**left


class IndependentUnits:
    """The state is the number failed of each `Unit`; `is_up` judges an array of states, one a row.

    A coherent system that is up at the end of an interval was up all through it, so one product of
    the units' own matrices carries the weights across. It adds and multiplies, and never subtracts.
    """

    def __init__(self, units: Sequence[Unit], is_up: Callable[[NDArray[np.intp]], NDArray[np.bool_]]) -> None:
        self.units = list(units)
        self.sizes = [unit.count + 1 for unit in units]
        states = math.prod(self.sizes)
        if states > MAX_STATES:
            raise LimitError(
                f"units with different periods give more than {MAX_STATES:,} combinations of failures, "
                "which is the limit"
            )
        failed = np.indices(self.sizes).reshape(len(units), states).T
        self.up = np.asarray(is_up(failed), dtype=bool)
        renewed = [math.isfinite(unit.period) for unit in units]
        self.periods: Sequence[float] = [unit.period for unit in units if math.isfinite(unit.period)]
        self.lasting = np.flatnonzero(self.up & ~failed[:, renewed].any(axis=1))
        self.repeats = all(unit.shape == 1 or math.isfinite(unit.period) for unit in units)
        self.cost = states * sum(self.sizes)
        starts = [
            _failure_matrix(unit.count, unit.failed_at_start, 1 - unit.failed_at_start) for unit in units
        ]
        at_start = self._across(np.eye(1, states), starts)[0]
        self.initial = at_start * self.up
        self.failed_at_start = float(at_start[~self.up].sum())
        self._memoryless = all(unit.shape == 1 for unit in units)
        self._uptimes: dict[float, Floats] = {}
        total_rate = sum(unit.count * unit.rate for unit in units)
        self._series = UptimeSeries(self.up.astype(float), total_rate, self._one_more_step)

    def survive(self, weights: Floats, start: float, duration: float) -> tuple[Floats, Floats]:
        later = self._across(weights, self._matrices(start, duration))
        return later * self.up, later @ ~self.up

    def renew(self, weights: Floats, due: frozenset[float]) -> Floats:
        renewed = weights.copy()
        for axis, unit in enumerate(self.units):
            if unit.period in due:
                view = self._along(renewed, axis)
                view[:, 0] = view.sum(axis=1)
                view[:, 1:] = 0
        return renewed

    def outflow(self, weights: Floats, start: float, duration: float) -> Floats:
        flow = np.zeros(len(weights))
        for axis, unit in enumerate(self.units):
            working = np.zeros(self.up.shape)
            alive = np.arange(unit.count, 0, -1)[:, None]
            self._along(working, axis)[:, :-1] = alive * ~self._along(self.up, axis)[:, 1:]
            critical = weights @ working
            # An infinite hazard at age 0 is harmless in a unit whose failure stops nothing.
            flow[critical > 0] += unit.hazard(start, duration) * critical[critical > 0]
        return flow

    def uptime(self, start: float, duration: float) -> Floats:
        def survival(elapsed: float) -> Floats:
            backward = [matrix.T for matrix in self._matrices(start, elapsed)]
            return self._across(self.up[None].astype(float), backward)[0]

        if duration in self._uptimes:
            return self._uptimes[duration]
        result = self._series.within(duration) if self._memoryless else None
        if result is None:
            result = integral(survival, duration)
        if self._memoryless and len(self._uptimes) * len(result) < 64 * MAX_STATES:
            self._uptimes[duration] = result
        return result

    def _one_more_step(self, surviving: Floats) -> Floats:
        """A step strikes one unit, chosen by its rate; if that unit has already failed, nothing changes."""
        result = np.zeros_like(surviving)
        for axis, unit in enumerate(self.units):
            share = unit.rate / self._series.fastest
            failed = np.arange(unit.count + 1)[:, None]
            before, after = self._along(surviving, axis), self._along(result, axis)
            after += share * failed * before
            after[:, :-1] += share * (unit.count - failed[:-1]) * before[:, 1:]
        return result

    def _matrices(self, start: float, duration: float) -> list[Floats]:
        exposures = ((unit.count, unit.exposure(start, duration)) for unit in self.units)
        return [_failure_matrix(count, -math.expm1(-x), math.exp(-x)) for count, x in exposures]

    def _across(self, weights: Floats, matrices: Sequence[Floats]) -> Floats:
        # Each product moves the first axis to the end, so after the last they are back in order.
        cases = len(weights)
        turning = weights.T
        for size, matrix in zip(self.sizes, matrices, strict=True):
            turning = turning.reshape(size, -1).T @ matrix
        return turning.reshape(cases, -1)

    def _along(self, values: NDArray, axis: int) -> NDArray:
        return values.reshape(-1, self.sizes[axis], math.prod(self.sizes[axis + 1 :]))
