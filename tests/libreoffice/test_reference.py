"""Every reference case, example and shipped workbook, loaded from an .xlsx file by real LibreOffice."""

from functools import cache
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from tests.cases import as_grid, assert_same, check, each_case, load
from xlrel.cells.values import CellError
from xlrel.functions.registry import functions

pytestmark = pytest.mark.libreoffice

SHIPPED = sorted((Path(__file__).parents[2] / "workbooks").glob("*.xlsx"))


def area(top, grid):
    corner = f"{get_column_letter(len(grid[0]))}{top + len(grid) - 1}"
    return corner if corner == f"A{top}" else f"A{top}:{corner}"


def lay_out(sheet, arguments, top):
    """Write the arguments one under the other, and give their references and the next free row."""
    references = []
    for argument in arguments:
        grid = as_grid(argument)
        for row, values in enumerate(grid, top):
            for column, value in enumerate(values, 1):
                sheet.cell(row, column, value.code if isinstance(value, CellError) else value)
        references.append(area(top, grid))
        top += len(grid) + 1
    return ",".join(references), top


def computed(office, path, calls):
    """`calls` maps a key to a formula with {} for its arguments, those, and a grid shaped as the result."""
    workbook, places, top = openpyxl.Workbook(), {}, 1
    sheet = workbook.active
    for key, (formula, arguments, shape) in calls.items():
        references, top = lay_out(sheet, arguments, top)
        places[key], text = area(top, shape), "=" + formula.format(references)
        sheet[f"A{top}"] = ArrayFormula(places[key], text) if ":" in places[key] else text
        top += len(shape) + 1
    workbook.save(path)
    with office.open(path) as book:
        return {key: book[place] for key, place in places.items()}


def case_call(case):
    call = case["call"] + "({})"
    if case.get("rows"):
        return f"ROWS({call})", case["args"], [[0]]
    if "at" in case:
        return call, case["args"], [[0] * case["at"][1]] * case["at"][0]
    return call, case["args"], [[0, 0]] if "encloses" in case else as_grid(case["expect"])


def blank_as_text(result):
    return [["" if cell is None else cell for cell in row] for row in as_grid(result)]


@pytest.fixture(scope="module")
def results(office, tmp_path_factory):
    @cache
    def of_file(file):
        calls = {case["id"]: case_call(case) for case in load(file)}
        return computed(office, tmp_path_factory.mktemp(file) / "cases.xlsx", calls)

    return of_file


@pytest.fixture(scope="module")
def examples(office, tmp_path_factory):
    calls = {
        name: (name + "({})", function.example.arguments, as_grid(function.example.result))
        for name, function in functions().items()
    }
    return computed(office, tmp_path_factory.mktemp("examples") / "examples.xlsx", calls)


@each_case()
def test_reference_case(results, case):
    result = results(case["id"].partition("-")[0])[case["id"]]
    if case.get("rows"):
        assert result == case["expect"]
    else:
        check(case, blank_as_text(result))


@pytest.mark.parametrize("name", functions())
def test_example(examples, name):
    assert_same(blank_as_text(examples[name]), functions()[name].example.result, rel=1e-5)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_workbook_gives_its_cached_values(office, path):
    with office.open(path, ReadOnly=True) as book:
        assert book.errors() == []
        live = book.sheets()
    compared = 0
    for sheet in openpyxl.load_workbook(path, data_only=True):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value not in (None, "")):
            found = live[sheet.title][cell.row - 1][cell.column - 1]
            # Sheets show differences between results, in which only the rounding of 1 is left.
            close = cell.value if isinstance(cell.value, str) else pytest.approx(+cell.value, rel=1e-9, abs=0)
            assert found == close or abs(found - cell.value) < 1e-15 > abs(found), (
                f"{sheet.title}!{cell.coordinate}"
            )
            compared += 1
    assert compared
