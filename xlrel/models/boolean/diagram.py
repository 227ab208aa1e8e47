"""The diagrams of all modules in a few arrays, which numpy evaluates a layer at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError
from xlrel.models.boolean.building import build
from xlrel.models.boolean.formula import TRUE, Formula, Term, simplified
from xlrel.models.boolean.manager import Nodes
from xlrel.models.boolean.ordering import Module
from xlrel.models.boolean.tree import FaultTree, Kind

DOWN, UP = 0, 1
FIRST_EVENT = 2

_VALUES_AT_ONCE = 1 << 22


class Part(NamedTuple):
    """One module. `sources` says what each level tests: an event, or the complement of a part's index."""

    sources: Sequence[int]
    nodes: Nodes


class Diagram:
    """`parts` go from the top module down. Each part but the top is false while every event is.

    A row of values is false, true, an event or a decision node, in that order. A node's row is "if row
    `test` then row `high` else row `low`". Variables are numbered part after part, level after level.
    """

    def __init__(self, event_count: int, parts: Sequence[Part]) -> None:
        self.event_count = event_count
        self.parts = parts
        self.first_node = FIRST_EVENT + event_count
        self.first_variable = np.cumsum([0, *(len(part.sources) for part in parts)]).tolist()
        sources = np.array([source for part in parts for source in part.sources], dtype=np.intp)
        starts = np.cumsum([self.first_node, *(len(part.nodes.level) for part in parts)]).tolist()
        self.size = starts[-1]

        def joined(rows_of: Callable[[Nodes], NDArray]) -> NDArray:
            shifted = zip(map(rows_of, (part.nodes for part in parts)), starts, strict=False)
            return np.concatenate([np.where(rows < 2, rows, rows + (start - 2)) for rows, start in shifted])

        firsts = zip(parts, self.first_variable, strict=False)
        variable = np.concatenate([part.nodes.level + first for part, first in firsts])
        layer = self._layer_of_variables()[variable]
        order = np.argsort(layer, kind="stable")
        renumbered = np.arange(self.size, dtype=np.int32)
        renumbered[self.first_node + order] = np.arange(self.first_node, self.size)
        self.variable = variable[order]
        self.high = renumbered[joined(lambda nodes: nodes.high)[order]]
        self.low = renumbered[joined(lambda nodes: nodes.low)[order]]
        self.roots = renumbered[joined(lambda nodes: np.array(nodes.roots))]
        # The row that each variable tests.
        self.source = np.where(sources < 0, self.roots[np.maximum(~sources, 0)], sources + FIRST_EVENT)
        self.test = self.source.astype(np.int32)[self.variable]
        ends = np.cumsum(np.bincount(layer)).tolist()
        self.layers = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False) if start < end]

    @property
    def top(self) -> int:
        return int(self.roots[0])

    def _layer_of_variables(self) -> NDArray[np.int32]:
        layers = np.zeros(self.first_variable[-1], dtype=np.int32)
        heights = [0] * len(self.parts)
        for index in reversed(range(len(self.parts))):
            for level, source in reversed(list(enumerate(self.parts[index].sources))):
                heights[index] = 1 + max(heights[index], heights[~source] if source < 0 else 0)
                layers[self.first_variable[index] + level] = heights[index]
        return layers

    def fold(self, leaves: NDArray, step: Callable[[NDArray, NDArray, NDArray], NDArray]) -> NDArray:
        """Every row, from those of false, true and the events, by `step(test, high, low)`."""
        values = np.empty((self.size, *leaves.shape[1:]), dtype=leaves.dtype)
        values[: self.first_node] = leaves
        nodes = values[self.first_node :]
        for layer in self.layers:
            operands = (values.take(rows[layer], axis=0) for rows in (self.test, self.high, self.low))
            nodes[layer] = step(*operands)
        return values

    def probabilities(self, events: NDArray) -> NDArray:
        """From [event, DOWN or UP, case] to [row, DOWN or UP, case]. With booleans: what is possible.

        Shannon's expansion for each side apart: only sums of products, so tiny values keep their digits.
        """
        constants = np.broadcast_to(np.eye(2, dtype=events.dtype)[::-1, :, None], (2, *events.shape[1:]))
        return self.fold(np.concatenate([constants, events]), _shannon)

    def batches(self, cases: int) -> Iterator[slice]:
        """As many cases at a time as fit in a bounded memory."""
        width = max(1, _VALUES_AT_ONCE // self.size)
        return (slice(start, start + width) for start in range(0, cases, width))


def _shannon(test: NDArray, high: NDArray, low: NDArray) -> NDArray:
    high *= test[:, DOWN, None]
    low *= test[:, UP, None]
    high += low
    return high


def diagram_of(tree: FaultTree) -> Diagram:
    """The tree's diagram, compiled once for each structure. A refusal is remembered too."""
    compiled = _compile(tree)
    if isinstance(compiled, str):
        raise LimitError(compiled)
    return compiled


@lru_cache(maxsize=32)
def _compile(tree: FaultTree) -> Diagram | str:
    try:
        return Diagram(len(tree.events), _parts(simplified(tree), tree.ordered))
    except LimitError as error:
        return error.cause


def _parts(formula: Formula, ordered: bool) -> list[Part]:
    modules = formula.modules()[::-1]
    source = {node: ~index for index, node in enumerate(modules, 1)}
    source |= {event + 1: event for event in range(formula.event_count)}
    at_rest, first_event = _at_rest(formula)
    parts = [_top(formula.top, source, at_rest)]
    built: dict[Module, tuple[list[int], Nodes]] = {}
    for root in modules:
        leaves, gates = _contents(formula, root, source)
        leaves.sort(key=first_event.__getitem__)
        local = {node: 2 * index + at_rest[node] for index, node in enumerate(leaves)}
        local |= {node: 2 * index for index, node in enumerate(gates, len(leaves))}
        terms = tuple(
            term._replace(inputs=tuple(local[literal >> 1] ^ (literal & 1) for literal in term.inputs))
            for term in map(formula.terms.__getitem__, gates)
        )
        module = Module(len(leaves), terms, local[root] + at_rest[root])
        if module not in built:
            built[module] = build(module, ordered)
        order, nodes = built[module]
        parts.append(Part([source[leaves[variable]] for variable in order], nodes))
    return parts


def _top(literal: int, source: dict[int, int], at_rest: list[bool]) -> Part:
    """The first part tests one event or module, or is a constant."""
    if literal <= TRUE:
        nothing = np.empty(0, dtype=np.int32)
        return Part([], Nodes(nothing, nothing, nothing, (literal,)))
    low = np.array([(literal & 1) ^ at_rest[literal >> 1]], dtype=np.int32)
    return Part([source[literal >> 1]], Nodes(np.zeros_like(low), 1 - low, low, (2,)))


def _contents(formula: Formula, root: int, source: dict[int, int]) -> tuple[list[int], list[int]]:
    """The events and modules right under a module, and its own terms."""
    found, pending = {root}, [root]
    while pending:
        fresh = {literal >> 1 for literal in formula.terms[pending.pop()].inputs} - found
        found |= fresh
        pending += (node for node in fresh if node not in source)
    leaves = {node for node in found if node in source and node != root}
    return list(leaves), sorted(found - leaves)


def _at_rest(formula: Formula) -> tuple[list[bool], list[int]]:
    """Each node's value when no event has occurred, and its first event."""
    values, first_event = [False] * (formula.event_count + 1), list(range(formula.event_count + 1))
    for term in formula.terms.values():
        values.append(_holds(term, sum(values[literal >> 1] ^ (literal & 1) for literal in term.inputs)))
        first_event.append(min(first_event[literal >> 1] for literal in term.inputs))
    return values, first_event


def _holds(term: Term, true_inputs: int) -> bool:
    if term.kind is Kind.XOR:
        return true_inputs % 2 == 1
    return true_inputs >= (term.least if term.kind is Kind.VOTE else len(term.inputs))
