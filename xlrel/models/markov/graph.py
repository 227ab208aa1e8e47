"""The structure of a chain, for dense and sparse rates alike. Dense rates never load scipy."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlrel.models.measures import Floats

# Off-diagonal rates from row to column: a numpy array, or a scipy CSR array without stored zeros.
Rates = Any
Flags = NDArray[np.bool_]
Indexes = NDArray[np.intp]

# Chains of up to this many states are held as dense arrays.
DENSE_STATES = 200


def is_dense(rates: Rates) -> bool:
    return isinstance(rates, np.ndarray)


def to_dense(rates: Rates) -> Floats:
    return rates if is_dense(rates) else rates.toarray()


def stored(rates: Rates) -> Rates:
    """`rates` in the form that suits its size."""
    if rates.shape[0] <= DENSE_STATES:
        return np.asarray(to_dense(rates), dtype=float)
    from scipy.sparse import csr_array

    rates = csr_array(rates, dtype=float)
    if not rates.data.all():
        rates = rates.copy()
        rates.eliminate_zeros()
    return rates


def from_transitions(sources: Indexes, targets: Indexes, values: Floats, size: int) -> Rates:
    """The matrix of these transitions. Repeated ones add up."""
    if size <= DENSE_STATES:
        rates = np.zeros((size, size))
        np.add.at(rates, (sources, targets), values)
        return rates
    from scipy.sparse import csr_array

    places = (sources.astype(np.int32), targets.astype(np.int32))
    return stored(csr_array((values, places), shape=(size, size)))


def transitions(rates: Rates) -> tuple[Indexes, Indexes, Floats]:
    """Sources, targets and rates."""
    if is_dense(rates):
        sources, targets = np.nonzero(rates)
        return sources, targets, rates[sources, targets]
    return np.repeat(np.arange(rates.shape[0]), np.diff(rates.indptr)), rates.indices, rates.data


def exit_rates(rates: Rates) -> Floats:
    return rates @ np.ones(rates.shape[1])


def among(rates: Rates, kept: Flags) -> Rates:
    """The rates between the kept states."""
    return rates if kept.all() else stored(rates[kept][:, kept])


def with_sink(rates: Rates, exits: Floats) -> Rates:
    """One more state, last and absorbing, which each state enters at its rate in `exits`."""
    size = len(exits)
    if is_dense(rates):
        whole = np.zeros((size + 1, size + 1))
        whole[:size, :size], whole[:size, size] = rates, exits
        return stored(whole)
    from scipy.sparse import csr_array, hstack

    whole_rows = hstack([rates, csr_array(exits[:, None])], format="csr")
    whole_rows.resize((size + 1, size + 1))
    return whole_rows


def reachable(rates: Rates, start: Flags) -> Flags:
    """The states that some path from a `start` state leads to, those included."""
    if is_dense(rates):
        seen = frontier = start
        while frontier.any():
            frontier = rates[frontier].any(axis=0) & ~seen
            seen = seen | frontier
        return seen
    from scipy.sparse import csgraph, csr_array, vstack

    size, origins = len(start), np.flatnonzero(start)
    if len(origins) != 1:
        rates = vstack([rates, csr_array(start[None, :].astype(float))], format="csr")
        rates.resize((size + 1, size + 1))
    found = np.zeros(size + 1, dtype=bool)
    origin = origins[0] if len(origins) == 1 else size
    found[csgraph.breadth_first_order(rates, origin, return_predecessors=False)] = True
    return found[:size]


def classes(rates: Rates) -> Indexes:
    """For each state, the number from 0 of its class: the states that lead to each other."""
    if not is_dense(rates):
        from scipy.sparse import csgraph

        return csgraph.connected_components(rates, connection="strong")[1]
    leads = (rates > 0) | np.eye(len(rates), dtype=bool)
    for _ in range(len(rates).bit_length()):
        paths = leads.astype(np.float32)
        leads = paths @ paths > 0
    return np.unique((leads & leads.T).argmax(axis=1), return_inverse=True)[1]


def closed_classes(rates: Rates) -> Indexes:
    """For each state, the number from 0 of its closed class, or -1 if it is left for good one day."""
    labels = classes(rates)
    sources, targets, _ = transitions(rates)
    left, entered = labels[sources], labels[targets]
    closed = np.ones(labels.max() + 1, dtype=bool)
    closed[left[left != entered]] = False
    return np.where(closed, np.cumsum(closed) - 1, -1)[labels]


def heaviest(labels: Indexes, weights: Floats) -> Indexes:
    """The state of greatest weight in each class, in the order of the classes. -1 is no class."""
    order = np.lexsort((-weights, labels))
    found, firsts = np.unique(labels[order], return_index=True)
    return order[firsts[found >= 0]]
