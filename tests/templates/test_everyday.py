"""The values of the TP, budget, redundancy and availability workbooks, and what happens when users edit them."""

import math
from pathlib import Path

import mpmath
import pytest

import xlrel
from tests.cases import TP_PRINTED
from xlrel.cells.values import CellError
from xlrel.functions.registry import call

WORKBOOKS = Path(__file__).parents[2] / "workbooks"
TP, BUDGET = WORKBOOKS / "tp8_anneaux.xlsx", WORKBOOKS / "budget.xlsx"
TP_RESULTS = {
    **TP_PRINTED,
    "r_chaud_exact": 0.979996521915,
    "r_markov_8_12_enonce": 0.988663529869,
    "r_markov_12_16_enonce": 0.967674676662,
}


def results(book):
    return {name: book[name] for name in TP_RESULTS}


def test_tp_headless():
    assert results(xlrel.recalc(TP)) == pytest.approx(TP_RESULTS, abs=1e-12)


def test_only_rate_times_duration_matters_in_the_tp():
    longer = results(xlrel.recalc(TP, inputs={"duree_ans": 30}))
    faster = results(xlrel.recalc(TP, inputs={"fit_ampli": 600, "fit_alim": 1000}))
    assert longer == pytest.approx(faster, rel=1e-12)
    assert all(longer[name] < TP_RESULTS[name] - 0.01 for name in TP_RESULTS)


@pytest.mark.libreoffice
def test_tp_follows_its_inputs_in_libreoffice(office):
    matrix_cell = xlrel.recalc(TP).area("symboles_8_12")
    matrix_cell = matrix_cell._replace(bottom=matrix_cell.top, left=matrix_cell.right)
    changes = {"duree_ans": 10, "fit_ampli": 350, str(matrix_cell): "CV/10"}
    with office.open(TP) as book:
        assert results(book) == pytest.approx(TP_RESULTS, abs=1e-12)
        for reference, value in changes.items():
            before = book["r_markov_8_12"]
            book[reference] = value
            assert book["r_markov_8_12"] != pytest.approx(before, rel=1e-5)
        assert results(book) == pytest.approx(results(xlrel.recalc(TP, inputs=changes)), rel=1e-12)


def test_budget_totals_are_the_product_of_its_lines():
    book = xlrel.recalc(BUDGET)
    lines = [(row[0], row[1], call("BUDGET_LIGNE", [row[2:]], 15)) for row in book["lignes"][1:-1]]
    assert book["r_systeme"] == pytest.approx(math.prod(line[2] for line in lines), rel=1e-13)
    for (subsystem,), (total,) in zip(book["sous_systemes"][:6], book["r_sous_systemes"], strict=False):
        assert total == pytest.approx(math.prod(line[2] for line in lines if line[0] == subsystem), rel=1e-13)
    worst = sorted(lines, key=lambda line: line[2])[:8]
    assert [row[0] for row in book["contributeurs"][1:]] == [line[1] for line in worst]
    assert book["controle"] == "OK"


def test_failure_modes_feed_the_rates():
    rate = "Budget!C9"
    assert xlrel.recalc(BUDGET)[rate] == 200
    assert xlrel.recalc(BUDGET, inputs={"AMDEC!E7": "Oui"})[rate] == 225


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"AMDEC!A5": "Régulateur"}, "AMDEC"),
        ({"AMDEC!D5": "140 fit"}, "AMDEC"),
        ({"Budget!C5": None}, "en erreur"),
    ],
)
def test_a_budget_that_would_lose_data_shows_no_total(change, message):
    book = xlrel.recalc(BUDGET, inputs=change)
    assert isinstance(book["r_systeme"], CellError)
    assert message in book["controle"]


@pytest.mark.libreoffice
@pytest.mark.parametrize("row", [5, 20, 35], ids=["first", "middle", "last"])
def test_an_inserted_row_counts_without_any_formula(office, row):
    with office.open(BUDGET) as book:
        total, power = book["r_systeme"], book["r_sous_systemes"][0][0]
        book.command("GoToCell", ToPoint=f"$Budget.$A${row}")
        book.command("InsertRowsBefore")
        assert book["r_systeme"] == pytest.approx(total, rel=1e-14)
        for column, value in zip("ABC", ["Énergie", "Fusible", 500], strict=True):
            book[f"Budget!{column}{row}"] = value
        added = math.exp(-500e-9 * 131400)
        assert book["r_systeme"] == pytest.approx(total * added, rel=1e-12)
        assert book["r_sous_systemes"][0][0] == pytest.approx(power * added, rel=1e-12)
        assert book["contributeurs"][1][0] == "Fusible"


def test_redundancy_against_the_closed_forms():
    book = xlrel.recalc(WORKBOOKS / "redondances_en.xlsx", inputs={"taux": 2e-4})
    for count, active, _, ideal in book["gains"][1:]:
        assert (active, ideal) == pytest.approx((sum(1 / i for i in range(1, int(count) + 1)), count))
    r = math.exp(-0.2)
    assert book["r_croisement"] == pytest.approx(0.5)
    assert book["r_haut_niveau"] == pytest.approx(1 - (1 - r**3) ** 2)
    assert book["r_bas_niveau"] == pytest.approx((1 - (1 - r) ** 2) ** 3)


def test_availability_against_mpmath():
    book = xlrel.recalc(WORKBOOKS / "disponibilite.xlsx")
    generator = mpmath.matrix(
        [[0, 1e-5, 1.9e-4, 1e-6], [0, 0, 1 / 360, 1.01e-4], [1 / 24, 0, 0, 1.01e-4], [0, 0, 1 / 24, 0]]
    )
    for state in range(4):
        generator[state, state] = -sum(generator[state, :])
    assert book["mesure_u"] == pytest.approx(float(mpmath.expm(generator * 8760)[0, 3]), rel=1e-9)
    assert book["mesure_mdt"] == pytest.approx(24)
