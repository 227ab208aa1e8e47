"""The shipped workbooks, shared and opened in a LibreOffice without the add-in."""

import shutil
from pathlib import Path

import pytest

from tests.cases import TP_PRINTED
from tests.sharing.books import shared_copy
from xlrel import recalc
from xlrel.cells.values import CellError
from xlrel.formats.xlsx.package import Package

WORKBOOKS = Path(__file__).parents[2] / "workbooks"

pytestmark = pytest.mark.libreoffice


def shared(tmp_path, name):
    path = Path(shutil.copy(WORKBOOKS / name, tmp_path))
    return path, *shared_copy(path)


def test_the_tp_gives_its_six_results_and_follows_its_inputs(tmp_path, plain_office):
    path, copy, _ = shared(tmp_path, "tp8_anneaux.xlsx")
    changes = {"duree_ans": 22.5, "fit_ampli": 950, "fit_alim": 120, "ratio_off": 0.03}
    expected = recalc(path, inputs=changes)
    with plain_office.open(copy) as book:
        assert {name: book[name] for name in TP_PRINTED} == pytest.approx(TP_PRINTED, rel=1e-11)
        assert book.errors() == []
        for name, value in changes.items():
            book[name] = value
        for name in (*TP_PRINTED, "r_markov_8_12_enonce", "r_markov_12_16_enonce"):
            assert book[name] == pytest.approx(expected[name], rel=1e-7)
            assert book[name] != pytest.approx(TP_PRINTED.get(name, 1), rel=1e-4)
        assert book.errors() == []

    before, after = Package.open(path).parts, Package.open(copy).parts
    drawn = [name for name in before if name.startswith(("xl/charts/", "xl/drawings/", "xl/theme/"))]
    assert any("chart" in name for name in drawn)
    assert all(after[name] == before[name] for name in drawn)


def assert_same_numbers(book, expected):
    """Every number that the original computes, in the copy that LibreOffice shows."""
    sheets = book.sheets()
    numbers = [(cell, value) for cell, _, value in expected.cells() if isinstance(value, float)]
    assert len(numbers) > 50
    for cell, value in numbers:
        assert sheets[cell.sheet][cell.top - 1][cell.left - 1] == pytest.approx(value, rel=1e-7, abs=1e-13), (
            cell
        )


def test_the_budget_follows_its_rates_and_its_redundancy_types(tmp_path, plain_office):
    path, copy, frozen = shared(tmp_path, "budget.xlsx")
    changes = {
        "duree_ans": 7,
        "objectif": 0.9,
        "Budget!C5": 410,
        "Budget!E6": "Passive 1/3",
        "Budget!E7": "2 parmi 3",
        "Budget!E8": None,
        "Budget!F6": 0,
        "Budget!G7": 40,
    }
    assert frozen == {}
    with plain_office.open(copy) as book:
        for reference, value in changes.items():
            book[reference] = value
        assert_same_numbers(book, recalc(path, inputs=changes))
        book["Budget!E7"] = "Tiède 1/2"
        assert isinstance(book["r_systeme"], CellError)


@pytest.mark.parametrize("name", ["redondances.xlsx", "disponibilite_en.xlsx"])
def test_other_templates_show_the_same_numbers(tmp_path, plain_office, name):
    path, copy, _ = shared(tmp_path, name)
    with plain_office.open(copy) as book:
        assert_same_numbers(book, recalc(path))
