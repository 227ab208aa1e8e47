"""A redundancy type as people type it, and a line of a reliability budget."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from xlrel.cells.headers import FIT
from xlrel.cells.names import fold
from xlrel.cells.numbers import number, rate, whole
from xlrel.cells.values import Value, is_nothing, line, single, unexpected
from xlrel.errors import InputError, RangeError, located
from xlrel.models.blocks import MAX_UNITS

T = TypeVar("T")

HOURS_PER_YEAR = 8760.0
DEFAULT_OFF_RATIO = 0.1

ACCEPTED = (
    'a blank, "Série", "Active 2/3" or "Passive 8/12" '
    '(also "2 parmi 3", "2 of 3", "2oo3"; Hot or chaude for Active; Cold, Standby or froide for Passive)'
)

SERIES_WORDS = frozenset({"serie", "en serie", "series", "simple", "single", "aucune", "none"})
ACTIVE_WORDS = frozenset({"", "active", "actif", "hot", "chaude", "chaud", "hot standby", "passive chaude"})
STANDBY_WORDS = frozenset(
    {"passive", "passif", "cold", "standby", "stand-by", "froide", "froid", "cold standby", "passive froide"}
)

_COUNTS = re.compile(
    r"(?<![0-9])([0-9]{1,7}) ?(?:/|parmi|sur|out of|-out-of-|of|-of-|oo) ?([0-9]{1,7})(?![0-9])"
)
_FILLERS = re.compile(r"redondance|redundancy|[(),:]")


class RedundancyType(NamedTuple):
    needed: int
    fitted: int
    standby: bool


def redundancy_type(value: Value) -> RedundancyType | None:
    """None for a plain series."""
    cell = single(value)
    if is_nothing(cell):
        return None
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        hint = "; a spreadsheet turns a bare 2/3 into a date or a fraction"
        raise InputError(unexpected(cell, ACCEPTED + hint))
    text = fold(cell) if isinstance(cell, str) else "?"
    if text in SERIES_WORDS:
        return None
    counts = _COUNTS.search(text)
    words = " ".join(_FILLERS.sub(" ", _COUNTS.sub(" ", text, count=1)).split())
    if counts is None or words not in ACTIVE_WORDS | STANDBY_WORDS:
        raise InputError(unexpected(cell, ACCEPTED))
    needed, fitted = int(counts[1]), int(counts[2])
    if not 1 <= needed <= fitted <= MAX_UNITS:
        raise RangeError(unexpected(cell, f"m/n with m needed out of n fitted, 1 <= m <= n <= {MAX_UNITS:,}"))
    return RedundancyType(needed, fitted, words in STANDBY_WORDS)


class BudgetLine(NamedTuple):
    """Rates are per hour. `running` allows for the time that a unit in service spends switched off."""

    running: float
    waiting: float
    sets: int
    redundancy: RedundancyType


def budget_line(value: Value) -> BudgetLine:
    cells = line(value)
    if len(cells) != 5:
        raise InputError(
            unexpected(value, "five cells: ON rate (fit), number, type, OFF rate (fit), use ratio")
        )

    def read(index: int, reader: Callable[[Value], T], default: T | None = None) -> T:
        row, column, cell = cells[index]
        with located(row=row, column=column):
            return default if default is not None and is_nothing(cell) else reader(cell)

    on = read(0, rate)
    sets = read(1, whole(0, MAX_UNITS), 1)
    redundancy = read(2, redundancy_type) or RedundancyType(1, 1, False)
    off = read(3, rate, on * DEFAULT_OFF_RATIO)
    use = read(4, _use_ratio, 1.0)
    return BudgetLine((use * on + (1 - use) * off) * FIT, off * FIT, sets, redundancy)


def _use_ratio(cell: Value) -> float:
    expected = "a use ratio: a fraction up to 1, or a percentage up to 100"
    ratio = number(cell, expected)
    most = 1 if isinstance(cell, str) and "%" in cell else 100
    if not 0 <= ratio <= most:
        raise RangeError(unexpected(cell, expected))
    return ratio if ratio <= 1 else ratio / 100
