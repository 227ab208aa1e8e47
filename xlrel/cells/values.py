"""What hosts hand to a function and get back from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from xlrel.errors import InputError


@dataclass(frozen=True)
class CellError:
    """A cell that holds an error such as `#N/A`."""

    code: str

    def __str__(self) -> str:
        return self.code


Cell = float | int | bool | str | CellError | None
Grid = list[list[Cell]]
# None is a blank cell or an omitted argument.
Value = Cell | Grid

Scalar = float | bool | str
Result = Scalar | list[list[Scalar]]

_NOTHING = frozenset({"", "-", "\u2013", "\u2014", "\u2212"})
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_QUOTED_LENGTH = 60


def tidy(text: str) -> str:
    """Drop invisible marks, and make every run of spaces, no-break ones too, one ordinary space."""
    return " ".join((text if text.isascii() else text.translate(_INVISIBLE)).split())


def is_nothing(cell: Value) -> bool:
    """Whether the cell is blank or a dash."""
    return cell is None or (isinstance(cell, str) and tidy(cell) in _NOTHING)


def is_absent(value: Value) -> bool:
    """Whether an argument is omitted or holds nothing at all."""
    if isinstance(value, list):
        return all(is_nothing(cell) for row in value for cell in row)
    return is_nothing(value)


def describe(cell: Value) -> str:
    """The cell as a message quotes it."""
    if isinstance(cell, list):
        return f"a range of {len(cell)} x {len(cell[0]) if cell else 0} cells"
    if isinstance(cell, CellError):
        return f"the error {cell.code}"
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | float):
        return f"{cell:.15g}"
    text = tidy(cell or "")
    if not text:
        return "a blank"
    return f'"{text}"' if len(text) <= _QUOTED_LENGTH else f'"{text[:_QUOTED_LENGTH]}..."'


def unexpected(cell: Value, expected: str) -> str:
    return f"found {describe(cell)}, expected {expected}"


def as_grid(value: Value) -> Grid:
    return value if isinstance(value, list) else [[value]]


def single(value: Value) -> Cell:
    """The one cell of an argument. A nested call may deliver it as a 1 x 1 range."""
    if not isinstance(value, list):
        return value
    if len(value) == 1 and len(value[0]) == 1:
        return value[0][0]
    raise InputError(unexpected(value, "one value"))


def placed(value: Value) -> Iterator[tuple[int | None, int | None, Cell]]:
    """Each cell with its row and column from 1, row by row. A lone value has no place."""
    if not isinstance(value, list):
        yield None, None, value
        return
    for row, cells in enumerate(value, 1):
        for column, cell in enumerate(cells, 1):
            yield row, column, cell


def line(value: Value) -> list[tuple[int | None, int | None, Cell]]:
    """The placed cells of one row or one column."""
    if isinstance(value, list) and len(value) > 1 and len(value[0]) > 1:
        raise InputError(unexpected(value, "one row or one column"))
    return list(placed(value))
