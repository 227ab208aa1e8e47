"""What Calc does to arguments and results on their way, and that no wrong number comes of it."""

import math

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.worksheet.table import Table

from tests.libreoffice import workbooks
from xlrel.cells.values import CellError
from xlrel.functions.registry import call

pytestmark = pytest.mark.libreoffice

VALUE, NUM = CellError("#VALUE!"), CellError("#NUM!")
INPUTS = {
    **{"A1": 0.9, "A3": 0, "A4": 0.5, "A5": "0,8", "A6": "tbd", "A7": "=1/0", "A8": "-", "A9": "=1=1"},
    **{"B1": "key", "B2": "zero", "C2": 0},
    **{"l'autre feuille!A1": 0.5, "Column!A2": 0.9, "Column!A70000": 0.5},
}
NAMES = {
    "vide": "Main!$A$2",
    "nul": "Main!$A$3",
    "alias": "vide",
    "t": "Main!$A$2",
    "constante": "0",
    "plage": "Main!$A$1:$A$4",
    "appel": "SERIE(Main!$A$1,Main!$A$2)",
}
FORMULAS = {
    # A blank beside a true zero, however the cell is reached.
    "SERIE(A1,A2)": 0.9,
    "SERIE(A1,A3)": 0,
    "SERIE(A1,0)": 0,
    "SERIE(A2,$A$2,A1)": 0.9,
    "SERIE(A1,(A2))": 0.9,
    "SERIE(A1,'l''autre feuille'!A2)": 0.9,
    "SERIE(A1,Column!B1)": 0.9,
    "SERIE(A1,vide)": 0.9,
    "SERIE(A1,alias)": 0.9,
    "SERIE(A1,t)": 0.9,
    "SERIE(A1,nul)": 0,
    "SERIE(A1,constante)": 0,
    "appel": 0.9,
    "SERIE(A1,IF(A1>0,A2,A4))": 0.9,
    "SERIE(A1,IF(A1<0,A2,A4))": 0.45,
    "SERIE(A1,CHOOSE(2,A4,A2))": 0.9,
    "SERIE(A1,IFERROR(A2,A4))": 0.9,
    "SERIE(A1,_xlfn.IFS(A2,A4,A1,A2))": 0.9,
    "SERIE(A1,_xlfn.SWITCH(1,2,A4,A2))": 0.9,
    "SERIE(A1,INDEX(A1:A4,2))": 0.9,
    "SERIE(A1,INDEX(plage,2))": 0.9,
    "SERIE(A1,INDEX(plage,3))": 0,
    "SERIE(A1,INDEX({0.5,0.2},1,1))": 0.45,
    "SERIE(A1,OFFSET(A1,1,0))": 0.9,
    "SERIE(A1,OFFSET(A4,0,0,2,1))": 0.36,
    'SERIE(A1,INDIRECT("A2"))': 0.9,
    'SERIE(A1,VLOOKUP("key",B1:C2,2,0))': 0.9,
    'SERIE(A1,VLOOKUP("zero",B1:C2,2,0))': 0,
    "SERIE(A4,SERIE(A1,A2))": 0.45,
    "REDONDANCE_ACTIVE(1,2,0.001,A2)": VALUE,
    "REDONDANCE_ACTIVE(1,2,A2,1000)": VALUE,
    "REDONDANCE_ACTIVE(1,2,0.001,A3)": 1,
    'MARKOV_A({"-",1;3,"-"},{1,0},{1,0},A2)': 0.75,
    'MARKOV_A({"-",1;3,"-"},{1,0},{1,0},A3)': 1,
    'MARKOV_A({"-",1;3,"-"},{1,0},{1,0})': 0.75,
    # Skipped arguments.
    "SERIE(A1,,A4)": 0.45,
    "REDONDANCE_ACTIVE(1,2,,1000)": VALUE,
    'MARKOV_A({"-",1;3,"-"},{1,0},{1,0},)': 0.75,
    # Text, booleans and errors.
    "SERIE(A1:A2,A5,A8)": 0.72,
    "SERIE(A1,A6)": VALUE,
    "SERIE(A4:A6)": VALUE,
    "SERIE(A1,A9)": 0.9,
    "SERIE(A1,1.2)": NUM,
    "REDONDANCE_ACTIVE(1,2,0.001,-1)": NUM,
    "ISERROR(REDONDANCE_ACTIVE(1,2,0.001,-1))": 1,
    "IFERROR(SERIE(2),7)": 7,
    "SERIE(A1,A7)": CellError("#DIV/0!"),
    "SERIE(A7:A8,A1)": CellError("Err:504"),
    "SERIE(A1,REDONDANCE_ACTIVE(1,2,0.001,-1))": NUM,
    'XLREL_DIAG("SERIE",A1,A2)': "OK",
    'XLREL_DIAG("SERIE",A1,A7)': "argument r 2: found the error value, expected a probability from 0 to 1",
    'XLREL_DIAG("SERIE",A2,A7:A8)': (
        "argument r 2, row 1, column 1: found the error value, expected a probability from 0 to 1"
    ),
    # Nested calls and sizes.
    "SERIE(REDONDANCE_ACTIVE(1,1,0.001,1000),A4)": math.exp(-1) / 2,
    "2*REDONDANCE_ACTIVE(1,1,0.001,1000)": 2 * math.exp(-1),
    "SUM(REDONDANCE_ACTIVE(1,1,1,A1:A4))": math.exp(-0.9) + 1 + math.exp(-0.5),
    f"SERIE({','.join(['A1'] * 255)})": 0.9**255,
    "SERIE(Column!A:A)": 0.45,
    "KOFN(1,2,0.5,0.5)": CellError("Err:504"),
}


