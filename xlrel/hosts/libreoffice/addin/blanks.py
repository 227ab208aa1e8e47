"""Keeping a lone blank cell from being read as 0.

Calc hands an add-in 0 for a reference to one blank cell, and does not say which cell is calling. In
a range a blank stays blank. So once a 0 has arrived, the formulas that may have sent it are read, and
a reference to a blank is widened to the range of that one cell: `A2` becomes `A2:A2`.
"""

from __future__ import annotations

import bisect
import re
from typing import Any

from . import document, formulas, wrappings

_CELL = re.compile(r"(?:\$?(?P<sheet>'(?:[^']|'')+'|\w+)\.)?\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[0-9]+)")
_FIXED_CELL = re.compile(r".*\.\$[A-Z]+\$[0-9]+")
_NAME = re.compile(r"[^\W\d][\w.]*")
_TABLE_ROW = re.compile(r"[\w.]*\[\[#This Row\];\[[^\[\]]*\]\]")
_RANGE = re.compile(r"(?:\$?(?:'(?:[^']|'')+'|\w+)\.)?[$A-Z0-9]+:[$A-Z0-9]+|[\w.]+\[.*\]")
_ONE_COLUMN = re.compile(r"(?:.*\.)?\$?([A-Z]+)[$0-9]*:\$?\1[$0-9]*|[\w.]+\[[^\[\]#]+\]")
_LOOKUPS = ("VLOOKUP", "HLOOKUP", "LOOKUP")


class _Scope:
    """The cells and names as a formula on `sheet` sees them."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self._book = book
        self._sheet = sheet
        self._mended: dict[str, str] = {}
        self._gaps: dict[tuple[str | None, str], list[int]] = {}

    def mended(self, operand: str) -> str:
        if operand not in self._mended:
            if self._may_be_blank(operand):
                self._mended[operand] = wrappings.widened(operand)
            else:
                self._mended[operand] = wrappings.guarded(operand) if self._is_lookup(operand) else operand
        return self._mended[operand]

    def _is_lookup(self, operand: str) -> bool:
        """Whether this looks up one value, as opposed to a whole row."""
        call = _whole_call(operand)
        if call is not None and call.name == "XLOOKUP" and len(call.arguments) > 2:
            source = operand[slice(*call.arguments[2])]
            return bool(_ONE_COLUMN.fullmatch(self._definition(source) or source))
        return call is not None and call.name in _LOOKUPS

    def _may_be_blank(self, operand: str) -> bool:
        """Whether this is a reference to a blank cell, or to a cell that only computing it would tell."""
        if reference := _CELL.fullmatch(operand):
            return self._is_blank(reference["sheet"], reference["column"], int(reference["row"]))
        if (content := self._definition(operand)) is not None:
            # A relative name means another cell in each formula.
            moves = _CELL.fullmatch(content) and not _FIXED_CELL.fullmatch(content)
            return bool(moves) or self._may_be_blank_once(operand, content)
        call = _whole_call(operand)
        if call is not None and call.name in ("INDEX", "XLOOKUP"):
            # They give a reference only when they pick from one.
            sources = call.arguments[0:1] if call.name == "INDEX" else call.arguments[2:3]
            fallback = call.name == "XLOOKUP" and len(call.arguments) > 3
            return not fallback and any(self._is_range(operand[start:end]) for start, end in sources)
        return call.name in ("OFFSET", "INDIRECT") if call else bool(_TABLE_ROW.fullmatch(operand))

    def _may_be_blank_once(self, name: str, content: str) -> bool:
        # Names can be defined in a circle.
        self._mended[name] = name
        return self.mended(content) == wrappings.widened(content)

    def _is_range(self, operand: str) -> bool:
        return bool(_RANGE.fullmatch(self._definition(operand) or operand))

    def _is_blank(self, sheet_name: str | None, column: str, row: int) -> bool:
        if (sheet_name, column) not in self._gaps:
            self._gaps[sheet_name, column] = self._column_gaps(sheet_name, column)
        return bisect.bisect(self._gaps[sheet_name, column], row) % 2 == 1

    def _column_gaps(self, sheet_name: str | None, column: str) -> list[int]:
        """In turn, the first row of each run of blanks and the row after it: one question for all rows."""
        sheet = self._sheet
        if sheet_name is not None:
            name = sheet_name[1:-1].replace("''", "'") if sheet_name.startswith("'") else sheet_name
            sheets = self._book.getSheets()
            sheet = sheets.getByName(name) if sheets.hasByName(name) else None
        if sheet is None or not sheet.getColumns().hasByName(column):
            return []
        runs = sheet.getColumns().getByName(column).queryEmptyCells().getRangeAddresses()
        return sorted(row for run in runs for row in (run.StartRow + 1, run.EndRow + 2))

    def _definition(self, operand: str) -> str | None:
        if _NAME.fullmatch(operand):
            for owner in (self._sheet, self._book):
                if owner is not None and owner.NamedRanges.hasByName(operand):
                    return owner.NamedRanges.getByName(operand).getContent()
        return None


def _whole_call(operand: str) -> formulas.Call | None:
    if not operand.endswith(")"):
        return None
    whole = (0, len(operand))
    return next((call for call in formulas.calls(operand) if (call.head.start, call.end) == whole), None)


def mend(book: Any, zeros: set[tuple[str, int]]) -> set[tuple[str, int]]:
    """Mend the arguments, by function and position, that arrived as 0. Gives those that Calc refused."""
    names = {name for name, _ in zeros}
    cells = document.calling(document.formula_cells(book), names)
    found: list[Any] = [*cells, *document.named_formulas(book)]
    scopes = {id(formula.sheet): _Scope(book, formula.sheet) for formula in found}
    changes, mended = [], {}
    for formula in found:
        edits = {}
        for name, position, span in formulas.operands(formula.text, names):
            operand = formula.text[span.start : span.end]
            if (name, position) in zeros and (new := scopes[id(formula.sheet)].mended(operand)) != operand:
                edits[span, new] = (name, position)
        if edits:
            changes.append((formula, formulas.edited(formula.text, edits)))
            mended[id(formula)] = edits.values()
    return {argument for formula in document.replace_all(book, changes) for argument in mended[id(formula)]}
