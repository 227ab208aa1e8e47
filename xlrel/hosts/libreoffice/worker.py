"""The process that answers the add-in's calls, one at a time, until its input closes."""

from __future__ import annotations

import os
import pickle
import sys
from typing import Any

from xlrel import __version__
from xlrel.cells.values import Value
from xlrel.errors import InputError, XlrelError
from xlrel.functions.registry import functions, lookup
from xlrel.hosts.libreoffice.addin.link import PROTOCOL, READY


def _value(argument: Any) -> Value:
    """Calc gives a range as a tuple of rows, with "" for a blank."""
    if isinstance(argument, tuple):
        return [[None if cell == "" else cell for cell in row] for row in argument]
    return argument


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
