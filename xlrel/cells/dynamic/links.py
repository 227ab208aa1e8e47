"""Triggers and switches by name, as they are typed and drawn."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.cells.dynamic.forms import SWITCHES, TRIGGERS, Tables, rows_of
from xlrel.cells.gates import name_list
from xlrel.cells.names import Names, name
from xlrel.cells.numbers import whole
from xlrel.cells.tables import Row
from xlrel.errors import InputError, located


class TriggerRow(NamedTuple):
    origin: str
    target: str
    argument: str
    row: Row


class SwitchRow(NamedTuple):
    """The outputs freeze while the `controller` is failed. Blank inputs are the outputs themselves."""

    name: str
    policy: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    controller: str | None
    needed: int
    argument: str
    row: Row


class Links(NamedTuple):
    triggers: tuple[TriggerRow, ...]
    switches: tuple[SwitchRow, ...]

    def watched(self) -> list[str]:
        """The names whose failure a trigger or a switch reads."""
        names = [trigger.origin for trigger in self.triggers]
        for switch in self.switches:
            names += [*switch.inputs, *filter(None, [switch.controller])]
        return list(dict.fromkeys(names))


def read_links(tables: Tables) -> Links:
    triggers = []
    for argument, row in rows_of(tables, TRIGGERS):
        with located(argument):
            origin = row.read("origin", name_list)
            if len(origin) != 1:
                with row.at("origin"):
                    raise InputError(
                        f"found {len(origin)} origins, expected one: name a gate that joins them, or give "
                        "each a row for the target to wait until all have failed"
                    )
            triggers += [TriggerRow(origin[0], target, argument, row) for target in _required(row, "target")]
    names = Names("switch")
    switches = []
    for argument, row in rows_of(tables, SWITCHES):
        with located(argument):
            switches.append(_switch(argument, row, names))
    return Links(tuple(triggers), tuple(switches))


def _switch(argument: str, row: Row, names: Names) -> SwitchRow:
    index = row.read("switch", lambda cell: names.define(name(cell)))
    outputs = _required(row, "outputs")
    return SwitchRow(
        names.spellings[index],
        row.read("policy", name),
        listed(row, "inputs") or outputs,
        outputs,
        row.read("controller", name) if row.has("controller") else None,
        row.read("needed", whole(1, len(outputs)), 1),
        argument,
        row,
    )


def listed(row: Row, key: str) -> tuple[str, ...]:
    """The names of a column that holds several in one cell, or one in each of several cells."""
    return tuple(spelling for cell in row.read_all(key, name_list) for spelling in cell)


def _required(row: Row, key: str) -> tuple[str, ...]:
    names = listed(row, key)
    if not names:
        with row.at(key):
            raise InputError("found a blank, expected the name of a gate or a component")
    return names
