"""The helper sheet: labelled steps, one under the other. A step that two calls need is written once."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from xlrel.cells.values import Grid
from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, Area, Place, cell_address
from xlrel.formats.xlsx.model import Formula
from xlrel.formats.xlsx.sheet_writer import Edit
from xlrel.language import Text
from xlrel.sharing.translations import Formulas, NotPortable, refuse_past

MAX_FORMULA_LENGTH = 8_192
MAX_NESTING = 64
MAX_CELLS = 1_000_000

_FIRST_ROW, _FIRST_COLUMN = 3, 2
_BRACKET_OR_TEXT = re.compile(r"""\w?\(|\)|"[^"]*"|'[^']*'""")


class Block(NamedTuple):
    """Cells of the helper sheet. `str` gives their address; rows and columns within count from 0."""

    top: int
    left: int
    height: int
    width: int

    def at(self, row: int = 0, column: int = 0) -> str:
        return cell_address(self.top + row, self.left + column)

    def cells(self) -> Formulas:
        return [[self.at(row, column) for column in range(self.width)] for row in range(self.height)]

    def flat(self) -> list[str]:
        return [cell for row in self.cells() for cell in row]

    def part(self, row: int, column: int, height: int, width: int) -> Block:
        return Block(self.top + row, self.left + column, height, width)

    def row(self, row: int) -> Block:
        return self.part(row, 0, 1, self.width)

    def area(self, sheet: str) -> Area:
        return Area(sheet, self.top, self.left, self.top + self.height - 1, self.left + self.width - 1)

    def __str__(self) -> str:
        return self.at() if self.height == self.width == 1 else self.area("").address


class Workings:
    def __init__(self, sheet: str) -> None:
        self.sheet = sheet
        self.edits: dict[Place, Edit] = {}
        self._steps: dict[Hashable, Block] = {}
        self._next_row = _FIRST_ROW
        self._cells = 0
        self._heading = ""
        self._required: dict[str, None] = {}

    def cell(self, label: str, formula: str) -> str:
        return self.grid(label, [[formula]]).at()

    def row(self, label: str, formulas: list[str]) -> Block:
        return self.grid(label, [formulas])

    def column(self, label: str, formulas: list[str]) -> Block:
        return self.grid(label, [[formula] for formula in formulas])

    def grid(self, label: str, formulas: Formulas) -> Block:
        """A formula in each cell."""
        key = tuple(map(tuple, formulas))
        if key not in self._steps:
            block = self._place(key, label, len(formulas), len(formulas[0]))
            for row, cells in enumerate(formulas, block.top):
                for column, text in enumerate(cells, block.left):
                    self.edits[row, column] = Edit(None, Formula(within_limits(text)))
        return self._steps[key]

    def array(self, label: str, formula: str, height: int = 1, width: int = 1) -> Block:
        """One array formula over all the cells."""
        key = (formula, height, width)
        if key not in self._steps:
            block = self._place(key, label, height, width)
            extent = block.area(self.sheet)
            self.edits[block.top, block.left] = Edit(None, Formula(within_limits(formula), extent))
        return self._steps[key]

    def arrays(self, label: str, formulas: list[str], width: int) -> Block:
        """An array formula over each row."""
        key = (*formulas, width)
        if key not in self._steps:
            block = self._place(key, label, len(formulas), width)
            for row, text in enumerate(formulas):
                extent = block.row(row).area(self.sheet)
                self.edits[extent.top, extent.left] = Edit(None, Formula(within_limits(text), extent))
        return self._steps[key]

    def constants(self, label: str, values: Grid) -> Block:
        key = repr(values)
        if key not in self._steps:
            block = self._place(key, label, len(values), len(values[0]))
            for row, cells in enumerate(values, block.top):
                for column, value in enumerate(cells, block.left):
                    self.edits[row, column] = Edit(value, None)
        return self._steps[key]

    def require(self, cells: Block | str) -> None:
        """An error in these cells must reach the result, even where its formulas would not use them."""
        self._required[str(cells)] = None

    def check(self, label: str, condition: str, error: str = "#N/A") -> None:
        self.require(self.cell(label, f"IF({condition},0,{error})"))

    def result(self, formulas: Formulas | Block) -> Block:
        """The last step of a call."""
        valid = f"0*MAX({','.join(self._required)})=0" if self._required else ""
        if isinstance(formulas, Block):
            return self.array("result", f"IF({valid or 'TRUE'},{formulas})", formulas.height, formulas.width)
        if valid and len(formulas) * len(formulas[0]) > 1:
            valid = self.cell("inputs are valid", valid)
        return self.grid(
            "result", [[f"IF({valid},{each})" if valid else each for each in row] for row in formulas]
        )

    @contextmanager
    def call(self, heading: str) -> Iterator[None]:
        """The steps of one call. None is kept if it turns out not to be portable."""
        before = len(self.edits), len(self._steps), self._next_row, self._cells
        self._heading, self._required = heading, {}
        try:
            yield
        except NotPortable:
            while len(self.edits) > before[0]:
                self.edits.popitem()
            while len(self._steps) > before[1]:
                self._steps.popitem()
            self._next_row, self._cells = before[2:]
            raise

    def _place(self, key: Hashable, label: str, height: int, width: int) -> Block:
        refuse_past(self._cells + height * width, MAX_CELLS, Text("cellules de calcul", "helper cells"))
        refuse_past(self._next_row + height, LAST_ROW, Text("lignes de calcul", "helper rows"))
        refuse_past(_FIRST_COLUMN + width, LAST_COLUMN, Text("colonnes de calcul", "helper columns"))
        block = self._steps[key] = Block(self._next_row, _FIRST_COLUMN, height, width)
        self.edits[block.top, 1] = Edit(f"{self._heading}: {label}", None)
        self._next_row += height
        self._cells += height * width
        return block


def within_limits(formula: str) -> str:
    refuse_past(
        len(formula) + 1, MAX_FORMULA_LENGTH, Text("caractères par formule", "characters in a formula")
    )
    if formula.count("(") > MAX_NESTING:
        refuse_past(_nesting(formula), MAX_NESTING, Text("fonctions imbriquées", "nested functions"))
    return formula


def _nesting(formula: str) -> int:
    """How deep the function calls go. Plain brackets do not count."""
    depths, deepest = [0], 0
    for piece in _BRACKET_OR_TEXT.findall(formula):
        if piece.endswith("("):
            depths.append(depths[-1] + len(piece) - 1)
            deepest = max(deepest, depths[-1])
        elif piece == ")":
            depths.pop()
    return deepest
