"""Reading what other programs write, and keeping all of it."""

import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.packaging.relationship import Relationship
from openpyxl.styles import Font
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink

import xlrel
from tests.cases import STORED_NAMES
from tests.headless import books
from xlrel.formats.xlsx.model import Formula
from xlrel.formats.xlsx.package import Package
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.formats.xlsx.sheet_writer import Edit, edit_cells
from xlrel.formats.xlsx.structure import add_sheet


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def decorate(book):
    sheet = book.active
    sheet["B1"].font, sheet["B1"].comment = Font(bold=True), Comment("checked", "author")
    chart = BarChart()
    chart.add_data(Reference(sheet, range_string="S!A1:B1"))
    sheet.add_chart(chart)


def test_only_values_change(path, tmp_path):
    books.make(path, {"A1": 0.1, "B1": '=IF(A1<1,A1/3,"a&b")', "T!A1": "untouched"}, prepare=decorate)
    original, output = path.read_bytes(), tmp_path / "out.xlsx"
    xlrel.recalc(path, output)
    before, after = books.parts(path), books.parts(output)
    assert path.read_bytes() == original
    assert list(before) == list(after)
    assert [name for name in before if before[name] != after[name]] == [books.FIRST_SHEET]
    assert books.cached(output, "B1") == 0.1 / 3
    cell = openpyxl.load_workbook(output)["S"]["B1"]
    assert (cell.value, cell.font.bold, cell.comment.text) == ('=IF(A1<1,A1/3,"a&b")', True, "checked")
    assert xlrel.recalc(output).package().parts == after


def test_inputs_are_written_in_order_and_stay_text(path):
    inputs = {"C3": '=HYPERLINK("x")', "A3": True, "B1": " <a> & ", "B9": 1e-300, "B3": None}
    xlrel.recalc(books.make(path, {"B3": 1, "B5": "=C3"}), path, inputs)
    sheet = openpyxl.load_workbook(path, read_only=True)["S"]
    assert {ref: sheet[ref].value for ref in inputs} == inputs
    assert sheet["C3"].data_type == "s" and books.cached(path, "B5") == inputs["C3"]


@settings(max_examples=40)
@given(st.text(min_size=1) | st.just("_x0041_\r\n") | st.floats(allow_nan=False, allow_infinity=False))
def test_any_value_comes_back_from_the_file(tmp_path_factory, value):
    path = books.make(tmp_path_factory.getbasetemp() / "values.xlsx", {"B1": "=A1"})
    sheet = read_workbook(xlrel.recalc(path, inputs={"A1": value}).package()).sheets[0]
    assert sheet.value(1, 1) == sheet.value(1, 2) == value


SHARED = "".join(
    f'<row r="{n}"><c r="A{n}"><v>{n}</v></c><c r="B{n}">{formula}<v>0</v></c></row>'
    for n, formula in enumerate(
        ['<f t="shared" ref="B1:B3" si="0">A1*10+$A$1</f>', *['<f t="shared" si="0"/>'] * 2], 1
    )
)


def test_shared_formulas_are_computed_and_stay_shared(path):
    xlrel.recalc(books.with_rows(path, SHARED), path)
    assert books.cached(path, "B1:B3") == [[11], [21], [31]]
    assert books.parts(path)[books.FIRST_SHEET].count(b't="shared"') == 3


def test_changing_a_shared_formula_leaves_the_others_their_text(path):
    book = read_workbook(books.with_rows(path, SHARED))
    edit_cells(book.package, book.sheets[0], {(1, 2): Edit(5.0, None)})
    edit_cells(book.package, add_sheet(book, "A & B"), {(2, 2): Edit(5.0, Formula("S!B1"))})
    book.package.save(path)
    saved = openpyxl.load_workbook(path)
    assert [cell.value for cell in saved["S"]["B"]] == [5, "=A2*10+$A$1", "=A3*10+$A$1"]
    assert saved["A & B"]["B2"].value == "=S!B1"


def _prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=").encode()


