import random
from itertools import combinations, permutations

import pytest

from tests.rings.enumeration import Enumerated
from tests.rings.wirings import HEADER, band, channels_of, sectors, tangled, units_of
from xlrel.errors import LimitError
from xlrel.functions import cache
from xlrel.functions.registry import call
from xlrel.functions.rings import ALREADY_PERFECT, CANNOT_BE_PERFECT
from xlrel.models.rings import bottlenecks, improvement

BETWEEN_SECTORS = [[f"Secteur{a}", f"Secteur{b}", 1] for a, b in permutations(range(1, 5), 2)]


def every_missing_link(wiring):
    links = ([channel, unit, 1] for channel in channels_of(wiring) for unit in units_of(wiring))
    return [HEADER, *(link for link in links if link not in wiring)]


@pytest.fixture(params=["branch and bound", "integer program"])
def each_solver(request, monkeypatch):
    cache.clear()
    if request.param == "integer program":
        monkeypatch.setattr(improvement, "_PATIENCE", 0)


@pytest.mark.parametrize("seed", range(60))
def test_no_smaller_choice_is_perfect(seed, each_solver):
    wiring, draw = tangled(seed), random.Random(seed)
    sources, targets = (sorted({row[side] for row in wiring[1:]}) for side in (0, 1))
    drawn = [[draw.choice(sources), draw.choice(targets), draw.randint(1, 2)] for _ in range(8)]
    candidates = [link for link in drawn if link[0] != link[1]]
    answer = call("ANNEAU_AMELIORE", wiring, [HEADER, *candidates])
    if Enumerated(wiring).is_perfect():
        assert answer == [[ALREADY_PERFECT]]
    elif not Enumerated(wiring + candidates).is_perfect():
        assert answer == [[CANNOT_BE_PERFECT]]
    else:
        assert all(link in candidates for link in answer)
        assert Enumerated(wiring + answer).is_perfect()
        for fewer in combinations(candidates, len(answer) - 1):
            assert not Enumerated([*wiring, *fewer]).is_perfect()


def test_two_relays_between_sectors_mend_the_12_of_16_ring(each_solver):
    candidates = [HEADER, *BETWEEN_SECTORS, ["Paire1", "Paire2", 1], ["Paire2", "Paire1", 1]]
    answer = call("ANNEAU_AMELIORE", sectors(), candidates)
    # Each sector has three channels and two ways out, so each needs one more.
    assert sorted(link[0] for link in answer) == ["Secteur1", "Secteur2", "Secteur3", "Secteur4"]
    assert call("ANNEAU_PARFAIT", sectors() + answer) is True


def test_candidates_may_bring_a_new_relay(each_solver):
    wiring = [HEADER, ["K1", "M1", 1], ["K2", "M2", 1], ["K2", "M3", 1]]
    candidates = [HEADER, ["K1", "X", 1], ["X", "M1", 1], ["X", "M2", 1], ["K2", "X", 1]]
    assert call("ANNEAU_AMELIORE", wiring, candidates) == [["K1", "X", 1], ["X", "M2", 1]]


def test_a_choice_among_many_candidates(each_solver):
    wiring = band(8, 12, reach=5)
    thinned = [row for number, row in enumerate(wiring) if number % 5 != 3]
    answer = call("ANNEAU_AMELIORE", thinned, every_missing_link(thinned))
    assert len(answer) == 8
    assert call("ANNEAU_PARFAIT", thinned + answer) is True


def test_a_search_that_is_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(bottlenecks, "MAX_TRIALS", 2)
    with pytest.raises(LimitError, match="offer fewer candidates"):
        call("ANNEAU_AMELIORE", sectors(), [HEADER, *BETWEEN_SECTORS[::-1]])
