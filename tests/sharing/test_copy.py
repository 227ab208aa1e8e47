"""What a copy does with the ways in which workbooks call xlrel, and what it keeps of the original."""

import math
import re

import openpyxl
import pytest
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table, TableFormula

from tests.sharing.books import SHEET, shared_copy, write_book
from xlrel import __version__, recalc
from xlrel.cells.values import CellError
from xlrel.cli import main
from xlrel.errors import JobError
from xlrel.formats.xlsx.package import RELATIONSHIP_TYPES, Package
from xlrel.formats.xlsx.structure import MAIN_NAMESPACE
from xlrel.sharing.styles import DEPENDENT_COLOUR, FROZEN_COLOUR
from xlrel.sharing.translations import translations

HERE = f"'{SHEET}'!"
INPUTS = {"A1": 0.9, "A2": 0.8, "A3": 0.7, "A4": 1e-3, "A5": 100, "A6": 200}
CHANGES = {HERE + cell: value for cell, value in {"A1": 0.5, "A3": 0.25, "A4": 3e-3, "A6": 700}.items()}
NOT_PORTABLE = 'MAINTENANCE_TAUX("Active 1/2",A4,A5)'

CALLS = {
    "C1": "=1-PARALLELE(SERIE(A1,A2),serie(A3,0.5))^2",
    "C2": "=IF(A1>0.6,SERIE(A1:A3),KOFN(2,3,A1:A3)/2)",
    "C3": "=SUM(REDONDANCE_ACTIVE(1,2,A4,A5:A6))",
    "C4": "=_xludf.SERIE(parts,own)+_xll.R_SERIE(A1,{0.5,0.25})",
    "C5": "=total*2",
    "C6": "=REDONDANCE_PASSIVE(1,3,2*A4,A4/10,MAX(A5:A6)+SERIE(A1),)",
    "C7": "=SERIE(INDEX(A1:B3,0,2),IF(A1>0,B1,A2),A3)",
    "C8": '=LEN("SERIE (")*SERIE(A1,"0,5")',
    "C9": '=MARKOV_Q(MARKOV_MATRICE({"-","2*L";0,"-"},E1:F1),{1,0},{1,0},A6)',
    "C10:C11": "=1-REDONDANCE_ACTIVE_Q(1,2,A4,A5:A6*2)",
    "C12": "=REDONDANCE_ACTIVE(1,2,A4,A5:A6)",
    "C13": "=SERIE(A:A 1:2)",
    "E1": "L",
    "F1": "=A4",
}
NAMES = {"parts": f"{HERE}$A$1:$A$3", "total": f"PARALLELE({HERE}$A$1:$A$2)"}


def add_own_name(book):
    book.active.defined_names["own"] = DefinedName("own", attr_text=f"{HERE}$A$3")


def results(source, inputs=None):
    return [row[0] for row in recalc(source, inputs=inputs).value(HERE + "C1:C13")]


def is_marked(cell):
    return cell.fill.fgColor.rgb == FROZEN_COLOUR


def shaded(sheet):
    rules = [each for each in sheet.conditional_formatting if each.rules[0].dxf.fill]
    assert all(each.rules[0].dxf.fill.bgColor.rgb == DEPENDENT_COLOUR for each in rules)
    return sorted(str(cells) for each in rules for cells in each.sqref)


def report_lines(copy):
    rows = openpyxl.load_workbook(copy, data_only=True)["xlrel"].iter_rows(values_only=True)
    return {row[0].removeprefix(HERE): row[1:] for row in rows if row[0]}


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    path = write_book(tmp_path_factory.mktemp("varied") / "book.xlsx", INPUTS | CALLS, NAMES, add_own_name)
    return path, *shared_copy(path)


def test_nested_calls_names_and_arrays_stay_live(varied):
    path, copy, frozen = varied
    assert frozen == {}
    assert results(copy, CHANGES) == pytest.approx(results(path, CHANGES), rel=1e-7)
    assert all(new != old for new, old in zip(results(path, CHANGES)[:9], results(path), strict=False))


def test_the_copy_holds_its_values(varied):
    path, copy, _ = varied
    cached = [row[0].value for row in openpyxl.load_workbook(copy, data_only=True)[SHEET]["C1:C13"]]
    assert cached == pytest.approx(results(path), rel=1e-7)


@pytest.mark.libreoffice
def test_the_same_in_libreoffice(varied, plain_office):
    path, copy, _ = varied
    with plain_office.open(copy) as book:
        for reference, value in CHANGES.items():
            book[reference] = value
        assert [row[0] for row in book["C1:C13"]] == pytest.approx(results(path, CHANGES), rel=1e-7)


