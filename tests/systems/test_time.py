"""Measures over time, against closed forms and 60-digit arithmetic."""

import math
from random import Random

import mpmath as mp
import pytest

from tests.cases import assert_same
from tests.systems.models import BRIDGE, chance, column, random_tree, subsets, tree
from xlrel.errors import LimitError, RangeError
from xlrel.functions.registry import call

TESTED = ["Nom", "Lambda", "Période"]
GROUPS = ["Groupe", "Beta", "Membres"]


@pytest.fixture(autouse=True)
def sixty_digits():
    with mp.workdps(60):
        yield


def lost(exposure):
    return -mp.expm1(-exposure)


@pytest.mark.parametrize("seed", range(10))
def test_mixed_laws_from_tiny_q_to_tiny_r(seed):
    random = Random(seed)
    structure, events, is_down = random_tree(random, events=5, gates=5)
    table, laws = [["Nom", "Q", "Lambda", "Beta", "Eta"]], {}
    for index, event in enumerate(events):
        rate, shape = 10 ** random.uniform(-5, -3), random.choice([0.7, 2.5])
        row, laws[event] = [
            ([None, rate, None, None], lambda t, rate=rate: lost(rate * t)),
            ([None, None, shape, 1 / rate], lambda t, eta=1 / rate, shape=shape: lost((t / eta) ** shape)),
            ([0.25, None, None, None], lambda t: mp.mpf(0.25)),
        ][(index + seed) % 3]
        table.append([event, *row])
    failing = [state for state in subsets(events) if is_down(state)]

    def unreliability(t):
        return chance(failing, {event: law(t) for event, law in laws.items()})

    for t in (1e-6, 1.0, 300.0, 4000.0):
        with mp.workdps(150):
            q = unreliability(mp.mpf(t))
            r, slope = 1 - q, mp.diff(unreliability, t, h=mp.mpf(10) ** -50)
        assert_same(call("SYSTEME_Q", structure, table, t), q, 1e-12)
        assert_same(call("SYSTEME_R", structure, table, t), r, 1e-12)
        assert_same(call("SYSTEME_TAUX", structure, table, t), slope / r, 1e-10)
    with mp.workdps(20):
        mean = mp.quad(unreliability, [0, 1, 100, 4000]) / 4000
    assert_same(call("SYSTEME_UMOY", structure, table, 4000), mean, 1e-9)


def test_failure_rate_beside_a_large_fixed_probability():
    # The two cofactors of each timed event agree to twenty digits.
    structure = tree(
        ("Top", "2/3", "A, B, G"), ("G", "OU", "H, K"), ("H", "ET", "C, D"), ("K", "ET", "C, F, A")
    )
    table = [["Nom", "Q", "Lambda"], ["A", 0.5, None], ["B", 0.3, None], ["F", 1e-20, None]]
    table += [["C", None, 1e-20], ["D", None, 2e-20]]

    def reliability(t):
        c, d = lost(mp.mpf(1e-20) * t), lost(mp.mpf(2e-20) * t)
        b = mp.mpf(0.3)
        return 1 - (b + (1 - b) * c * (d + (1 - d) * 1e-20)) / 2 - b * c * d / 2

    with mp.workdps(120):
        expected = -mp.diff(reliability, 1) / reliability(1)
    assert_same(call("SYSTEME_TAUX", structure, table, 1), expected, 1e-12)


def test_failure_rate_at_both_ends():
    rates = column("Lambda", {"A": 1e-3, "B": 3e-3, "C": 5e-3})
    assert_same(
        call("SYSTEME_TAUX", "(A + B)*C", rates, [[0, 1e6, 1e12, "inf"]]), [[5e-3] + [6e-3] * 3], 1e-12
    )
    young = [["Nom", "Beta", "Eta"], ["A", 0.5, 100], ["B", 0.5, 400], ["C", 0.8, 100]]
    assert_same(call("SYSTEME_TAUX", "A + B", young, 0), 1 / 200, 1e-14)
    assert call("SYSTEME_TAUX", "A + C", young, 0) == 0
    with pytest.raises(RangeError, match="infinite"):
        call("SYSTEME_TAUX", "A*B", young, 0)


