"""Put the rewritten formulas, the frozen values and the helper sheet into a copy of the workbook."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from xlrel.cells.values import as_grid
from xlrel.formats.formulas.areas import Area, Place
from xlrel.formats.xlsx import markup
from xlrel.formats.xlsx.model import DefinedName, Formula, Workbook
from xlrel.formats.xlsx.package import Package
from xlrel.formats.xlsx.sheet_writer import Edit, edit_cells
from xlrel.formats.xlsx.structure import add_sheet, drop_calculation_chain
from xlrel.hosts.headless.recalculation import NOT_EVALUATED, Recalculation
from xlrel.language import Text
from xlrel.sharing.report import column_widths
from xlrel.sharing.rewriting import Rewritten
from xlrel.sharing.sites import may_call_xlrel, refusal
from xlrel.sharing.styles import DEPENDENT_COLOUR, Styles, formats_of, shade
from xlrel.sharing.workings import Workings

_HELPER_NOTE = Text(
    "Calculs écrits par xlrel share. Ne modifiez pas cette feuille.",
    "Workings written by xlrel share. Do not edit this sheet.",
)


def with_package(book: Workbook, package: Package) -> Workbook:
    """The same description of a workbook, over parts that may be changed."""
    return replace(book, package=package, sheets=list(book.sheets))


def free_name(book: Workbook, wanted: str) -> str:
    names = (wanted if number == 1 else f"{wanted}_{number}" for number in count(1))
    return next(name for name in names if book.sheet(name) is None)


def rewritten_copy(
    original: Recalculation, rewritten: list[Rewritten], work: Workings, language: str
) -> Package:
    book = with_package(original.book, original.book.package.copy())
    _write_cells(book, original, rewritten)
    _write_names(book, rewritten)
    _forget_table_formulas(book)
    drop_calculation_chain(book)
    if work.edits:
        sheet = add_sheet(book, work.sheet, f"<cols>{column_widths(70)}</cols><sheetData/>", hidden=True)
        edit_cells(book.package, sheet, {**work.edits, (1, 1): Edit(_HELPER_NOTE.say(language))})
    return book.package


def _write_cells(book: Workbook, original: Recalculation, rewritten: list[Rewritten]) -> None:
    edits: dict[str, dict[Place, Edit]] = defaultdict(dict)
    marked: dict[str, set[Place]] = defaultdict(set)
    for each in rewritten:
        if isinstance(home := each.site.home, Area):
            edits[home.sheet].update(_cell_edits(original, each, home))
            marked[home.sheet].update(() if each.is_live else original.extent(home).places())
    styles = Styles(book)
    for sheet in book.sheets:
        changes, formats = edits[sheet.name], formats_of(book, sheet, marked[sheet.name])
        for place in marked[sheet.name]:
            edit = changes.get(place) or Edit(sheet.value(*place))
            changes[place] = edit._replace(style=styles.frozen(formats.get(place, 0)))
        edit_cells(book.package, sheet, changes)
    styles.save()


def _cell_edits(original: Recalculation, each: Rewritten, home: Area) -> dict[Place, Edit]:
    first = home.top, home.left
    if each.text is not None:
        old = each.site.formula
        # A formula that the engine cannot evaluate keeps the value that the file has.
        stored = next(sheet for sheet in original.book.sheets if sheet.name == home.sheet).value(*first)
        return {first: Edit(stored, Formula(each.text, old.extent, old.spills))}
    cells = original.extent(home)
    values = [cell for row in as_grid(original.value(cells)) for cell in row]
    if NOT_EVALUATED in values:
        raise refusal(original, each.site, "its value cannot be computed: see xlrel recalc")
    return {place: Edit(value, None) for place, value in zip(cells.places(), values, strict=True)}


def mark_dependents(book: Workbook, cells: Iterable[Area]) -> None:
    by_sheet: dict[str, list[Area]] = defaultdict(list)
    for area in sorted(cells):
        by_sheet[area.sheet].append(area)
    styles = Styles(book)
    for sheet in book.sheets:
        if by_sheet[sheet.name]:
            shade(book, sheet, by_sheet[sheet.name], styles.shading(DEPENDENT_COLOUR))
    styles.save()


def _write_names(book: Workbook, rewritten: list[Rewritten]) -> None:
    texts = {each.site.home: each.text for each in rewritten if isinstance(each.site.home, DefinedName)}

    def changed(match: re.Match[str]) -> str:
        listed = markup.attributes(match[1])
        scope = book.sheets[int(listed["localSheetId"])].name if "localSheetId" in listed else None
        new = next((text for name, text in texts.items() if name[:2] == (listed["name"], scope)), None)
        if new is None:
            return match[0]
        return (
            match[0][: match.start(2) - match.start()]
            + markup.escape(new)
            + match[0][match.end(2) - match.start() :]
        )

    if texts:
        book.package.set_xml(
            book.part, markup.element_pattern("definedName").sub(changed, book.package.xml(book.part))
        )


def _forget_table_formulas(book: Workbook) -> None:
    """A table would fill its new rows with the call that its column remembers."""
    package = book.package
    for sheet in book.sheets if book.tables else ():
        for part in (each.target for each in package.relationships(sheet.part) if each.kind == "table"):
            xml = package.xml(part)
            if may_call_xlrel(xml):
                package.set_xml(part, markup.element_pattern("tableColumn").sub(_without_calls, xml))


def _without_calls(column: re.Match[str]) -> str:
    xml = column[0]
    for tag in ("calculatedColumnFormula", "totalsRowFormula"):
        found = markup.element_pattern(tag).search(xml)
        if found and may_call_xlrel(found[2] or ""):
            xml = xml.replace(found[0], "")
            xml = xml.replace(' totalsRowFunction="custom"', "") if tag == "totalsRowFormula" else xml
    return xml