@pytest.mark.libreoffice
def test_an_inserted_row_is_followed_or_refused(tmp_path, plain_office):
    cells = INPUTS | {"C1": "=SERIE(A1:A3)", "D1": "=KOFN(2,3,A1:A3)", "E1": "=SERIE(A1,A3)"}
    with plain_office.open(shared_copy(write_book(tmp_path / "book.xlsx", cells))[0]) as book:
        book.command("GoToCell", ToPoint="A2")
        book.command("InsertRowsBefore")
        book["A2"] = 0.5
        assert book["C1:E1"] == [[pytest.approx(0.252), CellError("#N/A"), pytest.approx(0.63)]]


@pytest.mark.libreoffice
def test_a_copied_formula_never_shows_the_result_of_another_row(tmp_path, plain_office):
    cells = INPUTS | {"C1": "=PARALLELE(A1,A1)", "C2": None}
    with plain_office.open(shared_copy(write_book(tmp_path / "book.xlsx", cells))[0]) as book:
        book.command("GoToCell", ToPoint="C1:C2")
        book.command("FillDown")
        assert book["C1:C2"] == [[pytest.approx(0.99)], [CellError("#N/A")]]


@pytest.mark.libreoffice
def test_a_cell_cut_out_of_a_range_no_longer_counts(tmp_path, plain_office):
    cells = {"A1": 1.0, "A2": 3.0, "A3": 4.0, "C1": "=SECOURS_MTTF(A1:A3)"}
    with plain_office.open(shared_copy(write_book(tmp_path / "book.xlsx", cells))[0]) as book:
        for place, command in (("A2", "Cut"), ("E9", "Paste")):
            book.command("GoToCell", ToPoint=place)
            book.command(command)
        assert (book["E9"], book["C1"]) == (3, 1.25)


def test_a_name_pointed_at_other_cells_is_an_error(tmp_path):
    copy, _ = shared_copy(write_book(tmp_path / "book.xlsx", INPUTS | {"C1": "=SERIE(parts)"}, NAMES))
    for cells in ("$A$1:$A$4", "$A$2:$A$4", "$A$1:$A$2", "$B$1:$B$3"):
        package = Package.open(copy)
        package.set_xml("xl/workbook.xml", package.xml("xl/workbook.xml").replace("$A$1:$A$3", cells))
        assert isinstance(results(package)[0], CellError)


def test_shared_formulas(tmp_path):
    path = write_book(
        tmp_path / "book.xlsx", INPUTS | {f"C{row}": f"=SERIE(A{row},0.5)" for row in (1, 2, 3)}
    )
    package = Package.open(path)
    xml = re.sub(r"<f>SERIE\(A[23].*?</f>", '<f t="shared" si="0"/>', package.xml("xl/worksheets/sheet1.xml"))
    package.set_xml("xl/worksheets/sheet1.xml", xml.replace("<f>", '<f t="shared" ref="C1:C3" si="0">'))
    package.save(path)
    assert results(shared_copy(path)[0], CHANGES)[:3] == [0.25, 0.4, 0.125]


def test_tables(tmp_path):
    doubled = "PARALLELE(Parts[[#This Row],[R]],Parts[[#This Row],[R]])"

    def add_table(book):
        table = Table(displayName="Parts", ref="A1:B3")
        table._initialise_columns()
        for column, name in zip(table.tableColumns, ("R", "Pair"), strict=True):
            column.name = name
        table.tableColumns[1].calculatedColumnFormula = TableFormula(attr_text=doubled)
        book.active.add_table(table)

    cells = {"A1": "R", "B1": "Pair", "A2": 0.9, "A3": 0.8, "B2": f"={doubled}", "B3": f"={doubled}"}
    path = write_book(tmp_path / "book.xlsx", cells | {"C1": "=SERIE(Parts[Pair])"}, prepare=add_table)
    copy, frozen = shared_copy(path)
    assert not frozen
    assert results(copy, {HERE + "A3": 0.5})[0] == pytest.approx(0.99 * 0.75)
    assert "PARALLELE" in Package.open(path).xml("xl/tables/table1.xml")
    assert "PARALLELE" not in Package.open(copy).xml("xl/tables/table1.xml")


