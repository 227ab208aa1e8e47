"""A model given by its moves, and the part of it that has been looked at so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlrel.models.automata.exploration import Condition, Successors, batch_size, gather
from xlrel.models.automata.packing import Flags, Indexes, Packing, StateIndex, States
from xlrel.models.measures import Floats


@dataclass(frozen=True)
class Process:
    """The first five fields are those of `exploration.explore`.

    `distance` says about how many failures each state is from being down; it only steers simulations.
    `draw_initial(runs, generator)` gives states and likelihood weights, for an initial distribution too
    large to list. `initial` then holds a few likely states, and only steers too.
    """

    sizes: Sequence[int]
    initial: States
    probabilities: Floats
    successors: Successors
    is_up: Condition
    distance: Callable[[States], Floats] | None = None
    draw_initial: Callable[[int, np.random.Generator], tuple[States, Floats]] | None = None


class Growing:
    """A vector that takes additions in amortised constant time."""

    def __init__(self, dtype: type) -> None:
        self._room: np.ndarray = np.empty(64, dtype)
        self.values: Any = self._room[:0]

    def __len__(self) -> int:
        return len(self.values)

    def extend(self, more: np.ndarray) -> None:
        start, end = len(self), len(self) + len(more)
        if end > len(self._room):
            self._room = np.concatenate([self.values, np.empty(end, self._room.dtype)])
        self._room[start:end] = more
        self.values = self._room[:end]


class Edges(NamedTuple):
    """`source` is a position among the states that were expanded, and `target` a state's number."""

    source: Indexes
    target: Indexes
    rate: Floats


class Known:
    """The states met so far, numbered."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.index = StateIndex(Packing(process.sizes))
        self._up = Growing(bool)

    def __len__(self) -> int:
        return len(self.index)

    @property
    def up(self) -> Flags:
        return self._up.values

    def number(self, states: States) -> Indexes:
        count = len(self)
        numbers = self.index.add(self.index.packing.pack(np.asarray(states, self.index.packing.dtype)))
        if len(self) > count:
            self._up.extend(self.process.is_up(self.index.states(slice(count, None))))
        return numbers

    def find(self, states: States) -> Indexes:
        return self.index.find(self.index.packing.pack(states))

    def expand(self, numbers: Indexes) -> Edges:
        """The moves out of these states, but for self-loops."""
        parts, size = [], batch_size(self.index.packing)
        for first in range(0, len(numbers), size):
            states = self.index.states(numbers[first : first + size])
            moves = gather(self.process.successors(states), states)
            parts.append((moves.source + first, self.number(moves.target), moves.rate))
        source, target, rate = (np.concatenate(part) for part in zip(*parts, strict=True))
        real = target != numbers[source]
        return Edges(source[real], target[real], rate[real])
