"""Which model answers which measure of a system: a decision diagram wherever that is exact."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from xlrel.cells.systems import SystemTables, read_system
from xlrel.cells.times import Times
from xlrel.cells.values import Result, Value, describe
from xlrel.errors import InputError, LimitError, XlrelError
from xlrel.functions.cache import cached_by_content
from xlrel.functions.measures import Measure
from xlrel.models.boolean.laws import Repairable
from xlrel.models.boolean.periodic import MaintainedSystem
from xlrel.models.boolean.static import StaticModel, static_model
from xlrel.models.measures import Measures

if TYPE_CHECKING:
    from xlrel.models.dynamic.system import DynamicSystem

_FIRST_FAILURE = frozenset({"reliability", "unreliability", "failure_rate", "mttf"})
_WHY_A_CHAIN = (
    "(a repair, NON or XOR can bring this system back up, so its first failure needs a Markov chain; "
    "SYSTEME_U gives the probability that it is down at t)"
)
_ANY_TIME = Times(np.zeros(1))


class System:
    def __init__(self, tables: SystemTables) -> None:
        self.tables = tables

    @cached_property
    def static(self) -> StaticModel:
        """The model of independent components. A dynamic system has none."""
        self.tables.refuse_dynamic()
        return _static_under(self.tables, self.tables.structure.tree.top)

    def measure(self, measure: Measure, t: Times | None) -> Result:
        if self.tables.is_dynamic:
            return measure.of(self._dynamic, t)
        if measure.method not in _FIRST_FAILURE:
            return measure.of(self.static, t)
        if not any(isinstance(law, Repairable) for law in self.static.laws) and self.static.is_monotone:
            return measure.of(self._maintained if self.static.periods else self.static, t)
        try:
            return measure.of(self._dynamic, t)
        except XlrelError as error:
            if not (isinstance(error, LimitError) or error.argument == "components"):
                raise
            cause = f"{error.cause} {_WHY_A_CHAIN}"
            raise type(error)(cause, argument=error.argument, row=error.row, column=error.column) from None

    def under(self, node: int) -> Measures:
        """The model of one gate or event."""
        if self.tables.is_dynamic:
            from xlrel.functions.dynamic import dynamic_model

            return dynamic_model(self.tables, top=node)
        return _static_under(self.tables, node)

    def times(self, t: Times | None) -> Times:
        """`t`, which may be left out when nothing depends on it."""
        if t is not None:
            return t
        if self.tables.is_dynamic:
            if self._dynamic.depends_on_time:
                raise InputError("it is missing or blank, and the model depends on time", argument="t")
            return _ANY_TIME
        for spelling, law in zip(self.static.tree.events, self.static.laws, strict=True):
            if law.pace:
                cause = f"it is missing or blank, and {describe(spelling)} depends on time"
                raise InputError(cause, argument="t")
        return _ANY_TIME

    @cached_property
    def _dynamic(self) -> DynamicSystem:
        from xlrel.functions.dynamic import dynamic_model

        return dynamic_model(self.tables)

    @cached_property
    def _maintained(self) -> MaintainedSystem:
        return MaintainedSystem(self.static)


@cached_by_content(32)
def system_of(structure: Value, components: Value, *more: Value) -> System:
    return System(read_system(structure, components, more))


def _static_under(tables: SystemTables, top: int) -> StaticModel:
    tree = tables.structure.tree
    tree, events = (tree, range(len(tree.events))) if top == tree.top else tree.part(top)
    return static_model(tree, [tables.component_of(event) for event in events], tables.common_causes)
