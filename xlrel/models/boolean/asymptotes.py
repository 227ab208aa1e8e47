"""A diagram at very short and very long times, where plain probabilities are 0 or underflow."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from xlrel.errors import RangeError
from xlrel.models.boolean.diagram import DOWN, UP, Diagram
from xlrel.models.boolean.laws import Ageing, Fixed, Law, Repairable
from xlrel.models.measures import Floats

Term = tuple[float, float]

_ONE, _ZERO = (0.0, 1.0), (math.inf, 0.0)
_SAME_ORDER = 1e-12


def short_time(diagram: Diagram, laws: Sequence[Law]) -> Term:
    """The order n and the coefficient c of Q ~ c t^n. The order is infinite if the system cannot fail."""

    def terms(law: Law) -> tuple[Term, Term]:
        if isinstance(law, Repairable):
            return (1.0, law.rate), _ONE
        if isinstance(law, Ageing):
            with np.errstate(over="ignore"):
                return (law.shape, float(np.power(law.rate, law.shape))), _ONE
        return _constant(law)

    return _leading(diagram, [terms(law) for law in laws], DOWN)


def final_rate(diagram: Diagram, laws: Sequence[Law]) -> float:
    """The limit of the failure rate: the sum of the rates along the path set that lasts longest."""

    def terms(law: Law) -> tuple[Term, Term]:
        if isinstance(law, Ageing):
            return _ONE, (law.rate if law.shape == 1 else 0.0 if law.shape < 1 else math.inf, 1.0)
        return _constant(law)

    return _leading(diagram, [terms(law) for law in laws], UP)[0]


def late_rate(diagram: Diagram, laws: Sequence[Law], times: Floats) -> Floats:
    """-R'/R where R is too small for a number: each row holds a logarithm and its slope."""
    rows = [_logarithms(law, times) for law in (Fixed(0, 1), Fixed(1, 0), *laws)]

    def step(test: Floats, high: Floats, low: Floats) -> Floats:
        high, low = high + test[:, DOWN, None], low + test[:, UP, None]
        gap = np.nan_to_num(high[:, :, 0] - low[:, :, 0])
        slope = high[:, :, 1] / (1 + np.exp(-gap)) + low[:, :, 1] / (1 + np.exp(gap))
        return np.stack([np.logaddexp(high[:, :, 0], low[:, :, 0]), slope], axis=2)

    with np.errstate(over="ignore", invalid="ignore"):
        logarithm, slope = diagram.fold(np.array(rows), step)[diagram.top, UP]
    return np.where(np.isfinite(logarithm), -slope, math.nan)


def _logarithms(law: Law, times: Floats) -> list[list[Floats]]:
    up, down, failing, _ = law.state(times)
    with np.errstate(divide="ignore"):
        of_down = [np.log(down), failing / np.where(down > 0, down, 1)]
        if isinstance(law, Ageing):
            return [of_down, [-part for part in law.exposure_and_hazard(times)]]
        if not isinstance(law, Fixed):
            raise _unknown_law()
        return [of_down, [np.log(up), failing]]


def _constant(law: Law) -> tuple[Term, Term]:
    if not isinstance(law, Fixed):
        raise _unknown_law()
    return (0.0, law.down) if law.down else _ZERO, (0.0, law.up) if law.up else _ZERO


def _unknown_law() -> RangeError:
    return RangeError("the system has all but surely failed by then, so it has no failure rate")


def _leading(diagram: Diagram, events: Sequence[tuple[Term, Term]], side: int) -> Term:
    """Shannon's expansion on leading terms. All are positive, so none cancels."""

    def step(test: Floats, high: Floats, low: Floats) -> Floats:
        branches = np.stack([high, low])
        tests = np.stack([test[:, DOWN, None], test[:, UP, None]])
        orders = branches[..., 0] + tests[..., 0]
        lowest = orders.min(axis=0)
        leads = np.isfinite(orders) & (orders <= lowest * (1 + _SAME_ORDER))
        return np.stack([lowest, np.where(leads, branches[..., 1] * tests[..., 1], 0).sum(axis=0)], axis=-1)

    with np.errstate(over="ignore", invalid="ignore"):
        values = diagram.fold(np.array([(_ZERO, _ONE), (_ONE, _ZERO), *events]), step)
    order, coefficient = values[diagram.top, side]
    return float(order), float(coefficient)
