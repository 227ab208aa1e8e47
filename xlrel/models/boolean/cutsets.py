"""Minimal cut sets and path sets, kept as zero-suppressed diagrams so that they can be counted unlisted."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError
from xlrel.models.boolean.diagram import DOWN, FIRST_EVENT, Diagram, Part, diagram_of
from xlrel.models.boolean.manager import Nodes, export, new_manager, with_room
from xlrel.models.boolean.pairs import Lookup, Pairs, Rows
from xlrel.models.boolean.tree import FaultTree
from xlrel.models.measures import Floats

# Leaving the working components out of a larger diagram can take many minutes.
MAX_NODES_WITH_NEGATION = 300_000

# A list that shares its tail: None, or an item and the rest.
Chain = tuple[int, "Chain"] | None


class MinimalSets:
    """In `diagram`, row 0 is no set and row 1 the empty set. A module stands for any one of its own sets."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram

    def count(self, max_order: int | None = None) -> float:
        """Exact up to 2^53, and as near as a number can be above."""
        diagram = self.diagram
        if max_order is None or max_order >= self._largest:
            return float(self.sums(np.ones(diagram.event_count))[diagram.top])
        by_size = np.zeros((diagram.first_node, max_order + 1))
        by_size[1, 0] = by_size[FIRST_EVENT:, 1:2] = 1

        def step(test: Floats, high: Floats, low: Floats) -> Floats:
            for size in np.flatnonzero(test.any(axis=0)):
                low[:, size:] += test[:, size, None] * high[:, : max_order + 1 - size]
            return low

        with np.errstate(over="ignore", invalid="ignore"):
            return float(diagram.fold(by_size, step)[diagram.top].sum())

    def sums(self, weights: Floats) -> Floats:
        """For each row, the sum over its sets of the product of their events' weights."""
        constants = np.multiply.outer([0.0, 1.0], np.ones(weights.shape[1:]))
        with np.errstate(over="ignore", invalid="ignore"):
            return self.diagram.fold(
                np.concatenate([constants, weights]), lambda test, high, low: test * high + low
            )

    def listed(self, max_order: int | None = None) -> Iterator[list[int]]:
        """The events of each set. A branch is followed only if it holds a set that is small enough."""
        diagram = self.diagram
        smallest = self._sizes(math.inf, np.minimum).tolist()
        tests, highs, lows = (rows.tolist() for rows in (diagram.test, diagram.high, diagram.low))
        slack = (diagram.event_count if max_order is None else max_order) - smallest[diagram.top]
        pending: list[tuple[Chain, Chain, float]] = [((diagram.top, None), None, slack)] if slack >= 0 else []
        while pending:
            rows, chosen, slack = pending.pop()
            while rows is not None and rows[0] < diagram.first_node:
                chosen = chosen if rows[0] < FIRST_EVENT else (rows[0] - FIRST_EVENT, chosen)
                rows = rows[1]
            if rows is None:
                yield list(_items(chosen))
                continue
            (row, rest), node = rows, rows[0] - diagram.first_node
            test, high, low = tests[node], highs[node], lows[node]
            room = slack + smallest[row]
            if smallest[low] <= room:
                pending.append(((low, rest), chosen, room - smallest[low]))
            if (size := smallest[test] + smallest[high]) <= room:
                pending.append(((test, (high, rest)), chosen, room - size))

    def poincare_bounds(self, down: Floats) -> Floats:
        """Rows of S1 - S2 and S1, from the events' probabilities as [event, case].

        S2 sums P(Ci and Ck), a product over the union of the two sets. The sum over all ordered pairs is
        2 S2 + S1, and follows pairs of nodes rather than pairs of sets.
        """
        diagram = self.diagram

        def is_settled(first: Rows, second: Rows) -> NDArray[np.bool_]:
            return np.minimum(first, second) < FIRST_EVENT

        branches = [(1, 1), (1, 0), (0, 1), (0, 0)]
        pairs = Pairs(diagram, diagram.roots, diagram.roots, branches, is_settled, of_sets=True)

        def bounds(weights: Floats) -> Floats:
            sums = self.sums(weights)

            def step(variable: int, below: list[Floats], lookup: Lookup) -> Floats:
                row = diagram.source[variable : variable + 1]
                shared = sums[row] if row[0] < diagram.first_node else lookup(row, row)
                return shared * below[0] + sums[row] * (below[1] + below[2]) + below[3]

            lookup = pairs.solve(lambda first, second: sums[first] * sums[second], step)
            first = sums[diagram.top]
            return np.array([first - (lookup(diagram.roots[:1], diagram.roots[:1])[0] - first) / 2, first])

        return np.concatenate([bounds(down[:, batch]) for batch in pairs.batches(down.shape[1])], axis=1).T

    @cached_property
    def _largest(self) -> float:
        return float(self._sizes(-math.inf, np.maximum)[self.diagram.top])

    def _sizes(self, of_nothing: float, best: np.ufunc) -> Floats:
        leaves = np.append([of_nothing, 0.0], np.ones(self.diagram.event_count))
        return self.diagram.fold(leaves, lambda test, high, low: best(test + high, low))


