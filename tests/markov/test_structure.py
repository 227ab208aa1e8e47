"""Chains that cannot fail, cannot be repaired, start down or have several fates."""

import math
import subprocess
import sys

import pytest

from xlrel.errors import RangeError
from xlrel.functions.registry import call

PAIR = [["-", 0.002, None], [0.1, "-", 0.001], [None, 0.1, "-"]]
NEVER_REPAIRED = [["-", 0.01], [None, "-"]], [[1, 0]], [[1, 0]]
NEVER_FAILS = [["-", 1, None], [2, "-", None], [1, None, "-"]], [[1, 0, 0]], [[1, 1, 0]]
# A quarter of the units end in a safe state, and the others fail and are repaired for ever.
TWO_FATES = (
    [["De", "Vers", "Taux"], ["new", "safe", 1], ["new", "a", 3], ["a", "b", 2], ["b", "a", 8]],
    "new",
    "new; safe; a",
)


def test_no_way_to_fail():
    for suffix, expected in [("R", 1), ("A", 1), ("Q", 0), ("U", 0), ("UMOY", 0), ("TAUX", 0)]:
        assert call(f"MARKOV_{suffix}", *NEVER_FAILS, [[0, 5, "inf"]]) == [[expected] * 3]
    assert call("MARKOV_FREQ", *NEVER_FAILS) == 0


def test_several_closed_classes():
    assert call("MARKOV_R", *TWO_FATES, "inf") == pytest.approx(0.25)
    assert call("MARKOV_U", *TWO_FATES) == pytest.approx(0.75 * 0.2)
    assert call("MARKOV_FREQ", *TWO_FATES) == pytest.approx(0.75 * 0.8 * 2)
    assert call("MARKOV_MDT", *TWO_FATES) == pytest.approx(1 / 8)


@pytest.mark.parametrize(
    "name, arguments, message",
    [
        ("MARKOV_MTTF", NEVER_FAILS, "infinite"),
        ("MARKOV_MUT", NEVER_FAILS, "infinite"),
        ("MARKOV_MDT", NEVER_FAILS, "not defined"),
        ("MARKOV_MTTF", TWO_FATES, "infinite"),
        ("MARKOV_MUT", TWO_FATES, "infinite"),
        ("MARKOV_MDT", NEVER_REPAIRED, "infinite"),
        ("MARKOV_MUT", NEVER_REPAIRED, "not defined"),
        ("MARKOV_TAUX", (PAIR, [[0, 0, 1]], [[1, 1, 0]], 1), "down from the start"),
    ],
)
def test_no_number_is_made_up(name, arguments, message):
    with pytest.raises(RangeError, match=message):
        call(name, *arguments)


def test_starting_down_counts_as_failed():
    down, half = (PAIR, [[0, 0, 1]], [[1, 1, 0]]), (PAIR, [[0.5, 0, 0.5]], [[1, 1, 0]])
    assert call("MARKOV_R", *down, [[0, 10, "inf"]]) == [[0, 0, 0]]
    assert call("MARKOV_Q", *down, [[0, 10, "inf"]]) == [[1, 1, 1]]
    assert call("MARKOV_MTTF", *down) == 0
    assert call("MARKOV_MTTF", *half) == pytest.approx(51500 / 2)
    assert call("MARKOV_TAUX", *half, 1000) == pytest.approx(1.9421137675617623e-05)
    assert call("MARKOV_UMOY", *half, 0) == 0.5


def test_one_state():
    assert call("MARKOV_R", [[0]], 1, 1, 10) == 1
    assert call("MARKOV_P", [[0]], 1, 10) == [[1]]


def test_extreme_times():
    found = call("MARKOV_Q", *NEVER_REPAIRED, [[1e-300, 1e300, 100, 5e-324]])
    assert found == [pytest.approx([1e-302, 1, -math.expm1(-1), 0], rel=1e-12, abs=0)]
    assert call("MARKOV_UMOY", PAIR, [[1, 0, 0]], [[1, 1, 0]], 1.7e308) == pytest.approx(1.960399921584e-4)
    assert call("MARKOV_TAUX", PAIR, [[1, 0, 0]], [[1, 1, 0]], 1.7e308) == pytest.approx(
        1.9421137675617623e-05
    )


def test_small_chains_do_not_load_scipy():
    code = (
        "import sys; from xlrel.functions.registry import call, family\n"
        "for function in family('markov').values(): function.call(function.example.arguments)\n"
        "print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
