"""The paths to failure in order of probability: an A* search on a Chernoff bound, then exact values."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xlrel.errors import LimitError
from xlrel.models.dynamic.sequences.graph import Graph, Path
from xlrel.models.measures import Floats

MAX_PATHS = 300_000

# The bound is tight for a sequence of about this many slow steps.
_LENGTHS = np.array([0.0, 1, 2, 4, 8, 16, 32])


def ranked(graph: Graph, t: float, batch: int) -> Iterator[tuple[float, Path]]:
    """Each path with its probability, the likeliest first. One is given once no bound left is above it."""
    solved: list[tuple[float, Path]] = []
    waiting: list[Path] = []
    for bound, path in _Search(graph, t).paths():
        if len(waiting) >= batch or (waiting and solved and solved[-1][0] >= bound):
            solved, waiting, batch = (
                sorted([*solved, *graph.solved(waiting, t)]),
                [],
                2 * max(len(waiting), batch // 2),
            )
        while solved and solved[-1][0] >= bound:
            yield solved.pop()
        if path is not None:
            waiting.append(path)
    yield from sorted([*solved, *graph.solved(waiting, t)], reverse=True)


class _Search:
    """For any s >= 0, steps of rates r from states left at rates e all happen by t with a probability of
    at most exp(st) times the product of r / (e + s). In logarithms, the best way to go on is a shortest path.
    """

    def __init__(self, graph: Graph, t: float) -> None:
        self.graph, self.t = graph, t
        self.tilts = _LENGTHS / t if 1e-300 < t < math.inf else np.zeros(1)
        rates = graph.space.rates
        self.exits = graph.exits
        backwards = sparse.csr_array(rates.T)
        remaining = []
        for tilt in self.tilts:
            lengths = backwards.copy()
            # A length of exactly 0 would be taken for no arc.
            lengths.data = np.log(self.exits[lengths.indices] + tilt) - np.log(lengths.data) + 1e-14
            remaining.append(csgraph.dijkstra(lengths, indices=graph.down))
        self.remaining = np.transpose(remaining)

    def paths(self) -> Iterator[tuple[float, Path | None]]:
        """Bounds that never rise, each on all the paths still to come, and the path if it is a whole one."""
        graph = self.graph
        spent = self._spent_at_start()
        lengths = (spent + self.remaining[graph.starts]).max(axis=1)
        heap: list[tuple[float, tuple[int, tuple[int, ...]], int, Floats]] = [
            (lengths[n], (int(n), ()), int(graph.starts[n]), spent[n])
            for n in np.flatnonzero(lengths < np.inf)
        ]
        heapq.heapify(heap)
        for _ in range(MAX_PATHS):
            if not heap:
                return
            length, (start, taken), state, so_far = heapq.heappop(heap)
            yield (
                math.exp(min(-length, 0.0)) * (1 - 1e-9),
                Path(start, taken) if state == graph.down else None,
            )
            if state == graph.down:
                continue
            arcs = graph.arcs(state)
            after = so_far + np.log(self.exits[state] + self.tilts) - np.log([[arc.rate] for arc in arcs])
            lengths = (after + self.remaining[[arc.target for arc in arcs]]).max(axis=1)
            for rank, arc in enumerate(arcs):
                if arc.target != graph.starts[start] and lengths[rank] < np.inf:
                    heapq.heappush(heap, (lengths[rank], (start, (*taken, rank)), arc.target, after[rank]))
        raise LimitError(
            f"more than {MAX_PATHS:,} paths would have to be compared: too many sequences are about as likely"
        )

    def _spent_at_start(self) -> Floats:
        """Minus the logarithm of each start's share of the bound, with every return to its state."""
        roots = self.graph.starts
        exits, best = self.exits[roots, None], self.remaining[roots, :1]
        with np.errstate(all="ignore"):
            # The time spent in the root is at most t, and each stay leads to failure with a chance of exp(-best).
            visits = np.minimum(np.log(self.t * (exits + self.tilts)), best + np.log1p(self.tilts / exits))
            visits = np.where(self.graph.comes_back[roots, None], visits, np.minimum(visits, 0))
            moving = np.where(exits > 0, -visits - _LENGTHS[: len(self.tilts)], 0)
            return moving - np.log(self.graph.chances)[:, None]
