"""The strong stochastic order, exact lumping, and lumped bounds."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from xlrel.models.markov.graph import Indexes, Rates, transitions
from xlrel.models.measures import Floats

# Two sums this close, relatively, are one sum rounded in two ways.
TOLERANCE = 1e-12
# Every double, written in its shortest form, is a whole number of 1e-345.
_DECIMALS = 345


def is_below(p: Floats, q: Floats) -> bool:
    """Whether p <=st q: no tail of p is heavier. A tail near 1 is compared through its complement."""
    tail_p, tail_q = np.cumsum(p[::-1])[-2::-1], np.cumsum(q[::-1])[-2::-1]
    head_p, head_q = np.cumsum(p)[:-1], np.cumsum(q)[:-1]
    slack = 1 + TOLERANCE
    return bool(np.where(tail_q < 0.5, tail_p <= tail_q * slack, head_q <= head_p * slack).all())


@dataclass
class NotLumpable(Exception):
    """Two states of one class that enter the class `target` at different total rates."""

    states: tuple[int, int]
    target: int
    rates: tuple[float, float]


def lumped(rates: Rates, classes: Indexes) -> Floats:
    """The rates between classes, numbered from 0, if all the states of each class agree on them."""
    count = int(classes.max()) + 1
    sources, targets, values = transitions(rates)
    across = classes[sources] != classes[targets]
    keys, places = np.unique(sources[across] * count + classes[targets[across]], return_inverse=True)
    flows = np.bincount(places, values[across], len(keys))
    states, entered = np.divmod(keys, count)
    pairs = classes[states], entered
    most, least, present = np.zeros((count, count)), np.full((count, count), np.inf), np.zeros((count, count))
    np.maximum.at(most, pairs, flows)
    np.minimum.at(least, pairs, flows)
    np.add.at(present, pairs, 1)
    least[present < np.bincount(classes)[:, None]] = 0
    for source, target in np.argwhere(most > least * (1 + TOLERANCE))[:1]:
        members = np.flatnonzero(classes == source)
        into = (rates @ (classes == target).astype(float))[members]
        first, second = sorted((into.argmin(), into.argmax()))
        raise NotLumpable((members[first], members[second]), target, (into[first], into[second]))
    return most


def lumped_bound(matrix: Floats, classes: Indexes, lower: bool = False) -> Floats:
    """The tightest monotone matrix on the ordered classes that bounds a stochastic matrix in the strong order.

    Each tail of a class's row is the heaviest among the states of that class and of those before it
    (Vincent's recurrence, lumped). Entries are differences of tails, so the sums are kept as exact decimals.
    """
    count = int(classes.max()) + 1
    if lower:
        return lumped_bound(matrix, count - 1 - classes)[::-1, ::-1]
    one = 10**_DECIMALS
    bound, tails = np.empty((count, count)), np.zeros(count, dtype=object)
    for source in range(count):
        for row in matrix[classes == source]:
            shares = np.zeros(count, dtype=object)
            for state in np.flatnonzero(row):
                shares[classes[state]] += int(Decimal(repr(float(row[state]))).scaleb(_DECIMALS))
            # What rounding keeps the row from summing to 1 matters least to its largest entry.
            shares[shares.argmax()] += one - shares.sum()
            tails = np.maximum(tails, np.cumsum(shares[::-1])[::-1])
        bound[source] = (tails - np.append(tails[1:], 0)) / one
    return bound