SPELLINGS = {
    "prefixed": _prefixed,
    "utf-16": lambda xml: f'<?xml version="1.0" encoding="UTF-16"?>{xml}'.encode("utf-16"),
    "latin-1": lambda xml: f'<?xml version="1.0" encoding="ISO-8859-1"?>{xml}'.encode("latin-1"),
    "byte order mark": lambda xml: xml.encode("utf-8-sig"),
    "indented": lambda xml: re.sub(r">(?=<(?:c|f|v|is|row|/c|/row)\b)", ">\r\n  ", xml).encode(),
    "single quotes": lambda xml: re.sub(r'="([^"]*)"', r"='\1'", xml).encode(),
    "no addresses": lambda xml: re.sub(r' r="\w+"', "", xml).encode(),
    "address last": lambda xml: re.sub(
        r'<c( r="\w+")([^>]*)>', r'<c xmlns:y="http://a/b"\2\1>', xml
    ).encode(),
    "comment": lambda xml: xml.replace("</row>", '<!-- <c r="A1"><v>7</v></c> --></row>').encode(),
    "cdata": lambda xml: re.sub(
        "<f>(.*?)</f>", lambda m: f"<f><![CDATA[{m[1].replace('&amp;', '&')}]]></f>", xml
    ).encode(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_the_xml_gives_the_same_result(path, spelling):
    text = '<c r="B1" t="inlineStr"><is><r><t>é</t></r><r><t>&#955;</t></r><rPh sb="0" eb="1"><t>no</t></rPh></is></c>'
    formulas = (
        '<c r="A2"><f>A1&amp;B1</f></c><c r="B2" t="d"><v>2024-03-01</v></c><c r="C2"><f>B2+1</f><v>0</v></c>'
    )
    books.with_rows(path, f'<row r="1"><c r="A1"><v>2</v></c>{text}</row><row r="2">{formulas}</row>')
    contents = books.parts(path)
    contents[books.FIRST_SHEET] = SPELLINGS[spelling](contents[books.FIRST_SHEET].decode())
    xlrel.recalc(books.repack(path, contents), path)
    assert (books.cached(path, "A2"), books.cached(path, "C2")) == ("2éλ", 45353)


def test_a_data_table_is_reported_and_left_alone(path):
    table = '<c r="A1"><f t="dataTable" ref="A1:B1" dt2D="0" r1="D1"/><v>3</v></c><c r="B1"><v>4</v></c>'
    result = xlrel.recalc(books.with_rows(path, f'<row r="1">{table}<c r="C1"><f>B1</f></c></row>'), path)
    assert [problem.kind for problem in result.errors] == ["unsupported", "dependent"]
    assert books.cached(path, "A1:C1") == [[3, 4, None]]


def linked(*addresses):
    def add_links(book):
        for address in addresses:
            link = ExternalLink(externalBook=ExternalBook(id="rId1"))
            link.file_link = Relationship(
                Id="rId1", type="externalLinkPath", Target=address, TargetMode="External"
            )
            book._external_links.append(link)

    return add_links


def test_calls_work_however_a_host_stored_them(path):
    cells = {f"A{row}": f"={name}(0.5,0.5)" for row, name in enumerate(STORED_NAMES, 1)}
    result = xlrel.recalc(books.make(path, cells, prepare=linked("file:///C:/xlrel.xlam")), path)
    assert [new for _, _, new in result.cells()] == [0.25] * len(STORED_NAMES)
    assert [cell.value for cell in openpyxl.load_workbook(path)["S"]["A"]] == list(cells.values())


def test_repair_makes_names_bare_and_drops_the_link(path):
    cells = {f"A{row}": f'={name}(0.5)&"[1]!SERIE("' for row, name in enumerate(STORED_NAMES, 1)}
    books.make(path, cells, {"half": "[1]!SERIE(0.5)"}, linked("file:///C:/addin.xlam"))
    assert not xlrel.recalc(path, path, repair=True).problems
    saved = openpyxl.load_workbook(path)
    assert {cell.value for cell in saved["S"]["A"]} == {'=SERIE(0.5)&"[1]!SERIE("'}
    assert saved.defined_names["half"].attr_text == "SERIE(0.5)"
    assert not any(b"external" in name.encode() + data for name, data in books.parts(path).items())


def test_repair_keeps_and_renumbers_the_links_still_in_use(path):
    cells = {"A1": "=[1]!SERIE(0.5)", "A2": "=[2]Data!A1+'[2]My data'!A1"}
    (problem,) = xlrel.recalc(
        books.make(path, cells, prepare=linked("xlrel.xlam", "data.xlsx")), path, repair=True
    ).problems
    assert "data.xlsx" in problem.cause
    saved = openpyxl.load_workbook(path)
    assert saved["S"]["A2"].value == "=[1]Data!A1+'[1]My data'!A1"
    assert [link.file_link.Target for link in saved._external_links] == ["data.xlsx"]


def test_macros_survive(tmp_path):
    path = books.make(tmp_path / "book.xlsm", {"A1": "=_xludf.SERIE(0.5)"})
    macros = bytes(range(256))
    books.repack(path, books.parts(path) | {"xl/vbaProject.bin": macros})
    xlrel.recalc(path, path, repair=True)
    assert Package.open(path).parts["xl/vbaProject.bin"] == macros
    assert books.cached(path, "A1") == 0.5
