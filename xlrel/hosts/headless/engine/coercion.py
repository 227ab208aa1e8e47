"""How a spreadsheet turns one type into another, and how it orders values."""

from __future__ import annotations

import math
import re
import unicodedata
from contextvars import ContextVar
from decimal import Decimal
from functools import lru_cache
from typing import Any

from xlrel.cells.values import describe
from xlrel.formats.xlsx.dates import DAYS_TO_1904, serial_of_iso
from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.faults import VALUE, Fault, Unsupported, hosts_differ, require

# Whether the workbook that is being calculated counts its days from 1904.
FROM_1904 = ContextVar("from_1904", default=False)

# Numbers closer than this, relatively, are equal: LibreOffice's rule, and about Excel's 15 digits.
_CLOSE = 2.0**-48
_LONGEST_PLAIN_NUMBER = 20
_DAYS_TO_10000 = 2_958_466

_NUMBER = re.compile(r" *+([+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?) *+(%?) *")
_TIME = re.compile(r"([0-9]{1,4}):([0-5]?[0-9])(?::([0-5]?[0-9](?:\.[0-9]+)?))?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?")
_MONTH = (
    r"(?:jan(?:uary|v|vier)?|feb(?:ruary)?|f[eé]v(?:r|rier)?|mar(?:ch|s)?|apr(?:il)?|avr(?:il)?|ma[yi]|june?|juin"
    r"|july?|juil(?:let)?|aug(?:ust)?|ao[uû]t?|sep(?:t|tember|tembre)?|oct(?:ober|obre)?|nov(?:ember|embre)?"
    r"|d[eé]c(?:ember|embre)?)(?![a-zéû])"
)
_REGIONAL = re.compile(
    rf"(?=\D*+\d)(?:[\d\s.,'/:%$€£()+-]|(?<=[\d,.])e(?=[\d+-])|(?<=[\d ])[ap]m|{_MONTH})++", re.I
)
# The order of the Unicode collation: punctuation, then digits, then letters.
_PUNCTUATION = {ord(mark): rank for rank, mark in enumerate(" _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$")}


def nearly_equal(a: float, b: float) -> bool:
    if a == b:
        return True
    gap = abs(a - b)
    if gap >= abs(a) * _CLOSE or gap >= abs(b) * _CLOSE:
        return False
    return not (a.is_integer() and b.is_integer() and max(abs(a), abs(b)) < 2.0**53)


def rounded_decimal(number: float) -> Decimal:
    """The number as a spreadsheet sees it: to 15 digits."""
    return Decimal(f"{number:.15g}")


def plain_number(text: str) -> float | None:
    """The number that `text` spells in English, or None."""
    match = _NUMBER.fullmatch(text)
    if match is None or math.isinf(number := float(match[1])):
        return None
    return number / 100 if match[2] else number


def number_in(text: str) -> float | None:
    """The number, time or ISO date that `text` spells, or None. Regional spellings are not guessed at."""
    number = plain_number(text)
    if number is not None:
        return number
    text = text.strip(" ")
    if time := _TIME.fullmatch(text):
        return (int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3] or 0)) / 86400
    if _ISO_DATE.fullmatch(text):
        try:
            return serial_of_iso(text, FROM_1904.get())
        except ValueError:
            return None
    if _REGIONAL.fullmatch(text):
        raise Unsupported(f"what the text {describe(text)} means as a number depends on regional settings")
    return None


def not_a_number(text: str) -> str:
    return f"found {f'the text {describe(text)}' if text.strip() else 'empty text'}, expected a number"


def to_number(value: Atom) -> float:
    if type(value) is float:
        return value
    if isinstance(value, Fault):
        raise value
    if not isinstance(value, str):
        return float(value or 0)
    number = number_in(value)
    if number is None:
        raise Fault(VALUE, not_a_number(value))
    return number


def to_integer(value: Atom) -> int:
    """Cut toward zero, once 2.9999999999999996 has been taken for 3."""
    number = to_number(value)
    return int(number) if number.is_integer() else int(rounded_decimal(number))


def to_date(value: Atom) -> float:
    """Days from the usual epoch, whichever the workbook counts from."""
    days = to_number(value) + (DAYS_TO_1904 if FROM_1904.get() else 0)
    require(0 <= days < _DAYS_TO_10000, "the date is out of range")
    return days


def number_as_text(number: float) -> str:
    digits = rounded_decimal(number + 0.0).normalize()
    if -10 < digits.adjusted() < 15 and len(f"{abs(digits):f}") <= _LONGEST_PLAIN_NUMBER:
        return f"{digits:f}"
    hosts_differ(
        "Excel and LibreOffice spell very large and very small numbers differently in text: use TEXT"
    )
    mantissa, exponent = f"{digits:E}".split("E")
    return f"{mantissa}E{int(exponent):+03d}"


def to_text(value: Atom) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Fault):
        raise value
    if isinstance(value, bool):
        boolean_is_a_number()
        return "TRUE" if value else "FALSE"
    return "" if value is None else number_as_text(value)


def to_truth(value: Atom) -> bool:
    if isinstance(value, Fault):
        raise value
    if not isinstance(value, str):
        return bool(value)
    if value.upper() in ("TRUE", "FALSE"):
        return value.upper() == "TRUE"
    if plain_number(value) is not None:
        hosts_differ("LibreOffice takes a number typed as text for a condition, and Excel does not")
    raise Fault(VALUE, f"found the text {describe(value)}, expected TRUE or FALSE")


def to_value(value: Atom) -> Atom:
    if isinstance(value, Fault):
        raise value
    return value


def boolean_is_a_number() -> None:
    hosts_differ(
        "LibreOffice takes TRUE and FALSE here for 1 and 0, and Excel does not: this is Excel's result"
    )


@lru_cache(maxsize=65536)
def collation_key(text: str) -> tuple[str, str]:
    """Letters first, then accents; case does not count."""
    parts = unicodedata.normalize("NFD", text.lower())
    letters = "".join(part for part in parts if not unicodedata.combining(part))
    return letters.replace("œ", "oe").replace("æ", "ae").replace("ß", "ss").translate(_PUNCTUATION), parts


def sort_key(value: Atom) -> tuple[int, Any]:
    """Numbers, then text, then booleans, then errors, then blanks."""
    if isinstance(value, str):
        return 1, collation_key(value)
    if isinstance(value, Fault):
        return 3, 0
    return (4, 0) if value is None else (2 if isinstance(value, bool) else 0, value)


def compare(a: Atom, b: Atom) -> int:
    """-1, 0 or 1. A blank is the 0, the empty text or the FALSE of whatever it is compared with."""
    if type(a) is not float or type(b) is not float:
        a, b = to_value(a), to_value(b)
    if a is None:
        a = "" if isinstance(b, str) else False if isinstance(b, bool) else 0.0
    if b is None:
        b = "" if isinstance(a, str) else False if isinstance(a, bool) else 0.0
    if type(a) is float and type(b) is float:
        return 0 if nearly_equal(a, b) else 1 if a > b else -1
    if {type(a), type(b)} == {bool, float}:
        boolean_is_a_number()
    first, second = sort_key(a), sort_key(b)
    return (first > second) - (first < second)
