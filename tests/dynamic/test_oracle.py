"""Every measure against a plain interpreter of the rules."""

import random

import pytest

from tests.dynamic.oracle import Circular, Oracle
from tests.dynamic.specs import Spec, Switch, Unit, random_spec
from xlrel.cells.dynamic.system import describe_system
from xlrel.cells.systems import read_system
from xlrel.errors import InputError
from xlrel.models.dynamic.rules import Rules
from xlrel.models.dynamic.system import state_space
from xlrel.models.dynamic.wiring import wire

FAMILIES = [
    "",
    "fdep twins",
    "fixed gamma fdep",
    "repair gamma",
    "repair twins common",
    "repair fixed not",
    "trigger repair gamma",
    "switch repair gamma",
    "switch fixed common",
    "process trigger repair",
    "process switch",
]


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("features", FAMILIES)
def test_random_models(features):
    rng, compared = random.Random(features), 0
    while compared < 8:
        spec = random_spec(rng, rng.randint(3, 4 if "process" in features else 5), features.split())
        try:
            expected = Oracle(spec, digits=None).transient(0.7)
            found = {suffix: spec.measure(suffix, 0.7) for suffix in expected}
        except Circular:
            continue
        except InputError as error:
            assert "the triggers form a loop" in error.cause
            continue
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-13), spec
        compared += 1


SHARED_SPARE = {"Top": ("ET", ["G1", "G2"]), "G1": ("SPARE", ["A", "S"]), "G2": ("SPARE", ["B", "S"])}
RARE = {
    "shared spare": Spec(SHARED_SPARE, {"A": Unit(1e-9), "B": Unit(2e-9), "S": Unit(3e-9, off=1e-10)}),
    "modules under a vote": Spec(
        {"Top": ("2/3", ["G1", "G2", "E"]), "G1": ("PAND", ["A", "B"]), "G2": ("SPARE", ["C", "D"])},
        {"A": Unit(1e-9), "B": Unit(2e-9), "C": Unit(1e-8), "D": Unit(1e-9, gamma=1e-12), "E": Unit(q=1e-14)},
    ),
    "repaired, with triggers": Spec(
        {"Top": ("ET", ["A", "B", "C"])},
        {name: Unit(1e-10, 0.1, gamma=1e-11) for name in "ABC"},
        triggers=[("A", "B"), ("B", "C")],
    ),
}


@pytest.mark.parametrize("name", RARE)
def test_tiny_probabilities_keep_their_digits(name):
    expected = Oracle(RARE[name], digits=60).transient(10)
    assert expected["Q"] < 1e-19
    assert {suffix: RARE[name].measure(suffix, 10) for suffix in expected} == close(expected)


def repaired(*names):
    return {name: Unit(1e-5 * n, 0.1 / n, 1e-6, 1e-3 * n) for n, name in enumerate(names, 1)}


REPAIRED = {
    "shared spare": Spec(SHARED_SPARE, repaired(*"ABS")),
    "modules in series": Spec(
        {"Top": ("OU", ["G1", "G2"]), "G1": ("SPARE", ["A", "B"]), "G2": ("PAND", ["C", "D"])},
        repaired(*"ABCD"),
    ),
    "modules in parallel": Spec(
        {"Top": ("ET", ["G1", "G2"]), "G1": ("SPARE", ["A", "B"]), "G2": ("OU", ["C", "D"])},
        repaired(*"ABCD"),
    ),
    "a module under a negation": Spec(
        {"Top": ("XOR", ["G1", "C"]), "G1": ("SPARE", ["A", "B"])}, repaired(*"ABC")
    ),
    "latest, two of three, freezing": Spec(
        {"Top": ("2/3", ["A", "B", "C"])},
        {**dict.fromkeys("ABC", Unit(1e-4, 0.1)), "K": Unit(1e-5, 0.01)},
        switches=[Switch("latest", list("ABC"), list("ABC"), "K", 2)],
    ),
}


@pytest.mark.parametrize("name", REPAIRED)
def test_mean_times_and_the_long_run(name):
    spec, oracle = REPAIRED[name], Oracle(REPAIRED[name], digits=40)
    expected = {"MTTF": oracle.mttf(), **oracle.long_run()}
    assert {suffix: spec.measure(suffix) for suffix in expected} == close(expected)


def unreduced(spec):
    """The chain of the whole system, with no state merged."""
    system = describe_system(read_system(spec.structure(), spec.components(), spec.more()))
    rules = Rules(wire(system), system.top, lumped=False)
    rules.merger.is_useful = False
    return state_space(rules, first_failure=False).chain()


@pytest.mark.parametrize(
    "features", ["fdep", "fdep fixed gamma twins", "fdep repair not", "switch trigger fdep"]
)
def test_splitting_and_merging_change_nothing(features):
    """On larger models, and on those with loops, which the interpreter leaves out."""
    rng, compared = random.Random(features), 0
    while compared < 6:
        spec = random_spec(rng, 8, features.split())
        try:
            chain = unreduced(spec)
        except InputError as error:
            assert "loop" in error.cause or "never settles" in error.cause
            continue
        expected = [*chain.unreliability([0.7]), *chain.unavailability([0.7])]
        assert [spec.measure("Q", 0.7), spec.measure("U", 0.7)] == close(expected), spec
        compared += 1
