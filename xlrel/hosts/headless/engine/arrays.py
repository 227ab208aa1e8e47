"""Arrays of values, and operations applied to each of their elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from xlrel.hosts.headless.engine.faults import NOT_AVAILABLE, Fault, Unsupported

MAX_ARRAY_CELLS = 5_000_000

Atom = float | bool | str | Fault | None
Array = list[list[Atom]]

_SHORT = 64


class Tall(list[list[Atom]]):
    """An array whose rows are all one and the same from `distinct` on, as in a whole column.

    Work on each element is done once for those rows, not a million times.
    """

    distinct: int

    @classmethod
    def extended(cls, rows: Array, filler: list[Atom], height: int) -> Array:
        if height - len(rows) < _SHORT:
            return rows + [list(filler) for _ in range(height - len(rows))]
        tall = cls(rows)
        tall.distinct = len(rows)
        tall.extend([filler] * (height - len(rows)))
        return tall


def check_size(height: int, width: int) -> None:
    if height * width > MAX_ARRAY_CELLS:
        raise Unsupported(
            f"an array of {height:,} x {width:,} is past the limit of {MAX_ARRAY_CELLS:,} cells"
        )


def _stretched(value: Any, row: int, width: int) -> Sequence[Any]:
    """One row of an operand. A lone row or column repeats; past any other edge there is #N/A."""
    if not isinstance(value, list):
        return [value] * width
    cells = value[0] if len(value) == 1 else value[row] if row < len(value) else []
    if len(cells) == width:
        return cells
    if len(cells) == 1:
        return cells * width
    return cells + [Fault(NOT_AVAILABLE, "the arrays are not of the same size")] * (width - len(cells))


def _column(value: Any, height: int) -> Sequence[Any]:
    if isinstance(value, list) and len(value) >= height:
        return [row[0] for row in value[:height]]
    if isinstance(value, list) and len(value) > 1:
        return [_stretched(value, row, 1)[0] for row in range(height)]
    return [*_stretched(value, 0, 1)] * height


def broadcast(function: Callable[..., Atom], values: Sequence[Any]) -> Array:
    """Apply `function` element by element to operands of which at least one is an array."""
    arrays = [value for value in values if isinstance(value, list)]
    height, width = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    distinct = max(
        array.distinct if isinstance(array, Tall) else 0 if len(array) == 1 else len(array)
        for array in arrays
    )
    if any(1 < len(array) < height for array in arrays):
        distinct = height
    count = min(distinct + 1, height)
    check_size(count, width)
    if width == 1:
        columns = [_column(value, count) for value in values]
        rows = [[cell] for cell in map(function, *columns)]
    else:
        rows = [
            list(map(function, *[_stretched(value, row, width) for value in values])) for row in range(count)
        ]
    return rows if count == height else Tall.extended(rows[:-1], rows[-1], height)


def transposed(rows: Array) -> Array:
    check_size(len(rows), len(rows[0]))
    return [list(column) for column in zip(*rows, strict=True)]
