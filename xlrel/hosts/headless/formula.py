"""One formula, with no workbook around it."""

from __future__ import annotations

from pathlib import Path

from xlrel.cells.values import Value
from xlrel.errors import JobError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.formulas.typed import as_stored, splits_a_decimal
from xlrel.formats.xlsx.model import Formula, Sheet, Workbook
from xlrel.formats.xlsx.package import Package
from xlrel.hosts.headless.calculator import Calculator
from xlrel.hosts.headless.engine.compiler import NEEDS_OFFICE
from xlrel.hosts.headless.problems import Problem

_CELL = Area.of_cell("Formula", 1, 1)


def evaluate(typed: str) -> tuple[Value, list[Problem]]:
    """The value of a formula as a person types it, and what is wrong with it."""
    try:
        text = as_stored(typed)
        tree = parse(text)
    except FormulaError as error:
        raise JobError(f"the formula cannot be read: {error}") from None
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Reference | syntax.TableReference):
            raise JobError(f"{text[node.start : node.end]} needs a workbook: write a range as {{1,2;3,4}}")
    sheet = Sheet(_CELL.sheet, "", {1: [None]}, {(1, 1): Formula(text, _CELL, spills=True)})
    result = Calculator(Workbook(Package(Path("formula"), {}), "", [sheet])).run()
    problems = [
        problem._replace(cell=None, culprit=None, cause=problem.cause + _hint(typed, problem))
        for problem in result.problems
    ]
    return result.value(result.extent(_CELL)), problems


def _hint(typed: str, problem: Problem) -> str:
    if problem.cause.endswith(NEEDS_OFFICE):
        return ", or is not spelt in English"
    if problem.is_error and splits_a_decimal(typed):
        return " (a comma was read as a separator: write decimals with a point)"
    return ""
