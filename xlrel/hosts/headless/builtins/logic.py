"""Conditions, choices and questions about a value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from xlrel.formats.formulas import syntax
from xlrel.hosts.headless.builtins.collect import SINGLE, contents
from xlrel.hosts.headless.builtins.declaration import Compile, builtin, form
from xlrel.hosts.headless.engine import faults
from xlrel.hosts.headless.engine.arrays import Atom, broadcast
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number, compare, to_integer, to_truth
from xlrel.hosts.headless.engine.faults import NOT_AVAILABLE, VALUE, Fault, Unsupported, hosts_differ, require
from xlrel.hosts.headless.engine.frame import Frame, Mode, Step, values_of
from xlrel.hosts.headless.engine.grid import Range

# Given the number of arguments and a way to get the value of one, a rule says which is the result.
Rule = Callable[[int, Callable[[int], Atom]], int | None]


class _ArrayMet(Exception):
    """A condition turned out to be an array, so the choice must be made for each element."""


def _choice(name: str, least: int, most: int = 255) -> Callable[[Rule], Rule]:
    """Declare a function that evaluates only the arguments that it needs. A rule's None stands for FALSE."""

    def declare(rule: Rule) -> Rule:
        def for_element(*cells: Atom) -> Atom:
            try:
                chosen = rule(len(cells), cells.__getitem__)
            except Fault as fault:
                return fault.caught()
            return False if chosen is None else 0.0 if cells[chosen] is None else cells[chosen]

        @form(name, least, most)
        def compile_choice(compile: Compile, arguments: Sequence[syntax.Node], mode: Mode) -> Step:
            steps = [
                (lambda frame: 0.0) if isinstance(node, syntax.Skipped) else compile(node, mode)
                for node in arguments
            ]
            return lambda frame: _choose(frame, mode, steps, rule, for_element)

        return rule

    return declare


def _choose(frame: Frame, mode: Mode, steps: list[Step], rule: Rule, for_element: Callable[..., Atom]) -> Any:
    seen: dict[int, Any] = {}

    def value(index: int) -> Atom:
        found = seen[index] = values_of(steps[index](frame), frame, mode)
        if isinstance(found, list):
            raise _ArrayMet
        return found

    try:
        chosen = rule(len(steps), value)
    except Fault as fault:
        return fault.caught()
    except _ArrayMet:
        values = [
            seen[n] if n in seen else values_of(step(frame), frame, mode) for n, step in enumerate(steps)
        ]
        return broadcast(for_element, values)
    return False if chosen is None else seen[chosen] if chosen in seen else steps[chosen](frame)


@_choice("IF", 2, 3)
def _if(count: int, value: Callable[[int], Atom]) -> int | None:
    return 1 if to_truth(value(0)) else 2 if count == 3 else None


@_choice("IFERROR", 2, 2)
def _if_error(count: int, value: Callable[[int], Atom]) -> int:
    return 1 if isinstance(value(0), Fault) else 0


@_choice("IFNA", 2, 2)
def _if_not_available(count: int, value: Callable[[int], Atom]) -> int:
    return 1 if is_not_available(value(0)) else 0


@_choice("CHOOSE", 2)
def _by_rank(count: int, value: Callable[[int], Atom]) -> int:
    rank = to_integer(value(0))
    require(1 <= rank < count, f"CHOOSE: there is no choice number {rank}", VALUE)
    return rank


@_choice("IFS", 2)
def _first_true(count: int, value: Callable[[int], Atom]) -> int:
    for index in range(0, count - 1, 2):
        if to_truth(value(index)):
            return index + 1
    raise Fault(NOT_AVAILABLE, "IFS: no condition is true")


@_choice("SWITCH", 3)
def _first_equal(count: int, value: Callable[[int], Atom]) -> int:
    key = value(0)
    for index in range(1, count - 1, 2):
        if compare(key, value(index)) == 0:
            return index + 1
    require(count % 2 == 0, "SWITCH: no case matches", NOT_AVAILABLE)
    return count - 1


@form("LET", 3)
def _let(compile: Compile, arguments: Sequence[syntax.Node], mode: Mode) -> Step:
    names = [node.name.lower() for node in arguments[:-1:2] if isinstance(node, syntax.Name)]
    if len(arguments) != 2 * len(names) + 1:
        raise Unsupported("LET takes pairs of a name and a value, then a result")
    steps = [compile(node, Mode.ARRAY) for node in arguments[1::2]]
    result = compile(arguments[-1], mode)

    def bind(frame: Frame) -> Any:
        outer = frame.variables
        frame.variables = dict(outer)
        for name, step in zip(names, steps, strict=True):
            frame.variables[name] = step(frame)
        value = result(frame)
        frame.variables = outer
        return value

    return bind


def _truths(operands: Sequence[Any]) -> list[bool]:
    found = []
    for operand in operands:
        if isinstance(operand, SINGLE):
            found.append(to_truth(operand))
        else:
            found += [to_truth(cell) for cell in contents(operand) if not isinstance(cell, str | None)]
    require(found, "there is no condition to test", VALUE)
    return found


builtin("AND", "*r")(lambda *operands: all(_truths(operands)))
builtin("OR", "*r")(lambda *operands: any(_truths(operands)))
builtin("XOR", "*r")(lambda *operands: sum(_truths(operands)) % 2 == 1)
builtin("NOT", "b")(lambda truth: not truth)
builtin("TRUE", "")(lambda: True)
builtin("FALSE", "")(lambda: False)
builtin("NA", "")(lambda: Fault(NOT_AVAILABLE, "the formula calls NA()"))

builtin("ISBLANK", "e")(lambda value: value is None)
builtin("ISTEXT", "e")(lambda value: isinstance(value, str))
builtin("ISNONTEXT", "e")(lambda value: not isinstance(value, str))
builtin("ISLOGICAL", "e")(lambda value: isinstance(value, bool))
builtin("ISERROR", "e")(lambda value: isinstance(value, Fault))
builtin("ISERR", "e")(lambda value: isinstance(value, Fault) and value.code != NOT_AVAILABLE)
builtin("ISREF", "r")(lambda operand: isinstance(operand, Range | tuple))
builtin("ISEVEN", "i")(lambda number: number % 2 == 0)
builtin("ISODD", "i")(lambda number: number % 2 == 1)
builtin("N", "v")(lambda value: 0.0 if isinstance(value, str | None) else float(value))
builtin("T", "v")(lambda value: value if isinstance(value, str) else "")


@builtin("ISNA", "e")
def is_not_available(value: Atom) -> bool:
    return isinstance(value, Fault) and value.code == NOT_AVAILABLE


@builtin("ISNUMBER", "e")
def _is_number(value: Atom) -> bool:
    if isinstance(value, bool):
        boolean_is_a_number()
    return type(value) is float


@builtin("TYPE", "r")
def _type(operand: Any) -> int:
    value = operand.first() if isinstance(operand, Range) and operand.is_cell else operand
    if isinstance(value, bool | Range):
        hosts_differ("Excel and LibreOffice disagree on the TYPE of a boolean and of a range")
    return {float: 1, type(None): 1, str: 2, bool: 4, Fault: 16}.get(type(value), 64)


@builtin("ERROR.TYPE", "e")
def _error_type(value: Atom) -> int:
    codes = (faults.NULL, faults.DIVISION, VALUE, faults.REFERENCE, faults.NAME, faults.NUMBER, NOT_AVAILABLE)
    if isinstance(value, Fault) and value.code in codes:
        return codes.index(value.code) + 1
    raise Fault(NOT_AVAILABLE, "the value is not an error")
