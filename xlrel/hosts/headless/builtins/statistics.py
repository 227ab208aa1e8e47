"""Descriptive statistics."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from decimal import ROUND_DOWN
from typing import Any

from xlrel.hosts.headless.builtins import library
from xlrel.hosts.headless.builtins.collect import numbers, numbers_and_words, pairs
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.builtins.maths import rounded
from xlrel.hosts.headless.engine.arrays import Array
from xlrel.hosts.headless.engine.faults import DIVISION, NOT_AVAILABLE, NUMBER, hosts_differ, require

_NO_NUMBER, _ALL_EQUAL = "there is no number", "the values are all the same"


def summary(name: str) -> Callable[..., float]:
    """The library's function of a list of numbers."""

    def compute(values: list[float], *more: float) -> float:
        require(values, _NO_NUMBER, DIVISION if name.startswith(("STDEV", "VAR", "SKEW", "KURT")) else NUMBER)
        require(name not in ("SKEW", "KURT") or len(set(values)) > 1, _ALL_EQUAL, DIVISION)
        return library.call(name, values, *more)

    return compute


def _declare_summary(
    names: str, compute: Callable[..., float], read: Callable[..., list[float]] = numbers
) -> None:
    builtin(names, "*r")(lambda *operands: compute(read(operands)))


def _declare_quantile(names: str, compute: Callable[..., float]) -> None:
    builtin(names, "rn")(lambda operand, rank: compute(numbers([operand]), rank))


def _varying_pairs(first: Any, second: Any, *divisors: int) -> tuple[list[float], list[float]]:
    """The spread of the lists at `divisors` will be divided by: were it rounding alone, the result would be noise."""
    lists = pairs(first, second)
    require(lists[0], _NO_NUMBER, DIVISION)
    for index in divisors:
        require(len(set(lists[index])) > 1, _ALL_EQUAL, DIVISION)
    return lists


def _declare_paired(names: str, *divisors: int) -> None:
    builtin(names, "aa")(lambda a, b: library.call(names.split()[0], *_varying_pairs(a, b, *divisors)))


def mode(values: list[float]) -> float:
    counts = Counter(values).most_common(2)
    require(counts and counts[0][1] > 1, "no value is repeated", NOT_AVAILABLE)
    if len(counts) > 1 and counts[0][1] == counts[1][1]:
        hosts_differ("several values are equally frequent: Excel gives the first, LibreOffice may not")
    return counts[0][0]


def nth_smallest(values: list[float], rank: float) -> float:
    if not rank.is_integer():
        hosts_differ("Excel and LibreOffice round a rank that is not whole in different ways")
    require(1 <= rank <= len(values), f"there is no number of rank {rank:g}")
    return sorted(values)[int(rank) - 1]


def nth_largest(values: list[float], rank: float) -> float:
    return -nth_smallest([-value for value in values], rank)


for _names in (
    *("STDEV.S STDEV", "STDEV.P STDEVP", "VAR.S VAR", "VAR.P VARP"),
    *("MEDIAN", "AVEDEV", "DEVSQ", "GEOMEAN", "HARMEAN", "SKEW", "KURT"),
):
    _declare_summary(_names, summary(_names.split()[0]))
for _names in (
    "PERCENTILE.INC PERCENTILE",
    "PERCENTILE.EXC",
    "QUARTILE.INC QUARTILE",
    "QUARTILE.EXC",
    "TRIMMEAN",
):
    _declare_quantile(_names, summary(_names.split()[0]))
for _names in ("SLOPE", "INTERCEPT"):
    _declare_paired(_names, 1)
for _names in ("CORREL PEARSON", "RSQ"):
    _declare_paired(_names, 0, 1)
for _names in ("COVARIANCE.P COVAR", "COVARIANCE.S"):
    _declare_paired(_names)
for _names, _plain in {"STDEVA": "STDEV.S", "STDEVPA": "STDEV.P", "VARA": "VAR.S", "VARPA": "VAR.P"}.items():
    _declare_summary(_names, summary(_plain), numbers_and_words)
_declare_summary("MODE MODE.SNGL", mode)
_declare_quantile("SMALL", nth_smallest)
_declare_quantile("LARGE", nth_largest)


@builtin("FORECAST FORECAST.LINEAR", "naa")
def _forecast(x: float, known_y: Any, known_x: Any) -> float:
    return library.call("FORECAST", x, *_varying_pairs(known_y, known_x, 1))


@builtin("STEYX", "aa")
def _error_of_fit(known_y: Any, known_x: Any) -> float:
    """From the residuals themselves: a difference of sums of squares loses the digits of a close fit."""
    ys, xs = _varying_pairs(known_y, known_x, 1)
    slope, intercept = library.call("SLOPE", ys, xs), library.call("INTERCEPT", ys, xs)
    residuals = (y - intercept - slope * x for y, x in zip(ys, xs, strict=True))
    return math.hypot(*residuals) / math.sqrt(len(xs) - 2)


def _ranks(x: float, operand: Any, rising: bool) -> tuple[int, int]:
    values = numbers([operand])
    ties = values.count(x)
    if not ties:
        hosts_differ("the rank of a value that is not in the list is an error in Excel only")
    require(ties, f"{x:.15g} is not among the values", NOT_AVAILABLE)
    ahead = sum(map(x.__gt__ if rising else x.__lt__, values))
    return ahead + 1, ahead + ties


builtin("RANK RANK.EQ", "nrb")(lambda x, operand, rising=False: _ranks(x, operand, rising)[0])
builtin("RANK.AVG", "nrb")(lambda x, operand, rising=False: sum(_ranks(x, operand, rising)) / 2)
builtin("FISHER", "n")(math.atanh)
builtin("FISHERINV", "n")(math.tanh)


@builtin("PERCENTRANK PERCENTRANK.INC", "rni")
def _percent_rank(operand: Any, x: float, digits: int = 3) -> float:
    values = sorted(numbers([operand]))
    require(values and digits >= 1)
    require(values[0] <= x <= values[-1], f"{x:.15g} lies outside the values", NOT_AVAILABLE)
    below = bisect_left(values, x)
    short = (values[below] - x) / (values[below] - values[below - 1]) if below else 0
    exact = (below - short) / (len(values) - 1) if len(values) > 1 else 1.0
    rank = rounded(exact, digits, ROUND_DOWN)
    if rank != rounded(exact, digits):
        hosts_differ("Excel cuts a percent rank to its digits, and LibreOffice rounds it")
    return float(rank)


@builtin("PROB", "aann")
def _probability_between(outcomes: Any, weights: Any, low: float, high: float | None = None) -> float:
    xs, ps = pairs(outcomes, weights)
    require(
        all(0 <= p <= 1 for p in ps) and abs(math.fsum(ps) - 1) < 1e-7, "the probabilities do not sum to 1"
    )
    return math.fsum(p for x, p in zip(xs, ps, strict=True) if low <= x <= (low if high is None else high))


@builtin("STANDARDIZE", "nnn")
def _standardise(x: float, mean: float, deviation: float) -> float:
    require(deviation > 0)
    return (x - mean) / deviation


@builtin("FREQUENCY", "aa")
def _frequency(data: Any, classes: Any) -> Array:
    limits = numbers([classes])
    order = [*sorted(range(len(limits)), key=limits.__getitem__), len(limits)]
    rising = sorted(limits)
    counts = Counter(order[bisect_left(rising, value)] for value in numbers([data]))
    return [[float(counts[index])] for index in range(len(order))]
