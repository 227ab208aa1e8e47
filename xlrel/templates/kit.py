"""Write a styled workbook from top to bottom. A string is always text; only a `Formula` is a formula."""

from __future__ import annotations

import tempfile
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.pagebreak import Break

from xlrel.errors import JobError
from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area

MAX_CELL_TEXT = 32_767

LEGEND = Text(
    "Cellules jaunes : données à saisir. Cellules vertes : résultats.",
    "Yellow cells are inputs. Green cells are results.",
)

_DEFAULT_WIDTH = 12.0


@dataclass(frozen=True)
class Formula:
    """A formula as files store it, without its `=`. `{row}` stands for the number of its own row."""

    text: str


Content = float | bool | str | Text | Formula | None


class Book:
    def __init__(self, language: str, title: Text | str) -> None:
        self.language = language
        self.title = self.say(title)
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.active)
        self.workbook.properties.title = self.title
        self.workbook.properties.creator = "xlrel"

    def say(self, text: Text | str) -> str:
        return text.say(self.language) if isinstance(text, Text) else text

    def sheet(
        self, name: Text | str, title: Text | str, widths: Sequence[float], *, landscape: bool = False
    ) -> Sheet:
        """A new sheet with a column for each of `widths`; notes and headings span them all."""
        return Sheet(self, self.say(name), title, widths, landscape)

    def name(self, name: str | None, area: Area) -> Area:
        if name is not None:
            if name in self.workbook.defined_names:
                raise ValueError(f"the name {name} is defined twice")
            self.workbook.defined_names[name] = DefinedName(name, attr_text=str(area))
        return area

    def save(self, path: Path) -> Any:
        """Write the workbook with its values cached, and give the result of the recalculation."""
        from xlrel import recalc

        with tempfile.TemporaryDirectory() as folder:
            bare = Path(folder) / "template.xlsx"
            self.workbook.save(bare)
            return recalc(bare, output=path)


