"""Univariate priors, truncated to their bounds and normalised there.

For a family with the density f and the distribution function F, the prior on (a, b) has the density
f(x) / (F(b) - F(a)). It is drawn by inverting F.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from hybridrbc_cli.kernels.graph import Scalar, divide, exp, log
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.priors import PriorSpec

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class _Family:
    """An untruncated law. Both tails are given, so that truncating far out loses no digits."""

    lower: float
    upper: float
    log_density: Callable[[Scalar], Scalar]
    tails: Callable[[Any], tuple[Any, Any]]  # the probability below a point, and above it
    quantiles: tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]  # their inverses


class Distribution:
    """A prior on (lower, upper). An unbounded `flat` one is improper, with log density 0."""

    def __init__(self, spec: PriorSpec) -> None:
        try:
            self._family = _moved(_family(spec), *spec.support)
        except (ArithmeticError, ValueError):
            raise spec.error("has arguments too extreme to compute with") from None
        self.lower = max(spec.lower, self._family.lower if self._family else -math.inf)
        self.upper = min(spec.upper, self._family.upper if self._family else math.inf)
        self.proper = self._family is not None
        self._log_mass, self._is_uniform = 0.0, spec.family in ("uniform", "flat")
        if self._family is None:
            return
        if self.lower >= self.upper:
            raise spec.error("has no probability between its bounds")
        with np.errstate(all="ignore"):
            low, high = self._family.tails(self.lower), self._family.tails(self.upper)
        self._side = int(low[0] > 0.5)
        self._ends = float(low[self._side]), float(high[self._side])
        if not abs(self._ends[1] - self._ends[0]) > 0:
            raise spec.error("has no probability between its bounds")
        self._log_mass = math.log(abs(self._ends[1] - self._ends[0]))

    def log_density(self, x: Scalar) -> Scalar:
        """At a point inside the bounds."""
        return self._family.log_density(x) - self._log_mass if self._family else 0.0

    def log_share_of(self, uncut: Distribution) -> float:
        """The log of the probability within these bounds, under the law that they cut."""
        if not uncut.proper:
            return 0.0
        if self._is_uniform:
            return math.log((self.upper - self.lower) / (uncut.upper - uncut.lower))
        return self._log_mass - uncut._log_mass

    def quantile(self, probability: Floats) -> Floats:
        assert self._family is not None
        tail = self._ends[0] + probability * (self._ends[1] - self._ends[0])
        with np.errstate(all="ignore"):
            return np.clip(self._family.quantiles[self._side](tail), self.lower, self.upper)

    def normal_scores(self, x: Floats) -> Floats:
        """The points of a standard normal law that have as much probability below them."""
        assert self._family is not None
        with np.errstate(all="ignore"):
            low, at, high = map(self._family.tails, (self.lower, x, self.upper))
        below = np.where(at[0] < 0.5, at[0] - low[0], low[1] - at[1])
        above = np.where(at[1] < 0.5, at[1] - high[1], high[0] - at[0])
        tail = np.minimum(below, above) / abs(self._ends[1] - self._ends[0])
        return np.asarray(np.sign(above - below) * special.ndtri(np.clip(tail, 1e-300, 0.5)))


def _moved(plain: _Family | None, shift: float, stretch: float) -> _Family | None:
    """The law of shift + stretch * x."""
    if plain is None or (shift, stretch) == (0, 1):
        return plain
    below, above = plain.quantiles
    return _Family(
        shift,
        shift + stretch * plain.upper,
        lambda x: plain.log_density((x - shift) * (1 / stretch)) - math.log(stretch),
        lambda x: plain.tails(np.minimum((x - shift) / stretch, plain.upper)),
        (lambda p: shift + stretch * below(p), lambda p: shift + stretch * above(p)),
    )


def _family(spec: PriorSpec) -> _Family | None:
    """The family on its usual support, before `min` and `max` move it."""
    given, (shift, stretch) = spec.arguments, spec.support
    mean, sd = (given.get("mean", math.nan) - shift) / stretch, given.get("sd", math.nan) / stretch
    if "mean" in given and spec.family != "normal" and not sd / mean > 1e-6:
        raise spec.error("is too narrow to compute", "Fix the parameter instead.")
    match spec.family, "mean" in given:
        case "uniform" | "flat", _:
            return _uniform(spec.lower, spec.upper) if spec.upper - spec.lower < math.inf else None
        case "normal", _:
            return _normal(mean, sd, -math.inf)
        case "halfnormal", _:
            return _normal(0.0, given["scale"], 0.0)
        case "beta", True:
            weight = mean * (1 - mean) / sd**2 - 1
            return _beta(mean * weight, (1 - mean) * weight)
        case "beta", False:
            return _beta(given["a"], given["b"])
        case "gamma", True:
            return _powered_gamma((mean / sd) ** 2, mean / sd**2, 1)
        case "gamma", False:
            return _powered_gamma(given["shape"], given.get("rate") or 1 / given["scale"], 1)
        case "lognormal", True:
            variance = math.log1p((sd / mean) ** 2)
            return _lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
        case "lognormal", False:
            return _lognormal(given["mu"], given["sigma"])
        case "inv_gamma", True:
            shape = 2 + (mean / sd) ** 2
            return _powered_gamma(shape, mean * (shape - 1), -1)
        case "inv_gamma", False:
            return _powered_gamma(given["shape"], given["scale"], -1)
        case "inv_gamma1", True:
            shape = _inv_gamma1_shape(sd / mean)
            return _powered_gamma(shape, (mean * special.poch(shape - 0.5, 0.5)) ** 2, -2)
        case "inv_gamma1", False:
            return _powered_gamma(given["nu"] / 2, given["s"] / 2, -2)
        case "weibull", True:
            shape = _weibull_shape(sd / mean)
            return _weibull(shape, mean / math.gamma(1 + 1 / shape))
        case "weibull", False:
            return _weibull(given["shape"], given["scale"])
    raise spec.error("is for a whole correlation matrix, not for one number")


def _uniform(lower: float, upper: float) -> _Family:
    width = upper - lower
    return _Family(
        lower,
        upper,
        lambda x: -math.log(width),
        lambda x: ((x - lower) / width, (upper - x) / width),
        (lambda p: lower + p * width, lambda p: upper - p * width),
    )


def _normal(mean: float, sd: float, lower: float) -> _Family:
    def log_density(x: Scalar) -> Scalar:
        standard = (x - mean) * (1 / sd)
        return -0.5 * (standard * standard) - (math.log(sd) + _LOG_ROOT_2PI)

    return _Family(
        lower,
        math.inf,
        log_density,
        lambda x: (special.ndtr((x - mean) / sd), special.ndtr((mean - x) / sd)),
        (lambda p: mean + sd * special.ndtri(p), lambda p: mean - sd * special.ndtri(p)),
    )


def _lognormal(mu: float, sigma: float) -> _Family:
    normal = _normal(mu, sigma, -math.inf)
    return _Family(
        0.0,
        math.inf,
        lambda x: normal.log_density(log(x)) - log(x),
        lambda x: normal.tails(np.log(x)),
        (lambda p: np.exp(normal.quantiles[0](p)), lambda p: np.exp(normal.quantiles[1](p))),
    )


def _beta(a: float, b: float) -> _Family:
    return _Family(
        0.0,
        1.0,
        lambda x: (a - 1) * log(x) + (b - 1) * log(1.0 - x) - float(special.betaln(a, b)),
        lambda x: (special.betainc(a, b, x), special.betainc(b, a, 1 - x)),
        (lambda p: special.betaincinv(a, b, p), lambda p: 1 - special.betaincinv(b, a, p)),
    )


def _powered_gamma(shape: float, rate: float, exponent: int) -> _Family:
    """The law of x where x^exponent is gamma: gamma (1), inv_gamma (-1) and inv_gamma1 (-2)."""
    shape, rate = float(shape), float(rate)
    constant = math.log(abs(exponent)) + shape * math.log(rate) - math.lgamma(shape)
    step = 1 if exponent > 0 else -1

    def log_density(x: Scalar) -> Scalar:
        powered = x if exponent == 1 else divide(1.0, x if exponent == -1 else x * x)
        return (exponent * shape - 1) * log(x) - rate * powered + constant

    def tails(x: float) -> tuple[float, float]:
        scaled = rate * np.float64(x) ** exponent
        below, above = (special.gammainc(shape, scaled), special.gammaincc(shape, scaled))[::step]
        return below, above

    below, above = (special.gammaincinv, special.gammainccinv)[::step]
    return _Family(
        0.0,
        math.inf,
        log_density,
        tails,
        (
            lambda p: (below(shape, p) / rate) ** (1 / exponent),
            lambda p: (above(shape, p) / rate) ** (1 / exponent),
        ),
    )


def _weibull(shape: float, scale: float) -> _Family:
    def log_density(x: Scalar) -> Scalar:
        logged = log(x) - math.log(scale)
        return (shape - 1) * logged - exp(shape * logged) + math.log(shape / scale)

    def tails(x: float) -> tuple[float, float]:
        hazard = np.float64(x / scale) ** shape
        return -np.expm1(-hazard), np.exp(-hazard)

    return _Family(
        0.0,
        math.inf,
        log_density,
        tails,
        (
            lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
            lambda p: scale * (-np.log(p)) ** (1 / shape),
        ),
    )


def _weibull_shape(variation: float) -> float:
    """The shape at which sd / mean is `variation`."""
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        inverse = math.exp(-log_shape)
        ratio = math.lgamma(1 + 2 * inverse) - 2 * math.lgamma(1 + inverse)
        return ratio - math.log1p(variation**2)

    return math.exp(brentq(excess, -4, 15, xtol=1e-14))


def _inv_gamma1_shape(variation: float) -> float:
    """The shape, nu / 2, at which sd / mean is `variation`. An infinite sd means nu = 2."""
    if variation > 1e6:
        return 1.0
    from scipy.optimize import brentq

    def excess(log_gap: float) -> float:
        gap = math.exp(log_gap)
        return float(special.poch(gap + 0.5, 0.5) ** 2 / gap - 1 - variation**2)

    return 1 + math.exp(brentq(excess, -40, 30, xtol=1e-14))
