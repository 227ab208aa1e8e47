"""Cached values that the formulas no longer give."""

from __future__ import annotations

import math
from collections.abc import Iterator

from xlrel.cells.values import Cell, CellError, describe
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation

STALE = "stale"

# The accuracy that the functions aim at; hosts also round what they store to 15 digits.
_TOLERANCE = 1e-9


def stale_values(result: Recalculation) -> Iterator[Problem]:
    uncached = []
    for cell, old, new in result.cells():
        # An error, or a formula that was not evaluated, is listed as such.
        if isinstance(new, CellError) or _agree(old, new) or result.is_volatile(cell):
            continue
        if old is None:
            uncached.append(cell)
        else:
            cause = f"the file stores {describe(old)} but the formula gives {describe(new)}"
            yield Problem(cell, STALE, cause, "stale:")
    if uncached:
        cause = f"{len(uncached):,} cells, from this one on, store no result; `xlrel recalc --in-place` writes them"
        yield Problem(uncached[0], "uncached", cause)


def _agree(old: Cell, new: Cell) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=_TOLERANCE)
    return old == new or (old in (None, "") and new in (None, ""))
