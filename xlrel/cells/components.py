"""The argument `components`, and the table of common-cause groups."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from xlrel.cells.gates import name_list
from xlrel.cells.headers import FIT, RATE_UNITS, TIME_UNITS, Column
from xlrel.cells.names import Names, fold, name
from xlrel.cells.numbers import positive, probability, rate
from xlrel.cells.tables import Row, Table, TableForm, find_table, read_table
from xlrel.cells.values import Value, as_grid, describe
from xlrel.errors import InputError, RangeError, located
from xlrel.functions.cache import cached_by_content
from xlrel.models.boolean.components import CommonCause, Component

_NAME_HEADERS = ("Nom", "Name", "Composant", "Component", "Événement", "Event", "Bloc", "Block")
_ENGLISH_HEADERS = frozenset(map(fold, _NAME_HEADERS[1::2]))
# A law without these columns still has a result, so each usual header must be known: else it is a comment.
_OFF_HEADERS = (
    *("Lambda off", "Lambda off", "Lambda attente", "Lambda standby", "Lambda veille", "Lambda dormant"),
    *("Taux en attente", "Standby rate", "Standby failure rate", "Dormant rate", "Dormant failure rate"),
)
_MTTR_HEADERS = (
    *("MTTR", "MTTR", "Temps de réparation", "Durée de réparation", "Temps moyen de réparation"),
    *("Repair time", "Mean repair time", "Mean time to repair", "Time to repair", "MDT"),
)
_PERIOD_HEADERS = (
    *("Période", "Period", "Période de test", "Intervalle de test", "Intervalle entre tests", "Périodicité"),
    *("Périodicité de test", "Test interval", "Test period", "Proof test interval"),
)

COMPONENTS = TableForm(
    "components",
    (
        Column("name", _NAME_HEADERS[:2], True),
        Column("q", ("Q", "Q", "Probabilité", "Probability")),
        Column("r", ("R", "R", "Fiabilité", "Reliability")),
        Column(
            "lambda",
            ("Lambda", "Lambda", "Lambda on", "Taux de défaillance", "Failure rate"),
            units=RATE_UNITS,
        ),
        Column("fit", ("Fit", "Fit"), units={"fit": 1.0}),
        Column("mttf", ("MTTF", "MTTF"), units=TIME_UNITS),
        Column("mu", ("Mu", "Mu", "Taux de réparation", "Repair rate"), units=RATE_UNITS),
        Column("mttr", _MTTR_HEADERS, units=TIME_UNITS),
        Column("beta", ("Beta", "Beta")),
        Column("eta", ("Eta", "Eta"), units=TIME_UNITS),
        Column("period", _PERIOD_HEADERS, units=TIME_UNITS),
        Column("off", _OFF_HEADERS, units=RATE_UNITS),
        Column("gamma", ("Gamma", "Gamma")),
        Column("process", ("Processus", "Process")),
    ),
)
# These headers name the components only in a table that has no "Nom"; beside it they are comments.
_OTHERWISE_NAMED = TableForm("components", (Column("name", _NAME_HEADERS, True), *COMPONENTS.columns[1:]))
COMMON_CAUSES = TableForm(
    "common-cause groups",
    (
        Column("group", ("Groupe", "Group", "Cause commune", "Common cause", "DCC", "CCF"), True),
        Column("beta", ("Beta", "Beta", "Facteur beta", "Beta factor"), True),
        Column(
            "members",
            ("Membres", "Members", "Membre", "Member", "Composants", "Components", "Composant", "Component"),
            True,
            repeated=True,
        ),
    ),
)

_HEADERS = {column.key: column.headers[0] for column in COMPONENTS.columns}
_LAWS = ("q", "r", "lambda", "fit", "mttf", "beta")
# Columns that say the same thing, such as Q beside R, may differ by this much.
_AGREEMENT = 1e-9


class ComponentTable:
    """The components in table order; `names` numbers them. `language` is that of the header."""

    def __init__(self, table: Table, language: str = "fr") -> None:
        self.table = table
        self.language = language
        self.names = Names("component")
        self.components = [self._read(row) for row in table]

    def find(self, spelling: str) -> Component | None:
        index = self.names.find(spelling)
        return None if index is None else self.components[index]

    def _read(self, row: Row) -> Component:
        spelling = self.names.spellings[row.read("name", lambda cell: self.names.define(name(cell)))]
        given = {key for key in self.table.indexes if row.has(key)}
        _refuse_mixed_laws(row, given)
        component = Component(
            spelling,
            row.number,
            fixed=_fixed(row) if given & {"q", "r"} else None,
            rate=_one_rate(row, given, "lambda", "fit", "mttf"),
            repair_rate=_one_rate(row, given, "mu", "mttr") or 0.0,
            weibull=(row.read("beta", positive), row.read("eta", positive)) if "beta" in given else None,
            period=row.read("period", positive) if "period" in given else None,
            rate_off=row.read("off", rate) if "off" in given else 0.0,
            gamma=row.read("gamma", probability) if "gamma" in given else 0.0,
            process=row.read("process", name) if "process" in given else None,
        )
        _refuse_mixed_upkeep(row, component, "mu" if "mu" in given else "mttr")
        return component


@cached_by_content(32)
def read_components(value: Value) -> ComponentTable:
    with located("components"):
        table = find_table(value, [COMPONENTS])
        if table is None:
            table = read_table(value, _OTHERWISE_NAMED)
        above = as_grid(value)[: table.rows[0].number - 1 if table.rows else 0]
        titles = [fold(cell) for cells in above if isinstance(cell := cells[table.indexes["name"][0]], str)]
        return ComponentTable(table, "en" if _ENGLISH_HEADERS.intersection(titles) else "fr")


def _refuse_mixed_laws(row: Row, given: set[str]) -> None:
    if ("beta" in given) != ("eta" in given):
        with row.at("beta" if "beta" in given else "eta"):
            raise InputError(
                'a Weibull law needs both "Beta" and "Eta"; the beta of a common cause goes in a table '
                f"{COMMON_CAUSES.header()}"
            )
    laws = [key for key in _LAWS if key in given]
    if not any(set(laws) <= alike for alike in ({"q", "r"}, {"lambda", "fit", "mttf"}, {"beta"})):
        with row.at(laws[-1]):
            raise InputError(
                f'found both "{_HEADERS[laws[0]]}" and "{_HEADERS[laws[-1]]}", expected one law a row'
            )


def _refuse_mixed_upkeep(row: Row, component: Component, repair: str) -> None:
    if component.repair_rate and (component.fixed or component.weibull):
        with row.at(repair):
            raise InputError(f'"{_HEADERS[repair]}" needs a constant failure rate: Lambda, Fit or MTTF')
    if component.period and component.fixed:
        with row.at("period"):
            raise InputError('"Période" needs a failure rate or a Weibull law, not a fixed probability')
    if component.period and component.repair_rate:
        with row.at("period"):
            raise InputError(
                f'found both "{_HEADERS[repair]}" and "Période": a component is either repaired when it '
                "fails, or renewed in no time at each test"
            )


def _fixed(row: Row) -> tuple[float, float]:
    down = row.read("q", probability) if row.has("q") else 1 - row.read("r", probability)
    up = row.read("r", probability) if row.has("r") else 1 - down
    if abs(down + up - 1) > _AGREEMENT:
        with row.at("r"):
            raise InputError(f'"Q" and "R" add up to {down + up:.12g}, expected 1: keep one of them')
    return down, up


def _one_rate(row: Row, given: set[str], *keys: str) -> float | None:
    """The rate that any of these columns gives."""
    rates = {key: _rate(row, key) for key in keys if key in given}
    first = next(iter(rates), "")
    for key, value in rates.items():
        if not math.isclose(value, rates[first], rel_tol=_AGREEMENT):
            with row.at(key):
                raise InputError(
                    f'"{_HEADERS[first]}" and "{_HEADERS[key]}" give different rates, '
                    f"{rates[first]:.12g} and {value:.12g}: keep one of them"
                )
    return rates.get(first)


def _rate(row: Row, key: str) -> float:
    if key not in ("mttf", "mttr"):
        return row.read(key, rate) * (FIT if key == "fit" else 1)
    inverse = 1 / row.read(key, positive)
    if math.isinf(inverse):
        with row.at(key):
            raise RangeError("this time is too short for its inverse to fit in a cell")
    return inverse


def read_common_causes(
    tables: Sequence[tuple[str, Table]], components: ComponentTable
) -> tuple[CommonCause, ...]:
    """The groups of these tables, each given with its argument's label. A group may take a row a member."""
    groups: list[CommonCause] = []
    names = Names("group")
    group_of: dict[str, str] = {}
    for argument, table in tables:
        for row in table:
            with located(argument):
                index = row.read("group", lambda cell: names.mention(name(cell)))
                if index == len(groups):
                    beta = row.read("beta", probability)
                    groups.append(CommonCause(names.spellings[index], beta, (), row.number, argument))
                groups[index] = _with_members(groups[index], row, components, group_of)
    for group in groups:
        if len(group.members) < 2:
            cause = f"the group {describe(group.name)} needs two members or more, found {len(group.members)}"
            raise InputError(cause, argument=group.argument, row=group.row)
    return tuple(groups)


