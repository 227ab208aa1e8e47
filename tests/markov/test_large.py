"""Sparse chains at their real size, against product forms and closed formulas."""

import math
from functools import reduce

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from tests.markov.exact import assert_close, mp
from xlrel.errors import LimitError
from xlrel.functions.registry import call
from xlrel.models.markov import (
    Chain,
    OperatorChain,
    balance,
    elimination,
    long_run,
    roots,
    transient,
    transition_matrix,
)
from xlrel.models.markov.decay import decay_rate
from xlrel.models.markov.implicit import Start, Stepper
from xlrel.models.markov.iteration import Iteration
from xlrel.models.markov.lifetime import Lifetime
from xlrel.models.markov.line import line_decay_rate
from xlrel.models.markov.mixing import Mixing
from xlrel.models.markov.work import Work

FOR_EVER = np.array([math.inf])


@pytest.fixture
def irreversible(monkeypatch):
    """Product forms are reversible, which would spare the general methods their test."""
    monkeypatch.setattr(balance, "_TOLERANCE", -1)


def birth_death(size, births, deaths):
    diagonals = [np.ones(size - 1) * births, np.ones(size - 1) * deaths]
    return sparse.diags_array(diagonals, offsets=[1, -1], format="csr")


def first_state(size):
    return np.eye(1, size)[0]


class Product:
    """Independent parts, which fail together when their state numbers add up to `level`."""

    def __init__(self, parts, level):
        self.parts = parts
        self.rates = reduce(lambda left, right: sparse.kronsum(right, left, format="csr"), parts)
        self.up = reduce(np.add.outer, [np.arange(part.shape[0]) for part in parts]).ravel() < level
        self.chain = Chain(self.rates, first_state(len(self.up)), self.up)

    def distribution(self, t):
        return reduce(np.kron, [transition_matrix(part.toarray(), min(t, 1e100))[0] for part in self.parts])

    def check(self, *times):
        expected = [self.distribution(t)[~self.up].sum() for t in times]
        assert_close(self.chain.unavailability(np.array(times)), expected)


@pytest.mark.parametrize("births, deaths, level", [(1e-3, 1e3, 4), (1, 1.0001, 20_000), (2, 1, 49_990)])
def test_birth_death_of_50_000_states(births, deaths, level, irreversible):
    size, ratio = 50_000, mp.mpf(births) / deaths
    chain = Chain(birth_death(size, births, deaths), first_state(size), np.arange(size) < level)
    assert_close(chain.unavailability(FOR_EVER), float((ratio**level - ratio**size) / (1 - ratio**size)))
    mean_time = ((ratio**-level - 1) / (1 / ratio - 1) / ratio - level) / (deaths - mp.mpf(births))
    assert_close(chain.mttf(), float(mean_time))


def test_two_peaks_with_a_valley_that_underflows():
    births = np.repeat([1e-3, 1e3], 1000)
    births[-1] *= 3
    chain = Chain(birth_death(2001, births, 1), first_state(2001), np.arange(2001) < 1000)
    peak = 1 / (1 - 1e-3)
    assert_close(chain.availability(FOR_EVER), peak / (2 * peak + 2))
    with pytest.raises(LimitError, match="practically infinite"):
        chain.mttf()


def test_start_far_from_where_the_chain_lives():
    rates = birth_death(2000, 1, 1e-3).tolil()
    rates[0, 2] = 1
    chain = Chain(rates, first_state(2000), np.arange(2000) > 1994)
    assert_close(chain.unavailability(FOR_EVER), 1e-15)


def test_reversible_grid():
    Product([birth_death(150, 500, 1000), birth_death(150, 1e-9, 3e-9)], 90).check(math.inf)


def test_grid_with_a_fast_and_a_slow_axis(irreversible, monkeypatch):
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", 0)
    product = Product([birth_death(60, 500, 1000), birth_death(12, 1e-6, 2e-6)], 40)
    product.check(1e7, 0.01, 3e4, math.inf)


def test_few_likely_states_of_a_stiff_chain(irreversible):
    product = Product([birth_death(70, 1e-3, 1e3), birth_death(70, 1e-9, 1e-6)], 3)
    product.check(1e7, 10)
    assert_close(
        product.chain.state_probabilities(np.array([1e7]))[0], product.distribution(1e7), least=1e-30
    )


def test_oscillation_is_not_damped_by_long_steps(monkeypatch):
    """A clock of 40 stages still shows its phase after 15 turns."""
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", 0)
    clock = sparse.csr_array(np.roll(np.eye(40), 1, axis=1) * 4e-4)
    product = Product([clock, birth_death(6, 1e3, 1e3)], 20)
    assert np.ptp(product.distribution(1.525e6)) > 1e-6
    product.check(1.525e6)


