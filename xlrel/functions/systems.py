"""Worksheet functions: block diagrams, networks and fault trees. The models load on the first call."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from xlrel.cells.numbers import whole
from xlrel.cells.times import LONG_RUN
from xlrel.cells.values import Grid, Result, Value
from xlrel.functions.declaration import Argument, Example
from xlrel.functions.measures import MEASURES, Measure
from xlrel.functions.registry import declare
from xlrel.functions.system_arguments import COMPONENTS, MORE_TABLES, STRUCTURE, TIME_IF_NEEDED
from xlrel.language import Text

if TYPE_CHECKING:
    from xlrel.cells.systems import SystemTables

_PAIR = "A + B"
_RATES: Grid = [["Nom", "Lambda"], ["A", 1e-4], ["B", 2e-4]]
_REPAIRED: Grid = [["Nom", "Lambda", "MTTR"], ["A", 1e-4, 10], ["B", 2e-4, 10]]
_TESTED: Grid = [["Nom", "Lambda", "Période"], ["A", 1e-6, 8760], ["B", 1e-6, 8760]]
_FIXED: Grid = [["Nom", "Q"], ["A", 0.1], ["B", 0.2], ["C", 0.5]]

_EXAMPLES = {
    "R": Example(("A*B + C", _FIXED), 0.86),
    "Q": Example((_PAIR, _RATES, 1000), 0.0172500),
    "A": Example(("A*B", _REPAIRED), 0.997007),
    "U": Example((_PAIR, _REPAIRED), 1.99401e-6),
    "UMOY": Example((_PAIR, _TESTED, 87600), 2.54118e-5),
    "TAUX": Example((_PAIR, _RATES, 1000), 3.25459e-5),
    "MTTF": Example((_PAIR, _RATES), 11666.7),
    "FREQ": Example((_PAIR, _REPAIRED), 3.98803e-7),
    "MUT": Example((_PAIR, _REPAIRED), 2507500),
    "MDT": Example((_PAIR, _REPAIRED), 5),
}

_MAX_ORDER = Argument(
    "max_order",
    whole(1),
    Text("Taille maximale des ensembles ; tous si vide.", "The largest size of a set; all when blank."),
    optional=True,
)


def gate_probabilities(tables: SystemTables, t: float | None, nodes: Iterable[int]) -> dict[int, float]:
    """The chance that each of these gates or events is down at `t`, common causes included."""
    from xlrel.functions.system_models import System

    system = System(tables)
    times = system.times(None).values if t is None else np.array([t])
    return {node: float(system.under(node).unavailability(times)[0]) for node in nodes}


def _measuring(measure: Measure) -> Callable[..., Result]:
    def compute(structure: Value, components: Value, *others: Any) -> Result:
        from xlrel.functions.system_models import system_of

        system = system_of(structure, components, *others[-1])
        t = system.times(others[0]) if measure.time else None
        return system.measure(measure, t)

    return compute


def _declare_measure(measure: Measure, example: Example) -> None:
    time = []
    if measure.time is not None:
        long_run = replace(TIME_IF_NEEDED, default=LONG_RUN, help=measure.time.help)
        time = [long_run if measure.time.optional else TIME_IF_NEEDED]
    declare(
        "systems",
        f"SYSTEME_{measure.suffix}",
        Text(
            f"{measure.help.fr} d'un diagramme, d'un réseau ou d'un arbre de défaillance.",
            f"{measure.help.en} of a block diagram, a network or a fault tree.",
        ),
        [STRUCTURE, COMPONENTS, *time, MORE_TABLES],
        example,
        array=measure.time is not None,
    )(_measuring(measure))


def _declare_analysis(
    name: str, method: str, help: Text, arguments: list[Argument], example: Example, array: bool = True
) -> None:
    """`method` is the function of `system_analysis` that computes it."""

    def compute(*checked: Any) -> Result:
        from xlrel.functions import system_analysis

        return getattr(system_analysis, method)(*checked)

    declare("systems", name, help, arguments, example, array=array)(compute)


for _suffix, _example in _EXAMPLES.items():
    _declare_measure(MEASURES[_suffix], _example)

_declare_analysis(
    "COUPES_MIN",
    "cut_sets",
    Text(
        "Coupes minimales, une par ligne, par taille puis par nom.",
        "The minimal cut sets, one a row, by size and then by name.",
    ),
    [STRUCTURE, _MAX_ORDER],
    Example(("A*B + C",), [["A, C"], ["B, C"]]),
)
_declare_analysis(
    "COUPES_NB",
    "cut_count",
    Text(
        "Nombre de coupes minimales, sans les énumérer.", "The number of minimal cut sets, without listing."
    ),
    [STRUCTURE, _MAX_ORDER],
    Example(("KOFN(2; A; B; C)",), 3),
    array=False,
)
_declare_analysis(
    "LIENS_MIN",
    "path_sets",
    Text(
        "Liens minimaux (chemins de succès), un par ligne, par taille puis par nom.",
        "The minimal path sets, one a row, by size and then by name.",
    ),
    [STRUCTURE, _MAX_ORDER],
    Example(("A*B + C",), [["C"], ["A, B"]]),
)
_declare_analysis(
    "IMPORTANCE",
    "importance_table",
    Text(
        "Facteurs d'importance de chaque composant : Birnbaum, criticité, Fussell-Vesely, RAW, RRW.",
        "The importance factors of each component: Birnbaum, criticality, Fussell-Vesely, RAW, RRW.",
    ),
    [STRUCTURE, COMPONENTS, TIME_IF_NEEDED, MORE_TABLES],
    Example(
        ("A*B + C", _FIXED),
        [
            ["Nom", "Birnbaum", "Criticité", "Fussell-Vesely", "RAW", "RRW"],
            ["A", 0.4, 0.285714, 0.357143, 3.57143, 1.4],
            ["B", 0.45, 0.642857, 0.714286, 3.57143, 2.8],
            ["C", 0.28, 1, 1, 2, "inf"],
        ],
    ),
)
_declare_analysis(
    "SYSTEME_BORNES",
    "poincare_bounds",
    Text(
        "Les deux premières bornes de Poincaré sur la probabilité de panne : inférieure, supérieure.",
        "The first two Poincaré bounds on the probability of being down: lower, upper.",
    ),
    [STRUCTURE, COMPONENTS, TIME_IF_NEEDED, MORE_TABLES],
    Example(("A*B + C", _FIXED), [[0.14, 0.15]]),
)
_declare_analysis(
    "TEMPS_COURTS",
    "short_times",
    Text(
        "Ordre n et coefficient c de Q ≈ c·t^n aux temps courts.",
        "The order n and the coefficient c of Q ≈ c·t^n at short times.",
    ),
    [STRUCTURE, COMPONENTS, MORE_TABLES],
    Example((_PAIR, _RATES), [[2, 2e-8]]),
)
_declare_analysis(
    "TABLE_VERITE",
    "truth_table",
    Text(
        "Table de vérité (1 = en marche), avec la probabilité de chaque ligne si les composants sont donnés.",
        "The truth table (1 = working), with the probability of each row when components are given.",
    ),
    [STRUCTURE, replace(COMPONENTS, optional=True), TIME_IF_NEEDED, MORE_TABLES],
    Example(
        (_PAIR, _FIXED),
        [
            ["A", "B", "Système", "Probabilité"],
            [0, 0, 0, 0.02],
            [0, 1, 1, 0.08],
            [1, 0, 1, 0.18],
            [1, 1, 1, 0.72],
        ],
    ),
)
