"""Functions of one or two numbers."""

from __future__ import annotations

import decimal
import math
import random
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from xlrel.hosts.headless.builtins import library
from xlrel.hosts.headless.builtins.collect import in_reading_order, numbers
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.coercion import nearly_equal, rounded_decimal, to_number
from xlrel.hosts.headless.engine.faults import BY_ZERO, DIVISION, Unsupported, hosts_differ, require
from xlrel.hosts.headless.engine.frame import Frame
from xlrel.hosts.headless.engine.operators import power

_LARGEST_FACTORIAL = 170
# Any larger choice among so many is past the range of a number.
_LARGEST_CHOICE = 1_100
_SECONDS = {
    "yr": 365.25 * 86_400,
    "day": 86_400,
    "d": 86_400,
    "hr": 3_600,
    "mn": 60,
    "min": 60,
    "sec": 1,
    "s": 1,
}
_UNITS = ({"m", "km", "cm", "mm", "in", "ft", "mi"}, {"C", "F", "K"})
_WIDE = decimal.Context(prec=700)

for _name in [
    "exp",
    "log10",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
    "radians",
    "degrees",
]:
    builtin(_name.upper(), "n")(getattr(math, _name))

builtin("ABS", "n")(abs)
builtin("LN", "n")(math.log)
builtin("PI", "")(lambda: math.pi)
builtin("POWER", "nn")(power)
builtin("SIGN", "n")(lambda x: (x > 0) - (x < 0))
builtin("SQRTPI", "n")(lambda x: math.sqrt(x * math.pi))
builtin("COT", "n")(lambda x: 1 / math.tan(x))
builtin("GAMMA", "n")(math.gamma)
builtin("ERFC ERFC.PRECISE", "n")(math.erfc)
builtin("ERF.PRECISE", "n")(math.erf)
builtin("DELTA", "nn")(lambda a, b=0.0: int(a == b))
builtin("GESTEP", "nn")(lambda x, step=0.0: int(x >= step))
builtin("RAND", "f")(lambda frame: frame.scope.volatile(random.random()))

library.delegate("BITAND BITOR BITXOR BITLSHIFT BITRSHIFT", "nn")
library.delegate("DEC2BIN DEC2HEX DEC2OCT", "ii", least=1)
library.delegate("BIN2DEC HEX2DEC OCT2DEC ARABIC", "t")
library.delegate("BASE", "iii", least=2)
library.delegate("DECIMAL", "ti")
library.delegate("ROMAN", "i")


@builtin("RANDBETWEEN", "fnn")
def _random_whole_number(frame: Frame, low: float, high: float) -> float:
    return frame.scope.volatile(random.randint(math.ceil(low), math.floor(high)))


@builtin("CONVERT", "ntt")
def _convert(x: float, old: str, new: str) -> float:
    if old in _SECONDS and new in _SECONDS:
        return x * _SECONDS[old] / _SECONDS[new]
    if not any(old in units and new in units for units in _UNITS):
        raise Unsupported(f"CONVERT from {old} to {new} is not supported")
    return library.call("CONVERT", x, old, new)


@builtin("LOG", "nn")
def _logarithm(x: float, base: float = 10.0) -> float:
    return math.log10(x) if base == 10 else math.log2(x) if base == 2 else math.log(x) / math.log(base)


@builtin("ATAN2", "nn")
def _angle(x: float, y: float) -> float:
    if x == y == 0:
        hosts_differ("ATAN2(0, 0) is an error in Excel and 0 in LibreOffice")
    require(x or y, "the origin has no angle", DIVISION)
    return math.atan2(y, x)


@builtin("GAMMALN GAMMALN.PRECISE", "n")
def _log_gamma(x: float) -> float:
    require(x > 0)
    return math.lgamma(x)


@builtin("ERF", "nn")
def _error_function(low: float, high: float | None = None) -> float:
    return math.erf(low) if high is None else math.erf(high) - math.erf(low)


def rounded(x: float, digits: int, how: str = decimal.ROUND_HALF_UP) -> decimal.Decimal:
    """Round the 15 digits that a spreadsheet shows, so that 2.675 goes up as it does there."""
    unit = decimal.Decimal(1).scaleb(-max(-330, min(digits, 330)))
    return rounded_decimal(x).quantize(unit, how, _WIDE)


def _rounder(how: str) -> Callable[..., float]:
    def round_to(x: float, digits: int = 0) -> float:
        if x == 0 or (x.is_integer() and digits >= 0) or digits + math.log10(abs(x)) >= 15:
            return x
        # Well away from a tie, binary rounding gives the same, and much sooner.
        scaled = abs(x) * 10**digits if how == decimal.ROUND_HALF_UP and 0 <= digits <= 15 else math.inf
        if scaled < 1e9 and abs(scaled % 1 - 0.5) > 1e-3:
            return round(x, digits)
        return float(rounded(x, digits, how))

    return round_to


