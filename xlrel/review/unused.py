"""Data that takes no part in a result: states that cannot be reached, components that no structure uses."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

from xlrel.cells.dynamic.links import read_links
from xlrel.cells.structures import read_structure
from xlrel.cells.systems import read_system
from xlrel.cells.values import describe
from xlrel.hosts.headless.problems import Problem
from xlrel.models.boolean.components import Component
from xlrel.models.markov.graph import reachable
from xlrel.review.inputs import Inputs

_NAMED_STATES = 5


def unreachable_states(inputs: Inputs) -> Iterator[Problem]:
    if inputs.chain is None:
        return
    graph, initial = inputs.chain
    reached = reachable(graph.matrix(), initial > 0)
    missed = [name for name, is_reached in zip(graph.names, reached, strict=True) if not is_reached]
    if missed:
        named = ", ".join(map(describe, missed[:_NAMED_STATES]))
        more = f" and {len(missed) - _NAMED_STATES:,} more" if len(missed) > _NAMED_STATES else ""
        cause = f"unreachable from the start: state{'s' * (len(missed) > 1)} {named}{more}"
        yield inputs.slip("unreachable", cause, "matrix")


def idle_blocks(inputs: Inputs) -> Iterator[Problem]:
    """Blocks and links that are drawn, but that no path from end to end goes through."""
    if "structure" not in inputs or not (structure := read_structure(inputs["structure"])).terminals:
        return
    # A gate comes after its inputs, so one pass down from the top finds all that the top depends on.
    needed = set(structure.roots)
    for node, gate in reversed(list(enumerate(structure.gates, len(structure.events)))):
        if node in needed:
            needed.update(gate.inputs)
    source, target = structure.terminals
    for event, spelling in enumerate(structure.events):
        if event not in needed:
            cause = f'{describe(spelling)} lies on no path from "{source}" to "{target}", so it has no effect'
            yield inputs.slip("off-path", cause, "structure", *structure.places[event])


def unused_components(calls: Sequence[Inputs]) -> Iterator[Problem]:
    """One table may serve several structures, so a component is unused only if no call on it uses it."""
    listed: dict[Hashable, tuple[Inputs, Component]] = {}
    used: set[Hashable] = set()
    for inputs in calls:
        if "structure" not in inputs or "components" not in inputs:
            continue
        system = read_system(inputs["structure"], inputs["components"], inputs.rest("tables"))
        names = [*system.structure.events, *read_links(system.dynamic_tables).watched()]
        named = set(map(system.components.names.find, names))
        # Ranges of different sizes may cover one table, so a component is known by its row in the sheet.
        area = inputs.source("components")
        table, top = (area.sheet, area.top) if area else (repr(inputs["components"]), 0)
        for index, component in enumerate(system.components.components):
            key = table, top + (component.row or 0), component.name
            listed.setdefault(key, (inputs, component))
            if index in named:
                used.add(key)
    for inputs, component in (found for key, found in listed.items() if key not in used):
        cause = f"the component {describe(component.name)} is unused: no structure names it"
        yield inputs.slip("unused", cause, "components", component.row)
