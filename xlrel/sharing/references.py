"""What the references of a formula mean, and how to spell them on another sheet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area, bounds, quote_sheet
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.rewriting import replace
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.xlsx.model import DefinedName, Workbook
from xlrel.sharing.translations import NotPortable

# The cell or the defined name that holds a formula.
Home = Area | DefinedName

_CORNER = re.compile(r"(\$?[A-Za-z]+)?(\$?[0-9]+)?")
_READ_THEIR_OWN_PLACE = frozenset({"INDIRECT", "CELL", "SHEET", "SINGLE"})


def absolute(area: Area) -> str:
    return f"{quote_sheet(area.sheet)}!" + re.sub(r"([A-Z]+|[0-9]+)", r"$\1", area.address)


def definition(book: Workbook, sheet: str | None, node: syntax.Name) -> DefinedName | None:
    """The sheet's own name, or else the workbook's."""
    spelling, scope = node.name.lower(), (node.sheet or sheet or "").lower()
    found = {(name.sheet or "").lower(): name for name in book.names if name.name.lower() == spelling}
    return None if node.book else found.get(scope) or found.get("")


@lru_cache(maxsize=1024)
def _tree(name: DefinedName) -> syntax.Node:
    try:
        return parse(name.text)
    except FormulaError:
        return syntax.Skipped(0, 0)


def area_of(book: Workbook, home: Home, node: syntax.Node) -> Area | None:
    """The cells of a plain reference, of a name for one, or of a table's `[@column]`."""
    if isinstance(node, syntax.Name) and (name := definition(book, home.sheet, node)):
        node = _tree(name)
    if isinstance(node, syntax.Reference) and node.book is None:
        sheet = book.sheet(node.sheet or home.sheet or "")
        return Area(sheet.name, *bounds(node.address)) if sheet else None
    return _this_row(book, home, node)


def _this_row(book: Workbook, home: Home, node: syntax.Node) -> Area | None:
    if not (isinstance(node, syntax.TableReference) and "#this row" in node.rows and isinstance(home, Area)):
        return None
    for table in book.tables:
        if table.name.lower() == node.table.lower() if node.table else table.area.intersection(home):
            titles = [column.lower() for column in table.columns]
            if all(column.lower() in titles for column in node.columns):
                chosen = [titles.index(column.lower()) for column in node.columns] or [0, len(titles) - 1]
                left = table.area.left
                return Area(table.area.sheet, home.top, left + min(chosen), home.top, left + max(chosen))
    return None


def _corners(node: syntax.Reference) -> Iterator[tuple[str, str]]:
    """The column and the row of each corner, `$` included; empty where a range has none."""
    for corner in node.address.split(":"):
        match = _CORNER.fullmatch(corner)
        if match:
            yield match[1] or "", match[2] or ""


def _moves(coordinate: str) -> bool:
    return bool(coordinate) and not coordinate.startswith("$")


def _reads_its_place(node: syntax.Node) -> bool:
    if isinstance(node, syntax.Call):
        return node.name in _READ_THEIR_OWN_PLACE or (node.name in ("ROW", "COLUMN") and not node.arguments)
    return isinstance(node, syntax.Unary) and node.operator == "@"


def is_relative(book: Workbook, home: Home, node: syntax.Node, seen: tuple[DefinedName, ...] = ()) -> bool:
    """Whether the node is, or stands in, a defined name whose value depends on the cell that uses it."""
    if isinstance(node, syntax.Name):
        name = definition(book, home.sheet, node)
        if name is None or name in seen:
            return False
        return any(is_relative(book, name, each, (*seen, name)) for each in syntax.walk(_tree(name)))
    if isinstance(home, Area):
        return False
    if isinstance(node, syntax.Reference):
        return not node.sheet or any(_moves(each) for corner in _corners(node) for each in corner)
    return _reads_its_place(node) or (isinstance(node, syntax.TableReference) and "#this row" in node.rows)


def _edited(text: str, node: syntax.Node, changes: list[tuple[int, int, str]]) -> str:
    shifted = [(start - node.start, end - node.start, new) for start, end, new in changes]
    return replace(text[node.start : node.end], shifted)


def anchored(book: Workbook, home: Home, text: str, node: syntax.Node) -> str:
    """The node's text with the place of its cell spelt out, so that it can be evaluated anywhere on the sheet."""
    changes = []
    for each in syntax.walk(node):
        if row := _this_row(book, home, each):
            changes.append((each.start, each.end, absolute(row)))
        elif isinstance(each, syntax.Call) and isinstance(home, Area) and not each.arguments:
            own = {"ROW": home.top, "COLUMN": home.left}
            changes += [(each.start, each.end, str(own[each.name]))] if each.name in own else []
    return _edited(text, node, changes)


def relocated(book: Workbook, home: Home, text: str, node: syntax.Node, calls: dict[int, str]) -> str:
    """The node's text for the helper sheet. `calls` replaces the xlrel calls, by where they start."""
    changes, waiting = [], [node]
    while waiting:
        each = waiting.pop()
        if isinstance(each, syntax.Call) and each.start in calls:
            changes.append((each.start, each.end, calls[each.start]))
            continue
        if _reads_its_place(each) or is_relative(book, home, each):
            raise NotPortable(
                "un argument dépend de la position de sa cellule",
                "an argument depends on its cell's position",
            )
        if (spelt := _qualified(book, home, text, each)) is not None:
            changes.append((each.start, each.end, spelt))
        waiting.extend(each.children())
    return _edited(text, node, changes)


def _qualified(book: Workbook, home: Home, text: str, node: syntax.Node) -> str | None:
    if isinstance(node, syntax.Reference) and node.sheet is None and home.sheet:
        return f"{quote_sheet(home.sheet)}!{node.address}"
    if isinstance(node, syntax.Name):
        name = definition(book, home.sheet, node)
        if name is None and not any(table.name.lower() == node.name.lower() for table in book.tables):
            raise NotPortable(f"{node.name} n'est pas un nom du classeur", f"{node.name} is no defined name")
        return f"{quote_sheet(name.sheet)}!{name.name}" if name and name.sheet else None
    if row := _this_row(book, home, node):
        return absolute(row)
    if isinstance(node, syntax.TableReference) and node.table is None and isinstance(home, Area):
        owners = (table.name for table in book.tables if table.area.intersection(home))
        return next(owners, "") + text[node.start : node.end]
    return None


def position_tests(book: Workbook, home: Home, text: str, call: syntax.Node) -> list[tuple[str, str]]:
    """A row and a column that would change if the cell were copied: as the cell, then another sheet, spells them."""
    tests: dict[str, tuple[str, str]] = {}
    for node in syntax.walk(call):
        if row := _this_row(book, home, node):
            first = absolute(Area.of_cell(row.sheet, row.top, row.left))
            tests.setdefault("ROW", (f"ROW({text[node.start : node.end]})", f"ROW({first})"))
        elif isinstance(node, syntax.Reference) and home.sheet:
            prefix = text[node.start : node.end - len(node.address)]
            for letters, digits in _corners(node):
                corner = letters + digits if letters and digits else f"{letters}{digits}:{letters}{digits}"
                elsewhere = (prefix or f"{quote_sheet(home.sheet)}!") + corner
                for function, coordinate in (("ROW", digits), ("COLUMN", letters)):
                    if _moves(coordinate) and ":" not in (node.sheet or ""):
                        tests.setdefault(
                            function, (f"{function}({prefix}{corner})", f"{function}({elsewhere})")
                        )
    return list(tests.values())
