"""Merged cells that span several rows, as the arguments of a call meet them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from xlrel.cells.values import Value, as_grid
from xlrel.formats.formulas.areas import Area
from xlrel.formats.xlsx.model import Workbook
from xlrel.hosts.headless.engine.grid import Operand, Range


class Merges:
    def __init__(self, book: Workbook) -> None:
        # By sheet and first column, where the value is; from top to bottom.
        self._tall: dict[str, dict[int, list[Area]]] = {}
        for area in sorted(area for sheet in book.sheets for area in sheet.merged if area.height > 1):
            self._tall.setdefault(area.sheet, {}).setdefault(area.left, []).append(area)

    def __bool__(self) -> bool:
        return bool(self._tall)

    def _within(self, cells: Range) -> Iterator[Area]:
        for column, areas in self._tall.get(cells.sheet.name, {}).items():
            if cells.left <= column <= cells.right:
                first = bisect_left(areas, cells.top, key=attrgetter("bottom"))
                yield from areas[first : bisect_left(areas, cells.bottom, key=attrgetter("top"))]

    def repeated(self, operands: list[Operand], arguments: list[Value]) -> tuple[list[Value], Area | None]:
        """The arguments with each merged value on all its rows, and the first merged area that this changes."""
        filled, first = list(arguments), None
        for index, cells in enumerate(operands):
            if not isinstance(cells, Range) or not (areas := list(self._within(cells))):
                continue
            rows: list[list[Any]] = [list(row) for row in as_grid(arguments[index])]
            for area in areas:
                value, column = Range(cells.sheet, *area[1:]).first(), area.left - cells.left
                if isinstance(value, float | bool | str):
                    first = first or area
                    for row in rows[max(area.top - cells.top, 0) : area.bottom - cells.top + 1]:
                        row[column : column + 1] = [value] * (column < len(row))
            filled[index] = rows[0][0] if cells.is_cell else rows
        return filled, first
