"""Pieces of formulas, in the functions that Excel 2010 and LibreOffice share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from xlrel.cells.values import Cell, CellError
from xlrel.formats.formulas.rewriting import quote_text
from xlrel.sharing.translations import NotPortable

# Excel's limit on text within a formula.
_LONGEST_TEXT = 255
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9a-fA-F]{4}_")


@lru_cache(maxsize=4096, typed=True)
def literal(value: Cell) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        text = repr(float(value)).removesuffix(".0").upper()
        return f"({text})" if text.startswith("-") else text
    if isinstance(value, CellError):
        return value.code
    text = value or ""
    if _UNWRITABLE.search(text):
        raise NotPortable("un texte contient un caractère de contrôle", "a text holds a control character")
    starts = range(0, max(len(text), 1), _LONGEST_TEXT)
    return "&".join(quote_text(text[start : start + _LONGEST_TEXT]) for start in starts)


def is_one_of(text: str, choices: Iterable[str]) -> str:
    """For a text without `|`. MATCH would take `*` and `?` in it for wildcards."""
    return f'ISNUMBER(FIND("|"&{text}&"|",{literal("|" + "|".join(sorted(choices)) + "|")}))'


def is_blank_or_dash(cell: str) -> str:
    return f'OR(TRIM({cell})="",TRIM({cell})="-")'


def one_minus_exp(x: str) -> str:
    """1 - exp(-x) to 1e-12, for a cell or a product. Spreadsheets have no expm1: a small x takes the series."""
    return f"IF({x}<1E-4,{x}*(1-{x}/2*(1-{x}/3)),1-EXP(-{x}))"


def minus_log_complement(q: str) -> str:
    """-ln(1 - q), likewise."""
    return f"IF({q}<1E-4,{q}*(1+{q}*(1/2+{q}/3)),-LN(1-{q}))"
