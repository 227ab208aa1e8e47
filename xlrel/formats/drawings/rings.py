"""A ring's wiring, with the units that run or are lost."""

from __future__ import annotations

from collections import Counter

import numpy as np

from xlrel.formats.drawings.graphviz import MAX_EDGES, MAX_NODES, Picture, Setting, refuse_too_many
from xlrel.formats.drawings.labels import CREAM, GREEN, GREY, MINT, ORANGE, PALE, RED, WHITE, Label, Line
from xlrel.language import Text
from xlrel.models.rings.routing import Routing
from xlrel.models.rings.survival import shortage
from xlrel.models.rings.wiring import Link, Wiring

_KEY = Text(
    "Voies en ovale, relais en losange, unités en rectangle.",
    "Channels are ovals, relays diamonds, units rectangles.",
)
_RUNNING = Text("En vert : les unités en marche.", "Green: the units that run.")
_LOST = Text("En rouge : les unités perdues.", "Red: the lost units.")
_BLOCKED = Text(
    "L'anneau est bloqué : les voies en orange ne peuvent pas être toutes servies.",
    "The ring is blocked: the orange channels cannot all be served.",
)
_SURVIVES = Text("L'anneau fonctionne encore.", "The ring still works.")
_CAPACITY = Text("Un nombre sur une liaison est sa capacité.", "A number on a link is its capacity.")


def ring_picture(wiring: Wiring, lost: int, language: str) -> Picture:
    """`lost` is a set of units, as `Wiring` numbers them."""
    refuse_too_many(len(wiring.names), "nodes", MAX_NODES)
    refuse_too_many(len(wiring.links), "links", MAX_EDGES)
    short = shortage(wiring, lost)
    running = 0 if short else int(Routing(wiring, np.array([lost], np.uint64)).running()[0])
    has_relays = len(wiring.channels) + len(wiring.units) < len(wiring.names)
    picture = Picture(rankdir="LR", nodesep=0.12, ranksep=0.7 if has_relays else 2)
    nodes = [_node(picture, wiring, node, lost, running, short) for node in range(len(wiring.names))]
    own = _own_units(wiring) if has_relays else set()
    picture.rank("same" if own else "source", (nodes[channel] for channel in wiring.channels))
    picture.rank("sink", (nodes[unit] for unit in wiring.units if unit not in own))
    for link, both_ways in _merged(wiring.links):
        look: dict[str, Setting] = {"color": GREY}
        if link.capacity != 1:
            look |= {"label": Label(Line(str(link.capacity), 9)), "penwidth": 1.8 if link.capacity else 0.5}
        if not link.capacity or wiring.unit_bits.get(link.target, 0) & lost:
            look |= {"style": "dashed", "color": RED if link.capacity else GREY}
        if both_ways:
            look |= {"dir": "both", "minlen": 0}
        if link.target in own:
            picture.edge(nodes[link.target], nodes[link.source], dir="back", weight=10, **look)
        else:
            picture.edge(nodes[link.source], nodes[link.target], **look)
    keys = {
        _KEY: True,
        _CAPACITY: any(link.capacity != 1 for link in wiring.links),
        _RUNNING: running,
        _LOST: lost,
        _BLOCKED: short,
        _SURVIVES: lost and not short,
    }
    picture.legend = [key.say(language) for key, used in keys.items() if used]
    return picture


def _node(picture: Picture, wiring: Wiring, node: int, lost: int, running: int, short: list[int]) -> int:
    line = Line(wiring.names[node])
    look: dict[str, Setting] = {"height": 0.28, "width": 0.6, "margin": "0.08,0.03"}
    if node in wiring.channels:
        look |= {"shape": "ellipse", "fillcolor": PALE, "margin": 0.02}
        if node in short:
            look |= {"fillcolor": CREAM, "color": ORANGE, "penwidth": 2}
    elif node not in wiring.unit_bits:
        look |= {"shape": "diamond", "margin": 0, "height": 0.5}
    elif wiring.unit_bits[node] & lost:
        line = line._replace(colour=WHITE, bold=True)
        look |= {"fillcolor": RED, "color": RED}
    elif wiring.unit_bits[node] & running:
        look |= {"fillcolor": MINT, "color": GREEN}
    return picture.node(Label(line), **look)


def _own_units(wiring: Wiring) -> set[int]:
    """The units of a single channel. Put on its left, they keep their links clear of the relays."""
    feeds = Counter(link.target for link in wiring.links)
    direct = {link.target for link in wiring.links if link.source in wiring.channels}
    return {unit for unit in wiring.units if feeds[unit] == 1 and unit in direct}


def _merged(links: tuple[Link, ...]) -> list[tuple[Link, bool]]:
    """The links, where two that mirror each other are one that goes both ways."""
    merged: list[tuple[Link, bool]] = []
    for link in links:
        mirror = (Link(link.target, link.source, link.capacity), False)
        if mirror in merged:
            merged[merged.index(mirror)] = (mirror[0], True)
        else:
            merged.append((link, False))
    return merged
