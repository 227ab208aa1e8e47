"""Long-run distributions and mean times, all from the time spent in states before leaving them."""

from __future__ import annotations

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov.elimination import Elimination
from xlrel.models.markov.graph import Flags, Indexes, Rates, among, exit_rates, heaviest
from xlrel.models.measures import Floats

# In mean stays in the fastest state. Below it, a rate that underflowed cannot have mattered.
MAX_MEAN_TIME = 1e270
_DISCOUNT = 1e-100


class TooLong(LimitError):
    def __init__(self) -> None:
        super().__init__(
            f"a mean time in this chain is practically infinite: over {MAX_MEAN_TIME:g} times its shortest"
        )


def occupancy(rates: Rates, exits: Floats, start: Floats) -> Floats:
    """The time spent in each state from `start`, until the chain leaves at the rates `exits`."""
    if not start.any():
        return start
    with np.errstate(all="ignore"):
        solver = Elimination(rates, exits)
        if not solver.accrued(np.full(len(exits), (exit_rates(rates) + exits).max())).max() < MAX_MEAN_TIME:
            raise TooLong
    return solver.occupancy(start)


def occupancy_within(rates: Rates, states: Flags, start: Floats) -> Floats:
    """The time spent in each of `states` before the first visit to another; 0 for the others."""
    times = np.zeros(len(states))
    if start[states].any():
        times[states] = occupancy(among(rates, states), (rates @ (~states * 1.0))[states], start[states])
    return times


def class_probabilities(rates: Rates, initial: Floats, labels: Indexes) -> Floats:
    """The probability of ending in each closed class."""
    if labels.max() == 0:
        return np.ones(1)
    closed = labels >= 0
    entries = initial + occupancy_within(rates, ~closed, initial) @ rates
    shares = np.bincount(labels[closed], entries[closed])
    return shares / shares.sum()


def limit_distribution(rates: Rates, initial: Floats, labels: Indexes) -> Floats:
    """Each closed class in its own equilibrium, weighted by the probability of ending in it."""
    closed = labels >= 0
    limit = np.zeros(len(initial))
    within = _equilibria(among(rates, closed), labels[closed], initial[closed])
    limit[closed] = within * class_probabilities(rates, initial, labels)[labels[closed]]
    return limit


def _equilibria(rates: Rates, labels: Indexes, guess: Floats) -> Floats:
    try:
        return _between_visits(rates, labels, heaviest(labels, guess))
    except TooLong:
        # The states chosen are hardly ever visited. A very long but finite run shows which ones are.
        size = len(labels)
        leak = _DISCOUNT * exit_rates(rates).max()
        visited = occupancy(rates, np.full(size, leak), np.full(size, leak))
        return _between_visits(rates, labels, heaviest(labels, visited))


def _between_visits(rates: Rates, labels: Indexes, roots: Indexes) -> Floats:
    """The equilibrium of a class is in proportion to the time spent between two visits to its root."""
    at_root = np.zeros(len(labels))
    at_root[roots] = 1
    times = at_root + occupancy_within(rates, at_root == 0, at_root @ rates)
    return times / np.bincount(labels, times)[labels]
