"""What the words of a formula point at: sheets, defined names, tables and other files."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import lru_cache

from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import bounds
from xlrel.formats.formulas.rewriting import mover
from xlrel.formats.xlsx.model import DefinedName, Table, Workbook
from xlrel.hosts.headless.engine.faults import NAME, REFERENCE, VALUE, Fault, Unsupported
from xlrel.hosts.headless.engine.filling import Filled
from xlrel.hosts.headless.engine.frame import Frame, Mode
from xlrel.hosts.headless.engine.grid import Job, LiveSheet, Operand, Range, T
from xlrel.hosts.headless.engine.merges import Merges

MAX_NAME_DEPTH = 64

_FIXED_RANGE = re.compile(r"(?:'(?:[^']|'')+'|[\w.]+)!\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?")
_mover = lru_cache(maxsize=1024)(mover)


class Scope:
    """`evaluate` gives the value of formula text in a frame."""

    def __init__(self, book: Workbook, evaluate: Callable[[Frame, str, Mode], Operand]) -> None:
        self.book = book
        self.evaluate = evaluate
        self.sheets = {sheet.name.lower(): LiveSheet(sheet) for sheet in book.sheets}
        self.names = {((each.sheet or "").lower(), each.name.lower()): each for each in book.names}
        self.tables = {table.name.lower(): table for table in book.tables}
        self.filled: dict[Hashable, Filled | None] = {}
        self.merges = Merges(book)
        self._fixed: dict[DefinedName, Operand] = {}
        self.has_volatile = False
        self.refuses_volatile = False

    def volatile(self, value: T) -> T:
        """Pass on a value that differs from one calculation to the next, such as the time."""
        self.has_volatile = True
        if self.refuses_volatile:
            raise Unsupported("its value changes at each calculation")
        return value

    def link(self, book: str) -> Unsupported:
        links = self.book.links
        known = book.isdecimal() and 0 < int(book) <= len(links)
        return Unsupported(
            f"it links to another file, {links[int(book) - 1].address if known else book}", "link"
        )

    def reference(self, here: LiveSheet, book: str | None, sheet: str | None, address: str) -> Operand:
        if book is not None:
            raise self.link(book)
        corners = bounds(address)
        if sheet is None:
            return Range(here, *corners)
        ends = sheet.lower().split(":")
        if not all(end in self.sheets for end in ends):
            return Fault(REFERENCE, f"there is no sheet named {sheet}")
        if len(ends) == 1:
            return Range(self.sheets[ends[0]], *corners)
        order = list(self.sheets)
        first, last = sorted((order.index(ends[0]), order.index(ends[-1])))
        return tuple(Range(self.sheets[name], *corners) for name in order[first : last + 1])

    def definition(self, sheet: str, name: str) -> DefinedName | None:
        """A name of that sheet hides the workbook's name."""
        name = name.lower()
        return self.names.get((sheet.lower(), name)) or self.names.get(("", name))

    def name(self, frame: Frame, sheet: str | None, name: str) -> Operand:
        if sheet is not None and sheet.lower() not in self.sheets:
            if re.search(r"\.xl\w+$", sheet, re.IGNORECASE):
                raise self.link(sheet)
            return Fault(REFERENCE, f"there is no sheet named {sheet}")
        defined = self.definition(sheet or frame.job.sheet.name, name)
        if defined is None:
            if name.lower() in self.tables:
                return self.table(frame.job, syntax.TableReference(0, 0, None, name, (), ()))
            return Fault(NAME, f"the name {name} is not defined")
        if defined in self._fixed:
            return self._fixed[defined]
        if defined not in frame.names:
            frame.names[defined] = self._value_of(frame, defined)
        return frame.names[defined]

    def _value_of(self, frame: Frame, defined: DefinedName) -> Operand:
        if defined.name in frame.names_entered:
            raise Unsupported(f"the name {defined.name} is defined in terms of itself", "circular")
        if len(frame.names_entered) >= MAX_NAME_DEPTH:
            raise Unsupported(f"names are nested more than {MAX_NAME_DEPTH} deep")
        # Files spell a relative name as seen from A1. A name is always evaluated as an array formula.
        text = _mover(defined.text)(frame.job.row - 1, frame.job.column - 1)
        # A name may be a union without the brackets that a formula needs.
        value = self.evaluate(frame.aside(defined.name), f"({text})", Mode.ARRAY)
        if _FIXED_RANGE.fullmatch(text):
            self._fixed[defined] = value
        return value

    def _table_around(self, job: Job) -> Table | None:
        return next((table for table in self.book.tables if table.area.intersection(job.cell)), None)

    def table(self, job: Job, node: syntax.TableReference) -> Operand:
        if node.book is not None:
            raise self.link(node.book)
        table = self.tables.get(node.table.lower()) if node.table else self._table_around(job)
        if table is None:
            return Fault(NAME, f"there is no table named {node.table}" if node.table else "not in a table")
        headers, area = [column.lower() for column in table.columns], table.area
        for column in node.columns:
            if column.lower() not in headers:
                return Fault(REFERENCE, f"table {table.name} has no column named {column}")
        columns = [area.left + headers.index(column.lower()) for column in node.columns] or [
            area.left,
            area.right,
        ]
        first, last = area.top + table.header_rows, area.bottom - table.totals_rows
        parts = {
            "#all": (area.top, area.bottom),
            "#headers": (area.top, first - 1),
            "#data": (first, last),
            "#totals": (last + 1, area.bottom),
            "#this row": (job.row, job.row),
        }
        if "#this row" in node.rows and not first <= job.row <= last:
            return Fault(VALUE, f"the formula is not on a row of table {table.name}")
        spans = [parts.get(word, (1, 0)) for word in node.rows or ("#data",)]
        rows = [row for top, bottom in spans if top <= bottom for row in (top, bottom)]
        if not rows:
            return Fault(REFERENCE, f"table {table.name} has no such rows")
        return Range(self.sheets[area.sheet.lower()], min(rows), min(columns), max(rows), max(columns))
