"""The block functions against enumeration and 150-digit arithmetic."""

import itertools
import math
import random

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cases import assert_same
from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.functions.registry import call

probabilities = st.floats(0, 1) | st.floats(1e-30, 1e-10)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(150):
        yield


def standby_generator(m, n, on, off, gamma):
    """State j has j spares left, and demands are tried one by one, as the help describes them."""
    spares, gamma = n - m, mpmath.mpf(gamma)
    rates = mpmath.zeros(spares + 2)
    for left in range(spares + 1):
        if left:
            rates[left, left - 1] += left * mpmath.mpf(off)
        for duds in range(left):
            rates[left, left - duds - 1] += m * mpmath.mpf(on) * gamma**duds * (1 - gamma)
        rates[left, spares + 1] += m * mpmath.mpf(on) * gamma**left
        rates[left, left] = -sum(rates[left, :])
    return rates


def close(found, exact):
    assert found == pytest.approx(float(exact), rel=1e-11, abs=1e-100)


@pytest.mark.parametrize("seed", range(60))
def test_standby_against_its_chain(seed):
    rng = random.Random(seed)
    m, spares = rng.randint(1, 12), rng.randint(0, 4)
    on = 10 ** rng.uniform(-12, 0)
    off = on * rng.choice([0, 1e-40, 1e-18, 1e-9, 0.1, 1, 30, 1e4])
    t = 10 ** rng.uniform(-7, 1.9) / (m * on)
    gamma = rng.choice([0, 0, 1e-12, 0.02, 1])
    rates = standby_generator(m, m + spares, on, off, gamma)
    row = mpmath.expm(rates * t)[spares, :]
    close(call("REDONDANCE_PASSIVE", m, m + spares, on, off, t, gamma), sum(row[: spares + 1]))
    close(call("REDONDANCE_PASSIVE_Q", m, m + spares, on, off, t, gamma), row[spares + 1])
    lives = mpmath.lu_solve(-rates[: spares + 1, : spares + 1], mpmath.ones(spares + 1, 1))
    close(call("REDONDANCE_PASSIVE_MTTF", m, m + spares, on, off, gamma), lives[spares])


@pytest.mark.parametrize("seed", range(60))
def test_many_spares_against_the_negative_binomial_sum(seed):
    rng = random.Random(seed)
    m, spares = rng.randint(1, 500), rng.choice([1, 7, 59, 60, 61, 300])
    off = rng.choice([1e-28, 1e-15, 1e-7, 0.1, 1, 50])
    t = rng.choice([rng.uniform(0, 8), spares * rng.uniform(0.3, 2)]) / m
    term, total = mpmath.exp(-m * mpmath.mpf(t)), 0
    for used in range(spares + 1):
        total += term
        term *= (m + used * mpmath.mpf(off)) * -mpmath.expm1(-mpmath.mpf(off) * t) / off / (used + 1)
    close(call("REDONDANCE_PASSIVE", m, m + spares, 1, off, t), total)
    close(call("REDONDANCE_PASSIVE_Q", m, m + spares, 1, off, t), 1 - total)


@pytest.mark.parametrize("n", [1, 5, 60, 61, 2000])
@pytest.mark.parametrize("exposure", [1e-12, 0.05, 3, 40])
def test_active_and_voting_against_the_binomial_sum(n, exposure):
    m = max(1, n - 3)
    r = mpmath.exp(-mpmath.mpf(exposure))
    up = sum(mpmath.binomial(n, j) * r**j * (1 - r) ** (n - j) for j in range(m, n + 1))
    close(call("REDONDANCE_ACTIVE", m, n, exposure, 1), up)
    close(call("REDONDANCE_ACTIVE_Q", m, n, exposure, 1), 1 - up)
    close(call("KOFN", m, n, float(r)), up)
    close(call("KOFN_Q", m, n, float(1 - r)), 1 - up)


