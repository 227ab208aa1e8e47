"""Values and progress as the terminal shows them."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from xlrel import progress
from xlrel.cells.values import Cell, CellError, Value

_BAR_AFTER_SECONDS = 0.5
# Where standard error is a log rather than a terminal, progress is a plain line now and then.
_LINE_AFTER_SECONDS, _LINE_EVERY_SECONDS = 3.0, 10.0

_CONTROLS = {code: repr(chr(code))[1:-1] for code in [*range(32), *range(127, 160), 0x2028, 0x2029]}


def printable(text: str) -> str:
    """One line that a terminal will not take for a command."""
    return text if text.isprintable() else text.translate(_CONTROLS)


def spelt(cell: Cell) -> str:
    """A number has every digit that is needed to read it back exactly."""
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | float):
        return repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def as_json(value: Value) -> Any:
    if isinstance(value, list):
        return [[as_json(cell) for cell in row] for row in value]
    return {"error": value.code} if isinstance(value, CellError) else value


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class _Progress:
    def __init__(self) -> None:
        self.in_terminal = sys.stderr.isatty()
        self.due = time.monotonic() + (_BAR_AFTER_SECONDS if self.in_terminal else _LINE_AFTER_SECONDS)
        self.bar: Any = None
        self.task: str | None = None

    def __call__(self, task: str, done: float, total: float | None) -> None:
        now = time.monotonic()
        if now < self.due:
            return
        if not self.in_terminal:
            self.due = now + _LINE_EVERY_SECONDS
            print(f"xlrel: {task}: {f'{done / total:.0%}' if total else f'{done:,.0f}'}", file=sys.stderr)
            return
        self.due = now + 0.1
        if task != self.task:
            from tqdm import tqdm

            self.close()
            layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left" if total else "{desc}: {n:,.0f}"
            self.task = task
            self.bar = tqdm(desc=task, total=total, initial=done, leave=False, bar_format=layout)
        self.bar.total, self.bar.n = total and max(total, done), done
        self.bar.refresh()

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = self.task = None


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show on standard error what long calculations report. Short ones show nothing."""
    listener = _Progress()
    try:
        with progress.listening(listener):
            yield
    finally:
        listener.close()
