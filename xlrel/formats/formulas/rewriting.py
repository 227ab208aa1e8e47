"""Changes to formula text that leave the rest of it as it was written."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable

from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, column_letters, column_number
from xlrel.formats.formulas.syntax import unmarked
from xlrel.formats.formulas.tokens import split_prefix, tokenise

_COORDINATE = re.compile(r"(\$?[A-Za-z]+|\$?[0-9]+)")


def replace(formula: str, changes: Iterable[tuple[int, int, str]]) -> str:
    """Put each text in place of the slice from its start to its end. The slices must not overlap."""
    pieces, position = [], 0
    for start, end, text in sorted(changes):
        pieces += [formula[position:start], text]
        position = end
    return "".join(pieces) + formula[position:]


def quote_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def mover(formula: str) -> Callable[[int, int], str]:
    """A function that gives the formula as if it were copied so many rows down and columns right.

    A reference that leaves the sheet comes back on the other side, as it does in a defined name.
    """
    pieces: list[str] = []
    rows: list[tuple[int, int]] = []
    columns: list[tuple[int, int]] = []
    for token in tokenise(formula):
        if token.kind != "reference":
            pieces.append(token.text)
            continue
        prefix, address = split_prefix(token.text)
        pieces.append(prefix)
        for piece in _COORDINATE.split(address):
            if piece.isdigit() and int(piece) <= LAST_ROW:
                rows.append((len(pieces), int(piece) - 1))
            elif piece.isalpha():
                columns.append((len(pieces), column_number(piece) - 1))
            pieces.append(piece)

    def move(down: int, right: int) -> str:
        for index, row in rows:
            pieces[index] = str((row + down) % LAST_ROW + 1)
        for index, column in columns:
            pieces[index] = column_letters((column + right) % LAST_COLUMN + 1)
        return "".join(pieces)

    return move


def bare_name(stored: str, known: Collection[str]) -> str | None:
    """Which of the `known` functions a stored name stands for, if any.

    Hosts store `_xludf.NAME`, `_xll.NAME`, `[1]!NAME`, `'C:\\path\\xlrel.xlam'!NAME`, lower case, or
    LibreOffice's programmatic name, which is the add-in's service followed by a method.
    """
    name = unmarked(split_prefix(stored)[1]).upper()
    if name in known:
        return name
    *service, method = name.split(".")
    if "XLREL" not in service:
        return None
    method = method.replace("_", "")
    spellings = (method, method.removeprefix("GET"), method.removeprefix("XLREL"))
    return next((name for each in spellings for name in known if name.replace("_", "") == each), None)


def with_bare_names(formula: str, known: Collection[str]) -> str:
    """The formula with every call of a `known` function spelt by its bare name."""
    return "".join(
        (token.kind == "function" and bare_name(token.text, known)) or token.text
        for token in tokenise(formula)
    )
