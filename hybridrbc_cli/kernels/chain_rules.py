"""The derivative of each primitive operation, on Scalars, for forward and reverse mode alike."""

from __future__ import annotations

import math
from collections.abc import Callable

from hybridrbc_cli.kernels.graph import Scalar, apply, divide, exp, less, log, power, total

_KINK = 1e-13  # a steady state this close to a kink is on it, but for rounding


def _sign(a: Scalar, b: Scalar = 0.0) -> Scalar:
    """Of a - b. NaN at zero, so that a kink at the steady state is reported, not smoothed over."""
    gap = (a - b) * less(_KINK * (1.0 + abs(b)), abs(a - b))
    return divide(gap, abs(gap))


def _digamma(x: Scalar) -> Scalar:
    """The derivative of gammaln: its asymptotic series at x + 12, carried back by recurrence."""
    far = x + 12.0
    u = divide(1.0, far * far)
    series = u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u * (1 / 132)))))
    return log(far) - divide(0.5, far) - series - total(divide(1.0, x + k) for k in range(12))


def _flat(d: Scalar, a: Scalar, b: Scalar, y: Scalar) -> Scalar:
    """A step has no slope, except at the jump, which `kinks.py` warns of."""
    return 0.0


# For each argument: its slope `d` times the partial derivative, given the arguments and result.
_Rule = Callable[[Scalar, Scalar, Scalar, Scalar], Scalar]
CHAIN_RULES: dict[str, tuple[_Rule, ...]] = {
    "add": (lambda d, a, b, y: d, lambda d, a, b, y: d),
    "subtract": (lambda d, a, b, y: d, lambda d, a, b, y: -d),
    "multiply": (lambda d, a, b, y: d * b, lambda d, a, b, y: a * d),
    "divide": (lambda d, a, b, y: divide(d, b), lambda d, a, b, y: -y * divide(d, b)),
    "power": (
        lambda d, a, b, y: d * (b * power(a, b - 1.0)),
        lambda d, a, b, y: d * (y * apply("log", a)),
    ),
    "min": (
        lambda d, a, b, y: d * (0.5 - 0.5 * _sign(a, b)),
        lambda d, a, b, y: d * (0.5 + 0.5 * _sign(a, b)),
    ),
    "max": (
        lambda d, a, b, y: d * (0.5 + 0.5 * _sign(a, b)),
        lambda d, a, b, y: d * (0.5 - 0.5 * _sign(a, b)),
    ),
    "negate": (lambda d, a, b, y: -d,),
    "abs": (lambda d, a, b, y: d * _sign(a),),
    "sqrt": (lambda d, a, b, y: divide(0.5 * d, y),),
    "log": (lambda d, a, b, y: divide(d, a),),
    "exp": (lambda d, a, b, y: d * y,),
    "sin": (lambda d, a, b, y: d * apply("cos", a),),
    "cos": (lambda d, a, b, y: -d * apply("sin", a),),
    "atan": (lambda d, a, b, y: divide(d, 1.0 + a * a),),
    "tanh": (lambda d, a, b, y: d * (1.0 - y * y),),
    "erfc": (lambda d, a, b, y: d * (-2 / math.sqrt(math.pi) * exp(-a * a)),),
    "less": (_flat, _flat),
    "equal": (_flat, _flat),
    "floor": (_flat,),
    "gate": (_flat, lambda d, a, b, y: apply("gate", a, d)),
    "gammaln": (lambda d, a, b, y: d * _digamma(a),),
    "norminv": (lambda d, a, b, y: d * (math.sqrt(2 * math.pi) * exp(0.5 * y * y)),),
}
