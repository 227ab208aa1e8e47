"""`--engine libreoffice`."""

import pytest

import xlrel
from tests.headless import books
from xlrel.errors import JobError
from xlrel.hosts.libreoffice import batch

pytestmark = [pytest.mark.libreoffice, pytest.mark.usefixtures("libreoffice")]

CELLS = {"A1": 1, "B1": "=SERIE(BESSELJ(x,0),0.5)", "C1:C2": "{=B1*{1;2}}"}
NAMES = {"x": "S!$A$1"}


def test_only_the_values_are_taken_from_libreoffice(tmp_path, xlrel_command):
    faulty = {
        "D1": "=SERIE(A2)",
        "A2": 3,
        "D2": "=D2+1",
        "D3": "=IFERROR(D2,0)",
        "D4": "=NOSUCH(1)",
        "D5": "=A2>1",
    }
    book, output = books.make(tmp_path / "book.xlsx", CELLS | faulty, NAMES), tmp_path / "out.xlsx"
    books.cache(book, B1=9, D2=7, D3=8, D4=6)
    status, out, err = xlrel_command(
        "recalc", book, "--engine=libreoffice", "--set=x=0", "--get=S!B1", "-o", output
    )
    assert (status, out) == (1, "0.5\n")
    assert (
        "found 3, expected a probability" in err
        and "circular reference" in err
        and "S!D4: not evaluated" in err
    )
    assert books.cached(output, "A1:C2") == [[0, 0.5, 0.5], [3, None, 1]]
    assert sum(books.cached(output, "D1:D5"), []) == ["#NUM!", 7, 8, 6, True]
    before, after = books.parts(book), books.parts(output)
    assert [name for name in before if before[name] != after[name]] == [books.FIRST_SHEET]


def test_an_xls_file(tmp_path):
    batch.recalculate(books.make(tmp_path / "book.xlsx", CELLS, NAMES), tmp_path / "book.xls")
    assert not xlrel.recalc(tmp_path / "book.xls", tmp_path / "out.xlsx", engine="libreoffice").problems
    assert books.cached(tmp_path / "out.xlsx", "C2") == pytest.approx(0.765197686557967, rel=1e-12)


def test_an_ods_file_is_written_as_ods_but_not_over_itself_with_new_inputs(tmp_path):
    source, output = tmp_path / "book.ods", tmp_path / "out.ods"
    batch.recalculate(books.make(tmp_path / "book.xlsx", CELLS, NAMES), source)
    result = xlrel.recalc(source, output, {"x": 0}, engine="libreoffice")
    assert result["S!C2"] == 1 and b'office:value="0.5"' in books.parts(output)["content.xml"]
    with pytest.raises(JobError, match="write to another file"):
        result.save(source)
