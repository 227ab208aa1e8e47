"""The choice of a method for results at positive finite times."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.graph import Rates, is_dense, to_dense
from xlrel.models.markov.steps import Steps
from xlrel.models.markov.uniformization import MAX_STEPS, Walk
from xlrel.models.measures import Floats

MAX_SQUARED_STATES = 3_000
# In multiplications by a sparse rate, of which a core does about 1e9 a second.
MAX_WORK = 2e11
# What is spent on a chain that may settle, when t itself is out of reach.
SETTLING_WORK = 1e10
LEAST_SETTLING_STEPS = 1_000


def settling_budget(steps: Steps) -> float:
    return max(SETTLING_WORK / steps.cost, LEAST_SETTLING_STEPS)


def step_budget(steps: Steps, t: float) -> float:
    """All the steps allowed if they reach `t`, and otherwise those worth a wait for the chain to settle."""
    most = min(MAX_WORK / steps.cost, MAX_STEPS)
    return most if steps.needed(t) <= most else settling_budget(steps)


def too_stiff(size: int) -> LimitError:
    return LimitError(
        f"this chain of {size:,} states is too large for its spread of rates: nine digits cannot be "
        "guaranteed so far ahead. Ask for a shorter time, or merge states"
    )


class Transient:
    """Expected rewards of a stored chain. `rewards` has a row for each, of values from 0 to 1."""

    def __init__(self, rates: Rates, initial: Floats, rewards: Floats) -> None:
        self.rates = rates
        self.initial = initial
        self.rewards = rewards

    @cached_property
    def dense(self) -> DenseTransient:
        return DenseTransient(to_dense(self.rates), self.initial)

    @cached_property
    def walk(self) -> Walk:
        return Walk(Steps.of_matrix(self.rates), self.initial, self.rewards.__matmul__)

    def expected(self, wanted: list[int], times: Floats, averaged: bool = False) -> Floats:
        """A row for each time and a column for each `wanted` reward: its value then, or its mean so far."""
        if not is_dense(self.rates):
            results = self.walk.expected(wanted, times, self._budget(times), averaged)
            if results is not None:
                return results
        if averaged:
            return np.transpose([self._squared().averages(self.rewards[row], times) for row in wanted])
        return self._squared().distributions(times) @ self.rewards[wanted].T

    def distributions(self, times: Floats) -> Floats:
        results = None if is_dense(self.rates) else self.walk.distributions(times, self._budget(times))
        return self._squared().distributions(times) if results is None else results

    def _budget(self, times: Floats) -> float:
        steps, size = self.walk.steps, len(self.initial)
        if size > MAX_SQUARED_STATES:
            return step_budget(steps, times.max())
        return size**3 * (15 + math.log2(size + steps.rate * times.max())) / 25 / steps.cost

    def _squared(self) -> DenseTransient:
        if len(self.initial) > MAX_SQUARED_STATES:
            raise too_stiff(len(self.initial))
        return self.dense
