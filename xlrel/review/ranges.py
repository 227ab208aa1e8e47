"""Ranges that stop before their table does, as happens when a row is added at the end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from xlrel.cells.numbers import parse_number
from xlrel.cells.values import Cell, CellError, as_grid, is_nothing
from xlrel.errors import XlrelError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, Area
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.rewriting import mover
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.review.inputs import Inputs
from xlrel.sharing.references import area_of


def short_ranges(result: Recalculation, calls: Sequence[Inputs]) -> Iterator[Problem]:
    ranges = {area for inputs in calls for area in inputs.sources if area and area.height * area.width > 1}
    # A table cut into consecutive ranges, one for each subsystem, leaves nothing out.
    corners = {(area.sheet, *corner) for area in ranges for corner in (area[1:3], area[3:])}
    lists = {area for inputs in calls for area in inputs.probability_sources()}
    left_out = {
        area: [edge for edge in _left_out(result, area, area in lists) if edge[:3] not in corners]
        for area in ranges
    }
    for inputs in calls:
        used = [area for area in (*inputs.sources, inputs.call.cell) if area]
        for area in used[:-1]:
            for edge in left_out.get(area, ()):
                if not any(other.intersection(edge) for other in used):
                    what = f"row {edge.top}" if area.height > 1 else edge.address
                    cause = f"the range {area} stops short of its table: {what} is left out"
                    yield Problem(inputs.call.cell, "short-range", cause, culprit=edge)


def _left_out(result: Recalculation, area: Area, is_list: bool) -> Iterator[Area]:
    """The row under a range, and the cell before a column or after a row of probabilities."""
    below = area._replace(top=area.bottom + 1, bottom=area.bottom + 1)
    if area.height > 1 and area.bottom < LAST_ROW and _goes_on(result, area, below):
        yield below
    if is_list and 1 in (area.height, area.width):
        row, column = (area.top - 1, area.left) if area.width == 1 else (area.top, area.right + 1)
        if row >= 1 and column <= LAST_COLUMN:
            cell = Area.of_cell(area.sheet, row, column)
            value = result.value(cell)
            if isinstance(value, float) and 0 < value < 1 and not _is_total(result, area, cell):
                yield cell


def _kind(cell: Cell) -> type | None:
    with suppress(XlrelError):
        if isinstance(cell, str) and parse_number(cell) is not None:
            return float
    return None if is_nothing(cell) else float if isinstance(cell, int | float) else type(cell)


def _goes_on(result: Recalculation, area: Area, below: Area) -> bool:
    """Whether the next row is like the last ones: not a total, a note or the header of another table."""
    (following,) = as_grid(result.value(below))
    filled = [index for index, cell in enumerate(following) if not is_nothing(cell)]
    if not filled or any(isinstance(cell, CellError) for cell in following):
        return False
    # The first row may be a header, so it says nothing of what the columns hold.
    rows = as_grid(result.value(area))[1:]
    sizes = [sum(not is_nothing(cell) for cell in row) for row in rows]
    if not sizes or not sizes[-1] or len(filled) < min(2, *filter(None, sizes)):
        return False
    for index in filled:
        kinds = {_kind(row[index]) for row in rows} - {None}
        # In a table a number may be a name.
        if str in kinds and area.width > 1:
            kinds.add(float)
        if kinds and _kind(following[index]) not in kinds:
            return False
        if _is_total(result, area, Area.of_cell(area.sheet, below.top, area.left + index)):
            return False
    return True


def _is_total(result: Recalculation, area: Area, cell: Area) -> bool:
    """Whether a cell next to the range draws on it or on a range alongside, and is not its neighbour's copy."""
    sheet = result.book.sheet(area.sheet)
    assert sheet is not None
    formula = sheet.formulas.get((cell.top, cell.left))
    if formula is None:
        return False
    row, column = min(max(cell.top, area.top), area.bottom), min(cell.left, area.right)
    neighbour = sheet.formulas.get((row, column))
    if neighbour and mover(neighbour.text)(cell.top - row, cell.left - column) == formula.text:
        return False
    for node in syntax.walk(parse(formula.text)):
        if isinstance(node, syntax.Reference | syntax.Name | syntax.TableReference):
            used = area_of(result.book, cell, node)
            if used is None or used.intersection(area) or _is_alongside(used, area):
                return True
    return False


def _is_alongside(used: Area, area: Area) -> bool:
    if area.height > 1:
        return used.height > 1 and bool(used.intersection(area._replace(left=1, right=LAST_COLUMN)))
    return used.width > 1 and bool(used.intersection(area._replace(top=1, bottom=LAST_ROW)))
