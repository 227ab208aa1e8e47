"""Array formulas of fixed extent, and dynamic arrays as Excel stores them."""

import formualizer
import pytest

import xlrel
from tests.headless import books
from xlrel.cells.values import CellError
from xlrel.hosts.headless.formula import evaluate


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def dynamic(path, cells, *anchors):
    books.make(path, cells)
    return books.alter(path, rf'<c r="({"|".join(anchors)})"', r'<c r="\1" cm="1"')


def test_a_fixed_extent_is_filled_and_its_old_values_are_never_read(path):
    cells = {
        "A1": "=SUM(C1:C3)",
        "B1": 0,
        "B2": 1,
        "B3": 2,
        "C1:C3": "{=REDONDANCE_ACTIVE(1,1,LN(2),B1:B3)}",
        "C2": 99,
    }
    assert not xlrel.recalc(books.make(path, cells), path).problems
    assert books.cached(path, "A1") == pytest.approx(1.75)
    assert books.cached(path, "C1:C3") == [[1], [pytest.approx(0.5)], [pytest.approx(0.25)]]


@pytest.mark.parametrize(
    ("cells", "kind", "shown"),
    [
        ({"A1:A2": '{=COUPES_MIN("A*B*C")}'}, "cut", ["A", "B", None, None]),
        ({"A1": '=COUPES_MIN("A*B*C")'}, "cut", ["A", None, None, None]),
        ({"A1:A4": '{=COUPES_MIN("A*B*C")}'}, "padded", ["A", "B", "C", "#N/A"]),
    ],
)
def test_a_result_that_does_not_fit_is_reported(path, cells, kind, shown):
    (warning,) = xlrel.recalc(books.make(path, cells), path).problems
    assert warning.kind == kind and "3 x 1" in warning.cause
    assert sum(books.cached(path, "A1:A4"), []) == shown


def test_padding_is_an_error_for_whatever_uses_it(path):
    (error,) = xlrel.recalc(books.make(path, {"A1:A3": "{={1;2}}", "B1": "=SUM(A1:A3)"})).errors
    assert (error.cell.address, error.code) == ("B1", "#N/A")


def test_a_dynamic_array_grows_and_shrinks(path):
    cells = {
        "A1": 2,
        "B1": "=SUM(C3:C9)",
        "B2": "=SUM(_xlfn.ANCHORARRAY(C1))",
        "C1:C2": "{=_xlfn.SEQUENCE(A1)}",
    }
    result = xlrel.recalc(dynamic(path, cells, "C1"), path, {"A1": 4})
    assert result["C1#"] == [[1], [2], [3], [4]]
    assert books.cached(path, "B1:C4") == [[7, 1], [10, 2], [None, 3], [None, 4]]
    assert b'cm="1"><f t="array" ref="C1:C4">' in books.parts(path)[books.FIRST_SHEET]
    xlrel.recalc(path, path, {"A1": 1})
    assert books.cached(path, "B1:C4") == [[0, 1], [1, None], [None, None], [None, None]]


def test_a_blocked_spill_overwrites_nothing(path):
    result = xlrel.recalc(dynamic(path, {"A1": "{=_xlfn.SEQUENCE(3)}", "A3": "keep"}, "A1"), path)
    assert [(error.code, str(error.culprit)) for error in result.errors] == [("#SPILL!", "S!A3")]
    assert books.cached(path, "A2:A3") == [[None], ["keep"]]


def test_the_intersection_operator(path):
    cells = {"A1": 1, "A2": 2, "B2": "{=_xlfn.SINGLE(A1:A2)*10}", "B5": "{=_xlfn.SINGLE(A1:A2)}"}
    result = xlrel.recalc(books.make(path, cells))
    assert (result["B2"], result["B5"]) == (20, CellError("#VALUE!"))


@pytest.mark.parametrize(
    "formula",
    [
        "TAKE({1,2;3,4;5,6},-2,1)",
        "DROP({1,2;3,4;5,6},1,-1)",
        "VSTACK({1,2},{3,4;5,6})",
        "HSTACK({1;2},{3,4;5,6})",
    ],
)
def test_functions_that_libreoffice_lacks_agree_with_formualizer(formula):
    peer = formualizer.Workbook()
    peer.add_sheet("S")
    peer.set_formula("S", 1, 1, f"={formula}")
    peer.evaluate_all()
    rows = ([peer.get_value("S", row, column) for column in range(1, 5)] for row in range(1, 5))
    assert evaluate(formula)[0] == [[cell for cell in row if cell is not None] for row in rows if row[0]]
