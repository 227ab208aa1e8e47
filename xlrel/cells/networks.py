"""The tables of an automata network: variables, events, the up condition and parameters."""

from __future__ import annotations

from dataclasses import replace

from xlrel.cells.expressions import expression
from xlrel.cells.headers import RATE_UNITS, Column
from xlrel.cells.names import Names, name
from xlrel.cells.numbers import whole
from xlrel.cells.parameters import Parameter, Parameters, parameters
from xlrel.cells.tables import Row, TableForm, read_table
from xlrel.cells.tokens import tokenize
from xlrel.cells.values import Value, describe, single, tidy, unexpected
from xlrel.errors import InputError, LimitError, located
from xlrel.models.automata.network import Event, Network
from xlrel.models.automata.terms import Term, Terms
from xlrel.models.expression import Expression, Name, Number, Operation, names_in

MAX_VARIABLES = 500
MAX_EVENTS = 5_000
MAX_VALUE = 1_000_000_000

VARIABLES = TableForm(
    "variables",
    (
        Column("name", ("Nom", "Name", "Variable", "Automate", "Automaton"), True),
        Column("most", ("Max", "Max", "Maximum"), True),
        Column(
            "initial", ("Initial", "Initial", "Initiale", "Init", "Valeur initiale", "Initial value"), True
        ),
    ),
)
EVENTS = TableForm(
    "events",
    (
        Column("name", ("Nom", "Name", "Événement", "Event"), True),
        Column("condition", ("Condition", "Condition", "Garde", "Guard"), True),
        Column("rate", ("Taux", "Rate"), True, RATE_UNITS),
        Column("effect", ("Effet", "Effect", "Effets", "Effects"), True),
    ),
)

_EFFECT = "an effect such as x=x+1; y=0"


def network(variables: Value, events: Value, up: Value, parameter_table: Value) -> Network:
    reader = _Reader()
    with located("variables"):
        reader.read_variables(variables)
    with located("parameters"):
        reader.read_parameters(parameter_table)
    with located("events"):
        rows = _rows(events, EVENTS, MAX_EVENTS)
        listed = tuple(map(reader.event, rows))
    with located("up"):
        condition = reader.term(up)
    names = tuple(reader.names.spellings[: len(reader.sizes)])
    return Network(names, tuple(reader.sizes), tuple(reader.start), listed, condition)


def _rows(value: Value, form: TableForm, limit: int) -> list[Row]:
    rows = read_table(value, form).rows
    if not rows:
        raise InputError(f"the table of {form.title} has no row under its header")
    if len(rows) > limit:
        raise LimitError(f"found {len(rows):,} {form.title}; the limit is {limit:,}")
    return rows


class _Reader:
    """Variables and parameters share one set of names, the variables first."""

    def __init__(self) -> None:
        self.terms = Terms()
        self.names = Names("variable or parameter")
        self.meanings: dict[int, Term] = {}
        self.sizes: list[int] = []
        self.start: list[int] = []

    def read_variables(self, value: Value) -> None:
        for row in _rows(value, VARIABLES, MAX_VARIABLES):
            number = row.read("name", lambda cell: self.names.define(_identifier(cell)))
            most = row.read("most", whole(0, MAX_VALUE))
            self.sizes.append(most + 1)
            self.start.append(row.read("initial", whole(0, most), 0))
            self.meanings[number] = self.terms.variable(number, most)

    def read_parameters(self, value: Value) -> None:
        table = parameters(value)
        for parameter in table.parameters:
            with located(row=parameter.row):
                self.names.define(parameter.name)
        for parameter in Parameters(map(self._outline, table.parameters)).in_order():
            definition = table.parameters[table.names.index(parameter.name)].definition
            with parameter.at():
                self.meanings[self.names.index(parameter.name)] = self._compile(definition)

    def _outline(self, parameter: Parameter) -> Parameter:
        """The parameter with only the parameters that it uses, so that a variable n is not taken for N."""
        with parameter.at():
            used = [self.names.index(used) for used in names_in(parameter.definition)]
        others = (Name(self.names.spellings[number]) for number in used if number >= len(self.sizes))
        return replace(parameter, definition=Operation("+", tuple(others)))

    def event(self, row: Row) -> Event:
        return Event(
            row.read("name", name),
            row.read("condition", self.term, self.terms.constant(1)),
            self._rate(row),
            row.read("effect", self._effects),
            row.number,
            {key: indexes[0] + 1 for key, indexes in row.table.indexes.items()},
        )

    def _rate(self, row: Row) -> Term:
        factor = row.table.factors["rate"]
        with row.at("rate"):
            tree = expression(row.cell("rate"))
            if factor == 1:
                return self._compile(tree)
            if any(self.names.index(used) >= len(self.sizes) for used in names_in(tree)):
                raise InputError("a unit such as fit applies to numbers and variables, not to parameters")
            return self._compile(Operation("*", (tree, Number(factor))))

    def term(self, value: Value) -> Term:
        return self._compile(expression(value))

    def _compile(self, tree: Expression) -> Term:
        return self.terms.compile(tree, lambda used: self.meanings[self.names.index(used)])

    def _effects(self, value: Value) -> dict[int, Term]:
        cell = single(value)
        if not isinstance(cell, str):
            raise InputError(unexpected(cell, _EFFECT))
        effects = {}
        for assignment in _assignments(tidy(cell)):
            target, equals, definition = assignment.partition("=")
            if not (equals and target.strip().isidentifier() and definition.strip()):
                raise InputError(unexpected(assignment, _EFFECT))
            variable = self.names.index(target.strip())
            if variable >= len(self.sizes):
                raise InputError(f"{describe(target)} is a parameter: an effect can only change variables")
            if variable in effects:
                raise InputError(f"the effect changes {describe(target)} twice")
            effects[variable] = self.term(definition)
            if _outside_brackets("=", definition.strip()):
                raise InputError(
                    f'{describe(assignment)} can be read in two ways: put ";" between two changes, '
                    "or brackets round a comparison"
                )
        if not effects:
            raise InputError(unexpected(cell, _EFFECT))
        return effects


def _identifier(value: Value) -> str:
    spelling = name(value)
    try:
        usable = spelling.isidentifier() and expression(spelling) == Name(spelling)
    except InputError:
        usable = False
    if not usable:
        expected = "a name of letters, digits and _ that starts with a letter and is not a word such as ET"
        raise InputError(unexpected(spelling, expected))
    return spelling


def _outside_brackets(symbol: str, text: str) -> list[int]:
    positions, depth = [], 0
    for token in tokenize(text, boolean=False):
        depth += (token.text == "(") - (token.text == ")")
        if token.text == symbol and not depth:
            positions.append(token.position)
    return positions


def _assignments(text: str) -> list[str]:
    cuts = [-1, *_outside_brackets(";", text)]
    parts = (text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True))
    return [part for part in parts if part.strip()]
