from pathlib import Path

import pytest

import xlrel
from tests.cases import assert_same

WORKBOOKS = Path(__file__).parents[2] / "workbooks"


@pytest.mark.parametrize("file", ["base_de_donnees.xlsx", "base_de_donnees_en.xlsx"])
def test_nothing_long_runs_until_it_is_switched_on(file):
    result = xlrel.recalc(WORKBOOKS / file)
    assert {call.function for call in result.calls} == {"MARKOV_BORNE", "ORDRE_ST"}
    assert not result.problems and result["q_exact"] == "-"
    assert_same(result["borne_superieure"], [[0.5, 0.5], [0.1, 0.9]], 1e-12)


def test_the_english_tables_are_the_same_model():
    result = xlrel.recalc(WORKBOOKS / "base_de_donnees_en.xlsx")
    found = result.evaluate("AUTOMATES_Q(variables,evenements,marche,duree,parametres)")
    assert found == pytest.approx(0.004515676725059276, rel=1e-9)


def test_switched_on_it_gives_the_reference_values():
    result = xlrel.recalc(WORKBOOKS / "base_de_donnees.xlsx", inputs={"calcul": "oui"})
    assert not result.problems and result["diagnostic"] == "OK"
    assert result["q_exact"] == pytest.approx(0.004515676725059276, rel=1e-9)
    ((lower, upper),) = result["bornes_asymptotiques"]
    assert lower <= 6.8734664457436226e-06 <= upper <= 1.05 * lower
    assert result["u_simulee"][0][0] == pytest.approx(lower, rel=0.01)
