"""A dynamic system as its tables describe it, with every name resolved to the number of a node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.errors import InputError, XlrelError
from xlrel.models.boolean.components import CommonCause, Component
from xlrel.models.boolean.tree import Gate
from xlrel.models.dynamic.policies import Policy
from xlrel.models.dynamic.process import Process


class Place(NamedTuple):
    """Where something was typed, for the errors that only show once the tables are put together."""

    argument: str | None = None
    row: int | None = None

    def error(self, cause: str, kind: type[XlrelError] = InputError) -> XlrelError:
        return kind(cause, argument=self.argument, row=self.row)


class Trigger(NamedTuple):
    origin: int
    target: int
    place: Place = Place()


class Switch(NamedTuple):
    name: str
    policy: Policy
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    place: Place = Place()


class SwitchedProcess(NamedTuple):
    """`modes` are those that its tables define, or None when it behaves alike in all."""

    name: str
    process: Process
    modes: frozenset[int] | None
    place: Place = Place()


@dataclass(frozen=True, eq=False)
class Description:
    """A gate comes after its inputs in `nodes`. `arc_modes` is keyed by gate and input, and is 1 elsewhere."""

    nodes: tuple[Component | Gate, ...]
    top: int
    triggers: tuple[Trigger, ...] = ()
    switches: tuple[Switch, ...] = ()
    processes: Mapping[int, SwitchedProcess] = field(default_factory=dict)
    arc_modes: Mapping[tuple[int, int], int] = field(default_factory=dict)
    common_causes: tuple[CommonCause, ...] = ()

    def inputs(self, node: int) -> tuple[int, ...]:
        item = self.nodes[node]
        return item.inputs if isinstance(item, Gate) else ()

    def place(self, node: int) -> Place:
        item = self.nodes[node]
        return Place("structure" if isinstance(item, Gate) else "components", item.row)

    def quoted(self, node: int) -> str:
        return f'"{self.nodes[node].name}"'
