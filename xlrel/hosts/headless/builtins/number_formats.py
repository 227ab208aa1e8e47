"""The format codes of TEXT. Those that depend on the host's language are refused, not guessed at."""

from __future__ import annotations

import re
from decimal import Decimal

from xlrel.hosts.headless.builtins.dates import moment
from xlrel.hosts.headless.builtins.maths import rounded
from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.coercion import number_in, to_date, to_text
from xlrel.hosts.headless.engine.faults import Unsupported, hosts_differ

_PIECE = re.compile(
    r"""(?P<literal>"[^"]*"|\\.|[-+ ():/$€£°<>=~'\u00a0])
    |(?P<digits>(?:\#,\#\#(?=[0\#])|(?=\.?[0\#]))\#*0*(?:\.0*\#*)?(?:E[+-]0+)?)
    |(?P<date>yyyy|yy|mm?(?!m)|dd?(?!d)|hh?|ss?)
    |(?P<mark>[%;@])""",
    re.VERBOSE | re.IGNORECASE,
)
_DIGITS = re.compile(r"(#,)?(#*)(0*)(\.?)(0*)(#*)(?:([Ee])([+-])(0+))?")

Section = list[tuple[str, str]]


def _refusal(code: str) -> Unsupported:
    return Unsupported(f'the format "{code}" of TEXT is not supported, or depends on regional settings')


def _sections(code: str) -> list[Section]:
    sections: list[Section] = [[]]
    position = 0
    while position < len(code):
        match = _PIECE.match(code, position)
        if match is None:
            raise _refusal(code)
        position, text = match.end(), match[0]
        if text == ";":
            sections.append([])
        elif match.lastgroup == "literal":
            sections[-1].append(("literal", text[1:-1] if text[0] == '"' else text[-1]))
        else:
            sections[-1].append((match.lastgroup or "", text))
    return sections


def formatted(value: Atom, code: str) -> str:
    if code.lower() in ("general", "@"):
        return to_text(value)
    sections = _sections(code)
    if len(sections) > 3 or any(("mark", "@") in section for section in sections):
        raise _refusal(code)
    number = number_in(value) if isinstance(value, str) else value or 0.0
    if number is None or isinstance(value, bool) or not isinstance(number, float):
        return to_text(value)
    chosen = 1 if number < 0 and len(sections) > 1 else 2 if number == 0 and len(sections) > 2 else 0
    section = sections[chosen]
    kinds = [kind for kind, _ in section if kind in ("digits", "date")]
    if "date" in kinds and "digits" not in kinds:
        return _date(number, section)
    if len(kinds) > 1:
        raise _refusal(code)
    size = abs(number) * 100 ** section.count(("mark", "%"))
    pieces = [(kind, _digits(size, text, code) if kind == "digits" else text) for kind, text in section]
    shows_digit = any(kind == "digits" and re.match(r"[0.,]*[1-9]", text) for kind, text in pieces)
    return "-" * (number < 0 and chosen == 0 and shows_digit) + "".join(text for _, text in pieces)


def _digits(size: float, pattern: str, code: str) -> str:
    grouped, optional, forced, point, decimals, spare, letter, sign, exponent_digits = _DIGITS.findall(
        pattern
    )[0]
    places, suffix = len(decimals + spare), ""
    digits = rounded(size, places)
    if letter:
        if grouped or (len(optional + forced) != 1 and not optional):
            raise _refusal(code)
        # `##0.0E+0` is the engineer's notation: the exponent is a multiple of 3.
        step, exponent = len(optional + forced), Decimal(f"{size:.14e}").adjusted() if size else 0
        exponent -= exponent % step
        if rounded(size, places - exponent).scaleb(-exponent) >= 10**step:
            exponent += step
        digits = rounded(size, places - exponent).scaleb(-exponent)
        shown_sign = "-" if exponent < 0 else sign.strip("-")
        suffix = f"E{shown_sign}{abs(exponent):0{len(exponent_digits)}d}"
    whole, _, fraction = f"{digits:.{places}f}".partition(".")
    whole = whole.lstrip("0").zfill(len(forced))
    if grouped:
        whole = re.sub(r"\B(?=(?:\d{3})+$)", ",", whole)
    fraction = fraction.rstrip("0").ljust(len(decimals), "0")
    if point and not fraction:
        hosts_differ(
            "Excel shows the decimal point of a whole number in this format, and LibreOffice does not"
        )
    return whole + point + fraction + suffix


def _date(number: float, section: Section) -> str:
    fields = [text.lower() for kind, text in section if kind == "date"]
    letters = {field[0] for field in fields}
    when = moment(
        to_date(number), day_matters=bool(letters & {"y", "d"}), shown_seconds=1 if "s" in letters else 60
    )
    values = {"y": when.year, "m": when.month, "d": when.day, "h": when.hour, "s": when.second}
    shown = []
    for index, field in enumerate(fields):
        after_hour = index > 0 and fields[index - 1][0] == "h"
        before_second = index + 1 < len(fields) and fields[index + 1][0] == "s"
        value = when.minute if field[0] == "m" and (after_hour or before_second) else values[field[0]]
        shown.append(f"{value % 100 if field == 'yy' else value:0{len(field)}d}")
    return "".join(shown.pop(0) if kind == "date" else text for kind, text in section)
