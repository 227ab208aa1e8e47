"""Where the cells of a square matrix stand in a range, and the labels along its top and left."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from xlrel.cells.names import Names, fold, name
from xlrel.cells.numbers import parse_number
from xlrel.cells.values import Cell, Grid, describe, is_nothing
from xlrel.errors import InputError, XlrelError, located

IsLabel = Callable[[Cell], bool]

_EXPECTED = "a square matrix, or a list under the header De | Vers | Taux"
_LAST_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,9}$")


@dataclass(frozen=True)
class Layout:
    """`size` states, under `top` rows and right of `left` columns. `labels` has each state's spellings."""

    top: int
    left: int
    size: int
    labels: tuple[tuple[str, ...], ...] = ()

    def places(self) -> Iterator[tuple[int, int]]:
        """The row and column in the range, from 0, of each cell of the matrix."""
        for row in range(self.top, self.top + self.size):
            for column in range(self.left, self.left + self.size):
                yield row, column


def is_text(cell: Cell) -> bool:
    """Whether the cell holds text that is neither a number nor a dash."""
    try:
        return isinstance(cell, str) and not is_nothing(cell) and parse_number(cell) is None
    except XlrelError:
        return False


def matrix_layout(grid: Grid, states: int | None = None, is_label: IsLabel = is_text) -> Layout:
    """The layout of `grid`. `states`, the length of a vector that goes with it, settles what is ambiguous."""
    filled = [index for index, cells in enumerate(grid) if not all(map(is_nothing, cells))]
    height = filled[-1] + 1 if filled else 0
    width = len(grid[0])
    while width and all(is_nothing(cells[width - 1]) for cells in grid):
        width -= 1
    for first in filled:
        used = [cells[:width] for cells in grid[:height]]
        layout = _among_comments(used, first, is_label) or _labelled(used, first, states, is_label)
        if layout is not None:
            return layout
        title = [cell for cell in grid[first] if not is_nothing(cell)]
        if len(title) > 1 or not is_label(title[0]):
            break
    return _one_sided(grid, height, width, is_label) or _bare(grid, max(height, width), states)


def _among_comments(grid: Grid, first: int, is_label: IsLabel) -> Layout | None:
    """A matrix with the same text labels on both sides, after empty columns or before columns of comments."""
    rows, size = grid[first:], len(grid) - first - 1
    start = next(
        index for index in range(len(rows[0])) if not all(is_nothing(cells[index]) for cells in rows)
    )
    top, left = rows[0][start + 1 : start + 1 + size], [cells[start] for cells in rows[1:]]
    beside = (cell for cells in rows[1:] for cell in cells[start + 1 + size :])
    if len(rows[0]) == size + 1 or len(top) != size or not all(map(is_label, top + left)):
        return None
    if not mirrored(top, left) or not all(is_nothing(cell) or is_label(cell) for cell in beside):
        return None
    across, down = _names(top, first, start + 1, 0, 1), _names(left, first + 1, start, 1, 0)
    return Layout(first + 1, start + 1, size, _paired(across, down, first, start))


def _labelled(grid: Grid, first: int, states: int | None, is_label: IsLabel) -> Layout | None:
    """The layout with labels on both sides, if the row `first` holds those of the top."""
    corner, top, left = grid[first][0], grid[first][1:], [cells[0] for cells in grid[first + 1 :]]
    if not top or not left:
        return None
    if any(map(is_nothing, top + left)):
        # Only so that a forgotten label gets its own message.
        headed = all(2 * sum(map(is_label, side)) >= len(side) for side in (top, left))
    elif any(map(is_label, top)) and any(map(is_label, left)):
        headed = True
    elif is_label(corner):
        headed = len(top) == len(left) or not any(map(is_label, top + left))
    else:
        headed = states != len(grid) and _numbers_are_labels(corner, top, left, states, is_label)
    if not headed:
        return None
    if len(top) != len(left):
        raise InputError(
            f"found {len(top)} labels along the top and {len(left)} down the left, expected {_EXPECTED}"
        )
    across, down = _names(top, first, 1, 0, 1), _names(left, first + 1, 0, 1, 0)
    return Layout(first + 1, 1, len(top), _paired(across, down, first))


