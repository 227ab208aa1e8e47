"""Random small models against plain enumeration in exact fractions."""

import itertools
import math
from fractions import Fraction
from functools import partial
from random import Random

import pytest

from tests.cases import assert_same
from tests.systems import models
from tests.systems.models import as_rows, chance, column, minimal, subsets
from xlrel.cells.structures import read_structure
from xlrel.errors import InputError
from xlrel.functions.registry import call
from xlrel.models.boolean.modules import modules

SEEDS = range(16)
MAKERS = {
    "tree": models.random_tree,
    "negations": partial(models.random_tree, coherent=False),
    "network": models.random_network,
    "diagram": models.random_diagram,
}


class Case:
    def __init__(self, maker, seed):
        random = Random(seed)
        self.structure, self.events, is_down = MAKERS[maker](random)
        choices = [0.0, 1.0, 1e-25, 1e-12, 1 - 2**-40] if seed % 2 else []
        self.down = {event: random.choice([*choices, random.random()]) for event in self.events}
        self.components = column("Q", self.down)
        self.failing = [state for state in subsets(self.events) if is_down(state)]
        self.working = [state for state in subsets(self.events) if not is_down(state)]
        self.cuts = minimal(self.failing)


@pytest.fixture(scope="module", params=itertools.product(MAKERS, SEEDS), ids=str)
def case(request):
    return Case(*request.param)


def test_probabilities(case):
    assert_same(call("SYSTEME_Q", case.structure, case.components), chance(case.failing, case.down), 1e-13)
    assert_same(call("SYSTEME_R", case.structure, case.components), chance(case.working, case.down), 1e-13)


def test_cut_sets_and_path_sets(case):
    paths = minimal([frozenset(case.events) - state for state in case.working])
    for order in (None, 1, 2, 3):
        cuts = [cut for cut in case.cuts if len(cut) <= (order or 99)]
        assert call("COUPES_MIN", case.structure, order) == as_rows(cuts)
        assert call("COUPES_NB", case.structure, order) == len(cuts)
        assert call("LIENS_MIN", case.structure, order) == as_rows(
            p for p in paths if len(p) <= (order or 99)
        )


def test_importance(case):
    def ratio(top, bottom):
        return top / bottom if bottom else "inf" if top else "-"

    top = chance(case.failing, case.down)
    expected = []
    for event, q in case.down.items():
        failed, working = (chance(case.failing, case.down | {event: sure}) for sure in (1, 0))
        own = [cut for cut in case.cuts if event in cut]
        in_cut = chance([s for s in subsets(case.events) if any(cut <= s for cut in own)], case.down)
        shares = [(failed - working) * Fraction(q), in_cut, failed]
        expected.append(
            [event, failed - working, *(ratio(share, top) for share in shares), ratio(top, working)]
        )
    assert_same(call("IMPORTANCE", case.structure, case.components)[1:], expected, 1e-10)


def test_poincare_bounds(case):
    if any(state | {event} in case.working for state in case.failing for event in case.events):
        try:
            ((lower, upper),) = call("SYSTEME_BORNES", case.structure, case.components)
        except InputError as error:
            assert "can mend" in str(error)
        else:
            # Events that are certain hide the negation.
            assert lower - 1e-12 <= chance(case.failing, case.down) <= upper + 1e-12
        return

    def product(events):
        return math.prod(Fraction(case.down[event]) for event in events)

    first = sum(map(product, case.cuts))
    second = sum(product(one | other) for one, other in itertools.combinations(case.cuts, 2))
    ((lower, upper),) = call("SYSTEME_BORNES", case.structure, case.components)
    assert upper == pytest.approx(float(first), rel=1e-13, abs=0)
    assert abs(lower - float(first - second)) <= 1e-13 * float(first + second)


def test_truth_table(case):
    header, *rows = call("TABLE_VERITE", case.structure, case.components)
    assert header == [*case.events, "Système", "Probabilité"]
    assert [tuple(row[:-2]) for row in rows] == list(itertools.product((0, 1), repeat=len(case.events)))
    for *states, works, probability in rows[::7]:
        failed = frozenset(event for event, up in zip(case.events, states, strict=True) if not up)
        assert works == (failed in case.working)
        assert_same(probability, chance([failed], case.down), 1e-13)


def test_long_run_frequency(case):
    rates = {event: (10.0 ** -(i * 5 % 13), 0.5 + i) for i, event in enumerate(case.events)}
    down = {
        event: Fraction(fails) / (Fraction(fails) + Fraction(mends))
        for event, (fails, mends) in rates.items()
    }
    failing = set(case.failing)
    expected = sum(
        chance([state], down) * Fraction(rates[event][event in state])
        for state in case.working
        for event in case.events
        if state ^ {event} in failing
    )
    table = [["Nom", "Lambda", "Mu"], *([event, *pair] for event, pair in rates.items())]
    assert_same(call("SYSTEME_FREQ", case.structure, table), expected, 1e-10)


def test_short_times(case):
    rates = {event: 1e-3 * (i + 1) for i, event in enumerate(case.events)}
    if case.cuts:
        order = min(map(len, case.cuts))
        leading = sum(math.prod(map(rates.get, cut)) for cut in case.cuts if len(cut) == order)
        assert_same(call("TEMPS_COURTS", case.structure, column("Lambda", rates)), [[order, leading]], 1e-13)


def test_modules_are_the_gates_that_nothing_bypasses(case):
    tree = read_structure(case.structure).tree
    gates = [node for node in tree.below(tree.top) if not tree.is_event(node)]
    expected = [
        gate for gate in gates if set(tree.below(gate)) & set(tree.below(tree.top, leaves=[gate])) == {gate}
    ]
    assert modules(tree) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_larger_trees_keep_their_function_through_simplification(seed):
    random = Random(seed)
    structure, events, is_down = models.random_tree(random, seed % 2, events=30, gates=25)
    for share in (0.1, 0.3, 0.5, 0.7, 0.9) * 2:
        failed = {event for event in events if random.random() < share}
        certain = column("Q", {event: float(event in failed) for event in events})
        assert call("SYSTEME_Q", structure, certain) == is_down(failed)
