"""Sums over pairs of nodes, which two paths through a diagram reach under the same events."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError
from xlrel.models.boolean.diagram import Diagram

MAX_PAIRS = 10_000_000

_VALUES_AT_ONCE = 1 << 22

Rows = NDArray[np.integer]
Lookup = Callable[[Rows, Rows], NDArray]


class Pairs:
    """The pairs met on the way down from `first` and `second`, a variable at a time.

    Each of `branches` says which side, high (1) or low (0), the two paths take. A pair that `is_settled`
    is not followed. In a diagram `of_sets`, a node that skips a variable has nothing on its high side.
    """

    def __init__(
        self,
        diagram: Diagram,
        first: Rows,
        second: Rows,
        branches: Sequence[tuple[int, int]],
        is_settled: Callable[[Rows, Rows], NDArray[np.bool_]],
        of_sets: bool = False,
    ) -> None:
        self.diagram = diagram
        self.branches = branches
        self.is_settled = is_settled
        self.of_sets = of_sets
        padding = np.zeros(diagram.first_node, dtype=np.int32)
        self._variable = np.concatenate([padding + len(diagram.source), diagram.variable])
        self._sides = [np.concatenate([padding, side]) for side in (diagram.low, diagram.high)]
        self._steps: list[tuple[int, NDArray[np.int64]]] = []
        self.count = 0
        self._explore(first, second)

    def batches(self, cases: int) -> Iterator[slice]:
        """As many cases at a time as fit in a bounded memory."""
        width = max(1, _VALUES_AT_ONCE // (self.count + self.diagram.size))
        return (slice(start, start + width) for start in range(0, cases, width))

    def solve(self, settled: Lookup, step: Callable[[int, list[NDArray], Lookup], NDArray]) -> Lookup:
        """The value of any pair met: `settled`, or `step(variable, values of the branches, lookup)`."""
        keys = np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *(keys for _, keys in self._steps)]))
        nothing = np.zeros(0, dtype=np.intp)
        sample = settled(nothing, nothing)
        table = np.empty((len(keys), *sample.shape[1:]), dtype=sample.dtype)

        def lookup(first: Rows, second: Rows) -> NDArray:
            values, followed = settled(first, second), ~self.is_settled(first, second)
            values[followed] = table[np.searchsorted(keys, self._keys(first[followed], second[followed]))]
            return values

        for variable, met in reversed(self._steps):
            below = [lookup(*pair) for pair in self._below(variable, met)]
            table[np.searchsorted(keys, met)] = step(variable, below, lookup)
        return lookup

    def _keys(self, first: Rows, second: Rows) -> NDArray[np.int64]:
        return first.astype(np.int64) * self.diagram.size + second

    def _explore(self, first: Rows, second: Rows) -> None:
        keys, variables = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)
        while True:
            followed = ~self.is_settled(first, second)
            first, second = first[followed], second[followed]
            keys = np.concatenate([keys, self._keys(first, second)])
            variables = np.concatenate([variables, np.minimum(self._variable[first], self._variable[second])])
            if not len(keys):
                return
            variable = int(variables.min())
            now = variables == variable
            met = np.sort(keys[now])
            met = met[np.append(True, met[1:] != met[:-1])]
            keys, variables = keys[~now], variables[~now]
            self._steps.append((variable, met))
            self.count += len(met)
            if self.count > MAX_PAIRS:
                raise LimitError(
                    f"this analysis needs more than {MAX_PAIRS:,} pairs of nodes of the decision diagram, "
                    "which is the limit"
                )
            first, second = map(np.concatenate, zip(*self._below(variable, met), strict=True))

    def _below(self, variable: int, keys: NDArray[np.int64]) -> list[tuple[Rows, Rows]]:
        first, second = (self._cofactors(variable, rows) for rows in np.divmod(keys, self.diagram.size))
        return [(first[one], second[other]) for one, other in self.branches]

    def _cofactors(self, variable: int, rows: Rows) -> tuple[Rows, Rows]:
        tests = self._variable[rows] == variable
        low, high = self._sides
        return np.where(tests, low[rows], rows), np.where(tests, high[rows], 0 if self.of_sets else rows)
