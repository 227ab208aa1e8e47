"""The argument `structure`: a success expression, a block diagram, a network or a fault tree."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property

from xlrel.cells.expressions import parse
from xlrel.cells.gates import GATES, Place, name_list, read_gates
from xlrel.cells.headers import Column
from xlrel.cells.names import Names, name
from xlrel.cells.tables import Table, TableForm, read_table
from xlrel.cells.values import Cell, Value, describe, is_nothing, placed
from xlrel.errors import InputError, located
from xlrel.functions.cache import cached_by_content
from xlrel.models.boolean.graphs import Edge, graph_tree
from xlrel.models.boolean.tree import DYNAMIC_KINDS, FaultTree, Gate, Kind
from xlrel.models.expression import Expression, Name, Number, Operation

DIAGRAM = TableForm(
    "block diagram", (Column("start", ("De", "From"), True), Column("end", ("Vers", "To"), True))
)
NETWORK = TableForm(
    "network",
    (
        Column("component", ("Composant", "Component"), True),
        Column("start", ("Noeud 1", "Node 1"), True),
        Column("end", ("Noeud 2", "Node 2"), True),
    ),
)
# Read as a block diagram, this header would lose its components and make blocks of the nodes.
_ARROWS_WITH_COMPONENTS = TableForm("block diagram", (*DIAGRAM.columns, NETWORK.columns[0]))

ONLY_STATIC = "this analysis ignores the order of failures, so it takes static models only (see SEQUENCES)"

_MOST_TOPS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Structure:
    """`form` is expression, diagram, network or tree. `roots` are the gates that no other uses, FDEP aside.

    Nodes are numbered as in `FaultTree`. Only diagrams and networks have `edges` and `terminals`.
    """

    form: str
    events: tuple[str, ...]
    gates: tuple[Gate, ...]
    roots: tuple[int, ...]
    places: Sequence[Place] = ()
    edges: tuple[Edge, ...] = ()
    terminals: tuple[str, str] | None = None

    @cached_property
    def tree(self) -> FaultTree:
        return self.tree_without(())

    def tree_without(self, used: Collection[int]) -> FaultTree:
        """The tree, when the gates `used` serve other tables and so need not be its top."""
        tops = [root for root in self.roots if root not in used] or list(self.roots)
        if len(tops) > 1:
            gates = sorted((self.gates[top - len(self.events)] for top in tops), key=lambda g: g.row or 0)
            listed = ", ".join(f"{describe(gate.name)} (row {gate.row})" for gate in gates[:_MOST_TOPS_SHOWN])
            more = ", ..." if len(tops) > _MOST_TOPS_SHOWN else ""
            raise InputError(
                f"the tree has {len(tops)} tops, expected one gate that no other uses: {listed}{more}",
                argument="structure",
                row=gates[1].row,
            )
        return FaultTree(self.events, self.gates, tops[0], ordered=bool(self.edges))

    @cached_property
    def _nodes(self) -> tuple[Names, list[int]]:
        named = dict(enumerate([*self.events, *(gate.name for gate in self.gates)]))
        nodes = [node for node, spelling in named.items() if spelling]
        return Names("gate or event", map(named.__getitem__, nodes)), nodes

    def find(self, spelling: str) -> int | None:
        """The node of this name."""
        names, nodes = self._nodes
        index = names.find(spelling)
        return None if index is None else nodes[index]

    @cached_property
    def dynamic_gates(self) -> list[int]:
        return [node for node, gate in enumerate(self.gates, len(self.events)) if gate.kind in DYNAMIC_KINDS]

    def refuse_dynamic(self) -> None:
        for node in self.dynamic_gates:
            gate = self.gates[node - len(self.events)]
            with self.at(node):
                raise InputError(f"{describe(gate.name)} is a {gate.kind.name} gate; {ONLY_STATIC}")

    def at(self, node: int) -> AbstractContextManager[None]:
        """Give errors raised inside the place where a node is defined, or first used."""
        row, column = self.places[node] if node < len(self.places) else (None, None)
        return located("structure", row, column)


@cached_by_content(32)
def read_structure(value: Value) -> Structure:
    with located("structure"):
        filled = (place for place in placed(value) if not is_nothing(place[2]))
        first, second = next(filled, None), next(filled, None)
        if first is None:
            raise InputError("found a blank, expected an expression such as A*B + C, or a table")
        if second is None:
            with located(row=first[0], column=first[1]):
                return _expression(first[2])
        table = read_table(value, GATES, NETWORK, DIAGRAM)
        if table.form is GATES:
            return _tree(table)
        if table.form is DIAGRAM and read_table(value, DIAGRAM, _ARROWS_WITH_COMPONENTS).form is not DIAGRAM:
            raise InputError(
                f"found components beside De | Vers: expected {NETWORK.header()} for a network, "
                f"or {DIAGRAM.header()} alone for arrows between blocks"
            )
        return _graph(table)


def _tree(table: Table) -> Structure:
    events, gates, places = read_gates(table)
    plain = {node: gate for node, gate in enumerate(gates, len(events)) if gate.kind is not Kind.FDEP}
    # The top itself may be the trigger of an FDEP.
    roots = _unused(plain, gates) or _unused(plain, plain.values())
    if not roots:
        raise InputError("the tree has no top: expected one gate, FDEP aside, that no other uses")
    return Structure("tree", events, gates, roots, places)


def _unused(nodes: Iterable[int], users: Iterable[Gate]) -> tuple[int, ...]:
    used = {node for gate in users for node in gate.inputs}
    return tuple(node for node in nodes if node not in used)


def _graph(table: Table) -> Structure:
    two_way = table.form is NETWORK
    vertices = Names("node" if two_way else "block")
    components = Names("component") if two_way else vertices
    places: dict[str, Place] = {}
    edges = []
    for row in table:
        cells = {}
        for key, (column,) in table.indexes.items():
            names = components if key == "component" else vertices
            with row.at(key):
                listed = [row.read(key, name)] if two_way else row.read(key, name_list)
                cells[key] = [names.spellings[names.mention(spelling)] for spelling in listed]
                if not listed:
                    raise InputError(f"found {describe(row.cell(key))}, expected the name of a block")
            if names is components:
                places.update((new, (row.number, column + 1)) for new in cells[key] if new not in places)
        component = cells["component"][0] if two_way else None
        edges += [Edge(start, end, component, row.number) for start in cells["start"] for end in cells["end"]]
    source, target = _terminals(vertices)
    for edge in () if two_way else edges:
        if edge.end == source or edge.start == target:
            raise InputError(
                f'the diagram runs from "{source}" to "{target}", so no arrow may go from '
                f"{describe(edge.start)} to {describe(edge.end)}; a block cannot have a terminal's name",
                row=edge.row,
            )
    tree = graph_tree(edges, source, target, two_way=two_way)
    form = "network" if two_way else "diagram"
    event_places = [places[event] for event in tree.events]
    return Structure(form, tree.events, tree.gates, (tree.top,), event_places, tuple(edges), (source, target))


def _terminals(vertices: Names) -> tuple[str, str]:
    first, last = ("E", "S") if vertices.find("T") is None else ("S", "T")
    source, target = vertices.find(first), vertices.find(last)
    if source is None or target is None:
        missing = "S" if vertices.find("S") is None else "T"
        raise InputError(
            f'found no terminal "{missing}": a structure runs from S to T, or from E to S if it has no T'
        )
    return vertices.spellings[source], vertices.spellings[target]


def _expression(cell: Cell) -> Structure:
    events = Names("component")
    gates: list[Gate] = []

    def failure(success: Expression) -> int:
        """An event's number, or the complement of a gate's index."""
        if isinstance(success, Name):
            return events.mention(success.name)
        kind, operands, least = _failure_gate(success)
        inputs = tuple(map(failure, operands))
        gates.append(Gate("", kind, inputs, least))
        return ~(len(gates) - 1)

    def number(node: int) -> int:
        return node if node >= 0 else len(events) + ~node

    text = cell if isinstance(cell, str) else name(cell, "an expression such as A*B + C, or a table")
    top = failure(parse(text, boolean=True))
    numbered = tuple(gate._replace(inputs=tuple(map(number, gate.inputs))) for gate in gates)
    return Structure("expression", tuple(events.spellings), numbered, (number(top),))


def _failure_gate(success: Number | Operation) -> tuple[Kind, Sequence[Expression], int]:
    """De Morgan's laws: the gate on its operands' failures that says when this success is lost."""
    if isinstance(success, Number):
        return Kind.OR if success.value else Kind.AND, (), 0
    kinds = {"*": Kind.OR, "and": Kind.OR, "+": Kind.AND, "or": Kind.AND, "not": Kind.NOT}
    if success.operator in kinds:
        return kinds[success.operator], success.operands, 0
    if success.operator != "kofn":
        symbol = "-" if success.operator == "neg" else success.operator.upper()
        raise InputError(
            f'"{symbol}" has no meaning in a success expression: expected * or . for and, + for or, NON and '
            "KOFN, between names made of letters, digits and _"
        )
    needed, *units = success.operands
    if not (isinstance(needed, Name) and needed.name.isdecimal() and len(needed.name) < 10):
        raise InputError("KOFN takes first the number of units that must work, as in KOFN(2; A; B; C)")
    return Kind.VOTE, units, len(units) - int(needed.name) + 1
