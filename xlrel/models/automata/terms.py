"""Expressions of state variables, with equal parts shared, and their values on many states at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from xlrel.errors import LimitError, RangeError
from xlrel.models.expression import COMPARISONS, Expression, Name, Number, Operation, evaluate

# Parameters that use each other nest deeper than any one cell.
MAX_DEPTH = 150

LOGIC = frozenset({"and", "or", "not", "kofn", *COMPARISONS})
_FOLDS: dict[str, Any] = {"+": np.add, "*": np.multiply, "min": np.minimum, "max": np.maximum}


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A `constant`, a `variable` numbered `value`, or an operator of `models.expression.Operation`.

    Its value is at most `size` in magnitude, and is a multiple of 2 to the power `-bits`.
    """

    operator: str
    operands: tuple[Term, ...] = ()
    value: float = 0.0
    variables: frozenset[int] = frozenset()
    size: float = 1.0
    bits: float = 0.0
    depth: int = 0
    may_fail: bool = False

    @property
    def is_exact(self) -> bool:
        """Whether nothing is rounded, so that the order of a sum or a product cannot matter."""
        return self.bits < 53 and self.size * 2**self.bits < 2**53


class Terms:
    """Makes terms, and gives the same object for the same term."""

    def __init__(self) -> None:
        self._made: dict[tuple[str, tuple[Term, ...], float], Term] = {}

    def constant(self, value: float) -> Term:
        bits = float(value).as_integer_ratio()[1].bit_length() - 1
        return self._keep(Term("constant", value=float(value), size=abs(value), bits=bits))

    def variable(self, number: int, most: int) -> Term:
        return self._keep(Term("variable", value=number, variables=frozenset({number}), size=most))

    def compile(self, expression: Expression, term_of: Callable[[str], Term]) -> Term:
        if isinstance(expression, Number):
            return self.constant(expression.value)
        if isinstance(expression, Name):
            return term_of(expression.name)
        return self.operation(expression.operator, [self.compile(e, term_of) for e in expression.operands])

    def operation(self, operator: str, operands: Sequence[Term]) -> Term:
        depth = 1 + max(operand.depth for operand in operands)
        if depth > MAX_DEPTH:
            raise LimitError(f"with its parameters, the expression is nested more than {MAX_DEPTH} deep")
        size, bits = _extent(operator, operands)
        variables = frozenset[int]().union(*(operand.variables for operand in operands))
        may_fail = not size < 1e300 or any(operand.may_fail for operand in operands)
        term = Term(operator, tuple(operands), 0.0, variables, size, bits, depth, may_fail)
        if not variables and not np.isnan(value := Values({})(term)):
            return self.constant(float(value))
        return self._keep(term)

    def _keep(self, term: Term) -> Term:
        return self._made.setdefault((term.operator, term.operands, term.value), term)


def _extent(operator: str, operands: Sequence[Term]) -> tuple[float, float]:
    sizes, bits = [operand.size for operand in operands], [operand.bits for operand in operands]
    if operator in LOGIC:
        return 1.0, 0.0
    if operator in ("/", "^"):
        return math.inf, math.inf
    if operator == "*":
        return math.prod(max(size, 1.0) for size in sizes), sum(bits)
    return sum(sizes) if operator == "+" else max(sizes), max(bits)


def operands_first(roots: Iterable[Term]) -> list[Term]:
    """Every term under `roots` once, each after its operands."""
    found = dict.fromkeys(roots)
    pending = list(found)
    while pending:
        for operand in pending.pop().operands:
            if operand not in found:
                found[operand] = None
                pending.append(operand)
    return sorted(found, key=lambda term: term.depth)


def conjuncts(term: Term) -> Iterator[Term]:
    """The conditions that must all hold for `term` to hold."""
    pending, seen = [term], {term}
    while pending:
        part = pending.pop()
        if part.operator != "and":
            yield part
            continue
        pending += [operand for operand in part.operands if operand not in seen]
        seen.update(part.operands)


class Values:
    """The values of terms, given an array for each variable. Arrays broadcast; a constant stays a scalar.

    A division by zero or an overflow gives NaN. It spreads through every operator, but not out of an
    operand that `if`, `and` or `or` does not need, so only what `evaluate` would refuse comes out NaN.
    """

    def __init__(self, columns: Mapping[int, Any] | np.ndarray) -> None:
        self._columns = columns
        self._known: dict[Term, Any] = {}

    def __call__(self, term: Term) -> Any:
        if not term.operands or term in self._known:
            return self._value(term)
        with np.errstate(all="ignore"):
            return self._value(term)

    def _value(self, term: Term) -> Any:
        if term not in self._known:
            if term.operator == "constant":
                result: Any = np.float64(term.value)
            elif term.operator == "variable":
                result = np.asarray(self._columns[int(term.value)], np.float64)
            else:
                result = _apply(term, [self._value(operand) for operand in term.operands])
            self._known[term] = result
        return self._known[term]


def _apply(term: Term, values: list[Any]) -> Any:
    result = np.asarray(_plain(term.operator, values), np.float64)
    if not term.may_fail:
        return result
    failed = ~np.isfinite(result)
    needed: Any = True
    for value in values[:1] if term.operator == "if" else values:
        failed = failed | (needed & np.isnan(value))
        if term.operator in ("and", "or"):
            needed = needed & ((value != 0) == (term.operator == "and"))
    return np.where(failed, np.nan, result) if failed.any() else result


def _plain(operator: str, values: list[Any]) -> Any:
    if operator in _FOLDS:
        return reduce(_FOLDS[operator], values)
    if operator in COMPARISONS:
        return COMPARISONS[operator](*values)
    match operator:
        case "and" | "or":
            return reduce(np.logical_and if operator == "and" else np.logical_or, values)
        case "not":
            return values[0] == 0
        case "neg":
            return -values[0]
        case "if":
            return np.where(values[0] != 0, values[1], values[2])
        case "kofn":
            return sum(vote != 0 for vote in values[1:]) >= values[0]
        case "/":
            return values[0] / values[1]
    return np.power(*values)


def why_undefined(term: Term, state: Sequence[int]) -> str:
    """The cause of a NaN, found by going down to the first operation that is refused."""
    values = Values(dict(enumerate(state)))

    def value_of(position: str) -> float:
        operand = term.operands[int(position)]
        if np.isnan(values(operand)):
            raise RangeError(why_undefined(operand, state))
        return float(values(operand))

    try:
        evaluate(Operation(term.operator, tuple(Name(str(n)) for n in range(len(term.operands)))), value_of)
    except RangeError as error:
        return error.cause
    return "the result is not a finite number"
