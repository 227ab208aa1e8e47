"""Cell values as COM delivers them to Python."""

from __future__ import annotations

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from xlrel.cells.values import Cell, CellError, Value

# The numbers that VBA's CVErr takes.
ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#SPILL!": 2045,
    "#CALC!": 2050,
}
# An error cell arrives as the integer 0x800A0000 + its number; the numbers of a sheet arrive as floats.
ERROR_BASE = 0x800A0000 - 2**32

_ERROR_CODES = {number: code for code, number in ERROR_NUMBERS.items()}
_ERROR_SPAN = range(ERROR_BASE + 2000, ERROR_BASE + 2100)
_DAY_ZERO = datetime(1899, 12, 30)


def from_com(raw: Any) -> Value:
    if not isinstance(raw, tuple | list):
        return _cell(raw)
    if not raw:
        return None
    # A one-row array has a single dimension.
    rows = raw if isinstance(raw[0], tuple | list) else [raw]
    return [[_cell(cell) for cell in row] for row in rows]


def _cell(raw: Any) -> Cell:
    if raw is None or isinstance(raw, float | str | bool):
        return raw
    if isinstance(raw, int) and raw in _ERROR_SPAN:
        return CellError(_ERROR_CODES.get(raw - ERROR_BASE, "#UNKNOWN!"))
    if isinstance(raw, int | Decimal):
        return float(raw)
    if isinstance(raw, datetime):
        return (raw.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)
    return CellError("#VALUE!")
