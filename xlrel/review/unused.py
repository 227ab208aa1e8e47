"""Data that takes no part in a result: states that cannot be reached, components that no structure uses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from xlrel.cells.chains import read_chain
from xlrel.cells.dynamic.links import read_links
from xlrel.cells.systems import read_system
from xlrel.cells.values import describe
from xlrel.hosts.headless.problems import Problem
from xlrel.models.markov.graph import reachable
from xlrel.review.inputs import Inputs

_NAMED_STATES = 5


def unreachable_states(inputs: Inputs) -> Iterator[Problem]:
    if "matrix" not in inputs or "init" not in inputs:
        return
    graph, initial, _ = read_chain(inputs["matrix"], inputs["init"])
    reached = reachable(graph.matrix(), initial > 0)
    missed = [name for name, is_reached in zip(graph.names, reached, strict=True) if not is_reached]
    if missed:
        named = ", ".join(map(describe, missed[:_NAMED_STATES]))
        more = f" and {len(missed) - _NAMED_STATES:,} more" if len(missed) > _NAMED_STATES else ""
        cause = f"unreachable from the start: state{'s' * (len(missed) > 1)} {named}{more}"
        yield inputs.slip("unreachable", cause, "matrix")


def unused_components(calls: Sequence[Inputs]) -> Iterator[Problem]:
    """One table may serve several structures, so a component is unused only if no call on it uses it."""
    by_table = defaultdict(list)
    for inputs in calls:
        if "structure" in inputs and "components" in inputs:
            by_table[inputs.source("components") or repr(inputs["components"])].append(inputs)
    for sharing in by_table.values():
        used: set[int | None] = set()
        for inputs in sharing:
            system = read_system(inputs["structure"], inputs["components"], inputs.rest("tables"))
            names = [*system.structure.events, *read_links(system.dynamic_tables).watched()]
            used.update(map(system.components.names.find, names))
        for index, component in enumerate(system.components.components):
            if index not in used:
                cause = f"the component {describe(component.name)} is unused: no structure names it"
                yield sharing[0].slip("unused", cause, "components", component.row)
