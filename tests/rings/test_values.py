import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rings import enumeration
from tests.rings.enumeration import Enumerated
from tests.rings.wirings import HEADER, SUPPLY_HEADER, band, paired, sectors, tangled, units_of
from xlrel.functions import cache
from xlrel.functions.registry import call
from xlrel.functions.rings import analysed
from xlrel.models.rings import ring, survival


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


def check_measures(wiring, on, off, supplies=None):
    moves = Enumerated(wiring).moves(on, off, supplies[1:] if supplies else ())
    for time in (1e-3, 131400):
        r, q = enumeration.reliability(moves, time)
        assert call("ANNEAU_R", wiring, on, off, time, supplies) == close(r)
        assert call("ANNEAU_Q", wiring, on, off, time, supplies) == close(q)
    assert call("ANNEAU_MTTF", wiring, on, off, supplies) == close(enumeration.mttf(moves))


@pytest.mark.parametrize("seed", range(40))
def test_blocking_sets_and_running_units_match_enumeration(seed):
    wiring = tangled(seed)
    oracle, model = Enumerated(wiring), analysed(wiring)
    expected = sorted((sorted(cut) for cut in oracle.minimal_blocking_sets()), key=lambda c: (len(c), c))
    assert call("ANNEAU_COUPES", wiring) == ([[", ".join(cut)] for cut in expected] or [[""]])
    assert call("ANNEAU_PARFAIT", wiring) is oracle.is_perfect()
    names = model.wiring.unit_names
    for lost, running in zip(model.survival.survived.tolist(), model.survival.running.tolist(), strict=True):
        assert tuple(names(running)) == oracle.running(names(lost))


@pytest.mark.parametrize("seed", range(16))
def test_measures_match_enumeration(seed):
    check_measures(tangled(seed), 8e-7, [0, 8e-8, 8e-7, 3e-6][seed % 4])


@pytest.mark.parametrize("seed", range(20, 30))
def test_shared_supplies_match_enumeration(seed):
    wiring, draw = tangled(seed), random.Random(seed)
    rates = [(5e-7, 5e-8), (5e-7, 5e-8), (2e-6, 0)]
    fed = [(unit, draw.randrange(3)) for unit in units_of(wiring)[seed % 2 :]]
    check_measures(wiring, 3e-7, 3e-8, [SUPPLY_HEADER, *([unit, f"CV{n}", *rates[n]] for unit, n in fed)])


def test_a_tiny_unreliability_keeps_its_digits():
    wiring = band(2, 5)
    assert call("ANNEAU_Q", wiring, 8e-7, 8e-8, 1e-3) < 1e-35
    check_measures(wiring, 8e-7, 8e-8)
    check_measures(wiring, 8e-7, 8e-8, paired(wiring, 1e-20, 0))


@settings(max_examples=40)
@given(
    st.integers(1, 8), st.integers(0, 4), st.floats(-9, -3), st.sampled_from([0, 0.1, 1]), st.floats(-9, 1)
)
def test_a_perfect_ring_is_a_plain_redundancy(needed, spares, log_rate, ratio, log_exposure):
    total, on = needed + spares, 10**log_rate
    wiring, off, time = band(needed, total), on * ratio, 10**log_exposure / on
    assert call("ANNEAU_PARFAIT", wiring) is True
    plain, rates = ("REDONDANCE_ACTIVE", [on]) if ratio == 1 else ("REDONDANCE_PASSIVE", [on, off])
    assert call("ANNEAU_R", wiring, on, off, time) == close(call(plain, needed, total, *rates, time))
    assert call("ANNEAU_Q", wiring, on, off, time) == close(call(plain + "_Q", needed, total, *rates, time))
    assert call("ANNEAU_MTTF", wiring, on, off) == close(call(plain + "_MTTF", needed, total, *rates))


def test_a_supply_for_each_unit_only_adds_its_rate():
    wiring = sectors()
    own = [SUPPLY_HEADER, *([unit, f"CV{unit}", 5e-7, 5e-8] for unit in units_of(wiring))]
    assert call("ANNEAU_Q", wiring, 3e-7, 3e-8, 131400, own) == close(
        call("ANNEAU_Q", wiring, 8e-7, 8e-8, 131400)
    )


def test_supplies_of_different_rates_make_a_sparse_chain():
    wiring = band(12, 16)
    rates = [(i + 1) * 1e-7 for i in range(16)]
    own = [SUPPLY_HEADER, *([f"M{i}", f"CV{i}", rate, rate] for i, rate in enumerate(rates))]
    each = [[-math.expm1(-(rate + 3e-7) * 1e4) for rate in rates]]
    assert call("ANNEAU_Q", wiring, 3e-7, 3e-7, 1e4, own) == close(call("KOFN_Q", 12, 16, each))


def test_batches_of_failure_sets_join_up(monkeypatch):
    whole = analysed(sectors())
    monkeypatch.setattr(survival, "LANES", 99)
    cut_up = survival.Survival(whole.wiring)
    assert (cut_up.running == whole.survival.running).all()
    assert (cut_up.blocking == whole.survival.blocking).all()


def test_the_last_of_64_units_counts():
    wiring = [row for row in band(62, 64) if row[:2] != ["K61", "M61"]]
    assert ["M62, M63"] in call("ANNEAU_COUPES", wiring)
    wiring, r = band(62, 64), math.exp(-0.01)
    assert call("ANNEAU_R", wiring, 1e-6, 1e-6, 1e4) == close(call("KOFN", 62, 64, r))


def test_table_order_decides_which_units_run():
    links = [["K1", "M1", 1], ["K1", "M2", 1], ["K2", "M2", 1], ["K2", "M3", 1], ["K2", "M4", 1]]
    first, last = (call("ANNEAU_Q", [HEADER, *rows], 1e-6, 0, 1e4) for rows in (links, links[::-1]))
    assert first > 1.5 * last


def test_rates_of_zero_and_the_long_run():
    assert call("ANNEAU_R", sectors(), 0, 0, 1e6) == 1
    assert call("ANNEAU_Q", sectors(), 0, 1e-6, "inf") == 0
    assert call("ANNEAU_R", sectors(), 1e-6, 0, [[0, "inf"]]) == [[1, 0]]


def test_a_changed_rate_analyses_nothing_again(monkeypatch):
    cache.clear()
    wiring = sectors()
    before = [call("ANNEAU_R", wiring, 8e-7, 8e-8, 1e5, table) for table in (None, paired(wiring, 1e-7, 0))]
    for analysis in (ring.Survival, ring.Sequences, ring.LumpedRing):
        monkeypatch.setattr(analysis, "__init__", None)
    after = [call("ANNEAU_R", wiring, 9e-7, 9e-8, 1e5, table) for table in (None, paired(wiring, 2e-7, 0))]
    assert after[0] < before[0] and after[1] < before[1]
