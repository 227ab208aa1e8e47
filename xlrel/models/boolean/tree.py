"""The one Boolean model behind every form of structure. True means failed."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Kind(StrEnum):
    AND = "and"
    OR = "or"
    NOT = "not"
    XOR = "xor"
    VOTE = "vote"
    PAND = "pand"
    SPARE = "spare"
    FDEP = "fdep"


DYNAMIC_KINDS = frozenset({Kind.PAND, Kind.SPARE, Kind.FDEP})


class Gate(NamedTuple):
    """A VOTE fails with `least` of its inputs, and a XOR with an odd number of them.

    An AND of nothing is true and an OR of nothing is false. A gate that a reader made has no name.
    """

    name: str
    kind: Kind
    inputs: tuple[int, ...]
    least: int = 0
    row: int | None = None


@dataclass(frozen=True)
class FaultTree:
    """Nodes are numbered events first, then gates, each gate after its inputs.

    In an `ordered` tree the events already stand in a good order for a decision diagram.
    """

    events: tuple[str, ...]
    gates: tuple[Gate, ...]
    top: int
    ordered: bool = False

    def __len__(self) -> int:
        return len(self.events) + len(self.gates)

    def is_event(self, node: int) -> bool:
        return node < len(self.events)

    def gate(self, node: int) -> Gate:
        return self.gates[node - len(self.events)]

    def name(self, node: int) -> str:
        return self.events[node] if self.is_event(node) else self.gate(node).name

    def inputs(self, node: int) -> tuple[int, ...]:
        return () if self.is_event(node) else self.gate(node).inputs

    @cached_property
    def is_dynamic(self) -> bool:
        return any(gate.kind in DYNAMIC_KINDS for gate in self.gates)

    @cached_property
    def negated(self) -> frozenset[int]:
        """The events under a XOR or an odd number of NOT: only their failure could mend the system."""
        uses = {(self.top, False)}
        for node in range(self.top, len(self.events) - 1, -1):
            gate = self.gate(node)
            signs = {sign != (gate.kind is Kind.NOT) for sign in (False, True) if (node, sign) in uses}
            if signs and gate.kind is Kind.XOR:
                signs = {False, True}
            uses.update((used, sign) for used in gate.inputs for sign in signs)
        return frozenset(node for node, sign in uses if sign and self.is_event(node))

    def below(self, *nodes: int, leaves: Collection[int] = ()) -> list[int]:
        """These nodes and all that they use, in order, without looking under `leaves`."""
        found, pending = set(nodes), list(nodes)
        while pending:
            node = pending.pop()
            if node not in leaves:
                fresh = set(self.inputs(node)) - found
                found |= fresh
                pending.extend(fresh)
        return sorted(found)

    def part(self, top: int, leaves: Collection[int] = ()) -> tuple[FaultTree, list[int]]:
        """The tree under `top`, where the gates `leaves` become events, and the old number of each event."""
        leaves = set(leaves)
        nodes = self.below(top, leaves=leaves)
        events = [node for node in nodes if self.is_event(node) or node in leaves]
        gates = [node for node in nodes if not self.is_event(node) and node not in leaves]
        number = {node: new for new, node in enumerate(events + gates)}
        renumbered = tuple(
            gate._replace(inputs=tuple(number[node] for node in gate.inputs))
            for gate in map(self.gate, gates)
        )
        return FaultTree(tuple(map(self.name, events)), renumbered, number[top], self.ordered), events

    def states(self, failed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each node has failed. The first axis is the events', and becomes the nodes'."""
        states = np.empty((len(self), *failed.shape[1:]), dtype=bool)
        states[: len(self.events)] = failed
        for node, gate in enumerate(self.gates, len(self.events)):
            states[node] = _output(gate, states[list(gate.inputs)])
        return states


def _output(gate: Gate, inputs: NDArray[np.bool_]) -> NDArray[np.bool_] | np.bool_:
    match gate.kind:
        case Kind.AND:
            return inputs.all(axis=0)
        case Kind.OR:
            return inputs.any(axis=0)
        case Kind.NOT:
            return ~inputs[0]
        case Kind.XOR:
            return inputs.sum(axis=0) % 2 == 1
        case Kind.VOTE:
            return inputs.sum(axis=0) >= gate.least
    raise ValueError(f"a {gate.kind.name} gate is not a function of its inputs' states")