@pytest.fixture
def with_frozen(tmp_path):
    def dress(book):
        book.active["C1"].font = Font(bold=True)
        book.active["C1"].number_format = "0.00E+00"

    cells = {
        "C1": f"={NOT_PORTABLE}",
        "C2": f"=SERIE(A1,EXP(-{NOT_PORTABLE}*A6))",
        "C3": "=rate*2",
        "C4": "=SERIE(A1,A2)",
        "C5:C6": '=COUPES_MIN("P*Q")',
    }
    names = {"rate": f'MAINTENANCE_TAUX("Active 1/2",{HERE}$A$4,50)'}
    return write_book(tmp_path / "book.xlsx", INPUTS | cells, names, dress)


def test_a_call_with_no_translation_becomes_its_marked_value(with_frozen):
    copy, frozen = shared_copy(with_frozen)
    sheet, before = openpyxl.load_workbook(copy)[SHEET], results(with_frozen)
    assert frozen.keys() == {"C1", "C2", "C5", "rate"}
    assert [sheet[cell].value for cell in ("C1", "C5", "C6")] == [before[0], "P", "Q"]
    assert [is_marked(row[0]) for row in sheet["C1:C7"]] == [True, True, False, False, True, True, False]
    assert sheet["C1"].font.bold and sheet["C1"].number_format == "0.00E+00"
    assert results(copy, {HERE + "A1": 0.5})[1] == pytest.approx(0.5 * math.exp(-before[0] * 200))


def test_what_uses_a_frozen_result_is_shaded_at_any_remove(tmp_path):
    def add_summary(book):
        summary = book.create_sheet("Summary")
        summary["A1"], summary["A2"], summary["A3"] = "=last", f"={HERE}C4", "=SUM(A1:A2)"
        summary.merge_cells("E1:F1")
        summary.conditional_formatting.add("A2", FormulaRule(["A2>0"], font=Font(bold=True)))

    cells = {
        "C1": f"={NOT_PORTABLE}",
        "C2": "=SERIE(C1,A1)",
        "C3": "=MAX(C2:D2)",
        "C4": "=SERIE(A1)",
        "D5": "=C3",
    }
    path = write_book(tmp_path / "book.xlsx", INPUTS | cells, {"last": f"{HERE}$D$5"}, add_summary)
    copy, _ = shared_copy(path)
    book = openpyxl.load_workbook(copy)
    assert (shaded(book[SHEET]), shaded(book["Summary"])) == (["C2:C3", "D5"], ["A1", "A3"])
    assert [each.rules[0].priority for each in book["Summary"].conditional_formatting] == [1, 2]
    assert report_lines(copy)["C2"][0] == "live, but uses a frozen result"


def test_the_report_lists_all_and_notices_stale_values(with_frozen):
    copy, _ = shared_copy(with_frozen)
    lines = report_lines(copy)
    assert lines["Computed by"][0] == f"xlrel {__version__}"
    assert [lines[cell][0] for cell in ("C1", "C2", "C4")] == ["frozen", "partly frozen", "live"]
    assert lines["C1"][1:] == (NOT_PORTABLE, "MAINTENANCE_TAUX has no equivalent in formulas", "unchanged")
    assert recalc(copy).value("xlrel!B6") == 0
    assert recalc(copy, inputs={HERE + "A5": 101}).value("xlrel!B6") == 2
    assert report_lines(shared_copy(with_frozen, language="fr")[0])["C1"][0] == "figé"


def test_values_freezes_every_call(varied):
    path = varied[0]
    assert main(["share", str(path), "-o", str(path.with_stem("values")), "--values"]) == 0
    sheet = openpyxl.load_workbook(path.with_stem("values"))[SHEET]
    assert [row[0].coordinate for row in sheet["C1:C13"] if not is_marked(row[0])] == shaded(sheet) == ["C5"]
    assert results(path.with_stem("values"), {HERE + "A3": 0.1, HERE + "A4": 0.1}) == results(path)


def test_a_wrong_translation_is_caught_and_spares_the_calls_that_use_it(tmp_path, monkeypatch):
    monkeypatch.setitem(translations(), "KOFN", lambda work, k, n, r: [["0.9720002"]])
    cells = INPUTS | {"C1": "=KOFN(2,3,A1)", "C2": "=SERIE(C1,A2)"}
    copy, frozen = shared_copy(write_book(tmp_path / "book.xlsx", cells))
    assert frozen == {"C1": "the translation differs from xlrel by more than 1e-7"}
    assert results(copy, {HERE + "A2": 0.5})[:2] == pytest.approx([0.972, 0.486], rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=SERIE(A1,1/ROW())", "position"),
        ('=SERIE(INDIRECT("A2"))', "position"),
        ("=SERIE(A1:A3*1)", "another value outside its cell"),
        ("=MARKOV_Q({0,1,0;1000000,0,1;0,0,0},{1,0,0},{1,1,0},A5)", "outside the range"),
    ],
)
def test_what_cannot_be_followed_is_frozen(tmp_path, formula, reason):
    path = write_book(tmp_path / "book.xlsx", INPUTS | {"C2": formula})
    copy, frozen = shared_copy(path)
    assert reason in frozen["C2"]
    assert results(copy)[1] == results(path)[1]


