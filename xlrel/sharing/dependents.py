"""The cells that use a frozen result, at any remove. They go stale with it, so they are marked too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area, bounds
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.xlsx.model import DefinedName, Workbook
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.sharing.references import Home, area_of, definition


def dependents(result: Recalculation, frozen: list[Home]) -> set[Area]:
    """The first cell of each formula whose references lead to one of `frozen`, which are left out."""
    if not frozen:
        return set()
    users = _Users(result.book)
    reached, waiting = set(frozen), list(frozen)
    while waiting:
        home = waiting.pop()
        found = set(users.take(result.extent(home) if isinstance(home, Area) else home)) - reached
        reached |= found
        waiting += found
    return {home for home in reached.difference(frozen) if isinstance(home, Area)}


class _Users:
    """Which formulas refer to each cell, name and range."""

    def __init__(self, book: Workbook) -> None:
        self.exact: dict[Home, list[Home]] = defaultdict(list)
        self.ranges: dict[str, dict[Area, list[Home]]] = defaultdict(lambda: defaultdict(list))
        formulas: list[tuple[Home, str]] = [(name, name.text) for name in book.names]
        for sheet in book.sheets:
            formulas += [(Area.of_cell(sheet.name, *at), each.text) for at, each in sheet.formulas.items()]
        for home, text in formulas:
            for used in _used(book, home, text):
                if isinstance(used, Area) and used.height * used.width > 1:
                    self.ranges[used.sheet][used].append(home)
                else:
                    self.exact[used].append(home)

    def take(self, used: Home) -> Iterator[Home]:
        """The users of these cells or this name. Each is given once, which keeps the search short."""
        if isinstance(used, DefinedName):
            yield from self.exact.pop(used, ())
            return
        for place in used.places():
            yield from self.exact.pop(Area.of_cell(used.sheet, *place), ())
        ranges = self.ranges[used.sheet]
        _, top, left, bottom, right = used
        for area in [
            a for a in ranges if a.top <= bottom and top <= a.bottom and a.left <= right and left <= a.right
        ]:
            yield from ranges.pop(area)


def _used(book: Workbook, home: Home, text: str) -> Iterator[Home]:
    try:
        tree = parse(text)
    except FormulaError:
        return
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Name) and (name := definition(book, home.sheet, node)):
            yield name
        elif area := area_of(book, home, node):
            yield area
        elif isinstance(node, syntax.Reference) and node.book is None and ":" in (node.sheet or ""):
            names = [sheet.name.lower() for sheet in book.sheets]
            ends = sorted(names.index(end) for end in (node.sheet or "").lower().split(":") if end in names)
            for sheet in book.sheets[ends[0] : ends[-1] + 1] if ends else ():
                yield Area(sheet.name, *bounds(node.address))
        elif isinstance(node, syntax.Name | syntax.TableReference):
            wanted = (node.name if isinstance(node, syntax.Name) else node.table or "").lower()
            yield from (table.area for table in book.tables if table.name.lower() == wanted)
