"""What docs/dynamic.md promises, case by case, against closed forms and the block functions."""

from math import exp, expm1

import pytest

from tests.dynamic.specs import Spec, Switch, Unit
from xlrel.cells.systems import read_system
from xlrel.errors import InputError, LimitError, RangeError
from xlrel.functions.dynamic import _wired
from xlrel.functions.registry import call
from xlrel.models.dynamic import system
from xlrel.models.dynamic.rules import Rules
from xlrel.models.dynamic.splitting import split

GATES = ["Porte", "Type", "Entrées"]
PAIR = {"Top": ("ET", ["A", "B"])}


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def failed(rate, t=1.0):
    return -expm1(-rate * t)


def wired(spec):
    return _wired(read_system(spec.structure(), spec.components(), spec.more()))


def chains(spec, first_failure=True):
    """The names of the components in each Markov chain."""
    circuit, _, leaves = split(*wired(spec), first_failure=first_failure)
    dynamic = [leaf for leaf in leaves if circuit.nodes[leaf].unit is None]
    return sorted("".join(sorted(unit.name for unit in Rules(circuit, leaf).units)) for leaf in dynamic)


def states(spec):
    return len(system.state_space(Rules(*wired(spec)), first_failure=True).up)


def test_a_chain_of_warm_spares_that_may_not_start():
    units = {name: Unit(1e-3, off=1e-4, gamma=0.03) for name in "ABCD"}
    expected = call("REDONDANCE_PASSIVE_Q", 1, 4, 1e-3, 1e-4, 800, 0.03)
    assert Spec({"Top": ("SPARE", list("ABCD"))}, units).measure("Q", 800) == close(expected)


@pytest.mark.parametrize("policy", ["earliest", "latest"])
def test_a_switch_that_keeps_three_of_five_running(policy):
    names = list("ABCDE")
    units = dict.fromkeys(names, Unit(1e-3, off=1e-4, gamma=0.03))
    spec = Spec({"Top": ("3/5", names)}, units, switches=[Switch(policy, names, names, needed=3)])
    assert spec.measure("Q", 800) == close(call("REDONDANCE_PASSIVE_Q", 3, 5, 1e-3, 1e-4, 800, 0.03))


def test_a_whole_subtree_waits_and_is_demanded_at_once():
    gates = {"Top": ("SPARE", ["A", "G"]), "G": ("OU", ["B", "C"])}
    subtree = Spec(gates, {"A": Unit(1), "B": Unit(2, off=0.2, gamma=0.1), "C": Unit(3, off=0.1, gamma=0.2)})
    single = Spec({"Top": ("SPARE", ["A", "G"])}, {"A": Unit(1), "G": Unit(5, off=0.3, gamma=1 - 0.9 * 0.8)})
    assert subtree.measure("Q", 1) == close(single.measure("Q", 1))


def test_a_unit_that_runs_from_the_start_is_not_demanded_but_its_spare_may_be():
    spec = Spec({"Top": ("SPARE", ["A", "B"])}, {"A": Unit(gamma=0.5, q=0.1), "B": Unit(gamma=0.2)})
    assert spec.measure("Q", 0) == spec.measure("Q", 5) == close(0.02)


def test_gamma_alone_is_refused_on_a_unit_that_is_never_demanded():
    with pytest.raises(InputError, match='"A" never waits'):
        Spec({"Top": ("SPARE", ["A", "B"])}, dict.fromkeys("AB", Unit(gamma=0.5))).measure("Q", 1)


def test_t_may_be_left_out_when_nothing_depends_on_time():
    spec = Spec({**PAIR, "D": ("FDEP", ["T", "A", "B"])}, dict.fromkeys("ABT", Unit(q=0.5)))
    assert spec.measure("Q") == close(0.625)


@pytest.mark.parametrize("order", ["AB", "BA"])
def test_inputs_of_a_pand_that_fail_together_are_in_order(order):
    spec = Spec({"Top": ("PAND", list(order)), "D": ("FDEP", ["A", "B"])}, {"A": Unit(1), "B": Unit(0)})
    assert spec.measure("Q", 1) == close(failed(1))


