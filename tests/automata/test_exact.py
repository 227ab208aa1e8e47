import math

import numpy as np
import pytest

from tests.automata.networks import (
    Tables,
    database,
    independent_unavailability,
    random_network,
    spread,
    units,
)
from xlrel import progress
from xlrel.errors import LimitError, RangeError
from xlrel.functions import cache
from xlrel.functions.measures import MEASURES
from xlrel.models.automata import exact, kronecker, structure
from xlrel.models.automata.exploration import explore
from xlrel.models.automata.kronecker import Kronecker
from xlrel.models.markov import Chain


def enumerated_chain(tables):
    _, rates, up = tables.enumerate()
    return Chain(rates, np.eye(len(up))[0], up)


def assert_same_measures(tables):
    chain = enumerated_chain(tables)
    for suffix, measure in MEASURES.items():
        method = getattr(chain, measure.method)
        expected = method(np.array([30.0]))[0] if measure.time else method()
        assert tables.exact(suffix, 30) == pytest.approx(expected, rel=1e-9, abs=0), suffix


@pytest.mark.parametrize("seed", range(6))
def test_every_measure_matches_plain_enumeration(seed):
    assert_same_measures(random_network(seed))


def test_tiny_probabilities_match_mpmath():
    tables = units(spread(3, 1e-9), 2, "0.5/n")
    assert tables.call("Q", 1e5) == pytest.approx(float(tables.oracle(1e5, True)), rel=1e-9, abs=0)
    assert tables.call("U", 2) == pytest.approx(float(tables.oracle(2)), rel=1e-9, abs=0)


def groups(count, size, up):
    names = [[f"g{group}u{unit}" for unit in range(size)] for group in range(count)]
    events = []
    for group, own in enumerate(names):
        events += [("f", f"{x}=0", f"0.01*(1+n{group})", f"{x}=1") for x in own]
        events += [("r", f"{x}>0", f"1/n{group}", f"{x}=0") for x in own]
    sums = [(f"n{group}", "+".join(own)) for group, own in enumerate(names)]
    return Tables([(x, 1, 0) for own in names for x in own], events, up, sums)


def changed(tables, **parts):
    vars(tables).update(parts)
    return tables


def ring(count):
    names = [f"x{n}" for n in range(count)]
    events = [("f", f"{x}=0", f"0.01*(1+{names[n - 1]})", f"{x}=1") for n, x in enumerate(names)]
    events += [("r", f"{x}=1", 1, f"{x}=0") for x in names]
    return Tables([(x, 1, 0) for x in names], events, "+".join(names) + "<3")


@pytest.mark.parametrize(
    ("tables", "states"),
    [
        (units([0.01] * 5, 2, "1/n"), 6),
        (units([0.01] * 5, 2, "1/n", start=2), 12),
        (units([0.01, 0.02, 0.01, 0.02, 0.01 + 1e-17], 2, 1), 18),
        (groups(2, 3, "n0<2 ET n1<2"), 10),
        (groups(3, 2, "KOFN(2; n0<2; n1<2; n2<2)"), 10),
        (groups(2, 3, "n0<2 ET n1<3"), 16),
        (changed(units([0.01] * 4, 1, 1), up="x0*x1=0 ET x2+x3<2"), 9),
        (changed(units([0.01] * 4, 1, 1), up="x0*x1=0 ET x2*x3=0"), 6),
        (units([0.01] * 4, 1, "SI({x}=x0;1;2)"), 8),
        (ring(5), 32),
        # Which three of the tenths add up to more than 0.6 depends on their order.
        (changed(units([0.01] * 3, 1, 1), up="0.1*x0+0.1*x1+0.4+0.1*x2<=0.6"), 8),
    ],
)
def test_only_proved_symmetries_are_lumped_and_no_measure_changes(tables, states):
    assert len(tables.model().state_space(merge_down=False).up) == states
    assert_same_measures(tables)


def test_the_whole_database_is_lumped_and_solved():
    tables = database(6)
    assert len(tables.model().state_space(merge_down=True).up) == 200 * 6 * 28 + 1
    assert tables.call("Q", 1000) == pytest.approx(0.004515676725059276, rel=1e-9)


def test_a_hundred_identical_units():
    expected = independent_unavailability([1e-3] * 100, 1, 5, 10)
    assert units([1e-3] * 100, 10, 1).call("U", 5) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("merge_down", [False, True])
@pytest.mark.parametrize(("group", "shared", "dense"), [(1024, 64, 256), (9, 1, 256), (9, 9, 1)])
def test_kronecker_form_is_the_stored_matrix(monkeypatch, merge_down, group, shared, dense):
    monkeypatch.setattr(structure, "MAX_GROUP", group)
    monkeypatch.setattr(kronecker, "_SHARED_AXIS", shared)
    monkeypatch.setattr(kronecker, "_DENSE_AXIS", dense)
    compared = 0
    for tables in [*(random_network(seed, 4) for seed in range(12)), database(1)]:
        network = tables.model().network
        try:
            form = Kronecker(network, merge_down=merge_down)
        except structure.NoStructure:
            continue
        if len(form.up) > 10_000:
            continue
        space = explore(
            network.sizes,
            network.initial,
            np.ones(1),
            network.successors,
            network.is_up,
            merge_down=merge_down,
        )
        order = np.argsort(form._place(space.index.states()))
        order = np.append(order, len(order)) if merge_down else order
        rates, vector = space.rates[order][:, order], np.random.default_rng(0).random(len(order))
        np.testing.assert_allclose(form.rmatvec(vector), vector @ rates, rtol=1e-13)
        np.testing.assert_allclose(form.matvec(vector), rates @ vector, rtol=1e-13)
        compared += 1
    assert compared >= 5


def test_kronecker_form_takes_over_past_the_state_limit(monkeypatch):
    monkeypatch.setattr(exact, "MAX_STATES", 10)
    cache.clear()
    assert_same_measures(units(spread(7, 0.01), 2, "1/n"))
    broken = units(spread(7, 0.01), 2, "1/(7-n)")
    with pytest.raises(RangeError, match='event "mend x0" .* division by zero'):
        broken.call("U", 1)


def test_a_long_thin_chain_is_not_explored_a_step_at_a_time():
    events = [("in", "x<30000", 1, "x=x+1"), ("out", "x>0", 2, "x=x-1"), ("never", "x>30000", -1, "x=0")]
    tasks = []
    with progress.listening(lambda task, *_: tasks.append(task)):
        assert Tables([("x", 40_000, 0)], events, "x<50").call("U", "inf") == pytest.approx(
            2.0**-50, rel=1e-9, abs=0
        )
    assert 0 < tasks.count("Exploring states") < 1000


def test_a_model_past_the_limit_points_to_bounds_and_simulation():
    with pytest.raises(LimitError, match="more than 2,000,000 states.*AUTOMATES_BORNES.*AUTOMATES_SIM"):
        database(6).call("U", "inf")


def test_a_system_that_starts_down():
    tables = units([0.1, 0.2], 0, 1, start=1)
    assert (tables.call("Q", 0), tables.call("R", 5), tables.call("MTTF")) == (1, 0, 0)
    assert tables.call("BORNES", 0) == [[1, 1]]
    assert tables.simulate("Q", 5, 100) == [1, 1, 1]
    assert math.isclose(tables.call("U", 3), tables.oracle(3), rel_tol=1e-9)
