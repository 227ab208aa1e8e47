"""Ranges that stop before their table does, as happens when a row is added at the end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from xlrel.cells.values import Cell, as_grid, is_nothing
from xlrel.formats.formulas.areas import LAST_ROW, Area
from xlrel.formats.formulas.rewriting import mover
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.review.inputs import Inputs


def short_ranges(result: Recalculation, calls: Sequence[Inputs]) -> Iterator[Problem]:
    ranges = {area for inputs in calls for area in inputs.sources if area and area.height > 1}
    # A table cut into consecutive ranges, one for each subsystem, leaves nothing out.
    starts = {(area.sheet, area.top, area.left) for area in ranges}
    short = {
        area
        for area in ranges
        if area.bottom < LAST_ROW
        and (area.sheet, area.bottom + 1, area.left) not in starts
        and _goes_on(result, area)
    }
    for inputs in calls:
        for area in inputs.sources:
            if area is None or area not in short:
                continue
            below = _below(area)
            if not any(other and other.intersection(below) for other in (*inputs.sources, inputs.call.cell)):
                cause = f"the range {area} stops short of its table: row {below.top} is left out"
                yield Problem(inputs.call.cell, "short-range", cause, culprit=below)


def _below(area: Area) -> Area:
    return area._replace(top=area.bottom + 1, bottom=area.bottom + 1)


def _kind(cell: Cell) -> type | None:
    return None if is_nothing(cell) else float if isinstance(cell, int | float) else type(cell)


def _goes_on(result: Recalculation, area: Area) -> bool:
    """Whether the next row is like the last ones: not a total, a note or the header of another table."""
    (following,) = as_grid(result.value(_below(area)))
    filled = [index for index, cell in enumerate(following) if not is_nothing(cell)]
    if not filled:
        return False
    # The first row may be a header, so it says nothing of what the columns hold.
    rows = as_grid(result.value(area))[1:]
    sizes = [sum(not is_nothing(cell) for cell in row) for row in rows]
    if not sizes[-1] or len(filled) < min(2, *filter(None, sizes)):
        return False
    for index in filled:
        kinds = {_kind(row[index]) for row in rows} - {None}
        if (kinds and _kind(following[index]) not in kinds) or _is_total(result, area, area.left + index):
            return False
    return True


def _is_total(result: Recalculation, area: Area, column: int) -> bool:
    """Whether the cell under the range holds a formula on cells, other than the one above copied down."""
    sheet = result.book.sheet(area.sheet)
    assert sheet is not None
    last, following = (sheet.formulas.get((row, column)) for row in (area.bottom, area.bottom + 1))
    if following is None or (last is not None and mover(last.text)(1, 0) == following.text):
        return False
    return last is None or following.text.partition("(")[0] != last.text.partition("(")[0]
