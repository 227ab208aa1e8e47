"""The likeliest states of a large chain, as a small chain with one more state for all the rest.

The probability of having entered that state bounds the error of every result (finite state projection).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.graph import Flags, Indexes, Rates, exit_rates
from xlrel.models.markov.steps import NEGLIGIBLE, TOLERANCE
from xlrel.models.measures import Floats

# From the small chain and the states that it keeps, a row of results for each time.
Solve = Callable[[DenseTransient, Indexes], Floats]


def visited_states(rates: Rates, initial: Floats, stays: Floats, risk: float) -> tuple[Flags, float]:
    """All but the least visited states, and a bound under `risk` on the chance of meeting another by t.

    `stays` are the times spent in each state during an exponential time of mean t, which passes t
    with probability 1/e.
    """
    visits = 3 * (initial + stays @ rates)
    order = np.argsort(visits)
    dropped = order[np.cumsum(visits[order]) <= risk]
    kept = np.ones(len(initial), dtype=bool)
    kept[dropped] = False
    return kept, float(visits[dropped].sum())


def vouched(results: Floats, lost: Floats | float, least: float) -> tuple[Floats, Flags]:
    """Results that may be wrong by `lost`: 0 for those that feel it, and the rows where that is allowed."""
    sure = lost <= TOLERANCE * results + NEGLIGIBLE
    return np.where(sure, results, 0.0), np.all(sure | (results + lost < least), axis=1)


class Truncation:
    def __init__(self, rates: Rates, initial: Floats) -> None:
        self.rates = rates
        self.initial = initial
        self._chains: dict[int, DenseTransient] = {}

    def results(self, size: int, times: Floats, solve: Solve, least: float = 0.0) -> Floats | None:
        """The results from `size` states, if the others cannot matter. One below `least` may come out as 0."""
        kept = self._by_likelihood[:size]
        if size not in self._chains:
            self._chains[size] = self._chain_of(kept)
        chain = self._chains[size]
        lost = chain.distributions(times)[:, -1:]
        if lost.max() > TOLERANCE:
            return None
        results, sure = vouched(solve(chain, kept), lost, least)
        return results if sure.all() else None

    def _chain_of(self, kept: Indexes) -> DenseTransient:
        outside = np.ones(len(self.initial))
        outside[kept] = 0
        rows = self.rates[kept]
        small = np.zeros((len(kept) + 1, len(kept) + 1))
        small[:-1, :-1], small[:-1, -1] = rows[:, kept].toarray(), rows @ outside
        return DenseTransient(small, np.append(self.initial[kept], self.initial @ outside))

    @cached_property
    def _by_likelihood(self) -> Indexes:
        """The states, by the probability of the likeliest sequence of jumps that leads to each."""
        from scipy.sparse import csgraph

        lengths = self.rates.copy()
        exits = np.repeat(exit_rates(lengths), np.diff(lengths.indptr))
        lengths.data = np.log(exits) - np.log(lengths.data) + 1e-3
        distances = csgraph.dijkstra(lengths, indices=np.flatnonzero(self.initial), min_only=True)
        return np.argsort(distances, kind="stable")
