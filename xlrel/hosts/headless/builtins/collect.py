"""The values that a function of many arguments works on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from xlrel.hosts.headless.builtins.declaration import as_rows
from xlrel.hosts.headless.engine.arrays import Atom, Tall
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number, to_number
from xlrel.hosts.headless.engine.faults import NOT_AVAILABLE, VALUE, Fault, hosts_differ, require
from xlrel.hosts.headless.engine.grid import Range

SINGLE = (float, bool, str, Fault, type(None))
# The numbers of a range this long are kept, since a whole column of formulas may ask for them.
_LONG = 200


def ranges_of(operand: Any) -> tuple[Range, ...]:
    if isinstance(operand, Fault):
        raise operand
    require(isinstance(operand, Range | tuple), "a reference was expected", VALUE)
    return operand if isinstance(operand, tuple) else (operand,)


def one_range(operand: Any) -> Range:
    ranges = ranges_of(operand)
    require(len(ranges) == 1, "found several ranges, expected one", VALUE)
    return ranges[0]


def shape(operand: Any) -> tuple[int, int]:
    if isinstance(operand, Range):
        return operand.height, operand.width
    rows = as_rows(operand)
    return len(rows), len(rows[0])


def contents(operand: Any) -> list[Atom]:
    """The cells of ranges or of an array, in no stated order, and maybe without some blanks."""
    if isinstance(operand, list):
        return list(chain.from_iterable(operand))
    return list(chain.from_iterable(chain.from_iterable(cells.columns() for cells in ranges_of(operand))))


def in_reading_order(operand: Any) -> Iterator[Atom]:
    """Every cell, row by row."""
    if isinstance(operand, tuple):
        return chain.from_iterable(map(in_reading_order, operand))
    return chain.from_iterable(as_rows(operand))


def only_numbers(cells: list[Any]) -> list[float]:
    """Text, booleans and blanks are passed over, and an error is raised."""
    kinds = set(map(type, cells))
    if Fault in kinds:
        raise next(cell for cell in cells if type(cell) is Fault)
    # An IF with no last argument leaves FALSE in an array, and every host passes over that.
    if bool in kinds and any(cell is True for cell in cells):
        boolean_is_a_number()
    return cells if kinds == {float} else [cell for cell in cells if type(cell) is float]


def _numbers_of(operand: Any) -> list[float]:
    if isinstance(operand, list):
        return only_numbers(contents(operand))

    def read() -> tuple[list[float], bool]:
        cells = contents(operand)
        return only_numbers(cells), bool in map(type, cells)

    is_long = isinstance(operand, Range) and operand.height >= _LONG
    found, has_booleans = operand.sheet.remember(("numbers", operand.area), read) if is_long else read()
    if has_booleans:
        boolean_is_a_number()
    return found


def numbers(operands: Iterable[Any]) -> list[float]:
    """As SUM takes them: only the numbers of a range or an array, but any single value that converts."""
    found: list[float] = []
    for operand in operands:
        if not isinstance(operand, SINGLE):
            found += _numbers_of(operand)
            continue
        found.append(to_number(operand))
        if isinstance(operand, str):
            hosts_differ("Excel takes an argument that is a number typed as text, and LibreOffice does not")
    return found


def numbers_and_words(operands: Iterable[Any]) -> list[float]:
    """As AVERAGEA takes them: text counts for 0, and booleans for 0 and 1."""
    found = []
    for operand in operands:
        if isinstance(operand, SINGLE):
            found += numbers([operand])
        else:
            cells = (cell for cell in contents(operand) if cell is not None)
            found += [0.0 if isinstance(cell, str) else to_number(cell) for cell in cells]
    return found


def aligned(operands: Iterable[Any], code: str = VALUE) -> tuple[list[list[Atom]], int]:
    """The cells of arrays of one shape, row by row, and how many more times their last row repeats."""
    arrays = [as_rows(operand) for operand in operands]
    require(len({(len(rows), len(rows[0])) for rows in arrays}) == 1, "the ranges differ in size", code)
    height = max(rows.distinct + 1 if isinstance(rows, Tall) else len(rows) for rows in arrays)
    return [list(chain.from_iterable(rows[:height])) for rows in arrays], len(arrays[0]) - height


def pairs(first: Any, second: Any) -> tuple[list[float], list[float]]:
    """The numbers of two ranges, where both hold one."""
    xs, ys = list(in_reading_order(first)), list(in_reading_order(second))
    require(len(xs) == len(ys), "the ranges differ in size", NOT_AVAILABLE)
    if shape(first) != shape(second):
        hosts_differ("Excel pairs ranges of different shapes, and LibreOffice does not")
    only_numbers(xs + ys)
    kept = [(x, y) for x, y in zip(xs, ys, strict=True) if type(x) is float and type(y) is float]
    return [x for x, _ in kept], [y for _, y in kept]
