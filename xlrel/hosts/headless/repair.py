"""Spelling every xlrel call by its bare name, whichever host stored it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from xlrel.formats.formulas.rewriting import bare_name
from xlrel.formats.formulas.tokens import FormulaError, Token, split_prefix, tokenise
from xlrel.formats.xlsx.model import Workbook
from xlrel.formats.xlsx.structure import remove_links, rewrite_formulas
from xlrel.functions.registry import functions

_LINK_NUMBER = re.compile(r"^('?)\[([0-9]+)\]")
_ADD_IN = re.compile(r"(?:^|[\\/])xlrel[^\\/]*\.xlam?$", re.IGNORECASE)


def _tokens(formula: str) -> list[Token]:
    try:
        return tokenise(formula)
    except FormulaError:
        return [Token("unreadable", formula, 0)]


def _links_in(token: Token) -> Iterator[int]:
    if token.kind == "unreadable":
        yield from map(int, re.findall(r"\[([0-9]+)\]", token.text))
    elif token.kind != "text" and (match := _LINK_NUMBER.match(split_prefix(token.text)[0])):
        yield int(match[2])


def repair_calls(book: Workbook) -> int:
    """Rewrite the calls in the book's package, drop the links that only they used, and count the formulas."""
    freed = {number for number, link in enumerate(book.links, 1) if _ADD_IN.search(link.address)}
    used: set[int] = set()

    def spelt_bare(formula: str) -> str:
        words = []
        for token in _tokens(formula):
            name = bare_name(token.text, functions()) if token.kind == "function" else None
            (freed if name else used).update(_links_in(token))
            words.append(name or token.text)
        return "".join(words)

    count = rewrite_formulas(book, spelt_bare)
    dead = {number for number in freed - used if 1 <= number <= len(book.links)}
    if dead and len(dead) < len(book.links):
        rewrite_formulas(book, lambda formula: _renumbered(formula, dead))
    remove_links(book, dead)
    return count


def _renumbered(formula: str, dead: set[int]) -> str:
    def lowered(match: re.Match[str]) -> str:
        return f"{match[1]}[{int(match[2]) - sum(number < int(match[2]) for number in dead)}]"

    return "".join(
        _LINK_NUMBER.sub(lowered, token.text) if any(_links_in(token)) else token.text
        for token in _tokens(formula)
    )
