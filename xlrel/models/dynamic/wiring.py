"""From a description to its circuit. Node n of the description is signal n; the rest are added after.

Whatever has no memory becomes plain logic here: an FDEP, a common cause, a trigger, a spare gate that
shares nothing, and the modes. Only what is then still dynamic needs a Markov chain.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from xlrel.errors import LimitError
from xlrel.models.boolean.components import Component
from xlrel.models.boolean.tree import Gate, Kind
from xlrel.models.dynamic import consistency
from xlrel.models.dynamic.circuit import Circuit, Node, Op, Unit
from xlrel.models.dynamic.description import Description, Place
from xlrel.models.dynamic.graphs import reached
from xlrel.models.dynamic.process import RUNNING, WAITING, ordinary_process

MAX_MODE = 30

# For each mode above 0 that a node can be given, the signal that gives it. The highest wins.
Modes = dict[int, int]


def wire(system: Description) -> Circuit:
    consistency.check(system)
    return _Wiring(system).circuit()


class _Wiring:
    def __init__(self, system: Description) -> None:
        self.system = system
        self.gates = {node: gate for node, gate in enumerate(system.nodes) if isinstance(gate, Gate)}
        self.nodes = [Node(Op.VOTE)] * len(system.nodes)
        self.made: dict[Node, int] = {}
        self.true, self.false = self.logic(Node(Op.VOTE, (), 0)), self.logic(Node(Op.VOTE, (), 1))
        self.idle = self._idle_signals()
        self.exhausted = self._pools()
        self.causes: dict[int, list[int]] = defaultdict(list)
        for gate in self.gates.values():
            for dependent in gate.inputs[1:] if gate.kind is Kind.FDEP else ():
                self.causes[dependent].append(gate.inputs[0])

    def circuit(self) -> Circuit:
        own_parts = self._split_common_causes()
        modes = self._modes()
        for node, item in enumerate(self.system.nodes):
            if isinstance(item, Gate):
                own = self._gate(node, item)
            else:
                own = self._unit(node, own_parts.get(node, item), modes[node])
            if self.causes[node]:
                own = Node(Op.VOTE, (self.add(own._replace(name=item.name)), *self.causes[node]), 1)
            self.nodes[node] = own._replace(name=item.name)
        return Circuit(tuple(self.nodes))

    def add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def logic(self, node: Node) -> int:
        """A node without memory, made only once."""
        if node not in self.made:
            self.made[node] = self.add(node)
        return self.made[node]

    def all_of(self, signals: Iterable[int]) -> int:
        kept = tuple(dict.fromkeys(signal for signal in signals if signal != self.true))
        return kept[0] if len(kept) == 1 else self.logic(Node(Op.VOTE, kept, len(kept)))

    def any_of(self, signals: Iterable[int]) -> int:
        kept = tuple(dict.fromkeys(signals))
        if self.true in kept:
            return self.true
        return kept[0] if len(kept) == 1 else self.logic(Node(Op.VOTE, kept, 1))

    def negated(self, signal: int) -> int:
        return self.logic(Node(Op.NOT, (signal,)))

    def differ(self, first: int, second: int) -> int:
        return self.all_of([self.any_of([first, second]), self.negated(self.all_of([first, second]))])

    def lost(self, node: int) -> int:
        """What a gate sees of its input: failed, or left out by a switch."""
        return self.any_of([node, self.idle[node]]) if node in self.idle else node

    def _idle_signals(self) -> dict[int, int]:
        idle = {}
        for switch in self.system.switches:
            machine = self.add(Node(Op.SWITCH, switch.inputs, name=switch.name, switch=switch))
            for position, output in enumerate(switch.outputs):
                idle[output] = self.add(Node(Op.IDLE, (machine,), position))
        return idle

    def _pools(self) -> dict[int, int]:
        """The EXHAUSTED signal of each spare gate that shares a unit. Table order is their priority."""
        owners = defaultdict(list)
        for node, gate in self.gates.items():
            for unit in gate.inputs if gate.kind is Kind.SPARE else ():
                owners[unit].append(node)
        exhausted: dict[int, int] = {}
        for sharing in owners.values():
            if len(sharing) > 1 and sharing[0] not in exhausted:
                tied = reached(sharing, lambda node: [g for u in self.gates[node].inputs for g in owners[u]])
                members = sorted(tied, key=lambda node: (self.gates[node].row or 0, node))
                units = tuple(tuple(map(self.lost, self.gates[node].inputs)) for node in members)
                inputs = tuple(dict.fromkeys(unit for listed in units for unit in listed))
                pool = self.add(Node(Op.POOL, inputs, gates=units))
                for position, node in enumerate(members):
                    exhausted[node] = self.add(Node(Op.EXHAUSTED, (pool,), position))
        return exhausted

    def _split_common_causes(self) -> dict[int, Component]:
        """Give each group its common event, which never waits, and each member its own share."""
        found = {item.name: (n, item) for n, item in enumerate(self.system.nodes) if n not in self.gates}
        own_parts = {}
        for group in self.system.common_causes:
            common = None
            place = Place(group.argument, group.row)
            for node, member in (found[name] for name in group.members if name in found):
                assert isinstance(member, Component)
                if node in self.system.processes:
                    raise place.error(f'"{member.name}" follows a process, so it has no rate to share')
                own, shared = group.split(member)
                own_parts[node] = replace(own, gamma=member.gamma, repair_rate=member.repair_rate)
                if common is None:
                    process = ordinary_process(shared)
                    unit = Unit(shared, process and process.held_in(RUNNING), (), True, place)
                    common = self.add(Node(Op.UNIT, name=group.name, unit=unit))
                self.causes[node].append(common)
        return own_parts

    def _arcs(self) -> dict[int, list[tuple[int, int]]]:
        """The gates that pass their mode to each node, with the node's position among their inputs."""
        system = self.system
        watched = [trigger.origin for trigger in system.triggers]
        watched += [node for switch in system.switches for node in switch.inputs]
        proper = reached([system.top, *watched], system.inputs)
        arcs, spares = defaultdict(list), set[int]()
        for node, gate in self.gates.items():
            if gate.kind is Kind.SPARE:
                spares.update(gate.inputs[1:])
            for position, other in enumerate(gate.inputs):
                # A gate that only feeds an FDEP watches the tree; it starts nothing there.
                watches = node not in proper and other in proper and gate.kind is not Kind.SPARE
                if gate.kind is not Kind.FDEP and not watches:
                    arcs[other].append((node, position))
        for spare in spares:
            arcs[spare] = [arc for arc in arcs[spare] if self.gates[arc[0]].kind is Kind.SPARE]
        return arcs

    def _modes(self) -> list[Modes]:
        """A node that is required has the highest mode that its gates pass down; one without any runs."""
        required = defaultdict(list)
        for trigger in self.system.triggers:
            required[trigger.target].append(trigger.origin)
        for node, idle in self.idle.items():
            required[node].append(self.negated(idle))
        arcs = self._arcs()
        modes: list[Modes] = [{} for _ in self.system.nodes]
        for node in sorted(range(len(modes)), key=lambda node: (node in self.gates, node), reverse=True):
            ways = defaultdict(list) if arcs[node] else {RUNNING: [self.true]}
            for gate, position in arcs[node]:
                factor = self.system.arc_modes.get((gate, node), 1)
                for mode, signal in modes[gate].items() if factor else ():
                    ways[mode * factor].append(self.all_of([signal, self._called(gate, position)]))
            if max(ways, default=0) > MAX_MODE:
                cause = f"{self.system.quoted(node)} gets mode {max(ways)}; the limit is {MAX_MODE}"
                raise self.system.place(node).error(cause, LimitError)
            for mode in sorted(ways, reverse=True):
                modes[node][mode] = self.all_of([self.any_of(ways[mode]), *required[node]])
                if modes[node][mode] == self.true:
                    break
        return modes

    def _called(self, node: int, position: int) -> int:
        gate = self.gates[node]
        if gate.kind is not Kind.SPARE:
            return self.true
        if node in self.exhausted:
            inputs = (self.exhausted[node], self.lost(gate.inputs[position]))
            if position == 0 and not any(gate.inputs[0] in self.gates[g].inputs[1:] for g in self.exhausted):
                return self.true
            return self.logic(Node(Op.CALLED, inputs, position))
        return self.all_of(map(self.lost, gate.inputs[:position]))

    def _gate(self, node: int, gate: Gate) -> Node:
        inputs = tuple(map(self.lost, gate.inputs))
        if node in self.exhausted:
            return Node(Op.VOTE, (self.exhausted[node],), 1)
        match gate.kind:
            case Kind.NOT:
                return Node(Op.NOT, inputs)
            case Kind.XOR:
                return Node(Op.VOTE, (reduce(self.differ, inputs),), 1)
            case Kind.PAND:
                return Node(Op.PAND, inputs)
            case Kind.FDEP:
                return Node(Op.VOTE, (), 1)
        return Node(Op.VOTE, inputs, {Kind.OR: 1, Kind.VOTE: gate.least}.get(gate.kind, len(inputs)))

    def _unit(self, node: int, component: Component, modes: Modes) -> Node:
        custom = self.system.processes.get(node)
        process = ordinary_process(component) if custom is None else custom.process
        if custom is not None and custom.modes is not None and (unknown := set(modes) - custom.modes):
            raise self.system.place(node).error(
                f'{self.system.quoted(node)} can be in mode {min(unknown)}, which the process "{custom.name}" '
                "does not define"
            )
        if custom is None and modes:
            modes = {RUNNING: self.any_of(modes.values())}
        steady = max(modes, default=WAITING) if set(modes.values()) <= {self.true} else None
        if process is not None and not process.heeds_mode:
            steady = RUNNING
        if steady is not None:
            modes, process = {}, process and process.held_in(steady)
        plain = custom is None and steady == RUNNING
        if plain and not component.has_law:
            raise self.system.place(node).error(
                f'"{component.name}" never waits, so it is never demanded and would never fail: give it Q or Lambda'
            )
        unit = Unit(component, process, tuple(modes), plain, self.system.place(node))
        return Node(Op.UNIT, tuple(modes.values()), unit=unit)
