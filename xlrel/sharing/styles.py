"""New cell formats, added to the end of a workbook's own so that none of those changes."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Collection

from xlrel.formats.formulas.areas import Place, bounds
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import Sheet, Workbook
from xlrel.formats.xlsx.structure import MAIN_NAMESPACE

FROZEN_COLOUR = "FFFFC000"

_STYLES_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
_PLAIN = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
_LEAST_STYLES = (
    f'<styleSheet xmlns="{MAIN_NAMESPACE}"><fonts count="1"><font/></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    f'<borders count="1"><border/></borders><cellXfs count="1">{_PLAIN}</cellXfs></styleSheet>'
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
        content += _TAG_START.sub(lambda match: match[1] + prefix, element)
        whole = f"<{prefix}{tag}{listed}>{content}</{prefix}{tag}>"
        self.xml = self.xml[: found.start()] + whole + self.xml[found.end() :]
        return index


def formats_of(book: Workbook, sheet: Sheet, places: Collection[Place]) -> dict[Place, int]:
    """The format of each of these cells that has one."""
    found = {}
    for match in re.finditer(r"<(?:[\w.-]+:)?c\s([^>]*)>", book.package.xml(sheet.part) if places else ""):
        listed = markup.attributes(match[1])
        if "r" in listed and listed.get("s", "").isdigit() and (place := bounds(listed["r"])[:2]) in places:
            found[place] = int(listed["s"])
    return found
