"""Sums, counts and extremes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import Any

from xlrel.hosts.headless.builtins import statistics
from xlrel.hosts.headless.builtins.collect import (
    SINGLE,
    aligned,
    contents,
    numbers,
    numbers_and_words,
    only_numbers,
    pairs,
    ranges_of,
    shape,
)
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.coercion import number_in
from xlrel.hosts.headless.engine.faults import DIVISION, VALUE, Fault, Unsupported, hosts_differ, require
from xlrel.hosts.headless.engine.grid import Range
from xlrel.hosts.headless.engine.operators import add

_SUBTOTAL = re.compile(r"\b(?:SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)


def total(values: list[float]) -> float:
    """Exactly rounded, except that terms which cancel to 15 digits give 0, as they do with `+`."""
    exact = math.fsum(values)
    return 0.0 if values and add(exact - values[-1], values[-1]) == 0 else exact


def mean(values: list[float]) -> float:
    require(values, "there is no number", DIVISION)
    return total(values) / len(values)


def _product(values: list[float]) -> float:
    return math.prod(values) if values else 0.0


def smallest(values: list[float]) -> float:
    return min(values, default=0.0)


def largest(values: list[float]) -> float:
    return max(values, default=0.0)


def _full_pairs(first: Any, second: Any) -> Iterator[tuple[float, float]]:
    xs, ys = pairs(first, second)
    if len(xs) < math.prod(shape(first)):
        hosts_differ("Excel leaves out the pairs that hold a blank or text, and LibreOffice does not")
    return zip(xs, ys, strict=True)


builtin("SUM", "*r")(lambda *operands: total(numbers(operands)))
builtin("SUMSQ", "*r")(lambda *operands: total([x * x for x in numbers(operands)]))
builtin("PRODUCT", "*r")(lambda *operands: _product(numbers(operands)))
builtin("AVERAGE", "*r")(lambda *operands: mean(numbers(operands)))
builtin("MIN", "*r")(lambda *operands: smallest(numbers(operands)))
builtin("MAX", "*r")(lambda *operands: largest(numbers(operands)))
builtin("AVERAGEA", "*r")(lambda *operands: mean(numbers_and_words(operands)))
builtin("MINA", "*r")(lambda *operands: smallest(numbers_and_words(operands)))
builtin("MAXA", "*r")(lambda *operands: largest(numbers_and_words(operands)))
builtin("SUMXMY2", "aa")(lambda a, b: total([(x - y) ** 2 for x, y in _full_pairs(a, b)]))
builtin("SUMX2MY2", "aa")(lambda a, b: total([x * x - y * y for x, y in _full_pairs(a, b)]))
builtin("SUMX2PY2", "aa")(lambda a, b: total([x * x + y * y for x, y in _full_pairs(a, b)]))


@builtin("COUNT", "*r")
def _count(*operands: Any) -> int:
    count = 0
    for operand in operands:
        if isinstance(operand, SINGLE):
            count += (
                number_in(operand) is not None if isinstance(operand, str) else type(operand) is not Fault
            )
        else:
            count += len(only_numbers([cell for cell in contents(operand) if type(cell) is not Fault]))
    return count


@builtin("COUNTA", "*r")
def _count_filled(*operands: Any) -> int:
    return sum(
        1 if isinstance(operand, SINGLE) else sum(cell is not None for cell in contents(operand))
        for operand in operands
    )


@builtin("COUNTBLANK", "c")
def _count_blank(operand: Any) -> int:
    size = sum(cells.height * cells.width for cells in ranges_of(operand))
    return size - sum(cell is not None and cell != "" for cell in contents(operand))


@builtin("SUMPRODUCT", "*a")
def _sum_of_products(*operands: Any) -> float:
    vectors, repeats = aligned(operands)
    factors = []
    for cells in vectors:
        only_numbers(cells)
        factors.append([cell if type(cell) is float else 0.0 for cell in cells])
    products = [math.prod(each) for each in zip(*factors, strict=True)]
    if repeats:
        products.append(repeats * math.fsum(products[-shape(operands[0])[1] :]))
    return total(products)


# By their number in SUBTOTAL and AGGREGATE. The two counts, 2 and 3, look at more than numbers.
_SUMMARIES: dict[int, Callable[..., Any]] = {
    1: mean,
    4: largest,
    5: smallest,
    6: _product,
    7: statistics.summary("STDEV.S"),
    8: statistics.summary("STDEV.P"),
    9: total,
    10: statistics.summary("VAR.S"),
    11: statistics.summary("VAR.P"),
    12: statistics.summary("MEDIAN"),
    13: statistics.mode,
    14: statistics.nth_largest,
    15: statistics.nth_smallest,
    16: statistics.summary("PERCENTILE.INC"),
    17: statistics.summary("QUARTILE.INC"),
    18: statistics.summary("PERCENTILE.EXC"),
    19: statistics.summary("QUARTILE.EXC"),
}


def _visible(cells: Range, *, hidden_rows: bool, subtotals: bool) -> list[Any]:
    """The cells that a subtotal takes. The flags say whether hidden rows and other subtotals are among them."""
    stored, found = cells.sheet.stored, []
    for column, values in enumerate(cells.columns(), cells.left):
        for row, value in enumerate(values, cells.top):
            formula = None if subtotals else stored.formulas.get((row, column))
            if formula and _SUBTOTAL.search(formula.text):
                continue
            if hidden_rows or row not in stored.hidden_rows:
                found.append(value)
    return found


def _summarise(number: int, cells: list[Any], *more: float) -> Any:
    if number == 2:
        return _count([cells])
    if number == 3:
        return _count_filled([cells])
    return _SUMMARIES[number](only_numbers(cells), *more)


@builtin("SUBTOTAL", "i*c")
def _subtotal(number: int, *operands: Any) -> Any:
    require(1 <= number <= 11 or 101 <= number <= 111, f"there is no function number {number}", VALUE)
    found = []
    for cells in (cells for operand in operands for cells in ranges_of(operand)):
        stored = cells.sheet.stored
        filtered = any(area.top < cells.bottom and cells.top <= area.bottom for area in stored.filters)
        if number < 100 and filtered and _hidden_by_hand(cells):
            raise Unsupported("SUBTOTAL covers both filtered rows and rows that were hidden by hand")
        found += _visible(cells, hidden_rows=number < 100 and not filtered, subtotals=False)
    return _summarise(number % 100, found)


def _hidden_by_hand(cells: Range) -> bool:
    stored = cells.sheet.stored
    hidden = (row for row in stored.hidden_rows if cells.top <= row <= cells.bottom)
    return any(not any(area.top < row <= area.bottom for area in stored.filters) for row in hidden)


@builtin("AGGREGATE", "ii*a")
def _aggregate(number: int, options: int, *operands: Any) -> Any:
    require(1 <= number <= 19 and 0 <= options <= 7, "there is no such function or option", VALUE)
    require(number < 14 or len(operands) == 2, "this function takes a range and a number", VALUE)
    more = numbers(operands[1:]) if number >= 14 else []
    require(len(more) == (number >= 14), "the last argument must be one number", VALUE)
    found: list[Any] = []
    for operand in operands[:1] if more else operands:
        if isinstance(operand, list):
            hosts_differ("not every host lets AGGREGATE work on a computed array")
            found += contents(operand)
            continue
        for cells in ranges_of(operand):
            found += _visible(cells, hidden_rows=not options & 1, subtotals=options >= 4)
    if options & 2:
        found = [cell for cell in found if not isinstance(cell, Fault)]
    return _summarise(number, found, *more)
