"""The cells of a workbook while it is being calculated."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from itertools import chain, zip_longest
from typing import Any, TypeVar

from xlrel.cells.values import CellError
from xlrel.formats.formulas.areas import Area
from xlrel.formats.xlsx.model import Formula, Sheet
from xlrel.hosts.headless.engine.arrays import Array, Atom, Tall, check_size
from xlrel.hosts.headless.engine.faults import Fault

T = TypeVar("T")

_REMEMBERED_RANGES = 24


class Job:
    """A formula. It stands in the cells that it fills until it has a value, and for good if it gets none."""

    __slots__ = ("column", "extent", "failed_at", "finished", "formula", "row", "sheet", "started")

    def __init__(
        self, sheet: LiveSheet, row: int, column: int, formula: Formula, extent: Area | None
    ) -> None:
        self.sheet = sheet
        self.row = row
        self.column = column
        self.formula = formula
        self.extent = extent
        self.started = False
        self.finished = False
        # The first cell that could not be evaluated: this one, or one on which it depends.
        self.failed_at: Area | None = None

    @property
    def cell(self) -> Area:
        return Area.of_cell(self.sheet.name, self.row, self.column)

    @property
    def own_cells(self) -> Area:
        """The cells that the formula was entered in, wherever its result may spill."""
        return self.extent if self.extent and not self.formula.spills else self.cell


class Waiting(Exception):
    """A formula has read cells that have no value yet. It will be evaluated again once they have."""

    def __init__(self, jobs: Iterator[Job]) -> None:
        self.jobs = jobs


class LiveSheet:
    def __init__(self, stored: Sheet) -> None:
        self.stored = stored
        self.name = stored.name
        self.columns: dict[int, list[Any]] = {column: list(cells) for column, cells in stored.columns.items()}
        self.last_row = max(map(len, self.columns.values()), default=1)
        self.last_column = max(self.columns, default=1)
        self.jobs: dict[tuple[int, int], Job] = {}
        # What the words of its formulas stand for, such as `A1`.
        self.leaves: dict[str, Operand] = {}
        self._remembered: dict[Hashable, Any] = {}
        for column, cells in self.columns.items():
            if CellError in set(map(type, cells)):
                for row, cell in enumerate(cells, 1):
                    if isinstance(cell, CellError):
                        self.put(row, column, cell)

    def get(self, row: int, column: int) -> Any:
        cells = self.columns.get(column, ())
        return cells[row - 1] if row <= len(cells) else None

    def put(self, row: int, column: int, content: Any) -> None:
        if type(content) is CellError:
            content = Fault(content.code, "the cell holds this error as a value")
            content.origin = Area.of_cell(self.name, row, column)
        try:
            self.columns[column][row - 1] = content
        except LookupError:
            cells = self.columns.setdefault(column, [])
            cells.extend([*[None] * (row - 1 - len(cells)), content])
            self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)

    def remember(self, key: Hashable, build: Callable[[], T]) -> T:
        """What was worked out from cells, such as an index for lookups. Values never change once read."""
        found = self._remembered.pop(key) if key in self._remembered else build()
        self._remembered[key] = found
        if len(self._remembered) > _REMEMBERED_RANGES:
            del self._remembered[next(iter(self._remembered))]
        return found


class Range:
    """A reference. Reading it raises `Waiting` as long as a formula in it has no value."""

    __slots__ = ("bottom", "left", "right", "sheet", "top")

    def __init__(self, sheet: LiveSheet, top: int, left: int, bottom: int, right: int) -> None:
        self.sheet = sheet
        self.top = top
        self.left = left
        self.bottom = bottom
        self.right = right

    @property
    def area(self) -> Area:
        return Area(self.sheet.name, self.top, self.left, self.bottom, self.right)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    @property
    def used_height(self) -> int:
        """How many of its rows lie above the end of the sheet's contents."""
        return max(min(self.bottom, self.sheet.last_row) - self.top + 1, 0)

    def part(self, down: int, across: int, height: int = 1, width: int = 1) -> Range:
        top, left = self.top + down, self.left + across
        return Range(self.sheet, top, left, top + height - 1, left + width - 1)

    def first(self) -> Atom:
        try:
            value = self.sheet.columns[self.left][self.top - 1]
        except LookupError:
            return None
        if type(value) is Job:
            raise Waiting(iter((value,)))
        return value

    def _slices(self) -> list[list[Any]]:
        columns, start = self.sheet.columns, self.top - 1
        last = min(self.right, self.sheet.last_column)
        return [columns[c][start : self.bottom] if c in columns else [] for c in range(self.left, last + 1)]

    def columns(self) -> list[list[Atom]]:
        """The values by column, without the blanks past the last cell of each and past the last column."""
        slices = self._slices()
        if Job in map(type, chain.from_iterable(slices)):
            raise Waiting(self.jobs())
        return slices

    def used_rows(self) -> Array:
        """The rows down to the last that holds anything, at full width."""
        slices = self.columns()
        check_size(max(map(len, slices), default=0), self.width)
        padding: list[Atom] = [None] * (self.width - len(slices))
        return [[*row, *padding] for row in zip_longest(*slices)]

    def rows(self) -> Array:
        return Tall.extended(self.used_rows(), [None] * self.width, self.height)

    def flat(self) -> list[Atom]:
        """Every cell, row by row."""
        if self.width > 1:
            return list(chain.from_iterable(self.rows()))
        cells = next(iter(self.columns()), [])
        return cells + [None] * (self.height - len(cells))

    def jobs(self) -> Iterator[Job]:
        """The formulas in it that have no value, found one at a time: many get theirs meanwhile."""
        for column in range(self.left, min(self.right, self.sheet.last_column) + 1):
            cells = self.sheet.columns.get(column, ())
            for index in range(self.top - 1, min(self.bottom, len(cells))):
                if type(cells[index]) is Job:
                    yield cells[index]


# What a part of a formula gives. A tuple is a union of ranges, or the same range on several sheets.
Operand = Atom | Array | Range | tuple[Range, ...]
