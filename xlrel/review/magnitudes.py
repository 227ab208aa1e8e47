"""Rates and times whose size suggests the wrong unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from xlrel.cells.chains import read_chain
from xlrel.cells.components import read_components
from xlrel.cells.names import fold
from xlrel.cells.numbers import number
from xlrel.cells.parameters import parameters
from xlrel.cells.redundancy import HOURS_PER_YEAR
from xlrel.cells.times import times
from xlrel.cells.values import is_absent, placed
from xlrel.errors import XlrelError
from xlrel.hosts.headless.problems import Problem
from xlrel.models.expression import Number
from xlrel.review.inputs import Inputs

_FIT_FROM = 1.0
_PER_HOUR_BELOW = 1e-3
_MOST_YEARS = 60
_ONE_DAY = 24
# Less than this chance of any failure in the whole mission is seldom what was meant.
_NEGLIGIBLE = 1e-3


class _Rate(NamedTuple):
    value: float
    argument: str
    row: int | None = None
    column: int | None = None


def unlikely_magnitudes(inputs: Inputs) -> Iterator[Problem]:
    if "years" in inputs:
        yield from _budget_line(inputs)
        return
    rates = list(_failure_rates(inputs))
    for value, *place in rates:
        if value >= _FIT_FROM:
            cause = f"a failure rate of {value:g} looks like fit: per hour that is {value * 1e-9:g}"
            yield inputs.slip("rate-unit", cause, *place)  # type: ignore[arg-type]
    fastest = max((rate.value for rate in rates), default=0.0)
    if fastest and not is_absent(inputs["t"]):
        latest = _latest(inputs, "t")
        if 1 <= latest <= _MOST_YEARS and latest != _ONE_DAY and fastest * latest < _NEGLIGIBLE:
            cause = f"a time of {latest:g} looks like years: in hours that is {latest * HOURS_PER_YEAR:g}"
            yield inputs.slip("time-unit", cause, "t")


def _latest(inputs: Inputs, name: str) -> float:
    return max(filter(math.isfinite, times(inputs[name]).values), default=0.0)


def _budget_line(inputs: Inputs) -> Iterator[Problem]:
    row, column, cell = next(placed(inputs["row"]))
    if 0 < (fit := number(cell)) < _PER_HOUR_BELOW:
        cause = f"a rate of {fit:g} fit looks like a rate per hour: in fit that is {fit * 1e9:g}"
        yield inputs.slip("rate-unit", cause, "row", row, column)
    if (years := _latest(inputs, "years")) > 5 * _MOST_YEARS:
        cause = f"{years:g} years looks like hours: in years that is {years / HOURS_PER_YEAR:g}"
        yield inputs.slip("time-unit", cause, "years")


def _failure_rates(inputs: Inputs) -> Iterator[_Rate]:
    for name in ("lambda", "lambda_on", "lambda_off", "rates"):
        for row, column, cell in placed(inputs[name]):
            with suppress(XlrelError):
                yield _Rate(number(cell), name, row, column)
    if "components" in inputs:
        for component in read_components(inputs["components"]).components:
            yield _Rate(max(component.rate or 0.0, component.rate_off), "components", component.row)
    if "parameters" in inputs:
        for parameter in parameters(inputs["parameters"]).parameters:
            if fold(parameter.name).startswith(("lambda", "λ")) and isinstance(parameter.definition, Number):
                yield _Rate(parameter.definition.value, "parameters", parameter.row, parameter.column)
    if "matrix" in inputs and "up" in inputs:
        # Repairs may well be fast, but the first move from a working start is a failure.
        graph, initial, up = read_chain(inputs["matrix"], inputs["init"], inputs["up"])
        first_moves = graph.rates[((initial > 0) & up)[graph.sources]]
        yield _Rate(float(first_moves.max(initial=0.0)), "matrix")
