"""The time by which a chain has surely left its states, from the moments of its lifetime T.

P(T > t) <= E[T^k] / t^k for every k (Markov's inequality), and elimination gives the moments without subtraction.
"""

from __future__ import annotations

import math

import numpy as np

from xlrel.models.markov.elimination import Elimination
from xlrel.models.markov.graph import Rates
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

_ORDERS = 100
_MOST_WORK = 1e9
# Added to every state, so that an underflow cannot lower a bound.
_FLOOR = 1e-200


class Lifetime:
    """Gives up unless the elimination is cheap."""

    def __init__(self, rates: Rates, exits: Floats, initial: Floats) -> None:
        moments, logs = np.ones(len(exits)), []
        with np.errstate(all="ignore"):
            solver, scale = Elimination(rates, exits, _MOST_WORK / 2), 0.0
            if solver.setup_cost + _ORDERS * solver.cost > _MOST_WORK:
                raise GaveUp
            for order in range(1, _ORDERS + 1):
                moments = order * solver.accrued(moments)
                if not 0 < (largest := moments.max()) < 1 / _FLOOR:
                    raise GaveUp
                moments, scale = moments / largest + _FLOOR, scale + math.log(largest)
                logs.append(scale + math.log(initial @ moments))
        self._logs = np.array(logs)

    def end(self, probability: float) -> float:
        """A time that the lifetime passes with at most this probability."""
        return math.exp(((self._logs - math.log(probability)) / np.arange(1, _ORDERS + 1)).min())