@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 3.5, 40, 500])
def test_weibull_mean_life(shape):
    table = [["Nom", "Beta", "Eta"], ["A", shape, 1000]]
    assert_same(call("SYSTEME_MTTF", "A", table), 1000 * math.gamma(1 + 1 / shape), 1e-10)


def test_mean_life_with_rates_far_apart():
    table = [["Nom", "Lambda", "R"], ["A", 1.0, None], ["B", 1e-25, None], ["C", None, 1e-20]]
    assert_same(call("SYSTEME_MTTF", "A + B*C", table), 1 + 1e5, 1e-10)
    with pytest.raises(RangeError, match="may never fail"):
        call("SYSTEME_MTTF", "A + C", table)


def test_repaired_bridge_agrees_with_its_markov_chain():
    rates = {event: (1e-3 * (i + 1), 0.05 * (i + 2)) for i, event in enumerate("ABCDF")}
    states = subsets("ABCDF")
    matrix = [
        [sum(rates[e][e in one] for e in one ^ other) if len(one ^ other) == 1 else 0 for other in states]
        for one in states
    ]
    up = [[all(not set(cut) <= state for cut in ("AD", "BF", "ACF", "BCD")) for state in states]]
    start = [[float(not state) for state in states]]
    table = [["Nom", "Lambda", "Mu"], *([event, *pair] for event, pair in rates.items())]
    for suffix in ("A", "U", "UMOY", "R", "Q", "TAUX", "MTTF", "FREQ", "MUT", "MDT"):
        t = [] if suffix in ("MTTF", "FREQ", "MUT", "MDT") else [[[0.01, 30, 1e5]]]
        expected = call(f"MARKOV_{suffix}", matrix, start, up, *t)
        assert_same(call(f"SYSTEME_{suffix}", BRIDGE, table, *t), expected, 1e-9)


def test_a_negated_event_makes_first_failure_differ_from_the_state():
    structure, rates = (
        tree(("Top", "ET", "A, N"), ("N", "NON", "B")),
        column("Lambda", {"A": 1e-3, "B": 2e-3}),
    )
    assert_same(call("SYSTEME_U", structure, rates, 500), lost(0.5) * mp.exp(-1), 1e-13)
    assert_same(call("SYSTEME_Q", structure, rates, 500), lost(1.5) / 3, 1e-10)
    weibull = [["Nom", "Beta", "Eta"], ["A", 2, 100], ["B", 2, 100]]
    assert "SYSTEME_U gives" in call("XLREL_DIAG", "SYSTEME_Q", structure, weibull, 500)


def test_negations_that_time_does_not_touch_stay_static():
    weibull = [
        ["Nom", "Beta", "Eta", "Q"],
        ["A", 2, 100, None],
        ["B", None, None, 0.25],
        ["C", None, None, 0.5],
    ]
    assert_same(call("SYSTEME_Q", "A + NON B", weibull, 100), 0.75 * lost(1), 1e-13)
    # A stands under NON, yet the function is A*B + B*C.
    assert_same(call("SYSTEME_R", "A*B + NON A*B*C", weibull, 100), 0.75 * (1 - lost(1) / 2), 1e-13)


def test_tested_units_are_independent_for_unavailability():
    table = [TESTED, ["A", 1e-4, 100], ["B", 2e-4, 150]]

    def down(t):
        return lost(1e-4 * (t % 100)) * lost(2e-4 * (t % 150))

    cycle, rest = mp.quad(down, [0, 100, 150, 200, 300]), mp.quad(down, [0, 100, 130])
    assert_same(
        call("SYSTEME_U", "A + B", table, [[170, 300]]), [[down(170), lost(0.01) * lost(0.03)]], 1e-13
    )
    assert_same(call("SYSTEME_U", "A + B", table), cycle / 300, 1e-10)
    expected = [[0, rest / 130, (1e7 * cycle + rest) / (3e9 + 130), cycle / 300]]
    assert_same(call("SYSTEME_UMOY", "A + B", table, [[0, 130, 3e9 + 130, "inf"]]), expected, 1e-10)
    assert_same(call("SYSTEME_FREQ", "A", table), lost(0.01) / 100, 1e-10)


