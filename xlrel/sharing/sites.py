"""Where a workbook calls xlrel, and what each call was given and gave when it was recalculated."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

from xlrel.cells.values import CellError, Grid, Value, as_grid
from xlrel.errors import JobError, XlrelError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.rewriting import bare_name
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import DefinedName, Formula, Workbook
from xlrel.functions.registry import functions
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import NOT_EVALUATED, Recalculation
from xlrel.sharing.references import anchored, is_relative

_CALLED = re.compile(r"[\w.]+(?=\s*\()")


class Call(NamedTuple):
    node: syntax.Call
    function: str
    arguments: list[Value]
    result: Grid


@dataclass(eq=False)
class Site:
    """A cell's formula or a defined name's. `calls` are by where they start in the text."""

    home: Area | DefinedName
    formula: Formula
    tree: syntax.Node
    calls: dict[int, Call]

    @property
    def text(self) -> str:
        return self.formula.text

    @property
    def sheet(self) -> str | None:
        return self.home.sheet

    def __str__(self) -> str:
        return str(self.home) if isinstance(self.home, Area) else self.home.name


@cache
def _function_named(stored: str) -> str | None:
    return bare_name(stored, functions())


def may_call_xlrel(text: str) -> bool:
    return any(map(_function_named, _CALLED.findall(text)))


def calls_in(tree: syntax.Node) -> Iterator[tuple[int, syntax.Call, str]]:
    """Each call of xlrel: its rank among all the calls of the formula, its node and its function."""
    nodes = (node for node in syntax.walk(tree) if isinstance(node, syntax.Call))
    return ((rank, node, name) for rank, node in enumerate(nodes) if (name := _function_named(node.name)))


def find_sites(result: Recalculation) -> list[Site]:
    homes: list[tuple[Area | DefinedName, Formula]] = [
        (Area.of_cell(sheet.name, *place), formula)
        for sheet in result.book.sheets
        for place, formula in sorted(sheet.formulas.items())
        if may_call_xlrel(formula.text)
    ]
    homes += [(name, Formula(name.text)) for name in result.book.names if may_call_xlrel(name.text)]
    recorded = _recorded(result)
    sites = [_site(result, home, formula, recorded) for home, formula in homes]
    return [site for site in sites if site.calls]


Recorded = dict[tuple[Area | DefinedName, int], list[tuple[list[Value], Value]]]


def _recorded(result: Recalculation) -> Recorded:
    """The arguments and result of the calls that cells made. Those of a name are worked out apart."""
    recorded: Recorded = {}
    for call in result.calls:
        if call.name is None:
            value = CellError(call.error.code) if call.error else cast(Value, call.result)
            recorded.setdefault((call.cell, call.rank), []).append((call.arguments, value))
    return recorded


def _site(result: Recalculation, home: Area | DefinedName, formula: Formula, recorded: Recorded) -> Site:
    try:
        site = Site(home, formula, parse(formula.text), {})
    except FormulaError as error:
        raise JobError(f"{result.book.package.path}: cannot read ={formula.text}: {error}") from None
    for rank, node, function in calls_in(site.tree):
        runs = recorded.get((home, rank)) or [_evaluated(result, site, node, function)]
        if any(run != runs[0] for run in runs):
            raise refusal(result, site, f"it calls {function} several times over, with other arguments")
        arguments, value = runs[0]
        site.calls[node.start] = Call(node, function, arguments, as_grid(value))
    return site


def _evaluated(
    result: Recalculation, site: Site, node: syntax.Call, function: str
) -> tuple[list[Value], Value]:
    """A call that was not made, such as one in the other branch of an IF, may be made after a change."""
    if any(is_relative(result.book, site.home, each) for each in syntax.walk(node)):
        raise refusal(result, site, f"{function} reads a name that depends on the cell that uses it")
    texts = [anchored(result.book, site.home, site.text, argument) for argument in node.arguments]
    arguments = [result.evaluate(text, site.sheet) if text else None for text in texts]
    if any(NOT_EVALUATED in row for value in arguments for row in as_grid(value)):
        raise refusal(result, site, f"an argument of {function} cannot be computed: see xlrel recalc")
    try:
        return arguments, cast(Value, functions()[function].call(arguments))
    except XlrelError as error:
        return arguments, CellError(error.code)


def calls_in_rules(book: Workbook) -> Iterator[Problem]:
    """A conditional format or a validation has no cell whose value could stand for its call."""
    for sheet in (sheet for sheet in book.sheets if sheet.has_cells):
        rules = book.package.xml(sheet.part).rpartition("sheetData")[2]
        for _, text in markup.elements(rules, "(?:f|formula[12]?)"):
            if may_call_xlrel(text):
                cause = f"a conditional format or a validation of {sheet.name} calls xlrel, and will not work"
                yield Problem(None, "rule", f"{cause} in the copy: move the call to a cell")
                break


def refusal(result: Recalculation, site: Site, cause: str) -> JobError:
    return JobError(f"{result.book.package.path}: {site} cannot be shared: {cause}")
