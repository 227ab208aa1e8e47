"""Review a recalculated workbook: its errors, its stale values, and what is valid but probably a slip."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from xlrel.errors import XlrelError
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.review.inputs import Inputs
from xlrel.review.magnitudes import unlikely_magnitudes
from xlrel.review.misread import ignored_quantities, misspelt_states
from xlrel.review.ranges import short_ranges
from xlrel.review.stale import STALE, stale_values
from xlrel.review.unused import idle_blocks, unreachable_states, unused_components


def review(result: Recalculation) -> list[Problem]:
    """Every finding once, errors first. A slip in a table is given at the first call that reads it."""
    found = [*result.problems, *stale_values(result)]
    seen = set()
    for slip in _slips(result):
        key = slip.kind, slip.cause, slip.culprit or slip.cell
        if key not in seen:
            seen.add(key)
            found.append(slip)
    return sorted(found, key=lambda problem: not is_error(problem))


def is_error(problem: Problem) -> bool:
    """A stale value is what a reader without xlrel sees and signs, so it counts as an error."""
    return problem.is_error or problem.kind == STALE


def _slips(result: Recalculation) -> Iterator[Problem]:
    calls = [Inputs(call) for call in result.calls]
    yield from short_ranges(result, calls)
    yield from unused_components([inputs for inputs in calls if inputs.call.error is None])
    for inputs in calls:
        for check in (
            unlikely_magnitudes,
            unreachable_states,
            misspelt_states,
            idle_blocks,
            ignored_quantities,
        ):
            # Input that cannot be read is already listed as its cell's error.
            with suppress(XlrelError):
                yield from check(inputs)