class Sheet:
    """`row` and `column` are where the next block goes. Set them to put blocks side by side."""

    def __init__(
        self, book: Book, name: str, title: Text | str, widths: Sequence[float], landscape: bool
    ) -> None:
        self.book = book
        self.name = name
        self.widths = list(widths)
        self.worksheet = book.workbook.create_sheet(name)
        self.row = self.column = 1
        style.set_up_page(self.worksheet, book.title, landscape=landscape)
        for column, width in enumerate(widths, 1):
            self.worksheet.column_dimensions[get_column_letter(column)].width = width
        self._banner(title, style.font(15, style.NAVY, bold=True), 26)

    def skip(self, rows: int = 1) -> None:
        self.row += rows

    def page_break(self) -> None:
        self.worksheet.row_breaks.append(Break(id=self.row - 1))

    def heading(self, text: Text | str) -> None:
        self.skip()
        self._banner(text, style.font(11, style.NAVY, bold=True), 20)

    def note(self, text: Text | str | Formula, span: int | None = None) -> None:
        """A paragraph across the sheet, or across `span` columns."""
        span = span or len(self.widths) - self.column + 1
        cell = self.worksheet.cell(self.row, self.column)
        self._store(cell, text)
        cell.font, cell.alignment = style.font(9, style.GREY), style.aligned(None)
        self._merge(Area(self.name, self.row, self.column, 1, span), text, letters_per_unit=1.2)
        self.row += 1

    def put(
        self,
        area: Area,
        content: Content,
        role: str = "plain",
        format: str | None = None,
        align: str | None = None,
    ) -> Area:
        """One boxed cell, merged if `area` is larger. The roles are those of `style.ROLES`."""
        align = align or ("left" if isinstance(content, str | Text) else None)
        for row in range(area.top, area.bottom + 1):
            for column in range(area.left, area.right + 1):
                self._dress(self.worksheet.cell(row, column), role, format, align)
        self._store(self.worksheet.cell(area.top, area.left), content)
        self._merge(area, content, letters_per_unit=0.95 if role in ("header", "label", "result") else 1.05)
        return area.cell(0)

    def at(self, column: int = 0, width: int = 1, height: int = 1) -> Area:
        """The area that starts `column` cells to the right of the cursor."""
        return Area(self.name, self.row, self.column + column, height, width)

    def input(
        self,
        label: Text | str,
        value: Content,
        name: str | None = None,
        format: str | None = None,
        span: int = 1,
    ) -> Area:
        """A label over `span` columns, and a value to type beside it."""
        return self.line(label, value, name, format, span, "input")

    def result(
        self,
        label: Text | str,
        formula: str,
        name: str | None = None,
        format: str | None = None,
        span: int = 1,
    ) -> Area:
        return self.line(label, Formula(formula), name, format, span, "result")

    def line(
        self,
        label: Text | str,
        value: Content,
        name: str | None = None,
        format: str | None = None,
        span: int = 1,
        role: str = "plain",
    ) -> Area:
        self.put(self.at(0, span), label)
        area = self.put(self.at(span), value, role, format, "right")
        self.row += 1
        return self.book.name(name, area)

    def table(
        self,
        headers: Sequence[Content],
        rows: Sequence[Sequence[Content]],
        name: str | None = None,
        *,
        inputs: Collection[int] | bool = (),
        results: Collection[int] = (),
        formats: Sequence[str | None] = (),
        align: str | None = None,
    ) -> Area:
        """A header row and its rows, which may be short. `inputs` and `results` list columns from 0."""
        area = self.at(0, len(headers), len(rows) + 1)
        typed = range(len(headers)) if inputs is True else inputs or ()
        for index, header in enumerate(headers):
            self.put(area.cell(0, index), header, "header", align="center")
            role = "input" if index in typed else "result" if index in results else "plain"
            format = formats[index] if index < len(formats) else None
            for number, row in enumerate(rows, 1):
                content = row[index] if index < len(row) else None
                # A formula among inputs is not for typing over.
                own_role = "plain" if role == "input" and isinstance(content, Formula) else role
                self.put(area.cell(number, index), content, own_role, format, align)
        self.row = area.bottom + 1
        return self.book.name(name, area)

    def array(self, area: Area, formula: str, name: str | None = None) -> Area:
        """An array formula over cells that `table` or `put` has already drawn."""
        self.worksheet.cell(area.top, area.left).value = ArrayFormula(area.relative, f"={formula}")
        return self.book.name(name, area)

    def choices(self, area: Area, source: Area | Sequence[str], *, strict: bool = True) -> None:
        """A drop-down of an area, a defined name or a list. Unless `strict`, other text may be typed too."""
        listed = str(source) if isinstance(source, Area | str) else '"' + ",".join(source) + '"'
        validation = DataValidation(type="list", formula1=listed, allow_blank=True, showErrorMessage=strict)
        validation.add(area.relative)
        self.worksheet.add_data_validation(validation)

    def chart(self, chart: Any, rows: int = 20, span: int | None = None) -> None:
        """A chart of `templates.charts`, over `rows` rows and `span` columns or the rest of the sheet."""
        right = len(self.widths) if span is None else self.column + span - 1
        chart.anchor = TwoCellAnchor(
            _from=AnchorMarker(col=self.column - 1, row=self.row - 1),
            to=AnchorMarker(col=right, colOff=0, row=self.row - 1 + rows),
        )
        self.worksheet.add_chart(chart)
        self.row += rows

    def _banner(self, text: Text | str, font: Any, height: float) -> None:
        cell = self.worksheet.cell(self.row, self.column)
        self._store(cell, text)
        cell.font = font
        self._grow(self.row, height)
        self.row += 1

    def _dress(self, cell: Any, role: str, format: str | None, align: str | None) -> None:
        cell.font, cell.fill = style.ROLES[role]
        cell.border, cell.alignment = style.BOX, style.aligned(align)
        if format is not None:
            cell.number_format = format

    def _store(self, cell: Any, content: Content) -> None:
        if isinstance(content, Formula):
            cell.value = "=" + content.text.replace("{row}", str(cell.row))
        elif isinstance(content, str | Text):
            text = self.book.say(content)
            if len(text) > MAX_CELL_TEXT or ILLEGAL_CHARACTERS_RE.search(text):
                raise JobError(f"a cell cannot hold the text {text[:40]!r}: too long, or a control character")
            cell.value = text
            # openpyxl takes "=1+1" for a formula and "#N/A" for an error.
            cell.data_type = "s"
            cell.quotePrefix = len(text) > 1 and text[0] in "=+-@"
        else:
            cell.value = content

    def _merge(self, area: Area, content: Content, letters_per_unit: float) -> None:
        """Merge the area, and make its row high enough: spreadsheets do not fit merged cells."""
        if area.height * area.width > 1:
            self.worksheet.merge_cells(area.relative)
        lines = 1
        if isinstance(content, str | Text):
            known = self.widths[area.left - 1 : area.right]
            letters = max(
                1, int((sum(known) + _DEFAULT_WIDTH * (area.width - len(known))) * letters_per_unit)
            )
            paragraphs = self.book.say(content).split("\n")
            lines = sum(
                1 if len(text) <= letters else len(textwrap.wrap(text, letters)) for text in paragraphs
            )
        self._grow(area.top, (lines * style.LINE_HEIGHT + 2) / area.height)

    def _grow(self, row: int, height: float) -> None:
        dimensions = self.worksheet.row_dimensions[row]
        dimensions.height = min(max(dimensions.height or 0, height), style.TALLEST_ROW)
