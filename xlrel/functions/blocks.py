"""Series, parallel, voting and standby blocks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from xlrel.cells.numbers import each, probability, rate, whole
from xlrel.cells.units import PerUnit, per_unit, some
from xlrel.errors import InputError, located
from xlrel.functions.declaration import Argument, Example
from xlrel.functions.measures import declare_measures
from xlrel.functions.registry import declare
from xlrel.language import Text
from xlrel.models import blocks

_RELIABILITIES = Argument(
    "r",
    each(probability),
    Text("Fiabilités : valeurs ou plages.", "Reliabilities: values or ranges."),
    repeated=True,
)
_FAILURE_PROBABILITIES = replace(
    _RELIABILITIES,
    name="q",
    help=Text("Probabilités de panne : valeurs ou plages.", "Failure probabilities: values or ranges."),
)


def _declare_combination(
    name: str, help: Text, argument: Argument, combine: Callable[[Sequence[float]], float], example: Example
) -> None:
    @declare("blocks", name, help, [argument], example)
    def combined(groups: list[list[float]]) -> float:
        probabilities = [value for group in groups for value in group]
        if not probabilities:
            raise InputError("found only blanks, expected one or more probabilities", argument=argument.name)
        return combine(probabilities)


_declare_combination(
    "SERIE",
    Text(
        "Fiabilité de blocs en série : tous sont nécessaires.",
        "Reliability of blocks in series: all are needed.",
    ),
    _RELIABILITIES,
    blocks.all_of,
    Example((0.9, 0.8, 0.7), 0.504),
)
_declare_combination(
    "R_SERIE",
    Text(
        "Autre nom de SERIE, qu'Excel en français peut réserver aux graphiques.",
        "A second name for SERIE, which French Excel may reserve for charts.",
    ),
    _RELIABILITIES,
    blocks.all_of,
    Example((0.9, 0.8), 0.72),
)
_declare_combination(
    "SERIE_Q",
    Text("Probabilité de panne de blocs en série.", "Failure probability of blocks in series."),
    _FAILURE_PROBABILITIES,
    blocks.any_of,
    Example((1e-18, 2e-18), 3e-18),
)
_declare_combination(
    "PARALLELE",
    Text(
        "Fiabilité de blocs en parallèle : un seul suffit.",
        "Reliability of blocks in parallel: one is enough.",
    ),
    _RELIABILITIES,
    blocks.any_of,
    Example((0.9, 0.8), 0.98),
)
_declare_combination(
    "PARALLELE_Q",
    Text("Probabilité de panne de blocs en parallèle.", "Failure probability of blocks in parallel."),
    _FAILURE_PROBABILITIES,
    blocks.all_of,
    Example((1e-6, 2e-6), 2e-12),
)

_K = Argument("k", whole(0), Text("Nombre d'unités qui doivent fonctionner.", "How many units must work."))
_N = Argument("n", whole(1, blocks.MAX_UNITS), Text("Nombre total d'unités.", "How many units are fitted."))


@declare(
    "blocks",
    "KOFN",
    Text("Fiabilité de k unités parmi n.", "Reliability of k units out of n."),
    [
        _K,
        _N,
        Argument(
            "r",
            per_unit(probability),
            Text(
                "Une fiabilité commune, ou une plage de n fiabilités.",
                "One reliability for all, or a range of n.",
            ),
        ),
    ],
    Example((2, 3, 0.9), 0.972),
)
def k_of_n(k: int, n: int, reliabilities: PerUnit) -> float:
    return blocks.at_least(k, n, reliabilities.for_units(n, "r"))


@declare(
    "blocks",
    "KOFN_Q",
    Text(
        "Probabilité que moins de k unités parmi n fonctionnent.",
        "Probability that fewer than k units out of n work.",
    ),
    [
        _K,
        _N,
        Argument(
            "q",
            per_unit(probability),
            Text(
                "Une probabilité de panne commune, ou une plage de n probabilités.",
                "One failure probability for all, or a range of n.",
            ),
        ),
    ],
    Example((2, 3, 1e-9), 3e-18),
)
def k_of_n_failure(k: int, n: int, failure_probabilities: PerUnit) -> float:
    return blocks.at_least(n - k + 1, n, failure_probabilities.for_units(n, "q"))


def _standby(m: int, n: int, rate_on: float, rate_off: float, gamma: float = 0.0) -> blocks.Redundancy:
    with located("m"):
        return blocks.Redundancy(m, n, rate_on, rate_off, gamma)


_M = Argument("m", whole(1), Text("Nombre d'unités nécessaires.", "How many units are needed."))

declare_measures(
    "blocks",
    "REDONDANCE_ACTIVE",
    Text("de m unités parmi n, toutes en marche", "of m units out of n, all running"),
    [_M, _N, Argument("lambda", rate, Text("Taux de défaillance d'une unité.", "Failure rate of one unit."))],
    build=lambda m, n, unit_rate: _standby(m, n, unit_rate, unit_rate),
    examples={
        "R": Example((12, 16, 8e-7, 131400), 0.983144),
        "Q": Example((2, 3, 1e-4, 1000), 0.0254442),
        "MTTF": Example((2, 3, 1e-4), 8333.33),
    },
    reliability_suffix="",
)

declare_measures(
    "blocks",
    "REDONDANCE_PASSIVE",
    Text(
        "de m unités en marche parmi n, les autres en attente",
        "of m running units out of n, the rest waiting",
    ),
    [
        _M,
        _N,
        Argument("lambda_on", rate, Text("Taux de défaillance en marche.", "Failure rate while running.")),
        Argument(
            "lambda_off",
            rate,
            Text("Taux de défaillance en attente ; 0 si aucun.", "Failure rate while waiting; 0 for none."),
        ),
    ],
    [
        Argument(
            "gamma",
            probability,
            Text(
                "Probabilité qu'un secours refuse de démarrer ; le suivant est alors sollicité. 0 par défaut.",
                "Probability that a spare fails on demand; the next is then tried. 0 by default.",
            ),
            optional=True,
            default=0.0,
        )
    ],
    build=_standby,
    examples={
        "R": Example((8, 12, 8e-7, 8e-8, 131400), 0.998053),
        "Q": Example((8, 12, 8e-7, 8e-8, 131400, 0.01), 0.00234701),
        "MTTF": Example((1, 3, 1e-4, 0), 30000),
    },
    reliability_suffix="",
)

declare_measures(
    "blocks",
    "SECOURS",
    Text("d'unités différentes en secours froid", "of different units in cold standby"),
    [
        Argument(
            "rates",
            some(rate),
            Text(
                "Taux de défaillance des unités, dans l'ordre d'emploi.",
                "The units' failure rates, in order of use.",
            ),
        )
    ],
    build=blocks.cold_standby,
    examples={
        "R": Example(([[1e-4, 3e-4]], 5000), 0.798231),
        "Q": Example(([[1e-4, 3e-4]], 0.01), 1.5e-12),
        "MTTF": Example(([[1e-4, 3e-4]],), 13333.3),
    },
    reliability_suffix="",
)
