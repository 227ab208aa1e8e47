"""Series, parallel, voting and standby sets. Reliability and its complement are computed apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from xlrel.errors import LimitError, RangeError
from xlrel.models.measures import Floats

if TYPE_CHECKING:
    from xlrel.models.markov import Chain

MAX_UNITS = 1_000_000
MAX_DIFFERENT_UNITS = 10_000
MAX_SPARES_WITH_GAMMA = 1_000
MAX_STANDBY_UNITS = 200

# Past this ratio of running to waiting rate, waiting failures change no digit of a double.
_COLD_RATIO = 1e30

# Everyday cases are summed term by term, because importing scipy takes longer than a whole workbook.
_SUMMED_UNITS = 60
_SUMMED_TIMES = 2_000
_SUMMED_EXPOSURE = 8.0
# Within those bounds term j + 1 is at most (8 + j / 2) / (j + 1) of term j: these many reach 1e-17.
_TAIL_TERMS = 110


def all_of(probabilities: Sequence[float]) -> float:
    """Probability that independent events all occur."""
    return math.prod(probabilities)


def any_of(probabilities: Sequence[float]) -> float:
    """Probability that one or more occur; log1p and expm1 keep the digits of tiny ones."""
    if 1 in probabilities:
        return 1.0
    return -math.expm1(math.fsum(math.log1p(-probability) for probability in probabilities))


def count_distribution(occurs: Floats, spared: Floats, most: int) -> Floats:
    """P(0), P(1) … P(`most` or more) events, from each one's probability and complement, a row an event.

    The recurrence only adds products, so every entry keeps its relative accuracy.
    """
    counts = np.zeros((most + 1, *occurs.shape[1:]))
    counts[0] = 1.0
    for yes, no in zip(occurs, spared, strict=True):
        moved = counts[:-1] * yes
        counts[:-1] *= no
        counts[1:] += moved
    return counts


def at_least(k: int, n: int, probabilities: Sequence[float]) -> float:
    """Probability of `k` or more of `n` independent events: one probability for all, or one each."""
    if k <= 0 or k > n:
        return float(k <= 0)
    if len(set(probabilities)) == 1:
        return _binomial_tail(k, n, probabilities[0])
    _refuse_past(n, MAX_DIFFERENT_UNITS, "different units")
    occurs = np.array(probabilities)
    return min(1.0, float(count_distribution(occurs, 1 - occurs, k)[k]))


def _binomial_tail(k: int, n: int, p: float) -> float:
    if n <= _SUMMED_UNITS:
        return min(1.0, math.fsum(math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1)))
    from scipy.special import betainc

    return float(betainc(k, n - k + 1, p))


def exposure(rate: float, times: Floats) -> Floats:
    """rate x time, where a rate of 0 stays harmless for ever."""
    if rate == 0:
        return np.zeros_like(times)
    with np.errstate(over="ignore"):
        return rate * times


def log_reliability(reliability: Floats, unreliability: Floats) -> Floats:
    """ln R, from whichever of R and Q has the digits."""
    with np.errstate(divide="ignore"):
        return np.where(unreliability < 0.5, np.log1p(-np.minimum(unreliability, 0.5)), np.log(reliability))


@dataclass(frozen=True)
class Redundancy:
    """`needed` identical units run and the rest wait; a spare fails on demand with probability `gamma`.

    With `rate_off` equal to `rate_on` this is active redundancy. The number of spares used up by t is
    negative binomial (Poisson when they are cold), so R and Q are the two tails of an incomplete beta or
    gamma function. Spares that would fail on demand might as well be absent: a binomial mixture.
    """

    needed: int
    fitted: int
    rate_on: float
    rate_off: float
    gamma: float = 0.0

    def __post_init__(self) -> None:
        if self.needed > self.fitted:
            raise RangeError(f"{self.needed} units are needed but only {self.fitted} are fitted")
        if self.gamma:
            _refuse_past(self.fitted - self.needed, MAX_SPARES_WITH_GAMMA, "spares that can fail on demand")

    def reliability(self, times: Floats) -> Floats:
        return self._mixed(times, failed=False)

    def unreliability(self, times: Floats) -> Floats:
        return self._mixed(times, failed=True)

    def mttf(self) -> float:
        if self.rate_on == 0:
            return math.inf
        waiting = np.arange(self.fitted - self.needed + 1)
        with np.errstate(over="ignore"):
            lives = np.cumsum(1 / (self.needed * self.rate_on + waiting * self.rate_off))
        return math.fsum(weight * lives[spares] for spares, weight in self._usable_spares)

    @cached_property
    def _usable_spares(self) -> list[tuple[int, float]]:
        spares = self.fitted - self.needed
        if self.gamma == 0:
            return [(spares, 1.0)]
        duds = np.full(spares, self.gamma)
        weights = count_distribution(1 - duds, duds, spares)
        return [(usable, weight) for usable, weight in enumerate(weights.tolist()) if weight > 0]

    def _mixed(self, times: Floats, failed: bool) -> Floats:
        if self.rate_on == 0:
            return np.full(times.shape, float(not failed))
        total = sum(weight * self._tail(spares, times, failed) for spares, weight in self._usable_spares)
        return np.minimum(total, 1.0)

    def _tail(self, spares: int, times: Floats, failed: bool) -> Floats:
        running = self.needed * self.rate_on
        if spares == 0:
            return -np.expm1(-exposure(running, times)) if failed else np.exp(-exposure(running, times))
        latest = float(times.max())
        everyday = running * latest <= _SUMMED_EXPOSURE and self.rate_off * latest <= math.log(2)
        if everyday and spares <= _SUMMED_UNITS and times.size <= _SUMMED_TIMES:
            return self._summed_tail(spares, times, failed)
        return self._special_tail(spares, times, failed)

    def _summed_tail(self, spares: int, times: Floats, failed: bool) -> Floats:
        running = self.needed * self.rate_on
        cold = self.rate_off * _COLD_RATIO <= running
        # The mean time for which a waiting spare has been alive.
        alive = times if cold else -np.expm1(-self.rate_off * times) / self.rate_off
        used = np.arange(spares + _TAIL_TERMS * failed)
        terms = np.cumprod(np.outer(alive, (running + used * self.rate_off) / (used + 1)), axis=1)
        return np.exp(-running * times) * (terms[:, spares:].sum(axis=1) if failed else 1 + terms.sum(axis=1))

    def _special_tail(self, spares: int, times: Floats, failed: bool) -> Floats:
        from scipy import special

        running = self.needed * self.rate_on
        if self.rate_off * _COLD_RATIO <= running:
            return (special.gammainc if failed else special.gammaincc)(spares + 1, exposure(running, times))
        ratio = running / self.rate_off
        waited = exposure(self.rate_off, times)
        lower, upper = (special.betainc, special.betaincc) if failed else (special.betaincc, special.betainc)
        # The beta function is given whichever of a spare's two probabilities is the small one.
        result = lower(spares + 1, ratio, -np.expm1(-waited))
        late = waited > math.log(2)
        if late.any():
            result[late] = upper(ratio, spares + 1, np.exp(-waited[late]))
            # Where exp underflows, the series of the beta function has shrunk to its first term.
            dead = waited > 600
            log_alive = math.fsum(np.log1p(ratio / np.arange(1, spares + 1))) - ratio * waited[dead]
            result[dead] = -np.expm1(log_alive) if failed else np.exp(log_alive)
        return result


@dataclass(frozen=True)
class Voting:
    """`needed` out of units that all run, each at its own rate."""

    needed: int
    rates: tuple[float, ...]

    def reliability(self, times: Floats) -> Floats:
        return self._failures(times)[:-1].sum(axis=0)

    def unreliability(self, times: Floats) -> Floats:
        return self._failures(times)[-1]

    def _failures(self, times: Floats) -> Floats:
        exposures = np.array([exposure(rate, times) for rate in self.rates])
        return count_distribution(
            -np.expm1(-exposures), np.exp(-exposures), len(self.rates) - self.needed + 1
        )


def cold_standby(rates: Sequence[float]) -> Chain:
    """Different units used one after the other, as a chain: the textbook sum fails on close rates."""
    from xlrel.models.markov import Chain

    _refuse_past(len(rates), MAX_STANDBY_UNITS, "units")
    states = np.arange(len(rates) + 1)
    return Chain(np.diag(np.array(rates, dtype=float), k=1), (states == 0).astype(float), states < len(rates))


@dataclass(frozen=True)
class RepeatedSets:
    """`count` copies of one redundant set, in series."""

    each: Redundancy
    count: int

    def reliability(self, times: Floats) -> Floats:
        return np.exp(self._log_reliability(times))

    def unreliability(self, times: Floats) -> Floats:
        return -np.expm1(self._log_reliability(times))

    def _log_reliability(self, times: Floats) -> Floats:
        if self.count == 0:
            return np.zeros_like(times)
        return self.count * log_reliability(self.each.reliability(times), self.each.unreliability(times))


def allocate(target: float, weights: Sequence[float]) -> list[float]:
    """Reliabilities whose product is `target`, each block taking a share of -ln R in proportion to its weight."""
    largest = max(weights)
    if largest == 0:
        raise RangeError("every weight is 0, expected one or more above 0")
    total = math.fsum(weight / largest for weight in weights)
    return [target ** (weight / largest / total) for weight in weights]


def _refuse_past(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"found {count:,} {what}; the limit is {limit:,}")
