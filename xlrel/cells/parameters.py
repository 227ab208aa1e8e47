"""A two-column table of names and values, where a value may be an expression of other names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from xlrel.cells.expressions import expression
from xlrel.cells.headers import RATE_UNITS, TIME_UNITS, Column, unit_key
from xlrel.cells.names import Names, name
from xlrel.cells.tables import TableForm, find_table
from xlrel.cells.values import Cell, Value, as_grid, describe, is_absent, is_nothing, unexpected
from xlrel.errors import InputError, located
from xlrel.models.expression import Expression, Number, Operation, evaluate, names_in

PARAMETERS = TableForm(
    "parameters",
    (
        Column(
            "name", ("Nom", "Name", "Paramètre", "Parameter", "Paramètres", "Parameters", "Symbole"), True
        ),
        Column(
            "value",
            ("Valeur", "Value", "Valeurs", "Values", "Taux", "Rate"),
            True,
            {**RATE_UNITS, **TIME_UNITS},
        ),
        Column("unit", ("Unité", "Unit", "Unités", "Units")),
    ),
)


@dataclass(frozen=True)
class Parameter:
    name: str
    definition: Expression
    row: int
    column: int

    def at(self) -> AbstractContextManager[None]:
        return located(row=self.row, column=self.column)


class Parameters:
    """The parameters in table order; `names` numbers them."""

    def __init__(self, parameters: Iterable[Parameter] = ()) -> None:
        self.names = Names("parameter")
        self.parameters = list(parameters)
        for parameter in self.parameters:
            with located(row=parameter.row):
                self.names.define(parameter.name)

    def in_order(self) -> list[Parameter]:
        """The parameters, each after those that it uses."""
        uses = {}
        for index, parameter in enumerate(self.parameters):
            with parameter.at():
                found = map(self.names.find, names_in(parameter.definition))
                uses[index] = [used for used in found if used is not None]
        try:
            return [self.parameters[index] for index in TopologicalSorter(uses).static_order()]
        except CycleError as cycle:
            loop = [self.parameters[index] for index in reversed(cycle.args[1])]
            with loop[0].at():
                path = " -> ".join(parameter.name for parameter in loop)
                raise InputError(f"the parameters are defined by each other: {path}") from None

    def numbers(self) -> ParameterValues:
        """The value of each parameter, when they use no name but each other's."""
        values = ParameterValues(self.names)
        for parameter in self.in_order():
            with parameter.at():
                values.known[parameter.name] = values.evaluate(parameter.definition)
        return values


class ParameterValues:
    def __init__(self, names: Names) -> None:
        self.names = names
        self.known: dict[str, float] = {}

    def evaluate(self, tree: Expression) -> float:
        # Every name is looked up, so that a slip in the unused branch of a SI shows today.
        spellings = {used: self.names.spellings[self.names.index(used)] for used in names_in(tree)}
        return evaluate(tree, lambda used: self.known[spellings[used]])


def parameters(value: Value) -> Parameters:
    """Read names and values, with or without a `Nom | Valeur` header."""
    return Parameters(() if is_absent(value) else _rows(value))


def _rows(value: Value) -> Iterator[Parameter]:
    table = find_table(value, [PARAMETERS])
    if table is None:
        yield from _bare_rows(value)
        return
    columns = table.indexes["name"][0], table.indexes["value"][0]
    value_column = PARAMETERS.columns[1]
    for row in table:
        factor = table.factors["value"]
        if row.has("unit"):
            with row.at("unit"):
                own = value_column.factor(unit_key(name(row.cell("unit"))))
                if factor not in (1, own):
                    raise InputError("this unit differs from the one in the header")
                factor = own
        yield _parameter(row.cells, row.number, *columns, factor)


def _bare_rows(value: Value) -> Iterator[Parameter]:
    grid = as_grid(value)
    if len(grid[0]) != 2:
        raise InputError(unexpected(value, "two columns, names and values, or a header Nom | Valeur"))
    for number, cells in enumerate(grid, 1):
        if not all(map(is_nothing, cells)):
            yield _parameter(cells, number, 0, 1, 1.0)


def _parameter(cells: list[Cell], row: int, name_index: int, value_index: int, factor: float) -> Parameter:
    with located(row=row, column=name_index + 1):
        # "A :" is how a label is often typed beside its value.
        spelling = name(cells[name_index]).rstrip(" :=")
        if not spelling.isidentifier():
            raise InputError(
                unexpected(spelling, "a name of letters, digits and _ that starts with a letter")
            )
    with located(row=row, column=value_index + 1):
        if is_nothing(cells[value_index]):
            raise InputError(f"the parameter {describe(spelling)} has no value")
        definition = expression(cells[value_index])
        if factor != 1:
            if any(names_in(definition)):
                raise InputError("a unit such as fit applies to numbers, not to an expression of other names")
            definition = Operation("*", (definition, Number(factor)))
    return Parameter(spelling, definition, row, value_index + 1)
