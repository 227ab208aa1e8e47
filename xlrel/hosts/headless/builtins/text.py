"""Functions on text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from xlrel.cells.values import describe
from xlrel.hosts.headless.builtins.collect import SINGLE, in_reading_order
from xlrel.hosts.headless.builtins.criteria import wildcard_pattern
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.builtins.maths import rounded
from xlrel.hosts.headless.builtins.number_formats import formatted
from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number, plain_number, to_number, to_text
from xlrel.hosts.headless.engine.faults import VALUE, Fault, Unsupported, hosts_differ, require
from xlrel.hosts.headless.engine.operators import MAX_TEXT_LENGTH, checked_text

_TOO_LONG = f"the text is longer than {MAX_TEXT_LENGTH:,} characters"

builtin("LOWER", "t")(lambda text: text.lower())
builtin("UPPER", "t")(lambda text: text.upper())
builtin("PROPER", "t")(lambda text: re.sub(r"[^\W\d_]+", lambda word: word[0].capitalize(), text))
builtin("TRIM", "t")(lambda text: re.sub(" +", " ", text).strip(" "))
builtin("CLEAN", "t")(lambda text: re.sub(r"[\x00-\x1f]", "", text))
builtin("EXACT", "tt")(lambda a, b: a == b)
builtin("CONCATENATE", "*t")(lambda *texts: checked_text("".join(texts)))
builtin("CONCAT", "*r")(lambda *operands: checked_text("".join(_texts(operands))))
builtin("TEXT", "vt")(formatted)


def _texts(operands: Iterable[Any]) -> list[str]:
    cells = ([operand] if isinstance(operand, SINGLE) else in_reading_order(operand) for operand in operands)
    return [to_text(cell) for group in cells for cell in group]


@builtin("TEXTJOIN", "rb*r")
def _join(separator: Any, skip_empty: bool, *operands: Any) -> str:
    separators = _texts([separator])
    if len(separators) > 1:
        raise Unsupported("TEXTJOIN with several separators is not supported")
    return checked_text(separators[0].join(text for text in _texts(operands) if text or not skip_empty))


def _counted(text: str) -> str:
    if not text.isascii() and max(text) > "\uffff":
        hosts_differ("hosts disagree on whether a character such as an emoji counts for one or for two")
    return text


builtin("LEN", "t")(lambda text: len(_counted(text)))


@builtin("MID", "tii")
def _middle(text: str, start: int, count: int) -> str:
    require(start >= 1 and count >= 0, code=VALUE)
    return _counted(text)[start - 1 : start - 1 + count]


builtin("LEFT", "ti")(lambda text, count=1: _middle(text, 1, count))
builtin("RIGHT", "ti")(lambda text, count=1: _middle(text, max(len(text) - count, 0) + 1, count))


@builtin("REPLACE", "tiit")
def _replace(text: str, start: int, count: int, new: str) -> str:
    require(start >= 1 and count >= 0, code=VALUE)
    return checked_text(_counted(text)[: start - 1] + new + text[start - 1 + count :])


@builtin("SUBSTITUTE", "ttti")
def _substitute(text: str, old: str, new: str, rank: int | None = None) -> str:
    require(rank is None or rank >= 1, code=VALUE)
    pieces = text.split(old) if old else [text]
    if rank is None:
        require(len(text) + (len(pieces) - 1) * (len(new) - len(old)) <= MAX_TEXT_LENGTH, _TOO_LONG, VALUE)
        return new.join(pieces)
    return (
        checked_text(old.join(pieces[:rank]) + new + old.join(pieces[rank:])) if rank < len(pieces) else text
    )


@builtin("REPT", "ti")
def _repeat(text: str, count: int) -> str:
    require(count >= 0, code=VALUE)
    require(len(text) * count <= MAX_TEXT_LENGTH, _TOO_LONG, VALUE)
    return text * count if text else ""


def _position(pattern: re.Pattern[str], sought: str, text: str, start: int) -> int:
    if not sought:
        hosts_differ("Excel and LibreOffice disagree on searches for empty text")
    found = pattern.search(_counted(text), start - 1) if 1 <= start <= len(text) + 1 else None
    if found is None:
        raise Fault(VALUE, f"{describe(sought)} is not in the text")
    return found.start() + 1


builtin("FIND", "tti")(
    lambda sought, text, start=1: _position(re.compile(re.escape(sought)), sought, text, start)
)
builtin("SEARCH", "tti")(
    lambda sought, text, start=1: _position(wildcard_pattern(sought, ""), sought, text, start)
)


def _code_page(code: int) -> None:
    if code > 127:
        hosts_differ("characters past 127 depend on the system: this is the Western code page of Windows")


@builtin("CHAR", "i")
def _character(code: int) -> str:
    require(1 <= code <= 255, code=VALUE)
    _code_page(code)
    return bytes([code]).decode("cp1252", "ignore") or chr(code)


@builtin("CODE", "t")
def _code(text: str) -> int:
    _code_page(_code_point(text))
    return text[0].encode("cp1252", "replace")[0]


@builtin("UNICHAR", "i")
def _unicode_character(code: int) -> str:
    require(1 <= code < 0xD800 or 0xE000 <= code <= 0x10FFFF, code=VALUE)
    return chr(code)


@builtin("UNICODE", "t")
def _code_point(text: str) -> int:
    if not text:
        hosts_differ("the code of empty text is an error in Excel and may be 0 in LibreOffice")
    require(text, "the text is empty", VALUE)
    return ord(text[0])


@builtin("VALUE", "v")
def _value(value: Atom) -> float:
    if isinstance(value, bool):
        boolean_is_a_number()
    require(not isinstance(value, bool), "a boolean is not a number", VALUE)
    return to_number(value)


@builtin("NUMBERVALUE", "ttt")
def _number_value(text: str, point: str = ".", group: str = "") -> float:
    require(point and point[0] != group[:1], "the two separators must differ", VALUE)
    whole, mark, fraction = "".join(text.split()).partition(point[0])
    if not group and "," in whole:
        raise Unsupported("NUMBERVALUE without its separators depends on regional settings")
    whole = whole.replace(group[:1], "")
    number = plain_number(f"{whole}.{fraction}" if mark else whole) if "." not in whole else None
    if not text.strip():
        hosts_differ("NUMBERVALUE of empty text is 0 in Excel and an error in LibreOffice")
        return 0.0
    if number is None:
        raise Fault(VALUE, f"{describe(text)} is not a number")
    return number


@builtin("FIXED", "ni?b")
def _fixed(number: float, decimals: int = 2, plain: bool = False) -> str:
    require(decimals <= 127, code=VALUE)
    return format(rounded(number, decimals), f"z{'' if plain else ','}.{max(decimals, 0)}f")
