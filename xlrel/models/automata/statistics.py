"""Estimates with a 95 % interval that stays honest when few runs, or none, see the event."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from xlrel.models.measures import Floats

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float

    def complement(self) -> Estimate:
        """One minus a probability, its interval rounded outwards."""
        lower = max(0.0, math.nextafter(1 - self.upper, 0))
        return Estimate(1 - self.value, lower, min(1.0, math.nextafter(1 - self.lower, 2)))

    def as_probability(self) -> Estimate:
        return Estimate(*(min(end, 1.0) for end in self))

    def plus(self, other: Estimate) -> Estimate:
        """Half-widths add up, which is enough whatever the correlation."""
        return Estimate(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def times(self, other: Estimate) -> Estimate:
        return Estimate(*(mine * theirs for mine, theirs in zip(self, other, strict=True)))

    def over(self, other: Estimate) -> Estimate:
        divisors = other.value, other.upper, other.lower
        return Estimate(*(a / b if b else math.inf for a, b in zip(self, divisors, strict=True)))


def proportion(hits: int, runs: int) -> Estimate:
    """Clopper and Pearson's interval, which covers at least 95 % of the time for any probability."""
    lower = special.betaincinv(hits, runs - hits + 1, _TAIL) if hits else 0.0
    upper = special.betaincinv(hits + 1, runs - hits, 1 - _TAIL) if hits < runs else 1.0
    return Estimate(hits / runs, float(lower), float(upper))


def mean(samples: Floats, ceiling: float) -> Estimate:
    """The mean of independent samples of 0 or more, one of which could have been as large as `ceiling`.

    Each end is Student's, after adding two samples at that extreme, as Agresti and Coull do for a
    proportion. They stand for what is too rare to have been seen, so the width is never 0.
    """
    scale = max(ceiling, float(samples.max()))
    count = len(samples) + 2
    quantile = special.stdtrit(max(len(samples) - 1, 1), 1 - _TAIL) / math.sqrt(count)
    # Scaling keeps the squares of samples near 1e-200 from vanishing.
    low, high = (np.append(samples / scale, [extreme, extreme]) for extreme in (0.0, 1.0))
    return Estimate(
        float(samples.mean()),
        max(0.0, float(low.mean() - quantile * low.std(ddof=1))) * scale,
        float(high.mean() + quantile * high.std(ddof=1)) * scale,
    )


def effective_runs(samples: Floats) -> float:
    """How many equal samples would be worth these: few when a handful make up the whole sum."""
    if not samples.any():
        return 0.0
    scaled = samples / samples.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))
