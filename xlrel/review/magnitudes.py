"""Rates and times whose size suggests the wrong unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from xlrel.cells.chains import read_chain
from xlrel.cells.components import read_components
from xlrel.cells.headers import FIT
from xlrel.cells.names import fold
from xlrel.cells.numbers import number
from xlrel.cells.parameters import parameters
from xlrel.cells.redundancy import HOURS_PER_YEAR
from xlrel.cells.rings import SUPPLIES
from xlrel.cells.tables import read_table
from xlrel.cells.times import times
from xlrel.cells.values import Cell, is_absent, placed
from xlrel.errors import XlrelError
from xlrel.hosts.headless.problems import Problem
from xlrel.models.expression import Number
from xlrel.review.inputs import Inputs

_FIT_FROM = 1.0
_PER_HOUR_BELOW = 1e-3
_MOST_YEARS = 60
_MOST_YEARS_BETWEEN_RENEWALS = 5
_ONE_DAY = 24
# Less than this chance of any failure in the whole mission is seldom what was meant.
_NEGLIGIBLE = 1e-2


class _Rate(NamedTuple):
    value: float
    argument: str
    row: int | None = None
    column: int | None = None


def unlikely_magnitudes(inputs: Inputs) -> Iterator[Problem]:
    if "years" in inputs:
        yield from _budget_line(inputs)
        return
    if "components" in inputs:
        yield from _components_in_fit(inputs)
    rates = list(_failure_rates(inputs))
    for value, *place in rates:
        if value >= _FIT_FROM:
            cause = f"a failure rate of {value:g} looks like fit: per hour that is {value * FIT:g}"
            yield inputs.slip("rate-unit", cause, *place)  # type: ignore[arg-type]
    fastest = max((rate.value for rate in rates), default=0.0)
    duration, most = ("periods", _MOST_YEARS_BETWEEN_RENEWALS) if "periods" in inputs else ("t", _MOST_YEARS)
    if fastest and not is_absent(inputs[duration]):
        latest = _latest(inputs, duration)
        if 1 <= latest <= most and latest != _ONE_DAY and fastest * latest < _NEGLIGIBLE:
            cause = f"a time of {latest:g} looks like years: in hours that is {latest * HOURS_PER_YEAR:g}"
            yield inputs.slip("time-unit", cause, duration)


def _latest(inputs: Inputs, name: str) -> float:
    return max(filter(math.isfinite, times(inputs[name]).values), default=0.0)


def _too_few_fit(
    inputs: Inputs, cell: Cell, name: str, row: int | None, column: int | None
) -> Iterator[Problem]:
    if not is_absent(cell) and 0 < (fit := number(cell)) < _PER_HOUR_BELOW:
        cause = f"a rate of {fit:g} fit looks like a rate per hour: in fit that is {fit / FIT:g}"
        yield inputs.slip("rate-unit", cause, name, row, column)


def _components_in_fit(inputs: Inputs) -> Iterator[Problem]:
    table = read_components(inputs["components"]).table
    for key, factor in table.factors.items():
        for row in table if key == "fit" or factor == FIT else ():
            yield from _too_few_fit(
                inputs, row.cell(key), "components", row.number, table.indexes[key][0] + 1
            )


def _budget_line(inputs: Inputs) -> Iterator[Problem]:
    for row, column, cell in list(placed(inputs["row"]))[::3]:  # the ON and OFF rates
        yield from _too_few_fit(inputs, cell, "row", row, column)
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
    if not is_absent(inputs["supplies"]):
        for supply in read_table(inputs["supplies"], SUPPLIES):
            yield _Rate(
                max(supply.read(key, number, 0.0) for key in ("on", "off")), "supplies", supply.number
            )
    if "matrix" in inputs and "init" in inputs:
        yield _Rate(_fastest_failure(inputs), "matrix")


def _fastest_failure(inputs: Inputs) -> float:
    """Repairs may well be fast, but a move from a working start, or from up to down, is a failure."""
    graph, initial, up = read_chain(inputs["matrix"], inputs["init"], inputs["up"])
    failures = (initial > 0)[graph.sources]
    if up is not None:
        failures = up[graph.sources] & (failures | ~up[graph.targets])
    return float(graph.rates[failures].max(initial=0.0))
