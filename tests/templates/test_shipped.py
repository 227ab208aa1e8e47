"""Every shipped workbook is what its code builds, with fresh values and nothing for a reviewer to query."""

from pathlib import Path

import pytest

import xlrel
from xlrel.cli import main
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.review import review
from xlrel.templates.catalogue import TEMPLATES, file_name

WORKBOOKS = Path(__file__).parents[2] / "workbooks"
VERSIONS = [(name, language) for name, template in TEMPLATES.items() for language in template.languages]


def typed(path):
    """What was typed into a workbook, as opposed to computed."""
    book = read_workbook(path)
    contents = {"names": book.names}
    for sheet in book.sheets:
        computed = {*sheet.formulas, *(place for extent in sheet.extents for place in extent.places())}
        constants = {
            (row, column): cell
            for column, cells in sheet.columns.items()
            for row, cell in enumerate(cells, 1)
            if cell is not None and (row, column) not in computed
        }
        contents[sheet.name] = sheet.formulas, constants
    return contents


@pytest.mark.parametrize(("name", "language"), VERSIONS)
def test_shipped_workbook(name, language, tmp_path):
    shipped = WORKBOOKS / file_name(name, language)
    assert [str(finding) for finding in review(xlrel.recalc(shipped))] == []
    assert main(["new", name, "--lang", language, "-o", str(tmp_path)]) == 0
    assert typed(tmp_path / f"{name}.xlsx") == typed(shipped), "run: python -m xlrel.templates workbooks"


def test_new_never_replaces_a_file_unasked(tmp_path, capsys):
    path = tmp_path / "mine.xlsx"
    path.write_text("a week of work")
    assert main(["new", "disponibilite", "-o", str(path)]) == 2
    assert path.read_text() == "a week of work"
    assert main(["new", "disponibilite", "-o", str(path), "--force"]) == 0
    assert main(["new", "budgets"]) == 2
    assert "tp8_anneaux, budget" in capsys.readouterr().err