@pytest.mark.parametrize(("order", "chance"), [("AB", 0.25), ("BA", 0)])
def test_a_failure_on_demand_comes_after_its_cause(order, chance):
    spec = Spec({"Top": ("PAND", list(order))}, {"A": Unit(1), "B": Unit(gamma=0.25)}, triggers=[("A", "B")])
    assert spec.measure("Q", 1) == close(chance * failed(1))


@pytest.mark.parametrize(("first", "loser"), [("G1", "G2"), ("G2", "G1")])
def test_the_gate_listed_first_wins_a_shared_spare(first, loser):
    spares = {"G1": ("SPARE", ["A", "S"]), "G2": ("SPARE", ["B", "S"])}
    rest = {"D": ("FDEP", ["T", "A", "B"]), "Top": ("ET", ["G1", "Any"]), "Any": ("OU", ["G1", "G2"])}
    units = {"T": Unit(1), **dict.fromkeys("ABS", Unit(0))}
    spec = Spec({first: spares[first], loser: spares[loser], **rest}, units)
    assert spec.measure("Q", 1) == close(failed(1) if loser == "G1" else 0)


def test_a_spare_shared_with_a_gate_below():
    gates = {"Top": ("SPARE", ["G", "S"]), "G": ("SPARE", ["A", "S"])}
    assert Spec(gates, {"A": Unit(1), "S": Unit(2)}).measure("Q", 1) == close(call("SECOURS_Q", [[1, 2]], 1))


def test_a_dependent_comes_back_with_its_trigger():
    spec = Spec({"Top": ("OU", ["A"]), "D": ("FDEP", ["T", "A"])}, {"A": Unit(0), "T": Unit(1, 9)})
    assert spec.measure("U") == close(0.1)


def test_dependencies_that_feed_each_other_do_not_keep_each_other_failed():
    gates = {**PAIR, "D1": ("FDEP", ["A", "B"]), "D2": ("FDEP", ["B", "A"])}
    assert Spec(gates, {"A": Unit(1, 9), "B": Unit(1, 4)}).measure("A") == close(0.9 * 0.8)


def test_a_common_cause_strikes_a_cold_spare():
    spec = Spec({"Top": ("SPARE", ["A", "B"])}, dict.fromkeys("AB", Unit(1)), groups={"G": (0.1, ["A", "B"])})
    assert spec.measure("R", 1) == close(exp(-0.1) * exp(-0.9) * 1.9)


@pytest.mark.parametrize(
    ("suffix", "t"), [("Q", 900), ("U", 900), ("U", None), ("MTTF", None), ("FREQ", None)]
)
def test_the_standard_policy_a_trigger_and_a_spare_gate_are_the_same(suffix, t):
    units = {"A": Unit(1e-3, 0.1), "B": Unit(4e-3, 0.05, 4e-4, 0.02)}
    expected = Spec(PAIR, units, triggers=[("A", "B")]).measure(suffix, t)
    assert Spec(PAIR, units, switches=[Switch("gâchette", ["A"], ["B"])]).measure(suffix, t) == close(
        expected
    )
    assert Spec({"Top": ("SPARE", ["A", "B"])}, units).measure(suffix, t) == close(expected)


@pytest.mark.parametrize(
    "structure",
    [
        "A + B",
        [["De", "Vers"], ["E", "A"], ["E", "B"], ["A", "S"], ["B", "S"]],
        [["Composant", "Noeud 1", "Noeud 2"], ["A", "S", "T"], ["B", "S", "T"]],
    ],
)
def test_every_form_of_structure_takes_triggers_and_switches(structure):
    components = [["Nom", "Lambda", "Mu"], ["A", 1e-3, 0.1], ["B", 4e-3, 0.05]]
    for more in (
        [["Origine", "Cible"], ["A", "B"]],
        [["Switch", "Policy", "Outputs"], ["K", "earliest", "A, B"]],
    ):
        assert call("SYSTEME_MTTF", structure, components, more) == close(26250)


