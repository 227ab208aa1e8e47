"""Split a circuit into a static tree over independent leaves, wherever that is exact.

A module is a signal whose whole history depends on units that bear on the rest only through it. Modules
are independent, so the state of a static tree over them at one instant comes from a decision diagram.
Its first failure does too if nothing in it is ever repaired. Otherwise the first failure splits only
at an OR, which fails with the first of its inputs, and at an AND whose other inputs are constant.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import NamedTuple

from xlrel.models.boolean.tree import FaultTree, Gate, Kind
from xlrel.models.dynamic.circuit import Circuit, Node, Op
from xlrel.models.dynamic.graphs import is_loop, reached, strong_components


class Split(NamedTuple):
    """Event i of `tree` is the signal `leaves[i]` of `circuit`."""

    circuit: Circuit
    tree: FaultTree
    leaves: list[int]


def split(circuit: Circuit, top: int, *, first_failure: bool) -> Split:
    nodes, may_fall = circuit.nodes, circuit.may_fall
    circuit = _regrouped(
        circuit, top, lambda node: not nodes[node].is_static or (first_failure and may_fall(node))
    )
    ties = _Ties(circuit, top)
    gates: set[int] = set()
    leaves: list[int] = []

    def examine(module: int) -> set[int]:
        found = _static_region(circuit, ties, module, first_failure)
        if not found:
            leaves.append(module)
        gates.update(found)
        return {other for gate in found for other in circuit.influences(gate)} - found

    reached([top], examine)
    leaves.sort()
    return Split(circuit, _tree(circuit, top, leaves, [n for n in ties.order if n in gates]), leaves)


def in_series(circuit: Circuit, top: int) -> tuple[Circuit, list[int]]:
    """The independent parts of which `top` is the OR. It may be its own only part."""
    circuit = _regrouped(circuit, top, lambda node: True)
    ties = _Ties(circuit, top)
    parts: dict[int, None] = {}
    pending = [top]
    while pending:
        index = pending.pop()
        node = circuit.nodes[index]
        if node.is_or and node.inputs and index not in ties.looping and ties.modules.issuperset(node.inputs):
            pending += reversed(node.inputs)
        else:
            parts[index] = None
    return circuit, list(parts)


def _static_region(circuit: Circuit, ties: _Ties, module: int, first_failure: bool) -> set[int]:
    """The gates between a module and the next ones down, or none if they need a chain."""
    nodes = circuit.nodes
    region = reached(
        [module], lambda n: circuit.influences(n) if n == module or n not in ties.modules else ()
    )
    gates = (region - ties.modules) | {module}
    if any(nodes[node].op not in (Op.VOTE, Op.NOT) or node in ties.looping for node in gates):
        return set()
    if not (first_failure and any(map(circuit.may_fall, region))):
        return gates
    node = nodes[module]
    changing = {other for other in node.inputs if circuit.may_rise(other) or circuit.may_fall(other)}
    return gates if len(gates) == 1 and (node.is_or or (node.is_and and len(changing) == 1)) else set()


class _Ties:
    """`below[n]` has a bit for n and for each node that bears on it. Constants tie nothing, and have none."""

    def __init__(self, circuit: Circuit, top: int) -> None:
        groups = strong_components([top], circuit.influences)
        self.order = [node for group in groups for node in group]
        self.looping = {node for group in groups if is_loop(group, circuit.influences) for node in group}
        self.users = circuit.users(top)
        self.below: dict[int, int] = {}
        self.modules: set[int] = set()
        rank = {node: position for position, node in enumerate(self.order)}
        readers: dict[int, int] = {}
        for group in groups:
            if circuit.nodes[group[0]].op is Op.VOTE and not circuit.influences(group[0]):
                self.below[group[0]] = readers[group[0]] = 0
                self.modules.add(group[0])
                continue
            outside = {other for node in group for other in circuit.influences(node)} - set(group)
            below = reduce(or_, [*(self.below[n] for n in outside), *(1 << rank[n] for n in group)])
            deep = reduce(or_, (readers[node] for node in outside), 0)
            direct = {node: reduce(or_, (1 << rank[n] for n in self.users[node]), 0) for node in group}
            entries = [node for node in group if node == top or direct[node] & ~below]
            if len(entries) == 1 and not deep & ~below:
                self.modules.update(entries)
            self.below.update(dict.fromkeys(group, below))
            readers.update(dict.fromkeys(group, reduce(or_, direct.values(), deep)))


def _regrouped(circuit: Circuit, top: int, is_awkward: Callable[[int], bool]) -> Circuit:
    """Flatten nested ANDs and nested ORs, and put the inputs that are tied together under a gate of their own.

    What is tied then makes a module by itself, and does not drag its siblings into its chain. Gates with
    nothing awkward under them are left to the decision diagram as they are.
    """
    ties = _Ties(circuit, top)
    nodes = list(circuit.nodes)
    awkward = [node for node in ties.order if node in ties.looping or is_awkward(node)]
    absorbed: set[int] = set()
    concerned = reached(awkward, ties.users.__getitem__) - ties.looping
    for index in reversed(ties.order):
        node = nodes[index]
        if (
            index in concerned
            and index not in absorbed
            and len(node.inputs) > 1
            and (node.is_or or node.is_and)
        ):
            inputs = []
            for tied in _tied_groups(_flattened(circuit, ties, node, absorbed), ties):
                if len(tied) > 1:
                    nodes.append(Node(Op.VOTE, tuple(tied), 1 if node.is_or else len(tied)))
                inputs.append(tied[0] if len(tied) == 1 else len(nodes) - 1)
            nodes[index] = node._replace(inputs=tuple(inputs), number=1 if node.is_or else len(inputs))
    return Circuit(tuple(nodes))


def _flattened(circuit: Circuit, ties: _Ties, node: Node, absorbed: set[int]) -> list[int]:
    inputs: dict[int, None] = {}
    pending = list(reversed(node.inputs))
    while pending:
        index = pending.pop()
        inner = circuit.nodes[index]
        alike = inner.is_or if node.is_or else inner.is_and
        if alike and inner.inputs and len(ties.users[index]) == 1 and index not in ties.looping:
            absorbed.add(index)
            pending += reversed(inner.inputs)
        else:
            inputs[index] = None
    return list(inputs)


def _tied_groups(inputs: list[int], ties: _Ties) -> list[list[int]]:
    groups: list[tuple[int, list[int]]] = []
    seen = 0
    for node in inputs:
        below, members = ties.below[node], [node]
        if below & seen:
            joined = [group for group in groups if group[0] & below]
            groups = [group for group in groups if not group[0] & below]
            members = [member for _, others in joined for member in others] + members
            below = reduce(or_, (bits for bits, _ in joined), below)
        groups.append((below, members))
        seen |= below
    return [members for _, members in groups]


def _tree(circuit: Circuit, top: int, leaves: list[int], gates: list[int]) -> FaultTree:
    number = {node: position for position, node in enumerate(leaves + gates)}

    def gate(node: Node) -> Gate:
        inputs = tuple(number[other] for other in node.inputs)
        if node.op is Op.NOT:
            return Gate(node.name, Kind.NOT, inputs)
        if node.is_or or node.is_and:
            return Gate(node.name, Kind.OR if node.is_or else Kind.AND, inputs)
        return Gate(node.name, Kind.VOTE, inputs, node.number)

    names = tuple(circuit.nodes[leaf].name for leaf in leaves)
    return FaultTree(names, tuple(gate(circuit.nodes[node]) for node in gates), number[top])
