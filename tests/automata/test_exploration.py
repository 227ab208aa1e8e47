import numpy as np
import pytest

from xlrel.errors import LimitError
from xlrel.models.automata.exploration import Moves, explore
from xlrel.models.automata.packing import Packing, StateIndex


def flips(states):
    """Each unit fails at rate 1 and is repaired at rate 10."""
    for unit, values in enumerate(states):
        target = states.copy()
        target[unit] = 1 - values
        yield Moves(np.arange(len(values)), np.where(values, 10.0, 1.0), target)


def units(count, tolerated, **options):
    start = np.zeros((count, 1), int)
    return explore([2] * count, start, np.ones(1), flips, lambda s: s.sum(axis=0) <= tolerated, **options)


def test_index_numbers_states_as_a_dictionary_would():
    random = np.random.default_rng(1)
    packing = Packing([3, 2**31, 128, 2**31, 5, 2**31])
    index, known = StateIndex(packing), {}
    for _ in range(6):
        states = random.integers(0, 3, (6, 400)) * (np.array(packing.sizes)[:, None] - 1) // 2
        keys = packing.pack(states)
        assert index.find(keys).tolist() == [known.get(tuple(state), -1) for state in states.T]
        numbers = index.add(keys)
        assert all(known.setdefault(tuple(s), n) == n for s, n in zip(states.T, numbers, strict=True))
        assert (index.states(numbers) == states).all()
    assert len(index) == len(known) and len(packing.words) > 1


def test_every_state_and_rate_is_found():
    space = units(6, 2)
    states = space.index.states().astype(int)
    change = states[:, None, :] - states[:, :, None]
    expected = np.where(abs(change).sum(axis=0) == 1, np.where(change.sum(axis=0) > 0, 1, 10), 0)
    assert (space.rates.toarray() == expected).all() and len(expected) == 64
    assert space.up.sum() == 22


def test_down_states_merge_in_a_model_of_more_than_64_bits():
    space = units(100, 2, merge_down=True)
    assert len(space.up) == 1 + 100 + 4950 + 1 and not space.up[-1]
    assert set(space.rates[:, [-1]].data) == {98.0}


def test_initial_distribution_may_repeat_states_and_start_down():
    start = np.array([[0, 1, 0], [0, 1, 0]])
    space = explore([2, 2], start, np.array([0.5, 0.2, 0.3]), flips, lambda s: s[0] == 0, merge_down=True)
    assert space.initial.tolist() == [0.8, 0, 0.2]


def test_limit_ends_with_the_advice():
    with pytest.raises(LimitError, match="more than 1,000 states: simulate"):
        units(40, 2, max_states=1000, advice=": simulate")
