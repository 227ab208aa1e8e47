"""When units are renewed."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

# Over one cycle, or up to the time asked for when the periods have no cycle.
MAX_RENEWALS = 50_000

# Two dates closer than this, relatively, are one date that was rounded in two ways.
SAME_DATE = 1e-13


class Interval(NamedTuple):
    """The time from one renewal to the next, which renews the units of the periods in `due`."""

    start: float
    duration: float
    due: frozenset[float]


def common_cycle(periods: Sequence[float]) -> float | None:
    """The least common multiple, or None when it holds more than MAX_RENEWALS renewals."""
    ratios = _ratios(periods)
    if ratios is None:
        return None
    multiple = math.lcm(*(ratio.numerator for ratio in ratios.values()))
    if sum(multiple / ratio for ratio in ratios.values()) > MAX_RENEWALS:
        return None
    return multiple * min(periods)


def intervals(periods: Sequence[float]) -> Iterator[Interval]:
    """Every interval from time 0 on. Dates are exact fractions, so that equal durations come out equal."""
    shortest = Fraction(min(periods))
    ratios = _ratios(periods) or {period: Fraction(period) / shortest for period in periods}
    ticks_per_shortest = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    numerator, denominator = (shortest / ticks_per_shortest).as_integer_ratio()
    ticks = {period: int(ratio * ticks_per_shortest) for period, ratio in ratios.items()}
    dates = sorted((count, period) for period, count in ticks.items())
    now = 0
    while True:
        end = dates[0][0]
        due = set()
        while dates[0][0] == end:
            period = dates[0][1]
            due.add(period)
            heapq.heapreplace(dates, (end + ticks[period], period))
        yield Interval(now * numerator / denominator, (end - now) * numerator / denominator, frozenset(due))
        now = end


def _ratios(periods: Sequence[float]) -> dict[float, Fraction] | None:
    """Each period over the shortest, as the simple fraction that it is up to rounding."""
    shortest = Fraction(min(periods))
    ratios = {}
    for period in periods:
        exact = Fraction(period) / shortest
        ratios[period] = exact.limit_denominator(MAX_RENEWALS)
        if abs(ratios[period] - exact) > exact * Fraction(SAME_DATE):
            return None
    return ratios
