"""`--engine libreoffice`."""

import pytest

import xlrel
from tests.headless import books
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


@pytest.mark.parametrize(
    ("suffix", "inputs", "expected"), [(".ods", {"x": 0}, 1), (".xls", {}, 0.765197686557967)]
)
def test_other_formats(tmp_path, suffix, inputs, expected):
    source = tmp_path / f"book{suffix}"
    batch.recalculate(books.make(tmp_path / "book.xlsx", CELLS, NAMES), source)
    result = xlrel.recalc(source, tmp_path / "out.xlsx", inputs, engine="libreoffice")
    assert not result.problems
    assert result["S!C2"] == books.cached(tmp_path / "out.xlsx", "C2") == pytest.approx(expected, rel=1e-12)
