"""Expression trees, and their value for given numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from xlrel.errors import InputError, RangeError


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Operation:
    """`+ * and or min max` take any number of operands, left to right; `a - b` is `a + neg(b)`.

    The others are `neg not`, `/ ^ = <> < <= > >=`, `if` (test, then, else) and `kofn` (k first).
    Truth is 1 and 0, and any number but 0 is true.
    """

    operator: str
    operands: tuple[Expression, ...]


Expression = Number | Name | Operation

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def names_in(expression: Expression) -> Iterator[str]:
    """The names that the expression uses, left to right, with repeats."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Name):
            yield node.name
        elif isinstance(node, Operation):
            pending.extend(reversed(node.operands))


def evaluate(expression: Expression, value_of: Callable[[str], float]) -> float:
    """The expression's value. `if`, `and` and `or` leave out the operands that they do not need."""
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Name):
        return value_of(expression.name)
    if expression.operator == "if":
        test, if_true, if_false = expression.operands
        return evaluate(if_true if evaluate(test, value_of) else if_false, value_of)
    values = (evaluate(operand, value_of) for operand in expression.operands)
    if expression.operator in ("and", "or"):
        return float(all(values) if expression.operator == "and" else any(values))
    result = _apply(expression.operator, list(values))
    if not math.isfinite(result):
        raise RangeError("the result is too large for a cell")
    return result


def _apply(symbol: str, values: list[float]) -> float:
    match symbol, values:
        case "+", _:
            return sum(values)
        case "*", _:
            return math.prod(values)
        case "neg", [value]:
            return -value
        case "not", [value]:
            return float(not value)
        case "min", _:
            return min(values)
        case "max", _:
            return max(values)
        case "kofn", [needed, *votes]:
            return float(sum(map(bool, votes)) >= needed)
        case "/", [_, 0]:
            raise RangeError("division by zero")
        case "/", [dividend, divisor]:
            return dividend / divisor
        case "^", [base, exponent]:
            try:
                return math.pow(base, exponent)
            except (ValueError, OverflowError):
                raise RangeError(f"{base:g} to the power {exponent:g} is not a finite number") from None
        case _, [left, right] if symbol in COMPARISONS:
            return float(COMPARISONS[symbol](left, right))
    raise InputError(f'"{symbol}" does not take {len(values)} operands')
