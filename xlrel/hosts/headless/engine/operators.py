"""Arithmetic, comparison and joining, on single values; and the operators on references."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.coercion import (
    boolean_is_a_number,
    compare,
    nearly_equal,
    to_number,
    to_text,
)
from xlrel.hosts.headless.engine.faults import (
    BY_ZERO,
    DIVISION,
    NULL,
    NUMBER,
    VALUE,
    Fault,
    hosts_differ,
    require,
)
from xlrel.hosts.headless.engine.grid import Operand, Range

MAX_TEXT_LENGTH = 32_767

Operator = Callable[[Any, Any], Atom]


def add(a: float, b: float) -> float:
    """What is left of two numbers that cancel to 15 digits is rounding, and hosts show it as 0."""
    total = a + b
    return 0.0 if abs(total) < abs(a) * 1e-14 and nearly_equal(a, -b) else total


def divide(a: float, b: float) -> float:
    if b == 0:
        raise Fault(DIVISION, BY_ZERO)
    return a / b


def power(base: float, exponent: float) -> float:
    if base == 0 and exponent == 0:
        hosts_differ("0^0 is an error in Excel and 1 in LibreOffice")
        raise Fault(NUMBER, "0^0 is not defined")
    require(base != 0 or exponent > 0, "0 to a negative power", DIVISION)
    if base < 0 and not exponent.is_integer():
        root = 1 / exponent
        require(nearly_equal(root, float(round(root))) and round(root) % 2, "a root of a negative number")
        return -math.pow(-base, exponent)
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def checked_text(text: str) -> str:
    require(len(text) <= MAX_TEXT_LENGTH, f"the text is longer than {MAX_TEXT_LENGTH:,} characters", VALUE)
    return text


def _arithmetic(operation: Callable[[float, float], float]) -> Operator:
    def apply(a: Any, b: Any) -> Atom:
        try:
            if type(a) is not float or type(b) is not float:
                a, b = to_number(a), to_number(b)
            result = operation(a, b)
        except Fault as fault:
            return fault.caught()
        return result if math.isfinite(result) else Fault(NUMBER, "the result is too large for a cell")

    return apply


def _guarded(operation: Operator) -> Operator:
    def apply(a: Atom, b: Atom) -> Atom:
        try:
            return operation(a, b)
        except Fault as fault:
            return fault.caught()

    return apply


def _equal(a: Atom, b: Atom) -> bool:
    if type(a) is str and type(b) is str and a.isascii() and b.isascii():
        return a.lower() == b.lower()
    return compare(a, b) == 0


def _order(a: Atom, b: Atom) -> int:
    if type(a) is not float and {type(a), type(b)} == {bool, str}:
        boolean_is_a_number()
    return compare(a, b)


ON_VALUES: dict[str, Operator] = {
    "+": _arithmetic(add),
    "-": _arithmetic(lambda a, b: add(a, -b)),
    "*": _arithmetic(float.__mul__),
    "/": _arithmetic(divide),
    "^": _arithmetic(power),
    "&": _guarded(lambda a, b: checked_text(to_text(a) + to_text(b))),
    "=": _guarded(_equal),
    "<>": _guarded(lambda a, b: not _equal(a, b)),
    "<": _guarded(lambda a, b: _order(a, b) < 0),
    ">": _guarded(lambda a, b: _order(a, b) > 0),
    "<=": _guarded(lambda a, b: _order(a, b) <= 0),
    ">=": _guarded(lambda a, b: _order(a, b) >= 0),
}


def combine_references(operator: str, a: Operand, b: Operand) -> Operand:
    """`:` spans two references, `,` joins them and a space keeps what they share."""
    sides: list[tuple[Range, ...]] = []
    for side in (a, b):
        if not isinstance(side, Range | tuple):
            return side if isinstance(side, Fault) else Fault(VALUE, "a reference was expected")
        sides.append(side if isinstance(side, tuple) else (side,))
    both = sides[0] + sides[1]
    sheet = both[0].sheet
    if any(each.sheet is not sheet for each in both):
        return Fault(VALUE, "the references are not on the same sheet")
    if operator == ",":
        return both
    if operator == ":":
        _, tops, lefts, bottoms, rights = zip(*(each.area for each in both), strict=True)
        return Range(sheet, min(tops), min(lefts), max(bottoms), max(rights))
    shared = (first.area.intersection(second.area) for first in sides[0] for second in sides[1])
    found = tuple(Range(sheet, *area[1:]) for area in shared if area)
    return found if len(found) > 1 else found[0] if found else Fault(NULL, "the ranges do not meet")
