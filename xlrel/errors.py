"""The errors that users see, as a cell error with a message or as one line on the command line."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class XlrelError(Exception):
    """A call that has no answer. `row` and `column` count from 1 within the argument's range."""

    code = "#VALUE!"

    def __init__(
        self, cause: str, *, argument: str | None = None, row: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.argument = argument
        self.row = row
        self.column = column
        # Which of the call's arguments, from 0: with it a host can name the cell itself.
        self.position: int | None = None

    def locate(self, argument: str | None = None, row: int | None = None, column: int | None = None) -> None:
        """Add what is known of the place. The innermost caller knows best, so nothing is overwritten."""
        if self.argument is not None:
            return
        self.argument = argument
        if self.row is None and self.column is None:
            self.row, self.column = row, column

    def __str__(self) -> str:
        parts = (("argument", self.argument), ("row", self.row), ("column", self.column))
        place = ", ".join(f"{label} {value}" for label, value in parts if value is not None)
        return f"{place}: {self.cause}" if place else self.cause


class InputError(XlrelError):
    """Input that cannot be read."""


class RangeError(XlrelError):
    """A value out of range, or a result that no cell can hold."""

    code = "#NUM!"


class LimitError(RangeError):
    """A model past a stated size limit."""


class JobError(Exception):
    """A command that cannot be done: one line on standard error, and exit 2."""


@contextmanager
def located(argument: str | None = None, row: int | None = None, column: int | None = None) -> Iterator[None]:
    """Give a place to any error raised inside."""
    try:
        yield
    except XlrelError as error:
        error.locate(argument, row, column)
        raise
