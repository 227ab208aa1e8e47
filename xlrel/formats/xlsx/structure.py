"""Changes to a workbook beyond its cells: sheets, defined names and links to other files."""

from __future__ import annotations

import dataclasses
import posixpath
import re
from collections.abc import Callable, Collection, Mapping

from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import DefinedName, Sheet, Workbook
from xlrel.formats.xlsx.package import RELATIONSHIP_TYPES

MAIN_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"

_WORKSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
# Every element that holds formula text: cells, names, validations, conditional formats, charts, tables.
_FORMULA_TEXT = re.compile(
    r"(<(?:[\w.-]+:)?(?:f|formula[12]?|definedName|calculatedColumnFormula|totalsRowFormula)"
    r"(?:\s[^>]*)?(?<!/)>)([^<]+)"
)
_HOLDS_FORMULAS = re.compile(r"(?:^|/)(?:worksheets|tables|charts)/[^/]+\.xml$", re.IGNORECASE)


def add_sheet(book: Workbook, name: str, content: str = "<sheetData/>", *, hidden: bool = False) -> Sheet:
    """Add a last sheet. `content` is the XML inside its `worksheet` element."""
    if book.sheet(name):
        raise ValueError(f"the workbook already has a sheet named {name}")
    package, folder = book.package, posixpath.dirname(book.part)
    candidates = (
        posixpath.join(folder, f"worksheets/sheet{n}.xml") for n in range(1, len(package.parts) + 2)
    )
    part = next(candidate for candidate in candidates if package.find(candidate) is None)
    sheet_xml = f'<worksheet xmlns="{MAIN_NAMESPACE}">{content}</worksheet>'
    relationship = package.add_part(book.part, part, "worksheet", _WORKSHEET, sheet_xml)
    xml = package.xml(book.part)
    number = max(int(listed["sheetId"]) for listed, _ in markup.elements(xml, "sheet")) + 1
    listed = {"xmlns:r": RELATIONSHIP_TYPES, "name": name, "sheetId": str(number), "r:id": relationship}
    if hidden:
        listed["state"] = "hidden"
    prefix = markup.prefix_of(xml)
    end = xml.index(f"</{prefix}sheets")
    package.set_xml(book.part, f"{xml[:end]}<{prefix}sheet{markup.spell_attributes(listed)}/>{xml[end:]}")
    book.sheets.append(Sheet(name, part))
    return book.sheets[-1]


def with_definitions(book: Workbook, texts: Mapping[DefinedName, str]) -> Workbook:
    """A copy of the book, sharing its sheets, in which these names stand for other texts."""
    package, in_order = book.package.copy(), iter(book.names)

    def redefined(match: re.Match[str]) -> str:
        text = texts.get(next(in_order))
        if text is None:
            return match[0]
        return (
            match.string[match.start() : match.start(2)]
            + markup.escape(text)
            + match.string[match.end(2) : match.end()]
        )

    package.set_xml(book.part, markup.element_pattern("definedName").sub(redefined, package.xml(book.part)))
    names = [each._replace(text=texts.get(each, each.text)) for each in book.names]
    return dataclasses.replace(book, package=package, names=names)


def drop_calculation_chain(book: Workbook) -> None:
    """Needed once a formula is removed: Excel rebuilds a missing chain, but calls a wrong one damage."""
    for relationship in book.package.relationships(book.part):
        if relationship.kind == "calcChain":
            book.package.remove_part(book.part, relationship)


def rewrite_formulas(book: Workbook, rewrite: Callable[[str], str]) -> int:
    """Pass every formula text in the package through `rewrite`, and count those that it changes."""
    package, changes = book.package, 0

    def rewritten(match: re.Match[str]) -> str:
        nonlocal changes
        old = markup.unescape(match[2])
        new = rewrite(old)
        changes += new != old
        return match[0] if new == old else match[1] + markup.escape(new)

    sheets = [package.find(sheet.part) or "" for sheet in book.sheets if sheet.part]
    for part in dict.fromkeys([book.part, *sheets, *filter(_HOLDS_FORMULAS.search, package.parts)]):
        before = changes
        xml = _FORMULA_TEXT.sub(rewritten, package.xml(part)) if part else ""
        if changes > before:
            package.set_xml(part, xml)
    return changes


def remove_links(book: Workbook, numbers: Collection[int]) -> None:
    """Remove the links of these numbers, from 1. Formulas must be renumbered by the caller."""
    package = book.package
    for number in numbers:
        relationship = book.links[number - 1].relationship
        package.remove_elements(book.part, "externalReference", relationship.id)
        package.remove_part(book.part, relationship)
    if numbers and len(numbers) == len(book.links):
        xml = markup.element_pattern("externalReferences").sub("", package.xml(book.part))
        package.set_xml(book.part, xml)
