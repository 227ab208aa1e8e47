"""A value for each state of a chain: as a row or column in their order, or beside their names."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from xlrel.cells.matrices import is_text
from xlrel.cells.numbers import flag
from xlrel.cells.state_graphs import SUM_TOLERANCE, StateGraph
from xlrel.cells.values import Cell, Grid, Value, as_grid, describe, is_nothing, line, placed, unexpected
from xlrel.errors import InputError, RangeError, XlrelError, located
from xlrel.models.measures import Floats

T = TypeVar("T")
Placed = tuple[int | None, int | None, Cell]
Reader = Callable[[Value], T]


def reads(read: Reader, value: Value) -> bool:
    try:
        read(value)
    except XlrelError:
        return False
    return True


def is_line(value: Value) -> bool:
    grid = as_grid(value)
    return len(grid) == 1 or len(grid[0]) == 1


def filled(value: Value) -> list[Placed]:
    return [place for place in placed(value) if not is_nothing(place[2])]


def check_sum(probabilities: Floats) -> float:
    total = math.fsum(probabilities)
    if abs(total - 1) > SUM_TOLERANCE:
        raise RangeError(f"the probabilities sum to {total:.12g}, expected 1")
    return total


def is_caption(cell: Cell, read: Reader) -> bool:
    return is_text(cell) and not reads(read, cell)


def in_order(value: Value, size: int, read: Reader[T], blank: T | None = None) -> list[T]:
    """A line with a cell for each state. It may start with a caption, such as `INIT :`, and end in blanks."""
    cells = line(value)
    if len(cells) > size and is_caption(cells[0][2], read):
        # With a blank in the last place, the text may as well be a slip in the first.
        cells = cells[1:] if len(cells) == size + 1 or not is_nothing(cells[size][2]) else cells
    if len(cells) < size or not all(is_nothing(cell) for *_, cell in cells[size:]):
        raise InputError(f"found {len(cells)} cells, expected one for each of the {size} states")
    found = []
    for row, column, cell in cells[:size]:
        with located(row=row, column=column):
            found.append(blank if blank is not None and is_nothing(cell) else read(cell))
    return found


def by_name(value: Value, graph: StateGraph, read: Reader[T]) -> dict[int, T]:
    """Names beside their values, in two columns or in two rows, with or without a header."""
    found: dict[int, T] = {}
    seen = set()
    for (row, column, label), (value_row, value_column, cell) in _pairs(value, graph):
        with located(row=row, column=column):
            state = graph.index(label)
            if state in seen:
                raise InputError(f"the state {describe(label)} is listed twice")
            seen.add(state)
        if not is_nothing(cell):
            with located(row=value_row, column=value_column):
                found[state] = read(cell)
    return found


def _pairs(value: Value, graph: StateGraph) -> list[tuple[Placed, Placed]]:
    rows = without_remarks(as_grid(value), graph)
    grid = [[cell for *_, cell in cells] for cells in rows]
    places, width = [place for cells in rows for place in cells], len(grid[0])
    across = len(grid) == 2 and (
        width > 2 or _names_state(grid[0][-1], graph) > _names_state(grid[1][0], graph)
    )
    if across:
        pairs = list(zip(places[:width], places[width:], strict=True))
    elif width == 2:
        pairs = list(zip(places[::2], places[1::2], strict=True))
    else:
        raise InputError(unexpected(value, "one row or column, or two columns of names and values"))
    pairs = [pair for pair in pairs if not (is_nothing(pair[0][2]) and is_nothing(pair[1][2]))]
    return pairs[1:] if len(pairs) > 1 and _is_header(pairs[0][0][2], pairs[0][1][2], graph) else pairs


def without_remarks(grid: Grid, graph: StateGraph) -> list[list[Placed]]:
    """Without empty columns and, where a header shows which is which, without titles and comments."""
    used = [index for index in range(len(grid[0])) if not all(is_nothing(cells[index]) for cells in grid)]
    first, columns = 0, used if len(used) >= 2 and len(grid) > 2 else list(range(len(grid[0])))
    for number, cells in enumerate(grid if len(used) >= 2 else []):
        if any(graph.has(cell) or not (is_text(cell) or is_nothing(cell)) for cell in cells):
            break
        if is_text(cells[used[0]]) and _is_header(cells[used[0]], cells[used[1]], graph):
            first = number
            if all(is_text(row[index]) or is_nothing(row[index]) for row in grid for index in used[2:]):
                columns = used[:2]
            break
    return [[(row + 1, index + 1, grid[row][index]) for index in columns] for row in range(first, len(grid))]


def _names_state(cell: Cell, graph: StateGraph) -> bool:
    return is_text(cell) and graph.has(cell)


def _is_header(label: Cell, cell: Cell, graph: StateGraph) -> bool:
    return not graph.has(label) and is_caption(cell, flag)
