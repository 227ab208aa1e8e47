"""Loading and saving: stored spellings, bare names, stale values, and other people's workbooks."""

import re
from pathlib import Path

import pytest

from tests.cases import STORED_NAMES
from tests.libreoffice import workbooks
from xlrel.cells.values import CellError
from xlrel.errors import JobError
from xlrel.hosts.libreoffice import batch

pytestmark = pytest.mark.libreoffice

SHEET = "xl/worksheets/sheet1.xml"


def stale(path):
    """A workbook whose cached values are all 0.123, from the one program whose values Calc trusts."""
    cells = {"A1": 0.9, "B1": "=SERIE(A1,0.5)", "C1": "=2*B1", "D1": "=total", "E1:E1": "=SERIE(A1)"}
    workbooks.write(path, cells, {"total": "SERIE(Main!$A$1,0.1)"})
    content = workbooks.parts(path)[SHEET]
    workbooks.patch(path, SHEET, content, re.sub(rb"<v ?/>|<v></v>", b"<v>0.123</v>", content))
    workbooks.patch(path, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert workbooks.cached(path, "C1") == 0.123
    return path


def test_every_stored_spelling_computes_and_is_saved_bare(office, tmp_path):
    cells = {f"B{row}": f"=1+{name}(A1,{name}(0.5))" for row, name in enumerate(STORED_NAMES, 1)}
    path = workbooks.write(tmp_path / "book.xlsx", {"A1": 0.5, **cells})
    with office.open(path) as book:
        assert book[f"B1:B{len(cells)}"] == [[1.25]] * len(cells)
        book.save()
    assert {workbooks.formula(path, address) for address in cells} == {"=1+SERIE(A1,SERIE(0.5))"}


def test_text_that_looks_like_a_call_stays_text(office, tmp_path):
    formula = "=\"_xll.SERIE(1) < é\"&SERIE(0.5)&'SERIE(1)'!A1"
    path = workbooks.write(tmp_path / "book.xlsx", {"A1": formula, "A2": "_xll.SERIE(1)", "SERIE(1)!A1": "!"})
    with office.open(path) as book:
        assert book["A1:A2"] == [["_xll.SERIE(1) < é0.5!"], ["_xll.SERIE(1)"]]
        book.save()
    assert workbooks.formula(path, "A1") == formula


def test_change_an_input_then_save_twice(office, tmp_path):
    cells = {"A1": 0.9, "B1": "=SERIE(A1,0.5)", "C1": "=total"}
    path = workbooks.write(tmp_path / "book.xlsx", cells, {"total": "PARALLELE(Main!$A$1,0.5)"})
    with office.open(path) as book:
        for reliability in (0.5, 0.25):
            book["A1"] = reliability
            assert book["B1:C1"] == [[reliability / 2, (1 + reliability) / 2]]
            book.save()
            assert not book.is_modified()
            assert (workbooks.formula(path, "B1"), workbooks.cached(path, "B1")) == (
                cells["B1"],
                reliability / 2,
            )
    assert not any(b"XLREL" in content.upper() for content in workbooks.parts(path).values())


def test_a_typed_function_is_saved_bare(office, tmp_path):
    with office.new() as book:
        book["A1"] = 0.9
        book.type("B1", "=serie(A1;0.5)")
        book.type("B2", "=SERIE(A1;A2)")
        assert book["B1:B2"] == [[0.45], [0.9]]
        path = book.export(tmp_path / "typed.xlsx")
    assert [workbooks.formula(path, cell) for cell in ("B1", "B2")] == ["=SERIE(A1,0.5)", "=SERIE(A1,A2)"]
    assert workbooks.cached(path, "B2") == 0.9


def test_stale_values_do_not_survive_loading(office, tmp_path):
    with office.open(stale(tmp_path / "book.xlsx")) as book:
        assert book["B1:E1"] == [pytest.approx([0.45, 0.9, 0.09, 0.9])]


def test_stale_values_do_not_survive_in_an_ods_file(office, tmp_path):
    with office.open(stale(tmp_path / "book.xlsx")) as book:
        path = book.export(tmp_path / "book.ods")
    workbooks.patch(path, "content.xml", b'office:value="0.45"', b'office:value="0.123"')
    with office.open(path) as book:
        assert book["B1"] == 0.45


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_file_saved_without_the_add_in_comes_back_to_life(office, plain_office, tmp_path, suffix):
    cells = {"B1": "=SERIE(A1,0.5)", "B2": "=_xludf.SERIE(0.5)"}
    with plain_office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        assert book["B1"] == CellError("#NAME?")
        path = book.export(tmp_path / f"sent{suffix}")
    with office.open(path) as book:
        assert book["B1:B2"] == [[0.5], [0.5]]


def test_a_workbook_without_xlrel_keeps_its_cached_values(office, tmp_path):
    path = stale(tmp_path / "book.xlsx")
    for part in (SHEET, "xl/workbook.xml"):
        workbooks.patch(path, part, b"SERIE(", b"MA_SERIE(")
    with office.open(path) as book:
        assert book["C1"] == 0.123
        assert workbooks.formula(book.export(tmp_path / "out.xlsx"), "C1") == "=2*B1"


def test_a_password_stays_on_the_file(office, tmp_path):
    with office.open(stale(tmp_path / "book.xlsx")) as book:
        path = book.export(tmp_path / "locked.xlsx", password="secret")
    with office.open(path, Password="secret") as book:
        book["A1"] = 0.5
        assert book["B1"] == 0.25
        book.save()
    assert not path.read_bytes().startswith(b"PK")


def test_an_xlsm_file_stays_one(office, tmp_path):
    with office.open(stale(tmp_path / "book.xlsx")) as book:
        path = book.export(tmp_path / "book.xlsm")
    assert b"macroEnabled" in workbooks.parts(path)["[Content_Types].xml"]
    assert workbooks.formula(path, "B1") == "=SERIE(A1,0.5)"


def test_batch_recalculates_through_every_format(libreoffice, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    names = [Path(name) for name in ("-a été #1.xlsx", "b.ods", "c.xls", "d.xlsx")]
    stale(names[0])
    with batch.private_profile() as profile:
        for source, target in zip(names, names[1:], strict=False):
            profile.convert(source, target)
    assert (workbooks.formula(names[-1], "B1"), workbooks.cached(names[-1], "C1")) == ("=SERIE(A1,0.5)", 0.9)
    assert not list(tmp_path.glob("home/.config/libreoffice/4"))


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), (b"a;b", "not an .xlsx"), (b"PK\3\4\0\1", "damaged")]
)
def test_batch_refuses_what_is_no_workbook(libreoffice, tmp_path, content, cause):
    source, target = tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    target.write_text("kept")
    if content:
        source.write_bytes(content)
    with pytest.raises(JobError, match=cause):
        batch.recalculate(source, target)
    assert target.read_text() == "kept"


def test_batch_stops_at_its_timeout(libreoffice, tmp_path):
    with pytest.raises(JobError, match="did not finish"):
        batch.recalculate(stale(tmp_path / "in.xlsx"), tmp_path / "out.xlsx", timeout=0.05)
