"""The three ways in which a formula can fall short: an error value, no value at all, or a remark."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from xlrel.formats.formulas.areas import Area

DIVISION, NAME, NOT_AVAILABLE, NULL = "#DIV/0!", "#NAME?", "#N/A", "#NULL!"
NUMBER, REFERENCE, VALUE, SPILL, CALCULATION = "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!"
BY_ZERO, NOT_FOUND = "division by zero", "was not found"


class Fault(Exception):
    """An error value that remembers why. Functions raise it; formulas pass it on like any other value.

    `culprit` is the input cell at fault, and `origin` the first cell that held the error.
    """

    def __init__(self, code: str, cause: str, culprit: Area | None = None) -> None:
        self.code = code
        self.cause = cause
        self.culprit = culprit
        self.origin: Area | None = None

    def caught(self) -> Fault:
        """The fault as a value: a traceback would keep every frame alive."""
        self.__context__ = None
        return self.with_traceback(None)


class Unsupported(Exception):
    """The formula has no value that can be trusted. Not an error value, so IFERROR cannot hide it."""

    def __init__(self, cause: str, kind: str = "unsupported") -> None:
        self.cause = cause
        self.kind = kind


class Remark(NamedTuple):
    kind: str
    cause: str
    culprit: Area | None = None


_remarks: ContextVar[list[Remark]] = ContextVar("remarks")


def remark(kind: str, cause: str, culprit: Area | None = None) -> None:
    """Attach a warning to the formula that is being evaluated."""
    remarks, new = _remarks.get(), Remark(kind, cause, culprit)
    if new not in remarks:
        remarks.append(new)


def hosts_differ(cause: str) -> None:
    remark("hosts differ", cause)


@contextmanager
def collecting(remarks: list[Remark]) -> Iterator[None]:
    token = _remarks.set(remarks)
    try:
        yield
    finally:
        _remarks.reset(token)


def require(condition: object, cause: str = "an argument is out of range", code: str = NUMBER) -> None:
    if not condition:
        raise Fault(code, cause)
