"""The words of a formula. Joined together, the tokens give the text back."""

from __future__ import annotations

import re
from typing import NamedTuple

MAX_FORMULA_LENGTH = 32_767

_COLUMN = r"\$?(?:[A-Wa-w][A-Za-z]{2}|[Xx][A-Ea-e][A-Za-z]|[Xx][Ff][A-Da-d]|[A-Za-z]{1,2})"
_ROW = r"\$?[1-9][0-9]{0,6}"
_CELL = _COLUMN + _ROW
# Letters, digits, `_ . \ ?` and whatever is not ASCII. Said this way round, it compiles much faster.
_LETTER = r"[^\x00-\x2d/:->@\[\]^`{-\xa0]"
_WORD = rf"(?![0-9.?]){_LETTER}++"
_BRACKETS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*+\])*+\]"

TEXT = r'"(?:[^"]|"")*+"'
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
ADDRESS = rf"(?:{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?!{_LETTER}|[(\[!])"
# What stands before `!`: a sheet, a run of sheets or another file. In `A1:Sheet2!B2`, A1 is a cell.
_PREFIX = rf"(?:'(?:[^']|'')++'|(?:\[[^\[\]]+\])?(?:(?!{_CELL}:){_LETTER}++(?::{_LETTER}++)?)?)!"
_ERROR = r"\#(?i:N/A|DIV/0!|NAME\?|GETTING_DATA|[A-Z]+!)"

_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<text>{TEXT})
    |(?P<error>(?:{_PREFIX})?(?:\#REF!(?:\#REF!|{ADDRESS})?|{_ERROR}))
    |(?P<reference>(?:{_PREFIX})?{ADDRESS})
    |(?P<function>(?:{_PREFIX})?{_WORD}(?=\())
    |(?P<table>(?:{_PREFIX})?{_WORD}{_BRACKETS}|{_BRACKETS}(?!{_LETTER}|!))
    |(?P<name>(?:{_PREFIX})?{_WORD})
    |(?P<number>{NUMBER})
    |(?P<operator><>|<=|>=|[-+*/^&=<>%:~@\#])
    |(?P<mark>[(),;{{}}])""",
    re.VERBOSE | re.DOTALL,
)
_SPLIT_PREFIX = re.compile(rf"({_PREFIX})?(.*)", re.DOTALL)


class FormulaError(ValueError):
    """Text that is not a formula."""


class Token(NamedTuple):
    """`kind` is space, text, error, reference, function, table, name, number, operator or mark."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokenise(formula: str) -> list[Token]:
    """The tokens of a formula that is given without its leading `=`."""
    if len(formula) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"the formula is longer than {MAX_FORMULA_LENGTH:,} characters")
    tokens, position = [], 0
    while position < len(formula):
        match = _TOKEN.match(formula, position)
        if match is None:
            raise FormulaError(f"unexpected {formula[position]} at character {position + 1}")
        tokens.append(Token(match.lastgroup or "", match[0], position))
        position = match.end()
    return tokens


def split_prefix(text: str) -> tuple[str, str]:
    """`'My sheet'!A1` as `'My sheet'!` and `A1`."""
    match = _SPLIT_PREFIX.fullmatch(text) if "!" in text else None
    return (match[1] or "", match[2]) if match else ("", text)


def read_prefix(prefix: str) -> tuple[str | None, str | None]:
    """The other file and the sheet that a prefix names. A run of sheets comes back as `First:Last`."""
    name = prefix[:-1]
    if name.startswith("'"):
        name = name[1:-1].replace("''", "'")
    if "]" in name:
        book, _, sheet = name.rpartition("]")
        return book.replace("[", ""), sheet or None
    if "\\" in name or "/" in name:
        return name, None
    return None, name or None
