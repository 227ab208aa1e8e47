"""A success expression as the block diagram that it spells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from xlrel.formats.drawings.graphviz import MAX_NODES, Picture, refuse_too_many
from xlrel.formats.drawings.labels import CREAM, INK, PALE, Label, Line
from xlrel.language import Text
from xlrel.models.boolean.tree import FaultTree, Gate, Kind

_WIRE = 20.0
_GAP = 12.0
_PADDING = 8.0
_NARROWEST_BLOCK = 50.0
_VOTER = 36.0

_REPEATED = Text(
    "Bloc coloré : un même composant, dessiné plusieurs fois.",
    "Shaded block: one component, drawn more than once.",
)
_NOT = Text("NON", "NOT")


class _Part(NamedTuple):
    """`draw` takes the left end of the wire that runs through the middle of the part."""

    width: float
    height: float
    draw: Callable[[float, float], object]


class _Diagram:
    def __init__(self, tree: FaultTree, label_of: Callable[[int], Label], language: str) -> None:
        self.picture = Picture(placed=True)
        self._tree, self._label_of, self._language = tree, label_of, language
        uses = Counter(node for gate in tree.gates for node in gate.inputs if tree.is_event(node))
        refuse_too_many(uses.total(), "blocks", MAX_NODES)
        self._repeated = {node for node, count in uses.items() if count > 1}
        if self._repeated:
            self.picture.legend.append(_REPEATED.say(language))

    def part(self, node: int) -> _Part:
        """The tree is that of failures, so its OR is a series and its AND a parallel."""
        if self._tree.is_event(node):
            return self._block(self._label_of(node), CREAM if node in self._repeated else PALE)
        gate = self._tree.gate(node)
        parts = [self.part(child) for child in gate.inputs]
        if not parts:
            return self._round("1" if gate.kind is Kind.OR else "0")
        if gate.kind is Kind.OR:
            return self.series(parts)
        if gate.kind is Kind.NOT:
            return self._negated(parts[0])
        parallel = self._parallel(parts)
        return self.series([parallel, self._round(_needed(gate))]) if gate.kind is Kind.VOTE else parallel

    def terminal(self) -> _Part:
        return _Part(6, 6, lambda x, y: self.picture.place((x + 3, y), (6, 6), shape="point", fillcolor=INK))

    def series(self, parts: list[_Part]) -> _Part:
        def draw(x: float, y: float) -> None:
            for index, part in enumerate(parts):
                if index:
                    self.picture.stroke((x - _WIRE, y), (x, y))
                part.draw(x, y)
                x += part.width + _WIRE

        width = sum(part.width + _WIRE for part in parts) - _WIRE
        return _Part(width, max(part.height for part in parts), draw)

    def _parallel(self, parts: list[_Part]) -> _Part:
        width = max(part.width for part in parts) + 2 * _WIRE
        height = sum(part.height + _GAP for part in parts) - _GAP

        def draw(x: float, y: float) -> None:
            top = y - height / 2
            for part in parts:
                middle, left = top + part.height / 2, x + (width - part.width) / 2
                self.picture.stroke((x, middle), (left, middle))
                self.picture.stroke((left + part.width, middle), (x + width, middle))
                part.draw(left, middle)
                top += part.height + _GAP
            first, last = y - (height - parts[0].height) / 2, y + (height - parts[-1].height) / 2
            for side in (x, x + width):
                self.picture.stroke((side, min(first, y)), (side, max(last, y)))

        return _Part(width, height, draw)

    def _negated(self, part: _Part) -> _Part:
        """A frame around the part, with the word at its top."""
        width, height = part.width + 2 * _WIRE, part.height + 2 * _WIRE
        word = Label(Line(_NOT.say(self._language), 9, bold=True))

        def draw(x: float, y: float) -> None:
            self.picture.place(
                (x + width / 2, y), (width - _WIRE, height), word, style="dashed", labelloc="t"
            )
            self.picture.stroke((x, y), (x + _WIRE, y))
            self.picture.stroke((x + width - _WIRE, y), (x + width, y))
            part.draw(x + _WIRE, y)

        return _Part(width, height, draw)

    def _block(self, label: Label, fill: str) -> _Part:
        size = (max(label.width + 2 * _PADDING, _NARROWEST_BLOCK), label.height + 2 * _PADDING)
        place = self.picture.place
        return _Part(*size, lambda x, y: place((x + size[0] / 2, y), size, label, fillcolor=fill, margin=0))

    def _round(self, text: str) -> _Part:
        label, size, place = Label(Line(text, 9, bold=True)), (_VOTER, _VOTER), self.picture.place
        return _Part(*size, lambda x, y: place((x + _VOTER / 2, y), size, label, shape="circle", margin=0))


def _needed(gate: Gate) -> str:
    return f"{len(gate.inputs) - gate.least + 1}/{len(gate.inputs)}"


def expression_picture(tree: FaultTree, label_of: Callable[[int], Label], language: str) -> Picture:
    diagram = _Diagram(tree, label_of, language)
    diagram.series([diagram.terminal(), diagram.part(tree.top), diagram.terminal()]).draw(0, 0)
    return diagram.picture
