"""Block diagrams and networks as fault trees, by eliminating their vertices rather than listing paths."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xlrel.errors import InputError, LimitError
from xlrel.models.boolean.tree import FaultTree, Gate, Kind

MAX_GRAPH_GATES = 200_000


class Edge(NamedTuple):
    """An arrow between two blocks, or a two-way link that works while its `component` does."""

    start: str
    end: str
    component: str | None = None
    row: int | None = None


def graph_tree(edges: Sequence[Edge], source: str, target: str, *, two_way: bool) -> FaultTree:
    """The tree whose top is "no working path from source to target".

    In a `two_way` graph the links fail; in the other kind, the vertices but the terminals do.
    """
    vertices = _sweep(edges, source, target)
    rank = {vertex: index for index, vertex in enumerate(vertices)}
    if two_way:
        swept = sorted(edges, key=lambda edge: sorted((rank[edge.start], rank[edge.end])))
        events = tuple(dict.fromkeys(edge.component for edge in swept if edge.component is not None))
    else:
        events = tuple(vertex for vertex in vertices if vertex not in (source, target))
    number = {event: index for index, event in enumerate(events)}
    graph = _Graph(len(events), two_way, {} if two_way else number)
    for edge in edges:
        graph.join(edge.start, edge.end, [] if edge.component is None else [number[edge.component]])
    graph.eliminate([vertex for vertex in vertices if vertex not in (source, target)])
    if target not in graph.after[source]:
        raise InputError(f'no path leads from "{source}" to "{target}", even when everything works')
    return FaultTree(events, tuple(graph.gates), graph.after[source][target], ordered=True)


class _Graph:
    """`after[u][v]` is the node that is true when all ways from u to v by eliminated vertices are cut."""

    def __init__(self, event_count: int, two_way: bool, blocks: Mapping[str, int]) -> None:
        self.event_count = event_count
        self.two_way = two_way
        self.blocks = blocks
        self.gates: list[Gate] = []
        self.after: dict[str, dict[str, int]] = defaultdict(dict)
        self.before = self.after if two_way else defaultdict(dict)

    def add(self, kind: Kind, inputs: Sequence[int]) -> int:
        if len(self.gates) >= MAX_GRAPH_GATES:
            raise LimitError(f"the structure is too dense: it takes more than {MAX_GRAPH_GATES:,} gates")
        self.gates.append(Gate("", kind, tuple(inputs)))
        return self.event_count + len(self.gates) - 1

    def join(self, start: str, end: str, series: Sequence[int]) -> None:
        if start == end:
            return
        cut = self.add(Kind.OR, series)
        if end in self.after[start]:
            cut = self.add(Kind.AND, (self.after[start][end], cut))
        self.after[start][end] = self.before[end][start] = cut

    def eliminate(self, vertices: Sequence[str]) -> None:
        """Series and parallel parts go first, so that they become modules; then the sweep, backwards."""
        remaining = dict.fromkeys(vertices)
        pending = list(vertices)
        while pending:
            vertex = pending.pop()
            if vertex in remaining and self.is_in_series(vertex):
                pending += [*self.before[vertex], *self.after[vertex]]
                self.bypass(vertex)
                del remaining[vertex]
        for vertex in reversed(remaining):
            self.bypass(vertex)

    def is_in_series(self, vertex: str) -> bool:
        return len(self.before[vertex].keys() | self.after[vertex].keys()) <= 2

    def bypass(self, vertex: str) -> None:
        incoming, outgoing = self.before[vertex], self.after[vertex]
        block = [self.blocks[vertex]] if vertex in self.blocks else []
        for start, first in incoming.items():
            del self.after[start][vertex]
            for end, second in outgoing.items():
                if not self.two_way or start < end:
                    self.join(start, end, [first, *block, second])
        if not self.two_way:
            for end in outgoing:
                del self.before[end][vertex]


def _sweep(edges: Sequence[Edge], source: str, target: str) -> list[str]:
    """The vertices from the source on, each chosen to keep the border with the others short.

    A decision diagram grows exponentially with that border, and only linearly with the graph's length.
    """
    neighbours: dict[str, dict[str, None]] = defaultdict(dict)
    for start, end, *_ in edges:
        neighbours[start][end] = neighbours[end][start] = None
    swept = {target: None}
    border = {source: None}
    while border:
        vertex = min(border, key=lambda v: sum(n not in border and n not in swept for n in neighbours[v]))
        del border[vertex]
        swept[vertex] = None
        border.update((other, None) for other in neighbours[vertex] if other not in swept)
    del swept[target]
    return [*swept, *(vertex for vertex in neighbours if vertex not in swept)]