_nearest, _down, _up = map(_rounder, (decimal.ROUND_HALF_UP, decimal.ROUND_FLOOR, decimal.ROUND_CEILING))
_toward_zero, _away_from_zero = _rounder(decimal.ROUND_DOWN), _rounder(decimal.ROUND_UP)

builtin("ROUND", "ni")(_nearest)
builtin("ROUNDUP", "ni")(_away_from_zero)
builtin("ROUNDDOWN TRUNC", "ni")(_toward_zero)
builtin("INT", "n")(lambda x: _down(x))
builtin("QUOTIENT", "nn")(lambda a, b: _toward_zero(a / b))
builtin("EVEN", "n")(lambda x: 2 * _away_from_zero(x / 2))
builtin("ODD", "n")(lambda x: math.copysign(2 * _up((abs(x) + 1) / 2) - 1, x + 0.0))


def _multiple(x: float, step: float, direction: Callable[[float], float]) -> float:
    return direction(x / step) * step if step else 0.0


@builtin("MROUND", "nn")
def _nearest_multiple(x: float, step: float) -> float:
    if x * step < 0:
        hosts_differ("MROUND of numbers of opposite signs is an error in Excel only")
    require(x * step >= 0, "the numbers have opposite signs")
    return _multiple(x, step, _nearest)


@builtin("CEILING", "nn")
def _ceiling(x: float, step: float) -> float:
    require(x <= 0 or step >= 0, "the numbers have opposite signs")
    return _multiple(x, step, _up)


@builtin("FLOOR", "nn")
def _floor(x: float, step: float) -> float:
    require(x <= 0 or step >= 0, "the numbers have opposite signs")
    if x and not step:
        hosts_differ("FLOOR to a multiple of 0 is an error in Excel only")
    require(step or not x, BY_ZERO, DIVISION)
    return _multiple(x, step, _down)


@builtin("CEILING.PRECISE ISO.CEILING", "nn", least=1)
@builtin("CEILING.MATH", "nn?n")
def _ceiling_of_any_sign(x: float, step: float = 1.0, outward: float = 0.0) -> float:
    return _multiple(x, abs(step), _away_from_zero if outward else _up)


@builtin("FLOOR.PRECISE", "nn", least=1)
@builtin("FLOOR.MATH", "nn?n")
def _floor_of_any_sign(x: float, step: float = 1.0, inward: float = 0.0) -> float:
    return _multiple(x, abs(step), _toward_zero if inward else _down)


@builtin("MOD", "nn")
def _remainder(x: float, divisor: float) -> float:
    require(divisor, BY_ZERO, DIVISION)
    remainder = x % divisor
    if x.is_integer() and divisor.is_integer():
        return remainder
    if remainder and nearly_equal(x, _nearest(x / divisor) * divisor):
        hosts_differ(
            "the remainder is a rounding error away from 0 or from the divisor: Excel may give either"
        )
        return 0.0
    return remainder


@builtin("FACT", "i")
def factorial(n: int) -> int:
    require(0 <= n <= _LARGEST_FACTORIAL)
    return math.factorial(n)


@builtin("FACTDOUBLE", "i")
def _double_factorial(n: int) -> int:
    require(0 <= n <= 2 * _LARGEST_FACTORIAL)
    return math.prod(range(n, 0, -2))


@builtin("COMBIN", "ii")
def _combinations(n: int, k: int) -> int:
    require(0 <= k <= n and min(k, n - k) <= _LARGEST_CHOICE)
    return math.comb(n, k)


@builtin("COMBINA", "ii")
def _combinations_with_repeats(n: int, k: int) -> int:
    if 0 <= n < k or n == 0:
        hosts_differ("Excel and LibreOffice disagree on COMBINA of fewer items than are chosen")
    return _combinations(n + k - 1, k) if k or n < 0 else 1


@builtin("PERMUT", "ii")
def _permutations(n: int, k: int) -> int:
    require(0 <= k <= min(n, _LARGEST_FACTORIAL))
    return math.perm(n, k)


def _whole_numbers(operands: tuple[Any, ...]) -> list[int]:
    found = numbers(operands)
    require(all(0 <= x < 2**53 for x in found))
    return [int(_down(x)) for x in found]


builtin("GCD", "*r")(lambda *operands: math.gcd(*_whole_numbers(operands)))


@builtin("LCM", "*r")
def _least_common_multiple(*operands: Any) -> int:
    multiple = math.lcm(*_whole_numbers(operands))
    require(multiple < 2**53, "the result is too large to be exact")
    return multiple


@builtin("MULTINOMIAL", "*r")
def _multinomial(*operands: Any) -> int:
    counts = _whole_numbers(operands)
    return math.prod(map(_combinations, accumulate(counts), counts))


@builtin("SERIESSUM", "nnna")
def _power_series(x: float, first: float, step: float, coefficients: Any) -> float:
    terms = enumerate(map(to_number, in_reading_order(coefficients)))
    return math.fsum(a * power(x, first + n * step) for n, a in terms if a)
