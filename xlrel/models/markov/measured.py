"""The measures of a system whose states are each up or down, given a way to solve its chain."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from xlrel.errors import RangeError
from xlrel.models.markov.graph import Flags
from xlrel.models.measures import NO_MEAN_DOWN_TIME, NO_MEAN_UP_TIME, Floats

# The rows of every table of rewards. FLUX is the rate of failure from each up state, scaled to 1 at most.
UP, DOWN, FLUX = range(3)


def over_time(
    times: Floats,
    at_start: Callable[[], float | Floats],
    later: Callable[[Floats], Floats],
    limit: Callable[[], float | Floats],
    shape: tuple[int, ...] = (),
) -> Floats:
    """A result for each time, from one method for t = 0, one for finite times and one for the long run."""
    times = np.asarray(times, dtype=float)
    if not (times >= 0).all():
        raise RangeError("a time must be 0 or more")
    results = np.empty(times.shape + shape)
    start, endless = times == 0, np.isinf(times)
    between = ~(start | endless)
    if start.any():
        results[start] = at_start()
    if between.any():
        results[between] = later(times[between])
    if endless.any():
        results[endless] = limit()
    return results


class MeasuredChain(ABC):
    """Implements `Measures`. A side is UP or DOWN, and each is summed from its own states."""

    initial: Floats
    up: Flags

    @abstractmethod
    def _stopped(self, side: int, times: Floats) -> Floats:
        """The probability of a side at positive finite times, when down states are never left."""

    @abstractmethod
    def _stopped_limit(self, side: int) -> float: ...

    @abstractmethod
    def _running(self, side: int, times: Floats, averaged: bool) -> Floats:
        """The probability of a side at positive finite times, or its mean up to each."""

    @abstractmethod
    def _hazard(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _hazard_limit(self) -> float: ...

    @abstractmethod
    def _may_stay(self, side: int) -> bool:
        """Whether the chain may end up on that side for good."""

    @property
    @abstractmethod
    def _limit(self) -> Floats:
        """The long-run distribution."""

    @property
    @abstractmethod
    def _failure_rates(self) -> Floats:
        """The rate from each up state into the down states; 0 for a down state."""

    @abstractmethod
    def mttf(self) -> float: ...

    def reliability(self, times: Floats) -> Floats:
        return self._until_failure(UP, times)

    def unreliability(self, times: Floats) -> Floats:
        return self._until_failure(DOWN, times)

    def availability(self, times: Floats) -> Floats:
        return self._with_repairs(UP, times, averaged=False)

    def unavailability(self, times: Floats) -> Floats:
        return self._with_repairs(DOWN, times, averaged=False)

    def mean_unavailability(self, times: Floats) -> Floats:
        return self._with_repairs(DOWN, times, averaged=True)

    def failure_rate(self, times: Floats) -> Floats:
        alive = self._share(UP, self.initial)
        if not alive:
            raise RangeError("the failure rate is not defined: the system is down from the start")
        return over_time(
            times, lambda: self.initial @ self._failure_rates / alive, self._hazard, self._hazard_limit
        )

    def failure_frequency(self) -> float:
        return float(self._limit @ self._failure_rates)

    def mean_up_time(self) -> float:
        return self._mean_stay(UP, NO_MEAN_UP_TIME)

    def mean_down_time(self) -> float:
        return self._mean_stay(DOWN, NO_MEAN_DOWN_TIME)

    def _share(self, side: int, distribution: Floats) -> float:
        return float(distribution[self.up if side == UP else ~self.up].sum())

    def _until_failure(self, side: int, times: Floats) -> Floats:
        return self._probability(
            side, times, lambda t: self._stopped(side, t), lambda: self._stopped_limit(side)
        )

    def _with_repairs(self, side: int, times: Floats, averaged: bool) -> Floats:
        return self._probability(
            side, times, lambda t: self._running(side, t, averaged), lambda: self._share(side, self._limit)
        )

    def _probability(
        self, side: int, times: Floats, later: Callable[[Floats], Floats], limit: Callable[[], float]
    ) -> Floats:
        if self.up.all() or not self.up.any():
            return np.full(np.shape(times), float(self.up.all() == (side == UP)))
        # A sum of probabilities may round to just above 1.
        return np.minimum(over_time(times, lambda: self._share(side, self.initial), later, limit), 1.0)

    def _mean_stay(self, side: int, undefined: str) -> float:
        if self._may_stay(side):
            return math.inf
        share, frequency = self._share(side, self._limit), self.failure_frequency()
        if not share and self._may_stay(DOWN if side == UP else UP):
            raise RangeError(undefined)
        if min(share, frequency) < 1e-250:
            raise RangeError(
                "the mean time cannot be computed: in the long run failures are too rare for a cell"
            )
        return share / frequency
