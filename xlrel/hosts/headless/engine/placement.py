"""Putting a formula's result into its cell, its fixed extent, or the area where it spills."""

from __future__ import annotations

from itertools import chain
from typing import Any

from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, Area
from xlrel.hosts.headless.engine.arrays import Array, Atom, check_size
from xlrel.hosts.headless.engine.faults import SPILL, Fault, remark
from xlrel.hosts.headless.engine.grid import Job

PADDING_CAUSE = "the cell lies beyond the result of its array formula"


def _size(height: int, width: int) -> str:
    return f"{height:,} x {width:,}"


def _hides_something(rows: Array, height: int, width: int) -> bool:
    hidden = (row if index >= height else row[width:] for index, row in enumerate(rows))
    return any(cell is not None and cell != "" for row in hidden for cell in row)


def first_element(result: Any) -> Atom:
    """What a cell that is not an array formula shows."""
    if not isinstance(result, list):
        return result
    if _hides_something(result, 1, 1):
        size = _size(len(result), len(result[0]))
        remark("cut", f"the result is {size} and the cell shows only its first value: use an array formula")
    return result[0][0]


def fitted(rows: Array, extent: Area) -> Array:
    """The result in a fixed extent. A lone row or column repeats, and other spare cells hold #N/A."""
    height, width = len(rows), len(rows[0])
    sizes = (
        f"the result is {_size(height, width)} and {extent.address} is {_size(extent.height, extent.width)}"
    )
    if _hides_something(rows, extent.height, extent.width):
        remark("cut", f"{sizes}: the rest is not shown")
    if 1 < height < extent.height or 1 < width < extent.width:
        remark("padded", f"{sizes}: the spare cells show #N/A")
    padding = Fault("#N/A", PADDING_CAUSE)
    padding.origin = extent
    rows = [
        row * extent.width if width == 1 else (row + [padding] * (extent.width - width))[: extent.width]
        for row in rows[: extent.height]
    ]
    if height == 1:
        return rows * extent.height
    return rows + [[padding] * extent.width] * (extent.height - height)


def spilled(job: Job, rows: Array) -> tuple[Area, Array]:
    """The area that a dynamic array takes, and its values: one #SPILL! if anything is in the way."""
    sheet = job.sheet
    area = Area(sheet.name, job.row, job.column, job.row + len(rows) - 1, job.column + len(rows[0]) - 1)
    check_size(area.height, area.width)
    if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
        return job.cell, [[Fault(SPILL, "the result would spill past the edge of the sheet")]]
    taken = (place for place in area.places() if sheet.get(*place) not in (None, job))
    obstacles = chain(
        (Area.of_cell(sheet.name, *place) for place in taken),
        (merged for merged in sheet.stored.merged if area != job.cell and merged.intersection(area)),
    )
    if obstacle := next(obstacles, None):
        return job.cell, [[Fault(SPILL, f"the result needs {area.address}, which is not empty", obstacle)]]
    return area, rows
