"""Tables as people keep them: found by their header row, under titles and among comments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, TypeVar

from xlrel.cells.headers import Column, recognise, refuse_misspelling
from xlrel.cells.omissions import refuse_omissions
from xlrel.cells.values import Cell, CellError, Grid, Value, as_grid, describe, is_nothing
from xlrel.errors import InputError, XlrelError, located

T = TypeVar("T")

# The header is sought among this many rows that hold something.
MAX_TITLE_ROWS = 20

_REQUIRED: Any = object()


@dataclass(frozen=True, eq=False)
class TableForm:
    """A kind of table: what messages call it, and its columns."""

    title: str
    columns: tuple[Column, ...]

    def header(self) -> str:
        """The French header of the required columns, as messages show it."""
        return " | ".join(column.headers[0] for column in self.columns if column.required)


@dataclass(frozen=True)
class Row:
    """One row of a table. `number` counts from 1 within the range that was passed."""

    table: Table
    number: int
    cells: list[Cell]

    def cell(self, key: str) -> Cell:
        indexes = self.table.indexes.get(key)
        return self.cells[indexes[0]] if indexes else None

    def has(self, key: str) -> bool:
        return not is_nothing(self.cell(key))

    def at(self, key: str | None = None) -> AbstractContextManager[None]:
        """Give errors raised inside the place of this row, or of one of its cells."""
        indexes = self.table.indexes.get(key) if key else None
        return located(row=self.number, column=indexes[0] + 1 if indexes else None)

    def read(self, key: str, reader: Callable[[Value], T], default: T = _REQUIRED) -> T:
        """The checked value of one cell, in the unit of its header. A blank needs a `default`."""
        cell = self.cell(key)
        if is_nothing(cell):
            if default is not _REQUIRED:
                return default
            header = next(column.headers[0] for column in self.table.form.columns if column.key == key)
            with self.at(key):
                raise InputError(f'"{header}" is blank (a merged cell holds its value in its first row only)')
        return self._read(key, self.table.indexes[key][0], reader)

    def read_all(self, key: str, reader: Callable[[Value], T]) -> list[T]:
        """The checked values of a repeated column, without its blanks."""
        indexes = self.table.indexes.get(key, [])
        return [self._read(key, index, reader) for index in indexes if not is_nothing(self.cells[index])]

    def _read(self, key: str, index: int, reader: Callable[[Value], T]) -> T:
        try:
            result: Any = reader(self.cells[index])
        except XlrelError as error:
            error.locate(row=self.number, column=index + 1)
            raise
        factor = self.table.factors[key]
        return result if factor == 1 else result * factor


class Table:
    """The rows under a header. A row that holds nothing in any known column, or the header again, is passed over."""

    def __init__(self, form: TableForm, grid: Grid, header_index: int) -> None:
        self.form = form
        self.header = header = grid[header_index]
        self.indexes: dict[str, list[int]] = {}
        self.factors: dict[str, float] = {}
        self._read_header(header, header_index + 1)
        known = [index for indexes in self.indexes.values() for index in indexes]
        first = known[0]
        # Trying every row as a header would cost more than reading it.
        openings = {str(header[first]).strip().lower()}
        openings.update(text.lower() for column in form.columns for text in column.headers)
        self.rows = [
            Row(self, number, cells)
            for number, cells in enumerate(grid[header_index + 1 :], header_index + 2)
            if not all(is_nothing(cells[index]) for index in known)
            and not (str(cells[first]).strip().lower() in openings and self._repeats(header, cells, number))
        ]
        refuse_omissions(self, grid, header_index)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def _repeats(self, header: list[Cell], cells: list[Cell], number: int) -> bool:
        """Whether the row is the header again, as on a new page. Any other header would be read as names."""
        named = _columns_named(cells, self.form)
        if len(named) < 2 or not all(column in named for column in self.form.columns if column.required):
            return False
        if _meanings(cells, self.form) != _meanings(header, self.form):
            raise InputError(
                "this row is a second header, with other columns or units than the first", row=number
            )
        return True

    def _read_header(self, cells: list[Cell], number: int) -> None:
        running: Column | None = None
        for index, cell in enumerate(cells):
            if is_nothing(cell):
                if running is not None:
                    self.indexes[running.key].append(index)
                continue
            with located(row=number, column=index + 1):
                column = self._add_column(cell, index)
            running = column if column is not None and column.repeated else None

    def _add_column(self, cell: Cell, index: int) -> Column | None:
        if isinstance(cell, CellError):
            raise InputError(f"found {describe(cell)} in the header row")
        if not isinstance(cell, str):
            return None
        found = recognise(cell, self.form.columns)
        if found is None:
            refuse_misspelling(cell, self.form.columns)
            return None
        column, unit = found
        if column.key in self.indexes and not column.repeated:
            raise InputError(f'{describe(cell)} is a second "{column.headers[0]}" column')
        self.factors[column.key] = column.factor(unit)
        self.indexes.setdefault(column.key, []).append(index)
        return column


def _first_rows(grid: Grid) -> Iterator[tuple[int, list[Cell]]]:
    filled = ((index, cells) for index, cells in enumerate(grid) if not all(map(is_nothing, cells)))
    return (row for _, row in zip(range(MAX_TITLE_ROWS + 1), filled, strict=False))


def _meanings(cells: list[Cell], form: TableForm) -> list[tuple[Column, str] | None]:
    return [recognise(cell, form.columns) if isinstance(cell, str) else None for cell in cells]


def _columns_named(cells: list[Cell], form: TableForm) -> set[Column]:
    return {match[0] for match in _meanings(cells, form) if match is not None}


def find_table(value: Value, forms: Sequence[TableForm]) -> Table | None:
    """The table in `value`, or None when no row holds the required headers of one of `forms`.

    Where a row fits several forms, the one that knows most of its headers wins, and then the first.
    """
    grid = as_grid(value)
    for index, cells in _first_rows(grid):
        fitting = []
        for form in forms:
            named = _columns_named(cells, form)
            if named and all(column in named for column in form.columns if column.required):
                fitting.append((len(named), form))
        if not fitting:
            continue
        count, form = max(fitting, key=lambda fit: fit[0])
        # A title such as "Composant" alone on its row must not hide the real header below it.
        if count == 1 and any(len(_columns_named(row, form)) > 1 for _, row in _first_rows(grid[index:])):
            continue
        return Table(form, grid, index)
    return None


def read_table(value: Value, *forms: TableForm) -> Table:
    """The table in `value`, which must have one of `forms`."""
    table = find_table(value, forms)
    if table is None:
        refuse_partial_header(value, forms)
        expected = ", or ".join(f"{form.header()} ({form.title})" for form in forms)
        raise InputError(f"found no header row, expected {expected}; the range must include it")
    return table


def refuse_partial_header(value: Value, forms: Sequence[TableForm]) -> None:
    """Explain a row that has some of a form's headers, but a required one misspelt or missing."""
    candidates = [
        (_columns_named(cells, form), index, cells, form)
        for index, cells in _first_rows(as_grid(value))
        for form in forms
    ]
    if not any(named for named, *_ in candidates):
        return
    named, index, cells, form = max(candidates, key=lambda candidate: len(candidate[0]))
    missing = [column for column in form.columns if column.required and column not in named]
    for column_number, cell in enumerate(cells, 1):
        if isinstance(cell, str) and recognise(cell, form.columns) is None:
            with located(row=index + 1, column=column_number):
                refuse_misspelling(cell, missing)
    if missing:
        cause = f'the header has no "{missing[0].headers[0]}" column, expected {form.header()} ({form.title})'
        raise InputError(cause, row=index + 1)
