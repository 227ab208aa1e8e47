import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlrel.cells.redundancy import redundancy_type
from xlrel.functions.registry import call


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        *[(text, None) for text in (None, "-", "Série", " SERIE ", "series")],
        *[
            (text, (2, 3, False))
            for text in (
                "Active 2/3",
                "2 parmi 3",
                "2 of 3",
                "2oo3",
                "HOT 2 / 3",
                "2/3 chaude",
                "Hot standby 2/3",
            )
        ],
        *[
            (text, (8, 12, True))
            for text in (
                "Passive\u00a08/12",
                "cold 8oo12",
                "Standby (8 of 12)",
                "Redondance froide 8 parmi 12",
            )
        ],
    ],
)
def test_types_as_people_type_them(typed, expected):
    assert redundancy_type(typed) == expected


@pytest.mark.parametrize("typed", ["Tiède 1/2", "Active", "Active froide 1/2", "1/2/3", "1,5/3", 46083, True])
def test_an_unknown_type_lists_the_accepted_forms(typed):
    message = call("XLREL_DIAG", "BUDGET_LIGNE", [[800, 1, typed, 80, 1]], 15)
    assert "row 1, column 3" in message
    assert "Passive 8/12" in message


def test_defaults_and_percentages():
    explicit = call("BUDGET_LIGNE", [[800, 1, "Passive 1/2", 80, 0.4]], 15)
    assert explicit == pytest.approx(call("REDONDANCE_PASSIVE", 1, 2, 368e-9, 80e-9, 131400), rel=1e-14)
    for use in (40, "40 %", "0,4"):
        assert call("BUDGET_LIGNE", [[800], [None], ["Passive 1/2"], ["-"], [use]], 15) == explicit


def test_a_tiny_failure_probability_keeps_its_digits():
    unit = -math.expm1(-1e-9 * 8760 * 1e-3)
    assert call("BUDGET_LIGNE_Q", [[1, 5, "1 parmi 3", None, None]], 1e-3) == pytest.approx(
        5 * unit**3, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([None, 1, None, None, None], "column 1: found a blank"),
        ([800, 1.5, None, None, None], "column 2: found 1.5"),
        ([800, 1, "Active 3/2", None, None], "column 3"),
        ([800, 1, None, -1, None], "column 4: found -1"),
        ([800, 1, None, None, 101], "column 5: found 101"),
        ([800, 1, None, None, "150 %"], "column 5"),
        ([800, 1, None, None], "five cells"),
    ],
)
def test_a_bad_line_names_its_cell(row, message):
    assert message in call("XLREL_DIAG", "BUDGET_LIGNE", [row], 15)


@given(st.floats(0.01, 0.999), st.lists(st.floats(0.01, 100), min_size=1, max_size=8))
def test_allocated_targets_multiply_back_and_follow_the_weights(target, weights):
    (shares,) = call("ALLOCATION", target, [weights])
    assert math.prod(shares) == pytest.approx(target, rel=1e-13)
    for share, weight in zip(shares, weights, strict=True):
        assert math.log(share) / math.log(target) == pytest.approx(weight / sum(weights), rel=1e-7)


def test_allocation_keeps_the_shape_and_refuses_zero_weights():
    assert call("ALLOCATION", 0.81, [[1], [None], [1], [0]]) == [[0.9], [""], [0.9], [1]]
    assert "every weight is 0" in call("XLREL_DIAG", "ALLOCATION", 0.9, [[0, 0]])
