"""A fault tree as reports draw it: a box over each symbol, square connectors, and no crossing lines.

An event is drawn wherever it is used. A gate is developed once, and is a transfer triangle elsewhere.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.formats.drawings import symbols
from xlrel.formats.drawings.graphviz import MAX_EDGES, MAX_NODES, Picture, refuse_too_many
from xlrel.formats.drawings.labels import CREAM, NAVY, ORANGE, RED, WHITE, Label, Line
from xlrel.language import Text
from xlrel.models.boolean.tree import FaultTree

_GAP = 14.0
# Dashed arrows need room to be seen between two boxes.
_GAP_WITH_ARROWS = 40.0
_STEM = 10.0
_DROP = 14.0
_PADDING = 6.0
_NARROWEST_BOX = 52.0

_REPEATED = Text("Cercle coloré : événement répété.", "Shaded circle: a repeated event.")
_TRANSFER = Text("Triangle : porte développée ailleurs.", "Triangle: a gate developed elsewhere.")
_TRIGGER = Text(
    "Flèche rouge : gâchette ; la cible attend la panne de l'origine.",
    "Red arrow: a trigger; its target waits until its origin has failed.",
)
_SWITCH = Text(
    "Cadre en tirets : commutateur ; il lit ses entrées et commande ses sorties, numérotées.",
    "Dashed box: a switch; it reads its inputs and drives its numbered outputs.",
)
_CONTROLLER = Text(
    "Flèche orange : la panne de ce contrôleur fige le commutateur.",
    "Orange arrow: the switch freezes while this controller is failed.",
)
_NEEDED = Text("requis", "needed")


class Switch(NamedTuple):
    name: str
    policy: str
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    controller: int | None
    needed: int


@dataclass
class _Item:
    """One appearance of a node. `x` is relative to the parent until the tree is placed."""

    node: int
    depth: int
    developed: bool = False
    children: list[_Item] = field(default_factory=list)
    label: Label = field(default_factory=Label)
    x: float = 0.0
    box: int = 0
    symbol: int = 0

    @property
    def width(self) -> float:
        return max(self.label.width + 2 * _PADDING, _NARROWEST_BOX)


# The left and right ends of a subtree on each of its rows.
_Contour = list[tuple[float, float]]


class TreeDrawing:
    """The trees under `tops`, side by side, down to `depth` levels of gates."""

    def __init__(self, tree: FaultTree, tops: Sequence[int], depth: int | None = None) -> None:
        self._tree = tree
        self._roots = [_Item(top, 0) for top in tops]
        self._items: list[_Item] = []
        self._first: dict[int, _Item] = {}
        for root in self._roots:
            self._develop(root, depth)
        refuse_too_many(len(self._items), "boxes", MAX_NODES, ": draw a part with --top and --depth")
        self._rows = max(item.depth for item in self._items) + 1
        # An event on its own, such as a controller, goes to the last row, near the switches.
        for root in self._roots[1:]:
            root.depth = self._rows - 1 if tree.is_event(root.node) else 0

    def _develop(self, root: _Item, depth: int | None) -> None:
        """Breadth first, so that a shared gate is developed where it stands highest."""
        pending = deque([root])
        while pending:
            item = pending.popleft()
            self._items.append(item)
            is_first = self._first.setdefault(item.node, item) is item
            item.developed = is_first and (depth is None or item.depth < depth)
            if item.developed:
                item.children = [_Item(node, item.depth + 1) for node in self._tree.inputs(item.node)]
                pending += item.children

    @property
    def nodes(self) -> list[int]:
        return list(self._first)

    def picture(
        self,
        label_of: Callable[[int], Label],
        language: str,
        triggers: Sequence[tuple[int, int]] = (),
        switches: Sequence[Switch] = (),
    ) -> Picture:
        arrows = len(triggers) + sum(len({*switch.inputs, *switch.outputs}) + 1 for switch in switches)
        refuse_too_many(arrows, "arrows", MAX_EDGES)
        for item in self._items:
            item.label = label_of(item.node)
        _side_by_side(self._roots, _GAP_WITH_ARROWS if arrows else _GAP)
        picture = Picture(placed=True)
        uses = Counter(item.node for item in self._items)
        bottom = self._draw_rows(picture, uses)
        shown = [(a, b) for a, b in triggers if a in self._first and b in self._first]
        for origin, target in shown:
            picture.edge(self._first[origin].box, self._first[target].box, style="dashed", color=RED)
        has_switches = self._draw_switches(picture, switches, bottom, language)
        is_event = self._tree.is_event
        keys = {
            _REPEATED: any(count > 1 and is_event(node) for node, count in uses.items()),
            _TRANSFER: any(not (item.developed or is_event(item.node)) for item in self._items),
            _TRIGGER: shown,
            _SWITCH: has_switches,
            _CONTROLLER: has_switches and any(switch.controller in self._first for switch in switches),
        }
        picture.legend = [key.say(language) for key, used in keys.items() if used]
        return picture

    def _draw_rows(self, picture: Picture, uses: Counter[int]) -> float:
        top = 0.0
        for depth in range(self._rows):
            row = [item for item in self._items if item.depth == depth]
            height = max(item.label.height for item in row) + 2 * _PADDING
            for item in row:
                self._draw_item(picture, item, top, height, uses[item.node] > 1)
            top += height + _STEM + symbols.SIZE + 2 * _DROP
        return top

    def _draw_item(self, picture: Picture, item: _Item, top: float, height: float, repeated: bool) -> None:
        x, foot = item.x, top + height
        centre, bus = (x, foot + _STEM + symbols.SIZE / 2), foot + _STEM + symbols.SIZE + _DROP
        item.box = picture.place((x, top + height / 2), (item.width, height), item.label, margin=0)
        picture.stroke((x, foot), (x, bus) if item.children else centre)
        for child in item.children:
            child.x += x
            picture.stroke((child.x, bus), (child.x, bus + _DROP))
        if item.children:
            picture.stroke((item.children[0].x, bus), (item.children[-1].x, bus))
        if self._tree.is_event(item.node):
            item.symbol = symbols.draw_event(picture, centre, CREAM if repeated else WHITE)
        elif item.developed:
            item.symbol = symbols.draw_gate(picture, self._tree.gate(item.node), centre)
        else:
            item.symbol = symbols.draw_transfer(picture, centre)

    def _draw_switches(self, picture: Picture, switches: Sequence[Switch], top: float, language: str) -> bool:
        """In a row under the tree, each as near to its outputs as the others allow."""
        under = []
        for switch in switches:
            if xs := [self._first[node].x for node in switch.outputs if node in self._first]:
                under.append((sum(xs) / len(xs), switch))
        free = -float("inf")
        for x, switch in sorted(under, key=lambda pair: pair[0]):
            needed = f"{_NEEDED.say(language)} = {switch.needed}" if switch.needed > 1 else ""
            label = Label(Line(switch.name, bold=True), Line(switch.policy, 9), Line(needed, 9))
            width, height = label.width + 4 * _PADDING, label.height + 2 * _PADDING
            x = max(x, free + width / 2)
            free = x + width / 2 + _GAP_WITH_ARROWS
            centre = (x, top + _DROP + height / 2)
            box = picture.place(centre, (width, height), label, style="dashed,rounded", color=NAVY, margin=0)
            self._wire(picture, switch, box)
        return bool(under)

    def _wire(self, picture: Picture, switch: Switch, box: int) -> None:
        ends = {node: item.box if item.children else item.symbol for node, item in self._first.items()}
        for node in dict.fromkeys(node for node in (*switch.outputs, *switch.inputs) if node in ends):
            reads, drives = node in switch.inputs, node in switch.outputs
            rank = Label(Line(str(switch.outputs.index(node) + 1) if drives else "", 9, NAVY, bold=True))
            way = "both" if reads and drives else "back" if reads else "forward"
            picture.edge(
                box, ends[node], style="dashed", color=NAVY, dir=way, headlabel=rank, labeldistance=2
            )
        if switch.controller is not None and switch.controller in ends:
            picture.edge(ends[switch.controller], box, style="dashed", color=ORANGE)


def _side_by_side(items: Sequence[_Item], gap: float) -> _Contour:
    """Reingold and Tilford's layout: push each subtree against those on its left, then centre them all."""
    joined: _Contour = []
    for item in items:
        contour = [(-item.width / 2, item.width / 2)] * (item.depth - items[0].depth + 1)
        contour += _side_by_side(item.children, gap)
        item.x = max(
            (placed[1] + gap - own[0] for placed, own in zip(joined, contour, strict=False)), default=0
        )
        moved = [(left + item.x, right + item.x) for left, right in contour]
        shared = [(placed[0], own[1]) for placed, own in zip(joined, moved, strict=False)]
        joined = shared + joined[len(shared) :] + moved[len(shared) :]
    middle = (items[0].x + items[-1].x) / 2 if items else 0
    for item in items:
        item.x -= middle
    return [(left - middle, right - middle) for left, right in joined]
