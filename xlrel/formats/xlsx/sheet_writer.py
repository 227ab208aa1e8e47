"""Changing cells in a worksheet part. Rows that do not change are copied as they stand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from xlrel.cells.values import Cell, CellError
from xlrel.formats.formulas.areas import Area, Place, bounds, cell_address, column_number
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import Formula, Sheet
from xlrel.formats.xlsx.package import Package
from xlrel.formats.xlsx.sheet_reader import cell_pattern, cells_span, row_number

_FORMULA = markup.element_pattern("f")
_PLAIN_FORMULA_CELL = re.compile(
    r'(<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+")?)(?: t="[a-z]+")?>'
    r"(<f(?:\s[^>/]*)?(?:/>|>[^<]*</f>))(?:<v>[^<]*</v>|<v ?/>)?</c>"
)
_DIMENSION = re.compile(r'(<(?:[\w.-]+:)?dimension ref=")([^"]*)')


class Keep(Enum):
    FORMULA = "the cell's formula stays as it is"


class Edit(NamedTuple):
    """A cell's new value. `formula` replaces its formula, or removes it if None; `style` indexes cellXfs."""

    value: Cell
    formula: Formula | Keep | None = Keep.FORMULA
    style: int | None = None


def edit_cells(package: Package, sheet: Sheet, edits: Mapping[Place, Edit]) -> None:
    """Change cells in the sheet's part of `package`. `sheet` itself is not updated."""
    if edits:
        remaining = _unshared(sheet, edits)
        xml = _write_plain_results(package.xml(sheet.part), remaining)
        package.set_xml(sheet.part, _Writer(xml, remaining).rewrite() if remaining else xml)


def _write_plain_results(xml: str, edits: dict[Place, Edit]) -> str:
    """Nearly every edit is a number or text for a formula in its usual spelling. Make those, and take them out."""

    def written(cell: re.Match[str]) -> str:
        opening, letters, digits, formula = cell.groups()
        place = int(digits), column_number(letters)
        edit = edits.pop(place, None)
        if edit is None:
            return cell[0]
        value, new_formula, style = edit
        if style is None and isinstance(new_formula, Keep):
            if type(value) is float:
                return f"{opening}>{formula}<v>{_number(value)}</v></c>"
            if type(value) is str and value == value.strip():
                return f'{opening} t="str">{formula}<v>{markup.encode_text(value)}</v></c>'
        edits[place] = edit
        return cell[0]

    return _PLAIN_FORMULA_CELL.sub(written, xml)


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _broken_groups(sheet: Sheet, edits: Mapping[Place, Edit]) -> set[str | None]:
    changed = (place for place, edit in edits.items() if not isinstance(edit.formula, Keep))
    return {sheet.formulas[place].group for place in changed if place in sheet.formulas} - {None}


def _unshared(sheet: Sheet, edits: Mapping[Place, Edit]) -> dict[Place, Edit]:
    """The edits, and more: when one cell of a shared formula changes, the others get their own text."""
    complete = dict(edits)
    if groups := _broken_groups(sheet, edits):
        for place, formula in sheet.formulas.items():
            if formula.group in groups and formula.text:
                edit = edits.get(place) or Edit(sheet.value(*place))
                if edit.formula is Keep.FORMULA:
                    complete[place] = edit._replace(formula=Formula(formula.text))
    return complete


@lru_cache(maxsize=4096)
def _kept_attributes(text: str, style: int | None, may_spill: bool) -> str:
    """A cell's attributes without its place and what describes its old value."""
    dropped = ("r", "t", "vm") if may_spill else ("r", "t", "vm", "cm")
    listed = {name: value for name, value in markup.attributes(text).items() if name not in dropped}
    return markup.spell_attributes(listed if style is None else {**listed, "s": str(style)})


