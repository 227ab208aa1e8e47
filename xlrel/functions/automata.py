"""Automata networks: exact measures, guaranteed bounds and simulation."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from xlrel.cells.times import LONG_RUN, Times
from xlrel.cells.values import Result, Value, is_nothing, placed
from xlrel.errors import InputError
from xlrel.functions.cache import cached_by_content
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.measures import MEASURES, TIME, declare_measures
from xlrel.functions.registry import declare
from xlrel.functions.sampling import HORIZON, RUNS, SEED, horizon, measure_reader
from xlrel.language import Text

if TYPE_CHECKING:
    from xlrel.models.automata.exact import NetworkModel

PERFECT = "PARFAIT"

NETWORK = (
    Argument(
        "variables",
        unread,
        Text(
            "Table Nom | Max | Initial : des entiers de 0 à Max.",
            "Table Name | Max | Initial: integers from 0 to Max.",
        ),
    ),
    Argument(
        "events",
        unread,
        Text(
            "Table Nom | Condition | Taux | Effet, avec des effets tels que x=x+1; y=0.",
            "Table Name | Condition | Rate | Effect, with effects such as x=x+1; y=0.",
        ),
    ),
    Argument(
        "up",
        unread,
        Text("Condition de bon fonctionnement du système.", "The condition under which the system is up."),
    ),
)
PARAMETERS = Argument(
    "parameters",
    unread,
    Text(
        "Deux colonnes : noms, puis nombres ou expressions.",
        "Two columns: names, then numbers or expressions.",
    ),
    optional=True,
)

# Three units, two of which must work, and one repairer.
_EXAMPLE: tuple[Value, ...] = (
    [["Nom", "Max", "Initial"], ["pannes", 3, 0]],
    [
        ["Nom", "Condition", "Taux", "Effet"],
        ["panne", "pannes<3", "(3-pannes)*0.001", "pannes=pannes+1"],
        ["réparation", "pannes>0", 0.1, "pannes=pannes-1"],
    ],
    "pannes<=1",
)
_RESULTS = {
    "R": 0.944945,
    "Q": 0.0550554,
    "A": 0.999412,
    "U": 0.000588004,
    "UMOY": 0.000576189,
    "TAUX": 5.7174e-05,
    "MTTF": 17500,
    "FREQ": 5.82182e-05,
    "MUT": 17166.7,
    "MDT": 10.1,
}


# A stored chain can take more than a gigabyte.
@cached_by_content(2)
def _model(variables: Value, events: Value, up: Value, parameters: Value) -> NetworkModel:
    from xlrel.cells.networks import network
    from xlrel.models.automata.exact import NetworkModel

    return NetworkModel(network(variables, events, up, parameters))


declare_measures(
    "automata",
    "AUTOMATES",
    Text("d'un réseau d'automates", "of an automata network"),
    NETWORK,
    [PARAMETERS],
    build=_model,
    examples={
        suffix: Example((*_EXAMPLE, 1000) if MEASURES[suffix].time else _EXAMPLE, result)
        for suffix, result in _RESULTS.items()
    },
)


@declare(
    "automata",
    "AUTOMATES_BORNES",
    Text(
        "Bornes garanties, inférieure puis supérieure, de l'indisponibilité d'un réseau trop grand à résoudre.",
        "Guaranteed lower and upper bounds on the unavailability of a network too large to solve.",
    ),
    [*NETWORK, replace(TIME, optional=True, default=LONG_RUN), PARAMETERS],
    Example((*_EXAMPLE, "inf"), [[0.000588004, 0.000588004]]),
    array=True,
)
def bounds(variables: Value, events: Value, up: Value, t: Times, parameters: Value) -> Result:
    from xlrel.models.automata.bounds import unavailability_bounds

    model = _model(variables, events, up, parameters)
    rows = iter(unavailability_bounds(model.network, model.process, t.values))
    cells = [cell for _, _, cell in placed(t.grid)] if t.grid else [0]
    return [["", ""] if is_nothing(cell) else [*next(rows)] for cell in cells]


@declare(
    "automata",
    "AUTOMATES_SIM",
    Text(
        "Simule un réseau d'automates, événements rares compris : estimation, puis intervalle à 95 %.",
        "Simulates an automata network, rare events included: the estimate, then its 95 % interval.",
    ),
    [
        Argument(
            "measure",
            measure_reader({PERFECT: PERFECT, "PERFECT": PERFECT}),
            Text(
                '"R", "Q", "A", "U", "UMOY", "TAUX", "MTTF", "FREQ", "MUT", "MDT", ou "PARFAIT" pour '
                "l'indisponibilité asymptotique par simulation parfaite.",
                '"R", "Q", "A", "U", "UMOY", "TAUX", "MTTF", "FREQ", "MUT", "MDT", or "PERFECT" for the '
                "long-run unavailability by perfect sampling.",
            ),
        ),
        *NETWORK,
        HORIZON,
        PARAMETERS,
        replace(
            RUNS,
            default=None,
            help=Text(
                "Nombre d'histoires simulées ; par défaut 100 000, ou moins si elles sont très longues.",
                "How many runs to simulate; by default 100,000, or fewer if they are very long.",
            ),
        ),
        SEED,
    ],
    Example(("U", *_EXAMPLE, "inf"), [[0.000588004, 0.000587976, 0.000588032]]),
    array=True,
)
def simulation(
    measure: str,
    variables: Value,
    events: Value,
    up: Value,
    t: float | None,
    parameters: Value,
    runs: int | None,
    seed: int,
) -> Result:
    from xlrel.models.automata.simulation import simulate

    model, end = _model(variables, events, up, parameters), horizon(measure, t)
    if measure != PERFECT:
        return [[*simulate(model.process, measure, end, runs, seed)]]
    if end < math.inf:
        raise InputError(
            'perfect sampling gives the long run: leave the time blank, or give "inf"', argument="t"
        )
    from xlrel.models.automata.perfect import unavailability

    return [[*unavailability(model, runs, seed)]]
