"""Formulas that are filled down a column, and so differ only in the number of their own row."""

from __future__ import annotations

import re
from typing import NamedTuple

from xlrel.hosts.headless.engine.faults import Fault
from xlrel.hosts.headless.engine.frame import Step
from xlrel.hosts.headless.engine.grid import Operand, Range

# Stands for the row's number in a formula's text. No file can hold it.
OWN_ROW = "\0"

_ON_OWN_ROW = re.compile(r"(?:[^\0]*!)?\$?[A-Z]+\$?\0(?::\$?[A-Z]+\$?\0)?")


class Filled(NamedTuple):
    """A compiled formula and its leaves, of which those that are `moving` are ranges on its own row."""

    step: Step
    leaves: list[Operand]
    moving: list[tuple[int, Range]]

    @classmethod
    def of(cls, step: Step, pieces: list[str], leaves: list[Operand], row: int) -> Filled | None:
        """None if the row's number stands anywhere else, as in a constant."""
        own, moving = str(row), []
        for index, (text, leaf) in enumerate(zip(pieces[1::2], leaves, strict=True)):
            if isinstance(leaf, Range) and _ON_OWN_ROW.fullmatch(text.replace(own, OWN_ROW)):
                moving.append((index, leaf))
            elif own in text or isinstance(leaf, Fault):
                return None
        return None if any(own in text for text in pieces[::2]) else cls(step, leaves, moving)

    def leaves_on(self, row: int) -> list[Operand]:
        leaves = self.leaves.copy()
        for index, cells in self.moving:
            leaves[index] = Range(cells.sheet, row, cells.left, row, cells.right)
        return leaves
