"""The names and addresses that users give on the command line, and the values that they put there."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from xlrel.cells.values import Cell, CellError
from xlrel.errors import JobError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area, bounds, quote_sheet
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.rewriting import quote_text
from xlrel.formats.formulas.tokens import FormulaError, read_prefix
from xlrel.formats.xlsx.dates import serial
from xlrel.formats.xlsx.model import DefinedName, Sheet, Workbook
from xlrel.formats.xlsx.structure import with_definitions
from xlrel.hosts.headless.engine.operators import MAX_TEXT_LENGTH


def _suggestion(word: str, known: list[str]) -> str:
    spellings = {each.lower(): each for each in known}
    close = get_close_matches(word.lower(), spellings, n=1)
    return f": did you mean {spellings[close[0]]}?" if close else ""


def _sheet(book: Workbook, name: str) -> Sheet:
    sheet = book.sheet(name)
    if sheet is None:
        known = [each.name for each in book.sheets]
        raise JobError(f"{book.package.path}: there is no sheet named {name}{_suggestion(name, known)}")
    return sheet


def _defined_name(book: Workbook, sheet: Sheet | None, name: str) -> DefinedName | None:
    """Without a sheet: the workbook's name, or failing that the name of the only sheet that has it."""
    found = {each.sheet: each for each in book.names if each.name.lower() == name.lower()}
    if sheet or None in found:
        return found.get(sheet.name if sheet else None) or found.get(None)
    if len(found) > 1:
        example = f"{quote_sheet(next(iter(found)) or '')}!{name}"
        raise JobError(f"{book.package.path}: several sheets have a name {name}: write {example}")
    return next(iter(found.values()), None)


def _meaning(defined: DefinedName) -> syntax.Node | None:
    try:
        return parse(defined.text)
    except FormulaError:
        return None


def _area_of(book: Workbook, defined: DefinedName) -> Area | None:
    node = _meaning(defined)
    if isinstance(node, syntax.Reference) and node.book is None and (sheet := book.sheet(node.sheet or "")):
        return Area(sheet.name, *bounds(node.address))
    return None


def named_areas(book: Workbook) -> dict[Area | None, str]:
    return {_area_of(book, each): each.name for each in book.names if not each.name.startswith("_xlnm.")}


def locate(book: Workbook, ref: str) -> Area | DefinedName:
    """The cells that `ref` means, or its definition if it is a name for a constant or a formula."""
    prefix, mark, last = ref.strip().rpartition("!")
    sheet = _sheet(book, read_prefix(prefix + mark)[1] or prefix) if mark else None
    if defined := _defined_name(book, sheet, last):
        return _area_of(book, defined) or defined
    if table := next((table for table in book.tables if table.name.lower() == last.lower()), None):
        return table.area
    try:
        corners = bounds(last)
    except ValueError:
        known = [each.name for each in book.names]
        raise JobError(f"{book.package.path}: there is no name {last}{_suggestion(last, known)}") from None
    if sheet is None and len(book.sheets) > 1:
        example = f"{quote_sheet(book.sheets[0].name)}!{last}"
        raise JobError(f"{book.package.path}: say which sheet {last} is on, as in {example}")
    return Area((sheet or book.sheets[0]).name, *corners)


def _is_constant(defined: DefinedName) -> bool:
    node = _meaning(defined)
    while isinstance(node, syntax.Unary) and node.operator in "+-%":
        node = node.operand
    return isinstance(node, syntax.Constant) and not isinstance(node.value, CellError)


def with_constants(book: Workbook, inputs: Mapping[str, Any]) -> tuple[Workbook, dict[str, Any]]:
    """The book with the inputs that are names for constants defined anew, and the other inputs."""
    texts, others = {}, {}
    for ref, given in inputs.items():
        found = locate(book, ref)
        if not (isinstance(found, DefinedName) and _is_constant(found)):
            others[ref] = given
            continue
        with _setting(book, ref):
            value = _as_cell(given, book)
            if found in texts or value is None:
                raise ValueError("it is set twice" if found in texts else "only a cell can be blank")
            texts[found] = quote_text(value) if isinstance(value, str) else repr(value).upper()
    return (with_definitions(book, texts) if texts else book), others


@contextmanager
def _setting(book: Workbook, ref: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise JobError(f"{book.package.path}: cannot set {ref}: {error}") from None


def input_cells(book: Workbook, inputs: Mapping[str, Any]) -> dict[Area, Cell]:
    """The value for each single cell. Nothing that is computed may be set: its formula would be lost."""
    cells = {}
    for ref, given in inputs.items():
        with _setting(book, ref):
            area = locate(book, ref)
            if isinstance(area, DefinedName):
                raise ValueError(f"the name stands for ={area.text}, not for a cell or a constant")
            for cell, value in _spread(_without_merged_cells(book, area), given):
                _check_is_input(_sheet(book, cell.sheet), cell)
                if cell in cells:
                    raise ValueError(f"{cell} is set twice")
                cells[cell] = _as_cell(value, book)
    return cells


def _without_merged_cells(book: Workbook, area: Area) -> Area:
    merged = area in _sheet(book, area.sheet).merged
    return Area.of_cell(area.sheet, area.top, area.left) if merged else area


def _spread(area: Area, given: Any) -> list[tuple[Area, Any]]:
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, list | tuple) else [given]
    if values and all(isinstance(row, list | tuple) for row in values):
        fits = len(values) == area.height and all(len(row) == area.width for row in values)
        values = [value for row in values for value in row]
    else:
        fits = min(area.height, area.width) == 1 and len(values) == area.height * area.width
    if not fits:
        raise ValueError(f"{area} is {area.height} x {area.width} cells, and needs a value for each")
    cells = (Area.of_cell(area.sheet, *place) for place in area.places())
    return list(zip(cells, values, strict=True))


def _check_is_input(sheet: Sheet, cell: Area) -> None:
    place = cell.top, cell.left
    if place in sheet.formulas or any(extent.intersection(cell) for extent in sheet.extents):
        raise ValueError(f"{cell} holds a formula, which would be lost")
    if any(merged.intersection(cell) and (merged.top, merged.left) != place for merged in sheet.merged):
        raise ValueError(f"{cell} is hidden under a merged cell")
    if not sheet.has_cells:
        raise ValueError(f"{sheet.name} is not a worksheet")


def _as_cell(value: Any, book: Workbook) -> Cell:
    if isinstance(value, str) and len(value) > MAX_TEXT_LENGTH:
        raise ValueError(f"a cell holds at most {MAX_TEXT_LENGTH:,} characters")
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return serial(moment, book.dates_from_1904)
    if isinstance(value, numbers.Real | Decimal) and abs(float(value)) < math.inf:
        return float(value)
    raise ValueError(f"no cell can hold {value!r}")
