"""The process that answers the add-in's calls, one at a time, until its input closes."""

from __future__ import annotations

import os
import pickle
import sys
from typing import Any

from xlrel import __version__
from xlrel.cells.values import Cell, CellError, Value
from xlrel.errors import InputError, XlrelError
from xlrel.functions.registry import functions, lookup
from xlrel.hosts.libreoffice.addin.link import PROTOCOL, READY
from xlrel.hosts.libreoffice.addin.wrappings import ERROR_MARK

# The mark does not say which error it stands for.
_SPECIAL_CELLS: dict[Cell, Cell] = {"": None, ERROR_MARK: CellError("value")}


def _value(argument: Any) -> Value:
    """Calc gives a range as a tuple of rows, and a nested call or a widened cell as a range of one."""
    if not isinstance(argument, tuple):
        return argument
    grid = [[_SPECIAL_CELLS.get(cell, cell) for cell in row] for row in argument]
    return grid[0][0] if len(grid) == len(grid[0]) == 1 else grid


def answer(name: str, arguments: tuple[Any, ...]) -> tuple[str | None, Any]:
    try:
        return None, lookup(name).call([_value(argument) for argument in arguments])
    except XlrelError as error:
        return error.code, str(error)
    except Exception as error:
        # One faulty call must not cost the others their compiled models.
        return InputError.code, f"a fault in xlrel: {error!r}"


def main() -> None:
    # Whatever a library prints must stay out of the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    functions()
    answers.write(READY + f"{__version__}\n".encode())
    while True:
        answers.flush()
        try:
            request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        answers.write(pickle.dumps(answer(*request), PROTOCOL))


if __name__ == "__main__":
    main()
