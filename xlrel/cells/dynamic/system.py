"""All the tables of a system put together, with each name resolved."""

from __future__ import annotations

from xlrel.cells.dynamic.forms import ARC_MODES, MACHINES, SWITCHES, rows_of
from xlrel.cells.dynamic.links import Links, SwitchRow, TriggerRow, listed, read_links
from xlrel.cells.dynamic.machines import Policies
from xlrel.cells.dynamic.processes import find_process, mode, read_processes
from xlrel.cells.names import Names, name
from xlrel.cells.systems import SystemTables
from xlrel.cells.values import describe
from xlrel.errors import InputError, located
from xlrel.models.boolean.components import Component
from xlrel.models.boolean.tree import Gate, Kind
from xlrel.models.dynamic.description import Description, Place, Switch, SwitchedProcess, Trigger


def describe_system(tables: SystemTables) -> Description:
    """Nodes keep their numbers in the structure. Components that only a trigger or a switch reads follow."""
    return _Resolver(tables).description()


class _Resolver:
    def __init__(self, tables: SystemTables) -> None:
        self.tables, self.structure = tables, tables.structure
        events = [tables.component_of(event) for event in range(len(self.structure.events))]
        self.nodes: list[Component | Gate] = [*events, *self.structure.gates]
        self.components: dict[str, int] = {}
        for node, component in enumerate(events):
            self.components.setdefault(component.name, node)

    def description(self) -> Description:
        links = read_links(self.tables.dynamic_tables)
        self._add_loose_components(links)
        policies = Policies(self.tables.dynamic_tables)
        if policies.machines and not links.switches:
            argument, row = next(rows_of(self.tables.dynamic_tables, MACHINES))
            cause = f"no switch follows this machine: add the table {SWITCHES.header()}"
            raise InputError(cause, argument=argument, row=row.number)
        triggers = tuple(map(self._trigger, links.triggers))
        switches = tuple(self._switch(row, policies) for row in links.switches)
        watched = {trigger.origin for trigger in triggers} | {node for s in switches for node in s.inputs}
        return Description(
            tuple(self.nodes),
            self.structure.tree_without(watched).top,
            triggers,
            switches,
            self._processes(),
            self._arc_modes(),
            self.tables.common_causes,
        )

    def _add_loose_components(self, links: Links) -> None:
        read: list[tuple[TriggerRow | SwitchRow, str]] = [(row, row.origin) for row in links.triggers]
        for row in links.switches:
            read += [(row, spelling) for spelling in (*row.inputs, row.controller) if spelling]
        for link, spelling in read:
            with located(link.argument, link.row.number):
                found = self.tables.components.find(spelling)
                if found is None or found.name in self.components:
                    continue
            if not (found.has_law or found.process or found.gamma):
                cause = f"{describe(spelling)} has no data, expected Q, Lambda, Fit, MTTF or Processus"
                raise InputError(cause, argument="components", row=found.row)
            self.components[found.name] = len(self.nodes)
            self.nodes.append(found)

    def _node(self, spelling: str) -> int:
        node = self.structure.find(spelling)
        if node is None and (component := self.tables.components.find(spelling)) is not None:
            node = self.components.get(component.name)
            if node is None:
                raise InputError(f"the component {describe(spelling)} is not part of the structure")
        if node is None:
            named = {item.name: node for node, item in enumerate(self.nodes) if item.name}
            return list(named.values())[Names("gate or component", named).index(spelling)]
        item = self.nodes[node]
        if isinstance(item, Gate) and item.kind is Kind.FDEP:
            raise InputError(
                f"{describe(spelling)} is an FDEP, which neither fails nor waits: name its inputs"
            )
        return node

    def _nodes(self, link: TriggerRow | SwitchRow, key: str, *spellings: str) -> tuple[int, ...]:
        with located(link.argument), link.row.at(key):
            return tuple(map(self._node, spellings))

    def _trigger(self, link: TriggerRow) -> Trigger:
        ends = self._nodes(link, "origin", link.origin) + self._nodes(link, "target", link.target)
        return Trigger(ends[0], ends[1], Place(link.argument, link.row.number))

    def _switch(self, link: SwitchRow, policies: Policies) -> Switch:
        outputs = self._nodes(link, "outputs", *link.outputs)
        inputs = self._nodes(link, "inputs", *link.inputs)
        inputs += self._nodes(link, "controller", *filter(None, [link.controller]))
        return Switch(link.name, policies.of(link), inputs, outputs, Place(link.argument, link.row.number))

    def _processes(self) -> dict[int, SwitchedProcess]:
        names, processes = read_processes(self.tables.dynamic_tables)
        found = {}
        for node, item in enumerate(self.nodes):
            if isinstance(item, Component) and item.process is not None:
                with located("components", item.row):
                    if item != Component(item.name, item.row, process=item.process):
                        raise InputError(
                            f"{describe(item.name)} follows a process, which holds all its rates: "
                            "leave its other data blank"
                        )
                    found[node] = processes[find_process(names, item.process)]
        return found

    def _arc_modes(self) -> dict[tuple[int, int], int]:
        modes: dict[tuple[int, int], int] = {}
        for argument, row in rows_of(self.tables.dynamic_tables, ARC_MODES):
            with located(argument), row.at("inputs"):
                node = row.read("gate", lambda cell: self._node(name(cell)))
                gate, number = self.nodes[node], row.read("mode", mode)
                for spelling in listed(row, "inputs") or [row.read("inputs", name)]:
                    arc = node, self._node(spelling)
                    if not isinstance(gate, Gate) or arc[1] not in gate.inputs:
                        raise InputError(f"{describe(spelling)} is not an input of {describe(gate.name)}")
                    if modes.setdefault(arc, number) != number:
                        raise InputError(f"an earlier row gives this arc the mode {modes[arc]}")
        return modes
