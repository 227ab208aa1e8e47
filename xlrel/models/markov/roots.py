"""The states where a chain lingers. A poor choice slows an iteration down, but cannot make it wrong."""

from __future__ import annotations

import numpy as np

from xlrel.models.markov.graph import Indexes, Rates, closed_classes, heaviest, with_sink
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

MAX_ROOTS = 512

_MOST_ROOT_ENTRIES = 40_000_000
_SCOUTING_SWEEPS = 12
_DRAINING_SWEEPS = 40
_MOST_DRAININGS = 12
_DRAINED = 1e-10


def _most_roots(size: int) -> int:
    return min(MAX_ROOTS, _MOST_ROOT_ENTRIES // size)


def find_roots(jumps: Rates, leaving: Floats) -> Indexes:
    """The busiest state, and that of each group from which only unlikely jumps lead out."""
    busy = np.ones(len(leaving))
    for _ in range(_SCOUTING_SWEEPS):
        busy = (busy + 3 * (busy @ jumps)) / 4
    likely = with_sink(jumps, leaving)
    counts = np.diff(likely.indptr)[:-1]
    strengths = likely.data / np.repeat(np.maximum.reduceat(likely.data, likely.indptr[:-2]), counts)
    for threshold in (0.1, 1e-2, 1e-3, 1e-4):
        graph = likely.copy()
        graph.data[strengths < threshold] = 0
        graph.eliminate_zeros()
        roots = heaviest(closed_classes(graph)[:-1], busy)
        if len(roots) <= _most_roots(len(leaving)):
            return np.union1d(roots, busy.argmax())
    raise GaveUp


def widen_roots(jumps: Rates, roots: Indexes, work: Work) -> Indexes:
    """Let mass drain into the roots, and add the states where it stays, as long as they are few."""
    size, onward = jumps.shape[0], jumps.T
    for _ in range(_MOST_DRAININGS):
        work.spend(_DRAINING_SWEEPS * (jumps.nnz + 4 * size))
        left = np.ones(size)
        for _ in range(_DRAINING_SWEEPS):
            previous, left = left, onward @ left
            left[roots] = 0
        left = (left + previous) / 2
        if left.sum() <= _DRAINED * size:
            break
        peaks = np.flatnonzero(left > left.max() / 4)
        if left[peaks].sum() < left.sum() / 10 or len(roots) + len(peaks) > _most_roots(size) // 4:
            break
        roots = np.union1d(roots, peaks)
    return roots
