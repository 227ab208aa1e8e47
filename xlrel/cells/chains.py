"""A Markov chain from its three ranges: the rates, the initial distribution and the up states."""

from __future__ import annotations

import numpy as np

from xlrel.cells.matrices import is_text
from xlrel.cells.names import fold
from xlrel.cells.numbers import flag, probability
from xlrel.cells.state_graphs import StateGraph, state_graph
from xlrel.cells.state_values import (
    Reader,
    by_name,
    check_sum,
    filled,
    in_order,
    is_caption,
    is_line,
    reads,
    without_remarks,
)
from xlrel.cells.values import Cell, Value, as_grid, describe, is_absent, is_nothing, line, unexpected
from xlrel.errors import InputError, located
from xlrel.models.markov.graph import Flags
from xlrel.models.measures import Floats

__all__ = ["StateGraph", "read_chain", "state_graph"]

_UP_CAPTIONS = frozenset(
    {"etat", "etats", "state", "states", "up", "up states", "marche", "etats de marche", "nom", "name"}
)


def read_chain(matrix: Value, init: Value, up: Value = None) -> tuple[StateGraph, Floats, Flags | None]:
    """The rates, the initial distribution, and the up states unless `up` is omitted."""
    lengths = [length for length in (_length(init, probability), _length(up, flag)) if length is not None]
    with located("matrix"):
        graph = state_graph(matrix, max(lengths, default=None))
    with located("init"):
        initial = _initial(init, graph)
        initial /= check_sum(initial)
    with located("up"):
        return graph, initial, None if up is None else _up(up, graph)


def _length(value: Value, read: Reader) -> int | None:
    """The number of states that a vector implies. Where it spells out zeros, its last blanks are no states."""
    cells = [cell for *_, cell in line(value)] if is_line(value) else []
    if cells and is_caption(cells[0], read):
        del cells[0]
    if (
        len(cells) < 2
        or is_absent([cells])
        or not all(is_nothing(cell) or reads(read, cell) for cell in cells)
    ):
        return None
    if any(not is_nothing(cell) and not read(cell) for cell in cells):
        while is_nothing(cells[-1]):
            cells.pop()
    return len(cells)


def _initial(value: Value, graph: StateGraph) -> Floats:
    if is_absent(value):
        raise InputError("found only blanks, expected probabilities that sum to 1, or the name of a state")
    size, grid, cells = len(graph.states), as_grid(value), filled(value)
    if not graph.labelled:
        return np.array(in_order(value, size, probability, 0.0))
    initial = np.zeros(size)
    row, column, first = cells[0]
    is_name = graph.is_list or (is_text(first) and graph.has(first))
    if len(cells) == 1 and (is_name or len(grid) * len(grid[0]) == 1 or is_text(first)):
        with located(row=row, column=column):
            initial[graph.index(first)] = 1
    elif not is_line(value) or (is_name and len(grid[0]) == 2):
        chances = by_name(value, graph, probability)
        initial[list(chances)] = list(chances.values())
    elif graph.is_list:
        raise InputError(unexpected(value, "the name of a state, or two columns of names and probabilities"))
    else:
        initial[:] = in_order(value, size, probability, 0.0)
    return initial


def _up(value: Value, graph: StateGraph) -> Flags:
    if is_absent(value):
        raise InputError("found only blanks, expected 0 or 1 for each state, or the names of the up states")
    size = len(graph.states)
    if not graph.labelled or (not graph.is_list and is_line(value) and _is_vector(value, graph)):
        return np.array(in_order(value, size, flag, False))
    up = np.zeros(size, dtype=bool)
    if is_line(value) or not _has_flags(value, graph):
        up[_named_states(value, graph)] = True
    else:
        flags = by_name(value, graph, flag)
        up[list(flags)] = list(flags.values())
    return up


def _is_vector(value: Value, graph: StateGraph) -> bool:
    """Whether a line holds 0 and 1 rather than names, though states may be named by numbers too."""
    cells = [cell for *_, cell in filled(value)]
    if not all(map(graph.has, cells)):
        return 2 * sum(reads(flag, cell) for cell in cells) > len(cells) or (
            is_caption(cells[0], flag) and len(cells) == 2 and reads(flag, cells[1])
        )
    if not all(reads(flag, cell) for cell in cells):
        return False
    named = [graph.index(cell) for cell in cells]
    return len(line(value)) == len(graph.states) or named != sorted(set(named))


def _has_flags(value: Value, graph: StateGraph) -> bool:
    """Whether the last column, remarks aside, or the last row holds flags, after a header perhaps."""
    grid = without_remarks(as_grid(value), graph)
    lines = (
        [cells[-1] for cells in grid[1:] if not is_nothing(cells[-1][2])],
        [place for place in grid[-1][1:] if not is_nothing(place[2])],
    )
    return any(cells and all(reads(flag, cell) for *_, cell in cells) for cells in lines)


def _named_states(value: Value, graph: StateGraph) -> list[int]:
    cells = filled(value)
    first = cells[0][2]
    if len(cells) > 1 and fold(str(first)).rstrip(" :") in _UP_CAPTIONS and not graph.has(first):
        del cells[0]
    states: set[int] = set()
    for row, column, cell in cells:
        with located(row=row, column=column):
            named = _states_in(cell, graph)
            if named[0] in states and reads(flag, cell):
                raise InputError(f"found {describe(cell)} twice, expected the names of the up states")
            states.update(named)
    return list(states)


def _states_in(cell: Cell, graph: StateGraph) -> list[int]:
    """The state that a cell names, or those of a text such as `s0; s1`."""
    if isinstance(cell, str) and not graph.has(cell) and is_text(cell):
        for separator in ";,":
            parts = [part for part in cell.split(separator) if part.strip()]
            if len(parts) > 1:
                return [graph.index(part) for part in parts]
    return [graph.index(cell)]
