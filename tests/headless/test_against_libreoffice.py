"""The formulas of corpus.txt, computed by us and by real LibreOffice from the same file."""

import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pytest
from openpyxl.utils.formulas import FORMULAE
from openpyxl.worksheet.table import Table

import xlrel
from tests.headless import books
from xlrel.cells.values import CellError, as_grid
from xlrel.formats.formulas.areas import Area
from xlrel.hosts.headless import builtins

DATA = [
    ["Name", "Rate", "Count", "Mode", "Since", "Mixed", "Faulty", "Empty", "Step", "Grade"],
    ["pump", 2.5e-6, 2, "hot", date(2023, 1, 15), 1, 5, None, 0, "a"],
    ["valve", 8e-7, 4, "cold", date(2023, 3, 1), "text", "=1/0", None, 10, "b"],
    ["fan", 1.2e-5, 1, "hot", date(2023, 7, 14), None, 7, None, 20, "c"],
    ["sensor", 3e-8, 8, "cold", date(2024, 2, 29), 2.5, None, None, 40, "d"],
    ["émetteur", 4.4e-7, 2, "hot", date(2024, 12, 1), '=""', None, None, 50, "e"],
    ["relay", 9e-9, 3, "spare", date(2026, 5, 31), -4, None, None, 60, "f"],
]
PARTS = [
    ["Part", "Rate", "Count", "Unit cost"],
    ["pump", 2e-6, 2, 10],
    ["valve", 3e-7, 5, 4.5],
    ["Total", None, 7, None],
]
MATRIX = [[0.9, 0.07, 0.03], [0.2, 0.7, 0.1], [0.05, 0.35, 0.6]]
NAMES = {
    "duration": "'Year 1'!$A$1",
    "durée_été": "'Year 2'!$A$1",
    "fraction": "0.25",
    "rates": "Data!$B$2:$B$7",
    "two_areas": "Data!$C$2:$C$3,Data!$I$3",
    "hours": "duration*8760",
    "name_of_name": "hours",
    "growing": "OFFSET(Data!$C$2,0,0,COUNT(Data!$C:$C),1)",
    "list_constant": "{1,2,3}",
    "label": '"total"',
    "local": "100",
    "Year 1!local": "'Year 1'!$A$2",
    "same_row": "Data!$C1",
}
# What openpyxl's list of the functions of Excel 2007 lacks.
UNPREFIXED = {*FORMULAE, "AVERAGEIF", "AVERAGEIFS", "DATEDIF", "ISO.CEILING"}
LINE = re.compile(r"(new )?(?:(\d)x(\d) )?(.+)")


class Entry(NamedTuple):
    formula: str
    area: Area
    is_recent: bool


def entries():
    lines = Path(__file__).with_name("corpus.txt").read_text("utf-8").splitlines()
    column = 1
    for rank, line in enumerate(line for line in lines if line and not line.startswith("#")):
        recent, height, width, formula = LINE.fullmatch(line).groups()
        top, right = 2 + rank % 6, column + int(width or 1) - 1
        yield Entry(formula, Area("S", top, column, top + int(height or 1) - 1, right), bool(recent))
        column = right + 1


ENTRIES = list(entries())


def stored(formula):
    def prefixed(match):
        name = match[1]
        return match[0] if name in UNPREFIXED else f"_xlfn.{'_xlws.' * (name in ('FILTER', 'SORT'))}{name}("

    return re.sub(r"\b([A-Z][A-Z0-9.]*)\(", prefixed, formula)


def add_data(book):
    for name, rows in {"Data": DATA, "Stock": PARTS, "Matrix": MATRIX}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["Stock"].add_table(Table(displayName="Parts", ref="A1:D4", totalsRowCount=1))
    books.fill(book, {f"Hidden!A{row}": 2**row for row in range(1, 5)} | {"Hidden!A5": "=SUBTOTAL(9,A1:A4)"})
    books.fill(book, dict.fromkeys(("Stock!E2", "Stock!E3"), "=Parts[[#This Row],[Count]]*Parts[Unit cost]"))
    book["Hidden"].row_dimensions[4].hidden = True
    books.fill(book, {f"Data!K{row}": f"=SUM(C$2:C{row})" for row in range(2, 8)})


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    cells = {entry.area.address: stored(entry.formula) for entry in ENTRIES}
    for rank, sheet in enumerate(("Year 1", "Year 2", "l'été", "North", "South", "West"), 1):
        cells |= {f"{sheet}!A{row}": 10 * rank + row for row in (1, 2)}
    return books.make(tmp_path_factory.mktemp("corpus") / "corpus.xlsx", cells, NAMES, add_data)


def agree(ours, theirs):
    """LibreOffice has error codes of its own, and no boolean type."""
    if isinstance(ours, CellError) and isinstance(theirs, CellError):
        return ours == theirs or {ours.code, theirs.code}.isdisjoint({"#N/A", "#NAME?"})
    if isinstance(ours, str):
        return ours == (theirs or "")
    if isinstance(ours, CellError) or isinstance(theirs, str | CellError):
        return False
    return float(ours) == pytest.approx(theirs or 0.0, rel=1e-11, abs=0)


@pytest.mark.libreoffice
def test_every_formula_agrees_with_libreoffice(corpus, plain_office):
    ours = xlrel.recalc(corpus)
    with plain_office.open(corpus) as book:
        theirs = {entry: book[str(entry.area)] for entry in ENTRIES}
    knows_recent = theirs[ENTRIES[-1]][0][0] == 0
    compared = [entry for entry in ENTRIES if knows_recent or not entry.is_recent]
    differences = [
        (entry.formula, ours[entry.area], theirs[entry])
        for entry in compared
        if not all(map(agree, sum(as_grid(ours[entry.area]), []), sum(as_grid(theirs[entry]), [])))
    ]
    assert not differences, "\n".join(map(str, differences))
    assert len(compared) >= 400


def test_no_formula_is_refused_and_only_sums_of_one_cell_are_warned_of(corpus):
    formulas = {entry.area: entry.formula for entry in ENTRIES}
    problems = [problem for problem in xlrel.recalc(corpus).problems if problem.kind != "error"]
    assert {(formulas.get(problem.cell), problem.kind) for problem in problems} == {
        ("=SUM(Data!B2:B7*Data!C2:C7)", "intersection"),
        ("=SUM(IF(Data!C2:C7>2,Data!B2:B7))", "intersection"),
    }


def test_every_builtin_is_in_the_corpus():
    used = {name for entry in ENTRIES for name in re.findall(r"([A-Z][A-Z0-9.]*)\(", entry.formula)}
    # LibreOffice 25.2 reads none of these: they have tests of their own.
    unread = {"ANCHORARRAY", "SINGLE", "TAKE", "DROP", "VSTACK", "HSTACK", "BINOM.DIST.RANGE"}
    assert builtins.declared().keys() - used == unread


def test_the_manual_lists_every_builtin():
    page = (Path(__file__).parents[2] / "docs" / "headless.md").read_text("utf-8")
    table = page.partition("## Built-in functions")[2].partition("`")[0]
    assert set(re.findall(r"(?<= )[A-Z][A-Z0-9.]*(?=,| \|)", table)) == builtins.declared().keys()
