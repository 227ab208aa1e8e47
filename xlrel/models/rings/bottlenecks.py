"""What keeps a ring from being perfect, and which candidate links would relieve it.

A set of candidates is an integer with a bit for each.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from xlrel.errors import LimitError
from xlrel.models.rings.routing import LANES, Routing, Sets
from xlrel.models.rings.wiring import Link, Wiring

MAX_TRIALS = 200

_PER_CHANNEL = 8
_PER_TRIAL = 128


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def too_hard() -> LimitError:
    return LimitError(
        "the candidates can make the ring perfect, but the search for the fewest has reached its limit: "
        "offer fewer candidates"
    )


class Bottleneck:
    """The channels among `nodes` get out by links to other relays, or by units, of which n - k may fail.

    `excess` is how many channels the links to relays leave over, and `margin` how many units are reached
    beyond n - k. `to_relays` gives the capacity of each candidate that leads out to a relay, and `to_units`
    the candidates that lead to each unit not yet reached.
    """

    def __init__(self, wiring: Wiring, candidates: Sequence[Link], nodes: frozenset[int]) -> None:
        def leaves(link: Link) -> bool:
            return link.source in nodes and link.target not in nodes and link.capacity > 0

        exits = list(filter(leaves, wiring.links))
        reached = {link.target for link in exits if link.target in wiring.unit_bits}
        self.margin = len(reached) - wiring.spares
        self.excess = len(nodes.intersection(wiring.channels))
        self.excess -= sum(link.capacity for link in exits if link.target not in reached)
        self.to_relays: dict[int, int] = {}
        self.to_units: dict[int, int] = {}
        for index, link in enumerate(candidates):
            if leaves(link) and link.target not in wiring.unit_bits:
                self.to_relays[index] = min(link.capacity, len(wiring.channels))
            elif leaves(link) and link.target not in reached:
                self.to_units[link.target] = self.to_units.get(link.target, 0) | 1 << index
        self._relay_links = sum(1 << index for index in self.to_relays)
        self._widest = max(self.to_relays.values(), default=1)
        self.useful = self._relay_links | sum(self.to_units.values())

    def links_needed(self, chosen: int, allowed: int) -> int:
        """A lower bound on how many more of the `allowed` links it takes; 0 only if it is relieved."""
        margin = self.margin + sum(1 for links in self.to_units.values() if links & chosen)
        excess = self.excess - max(margin, 0)
        excess -= sum(self.to_relays[index] for index in members(chosen & self._relay_links))
        if excess <= 0:
            return 0
        if allowed & self._relay_links:
            return -(-excess // self._widest)
        return excess + max(-margin, 0)


class Trials:
    """Tries choices of candidates on the `blocking` sets, and keeps the bottlenecks that they reveal."""

    def __init__(self, wiring: Wiring, candidates: Sequence[Link], blocking: Sets) -> None:
        self.candidates = candidates
        self.bottlenecks: dict[frozenset[int], Bottleneck] = {}
        self._wiring, self._blocking = wiring, blocking
        self._count = 0
        for channel in wiring.channels:
            self._learn(frozenset([channel]))

    def is_perfect_with(self, chosen: int) -> bool:
        self._count += 1
        if self._count > MAX_TRIALS:
            raise too_hard()
        wiring = self._wiring.extended(self.candidates[index] for index in members(chosen))
        for start in range(0, len(self._blocking), LANES):
            routing = Routing(wiring, self._blocking[start : start + LANES])
            found = list(islice(routing.bottlenecks(_PER_CHANNEL), _PER_TRIAL))
            for nodes in found:
                self._learn(nodes.difference(wiring.units))
            if found:
                return False
        return True

    def _learn(self, nodes: frozenset[int]) -> None:
        if nodes not in self.bottlenecks:
            self.bottlenecks[nodes] = Bottleneck(self._wiring, self.candidates, nodes)
