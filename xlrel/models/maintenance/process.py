"""What a system does between two renewals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import RangeError
from xlrel.models.measures import Floats

_INTEGRAL_TOLERANCE = 1e-12
# Past these a series is longer, or takes more memory, than the integral.
_MOST_EXPECTED_STEPS = 200
_MOST_KEPT_NUMBERS = 2**23


class Process(Protocol):
    """`weights` has a row for each case followed and a column for each state; down states hold 0."""

    periods: Sequence[float]
    initial: Floats
    failed_at_start: float
    # The up states that can remain once every period has come due, ordered so that none leads to an earlier one.
    lasting: NDArray[np.intp]
    # Whether every cycle is like the first.
    repeats: bool
    # Rough arithmetic operations for one case over one interval.
    cost: int

    def survive(self, weights: Floats, start: float, duration: float) -> tuple[Floats, Floats]:
        """The weights after `duration`, and what each row has lost to failure."""

    def renew(self, weights: Floats, due: frozenset[float]) -> Floats: ...

    def outflow(self, weights: Floats, start: float, duration: float) -> Floats:
        """The rate at which each row flows into failure, `duration` after the renewal at `start`."""

    def uptime(self, start: float, duration: float) -> Floats:
        """From each state, the mean time within the interval before the system fails."""


def integral(survival: Callable[[float], Floats], duration: float) -> Floats:
    """Integrate survival probabilities by adaptive Gauss-Kronrod.

    The interval is first cut at 1/2, 1/4 … down to where failure is unlikely, so no early drop is missed.
    """
    from scipy.integrate import quad_vec

    at_start = survival(0.0)
    cuts = [duration]
    while (survival(cuts[0]) < at_start / 2).any():
        cuts.insert(0, cuts[0] / 2)
    result, error = quad_vec(survival, 0, duration, epsrel=_INTEGRAL_TOLERANCE, norm="max", points=cuts[:-1])
    if error > 100 * _INTEGRAL_TOLERANCE * np.max(result):
        raise RangeError("the mean time cannot be integrated to nine digits")
    return result


class UptimeSeries:
    """Mean times before failure under constant rates, by uniformisation: a sum of positive terms.

    `step` takes the chances of surviving k steps of a clock of rate `fastest` to those of surviving k + 1.
    They are kept, so each further duration costs one product, where periods such as 997 and 1009 h give many.
    """

    def __init__(self, up: Floats, fastest: float, step: Callable[[Floats], Floats]) -> None:
        self.fastest, self.step = fastest, step
        self.surviving = up[None]

    def within(self, duration: float) -> Floats | None:
        """None where the series would be too long."""
        from scipy.special import gammainc

        expected = self.fastest * duration
        if expected < 1e-17:
            return duration * self.surviving[0]
        if expected > _MOST_EXPECTED_STEPS:
            return None
        # The Poisson tail beyond this many steps is below 1e-17.
        count = int(expected + 9 * math.sqrt(expected) + 12)
        if count * self.surviving.shape[1] > _MOST_KEPT_NUMBERS:
            return None
        if count > len(self.surviving):
            terms = list(self.surviving)
            while len(terms) < count:
                terms.append(self.step(terms[-1]))
            self.surviving = np.array(terms)
        return gammainc(np.arange(1, count + 1), expected) @ self.surviving[:count] / self.fastest


class RenewedTogether:
    """Any system whose units all have one period: `life` is the system without maintenance."""

    failed_at_start = 0.0
    repeats = True
    cost = 1

    def __init__(self, life: Any, period: float) -> None:
        self.life = life
        self.periods: Sequence[float] = [period]
        self.initial = np.ones(1)
        self.lasting = np.zeros(1, dtype=np.intp)

    def survive(self, weights: Floats, start: float, duration: float) -> tuple[Floats, Floats]:
        age = np.array([duration])
        return weights * self.life.reliability(age), weights[:, 0] * self.life.unreliability(age)

    def renew(self, weights: Floats, due: frozenset[float]) -> Floats:
        return weights

    def outflow(self, weights: Floats, start: float, duration: float) -> Floats:
        return weights[:, 0] * self.life.failure_rate(np.array([duration]))

    def uptime(self, start: float, duration: float) -> Floats:
        return integral(lambda age: self.life.reliability(np.array([age])), duration)
