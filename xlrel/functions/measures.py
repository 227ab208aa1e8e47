"""The suffixes `_R`, `_Q`, `_MTTF` and the rest, declared alike for every family that has them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlrel.cells.times import LONG_RUN, Times, times
from xlrel.cells.values import Result
from xlrel.errors import RangeError
from xlrel.functions.declaration import Argument, Example
from xlrel.functions.registry import declare
from xlrel.language import Text

TIME = Argument(
    "t",
    times,
    Text(
        'Durée, plage de durées, ou "inf" pour le régime asymptotique.',
        'A time, a range of times, or "inf" for the long run.',
    ),
)


@dataclass(frozen=True)
class Measure:
    """`method` is that of `models.measures.Measures`. `time` is None for a measure that takes no `t`."""

    suffix: str
    method: str
    time: Argument | None
    help: Text

    def of(self, model: Any, t: Times | None = None) -> Result:
        if t is not None:
            return t.shaped(getattr(model, self.method)(t.values))
        result = getattr(model, self.method)()
        if math.isinf(result):
            never = "be repaired" if self.suffix == "MDT" else "fail"
            raise RangeError(f"the mean time is infinite: the system may never {never}")
        return result


_TIME_OR_LONG_RUN = replace(TIME, optional=True, default=LONG_RUN)

MEASURES = {
    suffix: Measure(suffix, method, time, Text(french, english))
    for suffix, method, time, french, english in [
        ("R", "reliability", TIME, "Fiabilité sur [0, t]", "Reliability on [0, t]"),
        ("Q", "unreliability", TIME, "Probabilité de panne sur [0, t]", "Probability of failure on [0, t]"),
        ("A", "availability", _TIME_OR_LONG_RUN, "Disponibilité à t", "Availability at t"),
        ("U", "unavailability", _TIME_OR_LONG_RUN, "Indisponibilité à t", "Unavailability at t"),
        (
            "UMOY",
            "mean_unavailability",
            TIME,
            "Indisponibilité moyenne sur [0, t] (PFDavg)",
            "Mean unavailability on [0, t] (PFDavg)",
        ),
        ("TAUX", "failure_rate", TIME, "Taux de défaillance à t", "Failure rate at t"),
        ("MTTF", "mttf", None, "Durée moyenne avant la première panne", "Mean time to first failure"),
        (
            "FREQ",
            "failure_frequency",
            None,
            "Fréquence asymptotique des pannes",
            "Long-run failure frequency",
        ),
        ("MUT", "mean_up_time", None, "Durée moyenne de bon fonctionnement", "Mean up time"),
        ("MDT", "mean_down_time", None, "Durée moyenne d'indisponibilité", "Mean down time"),
    ]
}


def declare_measures(
    family: str,
    prefix: str,
    subject: Text,
    before: Sequence[Argument],
    after: Sequence[Argument] = (),
    *,
    build: Callable[..., Any],
    examples: Mapping[str, Example],
    reliability_suffix: str = "_R",
) -> None:
    """Declare `PREFIX_SUFFIX(before…; t; after…)` for each suffix that has an example.

    `build` takes the checked arguments but `t` and gives the model. `subject` ends the help: "of a ring".
    """
    for suffix, example in examples.items():
        measure = MEASURES[suffix]
        declare(
            family,
            prefix + (reliability_suffix if suffix == "R" else f"_{suffix}"),
            Text(f"{measure.help.fr} {subject.fr}.", f"{measure.help.en} {subject.en}."),
            [*before, *([measure.time] if measure.time else []), *after],
            example,
            array=measure.time is not None,
        )(_measuring(measure, build, len(before)))


def _measuring(measure: Measure, build: Callable[..., Any], time_index: int) -> Callable[..., Result]:
    def compute(*checked: Any) -> Result:
        others = list(checked)
        t = others.pop(time_index) if measure.time else None
        return measure.of(build(*others), t)

    return compute
