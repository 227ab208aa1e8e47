"""Probability distributions. Each tail has its own function in scipy.special, so small ones keep their digits."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import partial
from typing import Any

from xlrel.hosts.headless.builtins import incomplete
from xlrel.hosts.headless.builtins.collect import pairs, shape
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.builtins.incomplete import special
from xlrel.hosts.headless.engine.arrays import check_size
from xlrel.hosts.headless.engine.faults import Unsupported, hosts_differ, require


def _distribution(name: str) -> Any:
    """scipy.stats is slow to load, so only the rarer functions use it."""
    from scipy import stats

    return getattr(stats, name)


@builtin("NORM.DIST NORMDIST", "nnnb")
def _normal(x: float, mean: float, deviation: float, cumulative: bool) -> float:
    require(deviation > 0)
    z = (x - mean) / deviation
    if cumulative:
        return math.erfc(-z / math.sqrt(2)) / 2
    return math.exp(-z * z / 2) / (deviation * math.sqrt(2 * math.pi))


@builtin("NORM.INV NORMINV", "nnn")
def _normal_quantile(p: float, mean: float, deviation: float) -> float:
    require(0 < p < 1 and deviation > 0)
    return mean + deviation * special("ndtri", p)


@builtin("LOGNORM.DIST", "nnnb")
def _log_normal(x: float, mean: float, deviation: float, cumulative: bool) -> float:
    if x <= 0:
        hosts_differ("the log-normal law at 0 or less is an error in Excel and may be 0 in LibreOffice")
    return _normal(math.log(x), mean, deviation, cumulative) / (1 if cumulative else x)


builtin("NORM.S.DIST", "nb")(lambda x, cumulative: _normal(x, 0, 1, cumulative))
builtin("NORMSDIST", "n")(lambda x: _normal(x, 0, 1, True))
builtin("PHI", "n")(lambda x: _normal(x, 0, 1, False))
builtin("GAUSS", "n")(lambda x: math.erf(x / math.sqrt(2)) / 2)
builtin("NORM.S.INV NORMSINV", "n")(lambda p: _normal_quantile(p, 0, 1))
builtin("LOGNORMDIST", "nnn")(lambda x, mean, deviation: _log_normal(x, mean, deviation, True))
builtin("LOGNORM.INV LOGINV", "nnn")(
    lambda p, mean, deviation: math.exp(_normal_quantile(p, mean, deviation))
)


@builtin("EXPON.DIST EXPONDIST", "nnb")
def _exponential(x: float, rate: float, cumulative: bool) -> float:
    _not_negative(x)
    require(rate > 0)
    return -math.expm1(-rate * x) if cumulative else rate * math.exp(-rate * x)


def _not_negative(x: float) -> None:
    if x < 0:
        hosts_differ("this law below 0 is an error in Excel and may have a value in LibreOffice")
    require(x >= 0)


@builtin("WEIBULL.DIST WEIBULL", "nnnb")
def _weibull(x: float, shape: float, scale: float, cumulative: bool) -> float:
    require(x >= 0 and shape > 0 and scale > 0)
    hazard = (x / scale) ** shape
    return (
        -math.expm1(-hazard) if cumulative else shape / scale * (x / scale) ** (shape - 1) * math.exp(-hazard)
    )


@builtin("GAMMA.DIST GAMMADIST", "nnnb")
def _gamma(x: float, shape: float, scale: float, cumulative: bool) -> float:
    _not_negative(x)
    require(shape > 0 and scale > 0)
    if cumulative:
        return incomplete.gamma(shape, x / scale)
    return math.exp(special("xlogy", shape - 1, x / scale) - x / scale - math.lgamma(shape)) / scale


@builtin("GAMMA.INV GAMMAINV", "nnn")
def _gamma_quantile(p: float, shape: float, scale: float) -> float:
    require(0 <= p < 1 and shape > 0 and scale > 0)
    return scale * special("gammaincinv", shape, p)


builtin("CHISQ.DIST", "nib")(lambda x, freedom, cumulative: _gamma(x, freedom / 2, 2, cumulative))
builtin("CHISQ.INV", "ni")(lambda p, freedom: _gamma_quantile(p, freedom / 2, 2))


@builtin("CHISQ.DIST.RT CHIDIST", "ni")
def _chi_square_tail(x: float, freedom: int) -> float:
    _not_negative(x)
    require(freedom >= 1)
    return special("gammaincc", freedom / 2, x / 2)


@builtin("CHISQ.INV.RT CHIINV", "ni")
def _chi_square_tail_quantile(p: float, freedom: int) -> float:
    require(0 < p <= 1 and freedom >= 1)
    return 2 * special("gammainccinv", freedom / 2, p)


@builtin("CHISQ.TEST CHITEST", "aa")
def _chi_square_test(observed: Any, expected: Any) -> float:
    found, (height, width) = pairs(observed, expected), shape(observed)
    if len(found[0]) < height * width:
        raise Unsupported("a chi-square test of ranges that hold blanks or text is not supported")
    freedom = (height - 1) * (width - 1) or height * width - 1
    return _chi_square_tail(math.fsum((x - e) ** 2 / e for x, e in zip(*found, strict=True)), freedom)


@builtin("BETA.DIST", "nnnbn?n?")
def _beta(x: float, a: float, b: float, cumulative: bool, low: float = 0.0, high: float = 1.0) -> float:
    require(a > 0 and b > 0 and low < high)
    if not low <= x <= high:
        hosts_differ("the beta law outside its bounds is an error in Excel and may be 0 or 1 in LibreOffice")
    require(low <= x <= high)
    z = (x - low) / (high - low)
    if cumulative:
        return incomplete.beta(a, b, z)
    logarithm = special("xlogy", a - 1, z) + special("xlog1py", b - 1, -z) - special("betaln", a, b)
    return math.exp(logarithm) / (high - low)


builtin("BETADIST", "nnnn?n?")(lambda x, a, b, low=0.0, high=1.0: _beta(x, a, b, True, low, high))


@builtin("BETA.INV BETAINV", "nnnn?n?")
def _beta_quantile(p: float, a: float, b: float, low: float = 0.0, high: float = 1.0) -> float:
    require(0 <= p <= 1 and a > 0 and b > 0 and low < high)
    if p in (0, 1):
        hosts_differ("the beta quantile of 0 or 1 is a bound in LibreOffice and may be an error in Excel")
    return low + (high - low) * special("betaincinv", a, b, p)


@builtin("POISSON.DIST POISSON", "inb")
def _poisson(count: int, mean: float, cumulative: bool) -> float:
    require(count >= 0 and mean >= 0)
    if mean == 0:
        hosts_differ("a Poisson law of mean 0 is an error in LibreOffice only")
    return special("gammaincc", count + 1.0, mean) if cumulative else _gamma(mean, count + 1.0, 1, False)


@builtin("BINOM.DIST BINOMDIST", "iinb")
def _binomial(count: int, trials: int, p: float, cumulative: bool) -> float:
    require(0 <= count <= trials and 0 <= p <= 1)
    if cumulative:
        return 1.0 if count == trials else special("betaincc", count + 1.0, float(trials - count), p)
    return float(_distribution("binom").pmf(float(count), float(trials), p))


@builtin("BINOM.DIST.RANGE", "inii")
def _binomial_between(trials: int, p: float, least: int, most: int | None = None) -> float:
    """A sum of the terms, since a difference of two tails would lose the digits of a small result."""
    most = least if most is None else most
    require(0 <= least <= most <= trials and 0 <= p <= 1)
    check_size(most - least + 1, 1)
    counts = [float(count) for count in range(least, most + 1)]
    return math.fsum(_distribution("binom").pmf(counts, float(trials), p))


@builtin("BINOM.INV CRITBINOM", "inn")
def _binomial_quantile(trials: int, p: float, level: float) -> int:
    require(trials >= 0 and 0 <= p <= 1 and 0 <= level <= 1)
    if p in (0, 1) or level in (0, 1):
        hosts_differ("Excel and LibreOffice disagree on BINOM.INV at a probability of 0 or 1")
    return bisect_left(
        range(trials), True, key=lambda k: _binomial(k, trials, p, True) >= level * (1 - 1e-14)
    )


@builtin("NEGBINOM.DIST", "iinb")
def _negative_binomial(failures: int, successes: int, p: float, cumulative: bool) -> float:
    require(failures >= 0 and successes >= 1 and 0 <= p <= 1)
    if cumulative:
        return special("betainc", float(successes), failures + 1.0, p)
    return p * _binomial(successes - 1, failures + successes - 1, p, False)


builtin("NEGBINOMDIST", "iin")(
    lambda failures, successes, p: _negative_binomial(failures, successes, p, False)
)


@builtin("HYPGEOM.DIST", "iiiib")
def _hypergeometric(count: int, drawn: int, marked: int, size: int, cumulative: bool) -> float:
    require(0 <= count <= drawn <= size and 0 <= marked <= size)
    if not drawn + marked - size <= count <= marked:
        hosts_differ("Excel and LibreOffice disagree on a count that no draw can give")
    law = _distribution("hypergeom")
    return float((law.cdf if cumulative else law.pmf)(count, size, marked, drawn))


builtin("HYPGEOMDIST", "iiii")(partial(_hypergeometric, cumulative=False))


@builtin("T.DIST", "nib")
def _student(x: float, freedom: int, cumulative: bool) -> float:
    require(freedom >= 1)
    return special("stdtr", float(freedom), x) if cumulative else float(_distribution("t").pdf(x, freedom))


@builtin("TDIST", "nii")
def _student_tails(x: float, freedom: int, tails: int) -> float:
    require(x >= 0 and tails in (1, 2))
    return tails * _student(-x, freedom, True)


@builtin("T.INV", "ni")
def _student_quantile(p: float, freedom: int) -> float:
    require(0 < p < 1 and freedom >= 1)
    return 0.0 if p == 0.5 else special("stdtrit", float(freedom), p)


@builtin("T.INV.2T TINV", "ni")
def _student_tails_quantile(p: float, freedom: int) -> float:
    require(p <= 1)
    return -_student_quantile(p / 2, freedom)


builtin("T.DIST.RT", "ni")(lambda x, freedom: _student(-x, freedom, True))
builtin("T.DIST.2T", "ni")(lambda x, freedom: _student_tails(x, freedom, 2))


@builtin("F.DIST", "niib")
def _fisher(x: float, first: int, second: int, cumulative: bool) -> float:
    require(x >= 0 and first >= 1 and second >= 1)
    if cumulative:
        return special("fdtr", float(first), float(second), x)
    return float(_distribution("f").pdf(x, first, second))


@builtin("F.DIST.RT FDIST", "nii")
def _fisher_tail(x: float, first: int, second: int) -> float:
    require(x >= 0 and first >= 1 and second >= 1)
    return special("fdtrc", float(first), float(second), x)


@builtin("F.INV", "nii")
def _fisher_quantile(p: float, first: int, second: int) -> float:
    require(0 <= p < 1 and first >= 1 and second >= 1)
    return special("fdtri", float(first), float(second), p)


@builtin("F.INV.RT FINV", "nii")
def _fisher_tail_quantile(p: float, first: int, second: int) -> float:
    require(first >= 1 and second >= 1)
    return 0.0 if p == 1 else 1 / _fisher_quantile(p, second, first)


@builtin("CONFIDENCE CONFIDENCE.NORM", "nni")
def _normal_margin(risk: float, deviation: float, size: int) -> float:
    require(0 < risk < 1 and size >= 1)
    return -_normal_quantile(risk / 2, 0, deviation) / math.sqrt(size)


@builtin("CONFIDENCE.T", "nni")
def _student_margin(risk: float, deviation: float, size: int) -> float:
    require(0 < risk < 1 and deviation > 0)
    return _student_tails_quantile(risk, size - 1) * deviation / math.sqrt(size)
