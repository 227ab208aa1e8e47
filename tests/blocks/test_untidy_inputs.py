import pytest

from xlrel.errors import InputError, LimitError
from xlrel.functions.registry import call


def test_rates_that_would_overflow_are_refused():
    with pytest.raises(LimitError, match="row 1, column 1: .* at most 1e"):
        call("SECOURS", [[1e192, 4e187]], 5e-187)
    assert call("SECOURS", [[1e100, 4e95, 6e93]], 5e-95) == pytest.approx(
        call("SECOURS", [[1e6, 40, 0.6]], 0.5)
    )


@pytest.mark.parametrize(
    ("typed", "plain"),
    [("2-out-of-3", "Active 2/3"), ("2-of-3", "Active 2/3"), ("2/3, stand-by", "Passive 2/3")],
)
def test_a_type_may_be_punctuated(typed, plain):
    assert call("BUDGET_LIGNE", [[800, 1, typed, 80, 1]], 15) == call(
        "BUDGET_LIGNE", [[800, 1, plain, 80, 1]], 15
    )


def test_a_header_repeated_in_a_wiring_is_no_link():
    header, first, second = ["De", "Vers"], ["K", "M1"], ["K", "M2"]
    assert call("ANNEAU_MTTF", [header, first, header, second], 1, 0) == pytest.approx(2)


def test_several_units_in_one_cell_are_refused():
    with pytest.raises(InputError, match="several names"):
        call("ANNEAU_MTTF", [["De", "Vers"], ["K", "M1, M2"]], 1, 0)


def test_the_unit_of_a_parameter_is_read_as_in_a_header():
    table = [["Taux (fit)", None, None], ["Nom", "Valeur", "Unité"], ["A", 2e-9, "h⁻¹"], ["B", 1, "FIT"]]
    assert call("MARKOV_MATRICE", [["-", "A+B"], [0, "-"]], table)[0][1] == pytest.approx(
        3e-9, abs=0, rel=1e-12
    )


def test_rates_and_periods_are_not_paired_across_blanks():
    with pytest.raises(InputError, match="cell 2 is blank"):
        call("MAINTENANCE_TAUX", "Active 1/2", [[1e-5, None, 2e-5]], [[100, 120, None]])
    spaced = call("MAINTENANCE_TAUX", "Active 1/2", [[1e-5, None, 2e-5]], [[100, "-", 120]])
    assert spaced == call("MAINTENANCE_TAUX", "Active 1/2", [[1e-5, 2e-5]], [[100, 120]])


@pytest.mark.parametrize("kind", ["Active 1/2", "Passive 1/2"])
def test_mean_time_over_a_cycle_of_many_different_intervals(kind):
    arguments = kind, [[1e-8, 2e-8]], [[97, 101]]
    assert call("MAINTENANCE_MTTF", *arguments) * call("MAINTENANCE_TAUX", *arguments) == pytest.approx(
        1, rel=1e-9
    )
