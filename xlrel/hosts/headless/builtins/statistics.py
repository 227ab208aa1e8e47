"""Descriptive statistics."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from typing import Any

from xlrel.hosts.headless.builtins import library
from xlrel.hosts.headless.builtins.collect import numbers, numbers_and_words, pairs
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.arrays import Array
from xlrel.hosts.headless.engine.faults import DIVISION, NOT_AVAILABLE, NUMBER, hosts_differ, require

_NO_NUMBER = "there is no number"


def summary(name: str) -> Callable[..., float]:
    """The library's function of a list of numbers."""

    def compute(values: list[float], *more: float) -> float:
        require(values, _NO_NUMBER, DIVISION if name.startswith(("STDEV", "VAR", "SKEW", "KURT")) else NUMBER)
        return library.call(name, values, *more)

    return compute


def _declare_summary(
    names: str, compute: Callable[..., float], read: Callable[..., list[float]] = numbers
) -> None:
    builtin(names, "*r")(lambda *operands: compute(read(operands)))


def _declare_quantile(names: str, compute: Callable[..., float]) -> None:
    builtin(names, "rn")(lambda operand, rank: compute(numbers([operand]), rank))


def _declare_paired(names: str) -> None:
    def compute(first: Any, second: Any) -> float:
        xs, ys = pairs(first, second)
        require(xs, _NO_NUMBER, DIVISION)
        return library.call(names.split()[0], xs, ys)

    builtin(names, "aa")(compute)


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
for _names in ("SLOPE", "INTERCEPT", "CORREL PEARSON", "RSQ", "STEYX", "COVARIANCE.P COVAR", "COVARIANCE.S"):
    _declare_paired(_names)
for _names, _plain in {"STDEVA": "STDEV.S", "STDEVPA": "STDEV.P", "VARA": "VAR.S", "VARPA": "VAR.P"}.items():
    _declare_summary(_names, summary(_plain), numbers_and_words)
_declare_summary("MODE MODE.SNGL", mode)
_declare_quantile("SMALL", nth_smallest)
_declare_quantile("LARGE", nth_largest)


@builtin("FORECAST FORECAST.LINEAR", "naa")
def _forecast(x: float, known_y: Any, known_x: Any) -> float:
    ys, xs = pairs(known_y, known_x)
    require(xs, _NO_NUMBER, DIVISION)
    return library.call("FORECAST", x, ys, xs)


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
    values = numbers([operand])
    require(values and digits >= 1)
    require(min(values) <= x <= max(values), f"{x:.15g} lies outside the values", NOT_AVAILABLE)
    rank = library.call("PERCENTRANK.INC", values, x, digits)
    if not math.isclose(rank, library.call("PERCENTRANK.INC", values, x, 14), rel_tol=1e-12):
        hosts_differ("Excel cuts a percent rank to its digits, and LibreOffice rounds it")
    return rank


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
