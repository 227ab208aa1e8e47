"""New cell formats, added to the end of a workbook's own so that none of those changes."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Collection

from xlrel.formats.formulas.areas import Area, Place, bounds
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import Sheet, Workbook
from xlrel.formats.xlsx.sheet_reader import cells_span
from xlrel.formats.xlsx.structure import MAIN_NAMESPACE

FROZEN_COLOUR = "FFFFC000"
DEPENDENT_COLOUR = "FFFFD9B3"

_STYLES_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
_PLAIN = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
_LEAST_STYLES = (
    f'<styleSheet xmlns="{MAIN_NAMESPACE}"><fonts count="1"><font/></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    f'<borders count="1"><border/></borders><cellXfs count="1">{_PLAIN}</cellXfs></styleSheet>'
)
# What the format puts between a sheet's cells and its last conditional format.
_BEFORE_RULES = re.compile(
    r"\s*<((?:[\w.-]+:)?(?:sheetCalcPr|sheetProtection|protectedRanges|scenarios|autoFilter|sortState"
    r"|dataConsolidate|customSheetViews|mergeCells|phoneticPr|conditionalFormatting))\b(?:[^>]*/>|.*?</\1\s*>)",
    re.DOTALL,
)
_TAG_START = re.compile(r"(</?)(?:[\w.-]+:)?")


class Styles:
    def __init__(self, book: Workbook) -> None:
        self.package = package = book.package
        parts = [each.target for each in package.relationships(book.part) if each.kind == "styles"]
        self.part = parts[0] if parts else posixpath.join(posixpath.dirname(book.part), "styles.xml")
        if not parts:
            package.add_part(book.part, self.part, "styles", _STYLES_TYPE, _LEAST_STYLES)
        self.xml = package.xml(self.part)
        self._formats = markup.elements(self._list("cellXfs")[2] or "", "xf")
        self._added: dict[str, int] = {}

    def frozen(self, index: int = 0) -> int:
        """The format `index` with an orange fill."""
        listed, content = (
            self._formats[index] if index < len(self._formats) else markup.elements(_PLAIN, "xf")[0]
        )
        listed = {**listed, "fillId": str(self._fill(FROZEN_COLOUR)), "applyFill": "1"}
        return self._add("cellXfs", f"<xf{markup.spell_attributes(listed)}>{content}</xf>")

    def text(self, *, size: int = 10, bold: bool = False, fill: str | None = None, wrap: bool = True) -> int:
        font = self._add("fonts", f'<font>{"<b/>" * bold}<sz val="{size}"/><name val="Arial"/></font>')
        ids = f'numFmtId="0" fontId="{font}" fillId="{self._fill(fill) if fill else 0}" borderId="0"'
        alignment = f'<alignment horizontal="left" vertical="top" wrapText="{wrap:d}"/>'
        return self._add(
            "cellXfs", f'<xf {ids} applyFont="1" applyFill="1" applyAlignment="1">{alignment}</xf>'
        )

    def shading(self, colour: str) -> int:
        """A fill for a conditional format."""
        if not markup.element_pattern("dxfs").search(self.xml):
            end = (markup.element_pattern("cellStyles").search(self.xml) or self._list("cellXfs")).end()
            self.xml = f"{self.xml[:end]}<{markup.prefix_of(self.xml)}dxfs/>{self.xml[end:]}"
        pattern = f'<patternFill patternType="solid"><fgColor rgb="{colour}"/><bgColor rgb="{colour}"/></patternFill>'
        return self._add("dxfs", f"<dxf><fill>{pattern}</fill></dxf>")

    def save(self) -> None:
        self.package.set_xml(self.part, self.xml)

    def _fill(self, colour: str) -> int:
        # Excel reserves the first two fills, whatever the file says of them.
        while len(markup.elements(self._list("fills")[2] or "", "fill")) < 2:
            self._append("fills", '<fill><patternFill patternType="none"/></fill>')
        pattern = f'<patternFill patternType="solid"><fgColor rgb="{colour}"/></patternFill>'
        return self._add("fills", f"<fill>{pattern}</fill>")

    def _list(self, tag: str) -> re.Match[str]:
        found = markup.element_pattern(tag).search(self.xml)
        if found is None:
            raise self.package.damaged(f"{self.part} has no {tag}")
        return found

    def _add(self, tag: str, element: str) -> int:
        if element not in self._added:
            self._added[element] = self._append(tag, element)
        return self._added[element]

    def _append(self, tag: str, element: str) -> int:
        found, prefix = self._list(tag), markup.prefix_of(self.xml)
        content = found[2] or ""
        index = len(markup.elements(content, "xf" if tag == "cellXfs" else tag[:-1]))
        listed = markup.spell_attributes({**markup.attributes(found[1]), "count": str(index + 1)})
        content += _prefixed(element, prefix)
        whole = f"<{prefix}{tag}{listed}>{content}</{prefix}{tag}>"
        self.xml = self.xml[: found.start()] + whole + self.xml[found.end() :]
        return index


def _prefixed(xml: str, prefix: str) -> str:
    return _TAG_START.sub(lambda match: match[1] + prefix, xml)


def shade(book: Workbook, sheet: Sheet, areas: list[Area], shading: int) -> None:
    """Colour cells by a conditional format that ranks last, which leaves their own formats as they are."""
    xml = book.package.xml(sheet.part)
    end = cells_span(xml)[1]
    while earlier := _BEFORE_RULES.match(xml, end):
        end = earlier.end()
    ranks = (
        int(listed.get("priority", 0)) for listed, _ in markup.elements(xml[cells_span(xml)[1] :], "cfRule")
    )
    rule = f'<cfRule type="expression" dxfId="{shading}" priority="{max(ranks, default=0) + 1}">'
    cells = " ".join(area.address for area in _joined(areas))
    added = f'<conditionalFormatting sqref="{cells}">{rule}<formula>1=1</formula></cfRule></conditionalFormatting>'
    book.package.set_xml(sheet.part, xml[:end] + _prefixed(added, markup.prefix_of(xml)) + xml[end:])


def _joined(areas: list[Area]) -> list[Area]:
    """The same cells, with areas that stand one under the other made one."""
    joined: list[Area] = []
    for area in sorted(areas, key=lambda area: (area.left, area.right, area.top)):
        last = joined[-1] if joined else None
        if last and (last.left, last.right, last.bottom + 1) == (area.left, area.right, area.top):
            joined[-1] = last._replace(bottom=area.bottom)
        else:
            joined.append(area)
    return joined


def formats_of(book: Workbook, sheet: Sheet, places: Collection[Place]) -> dict[Place, int]:
    """The format of each of these cells that has one."""
    found = {}
    for match in re.finditer(r"<(?:[\w.-]+:)?c\s([^>]*)>", book.package.xml(sheet.part) if places else ""):
        listed = markup.attributes(match[1])
        if "r" in listed and listed.get("s", "").isdigit() and (place := bounds(listed["r"])[:2]) in places:
            found[place] = int(listed["s"])
    return found