class _Writer:
    def __init__(self, xml: str, edits: Mapping[Place, Edit]) -> None:
        self.xml = xml
        self.prefix = markup.prefix_of(xml)
        self.start, self.end = cells_span(xml)
        self.rows: dict[int, dict[int, Edit]] = {}
        for (row, column), edit in edits.items():
            self.rows.setdefault(row, {})[column] = edit
        self.column_styles = [
            (int(listed["min"]), int(listed["max"]), listed["style"])
            for listed, _ in markup.elements(xml[: self.start], "col")
            if {"min", "max", "style"} <= listed.keys() and listed["style"] != "0"
        ]

    def rewrite(self) -> str:
        head = _DIMENSION.sub(self._dimension, self.xml[: self.start], count=1)
        tag = f"{self.prefix}sheetData"
        return "".join([head, f"<{tag}>", *self._all_rows(), f"</{tag}>", self.xml[self.end :]])

    def _dimension(self, match: re.Match[str]) -> str:
        try:
            top, left, bottom, right = bounds(match[2])
        except ValueError:
            return match[0]
        top, bottom = min(top, min(self.rows)), max(bottom, max(self.rows))
        left, right = min(left, *map(min, self.rows.values())), max(right, *map(max, self.rows.values()))
        return match[1] + Area("", top, left, bottom, right).address

    def _all_rows(self) -> Iterator[str]:
        p = re.escape(self.prefix)
        pattern = re.compile(rf"<{p}row(?=[\s/>])([^>]*?)(?:/>|>(.*?)</{p}row\s*>)", re.DOTALL)
        found, row = [], 0
        for match in pattern.finditer(self.xml, self.start, self.end):
            row = row_number(match[1], row)
            changes = row in self.rows
            found.append(
                (row, self._row(row, markup.attributes(match[1]), match[2] or "") if changes else match[0])
            )
        present = {row for row, _ in found}
        found += [(row, self._row(row, {}, "")) for row in self.rows if row not in present]
        return (text for _, text in sorted(found, key=lambda pair: pair[0]))

    def _row(self, row: int, listed: dict[str, str], content: str) -> str:
        edits, cells, column = self.rows[row], {}, 0
        for match in cell_pattern(self.prefix).finditer(content):
            if match[2]:
                column = column_number(match[2])
            else:
                address = markup.attributes(match[4]).get("r")
                column = bounds(address)[1] if address else column + 1
            edit = edits.get(column)
            cells[column] = match[0] if edit is None else self._changed_cell(row, column, edit, match)
        for column in edits.keys() - cells.keys():
            edit = edits[column]
            kept = _kept_attributes(self._inherited_style(listed, column), edit.style, False)
            cells[column] = self._cell(row, column, kept, self._formula(edit.formula), edit.value)
            listed.pop("spans", None)
        tag = f"{self.prefix}row"
        opening = markup.spell_attributes({"r": str(row), **listed})
        return f"<{tag}{opening}>{''.join([cells[column] for column in sorted(cells)])}</{tag}>"

    def _inherited_style(self, row: dict[str, str], column: int) -> str:
        """An empty cell looks like its row or its column, and must go on doing so once it is written."""
        if markup.is_set(row.get("customFormat")) and row.get("s", "").isdigit():
            return f' s="{row["s"]}"'
        return next(
            (f' s="{style}"' for first, last, style in self.column_styles if first <= column <= last), ""
        )

    def _changed_cell(self, row: int, column: int, edit: Edit, old: re.Match[str]) -> str:
        if edit.formula is not Keep.FORMULA:
            formula, spills = self._formula(edit.formula), bool(edit.formula and edit.formula.spills)
        elif old[5] is not None:
            tag = f"{self.prefix}f"
            formula, spills = (f"<{tag}{old[5]}>{old[6]}</{tag}>" if old[6] else f"<{tag}{old[5]}/>"), True
        else:
            found = _FORMULA.search(old[8] or "")
            formula, spills = (found[0] if found else ""), True
        return self._cell(row, column, _kept_attributes(old[4], edit.style, spills), formula, edit.value)

    def _formula(self, formula: Formula | Keep | None) -> str:
        if not isinstance(formula, Formula):
            return ""
        kind = f' t="array" ref="{formula.extent.address}"' if formula.extent else ""
        return f"<{self.prefix}f{kind}>{markup.escape(formula.text)}</{self.prefix}f>"

    def _cell(self, row: int, column: int, kept: str, formula: str, value: Cell) -> str:
        p = self.prefix
        if value is None:
            kind = content = ""
        elif isinstance(value, bool):
            kind, content = ' t="b"', f"<{p}v>{value:d}</{p}v>"
        elif isinstance(value, int | float):
            kind, content = "", f"<{p}v>{_number(float(value))}</{p}v>"
        elif isinstance(value, CellError):
            kind, content = ' t="e"', f"<{p}v>{markup.escape(value.code)}</{p}v>"
        elif formula:
            space = ' xml:space="preserve"' if value != value.strip() else ""
            kind, content = ' t="str"', f"<{p}v{space}>{markup.encode_text(value)}</{p}v>"
        else:
            text = f'<{p}t xml:space="preserve">{markup.encode_text(value)}</{p}t>'
            kind, content = ' t="inlineStr"', f"<{p}is>{text}</{p}is>"
        return f'<{p}c r="{cell_address(row, column)}"{kept}{kind}>{formula}{content}</{p}c>'
