"""The tables of a ring: its wiring, its shared supplies, and the links that could be added."""

from __future__ import annotations

from xlrel.cells.headers import RATE_UNITS, Column
from xlrel.cells.names import Names, name
from xlrel.cells.numbers import rate, whole
from xlrel.cells.tables import Row, Table, TableForm, read_table
from xlrel.cells.values import Value, describe
from xlrel.errors import InputError, LimitError
from xlrel.models.rings.wiring import MAX_LINKS, Link, Supply, Wiring

WIRING = TableForm(
    "a ring's wiring",
    (
        Column("from", ("De", "From"), required=True),
        Column("to", ("Vers", "To"), required=True),
        Column("capacity", ("Capacité", "Capacity", "Capacités", "Capacities")),
    ),
)
SUPPLIES = TableForm(
    "shared supplies",
    (
        Column("unit", ("Unité", "Unit", "Unités", "Units"), required=True),
        Column("supply", ("Alimentation", "Supply", "Alim", "Power supply"), required=True),
        Column("on", ("Lambda on", "Lambda on", "Lambda"), required=True, units=RATE_UNITS),
        Column("off", ("Lambda off", "Lambda off"), required=True, units=RATE_UNITS),
    ),
)

_capacity = whole(0)


def read_wiring(value: Value) -> Wiring:
    table = read_table(value, WIRING)
    names = Names("node")
    links = _links(table, names)
    if not links:
        raise InputError("the wiring has no link under its header")
    wiring = Wiring.of(names.spellings, links)
    for channel in wiring.stranded_channels():
        row = next(row for row, link in zip(table, links, strict=True) if link.source == channel)
        with row.at("from"):
            raise InputError(f"the channel {describe(wiring.names[channel])} reaches no unit")
    return wiring


def read_candidates(value: Value, wiring: Wiring) -> tuple[list[str], list[Link]]:
    """The wiring's names followed by those of the new relays, and the candidate links."""
    table = read_table(value, WIRING)
    names = Names("node", wiring.names)
    links = _links(table, names)
    known = range(len(wiring.names))
    sources = {link.source for link in links}.union(known).difference(wiring.units)
    targets = {link.target for link in links}.union(known).difference(wiring.channels)
    for row, link in zip(table, links, strict=True):
        for key, node in (("from", link.source), ("to", link.target)):
            spelling = describe(names.spellings[node])
            with row.at(key):
                if node not in known and not (node in sources and node in targets):
                    raise InputError(
                        f"{spelling} is not in the wiring; a new relay needs a link in and a link out"
                    )
                if key == "from" and node not in sources:
                    raise InputError(f"{spelling} is a unit, and no link may leave a unit")
                if key == "to" and node not in targets:
                    raise InputError(f"{spelling} is a channel, and no link may enter a channel")
    return names.spellings, links


def _links(table: Table, names: Names) -> list[Link]:
    if len(table) > MAX_LINKS:
        raise LimitError(f"found {len(table):,} links; the limit is {MAX_LINKS:,}")

    def node(cell: Value) -> int:
        return names.mention(name(cell))

    links = []
    for row in table:
        link = Link(row.read("from", node), row.read("to", node), row.read("capacity", _capacity, 1))
        if link.source == link.target:
            with row.at("to"):
                raise InputError(f"{describe(names.spellings[link.source])} is linked to itself")
        links.append(link)
    return links


def read_supplies(value: Value, wiring: Wiring) -> list[Supply]:
    """A row for each unit that has a supply. The rates are the supply's, on one of its rows or on all."""
    units = Names("unit", (wiring.names[unit] for unit in wiring.units))
    supplies = Names("supply")
    rows: dict[int, list[Row]] = {}
    fed: dict[int, int] = {}
    for row in read_table(value, SUPPLIES):
        unit = row.read("unit", lambda cell: units.index(name(cell)))
        if unit in fed:
            with row.at("unit"):
                raise InputError(f"the unit {describe(units.spellings[unit])} is given a supply twice")
        fed[unit] = row.read("supply", lambda cell: supplies.mention(name(cell)))
        rows.setdefault(fed[unit], []).append(row)
    return [
        Supply(
            sum(1 << unit for unit, feeder in fed.items() if feeder == supply),
            _one_rate(own_rows, "on", supplies.spellings[supply]),
            _one_rate(own_rows, "off", supplies.spellings[supply]),
        )
        for supply, own_rows in rows.items()
    ]


def _one_rate(rows: list[Row], key: str, supply: str) -> float:
    given = [(row, row.read(key, rate)) for row in rows if row.has(key)]
    if not given:
        with rows[0].at(key):
            raise InputError(f'the supply {describe(supply)} has no "Lambda {key}"; type 0 if it is 0')
    first_row, first = given[0]
    for row, other in given:
        if other != first:
            with row.at(key):
                raise InputError(
                    f"found {describe(row.cell(key))} for the supply {describe(supply)}, which has "
                    f"{describe(first_row.cell(key))} in row {first_row.number}; these rates are the "
                    "supply's, not the unit's"
                )
    return first
