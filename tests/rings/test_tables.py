import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.rings.wirings import HEADER, SUPPLY_HEADER, band, paired, sectors
from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.functions import cache
from xlrel.functions.registry import call
from xlrel.models.rings import supplies, survival

SMALL = [HEADER, ["K1", "M1", 1], ["K1", "M3", 1], ["K2", "M2", 1], ["K2", "M3", 1]]


def refusal(function, *values):
    with pytest.raises(XlrelError) as caught:
        call(function, *values)
    return f"{caught.value.code} {caught.value}"


@pytest.mark.parametrize(
    ("wiring", "message"),
    [
        (
            [*SMALL, ["K3", "X", 1], ["X", "Y", 1], ["Y", "X", 1]],
            'row 6, column 1: the channel "K3" reaches no',
        ),
        ([*SMALL, ["K3", "M1", 0]], 'row 6, column 1: the channel "K3" reaches no unit'),
        ([*SMALL, ["K1", "M2", 1.5]], "#NUM! argument wiring, row 6, column 3: found 1.5, expected a whole"),
        ([*SMALL, ["K1", "M2", -1]], "#NUM! argument wiring, row 6, column 3"),
        ([*SMALL, ["K1", "M2", "deux"]], "#VALUE! argument wiring, row 6, column 3"),
        ([*SMALL, ["K3", None, 1]], 'row 6, column 2: "Vers" is blank'),
        ([*SMALL, ["K3", CellError("#REF!"), 1]], "row 6, column 2: found the error #REF!"),
        ([*SMALL, ["M1", "M1", 1]], '"M1" is linked to itself'),
        ([*SMALL, ["k1", "M2", 1]], "differ only by case"),
        ([HEADER], "no link"),
        (SMALL[1:], "no header row"),
        ([["De", "Vers", "Capacte"], *SMALL[1:]], 'looks like "Capacité"'),
        ([HEADER, ["A", "B", 1], ["B", "A", 1]], "no channel"),
        ([HEADER, ["K1", "M", 1], ["K2", "M", 1]], "2 channels (K1, K2) but only 1 units (M)"),
        ([*SMALL, ["K3", "M4", 1], ["K4", "M4", 1]], "the channels K3, K4 cannot all be served at once"),
        (band(64, 65), "#NUM! argument wiring: the ring has 65 units; the limit is 64"),
        (
            band(30, 60),
            "#NUM! argument wiring: a ring of 30 channels and 60 units has 635,593,043,085,854,200",
        ),
        ([HEADER] + [["K", "M", 1]] * 2001, "#NUM! argument wiring: found 2,001 links"),
    ],
)
def test_a_bad_wiring_is_explained(wiring, message):
    assert message in refusal("ANNEAU_R", wiring, 1e-6, 0, 100)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["K1", "CV", 1e-6, 0]], 'row 2, column 1: there is no unit named "K1"'),
        (
            [["M1", "A", 1e-6, 0], ["M1", "B", 1e-6, 0]],
            'row 3, column 1: the unit "M1" is given a supply twice',
        ),
        ([["M1", "A", 1e-6, 0], ["M2", "A", 2e-6, 0]], 'row 3, column 3: found 2e-06 for the supply "A"'),
        ([["M1", "A", 1e-6, None]], 'row 2, column 4: the supply "A" has no "Lambda off"'),
        ([["M1", "A", 1e-6, 0], ["M2", None, None, None]], 'row 3, column 2: "Alimentation" is blank'),
        ([["M1", "A", -1, 0]], "row 2, column 3: found -1"),
    ],
)
def test_bad_supplies_are_explained(rows, message):
    assert f"argument supplies, {message}" in refusal("ANNEAU_R", SMALL, 1e-6, 0, 100, [SUPPLY_HEADER, *rows])


@pytest.mark.parametrize(
    ("link", "message"),
    [
        (["K1", "M9", 1], 'column 2: "M9" is not in the wiring'),
        (["M1", "M2", 1], 'column 1: "M1" is a unit'),
        (["K1", "K2", 1], 'column 2: "K2" is a channel'),
    ],
)
def test_bad_candidates_are_explained(link, message):
    assert f"argument candidates, row 2, {message}" in refusal("ANNEAU_AMELIORE", SMALL, [HEADER, link])


def test_a_list_or_a_chain_past_its_limit_is_refused_not_cut(monkeypatch):
    cache.clear()
    monkeypatch.setattr(survival, "MAX_LISTED_SETS", 27)
    monkeypatch.setattr(supplies, "MAX_LUMPED_STATES", 5)
    ring = sectors()
    assert refusal("ANNEAU_COUPES", ring) == "#NUM! the ring has 28 minimal blocking sets; the limit is 27"
    assert "more than 5 distinct states" in refusal("ANNEAU_MTTF", ring, 1, 0, paired(ring, 1, 0))
    assert "601 candidate links" in refusal("ANNEAU_AMELIORE", SMALL, [HEADER] + [["K1", "M2", 1]] * 601)


def test_tables_as_people_keep_them_give_the_clean_result():
    clean = sectors()
    kept = [["Charge utile", None, None, None], [None] * 4, ["TO", "Remarque", " from ", "capacity"]]
    kept += [[to, "vu", source, "1" if n % 2 else None] for n, (source, to, _) in enumerate(clean[1:])]
    kept += [[None] * 4]
    table = [["Unit", "Supply", "λ on (fit)", "λ off (fit)"]]
    for n, (unit, supply, *_) in enumerate(paired(clean, 0, 0)[1:]):
        table.append([unit.lower(), supply, *(["500,0", 50] if n % 2 else ["-", None])])
    expected = call("ANNEAU_R", clean, 3e-7, 3e-8, 131400, paired(clean, 5e-7, 5e-8))
    assert call("ANNEAU_R", kept, 3e-7, 3e-8, 131400, table) == pytest.approx(expected, rel=1e-14)


def test_numbers_are_names():
    assert call("ANNEAU_COUPES", [["De", "Vers"], [1, 11.0], [2, "12"], ["2", 13]]) == [["11"]]


cells = st.sampled_from(["a", "b", "c", "d", "e", "A", None, 0, 1, 2, 1e300, 0.5, True])


@given(st.lists(st.lists(cells, min_size=3, max_size=3), max_size=7))
def test_any_table_gives_a_probability_or_a_named_error(rows):
    try:
        assert 0 < call("ANNEAU_R", [HEADER, *rows], 1e-6, 1e-7, 1e4) < 1
    except XlrelError as error:
        assert error.argument == "wiring"
