"""The time from which a reversible chain is proved to be in equilibrium, whatever its size and stiffness.

Its distance from equilibrium falls at least at the rate of its spectral gap. Leaving transitions out only
narrows that gap, and on a tree it is at least 1 over the longest mean time to reach the root.
"""

from __future__ import annotations

import math

import numpy as np

from xlrel.models.markov.balance import balanced_weights
from xlrel.models.markov.graph import Flags, Rates, transitions
from xlrel.models.markov.steps import TOLERANCE
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats


class Mixing:
    """Gives up unless the sparse `rates` form one reversible class."""

    def __init__(self, rates: Rates, initial: Floats) -> None:
        mantissas, exponents = balanced_weights(rates)
        logs = np.log(mantissas) + (exponents - exponents.max()) * math.log(2)
        self._logs = logs - np.logaddexp.reduce(logs)
        self._relaxation = _time_to_root(rates, self._logs)
        self._least_start = float(self._logs[initial > 0].min())

    def time(self, states: Flags) -> float:
        """From then on, the probability of these states is its limit within the tolerance (Cauchy-Schwarz)."""
        share = float(np.logaddexp.reduce(self._logs[states]))
        return self._relaxation * (-math.log(TOLERANCE) - (self._least_start + share) / 2)


def _time_to_root(rates: Rates, logs: Floats) -> float:
    """On the tree of the busiest transitions, the longest mean time to reach the likeliest state."""
    from scipy.sparse import csgraph

    sources, _, values = transitions(rates)
    flows = logs[sources] + np.log(values)
    lengths = rates.copy()
    lengths.data = 1 + flows.max() - flows
    tree = csgraph.minimum_spanning_tree(lengths, overwrite=True)
    order, parents = csgraph.breadth_first_order(tree, int(logs.argmax()), directed=False)
    states, parents = order[1:], parents[order[1:]]
    links = list(
        zip(
            *(part.tolist() for part in (states, parents, rates[states, parents], rates[parents, states])),
            strict=True,
        )
    )
    # The probability of each state with all that hangs from it, over its own.
    weights, times = [1.0] * len(logs), [0.0] * len(logs)
    for state, parent, back, out in reversed(links):
        weights[parent] += weights[state] * out / back
    for state, parent, back, _ in links:
        times[state] = times[parent] + weights[state] / back
    if math.isinf(longest := max(times)):
        raise GaveUp
    return longest
