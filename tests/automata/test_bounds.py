import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from tests.automata.networks import (
    Tables,
    database,
    independent_unavailability,
    random_network,
    spread,
    units,
    with_trap,
)
from tests.automata.test_tables import trees
from xlrel.errors import LimitError
from xlrel.models.automata import bounds, region, structure
from xlrel.models.automata.intervals import Sums, View
from xlrel.models.automata.levels import Levels
from xlrel.models.automata.linear import System, rounding
from xlrel.models.automata.terms import Terms, Values


@pytest.fixture
def small_region(monkeypatch):
    """Make models that can be enumerated too large for the bounds to see whole."""
    monkeypatch.setattr(region, "FIRST_STATES", 8)
    monkeypatch.setattr(bounds, "MAX_REGION_TRANSITIONS", 200)
    monkeypatch.setattr(structure, "MAX_GROUP", 9)


def by_priority(count, order):
    tables = units(spread(count, 1e-3), 1, 1)
    for rank, unit in enumerate(order):
        tables.events[1 + count + unit][1] += "".join(f" ET x{other}=0" for other in order[:rank])
    return tables


def in_two_stages(count):
    tables = units(spread(count, 1e-3), 1)
    names = [row[0] for row in tables.variables[1:]]
    tables.variables[1:] = [[x, 2, 0] for x in names]
    tables.events += [["find", f"{x}=1", 2, f"{x}=2"] for x in names]
    tables.events += [["mend", f"{x}=2", "1/n", f"{x}=0"] for x in names]
    tables.parameters = [["n", "+".join(f"({x}>0)" for x in names)]]
    return tables


def counting_survivors(count):
    names = [f"x{n}" for n in range(count)]
    events = [
        ("f", None, f"{x}*{rate}", f"{x}={x}-1") for x, rate in zip(names, spread(count, 1e-3), strict=True)
    ]
    events += [("r", f"{x}<2", f"(2-{x})*MIN(2;n)/n", f"{x}={x}+1") for x in names]
    return Tables([(x, 2, 2) for x in names], events, "n<2", [("n", f"{2 * count}-" + "-".join(names))])


USUAL = [
    by_priority(7, [3, 0, 6, 1, 5, 2, 4]),
    in_two_stages(5),
    counting_survivors(5),
    units(spread(7, 1e-3), 1, "0.5/n", start=1),
]


@settings(max_examples=150)
@given(trees("xyz"))
def test_intervals_hold_the_value_in_every_state(tree):
    terms, states = Terms(), np.indices((3, 3, 3)).reshape(3, -1)
    term = terms.compile(tree, lambda name: terms.variable("xyz".index(name), 2))
    automata = [structure.Automaton((variable,), (3,), np.arange(3)[None]) for variable in range(3)]
    ends = View(Sums(automata), [np.arange(3)] * 3, 0).of(term)
    low, high = (np.broadcast_to(end, (3, 7))[states[0], states.sum(axis=0)] for end in ends)
    values = Values(states)(term)
    assert (np.isnan(low + high) | ((low <= values) & (values <= high))).all()


def test_level_rates_and_return_times_hold_in_every_state(small_region):
    proved = 0
    for tables in [*USUAL, *(random_network(seed, 4) for seed in range(12))]:
        network, (states, rates, _) = tables.model().network, tables.enumerate()
        try:
            levels = Levels(network, network.initial)
        except structure.NoStructure:
            continue
        level = levels.of(np.array(states).T)
        change = level - level[:, None]
        assert ((rates * (change < 0)).sum(axis=1) >= levels.falling[level]).all()
        assert change[rates > 0].max() <= len(levels.rising) and rates.sum(axis=1).max() <= levels.total
        for jump, limits in enumerate(levels.rising):
            assert ((rates * (change > jump)).sum(axis=1) <= limits[level]).all()
        times = np.linalg.solve((np.diag(rates.sum(axis=1)) - rates)[1:, 1:], np.ones(len(states) - 1))
        assert (times <= levels.return_times[level[1:]]).all()
        proved += 1
    assert proved >= 8