def test_an_error_stays_an_error_until_its_input_is_mended(tmp_path, capsys):
    path = write_book(tmp_path / "book.xlsx", {"A1": 1.2, "C1": "=SERIE(A1,0.5)"})
    assert main(["share", str(path), "-o", str(tmp_path / "copy.xlsx")]) == 1
    assert "expected a probability" in capsys.readouterr().err
    assert results(tmp_path / "copy.xlsx")[0] == CellError("#NUM!")
    assert results(tmp_path / "copy.xlsx", {HERE + "A1": 0.5})[0] == 0.25


def test_the_original_is_never_changed(varied, tmp_path, capsys):
    path, before = varied[0], varied[0].read_bytes()
    (tmp_path / "link.xlsx").symlink_to(path)
    assert main(["share", str(path), "-o", str(tmp_path / "link.xlsx")]) == 2
    assert "must not replace the original" in capsys.readouterr().err
    assert path.read_bytes() == before


def test_a_name_that_differs_from_cell_to_cell_is_refused(tmp_path):
    path = write_book(tmp_path / "book.xlsx", INPUTS | {"C1": "=beside"}, {"beside": f"SERIE({HERE}$A1)"})
    with pytest.raises(JobError, match="beside cannot be shared"):
        shared_copy(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_call_in_a_conditional_format_is_reported(tmp_path, capsys):
    def add_rule(book):
        book.active.conditional_formatting.add("A1", FormulaRule(["SERIE(A1,A2)<0.5"], font=Font(bold=True)))

    path = write_book(tmp_path / "book.xlsx", INPUTS, prepare=add_rule)
    assert main(["share", str(path), "-o", str(tmp_path / "copy.xlsx")]) == 0
    assert "conditional format" in capsys.readouterr().err


def test_a_file_saved_by_excel_loses_its_link_to_the_addin_and_its_calculation_chain(tmp_path):
    path = write_book(
        tmp_path / "book.xlsx", INPUTS | {"C1": "=[1]!SERIE(A1,A2)", "C2": f"=[1]!{NOT_PORTABLE}"}
    )
    package, book, link = Package.open(path), "xl/workbook.xml", "xl/externalLinks/externalLink1.xml"
    kind, namespace = (
        "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml",
        f'xmlns="{MAIN_NAMESPACE}"',
    )
    chain = f'<calcChain {namespace}><c r="C1" i="1"/><c r="C2"/></calcChain>'
    package.add_part(book, "xl/calcChain.xml", "calcChain", kind.format("calcChain"), chain)
    number = package.add_part(
        book, link, "externalLink", kind.format("externalLink"), f"<externalLink {namespace}/>"
    )
    reference = f'<externalReference xmlns:r="{RELATIONSHIP_TYPES}" r:id="{number}"/>'
    package.set_xml(
        book,
        package.xml(book).replace(
            "</sheets>", f"</sheets><externalReferences>{reference}</externalReferences>"
        ),
    )
    package.save(path)
    copy, frozen = shared_copy(path)
    assert frozen.keys() == {"C2"}
    assert results(copy, CHANGES)[0] == 0.4
    assert link not in Package.open(copy).parts
    assert "externalReference" not in Package.open(copy).xml(book)


def test_a_copy_can_be_shared_again(varied):
    again, _ = shared_copy(varied[1])
    assert openpyxl.load_workbook(again).sheetnames == [SHEET, "xlrel_calc", "xlrel", "xlrel_2"]
    assert results(again, CHANGES) == results(varied[1], CHANGES)


def test_a_plus_sign_leaves_a_blank_a_blank(tmp_path):
    path = write_book(tmp_path / "plus.xlsx", {"A1": 0.9, "A2": 0.5, "B1": "=SERIE(+A1,+A2)"})
    copy, frozen = shared_copy(path)
    assert frozen == {}
    assert recalc(copy, inputs={f"'{SHEET}'!A2": None}).value(f"'{SHEET}'!B1") == 0.9
