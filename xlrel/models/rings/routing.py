"""Maximum flows for thousands of failure sets at once.

Each failure set is one bit, its lane, of a Python integer, so one `&` takes a step of Ford and Fulkerson's
search in every lane. All is whole numbers: nothing is rounded or sampled.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from xlrel.models.rings.wiring import Wiring

Sets = NDArray[np.uint64]

# Enough lanes to hide the interpreter's cost, few enough to stay in the processor's cache.
LANES = 1 << 15


class _Load:
    """How many channels use one link: `at_least[i]` holds the lanes where more than i do."""

    def __init__(self, capacity: int, everywhere: int) -> None:
        self.at_least = [0] * capacity
        self.everywhere = everywhere
        self.room = everywhere

    def change(self, lanes: int, more: bool) -> None:
        at_least = self.at_least
        for level in range(len(at_least)):
            # The level to flip is the first clear one going up, or the last set one going down.
            if more:
                carried = lanes & at_least[level]
            else:
                carried = lanes & at_least[level + 1] if level + 1 < len(at_least) else 0
            at_least[level] ^= lanes ^ carried
            lanes = carried
            if not lanes:
                break
        self.room = self.everywhere ^ at_least[-1]


# The node that an arc leads to, its link, and whether taking it adds a channel to the link or removes one.
_Arc = tuple[int, _Load, bool]


class Routing:
    """Serves the channels in each of the failure sets `lost`, taking the units in table order.

    A unit is taken if it can serve one more channel, rerouting the others as needed. The sets of units that
    can be used together form a matroid, so this greedy choice is both a maximum flow and the first in order.
    """

    def __init__(self, wiring: Wiring, lost: Sets) -> None:
        self._count = len(lost)
        self._everywhere = everywhere = (1 << self._count) - 1
        self._upstream: list[list[_Arc]] = [[] for _ in wiring.names]
        self._downstream: list[list[_Arc]] = [[] for _ in wiring.names]
        for source, target, capacity in wiring.links:
            if capacity:
                load = _Load(min(capacity, len(wiring.channels)), everywhere)
                self._upstream[target].append((source, load, True))
                self._upstream[source].append((target, load, False))
                self._downstream[source].append((target, load, True))
                self._downstream[target].append((source, load, False))
        self._waiting = dict.fromkeys(wiring.channels, everywhere)
        self._running = [
            self._take(unit, self._unserved() & ~dead)
            for unit, dead in zip(wiring.units, _to_lanes(lost, len(wiring.units)), strict=True)
        ]

    def running(self) -> Sets:
        """The units that run in each failure set."""
        words = np.zeros((self._count, 8), np.uint8)
        for place, bits in enumerate(_to_bits(self._running, self._count)):
            words[:, place // 8] |= bits << place % 8
        return words.view("<u8").ravel()

    def blocked(self) -> NDArray[np.bool_]:
        """Whether each failure set leaves a channel unserved."""
        return _to_bits([self._unserved()], self._count)[0].astype(bool)

    def bottlenecks(self, most: int) -> Iterator[frozenset[int]]:
        """Sets of nodes that hold more channels than can get out: the near side of a minimum cut."""
        for channel, lanes in self._waiting.items():
            if not lanes:
                continue
            reached = self._spread(channel, lanes)
            for _ in range(most):
                lane = lanes & -lanes
                nodes = frozenset(node for node, where in reached.items() if where & lane)
                yield nodes
                alike = lanes
                for node, where in reached.items():
                    alike &= where if node in nodes else ~where
                lanes ^= alike
                if not lanes:
                    break

    def _unserved(self) -> int:
        lanes = 0
        for waiting in self._waiting.values():
            lanes |= waiting
        return lanes

    def _take(self, unit: int, lanes: int) -> int:
        """Search from `unit` for a waiting channel and route it. Gives the lanes where one was found."""
        unseen = [self._everywhere] * len(self._upstream)
        unseen[unit] = 0
        fresh, queue = {unit: lanes}, deque([unit])
        steps: list[tuple[int, _Arc, int]] = []
        ends = [0] * len(unseen)
        searching = lanes
        while queue and searching:
            node = queue.popleft()
            here = fresh.pop(node) & searching
            for arc in self._upstream[node] if here else ():
                other, load, more = arc
                moved = (load.room if more else load.at_least[0]) & here
                if not moved or not (moved := moved & unseen[other]):
                    continue
                unseen[other] ^= moved
                steps.append((node, arc, moved))
                if found := moved & self._waiting.get(other, 0):
                    self._waiting[other] ^= found
                    ends[other] |= found
                    searching ^= found
                    here ^= found
                if other not in fresh:
                    queue.append(other)
                fresh[other] = fresh.get(other, 0) | moved
        # A lane enters a node once, so the steps read backwards trace one path in each.
        for node, (other, load, more), moved in reversed(steps):
            if on_path := moved & ends[other]:
                load.change(on_path, more)
                ends[node] |= on_path
        return lanes ^ searching

    def _spread(self, channel: int, lanes: int) -> dict[int, int]:
        """The lanes in which `channel` could still be routed to each node."""
        reached, pending = {channel: lanes}, {channel}
        while pending:
            node = pending.pop()
            for other, load, more in self._downstream[node]:
                before = reached.get(other, 0)
                after = before | (reached[node] & (load.room if more else load.at_least[0]))
                if after != before:
                    reached[other] = after
                    pending.add(other)
        return reached


def _to_lanes(sets: Sets, units: int) -> list[int]:
    """For each unit, the lanes whose set holds it."""
    octets = np.ascontiguousarray(sets.astype("<u8").view(np.uint8).reshape(-1, 8).T)
    rows = (np.packbits(octets[place // 8] & (1 << place % 8), bitorder="little") for place in range(units))
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def _to_bits(lanes: Sequence[int], count: int) -> NDArray[np.uint8]:
    size = (count + 7) // 8
    octets = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in lanes), np.uint8)
    return np.unpackbits(octets.reshape(len(lanes), size), axis=1, count=count, bitorder="little")
