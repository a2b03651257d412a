"""The primitive operations of every expression, and the NumPy twin of the compiled tape."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Operation:
    """`code` is the operation's number on the tape. `function` takes numbers or arrays."""

    code: int
    arity: int
    function: Callable[..., Any]


def _gate(condition: Any, value: Any) -> Any:
    """0 where the condition is 0, whatever the value. NaN where it is NaN, else the value."""
    return np.where(np.equal(condition, 0), 0.0, np.where(np.isnan(condition), np.nan, value))


def _gammaln(x: float) -> float:
    if 0 < x < 2e305:
        return math.lgamma(x)
    return math.inf if x >= 0 else math.nan


def _norminv(probability: float) -> float:
    if 0 < probability < 1:
        return statistics.NormalDist().inv_cdf(probability)
    return {0.0: -math.inf, 1.0: math.inf}.get(probability, math.nan)


_TABLE: dict[str, tuple[int, Callable[..., Any]]] = {
    "add": (2, np.add),
    "subtract": (2, np.subtract),
    "multiply": (2, np.multiply),
    "divide": (2, np.divide),
    "power": (2, np.power),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "less": (2, lambda a, b: np.less(a, b) * 1.0),  # 1 or 0, and 0 if either is NaN
    "negate": (1, np.negative),
    "abs": (1, np.abs),
    "sqrt": (1, np.sqrt),
    "log": (1, np.log),
    "exp": (1, np.exp),
    "sin": (1, np.sin),
    "cos": (1, np.cos),
    "atan": (1, np.arctan),
    "tanh": (1, np.tanh),
    "erfc": (1, np.vectorize(math.erfc, otypes=[float])),
    "equal": (2, lambda a, b: np.equal(a, b) * 1.0),
    "gate": (2, _gate),  # a select is the sum of two
    "floor": (1, np.floor),
    "gammaln": (1, np.vectorize(_gammaln, otypes=[float])),
    "norminv": (1, np.vectorize(_norminv, otypes=[float])),
}
OPERATIONS = {name: Operation(code, *entry) for code, (name, entry) in enumerate(_TABLE.items())}


def compute(operation: str, *arguments: float) -> float:
    """One operation by IEEE rules: NaN or infinity where Python would raise."""
    with np.errstate(all="ignore"):
        return float(OPERATIONS[operation].function(*map(float, arguments)))
