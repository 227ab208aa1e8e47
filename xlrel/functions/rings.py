"""Redundancy rings, from their wiring."""

from __future__ import annotations

from typing import TYPE_CHECKING

from xlrel.cells.numbers import rate
from xlrel.cells.rings import read_candidates, read_supplies, read_wiring
from xlrel.cells.values import Grid, Result, Value
from xlrel.errors import located
from xlrel.functions.cache import cached_by_content
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.measures import declare_measures
from xlrel.functions.registry import declare
from xlrel.language import Text

if TYPE_CHECKING:
    from xlrel.models.markov import Chain
    from xlrel.models.rings.ring import Ring

ALREADY_PERFECT = "no link is needed: the ring is perfect"
CANNOT_BE_PERFECT = "these links cannot make the ring perfect"


@cached_by_content(8)
def analysed(wiring: Value) -> Ring:
    from xlrel.models.rings.ring import Ring

    with located("wiring"):
        return Ring(read_wiring(wiring))


_WIRING = Argument(
    "wiring",
    unread,
    Text(
        "Table De | Vers | Capacité : les liaisons des voies vers les unités, à travers les relais.",
        "Table From | To | Capacity: the links from the channels, through the relays, to the units.",
    ),
)
_RATES = [
    Argument(
        "lambda_on",
        rate,
        Text("Taux de défaillance d'une unité en marche.", "Failure rate of a running unit."),
    ),
    Argument(
        "lambda_off",
        rate,
        Text(
            "Taux de défaillance d'une unité en attente ; lambda_on en redondance chaude.",
            "Failure rate of a waiting unit; lambda_on for hot spares.",
        ),
    ),
]
_SUPPLIES = Argument(
    "supplies",
    unread,
    Text(
        "Table Unité | Alimentation | Lambda on | Lambda off : les alimentations partagées et leurs taux.",
        "Table Unit | Supply | Lambda on | Lambda off: the shared supplies and their rates.",
    ),
    optional=True,
)
_CANDIDATES = Argument(
    "candidates",
    unread,
    Text(
        "Table De | Vers | Capacité des liaisons que l'on peut ajouter.",
        "Table From | To | Capacity of the links that may be added.",
    ),
)

_EXAMPLE: Grid = [["De", "Vers"], ["K1", "M1"], ["K1", "M3"], ["K2", "M2"], ["K2", "M3"], ["K2", "M4"]]


def _life(wiring: Value, on: float, off: float, supplies: Value) -> Chain:
    ring = analysed(wiring)
    if supplies is None:
        return ring.chain(on, off)
    with located("supplies"):
        return ring.chain(on, off, read_supplies(supplies, ring.wiring))


declare_measures(
    "rings",
    "ANNEAU",
    Text("d'un anneau de redondance", "of a redundancy ring"),
    [_WIRING, *_RATES],
    [_SUPPLIES],
    build=_life,
    examples={
        "R": Example((_EXAMPLE, 8e-7, 8e-8, 131400), 0.989621),
        "Q": Example((_EXAMPLE, 8e-7, 8e-8, 131400), 0.0103787),
        "MTTF": Example((_EXAMPLE, 8e-7, 8e-8), 1517857),
    },
)


@declare(
    "rings",
    "ANNEAU_PARFAIT",
    Text(
        "VRAI si l'anneau de k voies et n unités survit à toute perte de n - k unités.",
        "TRUE if the ring of k channels and n units survives every loss of n - k units.",
    ),
    [_WIRING],
    Example((_EXAMPLE,), False),
)
def is_perfect(wiring: Value) -> bool:
    return analysed(wiring).survival.is_perfect


@declare(
    "rings",
    "ANNEAU_COUPES",
    Text(
        "Ensembles minimaux d'au plus n - k unités dont la perte arrête l'anneau, un par ligne.",
        "The minimal sets of at most n - k units whose loss stops the ring, one a row.",
    ),
    [_WIRING],
    Example((_EXAMPLE,), [["M1, M3"]]),
    array=True,
)
def blocking_sets(wiring: Value) -> Result:
    return [[", ".join(names)] for names in analysed(wiring).survival.blocking_names] or [[""]]


@declare(
    "rings",
    "ANNEAU_AMELIORE",
    Text(
        "Le moins de liaisons candidates qui rendent l'anneau parfait, une par ligne, ou un message.",
        "The fewest candidate links that make the ring perfect, one a row, or a message.",
    ),
    [_WIRING, _CANDIDATES],
    Example((_EXAMPLE, [["De", "Vers"], ["K2", "M1"], ["K1", "M4"]]), [["K1", "M4", 1]]),
    array=True,
)
@cached_by_content(8)
def improvement(wiring: Value, candidates: Value) -> Result:
    from xlrel.models.rings.improvement import fewest_links

    ring = analysed(wiring)
    with located("candidates"):
        names, links = read_candidates(candidates, ring.wiring)
        chosen = fewest_links(ring.survival, names, links)
    if not chosen:
        return [[CANNOT_BE_PERFECT if chosen is None else ALREADY_PERFECT]]
    return [[names[links[i].source], names[links[i].target], links[i].capacity] for i in chosen]