@pytest.mark.parametrize(
    "scales", [np.repeat([1e-9, 1e-3, 1e3], [2, 3, 6]), np.linspace(1, 2, 11)], ids=["nested", "flat"]
)
def test_hypercube_by_iteration(scales, irreversible, monkeypatch):
    monkeypatch.setattr(elimination, "MAX_CORE_STATES", 0)
    Product([birth_death(2, scale / 5, scale) for scale in scales], 10).check(math.inf)


def reversible(weights, seed):
    """A chain on a weighted graph, whose equilibrium is chosen beforehand."""
    equilibrium = 10 ** np.random.default_rng(seed).uniform(-2, 0, weights.shape[0])
    return sparse.diags_array(1 / equilibrium) @ (weights + weights.T), equilibrium / equilibrium.sum()


def random_graph(size, seed):
    targets = np.random.default_rng(seed).integers(1, size, (size, 3))
    targets[:, 0] = 1
    sources = np.repeat(np.arange(size), 3)
    return sparse.csr_array((np.ones(3 * size), (sources, (sources + targets.ravel()) % size)))


def test_nearly_decomposable_random_graph_by_iteration(irreversible, monkeypatch):
    monkeypatch.setattr(elimination, "MAX_CORE_STATES", 0)
    blocks = sparse.block_diag([random_graph(700, seed) for seed in range(3)], format="csr")
    rates, equilibrium = reversible(blocks + 1e-12 * random_graph(2100, 3), 4)
    chain = Chain(rates, first_state(2100), np.arange(2100) < 700)
    assert_close(chain.state_probabilities(FOR_EVER)[0], equilibrium)


def test_long_steps_by_krylov_on_a_random_graph():
    rates = (sparse.diags_array(np.geomspace(1e3, 10, 300)) @ random_graph(300, 5)).tocsr()

    def solver_for(leak):
        return Iteration(rates, np.full(300, leak), Work(1e10), sweeps=4, krylov=True, repeated=True)

    start = Start(0.05, transition_matrix(rates.toarray(), 0.05)[0], np.zeros(300))
    found = Stepper(solver_for, np.copy).expected(start, np.array([0.08, 0.2]), least=1e-30)
    assert_close(found, [transition_matrix(rates.toarray(), t)[0] for t in (0.08, 0.2)])


def test_what_cannot_be_vouched_for_is_refused(monkeypatch):
    """The fast part settles at once, while the slow one moves by 1e-15 of itself a step."""
    monkeypatch.setattr(transient, "SETTLING_WORK", 0)
    product = Product([birth_death(2, 1e3, 1e3), birth_death(2, 1e-12, 3e-12)], 2)
    chain = OperatorChain(aslinearoperator(product.rates), np.full(4, 0.25), product.up)
    with pytest.raises(LimitError, match="nine digits"):
        chain.unavailability(FOR_EVER)
    monkeypatch.setattr(elimination, "MAX_CORE_STATES", 0)
    monkeypatch.setattr(roots, "MAX_ROOTS", 1)
    monkeypatch.setattr(long_run, "MAX_ITERATION_WORK", 1e8)
    with pytest.raises(LimitError, match="nine digits"):
        Product([birth_death(2, scale / 5, scale) for scale in np.geomspace(1e-30, 1e3, 11)], 11).chain.mttf()


def test_list_of_transitions_is_solved_sparse():
    rows = [["De", "Vers", "Taux"]]
    for state in range(10_000):
        rows += [[f"s{state}", f"s{state + 1}", 1e-6], [f"s{state + 1}", f"s{state}", 1.0]]
    found = call("MARKOV_U", rows, "s0", [["s0", "s1", "s2"]], [[1e7, "inf"]])
    assert_close(found, [[1e-18, 1e-18]])


def test_only_the_visited_states_are_solved(irreversible, monkeypatch):
    """The early time has a result too small for the states that are enough for the late one."""
    monkeypatch.setattr(transient, "_TRUNCATED_SIZES", ())
    monkeypatch.setattr(transient, "_QUICK_WORK", 0)
    sizes, solve = [], transient.Transient.expected
    monkeypatch.setattr(
        transient.Transient, "expected", lambda self, *rest: sizes.append(self.size) or solve(self, *rest)
    )
    product = Product([birth_death(60, 10, 1000), birth_death(60, 1e-8, 1e-6)], 6)
    product.check(1e7, 1e-7, 3e4)
    assert min(sizes) < 600
    assert_close(
        product.chain.state_probabilities(np.array([1e7]))[0], product.distribution(1e7), least=1e-30
    )


