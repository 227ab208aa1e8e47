"""Order of calculation, errors, and formulas that cannot be evaluated."""

import statistics
from datetime import date

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from scipy import special

import xlrel
from tests.headless import books
from xlrel.cells.values import CellError
from xlrel.errors import JobError
from xlrel.hosts.headless.builtins import incomplete
from xlrel.hosts.headless.formula import evaluate
from xlrel.hosts.headless.job import load
from xlrel.hosts.headless.recalculation import NOT_EVALUATED


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def kinds(result):
    return {problem.cell.address: problem.kind for problem in result.problems}


def test_a_long_chain_is_computed_from_its_far_end(path):
    cells = {f"A{row}": f"=A{row + 1}+1" for row in range(1, 3000)} | {"A3000": "=SUM(B1:B2)", "B2": "=1+1"}
    assert xlrel.recalc(books.make(path, cells))["A1"] == 3001


def test_formulas_of_one_skeleton_keep_their_own_operands(path):
    formulas = [
        "B1&1",
        '2&"x"',
        "T!A1&B1",
        "SUM({1,2})",
        "SUM({3,4})",
        "Q2000000&1",
        "SUM(T:U!A1)",
        "SUM(T:T!A1)",
    ]
    cells = {f"A{row}": f"={text}" for row, text in enumerate(formulas, 1)} | {
        "B1": "b",
        "T!A1": 5,
        "U!A1": 6,
    }
    result = xlrel.recalc(books.make(path, cells, {"Q2000000": '"q"'}))
    assert sum(result["S!A1:A8"], []) == ["b1", "2x", "5b", 3, 7, "q1", 11, 5]


def test_filled_down_formulas_follow_their_row_and_nothing_else(path):
    forms = {
        "SUM(A{n}:B{n})+$A$7+12": lambda n: 3 * n + 19,
        'A{n}+{n}+LEN("{n}")': lambda n: 2 * n + len(str(n)),
        "SUM(A$3:A{n})": lambda n: sum(range(min(n, 3), max(n, 3) + 1)),
        "T!A{n}*LOG10(10)+A{n}0": lambda n: -n + (10 * n if n <= 2 else 0),
    }
    rows = range(1, 26)
    cells = {f"{column}{n}": n * factor for n in rows for column, factor in (("A", 1), ("B", 2), ("T!A", -1))}
    cells |= {
        f"{column}{n}": "=" + form.format(n=n)
        for n in rows
        for column, form in zip("CDEF", forms, strict=True)
    }
    assert xlrel.recalc(books.make(path, cells))["S!C1:F25"] == [
        [form(n) for form in forms.values()] for n in rows
    ]


def test_a_call_is_recorded_with_its_arguments_and_their_ranges(path):
    cells = {"A1": 0.9, "A3": "-", "B1": "=1-SERIE(A1:A3,0.5,A2)", "B2": "=IF(TRUE,named,SERIE(1))"}
    first, second = xlrel.recalc(books.make(path, cells, {"named": "ABS(PARALLELE(S!$A$1))"})).calls
    assert (str(first.cell), first.function, first.result) == ("S!B1", "SERIE", 0.45)
    assert first.arguments == [[[0.9], [None], ["-"]], 0.5, None]
    assert [source and source.address for source in first.sources] == ["A1:A3", None, "A2"]
    assert (str(second.cell), second.name, second.rank) == ("S!B2", "named", 1)


def test_a_union_as_libreoffice_saves_it(path):
    assert xlrel.recalc(books.make(path, {"A1": 1, "A3": 2, "B1": "=SUM((A1:A2~A3))"}))["B1"] == 3


def test_a_skipped_argument_is_omitted_and_not_zero(path):
    result = xlrel.recalc(books.make(path, {"A1": "=SERIE(0.5,,0.5)", "A2": "=SERIE(T!A:A)", "T!A2": 0.5}))
    assert result["S!A1:A2"] == [[0.25], [0.5]]


