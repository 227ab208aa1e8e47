"""The importance factors of every event."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from xlrel import progress
from xlrel.errors import LimitError
from xlrel.models.boolean.cutsets import minimal_sets
from xlrel.models.boolean.diagram import DOWN, FIRST_EVENT, UP, Diagram, diagram_of
from xlrel.models.boolean.manager import Nodes, export, new_manager, with_room
from xlrel.models.boolean.sensitivity import birnbaum, by_event
from xlrel.models.boolean.tree import FaultTree
from xlrel.models.measures import Floats

# Fussell-Vesely takes a step for each variable and each node of the cut sets, and each step makes nodes.
MAX_UNION_STEPS = 2_000_000
MAX_UNION_NODES = 10_000_000

# A conditional probability this much smaller than Q is evaluated afresh rather than by difference.
_CANCELLED = 0.05


class Importance(NamedTuple):
    """A vector for each factor. 0/0 is NaN. Past its limit, Fussell-Vesely is None."""

    birnbaum: Floats
    criticality: Floats
    fussell_vesely: Floats | None
    achievement_worth: Floats
    reduction_worth: Floats


def importance(tree: FaultTree, events: Floats) -> Importance:
    """`events` holds the probabilities of the leaves, as [event, DOWN or UP]."""
    diagram = diagram_of(tree)
    values = diagram.probabilities(events[:, :, None])
    top = values[diagram.top, DOWN, 0]
    marginal = birnbaum(diagram, values)[:, 0]
    if_failed = _given(diagram, events, DOWN, top + events[:, UP] * marginal, top)
    if_working = _given(diagram, events, UP, top - events[:, DOWN] * marginal, top)
    try:
        in_cuts = _in_failed_cuts(minimal_sets(tree).diagram, events)
    except LimitError:
        in_cuts = None
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = None if in_cuts is None else in_cuts / top
        return Importance(
            marginal, marginal * events[:, DOWN] / top, share, if_failed / top, top / if_working
        )


def _given(diagram: Diagram, events: Floats, side: int, by_difference: Floats, top: float) -> Floats:
    """Q when each event in turn is sure to be on that side. An exact 0 comes out as 0."""
    results = by_difference.copy()
    doubtful = np.flatnonzero(by_difference < _CANCELLED * top)
    for batch in diagram.batches(len(doubtful)):
        chosen = doubtful[batch]
        cases = np.repeat(events[:, :, None], len(chosen), axis=2)
        cases[chosen, :, np.arange(len(chosen))] = np.eye(2)[side]
        results[chosen] = diagram.probabilities(cases)[diagram.top, DOWN]
    return results


def _in_failed_cuts(sets: Diagram, events: Floats) -> Floats | None:
    """The chance that some minimal cut set that holds the event has failed.

    Modules are independent, so this is a product down the modules of the same chance within each.
    """
    if sum(len(part.sources) * len(part.nodes.level) for part in sets.parts) > MAX_UNION_STEPS:
        return None
    failed: dict[int, Floats] = dict(enumerate(events))
    local = np.zeros(len(sets.source))
    left = MAX_UNION_NODES
    for index, part in reversed(list(enumerate(sets.parts))):
        variables = np.array([failed[source] for source in part.sources]).reshape(-1, 2)
        unions = partial(_unions, part.nodes, variables)
        failed[~index], others, used = with_room(
            unions, 8 * len(variables) * len(part.nodes.level), max(left, 1)
        )
        local[sets.first_variable[index] : sets.first_variable[index + 1]] = others
        left -= used
    return by_event(sets, local) * events[:, DOWN]


def _unions(family: Nodes, variables: Floats, room: int) -> tuple[Floats, Floats, int]:
    """P(some set has failed) and its complement; for each variable, P(the rest of a set that holds it has)."""
    # The margin keeps garbage from being collected, so that the count of nodes bounds the work.
    manager = new_manager(len(variables), 2 * room)
    tests = [manager.var(level) for level in range(len(variables))]
    rows = list(family.rows())
    unions: list[Any] = [manager.false(), manager.true()]
    at_level = defaultdict(list)
    for row, (level, high, low) in enumerate(rows, FIRST_EVENT):
        unions.append((tests[level] & unions[high]) | unions[low])
        at_level[level].append(row)
    roots, false = [unions[family.roots[0]]], unions[0]
    for variable in range(len(variables)):
        progress.report("Fussell-Vesely", variable, len(variables))
        rests = {row: unions[rows[row - FIRST_EVENT][1]] for row in at_level[variable]}
        for row in range(max(rests, default=len(unions)) + 1, len(unions)):
            level, high, low = rows[row - FIRST_EVENT]
            if high in rests:
                rests[row] = (tests[level] & rests[high]) | rests.get(low, false)
            elif low in rests:
                rests[row] = rests[low]
        roots.append(rests.get(family.roots[0], false))
        if manager.approx_num_inner_nodes() > room:
            raise MemoryError
    nodes = export(manager, roots)
    values = _probabilities(nodes, variables)[list(nodes.roots)]
    return values[0], values[1:, DOWN], manager.num_inner_nodes()


def _probabilities(nodes: Nodes, variables: Floats) -> Floats:
    values = np.empty((len(nodes.level) + 2, 2))
    values[:2] = np.eye(2)[::-1]
    starts = np.flatnonzero(np.diff(nodes.level, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(nodes.level)], strict=False):
        down, up = variables[nodes.level[start]]
        values[start + 2 : end + 2] = down * values[nodes.high[start:end]] + up * values[nodes.low[start:end]]
    return values
