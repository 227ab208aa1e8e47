"""Rewriting the formulas of an .xlsx package held in memory."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Callable, Collection

_ELEMENTS = rb"f|definedName|formula[12]?|calculatedColumnFormula|totalsRowFormula"
_FORMULA = re.compile(rb"(<(?:\w+:)?(?:" + _ELEMENTS + rb")(?:\s[^<>]*)?(?<!/)>)([^<(]*\([^<]*)")
# Matched against reversed text, where the parenthesis comes first: far quicker than trying every word.
_REVERSED_CALL = re.compile(rb"\(\s*(\w+)")
_CHUNK = 1 << 20
_OVERLAP = 256


def _calls_any(package: zipfile.ZipFile, part: str, reversed_names: set[bytes]) -> bool:
    if not part.lower().endswith(".xml") or "sharedstrings" in part.lower():
        return False
    with package.open(part) as stream:
        tail = b""
        while chunk := stream.read(_CHUNK):
            called = set(_REVERSED_CALL.findall((tail + chunk)[::-1]))
            if any(name.upper() in reversed_names for name in called):
                return True
            tail = chunk[-_OVERLAP:]
    return False


def rewritten(content: bytes, names: Collection[str], rewrite: Callable[[str], str]) -> bytes | None:
    """The package with `rewrite` applied to its formulas, or None if it calls none of these functions."""

    def replace(element: re.Match[bytes]) -> bytes:
        formula = html.unescape(element[2].decode("utf-8", "surrogateescape"))
        new = rewrite(formula)
        if new == formula:
            return element[0]
        return element[1] + html.escape(new, quote=False).encode("utf-8", "surrogateescape")

    reversed_names = {name.encode()[::-1] for name in names}
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        calling = {part for part in package.namelist() if _calls_any(package, part, reversed_names)}
        if not calling:
            return None
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as copy:
            for part in package.namelist():
                data = package.read(part)
                copy.writestr(part, _FORMULA.sub(replace, data) if part in calling else data)
    return output.getvalue()
