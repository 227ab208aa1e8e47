"""Block diagrams, networks and Markov graphs, laid out by Graphviz."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from xlrel.formats.drawings.graphviz import MAX_EDGES, MAX_NODES, Picture, Setting, refuse_too_many
from xlrel.formats.drawings.labels import GREEN, GREY, MINT, NAVY, PALE, PINK, RED, WHITE, Label, Line, figure
from xlrel.language import Text
from xlrel.models.boolean.graphs import Edge

MAX_STATES = 100
MAX_TRANSITIONS = 300

# With more, a layout in columns can take minutes, so the states are spread by springs.
_MOST_TRANSITIONS_IN_COLUMNS = 120
_UP_AND_DOWN = Text("États de marche en vert, de panne en rouge.", "Up states are green, down states red.")
_INITIAL = Text("Double contour : état initial.", "Double outline: an initial state.")


def _terminals(picture: Picture, terminals: tuple[str, str]) -> dict[str, int]:
    nodes = {}
    for name, side in zip(terminals, ("source", "sink"), strict=True):
        label = Label(Line(name, colour=WHITE, bold=True))
        nodes[name] = picture.node(
            label, shape="circle", fillcolor=NAVY, color=NAVY, width=0.35, fixedsize="true"
        )
        picture.rank(side, [nodes[name]])
    return nodes


def _block(picture: Picture, label: Label) -> int:
    return picture.node(label, fillcolor=PALE, height=0.4, margin="0.11,0.07")


def diagram_picture(
    edges: Sequence[Edge], terminals: tuple[str, str], label_of: Callable[[str], Label]
) -> Picture:
    blocks = dict.fromkeys(name for edge in edges for name in edge[:2] if name not in terminals)
    refuse_too_many(len(blocks), "blocks", MAX_NODES)
    refuse_too_many(len(edges), "arrows", MAX_EDGES)
    picture = Picture(rankdir="LR", ranksep=0.55)
    nodes = _terminals(picture, terminals) | {name: _block(picture, label_of(name)) for name in blocks}
    for edge in edges:
        picture.edge(nodes[edge.start], nodes[edge.end])
    return picture


def network_picture(
    edges: Sequence[Edge], terminals: tuple[str, str], label_of: Callable[[str], Label]
) -> Picture:
    """Each link is a block between two nodes, which stand in columns by their distance from the source."""
    refuse_too_many(len(edges), "links", MAX_NODES)
    picture = Picture(rankdir="LR", ranksep=0.3, nodesep=0.3)
    nodes = _terminals(picture, terminals)
    for name in dict.fromkeys(name for edge in edges for name in edge[:2] if name not in terminals):
        nodes[name] = picture.node(Label(Line(name, 9)), shape="ellipse", width=0.3, height=0.3, margin=0.02)
    distance = _distances(edges, terminals)
    for edge in edges:
        near, far = sorted(edge[:2], key=lambda name: distance.get(name, 0))
        block = _block(picture, label_of(edge.component or ""))
        span = int(distance.get(near) != distance.get(far))
        picture.edge(nodes[near], block, dir="none", minlen=span)
        picture.edge(block, nodes[far], dir="none", minlen=span)
    return picture


def _distances(edges: Sequence[Edge], terminals: tuple[str, str]) -> dict[str, int]:
    source, target = terminals
    distance, front = {source: 0, target: len(edges) + 1}, {source}
    for steps in range(1, len(edges) + 1):
        touched = (name for edge in edges if front.intersection(edge[:2]) for name in edge[:2])
        front = {name for name in touched if name not in distance}
        distance |= dict.fromkeys(front, steps)
    return distance


def refuse_large_chain(states: int, transitions: int) -> None:
    refuse_too_many(states, "states", MAX_STATES)
    refuse_too_many(transitions, "transitions", MAX_TRANSITIONS)


def chain_picture(
    names: Sequence[str],
    transitions: Sequence[tuple[int, int, str]],
    initial: Sequence[float] | None,
    up: Sequence[bool] | None,
    language: str,
) -> Picture:
    """`transitions` go from a state to a state, and carry their rate as text."""
    in_columns = len(transitions) <= _MOST_TRANSITIONS_IN_COLUMNS
    picture = Picture(rankdir="LR", ranksep=0.35, nodesep=0.3, layout="dot" if in_columns else "neato")
    nodes = []
    for state, name in enumerate(names):
        start = initial[state] if initial else 0
        look: dict[str, Setting] = {"fillcolor": PALE, "peripheries": 2 if start else 1}
        if up:
            look |= {"fillcolor": MINT, "color": GREEN} if up[state] else {"fillcolor": PINK, "color": RED}
        label = Label(
            Line(name), Line(f"P(0) = {figure(start)}" if 0 < start < 1 else "", 8, GREY), columns=16
        )
        nodes.append(picture.node(label, shape="ellipse", width=0.5, height=0.5, margin=0.03, **look))
    for source, target, rate in transitions:
        picture.edge(
            nodes[source], nodes[target], label=Label(Line(rate, 9, NAVY), columns=30), color=GREY, len=3
        )
    picture.legend = [key.say(language) for key, used in ((_UP_AND_DOWN, up), (_INITIAL, initial)) if used]
    return picture
