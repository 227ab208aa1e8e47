"""Integrals over time of a positive curve that is costly to call and cheap to vectorise."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from xlrel.errors import LimitError, RangeError
from xlrel.models.maintenance.calendar import MAX_RENEWALS, SAME_DATE
from xlrel.models.measures import Floats

Curve = Callable[[Floats], Floats]

_POINTS = 11
_TOLERANCE = 1e-10
_MOST_HALVINGS = 200
_MOST_PANELS = 2_000_000
_NEGLIGIBLE = 1e-280


def integrals(curve: Curve, ends: Floats, pace: float, periods: Mapping[float, float]) -> Floats:
    """The integral from 0 to each of `ends`. `periods` gives the pace of what each period renews.

    Panels end at each renewal and double in length from 1/pace on, and each is halved until its
    Gauss-Lobatto rule agrees with that of its halves. The rule holds both ends, so no sudden rise or
    drop can hide beside one.
    """
    horizon = float(ends.max())
    if sum(horizon / period for period in periods) > MAX_RENEWALS:
        raise LimitError(
            f"the periods give more than {MAX_RENEWALS:,} tests by that time, which is the limit"
        )
    dates = [np.zeros(1), ends, _doublings(pace, horizon)]
    for period, own_pace in periods.items():
        tests = period * np.arange(horizon // period + 1)
        dates.append(np.add.outer(tests, [0.0, *_doublings(own_pace, period)]).ravel())
    cuts = np.unique(np.minimum(np.concatenate(dates), horizon))
    totals = np.concatenate([[0.0], np.cumsum(_panels(curve, cuts[:-1], cuts[1:], bool(periods)))])
    return totals[np.searchsorted(cuts, ends)]


def whole_integral(survival: Curve, pace: float) -> float:
    """The integral to infinity of a curve that falls to 0, followed until it underflows."""
    horizon = 1 / pace
    while math.isfinite(horizon * 2.0**32):
        probes = horizon * 2.0 ** np.arange(8)
        spent = survival(probes) < _NEGLIGIBLE
        if spent.any():
            return float(integrals(survival, probes[spent][:1], pace, {})[0])
        horizon = 2 * float(probes[-1])
    raise RangeError("the mean time is too long for a cell")


def _doublings(pace: float, horizon: float) -> Floats:
    if pace * horizon <= 1:
        return np.zeros(0)
    return np.exp2(np.arange(-math.log2(pace), math.log2(horizon)))


@cache
def _lobatto() -> tuple[Floats, Floats]:
    legendre = np.polynomial.Legendre.basis(_POINTS - 1)
    abscissas = np.concatenate([[-1.0], legendre.deriv().roots().real, [1.0]])
    return abscissas, 2 / (_POINTS * (_POINTS - 1) * legendre(abscissas) ** 2)


def _panels(curve: Curve, starts: Floats, ends: Floats, jumps: bool) -> Floats:
    abscissas, weights = _lobatto()

    def rule(starts: Floats, ends: Floats) -> Floats:
        half = (ends - starts) / 2
        points = starts[:, None] + half[:, None] * (1 + abscissas)
        if jumps:
            # The date of a renewal itself stands for the instant before it.
            points[:, 0] += 2 * SAME_DATE * (starts + half)
        return curve(points.ravel()).reshape(points.shape) @ weights * half

    totals, owners = np.zeros(len(starts)), np.arange(len(starts))
    if not len(starts):
        return totals
    coarse = rule(starts, ends)
    # A panel's error is weighed against its share of the integral so far.
    allowed = _TOLERANCE * (coarse + np.cumsum(coarse) / (owners + 1)) + np.finfo(float).tiny
    for _ in range(_MOST_HALVINGS):
        middles = starts + (ends - starts) / 2
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
        halves = rule(starts, ends)
        fine = halves[: len(coarse)] + halves[len(coarse) :]
        agreed = np.abs(fine - coarse) <= np.maximum(allowed[owners], _TOLERANCE * fine)
        np.add.at(totals, owners[agreed], fine[agreed])
        again = np.tile(~agreed, 2)
        starts, ends, coarse, owners = starts[again], ends[again], halves[again], np.tile(owners, 2)[again]
        if not len(owners):
            return totals
        if len(owners) > _MOST_PANELS or not np.isfinite(coarse).all():
            break
    raise RangeError("the mean over time cannot be integrated to nine digits")
