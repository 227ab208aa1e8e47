"""The usual symbols of fault trees, each in a square of side `SIZE`, output at the top."""

from __future__ import annotations

from xlrel.formats.drawings.graphviz import Picture, Point
from xlrel.formats.drawings.labels import PALE, WHITE, Label, Line
from xlrel.models.boolean.tree import Gate, Kind

SIZE = 34.0

_HALF = SIZE / 2
_CURVE_STEPS = 16

# Outlines run from -1 to 1 both ways, with y going down.
Outline = list[Point]


def _curve(start: Point, first: Point, second: Point, end: Point) -> Outline:
    """A cubic Bézier curve as short segments."""
    points = []
    for step in range(_CURVE_STEPS + 1):
        t = step / _CURVE_STEPS
        weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3)
        x, y = (
            sum(weight * value for weight, value in zip(weights, axis, strict=True))
            for axis in zip(start, first, second, end, strict=True)
        )
        points.append((x, y))
    return points


def _mirrored(left: Outline) -> Outline:
    return left + [(-x, y) for x, y in reversed(left)]


def _hollow(depth: float) -> Outline:
    """The curved foot of an OR gate, from right to left."""
    return _curve((0.9, depth), (0.4, depth - 0.45), (-0.4, depth - 0.45), (-0.9, depth))


def _pointed(depth: float) -> Outline:
    return _mirrored(_curve((-0.9, depth), (-0.95, 0), (-0.7, -0.65), (0, -1))) + _hollow(depth)


_AND = _mirrored([(-0.9, 1), *_curve((-0.9, -0.1), (-0.9, -0.6), (-0.5, -1), (0, -1))])
_BUBBLE = _mirrored(_curve((0, -1), (-0.3, -1), (-0.3, -0.55), (0, -0.55)))
_TRIANGLE: Outline = [(0, -1), (1, 0.8), (-1, 0.8)]
_PLATE: Outline = [(-1.25, -1), (1.25, -1), (1.25, 1), (-1.25, 1)]
_HOUSE: Outline = [(0, -1), (0.9, -0.3), (0.9, 0.9), (-0.9, 0.9), (-0.9, -0.3)]

# Kind of gate: its filled outlines, and the lines drawn over them.
_GATES: dict[Kind, tuple[list[Outline], list[Outline]]] = {
    Kind.AND: ([_AND], []),
    Kind.OR: ([_pointed(1)], []),
    Kind.VOTE: ([_pointed(1)], []),
    Kind.XOR: ([_pointed(0.75)], [_hollow(1.05)]),
    Kind.NOT: ([[(0, -0.55), (0.8, 1), (-0.8, 1)], _BUBBLE], []),
    Kind.PAND: ([_AND], [[(-0.9, 1), (0, -1), (0.9, 1)]]),
    Kind.SPARE: ([_PLATE], [[(-1.25, 0.4), (1.25, 0.4)], [(-0.45, 0.4), (-0.45, 1)]]),
    Kind.FDEP: ([_PLATE], [[(-1.25, 0.4), (1.25, 0.4)], [(-1.25, 0.4), (-0.6, 0.7), (-1.25, 1)]]),
}


def draw_gate(picture: Picture, gate: Gate, centre: Point) -> int:
    """Gives the node that stands for the symbol. A gate with no input is a house event."""
    if not gate.inputs:
        return _draw(picture, centre, [_HOUSE], [], "1" if gate.kind is Kind.AND else "0", 3)
    if gate.kind is Kind.VOTE:
        return _draw(picture, centre, *_GATES[gate.kind], f"{gate.least}/{len(gate.inputs)}", 1)
    word = gate.kind.name if gate.kind in (Kind.SPARE, Kind.FDEP) else ""
    return _draw(picture, centre, *_GATES[gate.kind], word, -4)


def draw_transfer(picture: Picture, centre: Point) -> int:
    return _draw(picture, centre, [_TRIANGLE], [], "", 0)


def draw_event(picture: Picture, centre: Point, fill: str = WHITE) -> int:
    return picture.place((centre[0], centre[1] - 4), (SIZE - 8, SIZE - 8), shape="circle", fillcolor=fill)


def _draw(
    picture: Picture, centre: Point, shapes: list[Outline], lines: list[Outline], text: str, drop: float
) -> int:
    x, y = centre
    for outlines, fill in ((shapes, PALE), (lines, None)):
        for outline in outlines:
            picture.stroke(*((x + dx * _HALF, y + dy * _HALF) for dx, dy in outline), fill=fill)
    label = Label(Line(text, 9 if len(text) < 5 or text.isalpha() else 7, bold=True))
    size = (SIZE + 8, SIZE - 2 * abs(drop))
    return picture.place((x, y + drop), size, label, shape="plaintext", style="solid", margin=0)
