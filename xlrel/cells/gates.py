"""The table of a fault tree: `Porte | Type | Entrées`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from xlrel.cells.headers import Column
from xlrel.cells.names import Names, fold, name
from xlrel.cells.tables import Row, Table, TableForm
from xlrel.cells.values import Value, describe, is_nothing, single, unexpected
from xlrel.errors import InputError, XlrelError, located
from xlrel.models.boolean.tree import Gate, Kind

GATES = TableForm(
    "fault tree",
    (
        Column("gate", ("Porte", "Gate", "Portes", "Gates"), True),
        Column("type", ("Type", "Type", "Type de porte", "Gate type"), True),
        Column("inputs", ("Entrées", "Inputs", "Entrée", "Input"), True, repeated=True),
    ),
)

Place = tuple[int | None, int | None]

_TYPES = "ET, OU, NON, XOR, a vote such as 2/3, PAND, SPARE or FDEP"
_KINDS = {"et": Kind.AND, "ou": Kind.OR, "non": Kind.NOT} | {
    kind.value: kind for kind in Kind if kind is not Kind.VOTE
}
_CONSTANTS = {"vrai": Kind.AND, "true": Kind.AND, "faux": Kind.OR, "false": Kind.OR}
_LEAST_INPUTS = {Kind.XOR: 2, Kind.PAND: 2, Kind.FDEP: 2}
_VOTE = re.compile(r"'?(?P<least>[0-9]{1,6}) ?(?P<word>/|sur|parmi|of|out of|oo) ?(?P<count>[0-9]{1,6})")
_DATE = re.compile(r"[0-9]{1,4}[-/. ]([0-9]{1,2}[-/. ][0-9].*|[a-z]{3,9}\.?([-/ ][0-9]+)?)")
_SEPARATORS = re.compile(r"[,;\n\r]")
_LONGEST_LOOP_SHOWN = 12


class ReadGates(NamedTuple):
    """`places` has the row and column where each node is defined, or first used."""

    events: tuple[str, ...]
    gates: tuple[Gate, ...]
    places: list[Place]


def name_list(value: Value) -> list[str]:
    """The names in one cell. Spaces belong to a name; commas, semicolons and line breaks part them."""
    if not isinstance(value, str):
        return [name(value)]
    return [name(part) for part in _SEPARATORS.split(value) if not is_nothing(part)]


def read_gates(table: Table) -> ReadGates:
    if not table.rows:
        raise InputError("the fault tree has no gate under its header")
    gate_names, events = Names("gate"), Names("event")
    for row in table:
        row.read("gate", lambda cell: gate_names.define(name(cell)))
    places: list[Place] = []
    # Until the gates are sorted, an input is an event's number or the complement of a row's index.
    gates = []
    for spelling, row in zip(gate_names.spellings, table, strict=True):
        inputs = _inputs(row, gate_names, events, places)
        kind, least = row.read("type", partial(_gate_type, count=len(inputs)))
        gates.append(Gate(spelling, kind, inputs, least, row.number))
    order = _inputs_first(gates)
    number = {~index: node for node, index in enumerate(order, len(events))}
    ordered = tuple(
        gates[index]._replace(inputs=tuple(number.get(node, node) for node in gates[index].inputs))
        for index in order
    )
    places += [(gate.row, table.indexes["gate"][0] + 1) for gate in ordered]
    return ReadGates(tuple(events.spellings), ordered, places)


def _inputs(row: Row, gates: Names, events: Names, places: list[Place]) -> tuple[int, ...]:
    inputs = []
    filled = [index for index in row.table.indexes["inputs"] if not is_nothing(row.cells[index])]
    for index in filled:
        cell = row.cells[index]
        try:
            for spelling in name_list(cell):
                gate = gates.find(spelling)
                if gate is None and len(filled) == 1 and isinstance(cell, float) and not cell.is_integer():
                    raise InputError(f'the inputs became the number {spelling}: put ";" between them')
                inputs.append(events.mention(spelling) if gate is None else ~gate)
                if len(events) > len(places):
                    places.append((row.number, index + 1))
        except XlrelError as error:
            error.locate(row=row.number, column=index + 1)
            raise
    return tuple(inputs)


def _gate_type(value: Value, count: int) -> tuple[Kind, int]:
    """The kind of a gate that has `count` inputs, and how many must fail if it is a vote."""
    cell = single(value)
    word = str(cell).lower() if isinstance(cell, bool) else fold(cell) if isinstance(cell, str) else ""
    if word in _CONSTANTS:
        if count:
            raise InputError(f"the constant {describe(cell)} takes no input, found {count}")
        return _CONSTANTS[word], 0
    if word in _KINDS:
        kind = _KINDS[word]
        least = _LEAST_INPUTS.get(kind, 1)
        if count < least or (kind is Kind.NOT and count > 1):
            wanted = "one input" if kind is Kind.NOT else f"{least} or more inputs"
            raise InputError(f"a gate of type {describe(cell)} takes {wanted}, found {count}")
        return kind, 0
    if vote := _VOTE.fullmatch(word):
        return Kind.VOTE, _votes_needed(vote, count)
    if isinstance(cell, int | float) or _DATE.fullmatch(word):
        raise InputError(
            f"found {describe(cell)}: the spreadsheet probably turned a vote such as 2/3 into a date or a "
            "fraction. Type '2/3 with an apostrophe, or 2 sur 3"
        )
    raise InputError(unexpected(cell, _TYPES))


def _votes_needed(vote: re.Match[str], count: int) -> int:
    least, stated = int(vote["least"]), int(vote["count"])
    if stated != count:
        raise InputError(f'a gate of type "{vote[0]}" takes {stated} inputs, found {count}')
    if not 1 <= least <= count:
        raise InputError(f'found "{vote[0]}", expected a vote from 1/{count} to {count}/{count}')
    if vote["word"] == "oo" and 2 * least != count + 1:
        raise InputError(
            f'"{vote[0]}" often counts the units that must work, and a gate counts failures: write '
            f"{least}/{count} or {count - least + 1}/{count}, whichever is the number that must fail"
        )
    return least


def _inputs_first(gates: Sequence[Gate]) -> list[int]:
    """The gates' indexes, each after those that it uses; without recursion, as trees may be very deep."""
    done: dict[int, None] = {}
    for first in range(len(gates)):
        path = {} if first in done else {first: iter(gates[first].inputs)}
        while path:
            index = next(reversed(path))
            used = next((~node for node in path[index] if node < 0 and ~node not in done), None)
            if used is None:
                path.popitem()
                done[index] = None
            elif used in path:
                walked = list(path)
                _refuse_loop([gates[step] for step in [*walked[walked.index(used) :], used]])
            else:
                path[used] = iter(gates[used].inputs)
    return list(done)


def _refuse_loop(loop: Sequence[Gate]) -> None:
    names = [gate.name for gate in loop]
    if len(names) > _LONGEST_LOOP_SHOWN:
        names[_LONGEST_LOOP_SHOWN - 2 : -2] = ["..."]
    with located(row=loop[0].row):
        raise InputError(f"the gates form a loop: {' -> '.join(names)}")
