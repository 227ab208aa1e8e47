from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.automata.networks import (
    Tables,
    database,
    independent_unavailability,
    random_network,
    spread,
    units,
    with_trap,
)
from xlrel.errors import LimitError, RangeError
from xlrel.functions.measures import MEASURES
from xlrel.models.automata import effort, excursions, guides, home, perfect, region, statistics, walker
from xlrel.models.automata.exploration import explore
from xlrel.models.automata.levels import Levels
from xlrel.models.automata.simulation import simulate

REPAIRED = units(spread(4, 1e-4), 2, "1/n")
UNREPAIRED = units(spread(6, 1e-6), 3)
WEARING = Tables(
    [("worn", 1, 0), ("x", 3, 0)],
    [
        ("wear", "worn=0", 1e-3, "worn=1"),
        ("fail", "x<3", "(3-x)*1e-3*(1+worn)", "x=x+1"),
        ("mend", "x>0", 1, "x=x-1"),
    ],
    "x<3",
)


def assert_covers(intervals, exact):
    """A true 95 % interval fails this once in 200 times, and so does an estimate without bias."""
    value, lower, upper = np.array(intervals).T
    assert ((exact < lower) | (upper < exact)).sum() <= stats.binom.ppf(0.995, len(value), 0.05)
    assert abs(value.mean() - exact) <= 3 * stats.sem(value) + 1e-3 * exact


@pytest.mark.parametrize(
    ("tables", "measure", "t"),
    [
        (REPAIRED, "Q", 10),
        (REPAIRED, "Q", 3e4),
        (REPAIRED, "U", 3e4),
        (UNREPAIRED, "Q", 1000),
        (UNREPAIRED, "UMOY", 1000),
        (WEARING, "U", 2000),
        (units(spread(3, 0.3), 1, 1), "Q", 5),
        # What is counted happens at home itself: it is down, or fails in one step.
        (units([3], 0, 1), "U", 5),
        (
            Tables(
                [("x", 2, 0)],
                [("f", "x=0", 0.5, "x=1"), ("r", "x=1", 9, "x=0"), ("all", None, 1e-6, "x=2")],
                "x<2",
            ),
            "TAUX",
            20,
        ),
    ],
)
def test_intervals_cover_the_exact_value(tables, measure, t):
    assert_covers([tables.simulate(measure, t, 400, seed) for seed in range(30)], tables.exact(measure, t))


@pytest.mark.parametrize("tables", [random_network(1), units(spread(4, 1e-3), 2, "0.5/n", start=2)])
def test_every_measure(tables):
    for measure, t in [*((suffix, 300) for suffix in MEASURES), ("U", "inf"), ("A", "inf"), ("UMOY", "inf")]:
        (value, lower, upper), exact = tables.simulate(measure, t, 5000), tables.exact(measure, t)
        assert lower <= value <= upper and abs(value - exact) < upper - lower < 0.3 * exact, measure


@pytest.mark.parametrize(
    ("tables", "measure", "t"),
    [
        (units(spread(4, 1e-5), 2, 1), "Q", 3e4),
        (units(spread(6, 1.2e-6), 4), "Q", 6000),
        (units([1e-3] * 20, 3, 1), "U", "inf"),
        (Tables([("x", 30, 0)], [("wear", "x<30", 0.01, "x=x+1")], "x<30"), "Q", 800),
        (units(spread(5, 4e-5), 3, "1/n"), "Q", 2e6),
    ],
)
def test_one_in_a_billion_is_found_within_a_tenth(tables, measure, t):
    exact = tables.exact(measure, t)
    _, lower, upper = tables.simulate(measure, t)
    assert 1e-10 < exact < 1e-8 and 0.9 * exact < lower <= exact <= upper < 1.1 * exact


def test_the_whole_database():
    _, lower, upper = database(6).simulate("Q", 1000, 10_000)
    assert lower <= 0.004515676725059276 <= upper < 1.05 * lower


