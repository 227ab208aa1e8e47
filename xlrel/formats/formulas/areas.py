"""Rectangles of cells, and their A1 addresses."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

# A row and a column, from 1.
Place = tuple[int, int]

_CORNER = re.compile(r"\$?([A-Za-z]{1,3})?\$?([0-9]{1,7})?")
_PLAIN_SHEET = re.compile(r"(?!(?:[A-Z]{1,3}\d+|R\d*(?:C\d*)?|C\d*|TRUE|FALSE)$)[^\W\d]\w*", re.IGNORECASE)


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number


@cache
def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(65 + last)


def cell_address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


@lru_cache(maxsize=256)
def quote_sheet(name: str) -> str:
    """The sheet's name as a formula spells it."""
    return name if _PLAIN_SHEET.fullmatch(name) else "'" + name.replace("'", "''") + "'"


def bounds(address: str) -> tuple[int, int, int, int]:
    """Top, left, bottom and right of `B2`, `$B$2:C3`, `B:C` or `2:3`. Anything else is a `ValueError`."""
    first, colon, last = address.partition(":")
    start, end = _CORNER.fullmatch(first), _CORNER.fullmatch(last if colon else first)
    if start and end:
        kinds = bool(start[1]), bool(start[2])
        if kinds == (bool(end[1]), bool(end[2])) and (any(kinds) if colon else all(kinds)):
            left, right = (column_number(start[1]), column_number(end[1])) if start[1] else (1, LAST_COLUMN)
            top, bottom = (int(start[2]), int(end[2])) if start[2] else (1, LAST_ROW)
            top, bottom, left, right = min(top, bottom), max(top, bottom), min(left, right), max(left, right)
            if top >= 1 and bottom <= LAST_ROW and right <= LAST_COLUMN:
                return top, left, bottom, right
    raise ValueError(f"{address} is not the address of a cell or a range")


class Area(NamedTuple):
    """Cells of one sheet, both ends included. `str` gives `Sheet!A1:B2`."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of_cell(cls, sheet: str, row: int, column: int) -> Area:
        return cls(sheet, row, column, row, column)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def address(self) -> str:
        """`A1` or `A1:B2`, without the sheet."""
        first = cell_address(self.top, self.left)
        is_cell = self.top == self.bottom and self.left == self.right
        return first if is_cell else f"{first}:{cell_address(self.bottom, self.right)}"

    def places(self) -> Iterator[Place]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column

    def intersection(self, other: Area) -> Area | None:
        top, bottom = max(self.top, other.top), min(self.bottom, other.bottom)
        left, right = max(self.left, other.left), min(self.right, other.right)
        if self.sheet != other.sheet or top > bottom or left > right:
            return None
        return Area(self.sheet, top, left, bottom, right)

    def __str__(self) -> str:
        return f"{quote_sheet(self.sheet)}!{self.address}"