@pytest.mark.parametrize(
    ("formula", "code", "cause", "culprit"),
    [
        ("SERIE(1,T!A1:B2)", "#NUM!", "found 1.2, expected a probability", "T!B2"),
        ("SERIE(T!C2:C3)", "#VALUE!", "found the error #N/A", "T!C2"),
        ("REDONDANCE_ACTIVE(1,2,T!C1,10)", "#VALUE!", 'found "n.c."', "T!C1"),
        ("2*T!C1", "#VALUE!", 'the text "n.c."', "T!C1"),
        ("T!A1/T!D9", "#DIV/0!", "division by zero", "T!D9"),
        ("ACOS(T!B2)", "#NUM!", "ACOS", "T!B2"),
        ("MATCH(T!C1,T!A1:A2,0)", "#N/A", "was not found", "T!C1"),
        ("SUM(T!C1:C2)", "#N/A", "passed on from T!C2", "T!C2"),
        ("tau*2", "#NAME?", "the name tau is not defined", "None"),
    ],
)
def test_an_error_names_its_cause_and_the_input_at_fault(path, formula, code, cause, culprit):
    cells = {"A1": f"={formula}", "A2": "=A1+1", "T!A1": 0.9, "T!B2": 1.2, "T!C1": "n.c.", "T!C2": "#N/A"}
    own, inherited = xlrel.recalc(books.make(path, cells), path).errors
    assert (str(own.cell), own.code, str(own.culprit)) == ("S!A1", code, culprit)
    assert cause in own.cause and cause in inherited.cause and inherited.inherited
    assert books.cached(path, "A1:A2") == [[code], [code]]


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        ("BESSELJ(1,2)", "unsupported"),
        ("SERIEE(1)", "unsupported"),
        ("SUM(1", "unsupported"),
        ("ABS(1,2)", "unsupported"),
        ('"1,5"+1', "unsupported"),
        ('"01/02/2024"+1', "unsupported"),
        ('TEXT(1.5,"0,00")', "unsupported"),
        ('TEXT(45000,"jj/mm/aaaa")', "unsupported"),
        ("MATCH(2,{3,4,1,5,2})", "unsupported"),
        ("SEQUENCE(1E6,1E3)", "unsupported"),
        ("SUM(OFFSET(Z1,{0,1},0,2))", "unsupported"),
        ('"15 janvier 2024"+1', "unsupported"),
        ("[1]Other!A1", "link"),
        ("'C:\\data\\[other.xlsx]S'!A1", "link"),
        ("A1+1", "circular"),
        ("loop", "circular"),
    ],
)
def test_what_cannot_be_evaluated_keeps_its_value_and_stops_its_dependents(path, formula, kind):
    cells = {"A1": f"={formula}", "B1": "=IFERROR(A1,0)", "B2": "=SERIE(B1)", "B3": '=COUNTIF(A:A,">0")'}
    cells |= {"B4": '=ISERROR(INDIRECT("A"&1))', "C1": "=IF(TRUE,5,A1)"}
    books.cache(books.make(path, cells, {"loop": "loop+1"}), A1=0.5, B1=0.6, B2=0.7, C1=9)
    result = xlrel.recalc(path, path)
    assert kinds(result) == {"A1": kind} | dict.fromkeys(("B1", "B2", "B3", "B4"), "dependent")
    assert {str(problem.culprit) for problem in result.errors[1:]} == {"S!A1"}
    assert result["B2"] is NOT_EVALUATED
    assert books.cached(path, "A1:C2") == [[0.5, 0.6, 5], [None, 0.7, None]]


def test_a_cycle_is_spelt_out(path):
    result = xlrel.recalc(books.make(path, {"A1": "=A2", "A2": "=SUM(A3:A4)", "A3": "=1", "A4": "=A2*2"}))
    assert kinds(result) == {"A1": "dependent", "A2": "circular", "A4": "circular"}
    assert "S!A2 -> S!A4 -> S!A2" in str(result.errors[1])


def test_a_total_may_stand_in_the_column_that_it_adds_up(path):
    cells = {"A1": "x", "B1": 3, "B5": '=SUMIF(A:A,"x",B:B)', "B6": "=INDEX(B:B,5)+ROW(B6)"}
    assert xlrel.recalc(books.make(path, cells))["B5:B6"] == [[3], [9]]


@pytest.mark.parametrize(
    "formula",
    ["SUM(A1:A2)", 'A1&""', "A1=1", "0^0", "YEAR(Z1)", "RANK(7,A2:A2)", 'COUNTIF(A3,"5")', 'SUM("1")'],
)
def test_where_excel_and_libreoffice_differ_there_is_a_warning(path, formula):
    result = xlrel.recalc(books.make(path, {"A1": True, "A2": 2, "A3": "5", "B1": f"={formula}"}))
    assert [problem.kind for problem in result.warnings] == ["hosts differ"]


def test_an_intersection_inside_an_xlrel_call_is_warned_of(path):
    cells = {"A1": 0.1, "A2": 0.2, "B1": "=SERIE(1-A1:A2)", "B2": "{=SERIE(1-A1:A2)}"}
    result = xlrel.recalc(books.make(path, cells))
    assert result["B1:B2"] == [[0.9], [pytest.approx(0.72)]]
    assert kinds(result) == {"B1": "intersection"}


@pytest.mark.parametrize(
    ("merged", "expected"), [("C2:C3", {"F1": "ambiguous"}), ("B2:B3", {"F1": "error"}), ("D2:D3", {})]
)
def test_merged_rows_in_a_table_are_reported_when_they_matter(path, merged, expected):
    rows = [["Nom", "Lambda", "Mu", "Commentaire"], ["A", 1e-3, 0.1, "same"], ["B", 1e-3, 0.1, "same"]]
    cells = {f"{'ABCD'[n]}{row}": cell for row, line in enumerate(rows, 1) for n, cell in enumerate(line)}
    cells |= {"F1": '=SYSTEME_U("A+B",A1:D3,100)', "F2": "=SERIE(C2:C3)"}
    result = xlrel.recalc(books.make(path, cells, prepare=lambda book: book.active.merge_cells(merged)))
    assert {problem.cell.address: problem.kind for problem in result.errors} == expected
    assert any(str(problem.culprit) == f"S!{merged}" for problem in result.problems) == bool(expected)


