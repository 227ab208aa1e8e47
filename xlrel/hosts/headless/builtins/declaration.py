"""Declaring a built-in function, and bringing it its arguments in the form that it asks for.

A signature has one letter for each parameter:

    n i t b d   a number, a whole number, text, a truth, a date
    v e         one value of any type; with `e`, even an error
    r a         a reference, an array or a value, as it comes; with `a`, computed as in an array formula
    g           the same as `a`, as a list of rows
    c           a reference; given several by OFFSET or INDIRECT of an array, the function is applied to each

Given an array for a single value, the function is applied to each element. `?` after a letter means that a
skipped argument takes the default, where otherwise it is blank. What follows `*` repeats. With a leading `f`
the function also receives the frame.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from xlrel.formats.formulas.syntax import Call, Node, Skipped
from xlrel.hosts.headless.engine import coercion
from xlrel.hosts.headless.engine.arrays import Array, broadcast
from xlrel.hosts.headless.engine.faults import BY_ZERO, DIVISION, NUMBER, VALUE, Fault, Unsupported
from xlrel.hosts.headless.engine.frame import Frame, Mode, Step, blame, values_of
from xlrel.hosts.headless.engine.grid import Range

Compile = Callable[[Node, Mode], Step]
Form = Callable[[Compile, Sequence[Node], Mode], Step]
Declared = TypeVar("Declared", bound=Callable[..., Any])

DECLARED: dict[str, Form] = {}

_MAKE_REFERENCES = ("OFFSET", "INDIRECT")


def as_rows(operand: Any) -> Array:
    if isinstance(operand, Range):
        return operand.rows()
    if isinstance(operand, tuple):
        raise Fault(VALUE, "found several ranges, expected one")
    return operand if isinstance(operand, list) else [[coercion.to_value(operand)]]


def _unchanged(operand: Any) -> Any:
    return operand


_SINGLE_READERS: dict[str, Callable[[Any], Any]] = {
    "n": coercion.to_number,
    "i": coercion.to_integer,
    "t": coercion.to_text,
    "b": coercion.to_truth,
    "d": coercion.to_date,
    "v": coercion.to_value,
    "e": _unchanged,
}
_READERS = {**_SINGLE_READERS, "r": _unchanged, "c": _unchanged, "a": _unchanged, "g": as_rows}


def form(names: str, least: int, most: int = 255) -> Callable[[Form], Form]:
    """Declare a function that compiles its own arguments, such as one that does not evaluate them all."""

    def declare(compile_call: Form) -> Form:
        def checked(compile: Compile, arguments: Sequence[Node], mode: Mode) -> Step:
            if not least <= len(arguments) <= most:
                raise Unsupported(f"{names.split()[0]} does not take {len(arguments)} arguments")
            return compile_call(compile, arguments, mode)

        DECLARED.update(dict.fromkeys(names.split(), checked))
        return compile_call

    return declare


def builtin(names: str, signature: str, least: int | None = None) -> Callable[[Declared], Declared]:
    """Declare a function under each of `names`. Parameters with a default are optional."""

    def declare(compute: Declared) -> Declared:
        for name in names.split():
            function = _Function(name, compute, signature)
            fewest = len(function.fixed) - len(function.defaults) + len(function.repeated)
            most = 255 if function.repeated else len(function.fixed)
            form(name, fewest if least is None else least, most)(function.compile)
        return compute

    return declare


def _makes_references(node: Node) -> bool:
    return isinstance(node, Call) and not node.prefix and node.name in _MAKE_REFERENCES


class _Function:
    def __init__(self, name: str, compute: Callable[..., Any], signature: str) -> None:
        self.name = name
        self.compute = compute
        self.takes_frame = signature.startswith("f")
        fixed, _, repeated = signature.removeprefix("f").partition("*")
        self.fixed, self.repeated = re.findall(r"\w\??", fixed), re.findall(r"\w\??", repeated)
        self.defaults = getattr(compute, "__defaults__", None) or ()

    def compile(self, compile: Compile, arguments: Sequence[Node], mode: Mode) -> Step:
        extra = max(len(arguments) - len(self.fixed), 0)
        if extra and extra % len(self.repeated):
            raise Unsupported(f"{self.name} does not take {len(arguments)} arguments")
        kinds = [*self.fixed, *self.repeated * extra][: len(arguments)]
        readers = [self._reader(*each) for each in zip(range(len(kinds)), kinds, arguments, strict=True)]
        # Nobody means the sum or the product of one cell, as in `PRODUCT(1-A1:A9)`.
        inner = Mode.DOUBTFUL if mode is Mode.SINGLE and self.repeated == kinds == ["r"] else mode
        steps: list[Callable[..., Any]] = [
            compile(node, Mode.ARRAY if kind[0] in "ag" else inner)
            for kind, node in zip(kinds, arguments, strict=True)
        ]
        singles = [index for index, kind in enumerate(kinds) if kind[0] in _SINGLE_READERS]
        several = [n for n, node in enumerate(arguments) if kinds[n] == "c" and _makes_references(node)]
        for index in several:
            steps[index] = partial(steps[index], as_references=True)

        def call(frame: Frame, as_references: bool = False) -> Any:
            operands = [step(frame) for step in steps]
            values, arrays = operands.copy(), []
            for index in singles:
                value = values[index] = values_of(values[index], frame, mode)
                if isinstance(value, list):
                    arrays.append(index)
            if several:
                arrays += [index for index in several if isinstance(values[index], list)]
            if arrays:
                return self._apply_to_each(frame, readers, values, arrays, as_references)
            result = self._apply(frame, readers, values)
            if type(result) is Fault and operands:
                blame(result, operands)
            return result

        return call

    def _reader(self, index: int, kind: str, node: Node) -> Callable[[Any], Any]:
        if kind.endswith("?") and isinstance(node, Skipped):
            return lambda _: self.defaults[index - len(self.fixed)]
        return _READERS[kind[0]]

    def _apply_to_each(
        self, frame: Frame, readers: list[Any], values: list[Any], arrays: list[int], as_references: bool
    ) -> Any:
        def whole(*cells: Any) -> Any:
            for index, cell in zip(arrays, cells, strict=True):
                values[index] = cell
            return self._apply(frame, readers, values)

        def element(*cells: Any) -> Any:
            result = whole(*cells)
            if not isinstance(result, Range):
                return result[0][0] if isinstance(result, list) else result
            if self.name in _MAKE_REFERENCES and not result.is_cell:
                raise Unsupported(
                    f"{self.name} gives several ranges, which only SUBTOTAL, SUMIF and the like take"
                )
            return result.first()

        given = [values[index] for index in arrays]
        if all(len(rows) == len(rows[0]) == 1 for rows in given):
            result = whole(*(rows[0][0] for rows in given))
            return result if isinstance(result, Range | list) else [[result]]
        return broadcast(whole if as_references else element, given)

    def _apply(self, frame: Frame, readers: list[Any], values: list[Any]) -> Any:
        try:
            checked = map(operator.call, readers, values)
            result = self.compute(frame, *checked) if self.takes_frame else self.compute(*checked)
            if type(result) is int:
                return float(result)
            if type(result) is float and not math.isfinite(result):
                raise OverflowError if math.isinf(result) else ValueError
            return result
        except Fault as fault:
            if (
                fault.origin is None
                and not any(fault is value for value in values)
                and fault.cause[:1].islower()
            ):
                fault.cause = f"{self.name}: {fault.cause}"
            return fault.caught()
        except ZeroDivisionError:
            return Fault(DIVISION, f"{self.name}: {BY_ZERO}")
        except OverflowError:
            return Fault(NUMBER, f"{self.name}: the result is too large for a cell")
        except ValueError:
            return Fault(NUMBER, f"{self.name}: an argument is out of range")
