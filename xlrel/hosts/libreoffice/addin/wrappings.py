"""What the add-in writes round an argument so that Calc passes it on faithfully, and how to undo it."""

from __future__ import annotations

import re

# Stands for an error cell, which Calc never hands to an add-in.
ERROR_MARK = "#xlrel error"

_COLUMN_OR_ROW = r"\$?(?:[A-Za-z]{1,3}|[0-9]+)"
_WRAPPED = [
    re.compile(pattern, re.DOTALL)
    for pattern in (
        rf"(?!{_COLUMN_OR_ROW}:|\()(.+):\1",
        r"\((\w+)\):\(\1\)",
        # Calc leaves out the second sheet name.
        r"(.+!(\$?[A-Z]+\$?[0-9]+)):\2",
        r"IF\(ISBLANK\((.+)\)[,;]T\(0\)[,;]\1\)",
        r'INDEX\((.+)[,;]0[,;]N\(""\)\)',
        rf'TRANSPOSE\(TRANSPOSE\(IFERROR\((.+)[,;]"{ERROR_MARK}"\)\)\)',
    )
]


def widened(reference: str) -> str:
    """The same cell as a range, in which a blank stays blank."""
    # With a name such as t, t:t would be a column.
    half = f"({reference})" if re.fullmatch(_COLUMN_OR_ROW, reference) else reference
    return f"{half}:{half}"


def guarded(lookup: str) -> str:
    """The same lookup, with empty text for a blank. People write "" for that, so T(0) marks it as ours."""
    return f"IF(ISBLANK({lookup});T(0);{lookup})"


def marked(argument: str) -> str:
    """The same values, with a mark for each error. TRANSPOSE makes IFERROR work cell by cell."""
    return f'TRANSPOSE(TRANSPOSE(IFERROR({argument};"{ERROR_MARK}")))'


def on_one_sheet(reference: str) -> str:
    """The same range, or an error if it spans sheets. N("") is a 0 that marks it as ours."""
    return f'INDEX({reference};0;N(""))'


def unwrapped(argument: str) -> str:
    matches = (pattern.fullmatch(argument) for pattern in _WRAPPED)
    return next((match[1] for match in matches if match), argument)


def is_wrapped(argument: str) -> bool:
    return unwrapped(argument) != argument
