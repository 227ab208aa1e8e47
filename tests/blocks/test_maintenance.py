"""Periodic maintenance against a state-by-state chain in mpmath, and against the short-time formulas."""

import itertools
import math
import random
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad

from xlrel.functions.registry import call
from xlrel.models.maintenance import IndependentUnits, Maintained, Unit


def exactly(expected, rel=1e-10):
    return pytest.approx(float(expected), rel=rel, abs=0)


def oracle(needed, rates, periods, standby, horizon):
    """R at `horizon`, its integral and the failure rate just before, for whole periods or None."""
    units = range(len(rates))
    states = [
        frozenset(c) for size in range(len(rates) - needed + 1) for c in itertools.combinations(units, size)
    ]
    generator = mpmath.zeros(len(states) + 1)
    for i, failed in enumerate(states):
        working = [unit for unit in units if unit not in failed]
        for unit in working[:needed] if standby else working:
            generator[i, i] -= rates[unit]
            if failed | {unit} in states:
                generator[i, states.index(failed | {unit})] += rates[unit]
        generator[i, len(states)] = 1  # the last column gathers the time spent up
    step = cache(lambda duration: mpmath.expm(generator * duration))
    dates = sorted({horizon, *(date for p in periods if p for date in range(p, horizon, p))})
    weights, now = mpmath.eye(len(states) + 1)[0, :], 0
    for date in dates:
        weights, now = weights * step(date - now), date
        alive = sum(weights[: len(states)])
        rate = -sum((weights * generator)[: len(states)]) / alive
        due = {unit for unit in units if periods[unit] and date % periods[unit] == 0}
        for i, failed in enumerate(states):
            if failed & due:
                weights[states.index(failed - due)] += weights[i]
                weights[i] = 0
    return alive, weights[len(states)], rate


@pytest.mark.parametrize("seed", range(24))
def test_sets_against_the_oracle(seed):
    rng = random.Random(seed)
    n, standby = rng.randint(2, 4), seed % 2 == 1
    needed = rng.randint(max(1, n - 2), n)
    scale = 10 ** rng.uniform(-10, -0.5)
    rates = [scale * rng.choice([1, 1, 0.3, 7]) for _ in range(n)]
    periods = [rng.choice([4, 6, 10]) for _ in range(n)]
    cycle = math.lcm(*periods)
    kind = f"{'Passive' if standby else 'Active'} {needed}/{n}"
    with mpmath.workdps(70):
        alive, uptime, _ = oracle(needed, rates, periods, standby, cycle)
        assert call("MAINTENANCE_TAUX", kind, [rates], [periods]) == exactly(-mpmath.log(alive) / cycle)
        assert call("MAINTENANCE_MTTF", kind, [rates], [periods]) == exactly(uptime / (1 - alive))


@pytest.mark.parametrize("periods", [(4, 6, 10), (4, 6, None), (4, None, None)])
@pytest.mark.parametrize("scale", [1e-9, 1e-2])
def test_curves_with_units_that_are_never_renewed(periods, scale):
    rates = [scale, 2 * scale, 3 * scale]
    units = [Unit(rate, period or math.inf) for rate, period in zip(rates, periods, strict=True)]
    model = Maintained(IndependentUnits(units, lambda failed: failed.sum(axis=1) < 3))
    times = np.array([425.0, 7, 120])
    with mpmath.workdps(70):
        for index, t in enumerate(times):
            alive, _, rate = oracle(1, rates, periods, False, int(t))
            assert model.reliability(times)[index] == exactly(alive)
            assert model.unreliability(times)[index] == exactly(1 - alive)
            assert model.failure_rate(times)[index] == exactly(rate)
    assert model.unreliability(np.array([0, math.inf])) == pytest.approx([0, 1])


def test_mean_time_with_a_unit_that_is_never_renewed():
    units = [Unit(0.2, 4.0), Unit(0.3, 6.0), Unit(0.1)]
    model = Maintained(IndependentUnits(units, lambda failed: failed.sum(axis=1) < 3))
    with mpmath.workdps(30):
        assert model.mttf() == exactly(oracle(1, [0.2, 0.3, 0.1], [4, 6, None], False, 600)[1])


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_weibull_units_in_series(shape):
    def survival(t):
        return math.exp(-sum(t // p * (0.1 * p) ** shape + (0.1 * (t % p)) ** shape for p in (2, 3)))

    model = Maintained(
        IndependentUnits([Unit(0.1, 2.0, shape), Unit(0.1, 3.0, shape)], lambda f: ~f.any(axis=1))
    )
    assert model.reliability(np.array([20.5]))[0] == exactly(survival(20.5))
    uptime = sum(quad(survival, start, start + 1, epsabs=1e-13)[0] for start in range(6))
    assert model.mttf() == exactly(uptime / (1 - survival(6)), rel=1e-9)


A, B, C = 1e-10, 2e-10, 3e-10


@pytest.mark.parametrize(
    ("kind", "rates", "periods", "formula"),
    [
        ("Active 1/3", [[A, B, C]], 100, A * B * C * 100**2),
        ("Passive 1/3", [[A, B, C]], 100, A * B * C * 100**2 / 6),
        ("Passive 1/3", A, 100, A**3 * 100**2 / 6),
        ("Active 3/5", A, 100, A * math.comb(5, 2) * (A * 100) ** 2),
        ("Active 1/2", [[A, B]], [[100, 120]], A * B * 110),
        ("Active 1/2", [[A, B]], [[0.1, 0.1 * 3]], A * B * 0.2),
        ("Active 1/2", [[A, B]], [[8760 / 12, 8760 / 52]], A * B * (730 + 8760 / 52) / 2),
        ("Active 1/3", [[A, B, C]], [[100, 200, 600]], A * B * C * (2e4 + 4e4 + 3 * (2e4 + 6e4 + 12e4)) / 12),
        (None, [[A, B, C]], [[100, 120, 150]], A + B + C),
    ],
)
def test_short_time_formulas_are_the_limit(kind, rates, periods, formula):
    assert call("MAINTENANCE_TAUX", kind, rates, periods) == exactly(formula, rel=1e-6)
    assert call("MAINTENANCE_MTTF", kind, rates, periods) == exactly(1 / formula, rel=1e-6)


def test_a_period_far_longer_than_the_life_changes_nothing():
    assert call("MAINTENANCE_MTTF", "2oo3", 1.0, 1e9) == exactly(5 / 6)
    assert call("MAINTENANCE_MTTF", "Active 1/2", 1.0, [[1e9, 2e9]]) == exactly(1.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Active 1/2", 1e-5, [[100, -120]]), "periods, row 1, column 2: found -120"),
        (("Active 1/2", 1e-5, [[100, 100 * math.pi]]), "periods: the periods have no common multiple"),
        (("Active 1/3", 1e-5, [[997, 1009, 1013]]), "periods: the periods have no common multiple"),
        (("Active 1/3", [[1e-5, 2e-5]], 100), "rates: found 2 values"),
        (("Active 1/201", 1e-5, 100), "the limit is 200"),
        (("Active 1/19", [list(range(1, 20))], [[1] + [2] * 18]), "more than 262,144"),
        (("Passive 8/16", [list(range(1, 17))], 1), "more than 256"),
    ],
)
@pytest.mark.parametrize("name", ["MAINTENANCE_TAUX", "MAINTENANCE_MTTF"])
def test_bad_input_is_explained(name, arguments, message):
    assert message in call("XLREL_DIAG", name, *arguments)
