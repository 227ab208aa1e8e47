"""Channels, relays and units, the one-way links between them, and shared supplies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from xlrel.errors import InputError, LimitError

# A set of units is one 64-bit word.
MAX_UNITS = 64
MAX_LINKS = 2_000


class Link(NamedTuple):
    """`capacity` is how many channels can use the link at once."""

    source: int
    target: int
    capacity: int = 1


class Supply(NamedTuple):
    """It feeds the set `units`, and fails at rate `on` while one of them runs, else at rate `off`."""

    units: int
    on: float
    off: float


@dataclass(frozen=True)
class Wiring:
    """Nodes are numbered as `names`. Bit i of a set of units stands for `units[i]`, which is table order."""

    names: tuple[str, ...]
    links: tuple[Link, ...]
    channels: tuple[int, ...]
    units: tuple[int, ...]

    @classmethod
    def of(cls, names: Iterable[str], links: Iterable[Link]) -> Wiring:
        """No link enters a channel and none leaves a unit."""
        names, links = tuple(names), tuple(links)
        for spelling in names:
            # A block diagram may list several blocks in a cell. Here they would pass for one unit.
            if "," in spelling or ";" in spelling:
                raise InputError(f'"{spelling}" looks like several names: give each link a row of its own')
        sources = dict.fromkeys(link.source for link in links)
        targets = dict.fromkeys(link.target for link in links)
        channels = tuple(node for node in sources if node not in targets)
        units = tuple(node for node in targets if node not in sources)
        if not channels:
            raise InputError('the wiring has no channel: a name found under "De" and never under "Vers"')
        if len(units) > MAX_UNITS:
            raise LimitError(f"the ring has {len(units):,} units; the limit is {MAX_UNITS}")
        return cls(names, links, channels, units)

    @property
    def spares(self) -> int:
        return len(self.units) - len(self.channels)

    @cached_property
    def unit_bits(self) -> dict[int, int]:
        """The set that holds one unit, by the unit's node."""
        return {unit: 1 << place for place, unit in enumerate(self.units)}

    def unit_names(self, units: int) -> list[str]:
        return [self.names[unit] for unit, bit in self.unit_bits.items() if units & bit]

    def extended(self, links: Iterable[Link]) -> Wiring:
        """The same channels and units, with more links."""
        return replace(self, links=(*self.links, *links))

    def stranded_channels(self) -> list[int]:
        """The channels from which no path leads to a unit."""
        feeders: list[list[int]] = [[] for _ in self.names]
        for link in self.links:
            if link.capacity:
                feeders[link.target].append(link.source)
        connected, pending = set(self.units), list(self.units)
        while pending:
            fresh = set(feeders[pending.pop()]) - connected
            connected |= fresh
            pending += fresh
        return [channel for channel in self.channels if channel not in connected]
