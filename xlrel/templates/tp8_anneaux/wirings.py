"""The wirings of the exercise's rings, as rows of De | Vers | Capacité."""

from __future__ import annotations

from collections.abc import Iterable

from xlrel.templates.kit import Content

Rows = list[list[Content]]

HEADER = ("De", "Vers", "Capacité")

_SECTORS = range(1, 5)
_POSITIONS = [(sector, f"{sector}{place}") for sector in _SECTORS for place in (1, 2, 3)]
_SPARES = [(pair, f"R{pair}{place}") for pair in (1, 2) for place in (1, 2)]


def _links(ends: Iterable[tuple[str, str]]) -> Rows:
    return [[start, end, 1] for start, end in ends]


MEMORY = _links(
    (computer, f"M{card}")
    for computer, cards in (("K1", (1, 2, 3)), ("K2", (3, 4, 5)), ("K3", (5, 6, 1)))
    for card in cards
)

UNITS_12_OF_16 = [f"A{label}" for _, label in _POSITIONS] + [spare for _, spare in _SPARES]
RING_12_OF_16 = [
    *_links((f"V{label}", f"A{label}") for _, label in _POSITIONS),
    *_links((f"V{label}", f"Secteur{sector}") for sector, label in _POSITIONS),
    *_links((f"Secteur{sector}", f"Paire{pair}") for sector in _SECTORS for pair in (1, 2)),
    *_links((f"Paire{pair}", spare) for pair, spare in _SPARES),
]

# A relay between two neighbours carries a signal either way, so it is two links.
_NEIGHBOURS = [(f"Secteur{a}", f"Secteur{b}") for a, b in ((1, 2), (3, 4), (2, 3), (4, 1))]
CANDIDATES = _links(ends for a, b in [*_NEIGHBOURS, ("Paire1", "Paire2")] for ends in ((a, b), (b, a)))

UNITS_8_OF_12 = [f"A{number}" for number in range(1, 13)]
RING_8_OF_12 = [
    *_links((f"V{number}", "Anneau") for number in range(1, 9)),
    *_links(("Anneau", unit) for unit in UNITS_8_OF_12),
]
