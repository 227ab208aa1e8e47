"""The manual's examples, tutorials and links hold."""

import re
from pathlib import Path

import openpyxl
import pytest

import xlrel
from tests.cases import assert_same
from xlrel.cells.numbers import parse_number
from xlrel.cli import main
from xlrel.hosts.headless.formula import evaluate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(formula, result, id=f"{page.stem}-{formula[1:].partition('(')[0]}")
    for page in PAGES
    for formula, result in re.findall(r"^(=.+)\n→ (.+)$", page.read_text("utf-8"), re.MULTILINE)
]


def test_the_function_reference_is_up_to_date(capsys):
    assert main(["functions", "--markdown"]) == 0
    page = (ROOT / "docs" / "functions.md").read_text("utf-8")
    assert capsys.readouterr().out == page, "run: xlrel functions --markdown > docs/functions.md"


def test_help_for_one_function(capsys):
    assert main(["functions", "kofn", "--lang", "fr"]) == 0
    assert "KOFN(k; n; r)\n\nFiabilité" in capsys.readouterr().out
    assert main(["functions", "KOFM"]) == 2
    assert "KOFN" in capsys.readouterr().err


@pytest.mark.parametrize(("formula", "result"), EXAMPLES)
def test_example(formula, result):
    assert_same(evaluate(formula)[0], evaluate(result)[0], rel=1e-5)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)$", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            }


@pytest.mark.parametrize("name", ["tutorial.md", "tutoriel.md"])
def test_tutorial(name, tmp_path, monkeypatch):
    text = (ROOT / "docs" / name).read_text("utf-8")
    rows = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:1] == "|"
    ]
    formulas, spares = ([row for row in rows if row[0][:1] == column] for column in "GD")
    book = openpyxl.Workbook()
    for row in rows:
        if row[0].isdigit():
            book.active.append([parse_number(cell) or cell or None for cell in row[1:]])
    for cell, formula, _ in formulas:
        book.active[cell] = formula.replace(";", ",")
    commands = [line.split("#")[0].split()[1:] for line in text.splitlines() if line.startswith("xlrel ")]
    path = tmp_path / commands[0][1]
    book.save(path)

    result = xlrel.recalc(path, output=path)
    assert (len(formulas), len(spares), len(commands)) == (5, 2, 3)
    for cell, _, printed in formulas:
        assert round(result[cell], 5) == parse_number(printed)
    for cell, typed, printed in spares:
        assert round(xlrel.recalc(path, inputs={cell: typed})["G7"], 5) == parse_number(printed)
    monkeypatch.chdir(tmp_path)
    assert [main(command) for command in commands] == [0, 0, 0]
