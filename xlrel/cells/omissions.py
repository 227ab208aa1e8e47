"""What lies outside a table's known columns, yet would change its result: it is refused, not passed over."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from xlrel.cells.headers import (
    CORRECT_OR_MARK,
    RATE_UNITS,
    TIME_UNITS,
    Column,
    recognise,
    resembled,
    unit_key,
)
from xlrel.cells.names import fold
from xlrel.cells.values import Cell, Grid, describe, is_nothing
from xlrel.errors import InputError

if TYPE_CHECKING:
    from xlrel.cells.tables import Table

_UNIT_HEADERS = (Column("unit", ("Unité", "Unit", "Unités", "Units")),)
_OTHER_TIME_UNIT = re.compile(
    r"(1?/|par|per)?(s|secs?|secondes?|seconds?|min|minutes?|j|jours?|d|days?|semaines?|weeks?|mois|months?"
    r"|ans?|annees?|y|yrs?|years?)(-1)?"
)
_UNIT_IN_TITLE = re.compile(r"(?:\b(?:en|in) |[(\[])(fits?|fpmh)\b(?! ?=)")
_NUMERIC = re.compile(r"[-+\s]*[0-9][-+0-9.,eE%\s]*")


def refuse_omissions(table: Table, grid: Grid, header_index: int) -> None:
    measured = [column for column in table.form.columns if column.units and column.key in table.indexes]
    known = {index for indexes in table.indexes.values() for index in indexes}
    for index, header in enumerate(table.header):
        if index in known:
            continue
        _refuse_lost_column(table, grid, header_index, index)
        if measured and isinstance(header, str) and recognise(header, _UNIT_HEADERS):
            _refuse_units_beside(table, measured, index, shortest=1)
        elif measured and is_nothing(header) and index - 1 in known:
            # Without a header, a lone Y or D is more likely a mark than years or days.
            _refuse_units_beside(table, measured, index, shortest=2)
    for number, cells in enumerate(grid[:header_index], 1):
        for index, cell in enumerate(cells):
            if isinstance(cell, str) and _contradicts_header(table, measured, cell, index):
                raise _unit_out_of_place(cell, number, index)


def _refuse_lost_column(table: Table, grid: Grid, header_index: int, index: int) -> None:
    """Numbers under a header that is cut short, drawn out, or left on the row above by a merged cell."""
    is_above = is_nothing(table.header[index]) and header_index > 0
    header = grid[header_index - is_above][index]
    if not isinstance(header, str):
        return
    absent = [column for column in table.form.columns if column.key not in table.indexes]
    if is_above and recognise(header, absent):
        cause = "stands above the header row: unmerge it or move it down"
    elif not is_above and (column := resembled(header, absent)):
        cause = f'looks like "{column.headers[0]}": {CORRECT_OR_MARK}'
    else:
        return
    if any(_is_numeric(row.cells[index]) for row in table):
        raise InputError(
            f"the header {describe(header)} {cause}", row=header_index + 1 - is_above, column=index + 1
        )


def _is_numeric(cell: Cell) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def _refuse_units_beside(table: Table, measured: list[Column], index: int, shortest: int) -> None:
    for row in table:
        if isinstance(cell := row.cells[index], str) and len(cell.strip()) >= shortest:
            filled = [column for column in measured if row.has(column.key)]
            if _contradicts(table, filled, unit_key(cell)):
                raise _unit_out_of_place(cell, row.number, index)


def _contradicts_header(table: Table, measured: list[Column], title: str, index: int) -> bool:
    under = [column for column in measured if index in table.indexes[column.key]]
    if len(title.strip()) > 1 and _contradicts(table, under, unit_key(title).strip("()[]")):
        return True
    return any(
        _contradicts(table, _taking(measured, unit), unit) and not _is_on_a_row(table, unit)
        for unit in _rate_units_in(title)
    )


def _is_on_a_row(table: Table, unit: str) -> bool:
    """Parameters have a column for the unit of each row."""
    cells = (row.cell("unit") for row in table)
    return any(isinstance(cell, str) and unit_key(cell) == unit for cell in cells)


def _rate_units_in(title: str) -> Iterator[str]:
    return (match[1].removesuffix("s") for match in _UNIT_IN_TITLE.finditer(fold(title)))


def _taking(columns: list[Column], unit: str) -> list[Column]:
    return [column for column in columns if unit in column.units]


def _contradicts(table: Table, columns: list[Column], unit: str) -> bool:
    """Whether `unit` is one, and none of the columns that it may speak of is read in it."""
    if not columns or unit in TIME_UNITS or not (unit in RATE_UNITS or _OTHER_TIME_UNIT.fullmatch(unit)):
        return False
    return not any(column.units.get(unit) == table.factors[column.key] for column in columns)


def _unit_out_of_place(cell: str, row: int, index: int) -> InputError:
    cause = (
        f"{describe(cell)} gives a unit that the header does not: write it there, as in Lambda (fit), "
        "or leave it out and keep every rate and time in one consistent unit"
    )
    return InputError(cause, row=row, column=index + 1)
