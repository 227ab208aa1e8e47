"""What a workbook holds, as far as calculation is concerned."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from xlrel.cells.values import Cell, Grid
from xlrel.formats.formulas.areas import Area, Place
from xlrel.formats.xlsx.package import Package, Relationship


class Formula(NamedTuple):
    """`text` has no leading `=`, and is the cell's own even in a shared formula.

    An array formula has an `extent`, which is fixed unless it `spills`. `group` names a shared formula.
    `obstacle` says why there is no text to evaluate, as in a what-if data table.
    """

    text: str
    extent: Area | None = None
    spills: bool = False
    group: str | None = None
    obstacle: str | None = None


class DefinedName(NamedTuple):
    """`sheet` is the only sheet on which the name is known, or None."""

    name: str
    sheet: str | None
    text: str


class Table(NamedTuple):
    name: str
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


class Link(NamedTuple):
    """A link to another file. Formulas call the first one `[1]`."""

    relationship: Relationship
    address: str


@dataclass
class Sheet:
    """`columns[c][r - 1]` is the constant or the cached value in row r; columns end at their last cell."""

    name: str
    part: str
    columns: dict[int, list[Cell]] = field(default_factory=dict)
    formulas: dict[Place, Formula] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    filters: list[Area] = field(default_factory=list)
    has_cells: bool = True

    @cached_property
    def extents(self) -> list[Area]:
        return [formula.extent for formula in self.formulas.values() if formula.extent]

    def value(self, row: int, column: int) -> Cell:
        cells = self.columns.get(column, ())
        return cells[row - 1] if row <= len(cells) else None

    def values(self, area: Area) -> Grid:
        columns = range(area.left, area.right + 1)
        return [[self.value(row, column) for column in columns] for row in range(area.top, area.bottom + 1)]


@dataclass
class Workbook:
    """`sheets` are in the order of the tabs; a chart sheet is one with no cells."""

    package: Package
    part: str
    sheets: list[Sheet] = field(default_factory=list)
    names: list[DefinedName] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    dates_from_1904: bool = False
    precision_as_displayed: bool = False

    def sheet(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.name.lower() == name.lower()), None)
