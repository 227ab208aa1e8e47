"""The cells of one worksheet part."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from functools import cache

from xlrel.cells.values import Cell, CellError
from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, Area, bounds, cell_address, column_number
from xlrel.formats.formulas.rewriting import mover
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.dates import serial_of_iso
from xlrel.formats.xlsx.markup import MarkupError, unescape
from xlrel.formats.xlsx.model import Formula, Sheet

# Each column counts down to its last cell, blanks included, since that is what takes memory.
MAX_CELLS = 20_000_000
# An array formula counts once for each of its cells.
MAX_FORMULAS = 2_000_000

_ROW_NUMBER = re.compile(r"""\sr\s*=\s*["']([^"']*)""")
_PLAIN_TEXT = re.compile(r"(?:<is>)?<t>([^<&_]*)</t>(?:</is>)?")
_TEXT_RUN = markup.element_pattern("t")
_PHONETIC_RUN = markup.element_pattern("rPh")
_FORMULA = markup.element_pattern("f")
_VALUE = markup.element_pattern("v")


class SizeError(Exception):
    """A workbook past a limit."""


@cache
def cell_pattern(prefix: str) -> re.Pattern[str]:
    """Matches a cell or the opening of a row. The usual forms are captured directly, for speed.

    Groups: a row's attributes; a cell's column, row and other attributes; the attributes and text of its
    formula; its value; whatever else it holds.
    """
    p = re.escape(prefix)
    return re.compile(
        rf'<{p}(?:row(?=[\s/>])([^>]*)>|c(?=[\s/>])(?: r="([A-Z]{{1,3}})([0-9]{{1,7}})")?([^>/]*+(?:/(?!>)[^>/]*+)*+)'
        rf"(?:/>|>(?:<{p}f((?:\s[^>/]*)?)(?:/>|>([^<]*)</{p}f>))?"
        rf"(?:<{p}v>([^<]*)</{p}v>|<{p}v ?/>)?(.*?)</{p}c\s*>))",
        re.DOTALL,
    )


def cells_span(xml: str) -> tuple[int, int]:
    """Where the `sheetData` element starts and ends."""
    tag = markup.prefix_of(xml) + "sheetData"
    start, close = xml.find(f"<{tag}"), xml.rfind(f"</{tag}")
    if start < 0:
        raise MarkupError("it has no table of cells")
    return start, xml.index(">", max(start, close)) + 1


def row_number(attributes: str, previous: int) -> int:
    """A row that has no number follows the one before."""
    match = _ROW_NUMBER.search(attributes)
    return int(match[1]) if match else previous + 1


def rich_text(xml: str) -> str:
    """The text of a string item, without its formatting and its phonetic hints."""
    if plain := _PLAIN_TEXT.fullmatch(xml):
        return plain[1]
    if "rPh" in xml:
        xml = _PHONETIC_RUN.sub("", xml)
    return markup.decode_text(unescape("".join(text for _, text in _TEXT_RUN.findall(xml))))


def active_filters(sheet: Sheet, xml: str) -> list[Area]:
    filters = markup.elements(xml, "autoFilter")
    return [Area(sheet.name, *bounds(each["ref"])) for each, content in filters if content and "ref" in each]


class SheetReader:
    """Reads the sheets of one workbook, and counts their cells against the limits."""

    def __init__(self, strings: list[str], dates_from_1904: bool) -> None:
        self.strings = strings
        self.dates_from_1904 = dates_from_1904
        self.cell_count = 0
        self.formula_count = 0
        self.shared: dict[str, tuple[int, int, Callable[[int, int], str]]] = {}

    def read(self, sheet: Sheet, xml: str) -> None:
        start, end = cells_span(xml)
        self.shared = {}
        self._read_cells(sheet, cell_pattern(markup.prefix_of(xml)).finditer(xml, start, end))
        for (row, column), formula in sheet.formulas.items():
            if formula.group is not None and not formula.text:
                sheet.formulas[row, column] = self._shared_formula(formula, row, column)
        rest = xml[end:]
        sheet.merged = [Area(sheet.name, *bounds(m["ref"])) for m, _ in markup.elements(rest, "mergeCell")]
        sheet.filters = active_filters(sheet, rest)

    def _read_cells(self, sheet: Sheet, matches: Iterator[re.Match[str]]) -> None:
        row = column = 0
        columns = sheet.columns
        known: dict[str, dict[str, str]] = {}
        for match in matches:
            row_listed, letters, digits, cell_listed, formula_listed, text, stored, rest = match.groups()
            if row_listed is not None:
                row, column = self._start_row(sheet, row_listed, row), 0
                continue
            listed = known.get(cell_listed)
            if listed is None:
                listed = markup.attributes(cell_listed)
                if "r" not in listed:
                    known[cell_listed] = listed
            if letters:
                row, column = int(digits), column_number(letters)
            else:
                row, column = bounds(listed["r"])[:2] if "r" in listed else (row, column + 1)
            if rest:
                if formula_listed is None and (found := _FORMULA.search(rest)):
                    formula_listed, text = found.groups()
                if stored is None and (found := _VALUE.search(rest)):
                    stored = found[2]
            try:
                value = (
                    None if stored is None and not rest else self._value(listed.get("t", "n"), stored, rest)
                )
            except (ValueError, IndexError):
                raise MarkupError(f"cell {cell_address(row, column)} holds an unreadable value") from None
            if value is None and formula_listed is None:
                continue
            cells = columns.get(column)
            if cells is not None and len(cells) == row - 1 and row <= LAST_ROW:
                cells.append(value)
                self.cell_count += 1
            else:
                self._reach(sheet, row, column)[row - 1] = value
            if formula_listed is not None:
                self._add_formula(sheet, row, column, formula_listed, text or "", "cm" in listed)
        self._check_size()

    def _start_row(self, sheet: Sheet, text: str, previous: int) -> int:
        self._check_size()
        row = row_number(text, previous)
        if "hidden" in text and markup.is_set(markup.attributes(text).get("hidden")):
            sheet.hidden_rows.add(row)
        return row

    def _check_size(self) -> None:
        if self.cell_count > MAX_CELLS:
            raise SizeError(f"the workbook has more than the limit of {MAX_CELLS:,} cells")
        if self.formula_count > MAX_FORMULAS:
            raise SizeError(f"the workbook has more than the limit of {MAX_FORMULAS:,} formulas")

    def _reach(self, sheet: Sheet, row: int, column: int) -> list[Cell]:
        """The column, made long enough to hold that row."""
        if not (1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN):
            raise MarkupError("a cell lies outside the sheet")
        cells = sheet.columns.setdefault(column, [])
        missing = max(row - len(cells), 0)
        self.cell_count += missing
        self._check_size()
        cells.extend([None] * missing)
        return cells

    def _value(self, kind: str, stored: str | None, rest: str | None) -> Cell:
        if kind == "inlineStr" and rest:
            return rich_text(rest)
        if kind in ("str", "inlineStr"):
            return None if stored is None else markup.decode_text(unescape(stored))
        if not stored:
            return None
        if kind == "n" and math.isfinite(number := float(stored)):
            return number
        if kind == "s" and int(stored) >= 0:
            return self.strings[int(stored)]
        if kind == "b":
            return markup.is_set(stored.strip())
        if kind == "e":
            return CellError(unescape(stored).strip())
        if kind == "d":
            return serial_of_iso(stored.strip(), self.dates_from_1904)
        raise ValueError(stored)

    def _add_formula(self, sheet: Sheet, row: int, column: int, kind: str, text: str, spills: bool) -> None:
        self.formula_count += 1
        text = unescape(text).removeprefix("=")
        if text and not kind:
            sheet.formulas[row, column] = Formula(text)
            return
        listed = markup.attributes(kind)
        kind = listed.get("t", "normal")
        if kind == "shared":
            sheet.formulas[row, column] = self._share(Formula(text, group=listed.get("si", "")), row, column)
        elif kind in ("array", "dataTable"):
            extent = Area(sheet.name, *bounds(listed.get("ref") or cell_address(row, column)))
            if (extent.top, extent.left) != (row, column):
                raise MarkupError(f"the array formula in {cell_address(row, column)} starts at another cell")
            self.formula_count += extent.height * extent.width - 1
            for each in range(extent.left, extent.right + 1):
                self._reach(sheet, extent.bottom, each)
            obstacle = "what-if data tables are not supported" if kind == "dataTable" else None
            sheet.formulas[row, column] = Formula(text, extent, spills, obstacle=obstacle)
        elif text:
            sheet.formulas[row, column] = Formula(text)

    def _share(self, formula: Formula, row: int, column: int) -> Formula:
        if formula.text:
            with contextlib.suppress(FormulaError):
                self.shared[formula.group or ""] = row, column, mover(formula.text)
        return formula

    def _shared_formula(self, formula: Formula, row: int, column: int) -> Formula:
        if formula.group not in self.shared:
            return formula._replace(obstacle="it shares a formula that is missing or cannot be read")
        top, left, move = self.shared[formula.group]
        return Formula(move(row - top, column - left), group=formula.group)