def test_a_gate_that_only_a_trigger_reads_is_not_a_second_top():
    gates = {"Top": ("2/3", list("ABC")), "Either": ("OU", ["A", "B"])}
    spec = Spec(gates, dict.fromkeys("ABC", Unit(1)), triggers=[("Either", "C")])
    assert spec.measure("Q", 1) == close(call("REDONDANCE_PASSIVE_Q", 2, 3, 1, 0, 1))


TWO_PAIRS = {"G1": ("SPARE", ["A", "B"]), "G2": ("SPARE", ["C", "D"])}


@pytest.mark.parametrize(
    ("top", "mu", "more", "expected"),
    [
        ("ET", None, {}, ["AB", "CD"]),
        ("OU", 1, {}, ["AB", "CD"]),
        ("ET", 1, {}, ["ABCDE"]),
        ("ET", None, {"triggers": [("E", "G2")]}, ["AB", "CDE"]),
        ("OU", None, {"groups": {"x": (0.1, ["A", "C"])}}, ["ABCDx"]),
    ],
)
def test_only_what_is_tied_goes_into_one_chain(top, mu, more, expected):
    spec = Spec({"Top": (top, ["G1", "G2", "E"]), **TWO_PAIRS}, dict.fromkeys("ABCDE", Unit(1, mu)), **more)
    assert chains(spec) == expected


def test_availability_splits_under_an_and_and_hot_spares_need_no_chain():
    gates = {"Top": ("ET", ["G1", "G2"]), **TWO_PAIRS}
    assert chains(Spec(gates, dict.fromkeys("ABCD", Unit(1, 1))), first_failure=False) == ["AB", "CD"]
    assert chains(Spec(gates, dict.fromkeys("ABCD", Unit(1, off=1)))) == []


def test_three_hundred_repaired_pairs_in_series():
    gates = {"Top": ("OU", [f"G{n}" for n in range(300)])}
    gates |= {f"G{n}": ("SPARE", [f"A{n}", f"B{n}"]) for n in range(300)}
    spec = Spec(gates, {f"{side}{n}": Unit(1e-4, 0.1) for side in "AB" for n in range(300)})
    one = Spec({"Top": ("SPARE", ["A", "B"])}, dict.fromkeys("AB", Unit(1e-4, 0.1)))
    assert spec.measure("R", 1000) == close(one.measure("R", 1000) ** 300)


@pytest.mark.parametrize(("top", "expected"), [("OU", 1 + 3 + 5), ("ET", 1)])
def test_the_failure_rate_of_modules_in_the_long_run(top, expected):
    units = {name: Unit(rate) for rate, name in enumerate("ABCDE", 1)}
    spec = Spec({"Top": (top, ["G1", "G2", "E"]), **TWO_PAIRS}, units)
    assert [spec.measure("TAUX", t) for t in ("inf", 5000)] == close([expected] * 2)


def test_states_that_no_longer_matter_are_merged():
    sides = {f"G{side}": ("OU", [f"{side}{n}" for n in range(15)]) for side in "AB"}
    units = {f"{side}{n}": Unit(1 + n) for side in "AB" for n in range(15)}
    # Nothing failed, the first input failed, out of order for good, and down.
    assert states(Spec({"Top": ("PAND", ["GA", "GB"]), **sides}, units)) == 4


@pytest.mark.parametrize("count", [40, 60])
def test_identical_repaired_units_are_counted(count):
    names = [f"C{n}" for n in range(count)]
    spec = Spec({"Top": (f"20/{count}", names)}, dict.fromkeys(names, Unit(1, 2)))
    step = mean = 0.0
    for down in range(20):
        step = (1 + 2 * down * step) / (count - down)
        mean += step
    assert (states(spec), spec.measure("MTTF")) == (21, close(mean))


AGEING = [
    ["Nom", "Lambda", "Beta", "Eta", "Période"],
    ["A", 1],
    ["B", 2],
    ["W", None, 2, 3],
    ["P", 1, None, None, 4],
]
AGEING = [row + [None] * (5 - len(row)) for row in AGEING]


