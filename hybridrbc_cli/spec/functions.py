"""The functions and operators of expressions, in terms of `kernels.operations.OPERATIONS`.

A rule is `rule(f, *arguments)`, where `f(operation, *operands)` does a primitive in any kind of
number and accepts plain numbers too. A truth is 1 or 0, and any number but 0 is true.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from hybridrbc_cli.kernels.operations import OPERATIONS

Primitive = Callable[..., Any]
Rule = Callable[..., Any]


def _not(f: Primitive, x: Any) -> Any:
    return f("subtract", 1.0, f("gate", x, 1.0))


def _select(f: Primitive, condition: Any, yes: Any, no: Any) -> Any:
    return f("add", f("gate", condition, yes), f("gate", _not(f, condition), no))


def _sign(f: Primitive, x: Any) -> Any:
    return f("divide", x, f("max", f("abs", x), math.ulp(0.0)))


def _asin(f: Primitive, x: Any) -> Any:
    return f("atan", f("divide", x, f("sqrt", f("subtract", 1.0, f("multiply", x, x)))))


def _cosh(f: Primitive, x: Any) -> Any:
    return f("multiply", 0.5, f("add", f("exp", x), f("exp", f("negate", x))))


def _log_of_sum_with_root(f: Primitive, x: Any, added: float) -> Any:
    return f("log", f("add", x, f("sqrt", f("add", f("multiply", x, x), added))))


OPERATORS: dict[str, Rule] = {
    "greater": lambda f, a, b: f("less", b, a),
    "at_most": lambda f, a, b: f("add", f("less", a, b), f("equal", a, b)),
    "at_least": lambda f, a, b: f("add", f("less", b, a), f("equal", a, b)),
    "unequal": lambda f, a, b: f("subtract", 1.0, f("equal", a, b)),
    "and": lambda f, a, b: f("gate", a, f("gate", b, 1.0)),
    "or": lambda f, a, b: _select(f, a, 1.0, f("gate", b, 1.0)),
}
_COMMON: dict[str, Rule] = {
    "ln": lambda f, x: f("log", x),
    "log10": lambda f, x: f("divide", f("log", x), math.log(10)),
    "log2": lambda f, x: f("divide", f("log", x), math.log(2)),
    "tan": lambda f, x: f("divide", f("sin", x), f("cos", x)),
    "normcdf": lambda f, x: f("multiply", 0.5, f("erfc", f("divide", x, -math.sqrt(2)))),
    "normpdf": lambda f, x: f(
        "divide", f("exp", f("multiply", -0.5, f("multiply", x, x))), math.sqrt(2 * math.pi)
    ),
    "erf": lambda f, x: f("subtract", 1.0, f("erfc", x)),
    "asin": _asin,
    "acos": lambda f, x: f("subtract", math.pi / 2, _asin(f, x)),
    "sign": _sign,
    "cbrt": lambda f, x: f("multiply", _sign(f, x), f("power", f("abs", x), 1 / 3)),
}
_RARE: dict[str, Rule] = {
    "sinh": lambda f, x: f("multiply", f("tanh", x), _cosh(f, x)),
    "cosh": _cosh,
    "asinh": lambda f, x: _select(
        f,
        f("less", x, -1.0),  # where the sum would cancel
        f("negate", _log_of_sum_with_root(f, f("negate", x), 1.0)),
        _log_of_sum_with_root(f, x, 1.0),
    ),
    "acosh": lambda f, x: _log_of_sum_with_root(f, x, -1.0),
    "atanh": lambda f, x: f(
        "multiply", 0.5, f("log", f("divide", f("add", 1.0, x), f("subtract", 1.0, x)))
    ),
    "not": _not,
    "select": _select,
}
RULES = OPERATORS | _COMMON | _RARE

# In data these names are functions even where a column has one of them in other letter case.
RESERVED = (
    *("log", "exp", "sqrt", "abs", "sin", "cos", "atan", "tanh", "erfc", "min", "max"),
    *_COMMON,
    *("diff", "lag", "steady_state", "mean"),
)
FUNCTIONS = (*RESERVED, "norminv", "gammaln", "floor", *_RARE)


def arity(function: str) -> int:
    if function in OPERATIONS:
        return OPERATIONS[function].arity
    return 3 if function == "select" else 1
