"""A Markov chain whose rates are stored, dense or sparse."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from xlrel.models.markov import long_run
from xlrel.models.markov.first_failure import FirstFailure
from xlrel.models.markov.graph import Flags, Indexes, Rates, among, closed_classes, reachable, stored
from xlrel.models.markov.measured import UP, MeasuredChain, over_time
from xlrel.models.markov.mixing import Mixing
from xlrel.models.markov.transient import Transient
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats


class Chain(MeasuredChain):
    """`rates` holds the rates from row to column, with a zero diagonal, as a numpy or a scipy array.

    `initial` is a probability vector and `up` says which states work. Unreachable states are dropped.
    """

    def __init__(self, rates: Rates, initial: Floats, up: Flags) -> None:
        rates = stored(rates if hasattr(rates, "shape") else np.asarray(rates))
        if rates.diagonal().any():
            raise ValueError("the diagonal of the rates must be zero")
        initial = np.asarray(initial, dtype=float)
        self.size = len(initial)
        self._reached = reachable(rates, initial > 0)
        self.rates = among(rates, self._reached)
        self.initial = initial[self._reached]
        self.up = np.asarray(up, dtype=bool)[self._reached]

    def state_probabilities(self, times: Floats) -> Floats:
        """A row for each time and a column for each state."""
        reached = over_time(
            times, lambda: self.initial, self._transient.distributions, lambda: self._limit, self.up.shape
        )
        probabilities = np.zeros((len(reached), self.size))
        probabilities[:, self._reached] = np.minimum(reached, 1.0)
        return probabilities

    def expectations(self, times: Floats, rewards: Floats) -> Floats:
        """A row for each time, and a column for each column of `rewards`: a non-negative value by state."""
        rows = np.asarray(rewards, dtype=float)[self._reached].T
        scales = rows.max(axis=1)
        earned = np.flatnonzero(scales)
        transient = Transient(self.rates, self.initial, rows[earned] / scales[earned, None])

        def later(finite: Floats) -> Floats:
            values = np.zeros((len(finite), len(rows)))
            if len(earned):
                values[:, earned] = transient.expected(list(range(len(earned))), finite) * scales[earned]
            return values

        return over_time(times, lambda: rows @ self.initial, later, lambda: rows @ self._limit, scales.shape)

    def mttf(self) -> float:
        return self._first_failure.mean_time

    def _stopped(self, side: int, times: Floats) -> Floats:
        return self._first_failure.probability(side, times)

    def _stopped_limit(self, side: int) -> float:
        return float(self._first_failure.outcome[side])

    def _running(self, side: int, times: Floats, averaged: bool) -> Floats:
        results, late = np.empty(len(times)), np.zeros(len(times), dtype=bool)
        if not averaged and self._transient.is_dear(float(times.max())) and self._mixing is not None:
            late = times >= self._mixing.time(self.up == (side == UP))
        if late.any():
            results[late] = self._share(side, self._limit)
        if not late.all():
            results[~late] = self._transient.expected([side], times[~late], averaged)[:, 0]
        return results

    def _hazard(self, times: Floats) -> Floats:
        return self._first_failure.hazard(times)

    def _hazard_limit(self) -> float:
        return self._first_failure.final_hazard

    def _may_stay(self, side: int) -> bool:
        labels = self._closed_classes
        on_other_side = (labels >= 0) & (self.up != (side == UP))
        return len(np.unique(labels[on_other_side])) <= labels.max()

    @cached_property
    def _closed_classes(self) -> Indexes:
        return closed_classes(self.rates)

    @cached_property
    def _limit(self) -> Floats:
        return long_run.limit_distribution(self.rates, self.initial, self._closed_classes)

    @cached_property
    def _mixing(self) -> Mixing | None:
        with suppress(GaveUp):
            return Mixing(self.rates, self.initial)
        return None

    @cached_property
    def _failure_rates(self) -> Floats:
        return self.rates @ (~self.up * 1.0) * self.up

    @cached_property
    def _transient(self) -> Transient:
        return Transient(self.rates, self.initial, np.array([self.up, ~self.up], dtype=float))

    @cached_property
    def _first_failure(self) -> FirstFailure:
        rates, initial, exits = (
            among(self.rates, self.up),
            self.initial[self.up],
            self._failure_rates[self.up],
        )
        # Some up states are reached only through a repair.
        kept = reachable(rates, initial > 0)
        return FirstFailure(among(rates, kept), exits[kept], initial[kept], self.initial[~self.up].sum())