@pytest.mark.parametrize("tables", USUAL)
def test_usual_repair_policies_get_close_bounds_from_part_of_the_chain(small_region, monkeypatch, tables):
    monkeypatch.setattr(bounds, "MAX_REGION_TRANSITIONS", 600)
    times = [[0.5], [40], [1e9], ["inf"]]
    for (lower, upper), (exact,) in zip(tables.call("BORNES", times), tables.call("U", times), strict=True):
        assert lower < exact < upper < 1.5 * lower


@pytest.mark.parametrize("seed", range(12))
def test_bounds_from_part_of_any_chain_hold_or_are_refused(small_region, seed):
    tables = random_network(seed, 4)
    for t in (0.3, 50, 1e8, "inf"):
        try:
            ((lower, upper),) = tables.call("BORNES", t)
        except LimitError:
            assert t in (1e8, "inf")
        else:
            assert lower <= tables.call("U", t) <= upper


@pytest.mark.parametrize("t", [1e-6, 3, 1e4, 1e13])
def test_rounding_is_allowed_for(t):
    tables = units(spread(3, 1e-7), 2, "0.3/n")
    ((lower, upper),) = tables.call("BORNES", t)
    assert mpmath.mpf(lower) <= tables.oracle(t) <= mpmath.mpf(upper)
    assert upper < lower * (1 + 1e-3)


def test_a_wrong_solver_widens_the_enclosure_or_loses_it(monkeypatch):
    system = System(sparse.csr_array([[0, 1.0], [2.0, 0]]), np.array([2.0, 3.0]))
    solve = System.solve
    monkeypatch.setattr(System, "solve", lambda *arguments: solve(*arguments) * [1.01, 0.98])
    low, high = system.enclose(np.ones(2), rounding(2))
    assert (low < 1).all() and (high > 1).all() and (high < 1.5).all()
    monkeypatch.setattr(System, "solve", lambda *arguments: solve(*arguments) * [100, 1])
    assert system.enclose(np.ones(2), rounding(2)) is None


def test_a_remote_trap_forbids_long_run_bounds_but_not_transient_ones(small_region):
    tables = with_trap(units(spread(7, 1e-3), 1, 1), "n=7")
    assert tables.call("U", "inf") == pytest.approx(1)
    with pytest.raises(LimitError, match="no bounds can be proved.*AUTOMATES_SIM"):
        tables.call("BORNES", "inf")
    ((lower, upper),) = tables.call("BORNES", 10)
    assert lower < tables.call("U", 10) < upper < 1.1 * lower


def test_repairs_that_slow_down_far_away_widen_the_bounds(small_region):
    tables = units(spread(7, 1e-3), 1, "SI(n>5; 1e-12; 1)")
    ((lower, upper),) = tables.call("BORNES", "inf")
    assert lower <= tables.call("U", "inf") <= upper and upper > 10 * lower


def test_a_remote_error_is_not_passed_over(small_region):
    with pytest.raises(LimitError, match='"mend x0" may have a negative or undefined rate'):
        units(spread(7, 1e-3), 1, "1/(7-n)").call("BORNES", "inf")


def test_several_endings_are_weighed():
    events = [("a", "mode=0", 1, "mode=1"), ("b", "mode=0", 3, "mode=2"), ("c", "mode=0", 4, "mode=3; x=1")]
    events += [("f", "mode=2 ET x=0", 1, "x=1"), ("r", "mode=2 ET x=1", 2, "x=0")]
    ((lower, upper),) = Tables([("mode", 3, 0), ("x", 1, 0)], events, "x=0").call("BORNES", None)
    assert lower <= 0.625 <= upper < lower + 1e-9


def test_a_large_model_without_repair_has_transient_bounds():
    rates = spread(30, 1e-7)
    ((lower, upper),) = units(rates, 1).call("BORNES", 1000)
    assert lower <= independent_unavailability(rates, 0, 1000, 1) <= upper < 1.001 * lower


def test_a_large_model_without_repair_ends_down():
    assert units(spread(14, 1e-5), 1).call("BORNES", "inf") == [[1, 1]]


def test_the_whole_database():
    rows = database(6).call("BORNES", [["inf", None, 1e6]])
    assert rows[1] == ["", ""]
    for lower, upper in rows[::2]:
        assert lower <= 6.8734664457436226e-06 <= upper and math.isclose(lower, upper, rel_tol=1e-3)
