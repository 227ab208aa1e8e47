"""A Markov chain from its three ranges: the rates, the initial distribution and the up states."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from xlrel.cells.matrices import is_text
from xlrel.cells.names import fold
from xlrel.cells.numbers import flag, probability
from xlrel.cells.state_graphs import SUM_TOLERANCE, StateGraph, state_graph
from xlrel.cells.values import Cell, Value, as_grid, describe, is_absent, is_nothing, line, placed, unexpected
from xlrel.errors import InputError, RangeError, XlrelError, located
from xlrel.models.markov.graph import Flags
from xlrel.models.measures import Floats

__all__ = ["StateGraph", "read_chain", "state_graph"]

T = TypeVar("T")
Placed = tuple[int | None, int | None, Cell]

_UP_HEADERS = frozenset(
    {"etat", "etats", "state", "states", "up", "up states", "marche", "etats de marche", "nom", "name"}
)


def read_chain(matrix: Value, init: Value, up: Value = None) -> tuple[StateGraph, Floats, Flags | None]:
    """The rates, the initial distribution, and the up states unless `up` is omitted."""
    with located("matrix"):
        graph = state_graph(matrix, _length(init, up))
    with located("init"):
        initial = _initial(init, graph)
    with located("up"):
        return graph, initial, None if up is None else _up(up, graph)


def distribution(values: Floats) -> Floats:
    total = math.fsum(values)
    if abs(total - 1) > SUM_TOLERANCE:
        raise RangeError(f"the probabilities sum to {total:.12g}, expected 1")
    return values / total


def vector(value: Value, size: int, read: Callable[[Value], T], blank: T) -> list[T]:
    """A row or column with a cell for each state. It may start with a caption and end with blanks."""
    cells = _without_caption(line(value), size, read)
    if len(cells) < size or not all(is_nothing(cell) for *_, cell in cells[size:]):
        raise InputError(f"found {len(cells)} cells, expected one for each of the {size} states")
    found = []
    for row, column, cell in cells[:size]:
        with located(row=row, column=column):
            found.append(blank if is_nothing(cell) else read(cell))
    return found


def _reads(read: Callable[[Value], object], cell: Cell) -> bool:
    try:
        read(cell)
    except XlrelError:
        return False
    return True


def _without_caption(cells: list[Placed], size: int, read: Callable[[Value], object]) -> list[Placed]:
    first = cells[0][2]
    captioned = (
        len(cells) > size and is_text(first) and not _reads(read, first) and not is_nothing(cells[size][2])
    )
    return cells[1:] if captioned else cells


def _is_line(value: Value) -> bool:
    grid = as_grid(value)
    return len(grid) == 1 or len(grid[0]) == 1


def _length(init: Value, up: Value) -> int | None:
    """The number of states that `init` or `up` implies, if one of them is a full vector of numbers."""
    lengths = []
    for value, read in ((init, probability), (up, flag)):
        cells = [cell for *_, cell in placed(value)] if _is_line(value) else []
        cells = cells[1:] if cells and is_text(cells[0]) and not _reads(read, cells[0]) else cells
        if len(cells) > 1 and all(is_nothing(cell) or _reads(read, cell) for cell in cells):
            filled = [index for index, cell in enumerate(cells, 1) if not is_nothing(cell)]
            lengths.append((len(cells), max(filled, default=0)))
    if not lengths:
        return None
    shortest, filled_most = min(length for length, _ in lengths), max(last for _, last in lengths)
    # Two vectors that both end in blanks are longer than the chain.
    return filled_most if len(lengths) == 2 and _ends_with_zero(init, up) else shortest


def _ends_with_zero(*values: Value) -> bool:
    """Whether a vector spells out its zeros, so that blanks after its last number are no states."""
    return any(not is_nothing(cell) and cell in (0, "0") for value in values for *_, cell in placed(value))


def _initial(value: Value, graph: StateGraph) -> Floats:
    size = len(graph.states)
    if is_absent(value):
        raise InputError("found only blanks, expected probabilities that sum to 1, or the name of a state")
    filled = [place for place in placed(value) if not is_nothing(place[2])]
    grid = as_grid(value)
    count = len(grid) * len(grid[0])
    as_vector = not graph.is_list and _is_line(value) and count >= size
    initial = np.zeros(size)
    if not graph.labelled or (
        as_vector and _reads(lambda _: distribution(_probabilities(value, size)), None)
    ):
        return distribution(_probabilities(value, size))
    if len(filled) == 1 and (count == 1 or graph.is_list or is_text(filled[0][2])):
        with located(row=filled[0][0], column=filled[0][1]):
            initial[graph.index(filled[0][2])] = 1
        return initial
    if _is_line(value) and not (len(grid) == 1 and count == 2 and (graph.is_list or is_text(grid[0][0]))):
        if graph.is_list:
            raise InputError(
                unexpected(value, "the name of a state, or two columns of names and probabilities")
            )
        return distribution(_probabilities(value, size))
    for state, chance in _named_values(value, graph, probability):
        initial[state] = chance
    return distribution(initial)


def _probabilities(value: Value, size: int) -> Floats:
    return np.array(vector(value, size, probability, 0.0))


def _up(value: Value, graph: StateGraph) -> Flags:
    size = len(graph.states)
    if is_absent(value):
        raise InputError("found only blanks, expected 0 or 1 for each state, or the names of the up states")
    if not graph.labelled or (not graph.is_list and _is_line(value) and _is_flags(value, graph)):
        return np.array(vector(value, size, flag, False))
    up = np.zeros(size, dtype=bool)
    if not _is_line(value) and not all(_reads(graph.index, cell) for cell in _cells(value)):
        if _has_flags(value):
            for state, works in _named_values(value, graph, flag):
                up[state] = works
            return up
    elif not _is_line(value) and _has_flags(value) and 2 in (len(as_grid(value)), len(as_grid(value)[0])):
        for state, works in _named_values(value, graph, flag):
            up[state] = works
        return up
    filled = [place for place in placed(value) if not is_nothing(place[2])]
    first = filled[0][2]
    if len(filled) > 1 and is_text(first) and fold(str(first)).rstrip(" :") in _UP_HEADERS:
        filled = filled if _reads(graph.index, first) else filled[1:]
    for row, column, cell in filled:
        with located(row=row, column=column):
            for state in _states_in(cell, graph):
                if up[state] and not is_text(cell) and _reads(flag, cell):
                    raise InputError(f"found {describe(cell)} twice, expected the names of the up states")
                up[state] = True
    return up


def _cells(value: Value) -> list[Cell]:
    return [cell for *_, cell in placed(value) if not is_nothing(cell)]


def _has_flags(value: Value) -> bool:
    """Whether the last column, or the last row, holds flags after its header."""
    grid = as_grid(value)
    lines = ([cells[-1] for cells in grid[1:]], grid[-1][1:])
    return any(_cells([cells]) and all(_reads(flag, cell) for cell in _cells([cells])) for cells in lines)


def _is_flags(value: Value, graph: StateGraph) -> bool:
    """Whether a line is a vector of 0 and 1, though states may be named by numbers too."""
    cells = _cells(value)
    if all(_reads(graph.index, cell) for cell in cells):
        named = [graph.index(cell) for cell in cells]
        full = len(line(value)) == len(graph.states)
        return all(_reads(flag, cell) for cell in cells) and (full or named != sorted(set(named)))
    return (
        any(_reads(flag, cell) and not _reads(graph.index, cell) for cell in cells)
        or not any(_reads(graph.index, cell) and is_text(cell) for cell in cells)
        and sum(_reads(flag, cell) for cell in cells) > 1
    )


def _states_in(cell: Cell, graph: StateGraph) -> list[int]:
    """The state that a cell names, or those of a text such as `s0; s1`."""
    if isinstance(cell, str) and not _reads(graph.index, cell):
        for separator in ";,":
            if separator in cell and is_text(cell):
                return [graph.index(part) for part in cell.split(separator) if part.strip()]
    return [graph.index(cell)]


def _named_values(value: Value, graph: StateGraph, read: Callable[[Value], T]) -> Iterator[tuple[int, T]]:
    """Names beside their values, in two columns or two rows, with or without a header."""
    grid = as_grid(value)
    places = list(placed(grid))
    width = len(grid[0])
    if width == 2 and not (len(grid) == 2 and is_text(grid[0][1]) and _reads(graph.index, grid[0][1])):
        pairs = list(zip(places[::2], places[1::2], strict=True))
    elif len(grid) == 2:
        pairs = list(zip(places[:width], places[width:], strict=True))
    else:
        raise InputError(unexpected(value, "one row or column, or two columns of names and values"))
    pairs = [pair for pair in pairs if not (is_nothing(pair[0][2]) and is_nothing(pair[1][2]))]
    while len(pairs) > 1 and not _reads(graph.index, pairs[0][0][2]) and _is_heading(pairs[0][1][2], read):
        del pairs[0]
    seen = set()
    for (row, column, label), (value_row, value_column, cell) in pairs:
        with located(row=row, column=column):
            state = graph.index(label)
            if state in seen:
                raise InputError(f"the state {describe(label)} is listed twice")
            seen.add(state)
        if not is_nothing(cell):
            with located(row=value_row, column=value_column):
                found = read(cell)
            yield state, found


def _is_heading(cell: Cell, read: Callable[[Value], object]) -> bool:
    return is_nothing(cell) or (is_text(cell) and not _reads(read, cell))
