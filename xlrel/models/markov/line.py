"""The long-run failure rate of a birth-death chain, however strongly it drifts.

The pivots of its elimination are sums of rates, and the rate sought is the square of the least singular
value of the bidiagonal factor. Bisection finds that to full relative accuracy (Demmel and Kahan).
"""

from __future__ import annotations

import numpy as np

from xlrel.models.markov.graph import Indexes, Rates, is_dense
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

# In units of the fastest rate. Bisection is blind near underflow.
_LEAST_RATE = 1e-200


def line_decay_rate(rates: Rates, exits: Floats) -> float:
    """For sparse rates whose states stand in a line, each linked to its neighbours only."""
    if is_dense(rates):
        raise GaveUp
    from scipy.linalg import eigvalsh_tridiagonal

    order = _along_line(rates)
    scale = max(rates.max(), exits.max())
    onward = np.append(rates[order[:-1], order[1:]], 0.0) / scale
    back = np.append(0.0, rates[order[1:], order[:-1]]) / scale
    pivots, lost = [], 0.0
    for ahead, behind, out in zip(
        onward.tolist(), back.tolist(), (exits[order] / scale).tolist(), strict=True
    ):
        leaving = out + behind * lost
        pivots.append(ahead + leaving)
        if pivots[-1] < _LEAST_RATE:
            raise GaveUp
        lost = leaving / pivots[-1]
    size = len(pivots)
    squares = np.empty(2 * size - 1)
    squares[::2], squares[1::2] = pivots, (onward / pivots)[:-1] * back[1:]
    (root,) = eigvalsh_tridiagonal(
        np.zeros(2 * size), np.sqrt(squares), "i", (size, size), tol=_LEAST_RATE, lapack_driver="stebz"
    )
    if root**2 < _LEAST_RATE:
        raise GaveUp
    return float(root**2 * scale)


def _along_line(rates: Rates) -> Indexes:
    from scipy.sparse import csgraph

    links = rates + rates.T
    neighbours = np.diff(links.indptr)
    if neighbours.max() > 2 or neighbours.min() != 1:
        raise GaveUp
    order = csgraph.breadth_first_order(links, neighbours.argmin(), return_predecessors=False)
    if len(order) < len(neighbours):
        raise GaveUp
    return order
