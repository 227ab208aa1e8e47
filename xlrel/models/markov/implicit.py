"""Long steps on a stiff sparse chain, from the powers of its resolvent R = (I - hQ)^-1.

R is applied without subtraction, whatever h. exp(28 hQ) is then a fixed combination of R^0 ... R^72,
fitted to 1e-12 on the modes that can still be alive. A second fit, on fewer powers, checks each state's
probability at each step. Time grows up to fourfold a step, so the cost goes with log t; no faster, or an
oscillation could be damped by both fits before either had seen it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Protocol

import numpy as np

from xlrel import progress
from xlrel.models.markov.graph import Indexes
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

POWERS = 72
GROWTH = 4

_CHECKING_POWERS = 60
_SPAN = 28
_STEP_TOLERANCE = 4e-11
_TOLERANCE = 2e-10
_NEGLIGIBLE = 1e-220
# The absolute error allowed at each step, for a result of 1.
_SHARE = 1e-12
_CHUNK = 1_000
_SHORTEST_SPAN = 1e-5
_MOST_PATIENCE = 15


class TooShort(GaveUp):
    """At `time` the steps have become too short to be worth their cost."""

    def __init__(self, time: float) -> None:
        self.time = time


class Solver(Protocol):
    def occupancy(self, start: Floats) -> Floats: ...


class _Fit:
    """Weights of the powers of 1 / (1 + x) for a function of x = -h x eigenvalue, by damped least squares."""

    def __init__(self, powers: int) -> None:
        decays = np.geomspace(1e-2, 1e4, 200)
        circle = 1.5 * np.exp(1j * np.linspace(0, np.pi, 30))
        self._points = np.concatenate([decays, decays * np.exp(0.25j), circle]) / _SPAN
        # A mode has decayed for a third of a step at least before the step starts.
        ages = np.maximum(self._points.real, 0) * _SPAN / (GROWTH - 1)
        self._importance = np.maximum(np.exp(-ages), 1e-7)[:, None]
        basis = self._real((1 + self._points[:, None]) ** -np.arange(powers + 1))
        self._left, singular, self._right = np.linalg.svd(basis, full_matrices=False)
        self._inverse = singular / (singular**2 + 1e-28)

    def weights(self, spans: Floats, averaged: bool = False) -> Floats:
        """A row for each span, in units of h: the weights of the value after it, or of the mean over it."""
        exponents = -np.outer(self._points, spans)
        target = self._real(np.expm1(exponents) / exponents if averaged else np.exp(exponents))
        weights = (target.T @ self._left * self._inverse) @ self._right
        weights /= weights.sum(axis=1, keepdims=True)
        return np.pad(weights, ((0, 0), (0, POWERS + 1 - weights.shape[1])))

    def _real(self, values: np.ndarray) -> Floats:
        return np.vstack([self._importance * values.real, self._importance * values.imag])


@cache
def _fits() -> tuple[_Fit, _Fit]:
    return _Fit(POWERS), _Fit(_CHECKING_POWERS)


@cache
def _full_span() -> list[Floats]:
    return [fit.weights(np.array([_SPAN]))[0] for fit in _fits()]


@dataclass(frozen=True)
class Start:
    """The distribution at `time`, and the integral of each reward up to then."""

    time: float
    vector: Floats
    integrals: Floats


@dataclass(frozen=True)
class _Step:
    """The powers from one distribution, for a chain from which the rate `decay` has been factored out.

    `moved` is the distribution after `span`, `doubts` how far the fits differ on it, and `series` the
    rewards of each power.
    """

    span: float
    decay: float
    moved: Floats
    doubts: Floats
    series: Floats

    def rewards(self, elapsed: Floats, averaged: bool) -> tuple[Floats, Floats]:
        """The rewards after each time within the step, or their means, and how far the fits differ."""
        chunks = np.split(elapsed * (_SPAN / self.span), range(_CHUNK, len(elapsed), _CHUNK))
        fine, coarse = (
            np.vstack([fit.weights(c, averaged) @ self.series for c in chunks]) for fit in _fits()
        )
        scale = np.exp(-self.decay * elapsed)[:, None]
        return fine * scale, abs(fine - coarse) * scale


class _Pace:
    """The span of the next step. A new one costs an elimination, so each failure makes it more patient."""

    def __init__(self, span: float, shortest: float) -> None:
        self.span, self._shortest = span, shortest
        self._patience = self._waited = 0

    def failed(self, span: float, now: float) -> None:
        if span < _SHORTEST_SPAN * now:
            raise GaveUp
        if span < self._shortest:
            raise TooShort(now)
        self.span, self._patience, self._waited = span / 2, min(2 * self._patience + 1, _MOST_PATIENCE), 0

    def passed(self, now: float, end: float, longest: float) -> None:
        self._waited += 1
        if self._waited > self._patience and now + self.span < end:
            wished = self.span * (2 if self._patience else 2 * GROWTH)
            span = min(wished, (GROWTH - 1) * now, 1.1 * (end - now), longest)
            if span > 1.5 * self.span:
                self.span, self._patience, self._waited = span, self._patience * 2 // 3, 0


@dataclass(frozen=True)
class Stepper:
    """`solver_for(leak)` solves the chain whose every state is also left at the rate `leak`.

    `observe` gives a distribution's rewards. Absorbing states that earn none may be `dropped`: the decay
    of the others is then factored out, and a step spans many of their lifetimes. A step that fails though it is
    under `shortest` ends the run.
    """

    solver_for: Callable[[float], Solver]
    observe: Callable[[Floats], Floats]
    averaged: bool = False
    dropped: Indexes | None = None
    shortest: float = 0.0
    # Told after each step how many more are needed at least, so that it can give up early.
    foresee: Callable[[float], None] = lambda steps: None

    def expected(self, start: Start, times: Floats, least: float, guess: float = 1e-8) -> Floats:
        """The rewards at times after the start, or their means. One below `least` may come out as 0.

        States far less likely than the results need no relative accuracy, and would force short steps. So
        an absolute error is allowed, far below `guess`; the run is made again if a result is too small for it.
        """
        allowed, floor = _SHARE * guess, max(1e-14 * least, _NEGLIGIBLE)
        rising = self.dropped is None
        while True:
            results, absolute = self._run(start, times, allowed, rising)
            smallest = np.maximum(results.min(axis=1), least)
            if (absolute <= _TOLERANCE * smallest + 1e3 * _NEGLIGIBLE).all():
                return np.where(_TOLERANCE * results >= absolute[:, None] + _NEGLIGIBLE, results, 0.0)
            if allowed <= floor and not rising:
                raise GaveUp
            known = (smallest > 10 * absolute).all() or self.dropped is not None
            wished = _SHARE * smallest.min() if known else allowed * min(allowed, 1e-23)
            allowed, rising = max(floor, min(wished, allowed / 10)), False

    def _run(self, start: Start, times: Floats, allowed: float, rising: bool) -> tuple[Floats, Floats]:
        """The results, and for each time the absolute error let through on top of the relative one.

        If the rewards are presumed `rising`, the error allowed rises with them.
        """
        now, vector, integrals, end = start.time, start.vector, start.integrals, float(times.max())
        if self.dropped is not None:
            vector = vector.copy()
            vector[self.dropped] = 0
        results, absolute = np.zeros((len(times), len(integrals))), np.zeros(len(times))
        pace, solver_for = _Pace(now, self.shortest), lru_cache(maxsize=2)(self.solver_for)
        while now < end and vector.sum() > _NEGLIGIBLE:
            step = self._step(solver_for(_SPAN / pace.span), vector, pace.span)
            inside = np.flatnonzero((now < times) & (times <= now + step.span))
            elapsed = np.append(times[inside] - now, step.span)[:, None]
            values, doubts = step.rewards(elapsed[:, 0], self.averaged)
            if self.averaged:
                values, doubts = (
                    (integrals + values * elapsed) / (now + elapsed),
                    doubts * elapsed / (now + elapsed),
                )
            excess = _excess(step.moved, step.doubts).sum() + _excess(values, doubts).max()
            if not excess <= max(allowed * step.moved.sum(), _NEGLIGIBLE):
                pace.failed(step.span, now)
                continue
            results[inside] = values[:-1]
            absolute[times > now] += excess
            allowed = max(allowed, _SHARE * values[-1].min() * rising)
            now, vector = now + step.span, np.maximum(step.moved, 0)
            integrals = values[-1] * now
            self.foresee(0 if self.dropped is not None else math.log(end / now, GROWTH))
            pace.passed(now, end, 3 * _SPAN / step.decay if step.decay > 0 else math.inf)
            progress.report(
                "Markov chain: long steps", math.log(now / start.time), math.log(end / start.time)
            )
        return results, absolute

    def _step(self, solver: Solver, start: Floats, span: float) -> _Step:
        """R / kept is the resolvent of the chain less its decay, for a step shorter by the factor `kept`."""
        mass, h, kept = start.sum(), span / _SPAN, 1.0
        fine, coarse = _full_span()
        vector = start / mass
        moved, doubts, series = fine[0] * vector, (fine[0] - coarse[0]) * vector, [self.observe(vector)]
        for power in range(1, POWERS + 1):
            vector = solver.occupancy(vector) / h
            if self.dropped is None:
                vector /= vector.sum()
            else:
                vector[self.dropped] = 0
                kept = vector.sum() if power == 1 else kept
                vector /= kept
            moved += fine[power] * vector
            doubts += (fine[power] - coarse[power]) * vector
            series.append(self.observe(vector))
        scale = mass * math.exp(-_SPAN * (1 - kept))
        decay = (1 - kept) / (kept * h)
        return _Step(span * kept, decay, moved * scale, abs(doubts) * scale, np.array(series) * mass)


def _excess(values: Floats, doubts: Floats) -> Floats:
    return np.maximum(doubts - _STEP_TOLERANCE * values, 0)
