"""How one leaf of a tree goes down and comes back, on its own."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from xlrel.errors import InputError, RangeError
from xlrel.models.boolean.components import Component
from xlrel.models.maintenance.calendar import SAME_DATE
from xlrel.models.measures import Floats


class State(NamedTuple):
    """Probabilities at each time, and the flows of probability from up to down and back."""

    up: Floats
    down: Floats
    failing: Floats
    mending: Floats


class Law(Protocol):
    @property
    def repaired(self) -> bool:
        """Whether the leaf can come back up."""

    @property
    def pace(self) -> float:
        """Roughly its fastest rate, and 0 when it does not depend on time."""

    def state(self, times: Floats) -> State: ...


@dataclass(frozen=True)
class Fixed:
    down: float
    up: float
    repaired = False
    pace = 0.0

    def state(self, times: Floats) -> State:
        still = np.zeros(len(times))
        return State(still + self.up, still + self.down, still, still)


@dataclass(frozen=True)
class Ageing:
    """Exponential or Weibull: the cumulative hazard is (rate x age)^shape. A `period` renews the unit."""

    rate: float
    shape: float = 1.0
    period: float | None = None

    @property
    def repaired(self) -> bool:
        return self.period is not None

    @property
    def pace(self) -> float:
        return self.rate

    def exposure_and_hazard(self, times: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore", divide="ignore"):
            scaled = self.rate * self._ages(times)
            return scaled**self.shape, self.rate * self.shape * scaled ** (self.shape - 1)

    def state(self, times: Floats) -> State:
        exposure, hazard = self.exposure_and_hazard(times)
        up = np.exp(-exposure)
        return State(up, -np.expm1(-exposure), np.where(up > 0, hazard, 0) * up, np.zeros(len(times)))

    def _ages(self, times: Floats) -> Floats:
        """At the date of a test, the age just before it."""
        if self.period is None:
            return times
        if np.isinf(times).any():
            raise RangeError('a tested component has no state at "inf": give a time')
        ages = times % self.period
        return np.where((ages <= SAME_DATE * times) & (times > 0), self.period, ages)


@dataclass(frozen=True)
class Repairable:
    rate: float
    repair_rate: float
    repaired = True

    @property
    def pace(self) -> float:
        return self.rate + self.repair_rate

    def state(self, times: Floats) -> State:
        with np.errstate(over="ignore"):
            exponent = -self.pace * times
        down = self.rate / self.pace * -np.expm1(exponent)
        up = (self.repair_rate + self.rate * np.exp(exponent)) / self.pace
        return State(up, down, self.rate * up, self.repair_rate * down)


def law_of(component: Component) -> Law:
    """The law of a component that runs all the time."""
    if component.fixed is not None:
        return Fixed(*component.fixed)
    if component.weibull is not None:
        shape, scale = component.weibull
        law: Law = Ageing(1 / scale, shape, component.period)
    elif component.rate is None:
        raise InputError(
            f'"{component.name}" never waits, so "Gamma" does not apply: give it Q, Lambda or another law',
            argument="components",
            row=component.row,
        )
    elif component.rate == 0:
        return Fixed(0.0, 1.0)
    elif component.repair_rate:
        law = Repairable(component.rate, component.repair_rate)
    else:
        law = Ageing(component.rate, period=component.period)
    if not math.isfinite(law.pace):
        raise RangeError("the rate is too large for a cell", argument="components", row=component.row)
    return law


def period_of(law: Law) -> float | None:
    return law.period if isinstance(law, Ageing) else None
