"""Uniformisation: the distribution at t is a Poisson mixture of the steps of a discrete chain.

It needs only a product by the rates, and adds only non-negative terms. The steps stop once the
distribution is proved to have settled, so that a longer t then costs nothing more.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xlrel import progress
from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.steps import (
    MERE_ROUNDING,
    NEGLIGIBLE,
    TOLERANCE,
    Product,
    Regime,
    Steps,
    apparent_regime,
    is_lasting,
)
from xlrel.models.measures import Floats

# Rounding grows by up to 1e-16 a step.
MAX_STEPS = 3_000_000

# Poisson weights further than this many deviations from the mean underflow.
_DEVIATIONS = 39
_CHECK_EVERY = 16
_BLOCK_ENTRIES = 500_000
_CONFIRMING_STEPS = 10_000
_MOST_MARKS = 12
_MARKED_ENTRIES = 4_000_000


class Walk:
    """The rewards of each step so far. `observe` gives a distribution's rewards, none above 1.

    `confirm` is a second, dearer way to prove a regime.
    """

    def __init__(
        self, steps: Steps, initial: Floats, observe: Product, confirm: Callable[[Regime], bool] | None = None
    ) -> None:
        self.steps = steps
        self.initial = self.vector = initial
        self.observe = observe
        self._confirm = confirm
        self._spreads: list[tuple[int, float]] = []
        self.seen = [observe(initial)]
        self.regime: Regime | None = None
        self._next_check = _CHECK_EVERY
        self._next_proof = 0
        self._checked = initial
        # Whether most of the probability has moved on between the last two checks.
        self.travelling = False
        self._marks: deque[tuple[int, Floats]] = deque(
            maxlen=min(_MOST_MARKS, _MARKED_ENTRIES // len(initial))
        )

    def expected(self, wanted: list[int], times: Floats, budget: float, averaged: bool) -> Floats | None:
        """The `wanted` rewards at each time, or their means up to it. None if `budget` steps are too few."""
        # A result far smaller than the Poisson tail that was left out needs a longer tail.
        for deviations in (8, 15, _DEVIATIONS):
            if not self._reach(self.steps.needed(times.max(), deviations), budget):
                return None
            series = np.array(self.seen)
            if self.regime is not None:
                regime = self.regime.seen_through(self.observe)
                return _continued(series, regime, self.steps, times, averaged)[:, wanted]
            results, left_out = _mixtures(series[:, wanted], self.steps.rate * times, averaged)
            if (left_out[:, None] <= TOLERANCE * results + NEGLIGIBLE).all():
                break
        return results

    def distributions(self, times: Floats, budget: float) -> Floats | None:
        """The steps are not kept, so they are taken a second time, from the last mark before they count."""
        needed = self.steps.needed(times.max(), _DEVIATIONS)
        if not self._reach(needed, budget):
            return None
        count, means = len(self.seen), self.steps.rate * times
        results = np.zeros((len(times), len(self.initial)))
        near = np.flatnonzero(means < _beyond(count))
        windows = [poisson_weights(mean) for mean in means[near]]
        earliest = min((first for first, _ in windows), default=count)
        for start, block in self._blocks(earliest, int(min(count, needed + 1))):
            for row, (first, weights) in zip(near, windows, strict=True):
                low, high = max(first, start), min(first + len(weights), start + len(block))
                if low < high:
                    results[row] += weights[low - first : high - first] @ block[low - start : high - start]
        if self.regime is not None:
            absorbed, live, landing = np.eye(3)
            parts = replace(self.regime, absorbed=absorbed, live=live, landing=landing)
            shares = _continued(np.zeros((count, 3)), parts, self.steps, times, averaged=False)
            results += shares @ np.array([self.regime.absorbed, self.regime.live, self.regime.landing])
        return results

    def _blocks(self, earliest: int, count: int) -> Iterator[tuple[int, Floats]]:
        """The distributions from `earliest` or before up to `count`, in blocks, each after its first number."""
        marked, vector = next(
            (mark for mark in reversed(self._marks) if mark[0] <= earliest), (0, self.initial)
        )
        length = max(1, _BLOCK_ENTRIES // len(self.initial))
        for start in range(marked, count, length):
            block = np.empty((min(length, count - start), len(vector)))
            for row in block:
                row[:], vector = vector, self.steps.advance(vector)
            _flush(vector)
            yield start, block

    def settled(self, budget: float) -> Regime | None:
        self._reach(math.inf, budget)
        return self.regime

    def steps_to_settle(self) -> float:
        """A forecast from how fast the shape has lately been converging."""
        if len(self._spreads) < 8:
            return math.inf
        (before, wide), (now, narrow) = self._spreads[-8], self._spreads[-1]
        if not MERE_ROUNDING < narrow < wide < 1:
            return math.inf
        return now + (now - before) * math.log(narrow / MERE_ROUNDING) / math.log(wide / narrow)

    def _reach(self, needed: float, budget: float) -> bool:
        count = min(needed, budget, MAX_STEPS)
        while self.regime is None and len(self.seen) <= count:
            self.vector = self.steps.advance(self.vector)
            self.seen.append(self.observe(self.vector))
            if len(self.seen) >= self._next_check:
                self._next_check += _CHECK_EVERY + self._next_check // 16
                progress.report("Markov chain: steps", len(self.seen), count)
                _flush(self.vector)
                self._mark()
                self._try_to_settle(needed - len(self.seen))
        return self.regime is not None or len(self.seen) > needed

    def _mark(self) -> None:
        self.travelling = bool(np.minimum(self.vector, self._checked).sum() < 0.7)
        self._checked = self.vector
        self._marks.append((len(self.seen) - 1, self.vector))

    def _try_to_settle(self, remaining: float) -> None:
        taken = len(self.seen)
        if taken < self._next_proof:
            return
        regime, spread = apparent_regime(self.steps, self.vector)
        self._spreads.append((taken, spread))
        if spread > max(TOLERANCE / (8 * taken), MERE_ROUNDING):
            return
        if is_lasting(self.steps, regime, spread, int(min(taken, remaining))) or (
            self._confirm is not None and remaining > _CONFIRMING_STEPS and self._confirm(regime)
        ):
            self.regime = regime
        self._next_proof = taken * 3 // 2


def _flush(vector: Floats) -> None:
    """Subnormal numbers are slow, and rounding can keep the least of them alive for ever."""
    vector[vector < np.finfo(float).tiny] = 0


def poisson_weights(mean: float) -> tuple[int, Floats]:
    """The first count whose weight can be held, and the weights from it on, by ratios from the mode."""
    mode = int(mean)
    reach = int(_DEVIATIONS * math.sqrt(mean)) + 300
    first = max(0, mode - reach)
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    weights = np.concatenate([below[::-1], [1.0], above])
    return first, weights / weights.sum()


def _beyond(count: int) -> float:
    """A Poisson mean at which the first `count` steps weigh nothing."""
    return (math.sqrt(count + 400) + _DEVIATIONS / 2) ** 2


def _mixtures(series: Floats, means: Floats, averaged: bool) -> tuple[Floats, Floats]:
    """The Poisson mixtures of the rows of `series`, and the weight that lies beyond its end."""
    if averaged:
        series = np.cumsum(series, axis=0) / np.arange(1, len(series) + 1)[:, None]
    distinct, places = np.unique(means, return_inverse=True)
    results, left_out = np.empty((len(distinct), series.shape[1])), np.empty(len(distinct))
    for index, mean in enumerate(distinct):
        first, weights = poisson_weights(mean)
        rows = series[first : first + len(weights)]
        results[index], left_out[index] = weights[: len(rows)] @ rows, weights[len(rows) :].sum()
    return results[places], left_out[places]


def _continued(series: Floats, regime: Regime, steps: Steps, times: Floats, averaged: bool) -> Floats:
    """Mix the steps up to a horizon where the unsettled ones weigh nothing; past it, two states remain."""
    taken = len(series) - 1
    horizon = _beyond(taken) / (1 - regime.loss) / steps.rate
    early = np.minimum(times, horizon)
    masses, absorbed = regime.after(np.arange(1.0, steps.needed(early.max(), _DEVIATIONS) - taken))
    series = np.vstack([series, absorbed + np.outer(masses, regime.live)])
    results = _mixtures(series, steps.rate * early, averaged)[0]
    late = times > horizon
    if late.any():
        steps_per_jump = regime.loss / -math.log1p(-regime.loss) if regime.loss else 1.0
        mass, absorbed = regime.after(np.array([horizon * steps.rate * steps_per_jump - taken]))
        shares = _two_states(regime.loss * steps.rate, times[late] - horizon, averaged)
        values = absorbed + mass * shares @ np.array([regime.live, regime.landing])
        past = (horizon / times[late])[:, None]
        results[late] = past * results[late] + (1 - past) * values if averaged else values
    return results


def _two_states(rate: float, times: Floats, averaged: bool) -> Floats:
    """For one transition, the probability of each side at each time, or its mean up to that time."""
    shares = np.tile([0.0, 1.0] if rate else [1.0, 0.0], (len(times), 1))
    finite = np.isfinite(times)
    if finite.any():
        pair = DenseTransient(np.array([[0, rate], [0, 0]]), np.array([1.0, 0.0]))
        if averaged:
            shares[finite] = np.transpose([pair.averages(side, times[finite]) for side in np.eye(2)])
        else:
            shares[finite] = pair.distributions(times[finite])
    return shares
