import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlrel.cells.names import Names, name
from xlrel.cells.numbers import flag, number
from xlrel.cells.times import MAX_TIMES, times
from xlrel.cells.values import CellError
from xlrel.errors import InputError, LimitError, RangeError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5,E-07", 5e-7),
        ("0,99", 0.99),
        ("0,999", 0.999),
        ("50\u00a0%", 0.5),
        ("99,999\u202f%", 0.99999),
        ("131\u00a0400", 131400),
        ("1 234,5", 1234.5),
        (" 1.234\t", 1.234),
        ("\u22121e-3", -0.001),
        (",5", 0.5),
        ("\ufeff3", 3),
    ],
)
def test_numbers_typed_as_text(text, value):
    assert number(text) == value


@pytest.mark.parametrize(
    "cell",
    [
        "tbd",
        "1 2",
        "1,2,3",
        "1.234,5",
        "nan",
        "inf",
        "1_0",
        "0x10",
        "e5",
        "5 h",
        True,
        None,
        CellError("#N/A"),
    ],
)
def test_anything_else_is_refused(cell):
    with pytest.raises(InputError, match="expected a number"):
        number(cell)


def test_a_comma_that_may_separate_thousands_is_refused():
    with pytest.raises(InputError, match="may mean 8.760 or 8760"):
        number("8,760")


@pytest.mark.parametrize("cell", ["1e999", "1e-999", math.nan, math.inf])
def test_numbers_that_no_cell_holds(cell):
    with pytest.raises(RangeError):
        number(cell)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_french_text_gives_the_very_same_number(value):
    assert number(f"{value:.17E}".replace(".", ",")) == value


def test_flags():
    assert [flag(cell) for cell in (1, "0", True, "Faux", "VRAI")] == [True, False, True, False, True]
    with pytest.raises(RangeError):
        flag(2)


def test_times():
    assert times([[" INF "]]).values.tolist() == [math.inf]
    assert times([[1, None], ["-", "2,5"]]).shaped(np.array([10.0, 20.0])) == [[10, ""], ["", 20]]
    with pytest.raises(InputError, match="only blanks"):
        times([[None, None]])
    with pytest.raises(LimitError):
        times([[1.0] * (MAX_TIMES + 1)])


def test_names():
    assert name(3.0) == name(" 3 ") == "3"
    states = Names("state", ["Arrêt", "a", "A"])
    assert [states.index(typed) for typed in ("ARRET", "a", "A")] == [0, 1, 2]
    with pytest.raises(InputError, match="may mean"):
        states.index("à")
    with pytest.raises(InputError, match='closest is "Arrêt"'):
        states.index("Arrêts")
    with pytest.raises(InputError, match="differ only by case"):
        states.mention("arret")
    with pytest.raises(InputError, match="defined twice"):
        states.define("a")
