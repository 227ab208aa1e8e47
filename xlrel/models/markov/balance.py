"""The equilibrium of a reversible chain, such as a birth-death one, from products of ratios of rates.

Mantissas and exponents are kept apart, so a valley of probability 1e-5000 between two peaks is no trouble.
"""

from __future__ import annotations

import numpy as np

from xlrel.models.markov.graph import Indexes, Rates, transitions
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

_TOLERANCE = 4e-10


def balanced_equilibrium(rates: Rates) -> Floats:
    mantissas, exponents = balanced_weights(rates)
    weights = np.ldexp(mantissas, exponents - exponents.max())
    return weights / weights.sum()


def balanced_weights(rates: Rates) -> tuple[Floats, Indexes]:
    """For sparse rates that form one class. Gives up unless every transition balances with its reverse."""
    from scipy.sparse import csgraph

    size = rates.shape[0]
    sources, targets, forward = transitions(rates)
    if size == 1 or (np.bincount(targets, minlength=size) != np.diff(rates.indptr)).any():
        raise GaveUp
    backward = rates[targets, sources]
    reached, parents = csgraph.breadth_first_order(rates, 0)
    if len(reached) < size or not backward.all():
        raise GaveUp
    states = np.arange(1, size)
    off_tree = (parents[targets] != sources) & (parents[sources] != targets)
    sources, targets, odds = sources[off_tree], targets[off_tree], (forward / backward)[off_tree]
    ratios = rates[parents[1:], states] / rates[states, parents[1:]]
    mantissas, exponents = np.frexp(np.append(1.0, ratios))
    parents[0], mantissas[0], exponents[0] = 0, 1, 0
    # Each pass doubles the stretch of the path to state 0 that a product covers.
    while parents.any():
        mantissas, carry = np.frexp(mantissas * mantissas[parents])
        exponents = exponents + exponents[parents] + carry
        parents, mantissas[0], exponents[0] = parents[parents], 1, 0
    flows = mantissas[sources] / mantissas[targets] * odds
    gaps = np.zeros(size)
    with np.errstate(over="ignore"):
        np.maximum.at(gaps, sources, abs(np.ldexp(flows, exponents[sources] - exponents[targets]) - 1))
    # The result is exact for rates changed by these gaps, which moves it by twice their sum at most.
    if not gaps.sum() <= _TOLERANCE:
        raise GaveUp
    return mantissas, exponents
