"""Every measure against 150-digit arithmetic, by every method, on random stiff chains."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

from tests.markov.exact import Exact, assert_close, generator, mp, random_chain
from xlrel.models.markov import (
    Chain,
    OperatorChain,
    elimination,
    first_failure,
    graph,
    transient,
    transition_matrix,
)

TIMES = np.array([1e7, 0, 0.37, math.inf, 4321.0])
# The oracle's long run is a very long time, so it leaves dust where there is nothing.
DUST = 1e-60


@cache
def solved(seed):
    model = random_chain(seed, most_states=6)
    exact = Exact(*model)
    measures, distributions = zip(*map(exact.measures, TIMES), strict=True)
    return model, exact, {name: [row[name] for row in measures] for name in measures[0]}, distributions


@pytest.fixture
def sparse(monkeypatch):
    """No chain is small enough for a dense method, and walking soon gives way to long steps."""
    monkeypatch.setattr(graph, "DENSE_STATES", 0)
    monkeypatch.setattr(elimination, "_SMALL_CORE", 1)
    monkeypatch.setattr(first_failure, "MAX_SQUARED_STATES", 0)
    limits = {
        "MAX_SQUARED_STATES": 0,
        "SETTLING_WORK": 1e6,
        "_QUICK_WORK": 1e6,
        "_QUICK_STEPS": 50,
        "MAX_WORK": 1e8,
    }
    for name, value in limits.items():
        monkeypatch.setattr(transient, name, value)


@pytest.fixture
def iterated(sparse, monkeypatch):
    monkeypatch.setattr(elimination, "MAX_CORE_STATES", -1)


def check_long_run(chain, exact):
    assert_close(chain.mttf(), exact.mttf())
    assert_close(chain.failure_frequency(), exact.frequency, least=DUST)


@pytest.mark.parametrize("seed", range(20))
def test_dense(seed):
    model, exact, measures, distributions = solved(seed)
    chain = Chain(*model)
    for name, expected in measures.items():
        assert_close(getattr(chain, name)(TIMES), expected, name, DUST)
    assert_close(chain.state_probabilities(TIMES), distributions, least=DUST)
    rewards = np.outer(np.arange(chain.size), [1e-20, 0, 5.0])
    assert_close(chain.expectations(TIMES, rewards), distributions @ rewards, least=DUST)
    check_long_run(chain, exact)


@pytest.mark.parametrize("seed", [1, 3, 6, 9])
def test_sparse(seed, sparse):
    model, exact, measures, distributions = solved(seed)
    chain = Chain(*model)
    for name, expected in measures.items():
        assert_close(getattr(chain, name)(TIMES), expected, name, DUST)
    assert_close(chain.state_probabilities(TIMES), distributions, least=transient.LEAST_STATE_PROBABILITY)
    check_long_run(chain, exact)


@pytest.mark.parametrize("method", ["sparse", "iterated"])
@pytest.mark.parametrize("seed", range(20))
def test_sparse_long_run(seed, method, request):
    request.getfixturevalue(method)
    model, exact, _, distributions = solved(seed)
    chain = Chain(*model)
    assert_close(chain.state_probabilities(TIMES[3:4])[0], distributions[3], least=DUST)
    check_long_run(chain, exact)


@pytest.mark.parametrize("seed", range(4))
def test_operator_settles_on_rare_failures_and_quick_repairs(seed):
    random = np.random.default_rng(seed)
    rates = np.diag(10 ** random.uniform(-9, -2, 4), 1) + np.tril(random.uniform(100, 1000, (5, 5)), -1)
    rates[4] *= seed % 2
    model = rates, np.eye(5)[0], np.arange(5) < 3
    chain, dense = OperatorChain(aslinearoperator(rates), *model[1:]), Chain(*model)
    times = np.append(TIMES, 1e15)
    for name in solved(0)[2]:
        assert_close(getattr(chain, name)(times), getattr(dense, name)(times), name)
    assert_close(chain.mttf(), dense.mttf())
    assert_close(chain.mean_down_time(), dense.mean_down_time())


@pytest.mark.parametrize("seed", range(6))
def test_transition_matrix_entry_by_entry(seed):
    rates = random_chain(seed)[0]
    for t in (0, 1e-9, 1e7):
        expected = np.array(mp.expm(generator(rates) * t).tolist(), dtype=float)
        assert_close(transition_matrix(rates, t), expected, least=1e-120)


def erlang(stages, rate):
    return Chain(np.eye(stages + 1, k=1) * rate, np.eye(stages + 1)[0], np.arange(stages + 1) < stages)


@pytest.mark.parametrize("stages", [40, 150, 400])
def test_long_path_to_failure(stages):
    chain, times = erlang(stages, 0.01), stages * np.array([10.0, 100.0, 33.3, 190.0])
    failed = [float(mp.gammainc(stages, 0, t / 100, regularized=True)) for t in times]
    alive = [float(mp.gammainc(stages, t / 100, regularized=True)) for t in times]
    assert_close(chain.unreliability(times), failed, least=1e-280)
    assert_close(chain.reliability(times), alive, least=1e-280)


@pytest.mark.parametrize("stages", [3, 90])
def test_failure_rate_where_reliability_underflows(stages):
    times = np.array([5.0, 1e3, 1e7])
    jumps = [mp.mpf(t) * 1000 for t in times]
    expected = [float(1000 * x ** (stages - 1) * mp.exp(-x) / mp.gammainc(stages, x)) for x in jumps]
    assert_close(erlang(stages, 1e3).failure_rate(np.append(times, math.inf)), [*expected, 1e3])