def _items(chain: Chain) -> Iterator[int]:
    while chain is not None:
        item, chain = chain
        yield item


@lru_cache(maxsize=16)
def minimal_sets(tree: FaultTree, paths: bool = False) -> MinimalSets:
    """The least sets of events that fail the system when all others work; for `paths`, the reverse.

    Each module gives the least changes that turn it from its value at the start, so they compose.
    """
    diagram = diagram_of(tree)
    at_start = np.broadcast_to([[paths], [not paths]], (diagram.event_count, 2, 1))
    start = diagram.probabilities(at_start)[:, DOWN, 0]
    monotone = not tree.negated
    families: dict[tuple[int, bytes, bool], Nodes] = {}
    parts = []
    for index, (part, first) in enumerate(zip(diagram.parts, diagram.first_variable, strict=False)):
        turned = start[diagram.source[first : first + len(part.sources)]]
        negated = bool(start[diagram.roots[index]]) if index else paths
        key = id(part.nodes), turned.tobytes(), negated
        if key not in families:
            families[key] = _family(_turned(part.nodes, turned, negated), len(turned), monotone)
        parts.append(Part(part.sources, families[key]))
    return MinimalSets(Diagram(diagram.event_count, parts))


def _turned(nodes: Nodes, variables: NDArray[np.bool_], result: bool) -> Nodes:
    """The diagram with these variables negated, and its result if asked."""
    swapped = variables[nodes.level]
    sides = np.where(swapped, nodes.low, nodes.high), np.where(swapped, nodes.high, nodes.low), nodes.roots
    high, low, roots = (np.where(np.less(rows, 2), np.bitwise_xor(rows, result), rows) for rows in sides)
    return Nodes(nodes.level, high, low, (int(roots[0]),))


def _family(nodes: Nodes, size: int, monotone: bool) -> Nodes:
    if not len(nodes.level):
        return nodes
    if not monotone:
        if len(nodes.level) > MAX_NODES_WITH_NEGATION:
            raise LimitError(
                f"the decision diagram has {len(nodes.level):,} nodes; for the minimal sets of a tree with "
                f"NON or XOR the limit is {MAX_NODES_WITH_NEGATION:,}"
            )
        nodes = with_room(partial(_monotone_hull, nodes, size), 8 * len(nodes.level))
    return with_room(partial(_minimal_solutions, nodes, size), 8 * len(nodes.level) + 4 * size)


def _monotone_hull(nodes: Nodes, size: int, room: int) -> Nodes:
    """True wherever the function is true for some part of the failed events."""
    manager = new_manager(size, room)
    hulls: list[Any] = [manager.false(), manager.true()]
    for level, high, low in nodes.rows():
        hulls.append(manager.var(level).ite(hulls[high] | hulls[low], hulls[low]))
    return export(manager, [hulls[nodes.roots[0]]])


def _minimal_solutions(nodes: Nodes, size: int, room: int) -> Nodes:
    """Rauzy's algorithm. In a monotone function, a least solution of the high side that solves the low
    side is a least solution of it too, so a plain difference of families removes the supersets."""
    manager = new_manager(size, room, of_sets=True)
    variables = [manager.singleton(level) for level in range(size)]
    families: list[Any] = [manager.empty(), manager.base()]
    for level, high, low in nodes.rows():
        families.append(variables[level].make_node(families[high] - families[low], families[low]))
    return export(manager, [families[nodes.roots[0]]])
