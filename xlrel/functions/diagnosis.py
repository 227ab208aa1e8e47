"""Why a call fails, and which version answers."""

from __future__ import annotations

from xlrel import __version__
from xlrel.cells.names import name
from xlrel.cells.values import Value
from xlrel.errors import XlrelError
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.registry import declare, lookup
from xlrel.language import Text


@declare(
    "diagnosis",
    "XLREL_DIAG",
    Text(
        "Refait un appel et renvoie OK, ou la cause de son erreur.",
        "Makes the same call and returns OK, or the cause of its error.",
    ),
    [
        Argument(
            "name", name, Text("Nom de la fonction, entre guillemets.", "The function's name, in quotes.")
        ),
        Argument(
            "arguments",
            unread,
            Text("Les arguments de l'appel.", "The arguments of the call."),
            optional=True,
            repeated=True,
        ),
    ],
    Example(("SERIE", 0.9, 1.2), "argument r 2: found 1.2, expected a probability from 0 to 1"),
    sees_errors=True,
)
def diagnose(function: str, arguments: list[Value]) -> str:
    try:
        lookup(function).call(arguments)
    except XlrelError as error:
        return str(error)
    return "OK"


@declare(
    "diagnosis",
    "XLREL_VERSION",
    Text("Version de xlrel qui calcule ce classeur.", "The version of xlrel that computes this workbook."),
    [],
    Example((), __version__),
)
def version() -> str:
    return __version__
