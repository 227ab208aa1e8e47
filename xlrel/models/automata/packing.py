"""States packed into 64-bit words, and a hash table that numbers whole arrays of them at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# One row for each variable and one column for each state.
States = NDArray[np.signedinteger[Any]]
# One row for each word and one column for each state.
Keys = NDArray[np.uint64]
Indexes = NDArray[np.intp]
Flags = NDArray[np.bool_]

_EMPTY = -1


class Packing:
    """Variable `i` runs from 0 to `sizes[i] - 1`. A state takes as many words as it needs."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = [int(size) for size in sizes]
        self.dtype = np.min_scalar_type(-max(self.sizes, default=1) - 1)
        self.words: list[list[int]] = [[]]
        span = 1
        for variable, size in enumerate(self.sizes):
            if span * size >= 2**63:
                self.words.append([])
                span = 1
            self.words[-1].append(variable)
            span *= size

    def pack(self, states: States) -> Keys:
        keys = np.zeros((len(self.words), states.shape[1]), np.int64)
        for key, variables in zip(keys, self.words, strict=True):
            for variable in variables:
                key *= self.sizes[variable]
                key += states[variable]
        return keys.view(np.uint64)

    def unpack(self, keys: Keys) -> States:
        states = np.empty((len(self.sizes), keys.shape[1]), self.dtype)
        for word, variables in zip(keys, self.words, strict=True):
            key = word.astype(np.int64)
            for variable in reversed(variables):
                rest = key // self.sizes[variable]
                states[variable] = key - rest * self.sizes[variable]
                key = rest
        return states


def distinct(numbers: Indexes) -> Indexes:
    """As `np.unique`, which hashes large arrays of integers far more slowly than they can be sorted."""
    ordered = np.sort(numbers)
    return ordered[np.diff(ordered, prepend=-1) != 0]


def scramble(words: Keys) -> Keys:
    """The SplitMix64 finaliser: each bit of the result depends on every bit of the word."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))


class StateIndex:
    """Numbers states from 0 as they are added. Open addressing; whole keys are compared, never hashes."""

    def __init__(self, packing: Packing) -> None:
        self.packing = packing
        self._count = 0
        self._keys: Keys = np.zeros((len(packing.words), 256), np.uint64)
        self._slots = np.full(1024, _EMPTY, np.int32)

    def __len__(self) -> int:
        return self._count

    def states(self, numbers: Indexes | slice = slice(None)) -> States:
        return self.packing.unpack(self._keys[:, : self._count][:, numbers])

    def find(self, keys: Keys) -> Indexes:
        """The number of each state, or -1."""
        slots = self._first_slots(keys)
        numbers = self._slots[slots].astype(np.intp)
        pending = np.flatnonzero((numbers != _EMPTY) & self._differ(numbers, keys))
        while pending.size:
            slots[pending] = (slots[pending] + 1) & (len(self._slots) - 1)
            numbers[pending] = found = self._slots[slots[pending]]
            pending = pending[(found != _EMPTY) & self._differ(found, keys[:, pending])]
        return numbers

    def add(self, keys: Keys) -> Indexes:
        """The number of each state, new or not. A state may come several times."""
        self._reserve(self._count + keys.shape[1])
        numbers = np.empty(keys.shape[1], np.intp)
        pending, slots = np.arange(keys.shape[1]), self._first_slots(keys)
        while pending.size:
            claims = np.flatnonzero(self._slots[slots] == _EMPTY)
            # Of the states that claim one slot, the one whose mark stays there takes it.
            self._slots[slots[claims]] = claims
            winners = claims[self._slots[slots[claims]] == claims]
            start, self._count = self._count, self._count + len(winners)
            self._slots[slots[winners]] = np.arange(start, self._count)
            self._keys[:, start : self._count] = keys[:, winners]
            numbers[pending] = found = self._slots[slots]
            left = np.flatnonzero(self._differ(found, keys))
            pending, keys, slots = pending[left], keys[:, left], (slots[left] + 1) & (len(self._slots) - 1)
        return numbers

    def _differ(self, numbers: NDArray[np.signedinteger[Any]], keys: Keys) -> Flags:
        differ = self._keys[0][numbers] != keys[0]
        for stored, word in zip(self._keys[1:], keys[1:], strict=True):
            differ |= stored[numbers] != word
        return differ

    def _first_slots(self, keys: Keys) -> Indexes:
        mixed = scramble(keys[0])
        for word in keys[1:]:
            mixed = scramble(mixed ^ word)
        return (mixed & np.uint64(len(self._slots) - 1)).astype(np.intp)

    def _reserve(self, count: int) -> None:
        if count <= self._keys.shape[1]:
            return
        room = 1 << count.bit_length()
        known = self._keys[:, : self._count]
        self._keys = np.zeros((len(known), room), np.uint64)
        self._keys[:, : self._count] = known
        self._slots = np.full(4 * room, _EMPTY, np.int32)
        pending, slots = np.arange(self._count), self._first_slots(known)
        while pending.size:
            free = self._slots[slots] == _EMPTY
            self._slots[slots[free]] = pending[free]
            left = self._slots[slots] != pending
            pending, slots = pending[left], (slots[left] + 1) & (len(self._slots) - 1)
