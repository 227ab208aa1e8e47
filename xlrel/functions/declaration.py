"""A worksheet function, declared once for every host and for the reference page."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from xlrel.cells.values import Result, Scalar, Value, is_absent
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.language import Text


def unread(value: Value) -> Value:
    """The reader of an argument that the function reads itself."""
    return value


@dataclass(frozen=True)
class Argument:
    """`read` checks the cells and gives what the function receives.

    An `optional` argument that is omitted or blank arrives as `default`. A `repeated` one is last,
    takes all that remain and arrives as a list; errors call its second item `name 2`.
    """

    name: str
    read: Callable[[Value], Any]
    help: Text
    optional: bool = False
    default: Any = None
    repeated: bool = False


@dataclass(frozen=True)
class Example:
    """Arguments as cell values, and the result to six digits. A test runs each one."""

    arguments: tuple[Value, ...]
    result: Result


@dataclass(frozen=True)
class Function:
    """`array` says that the result can be a range. With `sees_errors`, error cells must reach `call`."""

    name: str
    help: Text
    arguments: tuple[Argument, ...]
    compute: Callable[..., Any]
    example: Example
    array: bool = False
    sees_errors: bool = False

    def signature(self) -> str:
        labels = ((argument, argument.name + "…" * argument.repeated) for argument in self.arguments)
        listed = "; ".join(f"[{label}]" if argument.optional else label for argument, label in labels)
        return f"{self.name}({listed})"

    def call(self, values: Sequence[Value]) -> Result:
        """The result for these cell values, or an `XlrelError` that says where and why."""
        try:
            return _as_result(self.compute(*self.read(values)))
        except XlrelError as error:
            error.position = self._position(error.argument)
            raise
        except MemoryError:
            raise LimitError("the model does not fit in this machine's memory") from None

    def read(self, values: Sequence[Value]) -> list[Any]:
        """The checked arguments, as `compute` takes them."""
        arguments = self.arguments
        given = len(values)
        # Hosts pad a call with omitted arguments.
        while given and values[given - 1] is None:
            given -= 1
        if given > len(arguments) and not (arguments and arguments[-1].repeated):
            raise InputError(f"found {given} arguments, expected {self.signature()}")
        checked = []
        for index, argument in enumerate(arguments):
            if argument.repeated:
                rest = enumerate(values[index:given], 1)
                checked.append([_read(argument, f"{argument.name} {n}", value) for n, value in rest])
            elif index >= given and not argument.optional:
                raise InputError(
                    f"it is missing or blank, expected {self.signature()}", argument=argument.name
                )
            else:
                checked.append(_read(argument, argument.name, values[index] if index < given else None))
        return checked

    def _position(self, label: str | None) -> int | None:
        name, _, item = (label or "").partition(" ")
        for index, argument in enumerate(self.arguments):
            if argument.name == name:
                return index + (int(item) - 1 if item.isdigit() else 0)
        return None


def _read(argument: Argument, label: str, value: Value) -> Any:
    if argument.optional and not argument.repeated and is_absent(value):
        return argument.default
    try:
        return argument.read(value)
    except XlrelError as error:
        error.locate(label)
        raise


def _as_result(result: Any) -> Result:
    if isinstance(result, np.ndarray):
        result = np.atleast_2d(result).tolist() if result.ndim else result.item()
    if isinstance(result, list):
        cells = list(chain.from_iterable(result))
        # A long curve is checked at once.
        if {float}.issuperset(map(type, cells)) and math.isfinite(sum(cells)):
            return result
        return [[_as_scalar(cell) for cell in row] for row in result]
    return _as_scalar(result)


def _as_scalar(cell: Any) -> Scalar:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    number = float(cell)
    if not math.isfinite(number):
        raise RangeError("the result is infinite" if math.isinf(number) else "the result is not defined")
    return number + 0.0
