"""Split an expression into numbers, names and symbols, telling decimal commas from separators."""

from __future__ import annotations

import re
from typing import NamedTuple

from xlrel.cells.numbers import number
from xlrel.cells.values import describe
from xlrel.errors import InputError

FUNCTIONS = {"SI": "if", "IF": "if", "MIN": "min", "MAX": "max", "KOFN": "kofn"}
LOGIC = {"ET": "and", "AND": "and", "OU": "or", "OR": "or", "NON": "not", "NOT": "not"}

_SPELLINGS = {"==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">=", "×": "*", "·": "*", "\u2212": "-"}
_SYMBOL = r"(?P<symbol><=|>=|<>|==|!=|[-+*/^()<>=;,.≠≤≥×·\u2212])"
_ARITHMETIC = re.compile(
    r"(?P<number>(?:[0-9]+(?:[.,][0-9]+|[.,](?=[eE][+-]?[0-9])|\.)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?: ?%)?)"
    rf"|(?P<name>[^\W\d]\w*)|{_SYMBOL}"
)
# Between components a dot means "and", and a bare number is a name.
_BOOLEAN = re.compile(rf"(?P<name>\w+)|{_SYMBOL}")
_BRACKETS_AND_SEPARATORS = re.compile(r"\w+ ?\(|\w+|[();,]")
_DIGITS_BEFORE = re.compile(r"(?<![\w.])(?<![0-9.][eE][+-])[0-9]+$")
_DIGITS_AFTER = re.compile(r"[0-9]|[eE][+-]?[0-9]")
_LONGEST_NUMBER = 40


class Token(NamedTuple):
    kind: str  # number, name, symbol or end
    text: str
    position: int
    value: float = 0.0


def tokenize(text: str, *, boolean: bool = False) -> list[Token]:
    """The tokens of tidy text, then an `end` token. Every separator comes out as `;`."""
    pattern = _BOOLEAN if boolean else _ARITHMETIC
    source = text if boolean or "," not in text else _mark_separators(text)
    tokens = []
    position = 0
    while position < len(source):
        if source[position] == " ":
            position += 1
            continue
        match = pattern.match(source, position)
        if match is None or (match[0] == "." and not boolean):
            raise InputError(
                f'cannot read "{text[position]}" at character {position + 1} of {describe(text)}'
            )
        if match.lastgroup == "number":
            tokens.append(Token("number", match[0], position, number(match[0].replace(",", "."))))
        elif match.lastgroup == "name":
            tokens.append(Token("name", match[0], position))
        else:
            symbol = {",": ";", ".": "*"}.get(match[0]) or _SPELLINGS.get(match[0], match[0])
            tokens.append(Token("symbol", symbol, position))
        position = match.end()
    return [*tokens, Token("end", "", len(text))]


def _mark_separators(text: str) -> str:
    """Settle each comma between digits in a call that has no `;`, or refuse it as ambiguous."""
    letters = list(text)
    open_brackets: list[tuple[str, list[int]]] = []
    for match in _BRACKETS_AND_SEPARATORS.finditer(text):
        if match[0].endswith("("):
            open_brackets.append((match[0][:-1].strip().upper(), []))
        elif match[0] in (",", ";") and open_brackets:
            open_brackets[-1][1].append(match.start())
        elif match[0] == ")" and open_brackets:
            word, separators = open_brackets.pop()
            if word not in FUNCTIONS or any(text[position] == ";" for position in separators):
                continue
            doubtful = [position for position in separators if _may_be_decimal(text, position)]
            # SI has three arguments, so when it has just two commas neither is a decimal one.
            if doubtful and not (FUNCTIONS[word] == "if" and len(separators) == 2):
                raise InputError(
                    f"the comma at character {doubtful[0] + 1} of {describe(text)} may be a decimal comma: "
                    'put ";" between the arguments'
                )
            for position in separators:
                letters[position] = ";"
    return "".join(letters)


def _may_be_decimal(text: str, comma: int) -> bool:
    before = _DIGITS_BEFORE.search(text, max(0, comma - _LONGEST_NUMBER), comma)
    return bool(before and _DIGITS_AFTER.match(text, comma + 1))
