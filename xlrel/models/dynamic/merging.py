"""Give one form to all the states that differ only in what can no longer matter.

A signal is decided once it is true for good or false for good. The top matters, and so do the inputs of
whatever matters and is not decided. Every other unit is marked as failed. That cannot undo a failure;
the signals that it could undo, such as a PAND out of order, are pinned by a row of their own.
"""

from __future__ import annotations

import numpy as np

from xlrel.models.dynamic.circuit import Node, Op
from xlrel.models.dynamic.graphs import strong_components
from xlrel.models.dynamic.layout import ONLY_MODE, UnitRows
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.process import Flags
from xlrel.models.dynamic.signals import Signals, Values, at_least


class Merger:
    def __init__(self, signals: Signals) -> None:
        self.signals, self.layout, self.circuit = signals, signals.layout, signals.circuit
        self.nodes = signals.nodes
        self.order = [node for group in signals.groups for node in group]
        groups = strong_components([self.layout.top], self.circuit.influences)
        self.downwards = [node for group in reversed(groups) for node in reversed(group)]
        # A switch in a loop is kept exact: on made-up inputs it might seem never to settle.
        looping = [n for group in signals.groups if len(group) > 1 for n in group if self.nodes[n].switch]
        self.roots = [self.layout.top, *looping]
        self.rivals = self._rivals()
        self.is_useful = self._add_pins()

    def merge(self, states: Rows, values: Values) -> None:
        failed, safe = self.decided(states, values)
        matters, open_ = self._relevance(failed, safe, states.shape[1])
        for index, pins in self.signals.pins.items():
            for row, held in pins:
                states[row] = failed[index] | ~matters[index] if held else safe[index] & matters[index]
        for unit in self.layout.units.values():
            kept = open_[unit.node] | (matters[unit.node] & safe.get(unit.node, False))
            self._forget_unit(states, unit, kept, open_[unit.node])
        for index, rows in self.layout.memory.items():
            node = self.nodes[index]
            if node.op is Op.PAND:
                states[rows] &= open_[index]
            elif node.switch is not None:
                initial = np.array(node.switch.policy.initial, np.int8)[:, None]
                states[rows] = np.where(matters[index], states[rows], initial)
        for index in self.rivals:
            pool, gate = self.nodes[index].inputs[0], self.nodes[index].number
            row = states[self.layout.memory[pool].start + gate]
            np.putmask(row, ~open_[index], len(self.nodes[pool].gates[gate]))

    def decided(self, states: Rows, values: Values) -> tuple[Values, Values]:
        """Where each signal is true for good, and false for good. One that never is has no entry."""
        failed: Values = {}
        safe: Values = {}
        for index in self.order:
            node = self.nodes[index]
            for_good, never = self._decision(index, node, states, values, failed, safe)
            if node.op not in (Op.POOL, Op.SWITCH) and not self.circuit.may_fall(index):
                for_good = values[index]
            # A pin has the last word: under it, units may since have been marked as failed.
            pins = {held: states[row] != 0 for row, held in self.signals.pins.get(index, ())}
            if for_good is not None:
                failed[index] = (
                    (for_good > pins.get(False, False)) | pins.get(True, False) if pins else for_good
                )
            if never is not None:
                safe[index] = (never > pins.get(True, False)) | pins[False] if False in pins else never
        return failed, safe

    def _decision(
        self, index: int, node: Node, states: Rows, values: Values, failed: Values, safe: Values
    ) -> tuple[Flags | None, Flags | None]:
        count, width = len(node.inputs), states.shape[1]

        def enough(least: int, found: Values) -> Flags | None:
            known = [found[other] for other in node.inputs if other in found]
            return at_least(least, known, width) if len(known) >= least else None

        match node.op:
            case Op.UNIT:
                return self._unit_decision(self.layout.units[index], states, values[index])
            case Op.VOTE:
                for_good = enough(node.number, failed) if self.circuit.may_fall(index) else None
                return for_good, enough(count - node.number + 1, safe)
            case Op.NOT:
                return safe.get(node.inputs[0]), failed.get(node.inputs[0])
            case Op.PAND:
                overtaken = zip(states[self.layout.memory[index]], node.inputs[1:], strict=True)
                reasons = [(row != 0) & failed[other] for row, other in overtaken if other in failed]
                reasons += [safe[other] for other in node.inputs if other in safe]
                every = enough(count, failed)
                never = at_least(1, reasons, width) if reasons else None
                return None if every is None else every & values[index], never
        return None, None

    def _unit_decision(self, unit: UnitRows, states: Rows, value: Flags) -> tuple[Flags | None, Flags | None]:
        stays, failed = unit.process.stays, unit.process.failed

        def among(side: Flags, here: Flags) -> Flags | None:
            if not (stays & side).any():
                return None
            return here if stays[side].all() else (stays & side)[states[unit.state]]

        return among(failed, value), among(~failed, ~value)

    def _relevance(self, failed: Values, safe: Values, width: int) -> tuple[Values, Values]:
        """Where each node matters, and where it matters and is not decided."""
        matters = dict.fromkeys(self.downwards, np.zeros(width, bool))
        matters.update(dict.fromkeys(self.roots, np.ones(width, bool)))
        open_: Values = {}
        stale = set(self.downwards)
        while stale:
            for index in filter(stale.__contains__, self.downwards):
                stale.remove(index)
                result = matters[index]
                for found in (failed, safe):
                    result = result > found[index] if index in found else result
                open_[index] = result
                for other, where in self._needs(index, result, failed):
                    if other in stale or (where > matters[other]).any():
                        matters[other] = matters[other] | where
                        stale.add(other)
        return matters, open_

    def _needs(self, index: int, where: Flags, failed: Values) -> list[tuple[int, Flags]]:
        node = self.nodes[index]
        if node.op is not Op.EXHAUSTED:
            return [(other, where) for other in node.inputs]
        # A rival gate matters as long as a unit that it shares with this one may work.
        needs = [(unit, where) for unit in self.nodes[node.inputs[0]].gates[node.number]]
        for rival, unit in self.rivals[index]:
            needs.append((rival, where > failed[unit] if unit in failed else where))
        return needs

    def _forget_unit(self, states: Rows, unit: UnitRows, kept: Flags, open_: Flags) -> None:
        if unit.process.states:
            last_word = np.argmax(unit.process.failed * (1 + unit.process.stays))
            np.putmask(states[unit.state], ~kept, last_word)
        else:
            states[unit.state] |= ~kept
        if unit.mode != ONLY_MODE:
            states[unit.mode] *= open_

    def _rivals(self) -> dict[int, list[tuple[int, int]]]:
        """For each gate of a pool, the other gates that want one of its units, with that unit."""
        gates = {
            index: self.nodes[node.inputs[0]].gates[node.number]
            for index in self.order
            if (node := self.nodes[index]).op is Op.EXHAUSTED
        }
        return {
            index: [
                (rival, unit) for rival in gates if rival != index for unit in units if unit in gates[rival]
            ]
            for index, units in gates.items()
        }

    def _add_pins(self) -> bool:
        """Add the rows that keep decisions, and tell whether anything can ever be decided."""
        blank = self.layout.blank()
        failed, safe = self.decided(blank, self.signals.evaluate(blank, at_rest=True))
        for index in self.order:
            op = self.nodes[index].op
            held = [False] * (index in safe and op is not Op.UNIT) + [True] * (
                index in failed and op is Op.NOT
            )
            if held:
                self.signals.pins[index] = [(self.layout.add([2]).start, value) for value in held]
        return bool(failed or safe)
