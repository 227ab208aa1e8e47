"""All the tables of one system: its structure, its components, and more tables sorted by their header."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from xlrel.cells.components import COMMON_CAUSES, ComponentTable, read_common_causes, read_components
from xlrel.cells.structures import ONLY_STATIC, Structure, read_structure
from xlrel.cells.tables import Table, read_table
from xlrel.cells.values import Value, as_grid, describe, is_absent
from xlrel.errors import InputError, located
from xlrel.models.boolean.components import CommonCause, Component


@dataclass(frozen=True, eq=False)
class SystemTables:
    """`dynamic_tables` are triggers, switches and the like, each with its argument's label."""

    structure: Structure
    components: ComponentTable
    common_causes: tuple[CommonCause, ...]
    dynamic_tables: list[tuple[str, Table]]

    @cached_property
    def is_dynamic(self) -> bool:
        return (
            bool(self.dynamic_tables)
            or bool(self.structure.dynamic_gates)
            or any(self.component_of(event).process for event in range(len(self.structure.events)))
        )

    def refuse_dynamic(self) -> None:
        self.structure.refuse_dynamic()
        for argument, table in self.dynamic_tables:
            raise InputError(f"found {table.form.title}; {ONLY_STATIC}", argument=argument)
        for component in map(self.component_of, range(len(self.structure.events))):
            if component.process:
                cause = f"{describe(component.name)} follows a process; {ONLY_STATIC}"
                raise InputError(cause, argument="components", row=component.row)

    def component_of(self, event: int) -> Component:
        """The data of one of the structure's events."""
        spelling = self.structure.events[event]
        try:
            component = self.components.components[self.components.names.index(spelling)]
        except InputError as error:
            hint = "; inputs are parted by commas, not by spaces" if " " in spelling else ""
            with self.structure.at(event):
                raise InputError(f"{describe(spelling)} has no data: {error.cause}{hint}") from None
        if not (component.has_law or component.process or component.gamma):
            raise InputError(
                f"{describe(spelling)} has no data, expected Q, R, Lambda, Fit, MTTF, or Beta and Eta",
                argument="components",
                row=component.row,
            )
        return component


def read_system(structure: Value, components: Value, more: Sequence[Value] = ()) -> SystemTables:
    shape, data = read_structure(structure), read_components(components)
    for node, gate in enumerate(shape.gates, len(shape.events)):
        if gate.name and (twin := data.find(gate.name)) is not None:
            with shape.at(node):
                raise InputError(
                    f"{describe(gate.name)} is defined twice: as a gate here, and in row {twin.row} "
                    "of the components"
                )
    tables = sort_tables(more)
    groups = read_common_causes([entry for entry in tables if entry[1].form is COMMON_CAUSES], data)
    dynamic = [entry for entry in tables if entry[1].form is not COMMON_CAUSES]
    return SystemTables(shape, data, groups, dynamic)


def _refuse_time(value: Value) -> None:
    cells = [cell for row in as_grid(value) for cell in row]
    if len(cells) == 1 and (isinstance(cells[0], int | float) or cells[0] == "inf"):
        raise InputError(
            f"found {describe(cells[0])}, expected a table; _MTTF, _FREQ, _MUT, _MDT and TEMPS_COURTS take no t"
        )


def sort_tables(more: Sequence[Value]) -> list[tuple[str, Table]]:
    """Each table that holds something, known by its header, with its argument's label."""
    tables = []
    for position, value in enumerate(more, 1):
        if not is_absent(value):
            from xlrel.cells.dynamic import FORMS

            label = f"tables {position}"
            with located(label):
                _refuse_time(value)
                tables.append((label, read_table(value, COMMON_CAUSES, *FORMS)))
    return [(label, table) for label, table in tables if table.rows]
