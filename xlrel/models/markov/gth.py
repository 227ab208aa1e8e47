"""Dense elimination after Grassmann, Taksar and Heyman, by halves so that matrix products do the work.

A pivot is the sum of the rates that leave a state, never a diagonal less something. Nothing is
subtracted, so the relative error of each result does not depend on how stiff the chain is.
"""

from __future__ import annotations

import numpy as np

from xlrel.models.measures import Floats

_BLOCK = 48


class DenseElimination:
    """Expected times in a set of states that the chain leaves at the rates `exits`. Overwrites `rates`."""

    def __init__(self, rates: Floats, exits: Floats) -> None:
        self._times: Floats | None = None
        if len(exits) <= _BLOCK:
            self._times = _fundamental_matrix(rates, exits)
            return
        half = self._half = len(exits) // 2
        self._onward, self._back, rest = rates[:half, half:], rates[half:, :half], rates[half:, half:]
        self._first = DenseElimination(rates[:half, :half], exits[:half] + self._onward.sum(axis=1))
        # From here on, the probability of entering the second half at each of its states.
        self._onward[:] = self._first.accrued(self._onward)
        rest += self._back @ self._onward
        self._second = DenseElimination(rest, exits[half:] + self._back @ self._first.accrued(exits[:half]))

    def occupancy(self, start: Floats) -> Floats:
        """The time spent in each state, from the distribution `start`."""
        if self._times is not None:
            return start @ self._times
        first = start[: self._half]
        second = self._second.occupancy(start[self._half :] + first @ self._onward)
        return np.concatenate([self._first.occupancy(first + second @ self._back), second])

    def accrued(self, reward: Floats) -> Floats:
        """From each state, the total of a reward earned at these rates. `reward` may have columns."""
        if self._times is not None:
            return self._times @ reward
        first = self._first.accrued(reward[: self._half])
        second = self._second.accrued(reward[self._half :] + self._back @ first)
        first += self._onward @ second
        return np.concatenate([first, second])


def _fundamental_matrix(rates: Floats, exits: Floats) -> Floats:
    """Gauss-Jordan on [rates | exits | I]. The diagonal of `rates` is never read."""
    size = len(exits)
    table = np.hstack([rates, exits[:, None], np.eye(size)])
    for state in range(size):
        row = table[state, state + 1 :]
        row = row / row[: size - state].sum()
        table[:, state + 1 :] += table[:, state, None] * row
        table[state, state + 1 :] = row
    return table[:, size + 1 :].copy()
