"""Checked numbers, whether typed as numbers or as French or English text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import TypeVar

from xlrel.cells.names import fold
from xlrel.cells.values import Value, is_nothing, placed, single, tidy, unexpected
from xlrel.errors import InputError, LimitError, RangeError, XlrelError

T = TypeVar("T")

# Sums and products of rates must not overflow.
MAX_RATE = 1e100

_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<whole>[0-9]{1,3}(?: [0-9]{3})+|[0-9]*)(?:[.,](?P<fraction>[0-9]*))?"
    r"(?: ?[eE](?P<exponent>[+-]?[0-9]{1,4}))?(?P<percent> ?%)?"
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TRUTHS = {"vrai": True, "true": True, "faux": False, "false": False}


def parse_number(text: str) -> float | None:
    """The number that `text` spells (`5,E-07`, `131 400`, `50 %`), or None when it spells none."""
    text = tidy(text).replace("\u2212", "-")
    match = _NUMBER.fullmatch(text)
    if match is None or not (match["whole"] or match["fraction"]):
        return None
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        decimal, thousands = text.replace(",", "."), text.replace(",", "")
        raise InputError(f'the text "{text}" may mean {decimal} or {thousands}: type it as a number')
    # Moving the exponent keeps 0,1 % the very same number as 0.001.
    exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
    digits = f"{match['whole'].replace(' ', '') or 0}.{match['fraction'] or 0}"
    result = float(f"{match['sign']}{digits}e{exponent}")
    if math.isinf(result) or (result == 0 and digits.strip("0.")):
        raise RangeError(unexpected(text, "a number that a cell can hold"))
    return result


def number(value: Value, expected: str = "a number") -> float:
    cell = single(value)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if not math.isfinite(cell):
            raise RangeError(unexpected(cell, expected))
        return float(cell)
    parsed = parse_number(cell) if isinstance(cell, str) else None
    if parsed is None:
        raise InputError(unexpected(cell, expected))
    return parsed


def _checked(expected: str, holds: Callable[[float], bool]) -> Callable[[Value], float]:
    def read(value: Value) -> float:
        result = number(value, expected)
        if not holds(result):
            raise RangeError(unexpected(result, expected))
        return result + 0.0  # no negative zero

    return read


probability = _checked("a probability from 0 to 1", lambda x: 0 <= x <= 1)
_any_rate = _checked("a rate of 0 or more", lambda x: x >= 0)
non_negative = _checked("a number of 0 or more", lambda x: x >= 0)
positive = _checked("a number above 0", lambda x: x > 0)


def rate(value: Value) -> float:
    result = _any_rate(value)
    if result > MAX_RATE:
        raise LimitError(unexpected(result, f"a rate of at most {MAX_RATE:g}"))
    return result


def whole(least: int = 0, most: int | None = None) -> Callable[[Value], int]:
    """A reader of whole numbers from `least` to `most`."""
    span = f"of {least} or more" if most is None else f"from {least} to {most:,}"
    read = _checked(
        f"a whole number {span}", lambda x: x.is_integer() and least <= x and (most is None or x <= most)
    )
    return lambda value: int(read(value))


def flag(value: Value) -> bool:
    """0 or 1, or a boolean in either language."""
    cell = single(value)
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, str) and fold(cell) in _TRUTHS:
        return _TRUTHS[fold(cell)]
    expected = "0, 1, TRUE or FALSE"
    result = number(cell, expected)
    if result not in (0, 1):
        raise RangeError(unexpected(result, expected))
    return result == 1


def each(read: Callable[[Value], T]) -> Callable[[Value], list[T]]:
    """A reader of every cell of a range, row by row, that passes over blanks and dashes."""

    def read_all(value: Value) -> list[T]:
        found = []
        for row, column, cell in placed(value):
            if is_nothing(cell):
                continue
            try:
                found.append(read(cell))
            except XlrelError as error:
                error.locate(row=row, column=column)
                raise
        return found

    return read_all
