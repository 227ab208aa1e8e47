"""`xlrel doctor --excel`: the user's real Excel must agree with xlrel on the TP workbook."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xlrel import __version__
from xlrel.cells.values import CellError, Value, as_grid, describe
from xlrel.errors import JobError
from xlrel.hosts.excel import windows
from xlrel.hosts.excel.com import from_com
from xlrel.hosts.excel.installation import addin_path, require_windows
from xlrel.hosts.findings import Finding, Status

_TOLERANCE = 1e-9
# A changed input, so that values left in the file cannot pass for Excel's own.
_INPUT, _NEW_VALUE = "duree_ans", 12.5
_REPORT = "run xlrel doctor and mend what it finds; if it finds nothing, please report these lines"

# What is tried, in which cells, with which formula, and what they must show.
_PROBES: tuple[tuple[str, str, str, Value], ...] = (
    ("Excel reaches Python", "A1", '=XLREL_DIAG("SERIE",0.5)', "OK"),
    ("it runs this version of xlrel", "A2", "=XLREL_VERSION()", __version__),
    ("SERIE takes 40 arguments", "A3", f"=SERIE({','.join(['0.5'] * 40)})", 0.5**40),
    ("bad input gives a real cell error", "A4", "=SERIE(2)", CellError("#NUM!")),
    ("an error cell is not taken for a blank", "A5", "=SERIE(A3:A4)", CellError("#VALUE!")),
    ("an optional argument may be left out", "A6", "=REDONDANCE_PASSIVE(1,2,1,0,1)", 2 / math.e),
    ("an array fills a range", "A7:A8", "=REDONDANCE_ACTIVE(1,1,1,{0;1})", [[1.0], [1 / math.e]]),
)


def drive() -> list[Finding]:
    require_windows()
    if not addin_path().exists():
        raise JobError("the Excel add-in is not installed: run xlrel install excel")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book, expected = _prepare(Path(folder))
        findings: list[Finding] = []
        try:
            excel = windows.start_excel()
            try:
                for finding in _trial(excel, book, expected):
                    findings.append(finding)
            finally:
                excel.Quit()
        except Exception as error:  # pywin32 raises com_error, AttributeError or TypeError for a COM failure
            findings.append(Finding(Status.PROBLEM, f"Excel could not be driven: {error}", _REPORT))
    return findings


def _prepare(folder: Path) -> tuple[Path, Path]:
    from xlrel import recalc
    from xlrel.templates.catalogue import write

    book, expected = folder / "tp8_anneaux.xlsx", folder / "expected.xlsx"
    write("tp8_anneaux", "fr", book)
    recalc(book, output=expected, inputs={_INPUT: _NEW_VALUE})
    return book, expected


def _trial(excel: Any, path: Path, expected: Path) -> Iterator[Finding]:
    excel.DisplayAlerts = False
    # An Excel started by a program skips its start-up folder.
    excel.Workbooks.Open(str(addin_path()))
    yield Finding(Status.OK, f"Excel {excel.Version} opens the add-in")
    sheet = excel.Workbooks.Add().Worksheets(1)
    for subject, address, formula, wanted in _PROBES:
        setattr(sheet.Range(address), "FormulaArray" if ":" in address else "Formula", formula)
        excel.Calculate()
        found = from_com(sheet.Range(address).Value2)
        if _same(found, wanted):
            yield Finding(Status.OK, subject)
        else:
            shown = found if isinstance(found, str) else describe(found)
            yield Finding(Status.PROBLEM, f"not true that {subject}: {formula} gives {shown}", _REPORT)
    book = excel.Workbooks.Open(str(path))
    book.Names(_INPUT).RefersToRange.Value2 = _NEW_VALUE
    excel.CalculateFull()
    yield _compare(book, expected)


def _compare(book: Any, expected: Path) -> Finding:
    import openpyxl

    compared, different = 0, []
    for sheet in openpyxl.load_workbook(expected, data_only=True):
        last = sheet.cell(sheet.max_row, sheet.max_column).coordinate
        shown = as_grid(from_com(book.Worksheets(sheet.title).Range(f"A1:{last}").Value2))
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, int | float):
                compared += 1
                found = shown[cell.row - 1][cell.column - 1]
                if not _same(found, cell.value):
                    different.append(
                        f"{sheet.title}!{cell.coordinate} is {describe(found)}, not {cell.value}"
                    )
    if different:
        message = f"{len(different)} of the TP workbook's {compared} numbers differ: {different[0]}"
        return Finding(Status.PROBLEM, message, _REPORT)
    return Finding(Status.OK, f"the TP workbook's {compared} numbers agree with xlrel's own")


def _same(found: Value, wanted: Value) -> bool:
    found_cells, wanted_cells = (
        [cell for row in as_grid(value) for cell in row] for value in (found, wanted)
    )
    return len(found_cells) == len(wanted_cells) and all(
        # Differences between two results are rounding noise, which each engine rounds its own way.
        math.isclose(one, other, rel_tol=_TOLERANCE, abs_tol=1e-14)
        if isinstance(one, int | float) and isinstance(other, int | float)
        else one == other
        for one, other in zip(found_cells, wanted_cells, strict=True)
    )