def test_tested_beside_repaired_and_ageing_units():
    table = [[*TESTED, "Mu"], ["A", 0.5, 100, None], ["B", 1e-3, None, 0.499], ["C", 1e-3, None, None]]
    for other, law in (("B", lambda t: 0.002 * lost(0.5 * t)), ("C", lambda t: lost(1e-3 * t))):
        with mp.workdps(15):
            total = mp.quad(lambda t, law=law: lost(0.5 * (t % 100)) * law(t), range(0, 751, 50))
        assert_same(call("SYSTEME_UMOY", f"A + {other}", table, 750), total / 750, 1e-9)
    with pytest.raises(LimitError, match="50,000 tests"):
        call("SYSTEME_UMOY", "A + C", table, 1e9)


@pytest.mark.parametrize("periods", [(100, 100, 100), (100, 300, 120)])
def test_tested_units_follow_the_maintenance_model_until_the_first_failure(periods):
    rates = [1e-4, 2e-4, 3e-4]
    table = [TESTED, *map(list, zip("ABC", rates, periods, strict=True))]
    given = ["Active 2/3", [rates], [list(periods)]]
    assert_same(call("SYSTEME_MTTF", "KOFN(2; A; B; C)", table), call("MAINTENANCE_MTTF", *given), 1e-10)
    expected = -math.expm1(-call("MAINTENANCE_TAUX", *given) * 6000)
    assert_same(call("SYSTEME_Q", "KOFN(2; A; B; C)", table, 6000), expected, 1e-10)


def test_many_tested_pairs_in_series():
    periods = [100, 200, 300] * 10
    table = [TESTED, ["C", 1e-7, None], *([f"{u}{i}", 1e-5, p] for i, p in enumerate(periods) for u in "AB")]
    structure = "C*" + "*".join(f"(A{i} + B{i})" for i in range(30))

    def reliability(t):
        pairs = [
            (1 - lost(1e-5 * p) ** 2) ** int(t / p) * (1 - lost(1e-5 * (t % p)) ** 2) for p in (100, 200, 300)
        ]
        return mp.exp(-1e-7 * t) * mp.fprod(pairs) ** 10

    assert_same(call("SYSTEME_Q", structure, table, 1250), 1 - reliability(1250), 1e-10)
    assert_same(
        call("SYSTEME_TAUX", structure, table, 1250), -mp.diff(reliability, 1250) / reliability(1250), 1e-10
    )
    with mp.workdps(25):
        expected = mp.quad(reliability, range(0, 601, 100)) / (1 - reliability(600))
    assert_same(call("SYSTEME_MTTF", structure, table), expected, 1e-9)


def test_common_causes_split_rates_and_probabilities():
    groups = [GROUPS, ["Pompes", "10 %", "A, B"]]
    rates = column("Lambda", {"A": 1e-4, "B": 1e-4})
    expected = 1 - mp.exp(-0.01) * (1 - lost(0.09) ** 2)
    assert_same(call("SYSTEME_Q", "A + B", rates, 1000, groups), expected, 1e-13)
    assert_same(call("SYSTEME_MTTF", "A + B", rates, groups), 2 / 1e-4 - 1 / 1.9e-4, 1e-10)
    assert_same(call("TEMPS_COURTS", "A + B", rates, groups), [[1, 1e-5]], 1e-13)
    weibull = [["Nom", "Beta", "Eta"], ["A", 2, 1000], ["B", 2, 1000]]
    assert_same(call("SYSTEME_R", "A", weibull, 500, groups), mp.exp(-0.25), 1e-13)
    fixed = column("Q", {"A": 0.01, "B": 0.01})
    by_row = [["Group", "Member", "Beta"], ["P", "A", 0.1], ["P", "B", None]]
    assert_same(call("SYSTEME_Q", "A + B", fixed, None, by_row), 0.001 + 0.999 * 0.009**2, 1e-13)
    assert [row[0] for row in call("IMPORTANCE", "B + A", fixed, None, groups)] == ["Nom", "A", "B", "Pompes"]
    whole = [GROUPS, ["Pompes", 1, "A; B"]]
    assert_same(call("SYSTEME_Q", "A + B", rates, 1000, whole), lost(0.1), 1e-13)


def test_bounds_give_a_row_for_each_time():
    found = call("SYSTEME_BORNES", "A*B", column("Lambda", {"A": 1e-3, "B": 1e-3}), [[10, 500]])
    assert_same(found, [[2 * lost(x) - lost(x) ** 2, 2 * lost(x)] for x in (0.01, 0.5)], 1e-13)
