"""The arguments that every simulation function takes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from xlrel.cells.names import fold, name
from xlrel.cells.numbers import whole
from xlrel.cells.times import time
from xlrel.cells.values import Value, single, unexpected
from xlrel.errors import InputError
from xlrel.functions.declaration import Argument
from xlrel.functions.measures import MEASURES
from xlrel.language import Text

MIN_RUNS = 10
MAX_RUNS = 10_000_000

RUNS = Argument(
    "runs",
    whole(MIN_RUNS, MAX_RUNS),
    Text(
        "Nombre d'histoires simulées ; 100 000 par défaut.", "How many runs to simulate; 100,000 by default."
    ),
    optional=True,
    default=100_000,
)
SEED = Argument(
    "seed",
    whole(0, 2**53),
    Text(
        "Graine des tirages ; elle est fixe par défaut, donc un recalcul redonne le même résultat.",
        "Seed of the random draws; it is fixed by default, so a recalculation gives the same answer.",
    ),
    optional=True,
    default=0,
)
HORIZON = Argument(
    "t",
    lambda value: time(single(value)),
    Text(
        'Une durée, ou "inf" pour le régime asymptotique ; vide pour une mesure sans durée.',
        'One time, or "inf" for the long run; blank for a measure that takes no time.',
    ),
    optional=True,
)


def measure_reader(extra: Mapping[str, str] | None = None) -> Callable[[Value], str]:
    """A reader of a suffix such as "Q" or "_U". `extra` gives the measure for other spellings."""
    spellings = {**{suffix: suffix for suffix in MEASURES}, **(extra or {})}
    expected = "one of " + ", ".join(spellings)

    def read(value: Value) -> str:
        spelling = name(value, expected)
        measure = spellings.get(fold(spelling).upper().removeprefix("_"))
        if measure is None:
            raise InputError(unexpected(spelling, expected))
        return measure

    return read


def horizon(measure: str, t: float | None) -> float:
    """The time of `HORIZON`, which may be blank where the exact function of this measure needs none."""
    needed = MEASURES[measure].time if measure in MEASURES else None
    if t is None and needed is not None and not needed.optional:
        raise InputError(f"it is missing or blank, and the measure {measure} needs it", argument="t")
    return math.inf if t is None else t
