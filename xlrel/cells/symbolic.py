"""A matrix or a list of transitions whose rates are expressions of parameters."""

from __future__ import annotations

from contextlib import suppress

from xlrel.cells.expressions import expression
from xlrel.cells.matrices import IsLabel, Layout, is_text, matrix_layout, mirrored
from xlrel.cells.names import Names, name
from xlrel.cells.parameters import ParameterValues
from xlrel.cells.state_graphs import MAX_MATRIX_STATES, transition_table
from xlrel.cells.values import Cell, CellError, Grid, Scalar, Value, as_grid, describe, is_nothing, unexpected
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.models.expression import names_in


def symbolic_cells(value: Value, parameters: Names) -> list[tuple[int, int]]:
    """The row and column, from 0, of each cell that stands for a rate."""
    return _rate_cells(value, parameters)[0]


def evaluated(value: Value, parameters: ParameterValues) -> list[list[Scalar]]:
    """The same range with a number for each rate; labels, headers and comments stay as they are."""
    grid = as_grid(value)
    places, layout = _rate_cells(value, parameters.names)
    result = [[_kept(cell) for cell in cells] for cells in grid]
    known: dict[str, float] = {}
    for row, column in places:
        cell = grid[row][column]
        try:
            if isinstance(cell, str) and cell not in known:
                known[cell] = _value(cell, parameters)
            found = result[row][column] = known[cell] if isinstance(cell, str) else _value(cell, parameters)
            if found < 0 and layout is not None and row - layout.top != column - layout.left:
                raise RangeError(f"{describe(cell)} gives {found:g}, expected a rate of 0 or more")
        except XlrelError as error:
            error.locate(row=row + 1, column=column + 1)
            raise
    return result


def _value(cell: Cell, parameters: ParameterValues) -> float:
    if isinstance(cell, bool):
        raise InputError(unexpected(cell, "a number or an expression"))
    return 0.0 if is_nothing(cell) else parameters.evaluate(expression(cell))


def _kept(cell: Cell) -> Scalar:
    return "" if cell is None else str(cell) if isinstance(cell, CellError) else cell


def _rate_cells(value: Value, parameters: Names) -> tuple[list[tuple[int, int]], Layout | None]:
    table, grid = transition_table(value), as_grid(value)
    if table is not None:
        for row in table:
            for key in ("from", "to"):
                row.read(key, name)
            if table.factors["rate"] != 1 and is_text(row.cell("rate")):
                with row.at("rate"):
                    raise InputError("a unit such as fit applies to numbers, not to an expression of names")
        return [(row.number - 1, table.indexes["rate"][0]) for row in table if row.has("rate")], None
    if len(grid) * len(grid[0]) > (MAX_MATRIX_STATES + 1) ** 2:
        raise LimitError(f"found {describe(grid)}; the limit is {MAX_MATRIX_STATES:,} states")
    layout = _layout(grid, parameters)
    if layout is None:
        return [(row, column) for row in range(len(grid)) for column in range(len(grid[0]))], None
    return list(layout.places()), layout


def _layout(grid: Grid, parameters: Names) -> Layout | None:
    """Text is a label when it is no expression of the parameters. None for a range that is no matrix."""

    def is_label(cell: Cell) -> bool:
        try:
            return is_text(cell) and any(parameters.find(used) is None for used in names_in(expression(cell)))
        except XlrelError:
            return True

    corner, top, left = grid[0][0], grid[0][1:], [cells[0] for cells in grid[1:]]
    if len(top) == len(left) and not _has_labels(corner, top, left, is_label):
        return Layout(0, 0, len(grid))
    if not top or not left or not any(map(is_label, [corner, *top, *left])) and len(top) != len(left):
        with suppress(InputError):
            return matrix_layout(grid, None, lambda cell: False)
        return None
    return matrix_layout(grid, None, is_label)


def _has_labels(corner: Cell, top: list[Cell], left: list[Cell], is_label: IsLabel) -> bool:
    """A misspelt parameter must not turn the first row of a square range into labels."""
    if corner in (None, ""):
        if mirrored(top, left) and all(is_text(cell) and not is_label(cell) for cell in top):
            raise InputError(
                'the first row and column may be labels or rates: type a title such as "MAT :" in this '
                'corner if they are labels, or "-" if they are rates',
                row=1,
                column=1,
            )
        plain = all(is_label(cell) or not is_text(cell) for cell in top + left)
        return mirrored(top, left) or (len(top) > 1 and plain) or all(map(is_nothing, top))
    if str(corner).lstrip().startswith("-"):
        return mirrored(top, left) and all(map(is_label, top))
    return is_label(corner)