@pytest.fixture
def small_region(monkeypatch):
    monkeypatch.setattr(region, "FIRST_STATES", 3)
    monkeypatch.setattr(guides, "MAX_GUIDE_TRANSITIONS", 30)


@pytest.mark.parametrize("repair", [None, 0.5])
def test_failures_deeper_than_what_is_solved(small_region, monkeypatch, repair):
    monkeypatch.setattr(excursions, "_LEANINGS", ((1e-3, 0.05), (0.1, 0.05)))
    rates, t = spread(6, 1e-3), 1000 if repair else 10
    exact = independent_unavailability(rates, repair or 0, t, 4)
    intervals = [units(rates, 4, repair).simulate("U", t, 1000, seed) for seed in range(8)]
    assert_covers(intervals, exact)
    assert all(upper < 2 * lower for _, lower, upper in intervals)


def test_common_failures_in_a_model_that_the_guide_hardly_knows(small_region):
    tables = units(spread(6, 0.3), 2, 1)
    for measure, t in [("Q", 2), ("U", 5), ("UMOY", 5), ("U", "inf"), ("MTTF", None), ("FREQ", None)]:
        (value, lower, upper), exact = tables.simulate(measure, t, 4000), tables.exact(measure, t)
        assert abs(value - exact) < upper - lower < 0.5 * exact, measure


def test_forgetting_states_changes_nothing(monkeypatch):
    before = WEARING.simulate("Q", 1000, 200)
    monkeypatch.setattr(walker, "_MOST_CHOICES_KEPT", 8)
    assert WEARING.simulate("Q", 1000, 200) == pytest.approx(before, rel=1e-9)


@pytest.mark.parametrize("measure", ["Q", "U", "UMOY", "TAUX", "FREQ", "PARFAIT"])
def test_no_failure_seen_is_not_certainty(measure):
    t = None if measure == "PARFAIT" else 100
    value, lower, upper = units([0.1, 0.2], 2, 1).simulate(measure, t, 1000)
    assert value == lower == 0 < upper < 0.01


def test_the_default_seed_is_fixed_and_another_gives_another_draw():
    assert UNREPAIRED.simulate("Q", 10, 100) == UNREPAIRED.simulate("Q", 10, 100)
    assert UNREPAIRED.simulate("Q", 10, 100) != UNREPAIRED.simulate("Q", 10, 100, 1)


def test_initial_states_may_be_listed_or_drawn():
    states, law = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 1]]), np.array([0.9, 0.09, 0.01])
    listed = replace(units(spread(3, 0.01), 2, 1).model().process, initial=states, probabilities=law)

    def draw(runs, random):
        chosen = random.integers(0, 3, runs)
        return states[:, chosen], 3 * law[chosen]

    chain = explore(listed.sizes, states, law, listed.successors, listed.is_up).chain()
    for process in (listed, replace(listed, draw_initial=draw)):
        for measure, exact in [("Q", chain.unreliability), ("UMOY", chain.mean_unavailability)]:
            value, lower, upper = simulate(process, measure, 500.0, 5000, 0)
            assert abs(value - exact(np.array([500.0]))[0]) < upper - lower < 0.3 * value


def test_a_long_run_that_cycles_cannot_show_is_refused(small_region):
    for tables in (UNREPAIRED, with_trap(units(spread(6, 1e-3), 1, 1), "n=5")):
        with pytest.raises(RangeError, match="always comes back"):
            tables.simulate("U", runs=100)
    with pytest.raises(RangeError, match="never fail"):
        units([0.1, 0.2], 2, 1).simulate("MTTF", runs=100)


def test_a_history_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(home, "MAX_STEPS", 300)
    with pytest.raises(LimitError, match="more than 300 events"):
        REPAIRED.simulate("Q", 1e8, 100)


