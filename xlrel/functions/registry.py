"""Every worksheet function, by name. Hosts are generated from this."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

from xlrel.cells.values import Result, Value, describe
from xlrel.errors import InputError
from xlrel.functions.declaration import Argument, Example, Function
from xlrel.language import Text

Compute = TypeVar("Compute", bound=Callable[..., Any])

# The modules of this package that declare functions, in the order of the reference page.
FAMILIES = {
    "blocks": Text("Blocs", "Blocks"),
    "budgets": Text("Budgets et maintenance périodique", "Budgets and periodic maintenance"),
    "markov": Text("Chaînes de Markov", "Markov chains"),
    "lumping": Text("Ordre stochastique et agrégation", "Stochastic order and lumping"),
    "systems": Text("Diagrammes et arbres de défaillance", "Block diagrams and fault trees"),
    "dynamic": Text("Séquences et simulation des systèmes", "Sequences and simulation of systems"),
    "rings": Text("Anneaux de redondance", "Redundancy rings"),
    "automata": Text("Réseaux d'automates", "Automata networks"),
    "diagnosis": Text("Diagnostic", "Diagnosis"),
}

_declared: dict[str, dict[str, Function]] = {family: {} for family in FAMILIES}


def declare(
    family: str,
    name: str,
    help: Text,
    arguments: Sequence[Argument],
    example: Example,
    *,
    array: bool = False,
    sees_errors: bool = False,
) -> Callable[[Compute], Compute]:
    """Declare the decorated code as the worksheet function `name`."""

    def register(compute: Compute) -> Compute:
        if any(name in declared for declared in _declared.values()):
            raise ValueError(f"{name} is declared twice")
        _declared[family][name] = Function(name, help, tuple(arguments), compute, example, array, sees_errors)
        return compute

    return register


def family(name: str) -> dict[str, Function]:
    importlib.import_module(f"{__package__}.{name}")
    return _declared[name]


def _all() -> Iterator[Function]:
    for name in FAMILIES:
        yield from family(name).values()


@cache
def functions() -> dict[str, Function]:
    return {function.name: function for function in _all()}


def lookup(name: str) -> Function:
    function = functions().get(name.strip().upper())
    if function is None:
        raise InputError(f"xlrel has no function named {describe(name)}")
    return function


def call(name: str, *values: Value) -> Result:
    """Call a worksheet function on cell values; a list of lists is a range."""
    return lookup(name).call(values)
