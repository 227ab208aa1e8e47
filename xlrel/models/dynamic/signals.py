"""The value of every signal in a batch of states, once claims are made and switches have settled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from xlrel.errors import InputError, XlrelError
from xlrel.models.dynamic.circuit import Node, Op
from xlrel.models.dynamic.graphs import is_loop, strong_components
from xlrel.models.dynamic.layout import Layout
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.process import Flags

MAX_SETTLING_STEPS = 1_000

Values = dict[int, Flags]


def at_least(least: int, signals: Sequence[Flags], width: int) -> Flags:
    """Where `least` of the signals are true. The result may be one of them, so nobody writes to it."""
    if not 0 < least <= len(signals):
        return np.full(width, least <= 0)
    if least not in (1, len(signals)):
        return np.array(signals).sum(axis=0, dtype=np.min_scalar_type(len(signals))) >= least
    result = signals[0]
    for signal in signals[1:]:
        result = result | signal if least == 1 else result & signal
    return result


class Signals:
    """Signals are found inputs first, so that no switch or PAND ever sees a value that does not last.

    `pins[node]` is a row that holds a signal at a value for good, with that value.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.circuit = layout.circuit
        self.nodes = layout.circuit.nodes
        self.groups = strong_components(layout.members, self.circuit.operands)
        self.pins: dict[int, list[tuple[int, bool]]] = {}
        self._steps = [
            (group, is_loop(group, self.circuit.operands), [n for n in group if self.nodes[n].switch])
            for group in self.groups
        ]

    def evaluate(self, states: Rows, *, at_rest: bool = False) -> Values:
        """Also brings the memory in `states` up to date. `at_rest`, every unit works and no switch moves."""
        batch = _Batch(self, states, at_rest)
        for group, loops, switches in self._steps:
            if loops:
                batch.close(group)
            else:
                batch.values[group[0]] = batch.value(group[0])
            if switches and not at_rest:
                batch.settle(group, switches)
        for node, rows in batch.memory.items():
            states[self.layout.memory[node]] = rows
        return batch.values


class _Batch:
    def __init__(self, signals: Signals, states: Rows, at_rest: bool) -> None:
        self.signals, self.nodes, self.layout = signals, signals.nodes, signals.layout
        self.states, self.at_rest = states, at_rest
        self.never = np.zeros(states.shape[1], bool)
        self.values: Values = {}
        # What PANDs and pools will remember, kept apart until the instant is over.
        self.memory: dict[int, np.ndarray] = {}

    def close(self, loop: list[int]) -> None:
        """The least fixed point: dependencies that feed one another fail only from a real cause."""
        self.values.update(dict.fromkeys(loop, self.never))
        self.memory.update({n: self._held(n) for n in loop if self.nodes[n].op is Op.POOL})
        for _ in range(2 * len(loop) + 2):
            before = [self.values[node] for node in loop] + [self.memory.get(node) for node in loop]
            for node in loop:
                self.values[node] = self.value(node)
            after = [self.values[node] for node in loop] + [self.memory.get(node) for node in loop]
            if all(old is new or np.array_equal(old, new) for old, new in zip(before, after, strict=True)):  # type: ignore[arg-type]
                return
        names = ", ".join(dict.fromkeys(f'"{self.nodes[n].name}"' for n in loop if self.nodes[n].name))
        raise InputError(f"{names} depend on one another in a loop that never settles", argument="structure")

    def settle(self, group: list[int], switches: list[int]) -> None:
        """Step these switches together, again and again, until none moves."""
        for _ in range(MAX_SETTLING_STEPS):
            moving = [node for node in switches if self._step(node)]
            if not moving:
                return
            if len(group) > 1:
                self.close(group)
        raise self._restless(moving[0], switches)

    def value(self, index: int) -> Flags:
        result = self._computed(index, self.nodes[index])
        for row, held in self.signals.pins.get(index, ()):
            result = result | (self.states[row] != 0) if held else result & (self.states[row] == 0)
        return result

    def _computed(self, index: int, node: Node) -> Flags:
        match node.op:
            case Op.UNIT:
                return self.never if self.at_rest else self._failed(index)
            case Op.VOTE:
                return at_least(node.number, [self.values[n] for n in node.inputs], len(self.never))
            case Op.NOT:
                return ~self.values[node.inputs[0]]
            case Op.PAND:
                return self._in_order(index, np.array([self.values[n] for n in node.inputs]))
            case Op.POOL:
                self.memory[index] = self._claims(index, node.gates)
            case Op.EXHAUSTED:
                return self._claim(node) == len(self.nodes[node.inputs[0]].gates[node.number])
            case Op.CALLED:
                claim = self._claim(self.nodes[node.inputs[0]])
                return (claim == node.number) | ((claim > node.number) & self.values[node.inputs[1]])
            case Op.IDLE:
                switch = self.nodes[node.inputs[0]].switch
                assert switch is not None
                return ~switch.policy.requires(self._held(node.inputs[0]), node.number)
        return self.never

    def _held(self, node: int) -> Rows:
        return self.states[self.layout.memory[node]]

    def _failed(self, node: int) -> Flags:
        unit = self.layout.units[node]
        state = self.states[unit.state]
        return unit.process.failed[state] if unit.process.states else state != 0

    def _in_order(self, node: int, failed: Flags) -> Flags:
        """A row for each input but the last remembers that the next one failed strictly before it."""
        overtaken = self.memory[node] = failed[1:] & (~failed[:-1] | (self._held(node) != 0))
        return failed.all(axis=0) & ~overtaken.any(axis=0)

    def _claim(self, exhausted: Node) -> Rows:
        return self.memory[exhausted.inputs[0]][exhausted.number]

    def _claims(self, pool: int, gates: tuple[tuple[int, ...], ...]) -> Rows:
        """In turn, each gate takes its first unit that works and that no other gate holds."""
        claims = self._held(pool).copy()
        repaired = self.signals.circuit.may_fall(pool)
        while True:
            before = claims.copy()
            for gate, units in enumerate(gates):
                claim = np.full(len(self.never), len(units), np.int8)
                for position, unit in reversed(list(enumerate(units))):
                    taken = self.values[unit]
                    for rival, wanted in enumerate(gates):
                        if rival != gate and unit in wanted:
                            taken = taken | (claims[rival] == wanted.index(unit))
                    np.putmask(claim, ~taken, position)
                claims[gate] = claim if repaired else np.maximum(claim, claims[gate])
            # A gate that goes back to a repaired unit frees its spare for one that has had its turn.
            if not repaired or np.array_equal(before, claims):
                return claims

    def _step(self, node: int) -> bool:
        switch = self.nodes[node].switch
        assert switch is not None
        state = self._held(node)
        following = switch.policy.step(state, [self.values[other] for other in switch.inputs])
        moved = not np.array_equal(state, following)
        state[:] = following
        return moved

    def _restless(self, node: int, switches: list[int]) -> XlrelError:
        switch = self.nodes[node].switch
        assert switch is not None
        others = ", ".join(f'"{self.nodes[other].name}"' for other in switches if other != node)
        return switch.place.error(
            f'the switch "{switch.name}" never settles: its outputs change its own inputs'
            f"{f' (with {others})' if others else ''}, and it goes on switching at one instant"
        )
