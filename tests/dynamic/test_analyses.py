"""SEQUENCES and SYSTEME_SIM."""

import itertools
import random
from math import exp, expm1, prod

import pytest

from tests.dynamic.specs import Spec, Switch, Unit, random_spec
from xlrel.errors import InputError, RangeError
from xlrel.functions.registry import call

PAIR = {"Top": ("ET", ["A", "B"])}
PUMPS = Spec(
    {"Top": ("OU", ["Ex", "Ftp"]), "Ex": ("2/3", list("ABC")), "Ftp": ("ET", list("DE"))},
    {**{name: Unit(1e-4, 0.02, 1e-5, 0.002) for name in "ABCDE"}, "K": Unit(1e-5, 0.002)},
    switches=[
        Switch("latest", list("ABC"), list("ABC"), "K", 2),
        Switch("earliest", list("DE"), list("DE"), "K"),
    ],
)


def sequences(spec, t, count=None):
    rows = call("SEQUENCES", spec.structure(), spec.components(), t, count, *spec.more())
    return {text: probability for text, probability, _ in rows}


def simulated(spec, measure, t, runs=4000, seed=None):
    return call("SYSTEME_SIM", measure, spec.structure(), spec.components(), t, runs, seed, *spec.more())[0]


def test_each_order_of_a_pair_has_the_probability_of_its_pand():
    units = {"A": Unit(1e-3), "B": Unit(4e-3)}
    found = sequences(Spec(PAIR, units), 1000)
    assert list(found) == ["B → A", "A → B"]
    for text, probability in found.items():
        expected = Spec({"Top": ("PAND", text.split(" → "))}, units).measure("Q", 1000)
        assert probability == pytest.approx(expected, rel=1e-9)


def test_returns_to_the_initial_state_are_left_out_so_that_the_sum_is_q():
    spec = Spec(PAIR, {"A": Unit(1e-3, 0.1), "B": Unit(4e-3, 0.05, gamma=0.02)}, triggers=[("A", "B")])
    rows = call("SEQUENCES", spec.structure(), spec.components(), 1000, None, *spec.more())
    assert [row[0] for row in rows] == ["A → B", "A → B (γ)"]
    assert sum(row[1] for row in rows) == pytest.approx(spec.measure("Q", 1000), rel=1e-9)
    assert sum(row[2] for row in rows) == pytest.approx(1, rel=1e-9)


def test_failures_at_the_start_are_marked_and_tiny_probabilities_keep_their_digits():
    found = sequences(Spec(PAIR, {"A": Unit(q=1e-15), "B": Unit(1e-12)}), 10)
    assert found == {"A (t=0) → B": pytest.approx(-1e-15 * expm1(-1e-11), rel=1e-9, abs=0)}


