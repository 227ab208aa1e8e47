"""The regularised incomplete beta and gamma functions.

Loading scipy takes as long as recalculating a small workbook, so everyday arguments get the hypergeometric
series instead. Its terms are all positive and fall steadily, so nothing cancels.
"""

from __future__ import annotations

import math
from collections.abc import Callable

# Up to here the logarithms of the prefactor lose less than 1e-12.
_LARGEST_SHAPE = 200
_MOST_TERMS = 500


def special(name: str, *arguments: float) -> float:
    import scipy.special

    return float(getattr(scipy.special, name)(*arguments))


def _series(ratio: Callable[[int], float], log_prefactor: float) -> float | None:
    term = total = 1.0
    for n in range(_MOST_TERMS):
        term *= ratio(n)
        total += term
        if term < 1e-18 * total:
            return total * math.exp(log_prefactor)
    return None


def _beta_series(a: float, b: float, x: float) -> float | None:
    scale = math.lgamma(a + b) - math.lgamma(a + 1) - math.lgamma(b)
    return _series(lambda n: (a + b + n) / (a + 1 + n) * x, a * math.log(x) + b * math.log1p(-x) + scale)


def beta(a: float, b: float, x: float) -> float:
    if x in (0, 1):
        return x
    found = None
    if min(a, b) >= 1 and a + b <= _LARGEST_SHAPE:
        if x * (a + b) <= a + 1:
            found = _beta_series(a, b, x)
        elif (tail := _beta_series(b, a, 1 - x)) is not None:
            # Past the mean the result is above a half, so the subtraction is safe.
            found = 1 - tail
    return special("betainc", a, b, x) if found is None else found


def gamma(a: float, x: float) -> float:
    if x == 0:
        return 0.0
    found = None
    if x <= a + 1 <= _LARGEST_SHAPE:
        found = _series(lambda n: x / (a + 1 + n), a * math.log(x) - x - math.lgamma(a + 1))
    return special("gammainc", a, x) if found is None else min(found, 1.0)
