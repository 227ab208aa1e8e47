"""The strong order, exact lumping, and bounds that do bound."""

import numpy as np
import pytest

from xlrel.errors import InputError, RangeError
from xlrel.functions.registry import call, lookup

FIVE_STATES, TWO_CLASSES = lookup("MARKOV_BORNE").example.arguments
# Two like units, each with its repairer: both up, one or the other down, both down.
TWINS = [["-", 1e-6, 1e-6, None], [0.1, "-", None, 1e-6], [0.1, None, "-", 1e-6], [None, 0.1, 0.1, "-"]]


@pytest.mark.parametrize(
    "p, q, expected",
    [
        ([0.7, 0.1, 0.2], [0.7, 0.0, 0.3], True),
        ([0.7, 0.0, 0.3], [0.7, 0.0, 0.3], True),
        ([0.5, None, 0.5], [0, 1, 0], False),
        ([0, 1, 0], [0.5, None, 0.5], False),
        ([1, 2e-20], [1, 1e-20], False),
        ([1e-20, 1], [2e-20, 1], False),
        ([2e-20, 1], [1e-20, 1], True),
        ([1], [1], True),
    ],
)
def test_strong_order(p, q, expected):
    assert call("ORDRE_ST", [p], [[cell] for cell in q]) is expected


def test_lumped_chain_gives_the_same_measures():
    lumped = call("MARKOV_AGREGE", TWINS, [[0, 1, 1, 2]])
    assert lumped == [[0, 2e-6, 0], [0.1, 0, 1e-6], [0, 0.2, 0]]
    whole = call("MARKOV_Q", TWINS, [[1, 0, 0, 0]], [[1, 1, 1, 0]], 1e4)
    assert call("MARKOV_Q", lumped, [[1, 0, 0]], [[1, 1, 0]], 1e4) == pytest.approx(whole, rel=1e-12, abs=0)


def test_classes_by_name_and_by_number():
    assert call("MARKOV_AGREGE", TWINS, [["ok", "half", "half", "down"]])[0] == [0, 2e-6, 0]
    assert call("MARKOV_AGREGE", TWINS, [[10, 9, "9", 2]])[0] == [0, 0.2, 0]
    listed = [["De", "Vers", "Taux"], ["a", "b", 1], ["a", "c", 2]]
    classes = [["État", "Classe"], ["c", 2], ["a", 1], ["b", 2]]
    assert call("MARKOV_AGREGE", listed, classes) == [[0, 3], [0, 0]]


def test_stochastic_matrix_lumps_to_a_stochastic_matrix():
    matrix = [[0.5, 0.25, 0.25], [0.125, 0.5, 0.375], [0.125, 0, 0.875]]
    assert call("MARKOV_AGREGE", matrix, [[1, 2, 2]]) == [[0.5, 0.5], [0.125, 0.875]]


@pytest.mark.parametrize(
    "name, arguments, kind, message",
    [
        ("MARKOV_AGREGE", (FIVE_STATES, TWO_CLASSES), RangeError, 'states "1" and "2" .* at 0.3 and at 0.5'),
        ("MARKOV_AGREGE", (TWINS, [[1, 1, 2, 3]]), RangeError, 'states "1" and "2" .*"2" at 1e-06 and at 0'),
        ("MARKOV_AGREGE", (TWINS, [[1, 2, None, 3]]), InputError, "classes, row 1, column 3"),
        ("MARKOV_AGREGE", (TWINS, [[1, 2, 2]]), InputError, "classes: found 3 cells"),
        ("MARKOV_BORNE", (TWINS, [[1, 2, 2, 3]]), RangeError, "P, row 1: the probabilities sum to 2e-06"),
        ("ORDRE_ST", ([[0.5, 0.5]], [[1, 0, 0]]), InputError, "q: found 3 cells"),
        ("ORDRE_ST", ([[0.5, 0.4]], [[1, 0]]), RangeError, "p: the probabilities sum to 0.9"),
    ],
)
def test_refusals(name, arguments, kind, message):
    with pytest.raises(kind, match=message):
        call(name, *arguments)


def test_lower_bound_of_the_example():
    assert call("MARKOV_BORNE", FIVE_STATES, TWO_CLASSES, True) == [[0.7, 0.3], [0.3, 0.7]]


def test_bound_keeps_tiny_entries():
    matrix = [[1, 1e-20, 1e-30], [1e-25, 1, 1e-22], [1e-28, 1e-26, 1]]
    assert call("MARKOV_BORNE", matrix, [[1, 2, 3]]) == call("MARKOV_BORNE", matrix, [[1, 2, 3]], 1) == matrix


@pytest.mark.parametrize("seed", range(40))
def test_bounds_enclose_transient_and_long_run_rewards(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 9))
    matrix = random.random((size, size)) ** 4 * (random.random((size, size)) < 0.7) + 0.01 * np.eye(size)
    matrix /= matrix.sum(axis=1, keepdims=True)
    classes = np.unique(random.integers(0, 4, size), return_inverse=True)[1]
    upper, lower = (
        np.array(call("MARKOV_BORNE", matrix.tolist(), [classes.tolist()], side)) for side in (0, 1)
    )
    reward = np.cumsum(random.random(len(upper)))
    for bound in (upper, lower):
        assert bound.min() >= 0
        assert bound.sum(axis=1) == pytest.approx(1)
        assert all(
            call("ORDRE_ST", [a.tolist()], [b.tolist()]) for a, b in zip(bound, bound[1:], strict=False)
        )
    for steps in (1, 2, 5, 30, 2**20):
        exact = np.linalg.matrix_power(matrix, steps) @ reward[classes]
        low, high = ((np.linalg.matrix_power(bound, steps) @ reward)[classes] for bound in (lower, upper))
        assert (low <= exact + 1e-8).all() and (exact <= high + 1e-8).all()