@given(st.lists(probabilities, min_size=1, max_size=6), st.integers(0, 7))
def test_different_units_against_enumeration(values, k):
    def at_least(count):
        return sum(
            math.prod(
                mpmath.mpf(p) if occurs else 1 - mpmath.mpf(p)
                for p, occurs in zip(values, state, strict=True)
            )
            for state in itertools.product([0, 1], repeat=len(values))
            if sum(state) >= count
        )

    n = len(values)
    close(call("KOFN", k, n, [values]), at_least(k))
    close(call("KOFN_Q", k, n, [values]), at_least(n - k + 1))
    for name, count in [("SERIE", n), ("R_SERIE", n), ("PARALLELE_Q", n), ("PARALLELE", 1), ("SERIE_Q", 1)]:
        close(call(name, *values), at_least(count))


@pytest.mark.parametrize("seed", range(15))
def test_cold_standby_against_the_textbook_sum(seed):
    rng = random.Random(seed)
    rates = [1e-4 * rng.choice([1 + rng.random() * 1e-9, 10 ** rng.uniform(-5, 5)]) for _ in range(4)]
    t = 10 ** rng.uniform(-2, 5)
    exact = [mpmath.mpf(rate) for rate in rates]
    up = sum(mpmath.exp(-a * t) * math.prod(b / (b - a) for b in exact if b != a) for a in exact)
    close(call("SECOURS", [rates], t), up)
    close(call("SECOURS_Q", [rates], t), 1 - up)
    close(call("SECOURS_MTTF", [rates]), sum(1 / a for a in exact))


@pytest.mark.parametrize("off", [0, 1e-5, 1e-4])
def test_ends_of_time_and_shape(off):
    times = [[0, None], ["inf", "1e300"]]
    assert call("REDONDANCE_PASSIVE", 1, 3, 1e-4, off, times) == [[1, ""], [0, 0]]
    assert call("REDONDANCE_PASSIVE_Q", 1, 3, 1e-4, off, times) == [[0, ""], [1, 1]]
    assert_same(call("REDONDANCE_PASSIVE", 1, 3, 0, off, times), [[1, ""], [1, 1]], rel=0)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (("SERIE", [[0.9], [CellError("#N/A")]]), "#VALUE!", "r 1, row 2, column 1: found the error #N/A"),
        (("SERIE", 0.9, [[0.5, "tbd"]]), "#VALUE!", 'r 2, row 1, column 2: found "tbd"'),
        (("SERIE", [[None, "-"]]), "#VALUE!", "only blanks"),
        (("SERIE", True), "#VALUE!", "found TRUE"),
        (("KOFN", 1.5, 3, 0.9), "#NUM!", "k: found 1.5, expected a whole number"),
        (("KOFN", 2, 3, [[0.9, None, None]]), "#VALUE!", "found 1 values"),
        (("KOFN", 2, 10_001, [[0.5] + [0.9] * 10_000]), "#NUM!", "the limit is 10,000"),
        (("REDONDANCE_ACTIVE", 3, 2, 1e-4, 10), "#NUM!", "3 units are needed but only 2"),
        (("REDONDANCE_ACTIVE", 1, 2, None, 10), "#VALUE!", "lambda: found a blank"),
        (("REDONDANCE_ACTIVE", 1, 2, 1e-4, -1), "#NUM!", "t: found -1"),
        (("REDONDANCE_ACTIVE", 1, 2, 1e-4), "#VALUE!", "t: it is missing"),
        (("REDONDANCE_ACTIVE", 1, 2, 1e-4, 1, 1), "#VALUE!", "found 5 arguments"),
        (("REDONDANCE_ACTIVE_MTTF", 1, 2, 0), "#NUM!", "infinite"),
        (("REDONDANCE_PASSIVE", 1, 2000, 1, 1, 1, 0.1), "#NUM!", "the limit is 1,000"),
        (("SECOURS_MTTF", [[1e-4, 0]]), "#NUM!", "infinite"),
        (("SECOURS", [[1e-4] * 201], 1), "#NUM!", "the limit is 200"),
    ],
)
def test_bad_input_is_explained(arguments, code, message):
    with pytest.raises(XlrelError) as caught:
        call(*arguments)
    assert caught.value.code == code
    assert message in call("XLREL_DIAG", *arguments)


def test_diagnosis_of_a_good_call_and_of_an_unknown_function():
    assert call("XLREL_DIAG", "serie", 0.9) == "OK"
    assert "no function named" in call("XLREL_DIAG", "SERIES", 0.9)
