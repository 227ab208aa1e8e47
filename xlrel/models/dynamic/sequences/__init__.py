"""The most probable ways in which a system first fails.

A history's sequence is what happened to the part that failed since that part was last in its state of
time 0. Parts are the independent inputs of a top OR, or else the whole system. Each failed history has
one sequence, so their probabilities add up to the unreliability.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.boolean.integrals import integrals, whole_integral
from xlrel.models.dynamic.circuit import Circuit
from xlrel.models.dynamic.rules import Rules
from xlrel.models.dynamic.sequences.graph import Change, Graph, Path
from xlrel.models.dynamic.sequences.search import ranked
from xlrel.models.dynamic.splitting import in_series
from xlrel.models.measures import Floats

MAX_PARTS = 1_000
MAX_INTEGRALS = 3_000


class FailureSequence(NamedTuple):
    changes: tuple[Change, ...]
    probability: float


def likeliest(circuit: Circuit, top: int, t: float, count: int) -> tuple[list[FailureSequence], float]:
    """The `count` most probable sequences that end by `t`, and the probability of them all."""
    circuit, parts = in_series(circuit, top)
    if len(parts) > MAX_PARTS:
        raise LimitError(f"the system has {len(parts):,} parts in series; the limit is {MAX_PARTS:,}")
    race = _Race([Graph(Rules(circuit, part, lumped=False)) for part in parts], t)
    candidates = (
        zip(ranked(graph, t, 2 * count), itertools.repeat(part)) for part, graph in enumerate(race.graphs)
    )
    kept: list[tuple[float, int, Path]] = []
    for (alone, path), part in heapq.merge(*candidates, reverse=True):
        # The other parts can only make a sequence less likely than it is alone.
        if alone <= (kept[0][0] * (1 + 1e-9) if len(kept) == count else 0):
            break
        add = heapq.heappush if len(kept) < count else heapq.heappushpop
        add(kept, (alone * race.share_first(part, path, alone), part, path))
    found = [
        FailureSequence(race.graphs[part].changes(path), chance) for chance, part, path in kept if chance
    ]
    # Sequences that are equally likely differ by rounding, which must not decide their order.
    found.sort(key=lambda sequence: (-float(f"{sequence.probability:.9e}"), str(sequence.changes)))
    return found, race.unreliability()


class _Race:
    """Independent parts, of which the first to fail stops the system. At time 0, the first listed does."""

    def __init__(self, graphs: list[Graph], t: float) -> None:
        self.graphs, self.t = graphs, t
        self.chains = [graph.space.chain() for graph in graphs]
        self.pace = max(float(graph.exits.max()) for graph in graphs)
        self._reliabilities: dict[bytes, Floats] = {}
        self._shares: dict[tuple[int, int, tuple[str, ...]], float] = {}

    def unreliability(self) -> float:
        t = np.array([self.t])
        earlier_work = np.cumprod([1.0, *self._working(t)[:-1, 0]])
        return float(earlier_work @ [chain.unreliability(t)[0] for chain in self.chains])

    def share_first(self, part: int, path: Path, alone: float) -> float:
        """The chance that the other parts still work when this path ends."""
        graph = self.graphs[part]
        if len(self.graphs) == 1 or not path.arcs:
            return float(self._working(np.zeros(1))[:part].prod())
        # How long a path takes depends only on its start and on the rates at which its states are left.
        states = graph.states(path)
        key = part, states[0], tuple(sorted(f"{rate:.12e}" for rate in graph.exits[states]))
        if key not in self._shares:
            if len(self._shares) == MAX_INTEGRALS:
                raise LimitError(f"more than {MAX_INTEGRALS:,} sequences would have to be compared")
            density = graph.density(path)

            def first(times: Floats) -> Floats:
                return density(times) * np.delete(self._working(times), part, axis=0).prod(axis=0)

            if math.isinf(self.t):
                self._shares[key] = whole_integral(first, self.pace) / alone
            else:
                self._shares[key] = float(integrals(first, np.array([self.t]), self.pace, {})[0]) / alone
        return self._shares[key]

    def _working(self, times: Floats) -> Floats:
        """A row for each part. Most integrals ask for the same times."""
        key = times.tobytes()
        if key not in self._reliabilities:
            self._reliabilities[key] = np.array([chain.reliability(times) for chain in self.chains])
        return self._reliabilities[key]
