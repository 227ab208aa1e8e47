"""Lump the states that differ only by which of several identical parts is in which state."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from xlrel.models.dynamic.circuit import Op
from xlrel.models.dynamic.layout import ONLY_MODE
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.signals import Signals

_KEY_LIMIT = 2**62
_FEW_TWINS = 50


class Symmetry:
    """Inputs of one vote can be swapped when they are built alike and nothing else reads their parts."""

    def __init__(self, signals: Signals) -> None:
        self.signals, self.layout = signals, signals.layout
        self.users = signals.circuit.users(self.layout.top)
        # For each set of twins, inner ones first, the rows of each twin.
        self.families: list[np.ndarray] = []
        self._shapes: dict[Hashable, int] = {}
        self._private: dict[int, tuple[int, list[int]]] = {}
        for group in signals.groups:
            if len(group) == 1:
                self._describe(group[0])

    def sort(self, states: Rows) -> None:
        for family in self.families:
            sizes = [self.layout.sizes[row] for row in family[0]]
            keys = np.zeros((len(family), states.shape[1]), np.min_scalar_type(-math.prod(sizes) - 1))
            for rows, size in zip(family.T, sizes, strict=True):
                keys = keys * size + states[rows]
            _sort_columns(keys)
            for rows, size in zip(family.T[::-1], sizes[::-1], strict=True):
                keys, states[rows] = np.divmod(keys, size)

    def _describe(self, index: int) -> None:
        """Number the node's shape and list its rows. What it shares with others counts by identity."""
        node = self.signals.nodes[index]
        own = [row for row, _ in self.signals.pins.get(index, ())]
        if node.op is Op.UNIT:
            unit = self.layout.units[index]
            own += [unit.state] + [unit.mode] * (unit.mode != ONLY_MODE)
            shape: Hashable = (unit.process.signature, unit.drivers)
        elif node.op in (Op.VOTE, Op.NOT, Op.PAND):
            parts = [self._private.pop(other, (~other, [])) for other in node.inputs]
            if node.op is Op.VOTE:
                parts.sort()
                self._add_families(parts)
            elif node.op is Op.PAND:
                own += range(*self.layout.memory[index].indices(len(self.layout.sizes)))
            shape = (node.op, node.number, len(own), tuple(part for part, _ in parts))
            own += [row for _, rows in parts for row in rows]
        else:
            return
        if len(self.users[index]) == 1 and index != self.layout.top:
            self._private[index] = self._shapes.setdefault(shape, len(self._shapes)), own

    def _add_families(self, parts: list[tuple[int, list[int]]]) -> None:
        twins = defaultdict(list)
        for shape, rows in parts:
            if rows and math.prod(self.layout.sizes[row] for row in rows) < _KEY_LIMIT:
                twins[shape].append(rows)
        self.families += [np.array(family) for family in twins.values() if len(family) > 1]


def _sort_columns(keys: np.ndarray) -> None:
    """Short columns go by odd-even transposition, whole rows at a time, which beats sorting each."""
    if len(keys) > _FEW_TWINS:
        keys.sort(axis=0, kind="stable")
        return
    for turn in range(len(keys)):
        first, second = keys[turn % 2 : -1 : 2], keys[turn % 2 + 1 :: 2]
        first[:], second[:] = np.minimum(first, second), np.maximum(first, second)
