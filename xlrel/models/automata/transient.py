"""Uniformisation with a proved error: what a truncated chain has done by a given time, from each state."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from xlrel import progress
from xlrel.models.automata.linear import TINY, rounding
from xlrel.models.measures import Floats

# Above the largest exit rate, so that the diagonal of a step is not the small difference of large numbers.
_MARGIN = 1.125
_MOST_STATES_TO_SQUARE = 2_100
# Costs are counted in sparse multiplications.
_STEP_OVERHEAD = 15_000
_DENSE_SPEEDUP = 25
_TERMS_BEFORE_SQUARING = 60
_TAIL = 1e-70


class Transient:
    """A chain whose `leaks` lead to one more state, absorbing and last.

    Only nonnegative numbers are added and multiplied, so relative errors add up and no more.
    """

    def __init__(self, rates: sparse.csr_array, leaks: Floats, exits: Floats, error: float) -> None:
        self.pace = _MARGIN * float(exits.max()) or 1.0
        moves = sparse.block_array([[rates, leaks[:, None]], [None, sparse.csr_array((1, 1))]])
        self._step = sparse.csr_array(
            moves / self.pace + sparse.diags_array(np.append(1 - exits / self.pace, 1))
        )
        # The diagonal is at least 1/9, so it magnifies the error of an exit rate at most 8 times.
        self._error = 10 * error

    def cost(self, t: float) -> float:
        return min(self._series_cost(t), self._squaring_cost(t))

    def expect(self, rewards: Floats, t: float) -> tuple[Floats, Floats]:
        """Bounds on the mean of each column of rewards, all from 0 to 1, at time `t` from each state."""
        if self._series_cost(t) <= self._squaring_cost(t):
            value, error, tail = self._series(rewards, self.pace * t)
        else:
            halvings = self._halvings(t)
            matrix, error, tail = self._series(np.eye(len(rewards)), math.ldexp(self.pace * t, -halvings))
            for done in range(halvings):
                # Products of subnormal numbers are very slow.
                matrix[matrix < 1e-150] = 0
                matrix = matrix @ matrix
                error, tail = 2 * error + rounding(len(matrix)), 2 * (tail + 8e-150 * len(matrix))
                progress.report("Bounding", done + 1, halvings)
            value, error = matrix @ rewards, error + rounding(len(matrix))
        if error > 1:
            return np.zeros(value.shape), np.ones(value.shape)
        growth = math.exp(2 * error)
        return (value / growth - TINY).clip(0), (value * growth + 2 * tail + TINY).clip(max=1)

    def _series(self, rewards: Floats, jumps: float) -> tuple[Floats, float, float]:
        """The sum, its relative error, and the Poisson probability of the terms left out."""
        weights = _poisson(jumps)
        tails = np.append(np.cumsum(weights[::-1])[-2::-1], 0.0)
        total = weights[0] * rewards
        for count in range(1, len(weights)):
            rewards = self._step @ rewards
            if weights[count]:
                total += weights[count] * rewards
            if tails[count] < _TAIL:
                break
            if count % 256 == 0:
                progress.report("Bounding", count, len(weights))
        return total, count * self._error + rounding(8 * len(weights)), float(tails[count]) + TINY

    def _halvings(self, t: float) -> int:
        return max(0, math.ceil(math.log2(self.pace) + math.log2(t)))

    def _series_cost(self, t: float) -> float:
        return (self.pace * t + 18 * math.sqrt(self.pace * t) + 60) * (2 * self._step.nnz + _STEP_OVERHEAD)

    def _squaring_cost(self, t: float) -> float:
        size = self._step.shape[0]
        if size > _MOST_STATES_TO_SQUARE:
            return math.inf
        series = _TERMS_BEFORE_SQUARING * (size * self._step.nnz + _STEP_OVERHEAD)
        return series + self._halvings(t) * size**3 / _DENSE_SPEEDUP


def _poisson(mean: float) -> Floats:
    """Poisson probabilities by ratios from the mode. Those beyond the last add up to less than `TINY`."""
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + int(40 * math.sqrt(mean)) + 500))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    weights = np.concatenate([below, [1.0], above])
    return weights / weights.sum()
