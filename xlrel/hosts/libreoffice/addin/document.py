"""Reading and replacing the formulas of an open workbook."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.sheet.FormulaResult import ERROR
from com.sun.star.uno import RuntimeException

_LONG_RUN = 50


class CellFormula(NamedTuple):
    sheet: Any
    column: int
    row: int
    text: str
    is_array: bool

    def replace(self, text: str) -> bool:
        """False if Calc refuses, as it does for an array formula on a protected sheet."""
        cell = self.sheet.getCellByPosition(self.column, self.row)
        if not self.is_array:
            cell.setFormula(text)
            return True
        if self.sheet.isProtected() and cell.CellProtection.IsLocked:
            return False
        array = self.sheet.createCursorByRange(cell)
        array.collapseToCurrentArray()
        try:
            array.setArrayFormula(text)
        except RuntimeException:
            return False
        return True


class NamedFormula(NamedTuple):
    """A defined name. `sheet` is None for one of the whole workbook."""

    sheet: Any
    name: Any
    text: str

    def replace(self, text: str) -> bool:
        self.name.setContent(text)
        return True


def sheets(document: Any) -> list[Any]:
    return list(document.getSheets())


def failing_cells(document: Any) -> list[tuple[Any, Any]]:
    """Each sheet with its cells in error. Asking makes Calc compute all that it had put off."""
    return [(sheet, sheet.queryFormulaCells(ERROR)) for sheet in sheets(document)]


def _catch_up(document: Any) -> None:
    """Compute what depends on replaced formulas, even where automatic calculation is off."""
    if document.isAutomaticCalculationEnabled():
        failing_cells(document)
    else:
        with unnoticed(document):
            document.calculate()


def replace_all(document: Any, changes: Sequence[tuple[Any, str]]) -> list[Any]:
    """Give each formula its new text, and compute. Gives the formulas that Calc refused to change."""
    if not changes:
        return []
    with unnoticed(document):
        _clear_long_runs([formula for formula, _ in changes if isinstance(formula, CellFormula)])
        refused = [formula for formula, text in sorted(changes, key=_turn) if not formula.replace(text)]
    _catch_up(document)
    return refused


def _turn(change: tuple[Any, str]) -> int:
    """Odd rows, then odd multiples of 2, of 4…: Calc then joins a column's cells in n log n steps, not n²."""
    row = change[0].row + 1 if isinstance(change[0], CellFormula) else 0
    return row & -row


def _clear_long_runs(cells: Iterable[CellFormula]) -> None:
    """Calc shares the formula of a filled column, and replacing one cell costs a pass over them all."""
    places = {(id(cell.sheet), cell.column, cell.row): cell for cell in cells if not cell.is_array}
    for (sheet, column, top), cell in places.items():
        if (sheet, column, top - 1) not in places:
            end = next(row for row in itertools.count(top) if (sheet, column, row) not in places)
            if end - top >= _LONG_RUN:
                cell.sheet.getCellRangeByPosition(column, top, column, end - 1).clearContents(FORMULA)


def formula_cells(document: Any) -> list[tuple[Any, Any]]:
    return [(sheet, sheet.queryContentCells(FORMULA)) for sheet in sheets(document)]


def formula_cells_of(blocks: Iterable[Any]) -> list[tuple[Any, Any]]:
    return [(block.getSpreadsheet(), block.queryContentCells(FORMULA)) for block in blocks]


def calling(cells: Iterable[tuple[Any, Any]], functions: Iterable[str]) -> Iterator[CellFormula]:
    """The formulas of these cells that seem to call one of the functions."""
    pattern = rf"(?<!\w)({'|'.join(functions)})\s*\("
    for sheet, ranges in cells:
        if not ranges.getCount():
            continue
        search = ranges.createSearchDescriptor()
        search.SearchRegularExpression = True
        search.SearchString = pattern
        found = ranges.findAll(search)
        for block in found.getRangeAddresses() if found else ():
            yield from _formulas(sheet, block)


def _formulas(sheet: Any, block: Any) -> Iterator[CellFormula]:
    cells = sheet.getCellRangeByPosition(block.StartColumn, block.StartRow, block.EndColumn, block.EndRow)
    previous = None
    for row, texts in enumerate(cells.getFormulaArray(), block.StartRow):
        for column, text in enumerate(texts, block.StartColumn):
            if text.startswith("="):
                yield CellFormula(sheet, column, row, text, is_array=False)
            elif text.startswith("{=") and not (text == previous and _continues(sheet, column, row)):
                yield CellFormula(sheet, column, row, text[1:-1], is_array=True)
            previous = text


def _continues(sheet: Any, column: int, row: int) -> bool:
    """Whether the cell is in an array formula and is not its first."""
    array = sheet.createCursorByRange(sheet.getCellByPosition(column, row))
    array.collapseToCurrentArray()
    first = array.getRangeAddress()
    return (first.StartColumn, first.StartRow) != (column, row)


def names(document: Any) -> Iterator[NamedFormula]:
    for sheet in (None, *sheets(document)):
        for name in (sheet or document).NamedRanges:
            yield NamedFormula(sheet, name, name.getContent())


def named_formulas(document: Any) -> list[NamedFormula]:
    """The defined names that call a function."""
    return [name for name in names(document) if "(" in name.text]


@contextlib.contextmanager
def unnoticed(document: Any) -> Iterator[None]:
    """Changes made inside are not the user's: they need no saving and no undoing, even if read-only."""
    modified, changeable = document.isModified(), document.IsChangeReadOnlyEnabled
    undo = document.getUndoManager()
    undo.lock()
    document.IsChangeReadOnlyEnabled = True
    # Otherwise each formula is computed and measured as it is replaced.
    adjusting, document.IsAdjustHeightEnabled = document.IsAdjustHeightEnabled, False
    document.addActionLock()
    try:
        yield
    finally:
        document.removeActionLock()
        document.IsAdjustHeightEnabled = adjusting
        document.IsChangeReadOnlyEnabled = changeable
        undo.unlock()
        if document.isModified() and not modified:
            document.setModified(False)
