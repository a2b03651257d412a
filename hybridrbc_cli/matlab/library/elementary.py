"""Constants, and functions of each element. Most have a second form, for symbolic elements."""

from __future__ import annotations

import math
import sys
from functools import partial
from typing import Any

import numpy as np

from hybridrbc_cli.matlab import operators, terms
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.operators import Kernel, aligned, elementwise
from hybridrbc_cli.matlab.terms import Term, apply, compare, select
from hybridrbc_cli.matlab.values import (
    Array,
    Value,
    as_integer,
    as_numbers,
    elements,
    from_python,
    is_symbolic,
    numeric,
    unknown_in,
)

add, subtract, multiply, divide, negate, exp, log, sqrt, floor = (
    partial(apply, name)
    for name in ("add", "subtract", "multiply", "divide", "negate", "exp", "log", "sqrt", "floor")
)

_CONSTANTS = {
    **{"pi": math.pi, "i": 1j, "j": 1j, "flintmax": 2.0**53},
    **{"realmax": sys.float_info.max, "realmin": sys.float_info.min},
}


@builtin(" ".join(_CONSTANTS))
def _constant(*, call: Invocation) -> complex:
    return _CONSTANTS[call.name]


@builtin("eps")
def _eps(x: Value | None = None) -> Any:
    return math.ulp(1.0) if x is None else np.spacing(abs(as_numbers(x)))


