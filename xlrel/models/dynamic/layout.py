"""Where a module keeps its memory. A batch of states has a row for each variable and a column a state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.dynamic.circuit import Circuit, Node, Op, Unit
from xlrel.models.dynamic.description import Place
from xlrel.models.dynamic.graphs import reached
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.process import Process

MAX_MODULE_COMPONENTS = 1_000

# The first row says whether the top is failed. The second is always 0: the mode of units that have one only.
DOWN, ONLY_MODE = 0, 1


@dataclass(frozen=True)
class UnitRows:
    """`state` and `mode` are rows. `drivers` pairs each mode above 0 with the signal that gives it."""

    node: int
    name: str
    process: Process
    state: int
    mode: int
    drivers: tuple[tuple[int, int], ...]
    place: Place


class Layout:
    """`memory[node]` are the rows of a PAND's order, a pool's claims or a switch's state."""

    def __init__(self, circuit: Circuit, top: int) -> None:
        self.circuit, self.top = circuit, top
        self.members = sorted(reached([top], circuit.influences))
        self.sizes = [2, 1]
        self._initial = [0, 0]
        self.units: dict[int, UnitRows] = {}
        self.memory: dict[int, slice] = {}
        for index in self.members:
            node = circuit.nodes[index]
            if node.unit is not None:
                self._add_unit(index, node, node.unit)
            elif node.op is Op.PAND:
                self.memory[index] = self.add([2] * (len(node.inputs) - 1))
            elif node.op is Op.POOL:
                self.memory[index] = self.add([len(units) + 1 for units in node.gates])
            elif node.switch is not None:
                self.memory[index] = self.add(list(node.switch.policy.sizes), node.switch.policy.initial)
        if len(self.units) > MAX_MODULE_COMPONENTS:
            raise LimitError(
                f"{len(self.units):,} components are tied together in one dynamic module; "
                f"the limit is {MAX_MODULE_COMPONENTS:,}"
            )

    def add(self, sizes: list[int], initial: tuple[int, ...] = ()) -> slice:
        self.sizes += sizes
        self._initial += initial or [0] * len(sizes)
        return slice(len(self.sizes) - len(sizes), len(self.sizes))

    def blank(self) -> Rows:
        """One state, before the units have been given theirs."""
        return np.array(self._initial, dtype=np.int8)[:, None]

    def _add_unit(self, index: int, node: Node, unit: Unit) -> None:
        if unit.process is None:
            law = "is tested periodically" if unit.component.period else "has a Weibull law"
            raise unit.place.error(
                f'"{node.name}" {law}, but this result needs it inside a Markov chain, as repairs, dynamic gates, '
                "triggers, switches, simulation and sequences do: give it a constant rate"
            )
        state = self.add([len(unit.process.failed)]).start
        mode = self.add([unit.process.modes]).start if node.inputs else ONLY_MODE
        drivers = tuple(zip(unit.modes, node.inputs, strict=True))
        self.units[index] = UnitRows(index, node.name, unit.process, state, mode, drivers, unit.place)
