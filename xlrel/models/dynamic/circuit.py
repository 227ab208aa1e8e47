"""One Boolean circuit for gates, spares, triggers, switches and modes alike. A true signal is a failure."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from xlrel.models.boolean.components import Component
from xlrel.models.dynamic.description import Place, Switch
from xlrel.models.dynamic.graphs import reached
from xlrel.models.dynamic.process import Process


class Op(Enum):
    UNIT = auto()  # a component; its inputs say which mode it is in
    VOTE = auto()  # at least `number` of the inputs
    NOT = auto()
    PAND = auto()
    POOL = auto()  # the spare gates that share units, and claim them together; its inputs are all the units
    EXHAUSTED = auto()  # gate `number` of the pool that is its input has no unit
    CALLED = auto()  # a gate wants its unit `number`; the inputs are the gate's EXHAUSTED and that unit
    SWITCH = auto()
    IDLE = auto()  # the switch that is its input does not require its output `number`


class Unit(NamedTuple):
    """The unit is in the highest of `modes` whose input is true, or else waits.

    `process` is None for a law that is not Markovian. A `plain` unit follows its law, as in a static tree.
    """

    component: Component
    process: Process | None
    modes: tuple[int, ...]
    plain: bool
    place: Place


class Node(NamedTuple):
    """`gates` are the units of each gate of a pool, in their order of preference."""

    op: Op
    inputs: tuple[int, ...] = ()
    number: int = 0
    name: str = ""
    unit: Unit | None = None
    switch: Switch | None = None
    gates: tuple[tuple[int, ...], ...] = ()

    @property
    def is_static(self) -> bool:
        return self.op in (Op.VOTE, Op.NOT) or (self.unit is not None and self.unit.plain)

    @property
    def is_or(self) -> bool:
        return self.op is Op.VOTE and self.number == 1

    @property
    def is_and(self) -> bool:
        return self.op is Op.VOTE and self.number == len(self.inputs)


@dataclass(frozen=True, eq=False)
class Circuit:
    nodes: tuple[Node, ...]

    def influences(self, node: int) -> tuple[int, ...]:
        """What the node's future depends on."""
        return self.nodes[node].inputs

    def operands(self, node: int) -> tuple[int, ...]:
        """What the node's value depends on at the same instant."""
        return () if self.nodes[node].op is Op.UNIT else self.nodes[node].inputs

    def users(self, top: int) -> dict[int, list[int]]:
        """For each node that bears on `top`, those that read it, once for each time."""
        users: dict[int, list[int]] = {node: [] for node in sorted(reached([top], self.influences))}
        for node in users:
            for other in self.influences(node):
                users[other].append(node)
        return users

    def may_rise(self, node: int) -> bool:
        return 2 * node in self._changes

    def may_fall(self, node: int) -> bool:
        """Whether the signal can ever go back from true to false, as on a repair."""
        return 2 * node + 1 in self._changes

    @cached_property
    def _changes(self) -> set[int]:
        """2n if node n may rise and 2n + 1 if it may fall, spread from the units to all that reads them."""
        starts: list[int] = []
        effects = defaultdict(list)
        for index, node in enumerate(self.nodes):
            rise, fall = 2 * index, 2 * index + 1
            if node.unit is not None:
                starts += [change for change, can in zip((rise, fall), _moves(node.unit), strict=True) if can]
                continue
            if node.op in (Op.SWITCH, Op.CALLED):
                starts += [rise, fall]
            for other in node.inputs:
                effects[2 * other].append(fall if node.op is Op.NOT else rise)
                effects[2 * other + 1].append(rise if node.op is Op.NOT else fall)
        return reached(starts, effects.__getitem__)


def _moves(unit: Unit) -> tuple[bool, bool]:
    """Whether the unit can fail, and whether it can come back."""
    if unit.process is None:
        return True, unit.component.period is not None
    leaves, failed = ~unit.process.stays, unit.process.failed
    return bool(leaves[~failed].any()), bool(leaves[failed].any())
