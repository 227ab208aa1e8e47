"""Expected times by iteration, for chains whose elimination would fill the memory.

The visits of the jump chain are summed, which makes the scale of each state's rates irrelevant. One
state of each group that the chain is slow to leave is set apart as a root; the iteration covers only the
short trips between roots, and the chain of the roots is eliminated. Every stop rests on an error bound.
"""

from __future__ import annotations

import numpy as np

from xlrel import progress
from xlrel.models.markov.graph import Rates, exit_rates
from xlrel.models.markov.gth import DenseElimination
from xlrel.models.markov.roots import find_roots, widen_roots
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

_TOLERANCE = 8e-10
_ROUNDING = 2e-16
_MERE_ROUNDING = 4e-15
# Mass put in every state, so that a trap behind an underflow still shows. No result above 1e-200 feels it.
_FLOOR = 1e-280
_MOST_VISITS = 1e200
_KRYLOV_STEPS = 1_000
_REFINEMENTS = 12


class SlowState(GaveUp):
    """The error bound is too wide because the chain lingers around `state`, which should be a root."""

    def __init__(self, state: int) -> None:
        self.state = state


class Iteration:
    """Expected times in a set of states that the chain leaves at the rates `exits`.

    A trip may take `sweeps` terms of the series; after that it needs `krylov`, or gives up. For `repeated`
    solutions, more care goes into the roots.
    """

    def __init__(
        self,
        rates: Rates,
        exits: Floats,
        work: Work,
        sweeps: int,
        *,
        krylov: bool = False,
        repeated: bool = False,
        extra_roots: tuple[int, ...] = (),
    ) -> None:
        self._work, self._sweeps, self._krylov = work, sweeps, krylov
        self._totals = exit_rates(rates) + exits
        jumps = rates.copy()
        jumps.data /= np.repeat(self._totals, np.diff(jumps.indptr))
        leaving = exits / self._totals
        self._sweep_cost = jumps.nnz + 4 * len(exits) + 8_000
        work.spend(40 * self._sweep_cost)
        roots = np.union1d(find_roots(jumps, leaving), extra_roots).astype(np.intp)
        self._roots = roots = widen_roots(jumps, roots, work) if repeated else roots
        first_jumps = jumps[roots]
        for root in roots:
            jumps.data[jumps.indptr[root] : jumps.indptr[root + 1]] = 0
        self._onward = jumps.T
        self._error = 0.0
        self._repeated = repeated
        self._last: Floats | None = None
        self._trips = np.array([self._visits(first_jumps[[row]].toarray()[0]) for row in range(len(roots))])
        between = self._trips[:, roots]
        self._trips[:, roots] = 0
        self._core = DenseElimination(between, leaving[roots] + self._trips @ leaving)
        if not self._core.accrued(np.ones(len(roots))).max() < _MOST_VISITS:
            raise GaveUp

    def occupancy(self, start: Floats) -> Floats:
        """The time spent in each state, from the distribution `start`."""
        self._work.spend(self._trips.size / 3)
        visits = self._visits(start) if self._last is None else self._visits_again(start, self._last)
        if self._repeated and self._krylov:
            self._last = visits / start.sum()
        at_roots = self._core.occupancy(visits[self._roots])
        visits += at_roots @ self._trips
        visits[self._roots] = at_roots
        visits[visits < 1e30 * _FLOOR * (start.sum() + at_roots.sum())] = 0
        return visits / self._totals

    def _sweep(self, vector: Floats) -> Floats:
        self._work.spend(self._sweep_cost)
        return self._onward @ vector

    def _visits(self, start: Floats) -> Floats:
        """The visits up to the first root. After k terms, a last one below e x the sum leaves k e at most."""
        mass = float(start.sum())
        if not mass:
            return np.zeros_like(start)
        start = term = start / mass + _FLOOR
        visits = start.copy()
        for sweep in range(1, self._sweeps + 1):
            term = self._sweep(term)
            visits += term
            if sweep % 4 == 0 and (term <= _ROUNDING * visits).all():
                return visits * mass
        if not self._krylov:
            raise GaveUp
        return self._refined(start, visits) * mass

    def _visits_again(self, start: Floats, guess: Floats) -> Floats:
        """The first solution has shown that a residual of mere rounding is enough on this chain."""
        mass = float(start.sum())
        visits, residual = self._solve(start / mass + _FLOOR, guess, _MERE_ROUNDING / 4)
        if not residual <= _MERE_ROUNDING:
            raise GaveUp
        return visits * mass

    def _refined(self, start: Floats, visits: Floats) -> Floats:
        """With a residual below r x and some z such that z (I - P) >= m x, the error is below r z / m."""
        visits, residual = self._solve(start, visits, 2 * _ROUNDING)
        lingering, _ = self._solve(visits, self._sweeps * visits, 0.02)
        margin = ((lingering - self._sweep(lingering) - 4 * _ROUNDING * lingering) / visits).min()
        stays = lingering / visits
        error = (residual + _ROUNDING) * stays.max() / margin if margin > 0 else np.inf
        # The errors of the trips add up in the chain of the roots, above and below each ratio.
        self._error += 2 * error
        if not self._error <= _TOLERANCE:
            raise SlowState(int(np.where(stays > stays.max() / 2, lingering, 0).argmax()))
        return visits

    def _solve(self, start: Floats, guess: Floats, goal: float) -> tuple[Floats, float]:
        """Refine by BiCGSTAB in units of the guess, so that the small entries count as much as the others."""
        from scipy.sparse.linalg import LinearOperator, bicgstab

        best, least = guess, np.inf
        for round_ in range(_REFINEMENTS):
            progress.report("Markov chain: iteration", round_)
            gap = start + self._sweep(guess) - guess
            residual = float(abs(gap / (guess if goal < 1e-9 else start)).max())
            stalled = least < 1e-14 and residual > least / 2
            if residual < least:
                best, least = guess, residual
            if least <= goal or stalled:
                break

            def product(change: Floats, unit: Floats = guess) -> Floats:
                self._work.spend(6 * len(unit))
                return change - self._sweep(change * unit) / unit

            scale = abs(gap / guess).max()
            operator = LinearOperator(self._onward.shape, product, dtype=float)
            change, _ = bicgstab(operator, gap / guess / scale, rtol=1e-7, maxiter=_KRYLOV_STEPS)
            guess = guess * np.maximum(1 + scale * np.nan_to_num(change, posinf=0, neginf=0), 0.01)
            for _ in range(3):
                guess = start + self._sweep(guess)
        return best, least
