"""exp and log in lanes, by range reduction and a Taylor series, to 2 units in the last place.

The C library takes one lane at a time, and a sampler's move calls these over a hundred times.
The normal quantile is here because that library lacks it.
"""

from __future__ import annotations

import math
import sys
from typing import Any

from numba.core import cgutils
from numba.extending import intrinsic

from hybridrbc_cli.kernels.cache import inner
from hybridrbc_cli.kernels.lanes import (
    Lanes,
    broadcast,
    libm,
    power_of_two,
    split_float,
    sqrt,
    where,
)

# log(2) in two parts, of which the first times any exponent is exact.
_LOG_2_HIGH = math.floor(math.log(2.0) * 2**32) / 2**32
_LOG_2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # adding it rounds to a whole number
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(1, 11))
_LEAST_NORMAL = sys.float_info.min


@intrinsic
def _polynomial(typing: Any, coefficients: Any, x: Any) -> Any:
    """By Estrin's scheme, from the constant term up: neighbours pair off, so few steps wait."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = [broadcast(builder, c) for c in cgutils.unpack_tuple(builder, values[0])]
        power, fused = values[1], ["contract"]
        while len(terms) > 1:
            pairs = [
                builder.fadd(low, builder.fmul(high, power, flags=fused), flags=fused)
                for low, high in zip(terms[::2], terms[1::2], strict=False)
            ]
            terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
        return terms[0]

    return x(coefficients, x), lower


@inner
def exp(x: Lanes) -> Lanes:
    """2^k exp(r), where x = k log(2) + r."""
    x = where(x > 710.0, 710.0, where(x < -746.0, -746.0, x))
    k = (x * (1 / math.log(2.0)) + _ROUNDER) - _ROUNDER
    r = (x - k * _LOG_2_HIGH) - k * _LOG_2_LOW
    series = 1.0 + (r + r * r * _polynomial(_EXP_SERIES, r))
    half = (0.5 * k + _ROUNDER) - _ROUNDER  # 2^k itself may be out of range
    return series * power_of_two(half) * power_of_two(k - half)


@inner
def log(x: Lanes) -> Lanes:
    """k log(2) + 2 atanh(s), where x = 2^k (1 + f) and s = f / (2 + f)."""
    tiny = x < _LEAST_NORMAL
    mantissa, k = split_float(where(tiny, x * 2.0**54, x))
    high = mantissa > math.sqrt(2.0)
    f = where(high, 0.5 * mantissa, mantissa) - 1.0
    k += where(high, 1.0, 0.0) - where(tiny, 54.0, 0.0)
    s = f / (2.0 + f)
    series = _polynomial(_ATANH_SERIES, s * s)
    result = k * _LOG_2_HIGH + (f + (k * _LOG_2_LOW - s * (f - series * (s * s))))
    special = where(x == 0.0, -math.inf, where(x > 0.0, x, math.nan))
    return where((x > 0.0) & (x < math.inf), result, special)


@inner
def norminv(probability: Lanes) -> Lanes:
    """Newton's method on log Phi(x) = log p in the lower tail. That is concave, so from the bound
    x > -sqrt(-2 log p) the steps rise to the root."""
    lower = probability < 0.5
    tail = where(lower, probability, 1.0 - probability)
    x = -sqrt(-2.0 * log(tail))
    for _ in range(6):
        mass = 0.5 * libm("erfc", (x * -math.sqrt(0.5),))
        x -= log(mass / tail) * mass / exp(-0.5 * x * x) * math.sqrt(2.0 * math.pi)
    x = where(tail == 0.0, -math.inf, where(tail == 0.5, 0.0, x))
    return where(lower, x, -x)
