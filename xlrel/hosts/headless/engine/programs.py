"""Compiled formulas, shared by all those that differ only in their numbers, texts and references.

A large workbook holds few such skeletons, so parsing costs next to nothing there.
"""

from __future__ import annotations

import math
import re
from collections.abc import Hashable
from itertools import accumulate

from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import LAST_ROW, column_number
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.tokens import ADDRESS, MAX_FORMULA_LENGTH, NUMBER, TEXT, read_prefix, split_prefix
from xlrel.hosts.headless.engine.addin import AddIn
from xlrel.hosts.headless.engine.compiler import Compiler
from xlrel.hosts.headless.engine.faults import Fault
from xlrel.hosts.headless.engine.filling import OWN_ROW, Filled
from xlrel.hosts.headless.engine.frame import Frame, Mode, Step
from xlrel.hosts.headless.engine.grid import Operand, Range

_KEPT_PROGRAMS = 5_000
_KEPT_LEAVES = 20_000

# The first choices are only shortcuts: a plain cell or number is taken, and a function passed over, at once.
_LEAF = re.compile(
    rf"""(?=[\w"'$.])(?<![\w.$\[!'])((?:\$?[A-Z][A-Z]?\$?[1-9][0-9]{{0,5}}|[0-9][0-9.]*+)(?=[-+*/,)<>=]|$)"""
    rf"""|(?![\w.]++\()(?:{TEXT}|(?:'(?:[^']|'')++'!|[\w.]++!)?{ADDRESS}|{NUMBER}))"""
)
_CELL = re.compile(r"\$?([A-Z]+)\$?([0-9]+)")


class Programs:
    def __init__(self) -> None:
        self.addin = AddIn()
        # None marks a skeleton whose leaves were not what they seemed, as inside an array constant.
        self._kept: dict[Hashable, Step | None] = {}

    def evaluate(self, frame: Frame, text: str, mode: Mode) -> Operand:
        row = frame.job.row
        key = frame.job.sheet.name, id(mode), text.replace(str(row), OWN_ROW)
        # The kept leaves point into the cells of one calculation, so it is the scope that holds them.
        seen = frame.scope.filled
        if filled := seen.get(key):
            frame.leaves = filled.leaves_on(row)
            return filled.step(frame)
        for kept in (self._kept, seen):
            if len(kept) > _KEPT_PROGRAMS:
                kept.clear()
        pieces = _LEAF.split(text) if len(text) <= MAX_FORMULA_LENGTH else [text]
        skeleton = (id(mode), *pieces[::2])
        try:
            step = self._kept[skeleton]
        except KeyError:
            step = self._kept[skeleton] = self._compile_skeleton(text, pieces, mode)
        if step is not None:
            try:
                known = frame.job.sheet.leaves
                frame.leaves = [known.get(piece) or _new_leaf(frame, piece) for piece in pieces[1::2]]
            except ValueError:
                step = None
        if step is None:
            return self._whole(text, mode)(frame)
        seen[key] = Filled.of(step, pieces, frame.leaves, row) if key in seen else None
        return step(frame)

    def _compile_skeleton(self, text: str, pieces: list[str], mode: Mode) -> Step | None:
        tree = parse(text)
        ends = list(accumulate(map(len, pieces)))
        slots = {span: index for index, span in enumerate(zip(ends[::2], ends[1::2], strict=False))}
        leaves = (node for node in syntax.walk(tree) if isinstance(node, syntax.Constant | syntax.Reference))
        if not slots.keys() <= {(node.start, node.end) for node in leaves}:
            return None
        return Compiler(tree, slots, self.addin).compile(tree, mode)

    def _whole(self, text: str, mode: Mode) -> Step:
        step = self._kept.get((text, mode))
        if step is None:
            tree = parse(text)
            step = self._kept[text, mode] = Compiler(tree, {}, self.addin).compile(tree, mode)
        return step


def _new_leaf(frame: Frame, text: str) -> Operand:
    known = frame.job.sheet.leaves
    if len(known) > _KEPT_LEAVES:
        known.clear()
    leaf = _leaf(frame, text)
    if type(leaf) is not Fault:
        known[text] = leaf
    return leaf


def _leaf(frame: Frame, text: str) -> Operand:
    if cell := _CELL.fullmatch(text):
        letters, digits = cell.groups()
        row, column = int(digits), column_number(letters)
        if row <= LAST_ROW:
            return Range(frame.job.sheet, row, column, row, column)
    if text[0] == '"':
        return text[1:-1].replace('""', '"')
    if text[0] in "0123456789." and ":" not in text and "!" not in text:
        if math.isinf(number := float(text)):
            raise ValueError(text)
        return number
    prefix, address = split_prefix(text)
    return frame.scope.reference(frame.job.sheet, *read_prefix(prefix), address)