def test_the_likeliest_of_720_orders_in_the_long_run():
    rates = dict(zip("ABCDEF", (1, 1.9, 3.1, 4.7, 7.3, 11), strict=True))
    every = {
        " → ".join(order): prod(rates[name] / sum(map(rates.get, order[n:])) for n, name in enumerate(order))
        for order in itertools.permutations(rates)
    }
    spec = Spec({"Top": ("ET", list(rates))}, {name: Unit(rate) for name, rate in rates.items()})
    found = sequences(spec, "inf", 15)
    assert list(found) == sorted(every, key=every.get, reverse=True)[:15]
    assert found == pytest.approx({text: every[text] for text in found}, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_all_the_sequences_add_up_to_q_and_a_short_list_is_their_head(seed):
    spec = random_spec(random.Random(seed), 4, ["gamma", "fixed", "fdep"])
    every = list(sequences(spec, 0.8, 1000).values())
    assert sum(every) == pytest.approx(spec.measure("Q", 0.8), rel=1e-9)
    assert list(sequences(spec, 0.8, 3).values()) == pytest.approx(every[:3], rel=1e-9)


def test_a_short_list_is_the_head_of_a_long_one_with_repairs():
    many = sequences(PUMPS, 8760, 300)
    assert list(sequences(PUMPS, 8760, 12).values()) == pytest.approx(list(many.values())[:12], rel=1e-9)
    assert 0.9 < sum(many.values()) / PUMPS.measure("Q", 8760) < 1
    assert any("A (μ)" in text for text in many)


@pytest.mark.parametrize("t", [0.7, "inf"])
def test_a_sequence_lists_only_the_part_that_fails_first(t):
    spec = Spec(
        {"Top": ("OU", ["G", "C"]), "G": ("SPARE", ["A", "B"])}, {"A": Unit(1), "B": Unit(2), "C": Unit(4)}
    )
    first = (1 / 5) * (2 / 6) * call("SECOURS_Q", [[5, 6]], t)
    assert sequences(spec, t) == pytest.approx({"C": spec.measure("Q", t) - first, "A → B": first}, rel=1e-9)


def test_forty_repaired_pairs_in_series():
    gates = {f"G{n}": ("SPARE", [f"A{n}", f"B{n}"]) for n in range(40)}
    units = {name: Unit(1e-4 * (1 + n), 0.1) for n, (_, pair) in enumerate(gates.values()) for name in pair}
    spec = Spec({"Top": ("OU", list(gates)), **gates}, units)
    found = sequences(spec, 1000, 50)
    assert list(found) == [f"A{n} → B{n}" for n in reversed(range(40))]
    assert sum(found.values()) == pytest.approx(spec.measure("Q", 1000), rel=1e-9)


def test_a_system_that_cannot_fail_has_no_sequence():
    with pytest.raises(RangeError, match="cannot fail"):
        sequences(Spec(PAIR, {"A": Unit(1), "B": Unit(0)}), 1)


@pytest.mark.parametrize(
    ("measure", "t"),
    [("Q", 8760), ("R", 8760), ("U", 500), ("UMOY", 8760), ("A", None), ("MTTF", None), ("MDT", None)],
)
def test_the_simulator_agrees_with_the_exact_solver(measure, t):
    estimate, lower, upper = simulated(PUMPS, measure, t)
    exact = PUMPS.measure(measure, t)
    assert lower <= estimate <= upper < 1.5 * lower
    assert abs(estimate - exact) <= upper - lower


@pytest.mark.parametrize(("measure", "mu"), [("R", None), ("MTTF", None), ("Q", 3), ("U", 3), ("UMOY", 3)])
def test_plain_histories_agree_with_the_exact_solver_on_a_larger_system(measure, mu):
    gates = {f"G{n}": ("SPARE", [f"A{n}", f"B{n}"]) for n in range(7)}
    units = {name: Unit(0.5, mu, 0.1, 0.1) for _, pair in gates.values() for name in pair}
    spec = Spec({"Top": ("2/8", [*gates, "F"]), **gates}, {**units, "F": Unit(q=0.1)})
    estimate, lower, upper = simulated(spec, measure, 1, 20_000)
    assert abs(estimate - spec.measure(measure, 1)) <= upper - lower < 0.25 * estimate


def test_the_seed_is_fixed_unless_given():
    assert (
        simulated(PUMPS, "Q", 100, 500)
        == simulated(PUMPS, "Q", 100, 500)
        != simulated(PUMPS, "Q", 100, 500, 7)
    )


@pytest.mark.parametrize("scale", [2e-3, 2e-9])
def test_starts_too_many_to_list_are_drawn(scale):
    fixed = {f"F{n}": Unit(q=scale * (n + 1)) for n in range(24)}
    gates = {"Top": ("SPARE", ["G", "B"]), "G": ("OU", list(fixed))}
    estimate, lower, upper = simulated(Spec(gates, {**fixed, "B": Unit(1, gamma=0.3)}), "Q", 1)
    exact = (1 - prod(1 - unit.q for unit in fixed.values())) * (1 - 0.7 * exp(-1))
    assert lower < exact < upper and estimate == pytest.approx(exact, rel=0.25)


def test_a_measure_at_a_time_needs_the_time():
    with pytest.raises(InputError, match="needs it"):
        simulated(PUMPS, "Q", None)


def test_a_table_in_the_place_of_a_number_says_what_to_do():
    with pytest.raises(InputError, match="leave count empty"):
        call("SEQUENCES", PUMPS.structure(), PUMPS.components(), 1, *PUMPS.more())
