"""Intervals that hold the value of a term in every state of a level, without listing those states.

The level of a state adds up how many steps each automaton is from home. One automaton, the focus, is
enumerated; the others are known only by the steps that they share. A sum with a part in each automaton,
such as a count of failures, is bounded exactly by dynamic programming, and the rest by interval
arithmetic. Rounding to nearest is monotone, so the ends computed enclose the values computed.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from xlrel.models.automata.linear import rounding
from xlrel.models.automata.packing import Indexes
from xlrel.models.automata.structure import Automaton
from xlrel.models.automata.terms import Term, Values
from xlrel.models.measures import Floats


class Interval(NamedTuple):
    """NaN stands for a value that may be undefined."""

    low: Any
    high: Any

    def truth(self) -> Interval:
        unknown = np.where(np.isnan(self.low + self.high), np.nan, 0.0)
        surely, never = (self.low > 0) | (self.high < 0), (self.low == 0) & (self.high == 0)
        return Interval(unknown + surely, unknown + ~never)


# The value of a sum: a table for each automaton that has a part in it.
Parts = Mapping[int, Floats]


def largest_sums(tables: Iterable[tuple[Indexes, Floats]], levels: int) -> Floats:
    """For each level, the largest sum of one entry of each table whose steps add up to it, or -inf.

    Tables have a row for each local state. Further axes are independent problems.
    """
    best = np.array([0.0] + [-math.inf] * levels)
    for steps, table in tables:
        before, best = best, np.full((*table.shape[1:], levels + 1), -math.inf)
        for count in range(steps.max() + 1):
            rows = table[steps == count]
            added = before[..., : levels + 1 - count] + rows.max(axis=0, initial=-math.inf)[..., None]
            np.maximum(best[..., count:], added, out=best[..., count:])
    return best


class Sums:
    """Splits terms into a table for each automaton, where they are sums of local terms."""

    def __init__(self, automata: Sequence[Automaton]) -> None:
        self.automata = automata
        self.owners = {v: number for number, automaton in enumerate(automata) for v in automaton.variables}
        self._known: dict[Term, Parts | None] = {}

    def parts(self, term: Term) -> Parts | None:
        if term not in self._known:
            self._known[term] = self._split(term)
        return self._known[term]

    def _split(self, term: Term) -> Parts | None:
        owner = self.owners[min(term.variables, default=0)]
        if self.automata[owner].knows(term):
            return {owner: self.automata[owner].table(term)}
        if term.operator not in ("+", "neg"):
            return None
        total: dict[int, Any] = {}
        for operand in term.operands:
            parts = self.parts(operand)
            if parts is None or any(np.isnan(table).any() for table in parts.values()):
                return None
            for number, table in parts.items():
                total[number] = total.get(number, 0.0) + (table if term.operator == "+" else -table)
        # Regrouping changes roundings, by a relative amount only if nothing cancels.
        return total if term.is_exact or self._is_plain_sum(term) else None

    def _is_plain_sum(self, term: Term) -> bool:
        tables = (table for operand in term.operands for table in (self.parts(operand) or {}).values())
        return term.operator == "+" and all((table >= 0).all() for table in tables)


class View:
    """Intervals with a row for each local state of `focus` and a column for each level from 0.

    The `pinned` automata are at home. Only the entries that are `possible` mean anything.
    """

    def __init__(
        self, sums: Sums, steps: Sequence[Indexes], focus: int, pinned: Collection[int] = ()
    ) -> None:
        self.sums = sums
        self.focus = focus
        self.steps = steps
        self.pinned = pinned
        self.others = [number for number in range(len(steps)) if number != focus]
        self.room = sum(int(steps[number].max()) for number in self.others if number not in pinned)
        rest = np.arange(sum(int(own.max()) for own in steps) + 1) - steps[focus][:, None]
        self.possible = (rest >= 0) & (rest <= self.room)
        self._rest = rest.clip(0, self.room)
        self._known: dict[Term, Interval] = {}

    def of(self, term: Term) -> Interval:
        if term not in self._known:
            with np.errstate(all="ignore"):
                self._known[term] = self._find(term)
        return self._known[term]

    def largest(self, parts: Parts) -> Floats:
        """The largest value of a sum. An entry of -inf rules out its local state."""
        own = parts[self.focus][:, None] if self.focus in parts else 0.0
        tables = []
        for number in parts.keys() - {self.focus}:
            kept = self.steps[number] <= (0 if number in self.pinned else self.room)
            tables.append((self.steps[number][kept], parts[number][kept]))
        if not tables:
            return own + np.zeros((1, 1))
        # The automata that have no part in the sum can take up any number of steps, up to their total.
        spare = self.room - sum(int(steps.max()) for steps, _ in tables)
        tables.append((np.arange(spare + 1), np.zeros(spare + 1)))
        return own + largest_sums(tables, self.room)[self._rest]

    def _find(self, term: Term) -> Interval:
        if not term.variables:
            value = Values({})(term)
            return Interval(value, value)
        parts = self.sums.parts(term)
        if parts is None:
            low, high = _apply(term.operator, [self.of(operand) for operand in term.operands])
            undefined = ~(np.isfinite(low) & np.isfinite(high))
            return Interval(np.where(undefined, np.nan, low), np.where(undefined, np.nan, high))
        low, high = -self.largest({number: -table for number, table in parts.items()}), self.largest(parts)
        slack = 0.0 if len(parts) == 1 or term.is_exact else rounding(4 * len(term.variables) * term.depth)
        return Interval(low - slack * abs(low), high + slack * abs(high))


def _apply(operator: str, values: list[Interval]) -> Interval:
    first = values[0]
    match operator:
        case "+" | "min" | "max":
            fold: Any = {"+": np.add, "min": np.minimum, "max": np.maximum}[operator]
            return Interval(*(reduce(fold, ends) for ends in zip(*values, strict=True)))
        case "*":
            return reduce(lambda a, b: _corners(np.multiply, a, b), values)
        case "/":
            return _where(values[1].truth().low == 1, _corners(np.divide, *values), Interval(np.nan, np.nan))
        case "^":
            return _power(*values)
        case "neg":
            return Interval(-first.high, -first.low)
        case "not":
            return _not(first.truth())
        case "if":
            return _choose(first.truth(), *values[1:])
        case "and":
            return reduce(lambda a, b: _choose(a, b.truth(), Interval(0.0, 0.0)), values, Interval(1.0, 1.0))
        case "or":
            return reduce(lambda a, b: _choose(a, Interval(1.0, 1.0), b.truth()), values, Interval(0.0, 0.0))
        case "kofn":
            return _compare(">=", _apply("+", [vote.truth() for vote in values[1:]]), first)
    return _compare(operator, *values)


def _corners(operation: Any, a: Interval, b: Interval) -> Interval:
    corners = [operation(x, y) for x in a for y in b]
    return Interval(reduce(np.minimum, corners), reduce(np.maximum, corners))


def _power(base: Interval, exponent: Interval) -> Interval:
    """A power is monotone in each operand for a base of 0 or more. `pow` may be a last digit off."""
    low, high = _corners(np.power, base, exponent)
    defined = (base.low >= 0) & ~np.isnan(exponent.low + exponent.high)
    return _where(
        defined, Interval(low * (1 - rounding(0)), high * (1 + rounding(0))), Interval(np.nan, np.nan)
    )


def _not(truth: Interval) -> Interval:
    return Interval(1 - truth.high, 1 - truth.low)


def _where(test: Any, a: Interval, b: Interval) -> Interval:
    return Interval(np.where(test, a.low, b.low), np.where(test, a.high, b.high))


def _choose(test: Interval, a: Interval, b: Interval) -> Interval:
    unknown = 0 * (test.low + test.high)
    either = Interval(np.minimum(a.low, b.low) + unknown, np.maximum(a.high, b.high) + unknown)
    return _where(test.low == 1, a, _where(test.high == 0, b, either))


def _compare(operator: str, a: Interval, b: Interval) -> Interval:
    if operator in (">", ">="):
        return _compare("<" + operator[1:], b, a)
    if operator in ("=", "<>"):
        differ = Interval(a.low - b.high, a.high - b.low).truth()
        return differ if operator == "<>" else _not(differ)
    holds = np.less if operator == "<" else np.less_equal
    unknown = 0 * (a.low + a.high + b.low + b.high)
    return Interval(unknown + holds(a.high, b.low), unknown + holds(a.low, b.high))