def special(name: str) -> Kernel:
    """One of SciPy's special functions, of real numbers. SciPy is loaded when it is called."""

    def compute(*arrays: Array) -> Array:
        import scipy.special

        spend(max(array.size for array in arrays) // 4)
        return getattr(scipy.special, name)(*map(as_numbers, arrays))

    return compute


def _beyond(function: Kernel, low: float = -math.inf, high: float = math.inf) -> Kernel:
    """A function that is complex outside an interval. Past its top, the cut is met from below."""

    def compute(x: Array) -> Array:
        outside = (x.real < low) | (x.real > high)
        if not outside.any() or x.dtype.kind == "c":
            return function(x)
        result = function(np.where(x > high, np.conj(x + 0j), x))
        result[~outside] = function(x[~outside])
        return result

    return compute


def _by_parts(function: Kernel) -> Kernel:
    return lambda x: function(x.real) + 1j * function(x.imag) if x.dtype == complex else function(x)


def _rounded(x: Array) -> Array:
    """Halves go away from zero."""
    whole = np.trunc(x)
    return whole + np.where(abs(x - whole) >= 0.5, np.sign(x), 0)


def _sign(x: Any) -> Any:
    unit = subtract(compare("less", 0.0, x), compare("less", x, 0.0))
    return select(terms.is_nan(x), math.nan, unit)


def _fix(x: Any) -> Any:
    return multiply(_sign(x), floor(apply("abs", x)))


def _asin(x: Any) -> Any:
    return apply("atan", divide(x, sqrt(subtract(1.0, multiply(x, x)))))


def _imag(x: Any) -> Any:
    if isinstance(x, Term) and x.may_be_complex:
        return sqrt(negate(terms.is_nan(x)))  # zero, or else NaN and marked as perhaps complex
    return x if isinstance(x, terms.Unknown) else 0.0


def _is_infinite(x: Any) -> Any:
    return compare("less", sys.float_info.max, apply("abs", x))


def _gamma(x: Any) -> Any:
    """Of a positive number. Elsewhere it is NaN, since the logarithm has lost the sign."""
    return select(compare("less", 0.0, x), exp(apply("gammaln", x)), math.nan)


def _gammaln(x: Array) -> Array:
    if (as_numbers(x) < 0).any():
        raise MatlabError("`gammaln` needs numbers that are not negative")
    return special("gammaln")(x)


_OF_ONE: dict[str, tuple[Kernel, Kernel]] = {
    "abs": (np.abs, partial(apply, "abs")),
    "sqrt": (_beyond(np.sqrt, 0), sqrt),
    "exp": (np.exp, exp),
    "expm1": (np.expm1, lambda x: subtract(exp(x), 1.0)),
    "cbrt": (np.cbrt, lambda x: multiply(_sign(x), apply("power", apply("abs", x), 1 / 3))),
    "log": (_beyond(np.log, 0), log),
    "ln": (_beyond(np.log, 0), log),  # Dynare's name
    "log2": (_beyond(np.log2, 0), lambda x: divide(log(x), math.log(2))),
    "log10": (_beyond(np.log10, 0), lambda x: divide(log(x), math.log(10))),
    "log1p": (_beyond(np.log1p, -1), lambda x: log(add(1.0, x))),
    "sin": (np.sin, partial(apply, "sin")),
    "cos": (np.cos, partial(apply, "cos")),
    "tan": (np.tan, lambda x: divide(apply("sin", x), apply("cos", x))),
    "asin": (_beyond(np.arcsin, -1, 1), _asin),
    "acos": (_beyond(np.arccos, -1, 1), lambda x: subtract(math.pi / 2, _asin(x))),
    "atan": (np.arctan, partial(apply, "atan")),
    "sinh": (np.sinh, lambda x: divide(subtract(exp(x), exp(negate(x))), 2.0)),
    "cosh": (np.cosh, lambda x: divide(add(exp(x), exp(negate(x))), 2.0)),
    "tanh": (np.tanh, partial(apply, "tanh")),
    "asinh": (np.arcsinh, lambda x: log(add(x, sqrt(add(multiply(x, x), 1.0))))),
    "acosh": (_beyond(np.arccosh, 1), lambda x: log(add(x, sqrt(subtract(multiply(x, x), 1.0))))),
    "atanh": (
        lambda x: np.arctanh(x + 0j if (abs(x) > 1).any() else x),
        lambda x: divide(log(divide(add(1.0, x), subtract(1.0, x))), 2.0),
    ),
    "erf": (special("erf"), lambda x: subtract(1.0, apply("erfc", x))),
    "erfc": (special("erfc"), partial(apply, "erfc")),
    "erfinv": (
        special("erfinv"),
        lambda x: divide(apply("norminv", divide(add(x, 1.0), 2.0)), math.sqrt(2)),
    ),
    "erfcinv": (
        special("erfcinv"),
        lambda x: divide(apply("norminv", divide(x, 2.0)), -math.sqrt(2)),
    ),
    "gamma": (special("gamma"), _gamma),
    "gammaln": (_gammaln, partial(apply, "gammaln")),
    "sign": (np.sign, _sign),
    "floor": (_by_parts(np.floor), floor),
    "ceil": (_by_parts(np.ceil), lambda x: negate(floor(negate(x)))),
    "fix": (_by_parts(np.trunc), _fix),
    "real": (np.real, lambda x: x),
    "imag": (np.imag, _imag),
    "conj": (np.conj, lambda x: x),
    "double": (np.asarray, terms.as_double),
    "logical": (operators.nonzero, terms.truth),
    "isnan": (np.isnan, lambda x: terms.negation(compare("equal", x, x))),
    "isinf": (np.isinf, _is_infinite),
    "isfinite": (np.isfinite, lambda x: compare("less_equal", apply("abs", x), sys.float_info.max)),
}


@builtin(" ".join(_OF_ONE), Takes.TERMS)
def _of_one(x: Value, *, call: Invocation) -> Value:
    return elementwise(*_OF_ONE[call.name], x)


@builtin("round", Takes.TERMS)
def _round(x: Value, digits: Value | None = None) -> Value:
    scale = 1.0 if digits is None else 10.0 ** as_integer(digits)
    return elementwise(
        _by_parts(lambda x: _rounded(x * scale) / scale),
        lambda x: divide(_fix(add(multiply(x, scale), multiply(_sign(x), 0.5))), scale),
        x,
    )


def _remainder(exact: Kernel) -> Kernel:
    """A quotient within rounding of a whole number leaves nothing, so that mod(0.3, 0.1) is 0."""

    def compute(x: Array, y: Array) -> Array:
        x, y = as_numbers(x), as_numbers(y)
        near = abs(x / y - np.rint(x / y)) < math.ulp(1.0) * abs(np.rint(x / y))
        return np.where(near & (y % 1 != 0), 0.0, exact(x, y))

    return compute


@builtin("mod", Takes.TERMS)
def _mod(x: Value, y: Value) -> Value:
    def of_terms(x: Any, y: Any) -> Any:
        return select(terms.truth(y), subtract(x, multiply(floor(divide(x, y)), y)), x)

    return elementwise(_remainder(lambda x, y: np.where(y == 0, x, x % y)), of_terms, x, y)


@builtin("rem", Takes.TERMS)
def _rem(x: Value, y: Value) -> Value:
    def of_terms(x: Any, y: Any) -> Any:
        return subtract(x, multiply(_fix(divide(x, y)), y))

    return elementwise(_remainder(np.fmod), of_terms, x, y)


@builtin("isreal", Takes.TERMS)
def _isreal(x: Value) -> Any:
    if not isinstance(x, np.ndarray) or not is_symbolic(x):
        return isinstance(x, np.ndarray) and x.dtype.kind != "c"
    doubtful = [t for t in elements(x) if isinstance(t, Term) and t.may_be_complex]
    real = from_python([True, *(apply("equal", t, t) for t in doubtful)])
    return unknown_in(x) or operators.truth(real)


def _nthroot(x: Array, n: Array) -> Array:
    if ((x < 0) & (n % 2 != 1)).any():
        raise MatlabError("`nthroot` of a negative number needs an odd whole order")
    root = np.sign(x) * abs(x) ** (1 / n)
    return np.where(np.rint(root) ** n == x, np.rint(root), root)


_OF_REALS: dict[str, Kernel] = {
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "nthroot": _nthroot,
    "complex": lambda x, y: x + 1j * y,
    "beta": special("beta"),
    "betaln": special("betaln"),
    "gammainc": lambda x, a: special("gammainc")(a, x),
    "betainc": lambda x, a, b: special("betainc")(a, b, x),
    "psi": special("digamma"),
    "factorial": lambda n: np.rint(special("gamma")(n + 1)),
    "xor": lambda x, y: operators.nonzero(x) != operators.nonzero(y),
}
_ARITIES = {"betainc": 3, "psi": 1, "factorial": 1}


@builtin(" ".join(_OF_REALS))
def _of_reals(*arguments: Value, call: Invocation) -> Array:
    if len(arguments) != _ARITIES.get(call.name, 2):
        raise call.refusal("these inputs")
    return _OF_REALS[call.name](*aligned(*map(as_numbers, arguments)))


@builtin("angle")
def _angle(x: Value) -> Array:
    return np.angle(numeric(x))


@builtin("nchoosek")
def _nchoosek(n: Value, k: Value) -> Array:
    return np.rint(special("binom")(from_python(as_integer(n)), from_python(as_integer(k))))


_BINARY = dict(
    zip(
        "plus minus times rdivide ldivide power mtimes mrdivide mldivide mpower "  # noqa: SIM905
        "lt gt le ge eq ne and or".split(),
        r"+ - .* ./ .\ .^ * / \ ^ < > <= >= == ~= & |".split(),  # noqa: SIM905
        strict=True,
    )
)
_UNARY = {"uminus": "-", "uplus": "+", "not": "~", "transpose": ".'", "ctranspose": "'"}


@builtin(" ".join(_BINARY), Takes.TERMS)
def _binary(a: Value, b: Value, *, call: Invocation) -> Value:
    return operators.binary(_BINARY[call.name], a, b)


@builtin(" ".join(_UNARY), Takes.TERMS)
def _unary(a: Value, *, call: Invocation) -> Value:
    return operators.unary(_UNARY[call.name], a)
