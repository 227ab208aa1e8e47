"""Every loss of up to n - k units: whether the ring survives it, and which units then run."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlrel import progress
from xlrel.errors import InputError, LimitError
from xlrel.models.rings.routing import LANES, Routing, Sets
from xlrel.models.rings.wiring import Wiring

MAX_FAILURE_SETS = 5_000_000
MAX_LISTED_SETS = 100_000

_MOST_NAMES_IN_A_MESSAGE = 8


class Survival:
    """All that follows from the wiring alone, whatever the rates.

    `survived` holds the sets of lost units that leave the ring working, in increasing order, and `running`
    the units that run after each. `blocking` holds the other sets of at most n - k units.
    """

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        refuse_unworkable(wiring)
        lost = failure_sets(wiring)
        running, blocked = np.empty_like(lost), np.empty(len(lost), bool)
        for start in range(0, len(lost), LANES):
            batch = slice(start, start + LANES)
            routing = Routing(wiring, lost[batch])
            running[batch], blocked[batch] = routing.running(), routing.blocked()
            progress.report("failure sets of the ring", min(batch.stop, len(lost)), len(lost))
        self.survived, self.running, self.blocking = lost[~blocked], running[~blocked], lost[blocked]

    @property
    def is_perfect(self) -> bool:
        return not len(self.blocking)

    def find(self, lost: Sets) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Where each set stands in `survived`, and whether it is there at all."""
        return find(self.survived, lost)

    @cached_property
    def minimal_blocking_sets(self) -> Sets:
        """The blocking sets that stop blocking when any one of their units is given back."""
        minimal = self.blocking
        for bit in map(np.uint64, self.wiring.unit_bits.values()):
            minimal = minimal[(minimal & bit == 0) | self.find(minimal & ~bit)[1]]
        return minimal

    @cached_property
    def blocking_names(self) -> list[list[str]]:
        """The minimal blocking sets by name, sorted by size and then by name."""
        count = len(self.minimal_blocking_sets)
        if count > MAX_LISTED_SETS:
            raise LimitError(
                f"the ring has {count:,} minimal blocking sets; the limit is {MAX_LISTED_SETS:,}"
            )
        named = (sorted(self.wiring.unit_names(units)) for units in self.minimal_blocking_sets.tolist())
        return sorted(named, key=lambda names: (len(names), names))


def find(ordered: Sets, wanted: Sets) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Where each of `wanted` stands in `ordered`, which is not empty, and whether it is there at all."""
    places = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return places, ordered[places] == wanted


def failure_sets(wiring: Wiring) -> Sets:
    """Every set of at most n - k units, in increasing order."""
    units, spares = len(wiring.units), wiring.spares
    count = sum(math.comb(units, size) for size in range(spares + 1))
    if count > MAX_FAILURE_SETS:
        raise LimitError(
            f"a ring of {len(wiring.channels)} channels and {units} units has {count:,} failure sets; "
            f"the limit is {MAX_FAILURE_SETS:,}"
        )
    sets = np.zeros(count, np.uint64)
    filled = 1
    for bit in map(np.uint64, wiring.unit_bits.values()):
        larger = sets[:filled][np.bitwise_count(sets[:filled]) < spares] | bit
        sets[filled : filled + len(larger)] = larger
        filled += len(larger)
    return sets


def shortage(wiring: Wiring, lost: int) -> list[int]:
    """Channels that cannot all be served once the units `lost` have failed; none if the ring works."""
    nodes = next(Routing(wiring, np.array([lost], np.uint64)).bottlenecks(1), frozenset())
    return [channel for channel in wiring.channels if channel in nodes]


def refuse_unworkable(wiring: Wiring) -> None:
    """A ring that is down before any failure is a slip in the wiring, not a reliability of 0."""
    if wiring.spares < 0:
        raise InputError(
            f"the ring has {len(wiring.channels)} channels ({listed(wiring, wiring.channels)}) but only "
            f"{len(wiring.units)} units ({listed(wiring, wiring.units)})"
        )
    if channels := shortage(wiring, 0):
        raise InputError(
            f"the channels {listed(wiring, channels)} cannot all be served at once, even with no failure"
        )


def listed(wiring: Wiring, nodes: list[int] | tuple[int, ...]) -> str:
    """The names of `nodes`, as a message shows them."""
    names = [wiring.names[node] for node in nodes[:_MOST_NAMES_IN_A_MESSAGE]]
    return ", ".join(names) + ("..." if len(nodes) > len(names) else "")
