"""What the comparison with LibreOffice cannot show: it lacks the function, or gives another answer than Excel."""

import math
from fractions import Fraction

import pytest
from openpyxl.worksheet.table import Table

import xlrel
from tests.headless import books
from xlrel.cells.values import CellError
from xlrel.hosts.headless.formula import evaluate


def recalculated(tmp_path, cells, prepare=None):
    result = xlrel.recalc(books.make(tmp_path / "book.xlsx", cells, prepare=prepare))
    return result, {problem.cell.address: problem.kind for problem in result.problems}


@pytest.mark.parametrize(("p", "least", "most"), [(0.9, 8, 12), (1e-6, 5, 7), (0.999999, 0, 1), (0, 0, 0)])
def test_a_binomial_range_keeps_its_digits(p, least, most):
    chance = Fraction(p)
    exact = sum(math.comb(12, k) * chance**k * (1 - chance) ** (12 - k) for k in range(least, most + 1))
    assert evaluate(f"BINOM.DIST.RANGE(12,{p},{least},{most})")[0] == pytest.approx(
        float(exact), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    "formula",
    [
        "SLOPE({1,2,4},{0.1,0.1,0.1})",
        "FORECAST(1,{1,2,4},{0.1,0.1,0.1})",
        "CORREL({0.1,0.1,0.1},{1,2,4})",
        "SKEW(0.1,0.1,0.1)",
    ],
)
def test_values_that_do_not_vary_give_no_rounding_noise(formula):
    assert evaluate(formula)[0] == CellError("#DIV/0!")


def test_a_product_of_one_intersected_cell_is_warned_of(tmp_path):
    cells = {"A1": 0.5, "A2": 0.25, "B1": "=1-PRODUCT(1-A1:A2)", "B2": "=MAX(1-A1:A2,0)", "B3": "=SUM(A1:A2)"}
    result, kinds = recalculated(tmp_path, cells | {"B4": "=PRODUCT(ROW(A1:A5))"})
    assert result["B1:B4"] == [[0.5], [0.75], [0.75], [1]]
    assert kinds == {"B1": "intersection", "B4": "intersection"}


def test_a_negative_size_of_offset_counts_backwards(tmp_path):
    result, kinds = recalculated(tmp_path, {"A1": 1, "A2": 2, "A3": 4, "B1": "=SUM(OFFSET(A3,0,0,-2,-1))"})
    assert (result["B1"], kinds) == (6, {"B1": "hosts differ"})


def test_a_label_that_looks_like_a_date_is_sought_only_among_text(tmp_path):
    cells = {
        "A1": "2/3",
        "A2": "1/2",
        "A3": 45000,
        "B1": '=COUNTIF(A1:A2,"2/3")',
        "B2": '=COUNTIF(A1:A3,"2/3")',
    }
    result, kinds = recalculated(tmp_path, cells)
    assert (result["B1"], kinds) == (1, {"B2": "unsupported"})


def test_a_column_of_a_table_needs_no_brackets(tmp_path):
    cells = {"A1": "Rate", "B1": "Unit cost", "A2": 2, "B2": 5, "D2": "=SUM(Parts[[#This Row],Rate])"}
    cells["E2"] = "=SUM(Parts[[#Data], Unit cost ])"
    result, _ = recalculated(
        tmp_path, cells, lambda book: book.active.add_table(Table(displayName="Parts", ref="A1:B2"))
    )
    assert result["D2:E2"] == [[2, 5]]


def test_the_error_of_a_close_fit():
    assert evaluate("STEYX({1.0000001,2,3.0000002,4},{1,2,3,4})")[0] == pytest.approx(
        math.sqrt(1.35e-14), rel=1e-7
    )


@pytest.mark.parametrize("search", ["LOOKUP(0.7+0.1,{0.7,0.8},{1,2})", "MATCH(0.7+0.1,{0.7,0.8},0)"])
def test_a_search_that_rounding_decides_is_warned_of(search):
    value, (warning,) = evaluate(search)
    assert (value, warning.kind) == (2, "hosts differ")