def _numbers_are_labels(
    corner: Cell, top: list[Cell], left: list[Cell], states: int | None, is_label: IsLabel
) -> bool:
    """With no title in the corner, numbers could as well be the rates out of and into a first state."""
    if not is_nothing(corner) and corner != 0:
        return False
    if all(map(is_label, top)) or all(map(is_label, left)):
        return True
    return (states == len(top) and _are_whole(top + left)) or (
        corner in (None, "") and mirrored(top, left) and _are_whole(top)
    )


def mirrored(top: list[Cell], left: list[Cell]) -> bool:
    """Whether both sides hold the same two or more names."""
    try:
        across, down = ({fold(name(cell)) for cell in side} for side in (top, left))
    except InputError:
        return False
    return across == down and len(across) == len(top) > 1


def _one_sided(grid: Grid, height: int, width: int, is_label: IsLabel) -> Layout | None:
    top, left = grid[0][:width], [cells[0] for cells in grid[:height]]
    if top and all(map(is_label, top)) and height <= width + 1 <= len(grid):
        return Layout(1, 0, width, tuple((label,) for label in _names(top, 0, 0, 0, 1)))
    if left and all(map(is_label, left)) and width <= height + 1 <= len(grid[0]):
        return Layout(0, 1, height, tuple((label,) for label in _names(left, 0, 0, 1, 0)))
    return None


def _bare(grid: Grid, filled: int, states: int | None) -> Layout:
    rows, columns = len(grid), len(grid[0])
    if states is not None and filled <= states <= min(rows, columns):
        return Layout(0, 0, states)
    if rows != columns:
        raise InputError(f"found a range of {rows} x {columns} cells, expected {_EXPECTED}")
    return Layout(0, 0, rows)


def _names(cells: list[Cell], row: int, column: int, down: int, across: int) -> list[str]:
    names = Names("state")
    for index, cell in enumerate(cells):
        with located(row=row + 1 + index * down, column=column + 1 + index * across):
            names.define(name(cell, "the label of a state"))
    return names.spellings


def _are_whole(cells: list[Cell]) -> bool:
    numbers = (parse_number(cell) if isinstance(cell, str) else cell for cell in cells)
    return all(isinstance(number, int | float) and float(number).is_integer() for number in numbers)


def _paired(top: list[str], left: list[str], header: int, margin: int = 0) -> tuple[tuple[str, ...], ...]:
    """One side may shorten the other ("2" for "Perte 1 ampli : 2") or merely number the states."""
    clash = next((index for index, pair in enumerate(zip(top, left, strict=True)) if not _agree(*pair)), None)
    if clash is not None and not (_numbers(top, left) or _numbers(left, top)):
        raise InputError(
            f"this row is labelled {describe(left[clash])} and its column {describe(top[clash])}: "
            "the labels must be the same, in the same order, along the top and down the left",
            row=header + clash + 2,
            column=margin + 1,
        )
    return tuple(zip(left, top, strict=True))


def _agree(first: str, second: str) -> bool:
    short, long = sorted((fold(first), fold(second)), key=len)
    parts = [part.strip() for part in re.split(r"[:=()\[\]]| - ", long)]
    return short == long or short in parts or short.replace(" ", "") == long.replace(" ", "")


def _numbers(numbering: list[str], labels: list[str]) -> bool:
    """Whether `numbering` just counts the states, and `labels` do not count them in another order."""
    if numbering not in ([str(start + n) for n in range(len(labels))] for start in (0, 1)):
        return False
    endings = [match[0] if (match := _LAST_NUMBER.search(label)) else None for label in labels]
    counting = set(endings) == set(numbering) or all(":" in label for label in labels) and all(endings)
    return any(map(is_text, labels)) and (endings == numbering or not counting)