def test_final_failure_rate_of_a_chain_that_drifts():
    """The root of sqrt(b) sin((n + 1) x) = sqrt(d) sin(n x) gives the slowest mode."""
    size, births, deaths = 20_000, mp.mpf(0.02), mp.mpf(0.01)
    angle = mp.findroot(
        lambda x: mp.sqrt(births) * mp.sin((size + 1) * x) - mp.sqrt(deaths) * mp.sin(size * x),
        (mp.pi / size, mp.pi / (size + 9)),
    )
    order = np.random.default_rng(0).permutation(size + 1)
    chain = Chain(birth_death(size + 1, 0.02, 0.01)[order][:, order], 1.0 * (order == 0), order < size)
    expected = births + deaths - 2 * mp.sqrt(births * deaths) * mp.cos(angle)
    assert_close(chain.failure_rate(FOR_EVER), float(expected))


def test_tiny_final_failure_rate_of_a_line_keeps_its_digits():
    rates = birth_death(301, *10 ** np.random.default_rng(1).uniform([[-3], [-3]], [[2.6], [3]], (2, 300)))
    exits = rates[:300, [300]].toarray()[:, 0]
    expected = decay_rate(rates[:300, :300], exits)
    assert 0 < expected < 1e-30
    assert_close(line_decay_rate(rates[:300, :300], exits), expected)


def test_wave_round_a_cycle_is_refused_early(monkeypatch):
    monkeypatch.setattr(transient, "_QUICK_WORK", 0)
    size = 10_000
    ring = sparse.csr_array((np.ones(size), (np.arange(size), (np.arange(size) + 1) % size)))
    chain = Chain(ring, first_state(size), np.arange(size) < 9_000)
    with pytest.raises(LimitError, match="nine digits"):
        chain.unavailability(np.array([1e7]))
    assert len(chain._transient.walk.seen) < size / 2


def test_faint_wave_is_walked_before_the_long_steps(monkeypatch):
    """Stages that any shock starts afresh: past the stage k with probability (1 + shock)^-k."""
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", 0)
    monkeypatch.setattr(transient, "_TRUNCATED_SIZES", ())
    monkeypatch.setattr(transient, "_QUICK_WORK", 0)
    size, shock = 1_500, 0.01
    rates = birth_death(size, 1, 0).tolil()
    rates[1:, 0] = shock
    chain = Chain(rates, first_state(size), np.arange(size) < 1_000)
    assert_close(chain.unavailability(np.array([1e7, 3e3])), [1.01**-1000] * 2)


@pytest.mark.parametrize("seed", range(6))
def test_equilibrium_is_reached_by_the_time_that_is_proved(seed):
    random = np.random.default_rng(seed)
    weights = random_graph(60, seed) if seed % 2 else birth_death(60, 1, 0)
    weights.data = 10 ** random.uniform(-6, 0, weights.nnz)
    (rates, equilibrium), down = reversible(weights, seed), random.random(60) < 0.1
    t = Mixing(sparse.csr_array(rates), first_state(60)).time(down)
    gap = -np.sort(np.linalg.eigvals(rates.toarray() - np.diag(rates.sum(axis=1))).real)[-2]
    assert 23 < t * gap < 23_000
    assert_close(transition_matrix(rates.toarray(), t)[0, down].sum(), equilibrium[down].sum())


def test_long_horizon_on_a_stiff_hypercube_takes_no_steps():
    product = Product([birth_death(2, scale / 100, scale) for scale in np.geomspace(1e-4, 1e2, 14)], 4)
    product.check(1e7, 0.01)
    assert len(product.chain._transient.walk.seen) < 100


def test_chain_that_has_surely_failed_takes_no_steps():
    size = 20_000
    chain = Chain(birth_death(size + 1, 2, 0), first_state(size + 1), np.arange(size + 1) < size)
    assert (chain.reliability(np.array([1e7])), chain.unreliability(np.array([1e7]))) == (0, 1)
    assert len(chain._first_failure._transient.walk.seen) == 1


@pytest.mark.parametrize("stages", [1, 300])
def test_end_of_life_is_a_bound(stages):
    rates = sparse.eye_array(stages, k=1, format="csr")
    end = Lifetime(rates, np.eye(1, stages, stages - 1)[0], first_state(stages)).end(1e-17)
    assert 1e-25 < mp.gammainc(stages, end, regularized=True) <= 1e-17