@pytest.fixture(scope="module")
def sheet(office, tmp_path_factory):
    """The value and the saved text of each formula."""
    folder = tmp_path_factory.mktemp("arguments")
    cells = {f"E{row}": f"={formula}" for row, formula in enumerate(FORMULAS, 1)}
    with office.open(workbooks.write(folder / "in.xlsx", {**INPUTS, **cells}, NAMES)) as book:
        values = book[f"E1:E{len(cells)}"]
        assert not book.is_modified()
        saved = openpyxl.load_workbook(book.export(folder / "out.xlsx")).active
    return {formula: (values[n][0], saved[f"E{n + 1}"].value) for n, formula in enumerate(FORMULAS)}


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula[:60])
def test_value_and_saved_text(sheet, formula):
    value, saved = sheet[formula]
    expected = FORMULAS[formula]
    assert value == (pytest.approx(expected, rel=1e-12, abs=0) if isinstance(expected, float) else expected)
    assert saved == f"={formula}"


def test_clearing_an_input_is_not_typing_zero(office, tmp_path):
    cells = {"A1": 0.9, "A2": 0.5, "B1": "=SERIE(A1,A2)", "Far!Z900": "=2*Main!B1"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        for entered, expected in [(None, 1.8), (0, 0), (0.25, 0.45), (None, 1.8)]:
            book["A2"] = entered
            assert book["Far!Z900"] == expected


def test_undo_takes_back_the_users_change_alone(office, tmp_path):
    cells = {"A1": 0.9, "A2": 0.5, "B1": "=SERIE(A1,A2)"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        book.command("GoToCell", ToPoint="A2")
        book.command("ClearContents")
        assert (book["A2"], book["B1"]) == (None, 0.9)
        book.command("Undo")
        assert (book["A2"], book["B1"]) == (0.5, 0.45)


def test_blank_with_automatic_calculation_off(office, tmp_path):
    cells = {"A1": 0.9, "A2": 0.5, "B1": "=SERIE(A1,A2)", "C1": "=2*B1"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        book.command("AutomaticCalculation")
        book["A2"] = None
        assert book["C1"] == 0.9
        book.command("Calculate")
        assert book["C1"] == 1.8


def test_blank_in_a_table_row(office, tmp_path):
    formula = "=SERIE(0.5,blocs[[#This Row],[r]])"
    workbook = workbooks.build({"A1": "r", "B1": "total", "A3": 0, "B2": formula, "B3": formula})
    workbook.active.add_table(Table(displayName="blocs", ref="A1:B3"))
    workbook.save(tmp_path / "book.xlsx")
    with office.open(tmp_path / "book.xlsx") as book:
        assert book["B2:B3"] == [[0.5], [0]]
        assert workbooks.formula(book.export(tmp_path / "out.xlsx"), "B2") == formula


def test_blank_in_an_array_formula(office, tmp_path):
    cells = {"A1": 1, "A2": 2, "B1:B2": "=REDONDANCE_ACTIVE(1,1,C1,A1:A2)"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells), ReadOnly=True) as book:
        assert book["B1:B2"] == [[VALUE], [VALUE]]


def test_blank_on_a_protected_sheet(office, tmp_path):
    cells = {"A1": 1, "A2": 2, "B1:B2": "=REDONDANCE_ACTIVE(1,1,C1,A1:A2)", "D1": "=SERIE(0.5,C1)"}
    workbook = workbooks.build(cells)
    workbook.active.protection.password = "secret"
    workbook.save(tmp_path / "book.xlsx")
    with office.open(tmp_path / "book.xlsx") as book:
        assert book["B1:D2"] == [[VALUE, None, 0.5], [VALUE, None, None]]


def test_a_long_column_of_blanks_keeps_its_formulas_and_comments(office, tmp_path):
    rows = range(1, 201)
    workbook = workbooks.build({"A200": 0, **{f"B{row}": f"=SERIE(0.5,A{row})" for row in rows}})
    workbook.active["B7"].comment = Comment("checked", "author")
    workbook.save(tmp_path / "book.xlsx")
    with office.open(tmp_path / "book.xlsx") as book:
        assert book["B1:B200"] == [[0.5]] * 199 + [[0]]
        saved = openpyxl.load_workbook(book.export(tmp_path / "out.xlsx")).active
    assert [cell.value for cell in saved["B"]] == [f"=SERIE(0.5,A{row})" for row in rows]
    assert saved["B7"].comment.text == "checked"


def test_a_range_across_sheets_is_not_cut_to_its_first(office, tmp_path):
    cells = {"One!A1": 0.5, "Two!A1": 0.25, "A1": "=SERIE(One:Two!A1)", "A2": "=SERIE(both)"}
    path = workbooks.write(tmp_path / "book.xlsx", cells, {"both": "One:Two!$A$1"})
    with office.open(path) as book:
        book.type("A3", "=SERIE(One.A1:Two.A1)")
        book.type("A4", "=SERIE(SUM(One.A1:Two.A1))")
        assert [type(value) for (value,) in book["A1:A3"]] == [CellError] * 3
        assert book["A4"] == 0.75
        book.save()
    assert [workbooks.formula(path, cell) for cell in ("A1", "A2")] == [cells["A1"], cells["A2"]]


def test_a_range_of_times_gives_its_shape(office, tmp_path):
    cells = {"A1": 1, "B1": 2, "A2": 0, "D1:E2": "=REDONDANCE_ACTIVE(1,1,1,A1:B2)"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        assert book["D1:E2"] == [pytest.approx([math.exp(-1), math.exp(-2)], rel=1e-14), [1, None]]


def test_a_hundred_thousand_rows_in_and_out(office, tmp_path):
    times = "ROW(A1:A100000)"
    cells = {"B1:B1": f"=SUM(REDONDANCE_ACTIVE(1,1,0.001,{times}))", "C1:C1": f"=SERIE(1-1/({times}+1))"}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        assert book["B1:C1"] == [pytest.approx([1 / math.expm1(0.001), 1 / 100_001], rel=1e-9)]


@pytest.mark.parametrize("q", [0.1 + 0.2, 1 / 3, 1e-30, 1.2345678901234567e-150, 1 - 2**-53])
def test_every_bit_goes_there_and_back(office, q):
    with office.new() as book:
        book["A1"] = q
        book.set_formula("B1", "=PARALLELE_Q(A1;A1)")
        assert book["B1"] == call("PARALLELE_Q", q, q)
