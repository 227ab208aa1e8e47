"""A rectangle of cells, and how formulas refer to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from openpyxl.utils import get_column_letter, quote_sheetname


@dataclass(frozen=True)
class Area:
    """In an f-string an area is its absolute address with the sheet. Parts count from 0, or from the end."""

    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def bottom(self) -> int:
        return self.top + self.height - 1

    @property
    def right(self) -> int:
        return self.left + self.width - 1

    @property
    def body(self) -> Area:
        """A table without its header row."""
        return self.rows(1)

    @property
    def local(self) -> str:
        """The absolute address without the sheet."""
        first = f"${get_column_letter(self.left)}${self.top}"
        if self.height == self.width == 1:
            return first
        return f"{first}:${get_column_letter(self.right)}${self.bottom}"

    @property
    def relative(self) -> str:
        return self.local.replace("$", "")

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{self.local}"

    def rows(self, start: int, stop: int | None = None) -> Area:
        span = range(self.top, self.bottom + 1)[start:stop]
        return replace(self, top=span[0], height=len(span))

    def columns(self, start: int, stop: int | None = None) -> Area:
        span = range(self.left, self.right + 1)[start:stop]
        return replace(self, left=span[0], width=len(span))

    def row(self, index: int) -> Area:
        return self.rows(index, index + 1 or None)

    def column(self, index: int) -> Area:
        return self.columns(index, index + 1 or None)

    def cell(self, row: int, column: int = 0) -> Area:
        return self.row(row).column(column)