@pytest.mark.parametrize("probability", [1e-4, 0.004, 0.02, 0.5, 0.99])
def test_coverage_of_the_intervals_on_two_values(probability):
    hits = np.arange(201)
    law = stats.binom.pmf(hits, 200, probability)
    for interval in (
        lambda k: statistics.proportion(k, 200),
        lambda k: statistics.mean(1.0 * (hits[1:] <= k), 1),
    ):
        assert sum(law[k] for k in hits if interval(k).lower <= probability <= interval(k).upper) >= 0.95


def long_run_law(tables):
    states, rates, _ = tables.enumerate()
    equations = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(len(states))])
    return states, np.linalg.solve(equations, np.eye(len(states))[-1])


def assert_drawn_from(law, drawn):
    counts, common = np.bincount(drawn, minlength=len(law)), law * len(drawn) > 5
    pooled = [np.append(side[common], side[~common].sum() + 1) for side in (counts, law * len(drawn))]
    assert stats.chisquare(*pooled).pvalue > 0.002


def test_the_envelope_draws_the_long_run_law_of_a_model_that_is_not_monotone():
    tables = units(["0.2*(1-x1)", "0.1+0.2*x2", "0.3/(1+x0)"], 1, "2/n")
    tables.events.append(["both", "x0+x2=0", 0.05, "x0=1; x2=1"])
    network, (states, law) = tables.model().network, long_run_law(tables)
    envelope = perfect.Envelope(network, Levels(network, network.initial), network.initial)
    drawn = envelope.states(np.random.default_rng(0).integers(0, 2**64, 30_000, np.uint64))
    assert_drawn_from(law, [states.index(tuple(state)) for state in drawn.T.tolist()])


@pytest.mark.parametrize("rate", [1, "1+x"])
def test_coupling_all_states_draws_the_long_run_law_of_a_cycle(rate):
    tables = Tables([("x", 4, 0)], [("turn", None, rate, "x=SI(x=4;0;x+1)")], "x>0")
    coupling = perfect.AllStates(tables.model().symmetry, tables.model().state_space(merge_down=False))
    coupling.up = np.arange(5)
    assert_drawn_from(long_run_law(tables)[1], np.concatenate(list(coupling.samples(5000, 0))))


def test_coupling_all_states_of_a_lumped_model():
    model = units([0.8] * 5, 2, 1).model()
    space = model.state_space(merge_down=False)
    coupling = perfect.AllStates(model.symmetry, space)
    coupling.up = space.index.states().sum(axis=0)
    assert_drawn_from(
        stats.binom.pmf(range(6), 5, 0.8 / 1.8), np.concatenate(list(coupling.samples(5000, 0)))
    )


def test_costly_runs_are_fewer_by_default_and_refused_when_asked_for(monkeypatch):
    monkeypatch.setattr(effort, "USUAL_WORK", 1e4)
    monkeypatch.setattr(effort, "MAX_WORK", 1e6)
    _, lower, upper = WEARING.simulate("Q", 2000)
    assert lower <= WEARING.call("Q", 2000) <= upper
    with pytest.raises(LimitError, match="1,000,000 runs of this model would take too long"):
        WEARING.simulate("Q", 2000, 1_000_000)


def test_perfect_intervals_cover_the_exact_value():
    tables = units(spread(3, 0.1), 1, "1/n")
    assert_covers(
        [tables.simulate("PARFAIT", None, 500, seed) for seed in range(20)], tables.call("U", "inf")
    )


def test_perfect_sampling_of_a_model_too_large_to_list():
    rates = spread(24, 2e-3)
    _, lower, upper = units(rates, 0, 1).simulate("PERFECT", "inf", 10_000)
    assert lower <= independent_unavailability(rates, 1, np.inf, 0) <= upper < 1.2 * lower


def test_perfect_sampling_refuses_a_model_with_two_endings():
    tables = Tables([("x", 2, 0)], [("a", "x=0", 1, "x=1"), ("b", "x=0", 1, "x=2")], "x<2")
    with pytest.raises(RangeError, match="one long run"):
        tables.simulate("PARFAIT")
