"""Functions that build or rearrange arrays."""

from __future__ import annotations

from collections import Counter
from itertools import chain
from typing import Any

from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.arrays import Array, Atom, check_size, transposed
from xlrel.hosts.headless.engine.coercion import sort_key, to_truth
from xlrel.hosts.headless.engine.faults import CALCULATION, NOT_AVAILABLE, VALUE, Fault, require

builtin("TRANSPOSE", "g")(transposed)


def _turned(rows: Array, by_column: bool) -> Array:
    return transposed(rows) if by_column else rows


def _not_empty(rows: Array) -> Array:
    require(rows and rows[0], "nothing is left of the array", CALCULATION)
    return rows


def _line_along(rows: Array, line: Array) -> tuple[list[Atom], bool]:
    """The cells of a line that runs along the array, and whether it runs across its columns."""
    down = len(line[0]) == 1 and len(line) == len(rows)
    require(down or (len(line) == 1 and len(line[0]) == len(rows[0])), "the ranges differ in size", VALUE)
    return list(chain.from_iterable(line)), not down


@builtin("SEQUENCE", "i?i?n?n?")
def _sequence(height: int = 1, width: int = 1, start: float = 1.0, step: float = 1.0) -> Array:
    require(height >= 0 and width >= 0, code=VALUE)
    check_size(height, max(width, 1))
    return _not_empty([[start + (row * width + n) * step for n in range(width)] for row in range(height)])


@builtin("FILTER", "ggr")
def _filter(rows: Array, conditions: Array, otherwise: Any = None) -> Any:
    flags, by_column = _line_along(rows, conditions)
    kept = [row for row, flag in zip(_turned(rows, by_column), flags, strict=True) if to_truth(flag)]
    return _turned(_not_empty(kept), by_column) if kept or otherwise is None else otherwise


def _order(count: int, keys: list[tuple[list[Atom], int]]) -> list[int]:
    """A stable order by several keys. Blanks come last in either direction."""
    order = list(range(count))
    for cells, direction in reversed(keys):
        require(direction in (1, -1), "the order must be 1 or -1", VALUE)
        ranks = [(direction * (cell is None), sort_key(cell)) for cell in cells]
        order.sort(key=ranks.__getitem__, reverse=direction < 0)
    return order


@builtin("SORT", "gi?i?b")
def _sort(rows: Array, index: int = 1, direction: int = 1, by_column: bool = False) -> Array:
    rows = _turned(rows, by_column)
    require(1 <= index <= len(rows[0]), code=VALUE)
    order = _order(len(rows), [([row[index - 1] for row in rows], direction)])
    return _turned([rows[place] for place in order], by_column)


@builtin("SORTBY", "ggi?*gi", least=2)
def _sort_by(rows: Array, line: Array, direction: int = 1, *more: Any) -> Array:
    lines = [_line_along(rows, each) for each in (line, *more[::2])]
    by_column = lines[0][1]
    require(all(across == by_column for _, across in lines), "the ranges differ in size", VALUE)
    rows = _turned(rows, by_column)
    keys = list(zip((cells for cells, _ in lines), (direction, *more[1::2]), strict=True))
    return _turned([rows[place] for place in _order(len(rows), keys)], by_column)


@builtin("UNIQUE", "gbb")
def _unique(rows: Array, by_column: bool = False, only_once: bool = False) -> Array:
    rows = _turned(rows, by_column)
    keys = [tuple(cell.code if isinstance(cell, Fault) else sort_key(cell) for cell in row) for row in rows]
    counts, first = Counter(keys), dict(zip(reversed(keys), reversed(rows), strict=True))
    return _turned(_not_empty([first[key] for key in counts if not only_once or counts[key] == 1]), by_column)


@builtin("VSTACK", "*g")
def _stack(*arrays: Array) -> Array:
    width = max(len(rows[0]) for rows in arrays)
    check_size(sum(map(len, arrays)), width)
    padding: list[Atom] = [Fault(NOT_AVAILABLE, "the stacked arrays are not of the same size")]
    return [row + padding * (width - len(row)) for rows in arrays for row in rows]


builtin("HSTACK", "*g")(lambda *arrays: transposed(_stack(*map(transposed, arrays))))


@builtin("TAKE", "gi?i?", least=2)
def _take(rows: Array, height: int | None = None, width: int | None = None) -> Array:
    down, across = (slice(n, None) if n and n < 0 else slice(n) for n in (height, width))
    return _not_empty([row[across] for row in rows[down]])


@builtin("DROP", "gii", least=2)
def _drop(rows: Array, height: int = 0, width: int = 0) -> Array:
    down, across = (slice(n) if n < 0 else slice(n, None) for n in (height, width))
    return _not_empty([row[across] for row in rows[down]])