def _with_members(
    group: CommonCause, row: Row, components: ComponentTable, group_of: dict[str, str]
) -> CommonCause:
    if row.read("beta", probability, group.beta) != group.beta:
        with row.at("beta"):
            raise InputError(f"the group {describe(group.name)} already has a beta of {group.beta:g}")
    if components.find(group.name) is not None:
        with row.at("group"):
            raise InputError(f"{describe(group.name)} is defined twice, as a group and as a component")
    members = list(group.members)
    with row.at("members"):
        for member in _members(row, components):
            if member.name in group_of:
                raise InputError(
                    f"{describe(member.name)} is already in the group {describe(group_of[member.name])}"
                )
            first = components.find(members[0]) if members else member
            if first is not None and _failure_law(member) != _failure_law(first):
                raise InputError(
                    f"{describe(member.name)} and {describe(first.name)} have different data: "
                    "the beta-factor model needs members that fail and are repaired or tested alike"
                )
            group_of[member.name] = group.name
            members.append(member.name)
    return replace(group, members=tuple(members))


def _members(row: Row, components: ComponentTable) -> Iterator[Component]:
    for listed in row.read_all("members", name_list):
        yield from (components.components[components.names.index(spelling)] for spelling in listed)


def _failure_law(component: Component) -> list[str | None]:
    """The law to twelve digits, so that 100 fit is 1e-7 an hour."""
    numbers = [
        *(component.fixed or (None, None)),
        *(component.weibull or (None, None)),
        *(component.rate, component.repair_rate, component.period),
    ]
    return [None if number is None else f"{number:.11e}" for number in numbers]
