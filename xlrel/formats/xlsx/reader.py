"""From an xlsx file to a `Workbook`."""

from __future__ import annotations

import os

from xlrel.errors import JobError
from xlrel.formats.formulas.areas import Area, bounds
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import DefinedName, Link, Sheet, Table, Workbook
from xlrel.formats.xlsx.package import Package, Relationship
from xlrel.formats.xlsx.sheet_reader import SheetReader, SizeError, active_filters, rich_text


def read_workbook(source: str | os.PathLike[str] | Package) -> Workbook:
    """The workbook in a file or a package. Any fault in it is a `JobError` of one line."""
    package = source if isinstance(source, Package) else Package.open(source)
    part = next((each.target for each in package.relationships() if each.kind == "officeDocument"), None)
    if part is None or not markup.elements(package.xml(part), "sheet"):
        raise JobError(f"{package.path}: not an .xlsx workbook, or a damaged one")
    book = Workbook(package, part)
    try:
        _read_parts(book)
    except SizeError as error:
        raise JobError(f"{package.path}: {error}") from None
    except LookupError as error:
        raise package.damaged(f"a required item is missing ({error})") from None
    except ValueError as error:
        raise package.damaged(str(error)) from None
    return book


def _read_parts(book: Workbook) -> None:
    package, xml = book.package, book.package.xml(book.part)
    related = {relationship.id: relationship for relationship in package.relationships(book.part)}
    for listed, _ in markup.elements(xml, "workbookPr"):
        book.dates_from_1904 |= markup.is_set(listed.get("date1904"))
    for listed, _ in markup.elements(xml, "calcPr"):
        book.precision_as_displayed = not markup.is_set(listed.get("fullPrecision", "1"))
    reader = SheetReader(_shared_strings(package, list(related.values())), book.dates_from_1904)
    for listed, _ in markup.elements(xml, "sheet"):
        # A macro module of Excel 5 is listed as a sheet, with no part.
        relationship = related[_id(listed)] if _id(listed) else Relationship("", "", "")
        sheet = Sheet(markup.decode_text(listed["name"]), relationship.target)
        if book.sheet(sheet.name) or (sheet.part and any(sheet.part == each.part for each in book.sheets)):
            raise ValueError(f"sheet {sheet.name} is listed twice")
        book.sheets.append(sheet)
        sheet.has_cells = relationship.kind == "worksheet"
        if sheet.has_cells:
            _read_sheet(book, sheet, reader)
    for listed, text in markup.elements(xml, "definedName"):
        scope = book.sheets[int(listed["localSheetId"])].name if "localSheetId" in listed else None
        book.names.append(DefinedName(listed["name"], scope, markup.unescape(text).strip().removeprefix("=")))
    for listed, _ in markup.elements(xml, "externalReference"):
        relationship = related[_id(listed)]
        addresses = [each.target for each in package.relationships(relationship.target)]
        book.links.append(Link(relationship, addresses[0] if addresses else relationship.target))


def _id(listed: dict[str, str]) -> str:
    return next((value for name, value in listed.items() if name.endswith(":id")), "")


def _shared_strings(package: Package, related: list[Relationship]) -> list[str]:
    parts = [each.target for each in related if each.kind == "sharedStrings" and package.find(each.target)]
    items = markup.element_pattern("si").finditer(package.xml(parts[0]) if parts else "")
    return [rich_text(item[2] or "") for item in items]


def _read_sheet(book: Workbook, sheet: Sheet, reader: SheetReader) -> None:
    try:
        reader.read(sheet, book.package.xml(sheet.part))
    except ValueError as error:
        raise ValueError(f"sheet {sheet.name}: {error}") from None
    for relationship in book.package.relationships(sheet.part):
        if relationship.kind == "table":
            listed, content = markup.elements(book.package.xml(relationship.target), "table")[0]
            columns = (
                markup.decode_text(each["name"]) for each, _ in markup.elements(content, "tableColumn")
            )
            name = listed.get("displayName") or listed["name"]
            area = Area(sheet.name, *bounds(listed["ref"]))
            header, totals = int(listed.get("headerRowCount", 1)), int(listed.get("totalsRowCount", 0))
            book.tables.append(Table(name, area, tuple(columns), header, totals))
            sheet.filters += active_filters(sheet, content)
