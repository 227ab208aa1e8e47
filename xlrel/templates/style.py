"""The look that every template shares."""

from __future__ import annotations

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

NAVY = "1F3864"
GREY = "595959"
SERIES_COLOURS = ("1F4E9E", "D9631E", "2E8B57", "8E44AD", "B22222", "7F7F7F", "00939C", "B8860B")

PROBABILITY = "0.00000000"
SCIENTIFIC = "0.000E+00"
WHOLE = "#,##0"
DECIMAL = "0.00"
PERCENT = "0.0%"
TEXT = "@"

FONT_SIZE = 10
LINE_HEIGHT = 13.0
TALLEST_ROW = 409.0


def font(
    size: float = FONT_SIZE, colour: str = "000000", *, bold: bool = False, italic: bool = False
) -> Font:
    return Font(name="Arial", size=size, color=colour, bold=bold, italic=italic)


def fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=colour, end_color=colour)


def aligned(horizontal: str | None) -> Alignment:
    # Text is set in a little, clear of a number that ends the cell before it.
    return Alignment(
        horizontal=horizontal, vertical="center", wrap_text=True, indent=int(horizontal == "left")
    )


_THIN = Side(style="thin", color="BFC5D2")
BOX = Border(left=_THIN, right=_THIN, top=_THIN, bottom=_THIN)

# Role of a cell: its font and its fill.
ROLES = {
    "plain": (font(), PatternFill()),
    "input": (font(colour="0000C8"), fill("FFF8DC")),
    "result": (font(bold=True), fill("E4F0E2")),
    "header": (font(colour="FFFFFF", bold=True), fill(NAVY)),
    "label": (font(bold=True, colour=NAVY), fill("E9EDF5")),
}


def set_up_page(worksheet: Worksheet, footer: str, *, landscape: bool) -> None:
    """A4, one page wide, with the workbook's title and page numbers at the foot."""
    worksheet.sheet_view.showGridLines = False
    worksheet.page_setup.orientation = "landscape" if landscape else "portrait"
    worksheet.page_setup.paperSize = worksheet.PAPERSIZE_A4
    worksheet.page_setup.fitToHeight = 0
    worksheet.sheet_properties.pageSetUpPr.fitToPage = True
    margins = worksheet.page_margins
    margins.left = margins.right = margins.top = 0.55
    margins.bottom, margins.footer = 0.7, 0.35
    # & starts a code in a footer.
    worksheet.oddFooter.left.text = footer.replace("&", "&&")
    worksheet.oddFooter.right.text = "&A  &P / &N"
    worksheet.oddFooter.left.size = worksheet.oddFooter.right.size = 8