def test_subtotal_leaves_out_filtered_rows(path):
    def hide(book):
        book.active.auto_filter.ref = "A1:A3"
        book.active.auto_filter.add_filter_column(0, ["1"])
        book.active.row_dimensions[3].hidden = True

    cells = {"A1": "n", "A2": 1, "A3": 2, "A5": "=SUBTOTAL(9,A2:A3)"}
    assert xlrel.recalc(books.make(path, cells, prepare=hide))["A5"] == 1


def test_dates_counted_from_1904(path):
    cells = {"A1": date(2024, 3, 1), "B1": "=YEAR(A1)", "B2": "=DATE(2024,3,2)-A1", "B3": '="2024-03-04"-A1'}
    books.make(path, cells, prepare=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert xlrel.recalc(path)["B1:B3"] == [[2024], [1], [3]]
    assert xlrel.recalc(path, inputs={"A1": date(2024, 3, 2)})["B2"] == 0


def test_precision_as_displayed_is_warned_of(path):
    books.make(path, {"A1": "=1/3"}, prepare=lambda book: setattr(book.calculation, "fullPrecision", False))
    assert [problem.kind for problem in xlrel.recalc(path).warnings] == ["precision"]


def test_what_depends_on_the_clock_is_known(path):
    result = xlrel.recalc(books.make(path, {"A1": "=TODAY()", "A2": "=IFERROR(A1+1,0)", "A3": "=1"}))
    assert [result.is_volatile(cell) for cell, _, _ in result.cells()] == [True, True, False]


def test_statistics_of_a_long_list(path):
    values = [1e-9 * (1 + n % 97) for n in range(1500)]
    books.make(path, {"B1": "=STDEV(A:A)", "B2": "=MEDIAN(A:A)"})
    result = xlrel.recalc(path, inputs={"A1:A1500": values})
    assert result["B1:B2"] == [
        [pytest.approx(f(values), rel=1e-12, abs=0)] for f in (statistics.stdev, statistics.median)
    ]


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("EXPON.DIST(1,1E-20,TRUE)", lambda: 1 - mpmath.exp(-mpmath.mpf(1e-20))),
        ("WEIBULL(1E-10,2,1,TRUE)", lambda: 1 - mpmath.exp(-(mpmath.mpf(1e-10) ** 2))),
        ("POISSON(2,90,TRUE)", lambda: mpmath.exp(-90) * (1 + 90 + 4050)),
        ("BINOMDIST(1,30,0.9,TRUE)", lambda: (q := 1 - mpmath.mpf(0.9)) ** 30 + 30 * (1 - q) * q**29),
        ("BETADIST(1E-8,4,9)", lambda: mpmath.betainc(4, 9, 0, 1e-8, regularized=True)),
        ("GAMMADIST(1E-7,4,1,TRUE)", lambda: mpmath.gammainc(4, 0, 1e-7, regularized=True)),
        ("NORMSDIST(-11)", lambda: mpmath.ncdf(-11)),
    ],
)
def test_small_tails_keep_their_digits(formula, exact):
    with mpmath.workdps(60):
        assert evaluate(formula)[0] == pytest.approx(float(exact()), rel=1e-12, abs=0)


@given(st.floats(0.1, 250), st.floats(0.1, 120), st.floats(1e-9, 1))
def test_the_incomplete_functions_agree_with_scipy(a, b, x):
    assert incomplete.beta(a, b, x) == pytest.approx(special.betainc(a, b, x), rel=2e-12, abs=1e-290)
    assert incomplete.gamma(a, 2 * a * x) == pytest.approx(
        special.gammainc(a, 2 * a * x), rel=2e-12, abs=1e-290
    )


def test_runs_of_one_loaded_book_do_not_leak_into_each_other(path):
    calculator = load(books.make(path, {"A1": 1, "B1": "=x*2"}, {"x": "S!$A$1"}))
    first, second, third = calculator.run({"x": 5}), calculator.run({"X": "=1+1"}), calculator.run()
    assert (first["B1"], second["B1"], third["B1"]) == (10, CellError("#VALUE!"), 2)


@pytest.mark.parametrize(
    ("ref", "value", "cause"),
    [
        ("durre", 1, "no name durre: did you mean duree"),
        ("Tt!A1", 1, "no sheet named Tt"),
        ("A1", 1, "say which sheet"),
        ("S!B1", 1, "holds a formula"),
        ("S!C2", 1, "holds a formula"),
        ("constant", None, "only a cell can be blank"),
        ("S!A1:A2", 1, "needs a value for each"),
        ("S!E2", 1, "under a merged cell"),
        ("duree", float("nan"), "no cell can hold"),
    ],
)
def test_an_input_that_cannot_be_set_is_refused(path, ref, value, cause):
    cells, names = {"A1": 1, "B1": "=A1", "C1:C2": "{=A1}", "T!A1": 0}, {"duree": "S!$A$1", "constant": "15"}
    books.make(path, cells, names, lambda book: book.active.merge_cells("E1:E2"))
    with pytest.raises(JobError, match=cause):
        xlrel.recalc(path, inputs={ref: value})
