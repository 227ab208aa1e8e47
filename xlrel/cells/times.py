"""The argument `t`: one time, a range of times, or the long run."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlrel.cells.names import fold
from xlrel.cells.numbers import each, number
from xlrel.cells.values import Cell, Grid, Result, Value, is_nothing, unexpected
from xlrel.errors import InputError, LimitError, RangeError

MAX_TIMES = 100_000

_EXPECTED = 'a time of 0 or more, or "inf"'
_LONG_RUN_WORDS = frozenset({"inf", "+inf", "infini", "infinity", "∞", "+∞"})


@dataclass(frozen=True)
class Times:
    """The times of a range, row by row, and the range itself so that results can take its shape."""

    values: NDArray[np.float64]
    grid: Grid | None = None

    def shaped(self, results: Iterable[float]) -> Result:
        """One result for each time. Where the range holds nothing, so does the answer."""
        remaining = iter(results)
        if self.grid is None:
            return float(next(remaining))
        return [["" if is_nothing(cell) else float(next(remaining)) for cell in row] for row in self.grid]


LONG_RUN = Times(np.array([math.inf]))


def time(cell: Value) -> float:
    if cell == math.inf or (isinstance(cell, str) and fold(cell) in _LONG_RUN_WORDS):
        return math.inf
    result = number(cell, _EXPECTED)
    if result < 0:
        raise RangeError(unexpected(result, _EXPECTED))
    return result + 0.0


def times(value: Value) -> Times:
    if not isinstance(value, list) or (len(value) == 1 and len(value[0]) == 1):
        cell: Cell = value[0][0] if isinstance(value, list) else value
        return Times(np.array([time(cell)]))
    found = each(time)(value)
    if not found:
        raise InputError(f"found only blanks, expected {_EXPECTED}")
    if len(found) > MAX_TIMES:
        raise LimitError(f"found {len(found):,} times; the limit is {MAX_TIMES:,}")
    return Times(np.array(found), value)
