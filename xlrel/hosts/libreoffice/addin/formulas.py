"""Finding xlrel's calls in the text of a formula, as a file spells it or as Calc's API does."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from . import SERVICE
from .wrappings import is_wrapped, unwrapped

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED = r"'(?:[^']|'')*'"
# A column of a table, in which an apostrophe escapes the next character.
_BRACKETED = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
# The add-in that Excel found the function in: [1]!, 'C:\…\xlrel.xlam'! or xlrel.xlam!.
_BOOK = rf"(?:{_QUOTED}|\[[^\[\]]+\]|[\w.]+)!"
_PREFIX = rf"(?:_xludf|_xll|_xlfn|com\.microsoft|{re.escape(SERVICE)})\."
_TOKEN = re.compile(
    rf"(?P<head>(?:{_BOOK})?(?:{_PREFIX})*(?P<name>[\w.]+))\s*\("
    rf"|{_TEXT}|{_QUOTED}|{_BRACKETED}|[\w.]+|(?P<mark>[(){{}},;])",
    re.IGNORECASE | re.DOTALL,
)
# Functions that hand on a reference as it is, with the first argument that they may hand on.
_CHOICES = {"": 0, "IF": 1, "CHOOSE": 1, "IFERROR": 0, "IFNA": 0, "IFS": 1, "SWITCH": 2}


class Span(NamedTuple):
    start: int
    end: int


class Call(NamedTuple):
    """A function with its arguments. Plain parentheses are a call with no name."""

    name: str
    head: Span
    arguments: list[Span]
    end: int


def calls(formula: str) -> Iterator[Call]:
    """Every call, inner ones first."""
    opened: list[tuple[str, Span, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        mark = token["mark"]
        if token["name"]:
            opened.append((token["name"].upper(), Span(*token.span("head")), [token.end()]))
        elif mark in ("(", "{"):
            opened.append(("" if mark == "(" else mark, Span(token.start(), token.start()), [token.end()]))
        elif mark and opened:
            name, head, starts = opened[-1]
            starts.append(token.end())
            if mark in ")}":
                opened.pop()
                spans = [_trimmed(formula, starts[n], starts[n + 1] - 1) for n in range(len(starts) - 1)]
                yield Call(name, head, spans, token.end())


def _trimmed(formula: str, start: int, end: int) -> Span:
    text = formula[start:end]
    start += len(text) - len(text.lstrip())
    return Span(start, start + len(text.strip()))


def operands(formula: str, names: Container[str]) -> Iterator[tuple[str, int, Span]]:
    """What may reach each argument of these functions unchanged: the function, the position, the text."""
    found = list(calls(formula))
    whole = {Span(call.head.start, call.end): call for call in found}
    for call in found:
        if call.name in names:
            pending = list(enumerate(call.arguments))
            while pending:
                position, span = pending.pop()
                inner = whole.get(span)
                if inner and inner.name in _CHOICES and not is_wrapped(formula[span.start : span.end]):
                    pending += [(position, choice) for choice in inner.arguments[_CHOICES[inner.name] :]]
                else:
                    yield call.name, position, span


def edited(formula: str, edits: Iterable[tuple[Span, str]]) -> str:
    """The formula with these spans replaced. Of two nested spans, only the outer one is."""
    parts, done = [], 0
    for span, text in sorted(edits):
        if span.start >= done:
            parts += [formula[done : span.start], text]
            done = span.end
    return "".join(parts) + formula[done:]


def renamed(formula: str, names: Container[str], prefix: str = "") -> str:
    """The formula with each call of these functions, however it is stored, as prefix and name."""

    def rename(token: re.Match[str]) -> str:
        name = (token["name"] or "").upper()
        return f"{prefix}{name}(" if name in names else token[0]

    return _TOKEN.sub(rename, formula)


def restored(formula: str, names: Container[str]) -> str:
    """The formula as it was before any argument of these functions was wrapped."""
    while True:
        arguments = ((span, formula[span.start : span.end]) for _, _, span in operands(formula, names))
        edits = [(span, unwrapped(text)) for span, text in arguments if is_wrapped(text)]
        if not edits:
            return formula
        formula = edited(formula, edits)
