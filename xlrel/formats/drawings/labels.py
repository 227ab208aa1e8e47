"""Text in a picture. All of it passes through `Label`, which keeps it from being read as markup."""

from __future__ import annotations

import textwrap
import unicodedata
from typing import NamedTuple

INK = "#1A1A1A"
GREY = "#595959"
NAVY = "#1F3864"
PALE = "#E9EDF5"
WHITE = "#FFFFFF"
RED = "#B22222"
PINK = "#FBE3E0"
GREEN = "#2E7D4F"
MINT = "#E4F0E2"
ORANGE = "#C55A11"
CREAM = "#FFF3D1"

MAX_TEXT = 200

_LINE_SPACING = 1.25


class Line(NamedTuple):
    text: str
    size: int = 10
    colour: str = INK
    bold: bool = False

    def width(self) -> float:
        """In points, a little over what Arial takes."""
        return sum(map(_ems, self.text)) * self.size * (1.08 if self.bold else 1)


def _ems(letter: str) -> float:
    if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.3 if letter in " .,:;'iljtf" else 0.74 if letter.isupper() else 0.58


class Label:
    """Centred lines, each wrapped at `columns` letters. Empty lines are dropped."""

    def __init__(self, *lines: Line, columns: int = 20, space_above: int = 0) -> None:
        self._space_above = space_above
        self.lines = [
            line._replace(text=text)
            for line in lines
            for text in textwrap.wrap(_printable(line.text), columns, break_on_hyphens=False)
        ]
        self.width = max((line.width() for line in self.lines), default=0.0)
        self.height = space_above + sum(line.size * _LINE_SPACING for line in self.lines)

    def markup(self) -> str:
        """Graphviz's HTML-like label."""
        if not self.lines:
            return '""'
        rows = "\n".join(map(_row, self.lines))
        if self._space_above:
            rows = f'<TR><TD HEIGHT="{self._space_above}"></TD></TR>{rows}'
        return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{rows}</TABLE>>'


def _row(line: Line) -> str:
    # Graphviz expands \N and the like even here, after it has read the character references.
    text = line.text.replace("\\", "\\\\")
    text = "".join(
        letter if letter.isascii() and letter.isalnum() else f"&#{ord(letter)};" for letter in text
    )
    text = f"<B>{text}</B>" if line.bold else text
    font = f'<FONT POINT-SIZE="{line.size}" COLOR="{line.colour}">{text}</FONT>'
    return f'<TR><TD HEIGHT="{int(line.size * _LINE_SPACING)}">{font}</TD></TR>'


def _printable(text: str) -> str:
    """XML cannot hold control characters, and older Graphviz garbles those past the basic plane."""
    text = " ".join(text.split())
    text = text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + "…"
    return "".join(letter if letter.isprintable() and ord(letter) <= 0xFFFF else "\ufffd" for letter in text)


def figure(number: float) -> str:
    """Four significant digits, and more where they would round a probability up to 1."""
    if 0.9999 < number < 1:
        return f"1 - {figure(1 - number)}"
    if number == 0 or 0.01 <= number < 10_000:
        return f"{number:.4g}"
    digits, exponent = f"{number:.3e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(exponent)}"
