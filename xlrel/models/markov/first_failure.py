"""The time to the first failure: the chain of the up states, with all down states merged in one sink."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov import long_run
from xlrel.models.markov.decay import decay_rate
from xlrel.models.markov.graph import Flags, Rates, closed_classes, is_dense, with_sink
from xlrel.models.markov.lifetime import Lifetime
from xlrel.models.markov.line import line_decay_rate
from xlrel.models.markov.measured import DOWN, FLUX, UP
from xlrel.models.markov.steps import NEGLIGIBLE, Regime
from xlrel.models.markov.transient import LEAST_PROBABILITY, MAX_SQUARED_STATES, Transient, settle
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

# Under this reliability, the flux of failures may have lost digits to underflow.
FAINT = 1e-140

_QUICK_STEPS = 500
# Under this reliability, a flux that a large chain may give as 0 could still make a hazard that counts.
_LOW = 1e-10
# Under this reliability, Q is 1 to the last digit.
_UNFELT = 1e-17
_THIN = 4


class FirstFailure:
    """`exits` are the rates of failure of the up states, and `failed` the probability of starting down."""

    def __init__(self, rates: Rates, exits: Floats, initial: Floats, failed: float) -> None:
        self.rates = rates
        self.exits = exits
        self.initial = initial
        self.failed = failed
        self.alive = float(initial.sum())

    def probability(self, side: int, times: Floats) -> Floats:
        if not self.exits.any():
            return np.full(len(times), self.alive if side == UP else self.failed)
        shares = np.full(len(times), float(side == DOWN))
        early = self._before_end(times, LEAST_PROBABILITY if side == UP else _UNFELT)
        if early.any():
            shares[early] = self._transient.expected([side], times[early])[:, 0]
        return self.alive * shares + self.failed * (side == DOWN)

    def hazard(self, times: Floats) -> Floats:
        if np.ptp(self.exits) == 0:
            return np.full(len(times), self.exits[0])
        hazards, early = np.full(len(times), np.nan), self._before_end(times, FAINT)
        if early.any():
            hazards[early] = self._plain_hazard(times[early])
        faint = np.isnan(hazards)
        if faint.any():
            hazards[faint] = self._faint_hazard(times[faint])
        return hazards

    @cached_property
    def final_hazard(self) -> float:
        if self._safe.any():
            return 0.0
        if np.ptp(self.exits) == 0:
            return float(self.exits[0])
        with suppress(GaveUp):
            return line_decay_rate(self.rates, self.exits)
        if not is_dense(self._whole):
            with suppress(GaveUp):
                return self._hazard_in(self._transient.walk.settled(_QUICK_STEPS))
        with suppress(GaveUp):
            return decay_rate(self.rates, self.exits)
        with suppress(GaveUp):
            return self._hazard_in(None if is_dense(self._whole) else settle(self._transient.walk))
        raise LimitError("the long-run failure rate of this chain cannot be guaranteed to nine digits")

    @cached_property
    def mean_time(self) -> float:
        if self._safe.any():
            return math.inf
        return float(long_run.occupancy(self.rates, self.exits, self.initial).sum())

    @cached_property
    def outcome(self) -> tuple[float, float]:
        """The probabilities of never failing, and of failing one day."""
        if not self._safe.any():
            return 0.0, 1.0
        sides = np.append(np.where(self._safe, UP, -1), DOWN)
        never, one_day = long_run.class_probabilities(
            self._whole, np.append(self.initial, self.failed), sides
        )
        return never, one_day

    @cached_property
    def _whole(self) -> Rates:
        return with_sink(self.rates, self.exits)

    @cached_property
    def _safe(self) -> Flags:
        """The up states of the closed classes."""
        return closed_classes(self._whole)[:-1] >= 0

    @cached_property
    def _transient(self) -> Transient:
        rewards = np.zeros((3, len(self.exits) + 1))
        rewards[UP, :-1], rewards[DOWN, -1], rewards[FLUX, :-1] = 1, 1, self.exits / self.exits.max()
        return Transient(self._whole, np.append(self.initial / self.alive, 0), rewards)

    @cached_property
    def _lifetime(self) -> Lifetime | None:
        """Only worth finding on a chain with few transitions a state, which alone can carry a long wave."""
        if self.rates.size <= _THIN * len(self.exits) and not self._safe.any():
            with suppress(GaveUp):
                return Lifetime(self.rates, self.exits, self.initial / self.alive)
        return None

    def _before_end(self, times: Floats, reliability: float) -> Flags:
        """False for the times that are dear to reach, and proved to have less than this reliability."""
        if self._transient.is_dear(float(times.max())) and self._lifetime is not None:
            return times < self._lifetime.end(reliability)
        return np.ones(len(times), dtype=bool)

    def _hazard_in(self, regime: Regime | None) -> float:
        """A state too unlikely to be held might outlive all the others, so all must be in the regime."""
        if regime is None or regime.mass * regime.live[:-1].min() <= NEGLIGIBLE:
            raise GaveUp
        return float(regime.live[:-1] @ self.exits)

    def _plain_hazard(self, times: Floats) -> Floats:
        """Flux over reliability; NaN where these are too small to divide."""
        found = self._transient.expected([UP, FLUX], times)
        low = found[:, 0] < _LOW
        if low.any():
            found[low] = self._transient.expected([UP, FLUX], times[low], least=0.0)
        alive, flux = found.T
        return flux / np.where(alive > FAINT, alive, np.nan) * self.exits.max()

    def _has_final_hazard(self, t: float) -> bool:
        """A hazard that has stayed at its limit while R fell a millionfold has got there."""
        for lifetimes in np.array([[30.0, 45.0], [200.0, 280.0]]):
            # Where it is cheap, the mean time shows that the rate cannot have got there so early.
            if self._lifetime is not None and self.mean_time / self.alive * self.final_hazard > lifetimes[1]:
                continue
            if lifetimes[0] <= t * self.final_hazard:
                gaps = self._plain_hazard(lifetimes / self.final_hazard) / self.final_hazard - 1
                if (abs(gaps) < 2e-10).all():
                    return True
        return False

    def _faint_hazard(self, times: Floats) -> Floats:
        with suppress(LimitError):
            if not is_dense(self._whole) and self._has_final_hazard(float(times.min())):
                return np.full(len(times), self.final_hazard)
        if len(self.exits) >= MAX_SQUARED_STATES:
            raise LimitError(
                f"the reliability is below {FAINT:g} at t = {times.min():g}: the failure rate of a chain "
                f"of over {MAX_SQUARED_STATES:,} states cannot be computed there"
            )
        return self._transient.dense.survivors(times) @ self.exits
