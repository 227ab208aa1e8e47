"""Counts, sums and extremes of the cells that meet criteria."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW
from xlrel.hosts.headless.builtins.aggregates import largest, mean, smallest, total
from xlrel.hosts.headless.builtins.collect import one_range, only_numbers
from xlrel.hosts.headless.builtins.criteria import Haystack
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.arrays import Atom, check_size
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number
from xlrel.hosts.headless.engine.faults import VALUE, require
from xlrel.hosts.headless.engine.grid import Job, Range, Waiting


def _haystack(cells: Range, height: int) -> Haystack:
    check_size(height, cells.width)
    part = cells.part(0, 0, height, cells.width)
    return cells.sheet.remember(part.area, lambda: Haystack(part.flat()))


def _matches(ranges: list[Range], criteria: Sequence[Atom]) -> tuple[set[int], int]:
    """The places that meet every criterion, row by row, and how many more do in the empty rows below."""
    height, width = ranges[0].height, ranges[0].width
    require(
        all((each.height, each.width) == (height, width) for each in ranges),
        "the ranges differ in size",
        VALUE,
    )
    used = max(1, *(each.used_height for each in ranges))
    found = [_haystack(cells, used).matching(wanted) for cells, wanted in zip(ranges, criteria, strict=False)]
    blank_matches = height > used and all(Haystack([None]).matching(wanted) for wanted in criteria)
    return set(found[0]).intersection(*found[1:]), (height - used) * width if blank_matches else 0


@builtin("COUNTIFS", "*ce")
def _count_if_all(*conditions: Any) -> int:
    places, below = _matches([one_range(operand) for operand in conditions[::2]], conditions[1::2])
    return len(places) + below


def _selected(source: Range, conditions: Sequence[Any]) -> list[float]:
    """Only the selected cells are read, so a total may stand in the column that it adds up."""
    places, _ = _matches([*map(one_range, conditions[::2]), source], conditions[1::2])
    get, width = source.sheet.get, source.width
    cells = [get(source.top + place // width, source.left + place % width) for place in sorted(places)]
    if waiting := [cell for cell in cells if type(cell) is Job]:
        raise Waiting(iter(waiting))
    if bool in map(type, cells):
        boolean_is_a_number()
    return only_numbers(cells)


def _if_all(summary: Callable[[list[float]], float]) -> Callable[..., float]:
    return lambda source, *conditions: summary(_selected(one_range(source), conditions))


def _if_one(summary: Callable[[list[float]], float]) -> Callable[..., float]:
    def compute(tested: Any, criterion: Atom, source: Any = None) -> float:
        cells = one_range(tested)
        # Only the first cell of the source counts: it is given the shape of the tested range.
        start = cells if source is None else one_range(source)
        height = min(cells.height, LAST_ROW - start.top + 1)
        width = min(cells.width, LAST_COLUMN - start.left + 1)
        return summary(
            _selected(start.part(0, 0, height, width), (cells.part(0, 0, height, width), criterion))
        )

    return compute


builtin("COUNTIF", "ce")(_count_if_all)
builtin("SUMIF", "cec")(_if_one(total))
builtin("AVERAGEIF", "cec")(_if_one(mean))
builtin("SUMIFS", "c*ce")(_if_all(total))
builtin("AVERAGEIFS", "c*ce")(_if_all(mean))
builtin("MINIFS", "c*ce")(_if_all(smallest))
builtin("MAXIFS", "c*ce")(_if_all(largest))