def test_a_weibull_law_or_a_test_may_stand_beside_a_module():
    spare = call("SECOURS_Q", [[1, 2]], 5)
    tree = [GATES, ["G", "SPARE", "A, B"]]
    assert call("SYSTEME_Q", [*tree, ["Top", "ET", "G, W"]], AGEING, 5) == close(spare * failed(25 / 9))
    assert call("SYSTEME_U", [*tree, ["Top", "ET", "G, P"]], AGEING, 5) == close(spare * failed(1))


MIXED = [
    ["Nom", "Lambda", "Mu", "Période"],
    ["A", 0.01, 1, None],
    ["B", 0.02, 2, None],
    ["K", 1e-3, None, None],
    ["P", 0.03, None, 4],
    ["R", 0.05, None, 4],
]


def pair_survives(t):
    """P and R in parallel, renewed together every 4 hours."""
    return (1 - failed(0.03, 4) * failed(0.05, 4)) ** (t // 4) * (
        1 - failed(0.03, t % 4) * failed(0.05, t % 4)
    )


def test_tested_units_in_series_with_repaired_ones():
    assert call("SYSTEME_R", "A*(P + R)", MIXED, 10) == close(exp(-0.1) * pair_survives(10))
    assert call("SYSTEME_MTTF", "A*P", MIXED) == close(25)
    both = "(A + B)*(P + R)"
    reliability = call("SYSTEME_R", "A + B", MIXED, 10) * pair_survives(10)
    assert call("SYSTEME_R", both, MIXED, 10) == close(reliability)
    assert call("SYSTEME_Q", both, MIXED, 10) == close(1 - reliability)
    assert call("SYSTEME_Q", both, MIXED, 1e-12) == close((0.01 * 0.02 + 0.03 * 0.05) * 1e-24)
    rates = [call("SYSTEME_TAUX", part, MIXED, 10) for part in ("A + B", "P + R")]
    assert call("SYSTEME_TAUX", both, MIXED, 10) == close(sum(rates))
    with pytest.raises(RangeError, match="MTTF is not computed"):
        call("SYSTEME_MTTF", both, MIXED)


def test_tested_units_may_have_a_dependency():
    tree = [GATES, ["Top", "ET", "P, R"], ["D", "FDEP", "K, P, R"]]
    assert call("SYSTEME_R", tree, MIXED, 10) == close(exp(-0.01) * pair_survives(10))


@pytest.mark.parametrize("structure", ["A + P", "(A + B)*(A + P)", "P + NON R"])
def test_a_tested_unit_tied_to_a_repair_or_a_negation_has_no_first_failure(structure):
    with pytest.raises(InputError, match="tested"):
        call("SYSTEME_Q", structure, MIXED, 10)


@pytest.mark.parametrize(
    ("gate", "row", "cause"),
    [(["SPARE", "A, W"], 4, "Weibull"), (["PAND", "W, A"], 4, "Weibull"), (["SPARE", "P, A"], 5, "tested")],
)
def test_a_weibull_law_or_a_test_in_a_module_is_refused(gate, row, cause):
    with pytest.raises(InputError, match=cause) as caught:
        call("SYSTEME_U", [GATES, ["Top", *gate]], AGEING, 5)
    assert (caught.value.argument, caught.value.row) == ("components", row)


def test_a_model_past_the_state_limit_is_sent_to_the_simulator(monkeypatch):
    monkeypatch.setattr(system, "MAX_STATES", 500)
    units = {f"C{n}": Unit(1 + n, 7) for n in range(30)}
    with pytest.raises(LimitError, match="30 components are tied together: use SYSTEME_SIM"):
        Spec({"Top": ("ET", list(units))}, units).measure("Q", 1)


def test_too_many_draws_at_one_instant_are_refused():
    units = {f"C{n}": Unit(q=0.01 * (n + 1)) for n in range(30)}
    with pytest.raises(LimitError, match="outcomes"):
        Spec({"Top": ("PAND", list(units))}, units).measure("Q", 1)
