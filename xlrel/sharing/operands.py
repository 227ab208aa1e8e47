"""An argument as the helper sheet sees it, and formulas that check its cells as xlrel's readers do.

The errors are xlrel's own, `#VALUE!` and `#NUM!`, and `#N/A` for a change that the copy cannot follow.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlrel.cells import numbers
from xlrel.cells.values import Cell, Grid, Value, is_nothing
from xlrel.errors import XlrelError
from xlrel.formats.formulas.areas import Place
from xlrel.language import Text
from xlrel.sharing.spelling import is_blank_or_dash, literal
from xlrel.sharing.translations import Formulas, NotPortable, refuse_past
from xlrel.sharing.workings import Block, Workings

MAX_RANGE_CELLS = 10_000

NOTHING = '""'

_ANYTHING = "(live)"


class Domain(NamedTuple):
    """xlrel's reader of a cell, the same test as a formula of `{0}`, and the number that it stands for."""

    read: Callable[[Value], Any]
    holds: str
    meaning: str = "{0}"


PROBABILITY = Domain(numbers.probability, "({0}>=0)*({0}<=1)")
NON_NEGATIVE = Domain(numbers.non_negative, "{0}>=0")


def whole(least: int, most: int) -> Domain:
    # Not {0}=INT({0}): both INT and = round to 15 digits in some programs.
    return Domain(numbers.whole(least, most), f"AND({{0}}>={least},{{0}}<={most},MOD({{0}},1)=0)")


def read_now(read: Callable[[Value], Any], value: Value) -> Any:
    """What xlrel makes of the value today, or None if it refuses it."""
    try:
        return read(value)
    except XlrelError:
        return None


@dataclass
class Operand:
    """`text` is a formula for the whole argument, `at` gives one for a cell, and `values` is today's content.

    A `constant` can never change, and a `resizable` range grows when a row is inserted in it.
    """

    work: Workings
    name: str
    text: str
    at: Callable[[int, int], str]
    values: Grid
    constant: bool = False
    resizable: bool = False

    @classmethod
    def of_value(cls, work: Workings, name: str, value: Cell) -> Operand:
        text = literal(value)
        return cls(work, name, text, lambda row, column: text, [[value]], constant=True)

    @classmethod
    def of_block(cls, work: Workings, name: str, block: Block, values: Grid) -> Operand:
        return cls(work, name, str(block), block.at, values)

    @property
    def value(self) -> Value:
        """As a host would pass it."""
        return self.values[0][0] if self.is_single else self.values

    @property
    def height(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return len(self.values[0])

    @property
    def is_single(self) -> bool:
        return self.height == self.width == 1

    @property
    def omitted(self) -> bool:
        return self.constant and self.values == [[None]]

    def places(self) -> list[Place]:
        """Its cells, from 0. Whoever reads them one by one would miss a new one, so the size is pinned."""
        refuse_past(self.height * self.width, MAX_RANGE_CELLS, Text("cellules par plage", "cells in a range"))
        if self.resizable:
            size = f"AND(ROWS({self.text})={self.height},COLUMNS({self.text})={self.width})"
            self.work.check(f"{self.name} keeps its size", size)
        return [(row, column) for row in range(self.height) for column in range(self.width)]

    def checked(self, place: Place, domain: Domain, default: str = "#VALUE!") -> str:
        """A formula for one cell's number. A blank or a dash gives `default`."""
        cell, now = self.at(*place), self.values[place[0]][place[1]]
        otherwise = default if default == "#VALUE!" else f"IF({is_blank_or_dash(cell)},{default},#VALUE!)"
        if isinstance(now, str) and not is_plain(now):
            # Each language reads a number from text in its own way, so only today's text is understood.
            meant = default if is_nothing(now) else read_now(domain.read, now)
            if meant is not None:
                meant = meant if isinstance(meant, str) else literal(float(meant))
                otherwise = f"IF(EXACT({cell},{literal(now)}),{meant},{otherwise})"
        in_range = f"IF({domain.holds.format(cell)},{domain.meaning.format(cell)},#NUM!)"
        return f"IF(ISNUMBER({cell}),{in_range},{otherwise})"

    def checked_range(self, holds: str, meaning: str) -> str:
        """An array formula: `meaning` for a number for which `holds` is true, 0 for a blank or a dash."""
        r = self.text
        return f'IF(ISNUMBER({r}),IF({holds},{meaning},#NUM!),IF((TRIM({r})="")+(TRIM({r})="-"),0,#VALUE!))'

    def number(self, domain: Domain, default: str = "#VALUE!") -> str:
        """The checked number of an argument that is one value: a cell of the helper sheet, or a literal."""
        if not self.is_single:
            raise NotPortable(f"{self.name} doit être une seule valeur", f"{self.name} must be one value")
        if self.constant and (known := read_now(domain.read, self.values)) is not None:
            return literal(float(known))
        return self.numbers(domain, default).at()

    def numbers(self, domain: Domain, default: str = NOTHING) -> Block:
        """The checked numbers, row by row, in one column."""
        return self.keep([self.checked(place, domain, default) for place in self.places()])

    def keep(self, formulas: list[str]) -> Block:
        block = self.work.column(self.name, formulas)
        self.work.require(block)
        return block

    def some(self, domain: Domain) -> Block:
        """As `numbers`, with empty text for a blank; one number at least is needed."""
        if self.is_single:
            return self.numbers(domain, "#VALUE!")
        block = self.numbers(domain)
        self.work.check(f"{self.name} holds a number", f"COUNT({block})>0", "#VALUE!")
        return block

    def each(self, block: Block) -> list[str]:
        """The cells that `some` gave, with 0 for a blank."""
        return block.flat() if self.is_single else [f"N({cell})" for cell in block.flat()]

    def shaped(self, block: Block, results: list[str]) -> Formulas:
        """A result for each cell that `some` gave, in the argument's shape. A blank gives empty text."""
        if self.is_single:
            return [results]
        cells = [f'IF({cell}="","",{result})' for cell, result in zip(block.flat(), results, strict=True)]
        return [cells[start : start + self.width] for start in range(0, len(cells), self.width)]

    def same_as_today(self, live: Collection[Place] = ()) -> str:
        """A cell that says whether the argument still holds what it does today, `live` cells apart."""
        self.places()
        today = [
            [_ANYTHING if (row, column) in live else cell for column, cell in enumerate(cells)]
            for row, cells in enumerate(self.values)
        ]
        new, old = self.text, self.work.constants(f"{self.name} when the copy was made", today)
        # Computed numbers differ in their last digits from one program to another.
        # An array formula computes both branches, and text such as 5,E-07 must not reach the subtraction.
        close = f"IF(ISNUMBER({new}),ABS(IF(ISNUMBER({new}),{new},0)-{old})<=1E-12*ABS({old}),FALSE)"
        same = f"IF(ISNUMBER({old}),{close},EXACT({new},{old}))"
        formula = f"AND(IF(ISERROR({old}),ISERROR({new}),IF({old}={literal(_ANYTHING)},TRUE,{same})))"
        return self.work.array(f"{self.name} is unchanged", formula).at()

    def pin(self, live: Collection[Place] = ()) -> None:
        """Labels and layout are built into the formulas, so changing them must give an error."""
        if not self.constant and len(live) < len(self.places()):
            self.work.check(f"{self.name} keeps its labels", self.same_as_today(live))


def is_plain(cell: Cell) -> bool:
    """Whether formulas read the cell as xlrel does without having seen it before."""
    return not isinstance(cell, str) or cell.strip(" ") in ("", "-")
