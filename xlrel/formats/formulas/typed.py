"""A formula as a person types it, in French or English punctuation."""

from __future__ import annotations

import re

from xlrel.formats.formulas.tokens import TEXT, FormulaError

_KEPT = re.compile(rf"({TEXT}|\{{(?:{TEXT}|[^\"{{}}])*+\}})")
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])([0-9]+),(?=[0-9]|[eE][+-]?[0-9])")
_FRENCH_TRUTHS = {"VRAI": "TRUE", "FAUX": "FALSE"}
_FRENCH_TRUTH = re.compile(rf"{TEXT}|\b(?:VRAI|FAUX)\b", re.IGNORECASE)


def as_stored(typed: str) -> str:
    """The formula as a file would hold it.

    Where `;` separates arguments, or where there is no call, a comma between digits is a decimal comma.
    Between braces, a comma always separates columns and `;` rows.
    """
    text = _FRENCH_TRUTH.sub(lambda match: _FRENCH_TRUTHS.get(match[0].upper(), match[0]), typed)
    pieces = _KEPT.split(text.strip().removeprefix("="))
    outside = " ".join(pieces[::2])
    if ";" not in outside and re.search(r"\w\(", outside):
        return "".join(pieces)
    if "," in _DECIMAL_COMMA.sub("", outside):
        raise FormulaError("the formula mixes ; and , between arguments")
    arrays = (re.sub(TEXT, "", piece) for piece in pieces[1::2])
    if "," in outside and any(_DECIMAL_COMMA.search(array) for array in arrays):
        raise FormulaError("between braces a comma separates columns: write decimals with a point throughout")
    pieces[::2] = [_DECIMAL_COMMA.sub(r"\1.", piece).replace(";", ",") for piece in pieces[::2]]
    return "".join(pieces)


def splits_a_decimal(typed: str) -> bool:
    """Whether a comma that is read as a separator looks like a decimal comma, as in `EXP(-0,5)`."""
    stored = re.sub(TEXT, "", as_stored(typed))
    return "." not in stored and bool(re.search(r"\b0,[0-9]", re.sub(TEXT, "", typed)))
