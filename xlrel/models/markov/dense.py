"""exp(Qt) of a small chain: a uniformised Taylor series for one short step, then repeated squaring.

Only non-negative numbers are added and multiplied, so every entry keeps its relative accuracy. Each
square is scaled back to rows that sum to 1: otherwise the rounding of a diagonal near 1 would double
at each squaring, and end up multiplied by rate x t.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from xlrel import progress
from xlrel.models.markov.graph import Flags
from xlrel.models.measures import Floats

# A step holds 1/8 of a jump on average, so that the terms left out weigh less than 1e-21.
_STEPS_PER_JUMP = 8
_TERMS = 13
_SHORTEST_STEP = 2.0**-600
_MOST_KEPT_ENTRIES = 4_000_000
_QUIET_STATES = 500
_WIDEST_BAND = 1e30
# Entries above this owe nothing to those that underflowed.
_SAFE = 1e-250


def transition_matrix(rates: Floats, t: float) -> Floats:
    """The probability of being in each state (column) at a finite time `t`, from each state (row)."""
    rates = np.asarray(rates, dtype=float)
    if t == 0:
        return np.eye(len(rates))
    squarings = max(0, math.ceil(math.log2(t) - math.log2(_step(rates, t))))
    matrix = _short_step(rates, math.ldexp(t, -squarings))
    for _ in range(squarings):
        matrix = _stochastic(matrix @ matrix)
    return matrix


def _step(rates: Floats, shortest_time: float) -> float:
    """A power of two. A path through all the states must fit in the shortest time, at few jumps a step."""
    fastest = float(rates.sum(axis=1).max())
    limit = min(shortest_time / len(rates), 1 / fastest if fastest else math.inf) / _STEPS_PER_JUMP
    return math.ldexp(0.5, math.frexp(max(limit, _SHORTEST_STEP))[1])


def _shifted(rates: Floats, step: float) -> tuple[Floats, float]:
    """(Q + fastest I) x step, which has no negative entry, and fastest x step."""
    exits = rates.sum(axis=1)
    return (rates + np.diag(exits.max() - exits)) * step, exits.max() * step


def _series(rates: Floats, step: float, term: Floats) -> Iterator[Floats]:
    """The terms of the Taylor series of the shifted matrix, from the left factor `term`."""
    shifted, _ = _shifted(rates, step)
    yield term
    for order in range(1, _TERMS):
        term = term @ shifted / order
        yield term


def _short_step(rates: Floats, step: float) -> Floats:
    return _stochastic(sum(_series(rates, step, np.eye(len(rates))), np.zeros_like(rates)))


def _stochastic(matrix: Floats) -> Floats:
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def _binary_digits(times: Floats, step: float) -> tuple[Floats, Flags]:
    """Each time, exactly, as a fraction of `step` and a sum of step x 2^k: a row of flags for each k."""
    count = max(0, math.frexp(times.max())[1] - math.frexp(step)[1] + 1)
    digits = np.empty((count, len(times)), dtype=bool)
    rest = times.copy()
    for level in reversed(range(count)):
        span = math.ldexp(step, level)
        digits[level] = rest >= span
        rest -= span * digits[level]
    return rest / step, digits


def _by_bands(solve: Callable[[Floats], Floats], times: Floats) -> Floats:
    """A step short enough for the first time would lose the slow rates of a far later one to underflow."""
    late = times / _WIDEST_BAND > times.min()
    if not late.any():
        return solve(times)
    early = solve(times[~late])
    results = np.empty((len(times), *early.shape[1:]))
    results[~late], results[late] = early, _by_bands(solve, times[late])
    return results


class DenseTransient:
    """Distributions at any positive finite times, from one ladder of matrices exp(Q step 2^k)."""

    def __init__(self, rates: Floats, initial: Floats) -> None:
        self.rates = rates
        self.initial = initial
        self._kept: tuple[float, list[Floats]] = (0.0, [])

    def distributions(self, times: Floats) -> Floats:
        return _by_bands(self._distributions, times)

    def averages(self, reward: Floats, times: Floats) -> Floats:
        """The mean of a reward over [0, t]."""
        return _by_bands(partial(self._averages, reward), times)

    def survivors(self, times: Floats) -> Floats:
        """The distribution given that the last state, a sink, is not reached, however unlikely that is."""
        return _by_bands(self._survivors, times)

    def _distributions(self, times: Floats) -> Floats:
        step = _step(self.rates, times.min())
        fractions, digits = _binary_digits(times, step)
        vectors = self._within_step(step, fractions)
        for chosen, matrix in zip(digits, self._ladder(step, len(digits)), strict=True):
            vectors[chosen] = vectors[chosen] @ matrix
        return vectors

    def _averages(self, reward: Floats, times: Floats) -> Floats:
        """The mean over a span is doubled along with the matrix."""
        step = _step(self.rates, times.min())
        fractions, digits = _binary_digits(times, step)
        vectors = self._within_step(step, fractions)
        means = self._mean_within_step(step, reward, fractions) @ self.initial * (fractions * step / times)
        over_span = self._mean_within_step(step, reward, np.ones(1))[0]
        for level, matrix in enumerate(self._ladder(step, len(digits))):
            chosen = digits[level]
            means[chosen] += vectors[chosen] @ over_span * (math.ldexp(step, level) / times[chosen])
            vectors[chosen] = vectors[chosen] @ matrix
            over_span = (over_span + matrix @ over_span) / 2
        return means

    def _survivors(self, times: Floats) -> Floats:
        step = _step(self.rates, times.min())
        fractions, digits = _binary_digits(times, step)
        with np.errstate(divide="ignore"):
            vectors = np.log(self._within_step(step, fractions)[:, :-1])
            for chosen, logs in zip(digits, _log_ladder(self._ladder(step, len(digits))), strict=True):
                moved = _log_product(vectors[chosen], logs)
                vectors[chosen] = moved - moved.max(axis=1, keepdims=True)
        return _stochastic(np.exp(vectors))

    def _within_step(self, step: float, fractions: Floats) -> Floats:
        terms = np.array(list(_series(self.rates, step, self.initial)))
        return _stochastic(np.vander(fractions, _TERMS, increasing=True) @ terms)

    def _mean_within_step(self, step: float, reward: Floats, fractions: Floats) -> Floats:
        """For each fraction of a step (row), the mean reward over it from each state (column)."""
        shifted, jumps = _shifted(self.rates, step)
        term, sums = reward, [reward]
        for order in range(1, _TERMS):
            term = shifted @ term / order
            sums.append((sums[-1] * jumps + term) / (order + 1))
        powers = np.vander(fractions, _TERMS, increasing=True) * np.exp(-jumps * fractions)[:, None]
        return powers @ np.array(sums)

    def _ladder(self, step: float, count: int) -> Iterator[Floats]:
        """A column of cells asks for one time after another, so a small ladder is kept."""
        if self._kept[0] != step:
            self._kept = (step, [_short_step(self.rates, step)])
        kept = self._kept[1]
        matrix = kept[0]
        for level in range(count):
            if level < len(kept):
                matrix = kept[level]
            else:
                matrix = _stochastic(matrix @ matrix)
                if (level + 1) * matrix.size <= _MOST_KEPT_ENTRIES:
                    kept.append(matrix)
            if len(matrix) > _QUIET_STATES:
                progress.report("Markov chain: squaring", level + 1, count)
            yield matrix


def _log_ladder(ladder: Iterable[Floats]) -> Iterator[Floats]:
    """The logarithms of the ladder without its sink, each less its largest."""
    logs, offset = None, 0.0
    for matrix in ladder:
        plain = matrix[:-1, :-1]
        if logs is None:
            logs = np.log(plain)
        else:
            offset *= 2
            logs = np.where(plain > _SAFE, np.log(plain) - max(offset, -1e300), _log_product(logs, logs))
        offset += float(logs.max())
        logs = logs - logs.max()
        yield logs


def _log_product(left: Floats, right: Floats) -> Floats:
    """log(exp(left) @ exp(right)): by one scaled product, then term by term where that underflows."""
    rows = np.nan_to_num(left.max(axis=1, keepdims=True), neginf=0.0)
    columns = np.nan_to_num(right.max(axis=0), neginf=0.0)
    scaled = np.exp(left - rows) @ np.exp(right - columns)
    logs = np.log(scaled) + rows + columns
    linked = np.isfinite(left).astype(np.float32) @ np.isfinite(right).astype(np.float32) > 0
    lost = linked & (scaled < _SAFE)
    for row in np.flatnonzero(lost.any(axis=1)):
        terms = left[row][:, None] + right[:, lost[row]]
        largest = terms.max(axis=0)
        logs[row, lost[row]] = largest + np.log(np.exp(terms - largest).sum(axis=0))
    return logs
