"""Densities, distribution functions and quantiles, with the parameters of MATLAB's toolbox."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.library.elementary import (
    add,
    divide,
    exp,
    log,
    multiply,
    special,
    subtract,
)
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.operators import Kernel, aligned, elementwise
from hybridrbc_cli.matlab.terms import apply, compare, select
from hybridrbc_cli.matlab.values import Array, Value, as_numbers, is_text, scalar

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_ZERO, _ONE = scalar(0), scalar(1)


def _density(x: Any, mean: Any, sd: Any) -> Any:
    z = divide(subtract(x, mean), sd)
    return divide(exp(multiply(-0.5, multiply(z, z))), multiply(sd, _ROOT_TWO_PI))


def _probability(x: Any, mean: Any, sd: Any) -> Any:
    return multiply(0.5, apply("erfc", divide(divide(subtract(x, mean), sd), -math.sqrt(2))))


def _quantile(p: Any, mean: Any, sd: Any) -> Any:
    return add(mean, multiply(sd, apply("norminv", p)))


def _if_positive(x: Any, value: Callable[[Any], Any]) -> Any:
    """The value at log(x), and zero where x is not positive."""
    outside = compare("less_equal", x, 0.0)
    return select(outside, 0.0, value(log(select(outside, 1.0, x))))


def _normpdf(x: Array, mean: Array, sd: Array) -> Array:
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * _ROOT_TWO_PI)


def _normcdf(x: Array, mean: Array, sd: Array) -> Array:
    return special("ndtr")((x - mean) / sd)


def _norminv(p: Array, mean: Array, sd: Array) -> Array:
    return mean + sd * special("ndtri")(p)


_NORMAL: dict[str, tuple[Kernel, Kernel]] = {
    "normpdf": (_normpdf, _density),
    "normcdf": (_normcdf, _probability),
    "norminv": (_norminv, _quantile),
    "lognpdf": (
        lambda x, mean, sd: np.where(x <= 0, 0.0, _normpdf(np.log(x), mean, sd) / x),
        lambda x, mean, sd: _if_positive(x, lambda y: divide(_density(y, mean, sd), x)),
    ),
    "logncdf": (
        lambda x, mean, sd: np.where(x <= 0, 0.0, _normcdf(np.log(x), mean, sd)),
        lambda x, mean, sd: _if_positive(x, lambda y: _probability(y, mean, sd)),
    ),
    "logninv": (
        lambda p, mean, sd: np.exp(_norminv(p, mean, sd)),
        lambda p, mean, sd: exp(_quantile(p, mean, sd)),
    ),
}


@builtin(" ".join(_NORMAL), Takes.TERMS)
def _normal(x: Value, mean: Value = _ZERO, sd: Value = _ONE, *, call: Invocation) -> Value:
    """Each is NaN unless the standard deviation is positive."""
    if is_text(mean) or is_text(sd):
        raise call.refusal("upper")
    of_arrays, of_terms = _NORMAL[call.name]
    return elementwise(
        lambda *arrays: np.where(arrays[2] > 0, of_arrays(*map(as_numbers, arrays)), math.nan),
        lambda x, mean, sd: select(compare("less", 0.0, sd), of_terms(x, mean, sd), math.nan),
        *(x, mean, sd),
    )


# MATLAB's prefix: SciPy's name, and its arguments from MATLAB's parameters.
_FAMILIES: dict[str, tuple[str, Callable[..., tuple[Any, ...]]]] = {
    "beta": ("beta", lambda a, b: (a, b)),
    "gam": ("gamma", lambda shape, scale=1: (shape, 0, scale)),
    "chi2": ("chi2", lambda df: (df,)),
    "t": ("t", lambda df: (df,)),
    "f": ("f", lambda m, n: (m, n)),
    "exp": ("expon", lambda mean=1: (0, mean)),
    "unif": ("uniform", lambda low=0, high=1: (low, high - low)),
    "wbl": ("weibull_min", lambda scale=1, shape=1: (shape, 0, scale)),
}
_METHODS = {"pdf": "pdf", "cdf": "cdf", "inv": "ppf"}


@builtin(" ".join(family + method for family in _FAMILIES for method in _METHODS))
def _family(x: Value, *parameters: Value, call: Invocation) -> Array:
    import scipy.stats

    if any(map(is_text, parameters)):
        raise call.refusal("upper")
    name, translate = _FAMILIES[call.name[:-3]]
    at, *given = np.broadcast_arrays(*aligned(*map(as_numbers, (x, *parameters))))
    spend(50 + 5 * at.size)
    family = getattr(scipy.stats, name)
    result = getattr(family, _METHODS[call.name[-3:]])(at, *translate(*given))
    if call.name == "tinv":  # SciPy 1.14 gives ten digits, and a Newton step in the tail the rest
        miss = family.sf(abs(result), *given) - np.minimum(at, 1 - at)
        step = np.sign(result) * miss / family.pdf(result, *given)
        result = result + np.where(np.isfinite(step), step, 0.0)
    return np.asarray(result)
