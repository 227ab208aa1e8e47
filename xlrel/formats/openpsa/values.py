"""The expressions of a model as cells: numbers, or formulas on the parameters and the mission time."""

from __future__ import annotations

import math
import re
from graphlib import CycleError, TopologicalSorter

from xlrel.cells.values import describe
from xlrel.formats.imported import MISSION_TIME, Computed, ImportedCell, ImportedTable
from xlrel.formats.openpsa.definitions import Definition, Definitions
from xlrel.formats.openpsa.document import Element

# Spreadsheets take 64 levels of calls and 8,192 characters, addresses included.
MAX_EXPRESSION_DEPTH = 30
MAX_FORMULA_LENGTH = 2_000

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_HOURS_OR_NO_UNIT = ("bool", "int", "float", "hours", "hours-1", "demands")
_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_LISTS = {"min": "MIN", "max": "MAX", "mean": "AVERAGE"}
# 1 - EXP(-x) would lose the digits of a small probability.
_FAILED = "REDONDANCE_ACTIVE_Q(1,1,{},{})"
_TEMPLATES = {
    "neg": (1, "(-{0})"),
    "pi": (0, "PI()"),
    "pow": (2, "POWER({0},{1})"),
    "log": (1, "LN({0})"),
    **{name: (1, name.upper() + "({0})") for name in ("abs", "exp", "log10", "sqrt")},
    "system-mission-time": (0, MISSION_TIME),
    "exponential": (2, _FAILED.format("{0}", "{1}")),
    "Weibull": (4, _FAILED.format("POWER(MAX({3}-{2},0)/{0},{1})", "1")),
    "GLM": (
        4,
        "IF({1}+{2}=0,{0},{0}*EXP(-({1}+{2})*{3})+{1}/({1}+{2})*" + _FAILED.format("{1}+{2}", "{3}") + ")",
    ),
}


class Values:
    """Keeps the parameters that it meets. No text of the file ever enters a formula."""

    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.uses_time = False
        self._parameters: list[Definition] = []
        self._numbers: dict[Definition, int] = {}
        self._used: list[Definition] = []

    def law(self, element: Element, scope: str) -> dict[str, ImportedCell]:
        """A component's cells, by column. A law that has no columns of its own is a formula for Q."""
        law, inner = self._followed(element, scope)
        *given, time = law.parts or [law]
        if self._followed(time, inner)[0].tag != "system-mission-time":
            given = []
        for argument in law.parts:
            _refuse_unit(argument)
        known = [self._constant(argument, inner) for argument in given]
        columns: dict[str, int] = {}
        match law.tag, known:
            case "exponential", [_]:
                columns = {"lambda": 0}
            case "Weibull", [_, _, 0]:
                columns = {"beta": 1, "eta": 0}
            case "GLM", [0, _, _]:
                columns = {"lambda": 1, "mu": 2}
            case "periodic-test", [_, interval, first] if first is not None and first in (0, interval):
                columns = {"lambda": 0, "period": 1}
        return {key: self.cell(given[i], inner) for key, i in columns.items()} or {
            "q": self.cell(element, scope)
        }

    def cell(self, element: Element, scope: str) -> ImportedCell:
        if element.tag in ("float", "int", "bool"):
            return _number(element)
        return Computed(self._formula(element, scope, 0))

    def parameters(self) -> ImportedTable:
        """The name, value and label of each parameter that the cells need."""
        rows: ImportedTable = []
        uses: dict[Definition, list[Definition]] = {}
        for parameter in self._parameters:
            self._used = uses[parameter] = []
            value = self.cell(parameter.element.operands(1, 1)[0], parameter.scope)
            rows.append([parameter.name, value, parameter.element.label])
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as cycle:
            loop = cycle.args[1][::-1]
            path = " -> ".join(parameter.name for parameter in loop)
            raise loop[0].element.refusal(f"the parameters are defined by each other: {path}") from None
        return rows

    def _followed(self, element: Element, scope: str) -> tuple[Element, str]:
        """What a reference to a parameter stands for."""
        seen = set()
        while element.tag == "parameter" and element not in seen:
            seen.add(element)
            parameter = self._parameter(element, scope)
            element, scope = parameter.element.operands(1, 1)[0], parameter.scope
        return element, scope

    def _constant(self, element: Element, scope: str) -> float | None:
        element, _ = self._followed(element, scope)
        return _number(element) if element.tag in ("float", "int") else None

    def _parameter(self, reference: Element, scope: str) -> Definition:
        parameter = self.definitions.resolve(reference, scope)
        _refuse_unit(reference)
        _refuse_unit(parameter.element)
        return parameter

    def _formula(self, element: Element, scope: str, depth: int) -> str:
        if depth > MAX_EXPRESSION_DEPTH:
            raise element.refusal(f"the expression is nested more than {MAX_EXPRESSION_DEPTH} deep")
        if element.tag in ("float", "int", "bool"):
            text = repr(_number(element)).upper().removesuffix(".0")
            return f"({text})" if text.startswith("-") else text
        if element.tag == "parameter":
            return self._reference(self._parameter(element, scope))
        _refuse_unit(element)
        self.uses_time |= element.tag == "system-mission-time"
        text = self._operation(element, scope, depth)
        if len(text) > MAX_FORMULA_LENGTH:
            raise element.refusal(f"the expression takes more than {MAX_FORMULA_LENGTH:,} characters")
        return text

    def _operation(self, element: Element, scope: str, depth: int) -> str:
        def operands(least: int, most: int | None) -> list[str]:
            return [self._formula(part, scope, depth + 1) for part in element.operands(least, most)]

        if element.tag in _INFIX:
            return f"({_INFIX[element.tag].join(operands(2, None))})"
        if element.tag in _LISTS:
            return f"{_LISTS[element.tag]}({','.join(operands(1, None))})"
        if element.tag in _TEMPLATES:
            count, template = _TEMPLATES[element.tag]
            return template.format(*operands(count, count))
        if element.tag == "periodic-test":
            raise element.refusal(
                "this <periodic-test> is not supported: expected a rate, an interval, a first test at 0 or "
                "after one interval, and the mission time"
            )
        random = element.tag.endswith("-deviate") or element.tag == "histogram"
        raise element.unsupported("replace this random value by its mean" if random else "")

    def _reference(self, parameter: Definition) -> str:
        if parameter not in self._numbers:
            self._numbers[parameter] = len(self._parameters)
            self._parameters.append(parameter)
        self._used.append(parameter)
        return f"{{{self._numbers[parameter]}}}"


def _number(element: Element) -> float:
    if element.tag == "bool":
        return float(element.truth())
    text = element.get("value")
    if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        raise element.refusal(f"found {describe(text)} in <{element.tag}>, expected a number such as 1.5e-6")
    return float(text)


def _refuse_unit(element: Element) -> None:
    """Tools disagree on whether a unit converts its value or only describes it."""
    unit = element.attributes.get("unit", "float")
    if unit not in _HOURS_OR_NO_UNIT:
        raise element.refusal(f"the unit {describe(unit)} is not supported: convert to hours or hours-1")
