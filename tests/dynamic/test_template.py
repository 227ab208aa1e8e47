"""The workbook `commutation` in each host."""

import json
from pathlib import Path

import pytest

import xlrel
from tests.cases import REFERENCE, assert_same
from tests.dynamic.oracle import Oracle
from tests.dynamic.specs import Spec, Switch, Switched, Unit

WORKBOOKS = Path(__file__).parents[2] / "workbooks"
FRENCH, ENGLISH = WORKBOOKS / "commutation.xlsx", WORKBOOKS / "commutation_en.xlsx"
CASE = json.loads((REFERENCE / "switches.json").read_text("utf-8"))
OTHER_INPUTS = {
    "lambda_1": 0.003,
    "mu_1": 0.02,
    "lambda_2": 0.001,
    "mu_2": 0,
    "lambda_gel": 0.002,
    "duree": 400,
}


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def outputs(book):
    return {name: book[name] for name in CASE["outputs"]}


def expected_outputs(lambda_1, mu_1, lambda_2, mu_2, lambda_gel, duree):
    units = {"A": Unit(lambda_1, mu_1), "B": Unit(lambda_2, mu_2), "K": Unit(lambda_gel)}
    return {
        f"q_{name}{ending}": Oracle(
            Spec(
                {"Top": ("ET", ["A", "B"])},
                units,
                switches=[Switch(policy, ["A", "B"], ["A", "B"], controller)],
            ),
            digits=None,
        ).transient(duree)["Q"]
        for name, policy in (("tot", "earliest"), ("tard", "latest"))
        for ending, controller in (("", None), ("_gel", "K"))
    }


@pytest.fixture(scope="module")
def recalculated():
    return xlrel.recalc(FRENCH, inputs=CASE["inputs"])


def test_reference_values_headless(recalculated):
    assert outputs(recalculated) == close(CASE["outputs"])
    assert recalculated["q_moore"] == close(CASE["outputs"]["q_tard_gel"])


def test_other_inputs_in_english(recalculated):
    result = xlrel.recalc(ENGLISH, inputs=OTHER_INPUTS)
    assert outputs(result) == close(expected_outputs(**OTHER_INPUTS))
    assert all(result[name] == close(recalculated[name]) for name in ("q_pompes", "u_pompes", "q_modes"))


def test_the_pumps(recalculated):
    units = {name: Unit(1e-4, 1 / 48, 1e-5, 0.002) for name in "ABC"}
    units |= {
        "D": Unit(2e-4, 1 / 24, 1e-5, 0.001),
        "E": Unit(5e-4, 1 / 24, 2e-5, 0.005),
        "K": Unit(1e-5, 1 / 720),
    }
    spec = Spec(
        {"Top": ("OU", ["Ex", "Ftp"]), "Ex": ("2/3", list("ABC")), "Ftp": ("ET", list("DE"))},
        units,
        switches=[
            Switch("latest", list("ABC"), list("ABC"), "K", 2),
            Switch("earliest", list("DE"), list("DE"), "K"),
        ],
    )
    assert recalculated["mttf_pompes"] == close(Oracle(spec, digits=None).mttf())
    ((estimate, lower, upper),) = recalculated["q_pompes_sim"]
    assert abs(estimate - recalculated["q_pompes"]) < upper - lower < 0.1 * estimate


def test_the_fans(recalculated):
    rates = {
        (1, 0, 1): 1e-4,
        (1, 1, 2): 2e-4,
        (2, 0, 1): 5e-4,
        (2, 1, 2): 1e-3,
        (1, 2, 0): 0.02,
        (2, 2, 0): 0.02,
    }
    fan = Switched((False, False, True), (1, 0, 0), rates, {(1, 2, 1): {1: 0.95, 2: 0.05}})
    spec = Spec(
        {"Top": ("ET", ["A", "B", "GA", "GB"]), "GA": ("ET", ["A"]), "GB": ("ET", ["B"])},
        {"A": fan, "B": fan},
        triggers=[("B", "GA"), ("A", "GB")],
        arcs={("GA", "A"): 2, ("GB", "B"): 2},
    )
    assert recalculated["q_modes"] == close(Oracle(spec, digits=None).transient(8760)["Q"])


@pytest.mark.libreoffice
def test_in_libreoffice(office):
    with office.open(FRENCH) as book:
        for inputs, expected in ((OTHER_INPUTS, expected_outputs(**OTHER_INPUTS)), CASE.values()):
            for name, value in inputs.items():
                book[name] = value
            assert outputs(book) == close(expected)
        assert not book.errors()


def test_each_call_through_the_excel_wrappers(recalculated, machine):
    assert {call.function for call in recalculated.calls} >= {"SYSTEME_Q", "SYSTEME_SIM", "SEQUENCES"}
    for call in recalculated.calls:
        assert_same(machine.call(call.function, *call.arguments), call.result, rel=1e-12)
