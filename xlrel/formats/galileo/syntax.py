"""The statements of a Galileo file. What xlrel cannot compute exactly is named and refused."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.cells.numbers import parse_number
from xlrel.cells.values import describe
from xlrel.errors import JobError, XlrelError

MAX_ELEMENTS = 100_000
MAX_PHASES = 49

SPARES = ("csp", "wsp", "hsp", "spare")

_TOKEN = re.compile(
    r'(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|(?P<open>/\*)|"(?P<quoted>[^"\n]*)"|(?P<mark>[;=])'
    r'|(?P<word>(?:[^\s;="/]|/(?![/*]))+)|(?P<stray>")',
    re.DOTALL,
)
_VOTE = re.compile(r"vot([0-9]{1,6})|([0-9]{1,6})of([0-9]{1,6})")
_GATES = ("and", "or", "pand", "por", "seq", "fdep", *SPARES)
_INCLUSIVE = {"pand-incl": "pand", "pand<=": "pand", "por-incl": "por", "por<=": "por"}
_ATTRIBUTES = ("lambda", "prob", "dorm", "repair", "phases")
# Attributes that change nothing when they have this value.
_NEUTRAL = {"cov": 1.0, "res": 0.0, "repl": 1.0}


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


@dataclass(frozen=True)
class Element:
    """A gate, or a basic event when `kind` is blank. `numbers` holds attributes, a vote's k, a PDEP's prob."""

    name: str
    line: int
    kind: str = ""
    inputs: tuple[str, ...] = ()
    numbers: dict[str, float] = field(default_factory=dict)


def refusal(line: int, cause: str) -> JobError:
    return JobError(f"line {line}: {cause}")


def parse(text: str) -> tuple[str, dict[str, Element]]:
    """The name of the top, and every element by name, in the order of the file."""
    top: _Token | None = None
    elements: dict[str, Element] = {}
    for first, *rest in _statements(text):
        keyword = first.text.lower() if first.kind == "word" else ""
        if keyword == "toplevel":
            if top is not None or len(rest) != 1:
                raise refusal(first.line, 'expected one statement toplevel "NAME"; in the file')
            top = rest[0]
            continue
        if keyword == "param":
            raise refusal(first.line, "parameters (param) are not supported: write their values")
        if first.text in elements:
            earlier = elements[first.text].line
            raise refusal(first.line, f"{describe(first.text)} is already defined in line {earlier}")
        if len(elements) == MAX_ELEMENTS:
            raise refusal(first.line, f"the file has more than {MAX_ELEMENTS:,} gates and events")
        elements[first.text] = _element(first, rest)
    if top is None:
        raise JobError('found no statement toplevel "NAME"; expected a fault tree in the Galileo format')
    for line, names in [(top.line, (top.text,)), *((gate.line, gate.inputs) for gate in elements.values())]:
        for name in names:
            if name not in elements:
                raise refusal(line, f"{describe(name)} is not defined")
    return top.text, elements


def _statements(text: str) -> Iterator[list[_Token]]:
    line = 1
    statement: list[_Token] = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        if kind in ("open", "stray"):
            raise refusal(line, f"a {'comment' if kind == 'open' else 'quotation mark'} is never closed")
        if kind == "skip":
            line += match[0].count("\n")
        elif match[0] != ";":
            statement.append(_Token(kind, match[kind], line))
        elif statement:
            yield statement
            statement = []
    if statement:
        raise refusal(statement[0].line, 'the statement does not end with ";"')


def _element(name: _Token, rest: list[_Token]) -> Element:
    if name.kind == "mark" or not rest or rest[0].kind != "word":
        raise refusal(name.line, f"expected a gate's type, or lambda=, after {describe(name.text)}")
    kind = rest[0].text.lower()
    if len(rest) < 2 or rest[1].kind != "mark":
        return _gate(name, kind, rest[1:], {})
    if kind in ("pand<", "por<"):
        return _gate(name, f"{kind}=", rest[2:], {})
    if kind == "pdep":
        return _gate(name, "fdep", rest[3:], _attributes(name, [rest[0]._replace(text="prob"), *rest[1:3]]))
    numbers = _attributes(name, rest)
    if "lambda" not in numbers and "prob" not in numbers:
        raise refusal(name.line, f"{describe(name.text)} has neither lambda= nor prob=")
    if numbers.get("prob") and (numbers.get("lambda") or numbers.get("repair") or "phases" in numbers):
        raise refusal(name.line, f"{describe(name.text)} has prob= with a rate: expected one or the other")
    return Element(name.text, name.line, numbers=numbers)


def _gate(name: _Token, kind: str, inputs: list[_Token], numbers: dict[str, float]) -> Element:
    kind = _INCLUSIVE.get(kind, kind)
    if vote := _VOTE.fullmatch(kind):
        least = int(vote[1] or vote[2])
        if int(vote[3] or len(inputs)) != len(inputs) or not 1 <= least <= len(inputs):
            raise refusal(name.line, f"the gate {describe(name.text)} is {kind} but has {len(inputs)} inputs")
        kind, numbers = "vote", {"least": least}
    elif kind not in _GATES:
        raise refusal(
            name.line,
            f"the gate type {describe(kind)} is not supported, expected 2of3, pdep=p, {', '.join(_GATES)}",
        )
    if any(token.kind == "mark" for token in inputs):
        raise refusal(name.line, f'found "=" among the inputs of {describe(name.text)}: is a ";" missing?')
    if len(inputs) < (2 if kind == "fdep" else 1):
        raise refusal(name.line, f"the gate {describe(name.text)} has too few inputs")
    return Element(name.text, name.line, kind, tuple(token.text for token in inputs), numbers)


def _attributes(name: _Token, tokens: list[_Token]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for start in range(0, len(tokens), 3):
        key, *value = tokens[start : start + 3]
        word = key.text.lower()
        if len(value) < 2 or value[0].kind != "mark" or word in numbers:
            raise refusal(key.line, f'found {describe(key.text)}, expected one attribute=value or ";"')
        if word not in (*_ATTRIBUTES, *_NEUTRAL):
            raise refusal(
                key.line,
                f"the attribute {describe(word)} is not supported, expected {', '.join(_ATTRIBUTES)}",
            )
        numbers[word] = _number(word, value[1])
        if numbers[word] != _NEUTRAL.get(word, numbers[word]):
            raise refusal(key.line, f"{word}= is supported only as {word}={_NEUTRAL[word]:g}")
    return numbers


def _number(attribute: str, token: _Token) -> float:
    try:
        value = parse_number(token.text)
    except XlrelError as error:
        raise refusal(token.line, error.cause) from None
    expected, most = {
        "prob": ("a probability from 0 to 1", 1.0),
        "phases": (f"a whole number from 1 to {MAX_PHASES}", MAX_PHASES),
    }.get(attribute, ("a number of 0 or more", 1e150))
    if value is None or not 0 <= value <= most or (attribute == "phases" and (value < 1 or value % 1)):
        raise refusal(token.line, f"found {attribute}={describe(token.text)}, expected {expected}")
    return value
