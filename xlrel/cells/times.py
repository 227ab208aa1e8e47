"""The argument `t`: one time, a range of times, or the long run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain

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

    def shaped(self, results: NDArray[np.float64]) -> Result:
        """One result for each time. Where the range holds nothing, so does the answer."""
        if self.grid is None:
            return float(results[0])
        if len(results) == len(self.grid) * len(self.grid[0]):
            return (np.reshape(results, (len(self.grid), -1)) + 0.0).tolist()
        remaining = iter(results)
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
    found = _plain_times(value)
    if found is None:
        found = np.array(each(time)(value))
    if not len(found):
        raise InputError(f"found only blanks, expected {_EXPECTED}")
    if len(found) > MAX_TIMES:
        raise LimitError(f"found {len(found):,} times; the limit is {MAX_TIMES:,}")
    return Times(found, value)


def _plain_times(grid: Grid) -> NDArray[np.float64] | None:
    """A range of valid numbers alone, read at once: cell by cell it would cost more than solving the model."""
    cells = list(chain.from_iterable(grid))
    if not {float, int}.issuperset(map(type, cells)):
        return None
    found = np.array(cells, dtype=float)
    return found + 0.0 if (found >= 0).all() else None
