"""Searches for a root of f(x) = 0, where f is NaN wherever it is not a real number.

Each goes on to the precision of the arithmetic, whatever tolerance the code asked for.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from hybridrbc_cli.matlab.limits import FLOPS_PER_STEP, reserve, spend
from hybridrbc_cli.matlab.values import Array

Residuals = Callable[[Array], Array]  # from unknowns to equations, both vectors

_TOLERANCE = 1e-7  # the distance from a root, relative to the unknowns
_MOST_TURNS = 200


def scalar_root(f: Callable[[float], float], start: list[float]) -> float | None:
    """Brent's method in a bracket, which is given or else sought on both sides of one point."""
    from scipy.optimize import brentq

    bracket = start if len(start) == 2 else _bracket(f, start[0])
    if not bracket:
        return None
    met_nan = False

    def finite(x: float) -> float:
        nonlocal met_nan
        met_nan |= math.isnan(value := f(x))
        return 0.0 if met_nan else value

    root = brentq(finite, *bracket, xtol=1e-300, rtol=4 * math.ulp(1.0), maxiter=2000, disp=False)
    is_pole = abs(f(root)) > max(abs(f(end)) for end in bracket)
    return None if met_nan or is_pole else root


def _bracket(f: Callable[[float], float], start: float) -> list[float] | None:
    """The interval grows by a factor of sqrt(2) from 2% of the start, as MATLAB's does."""
    at_start, width = f(start), abs(start) / 50 or 1 / 50
    if at_start == 0:
        return [start, start]
    reached = {-1: start, 1: start}
    for _ in range(_MOST_TURNS):
        width *= math.sqrt(2)
        for side in list(reached):
            if not math.isfinite(value := f(start + side * width)):
                del reached[side]
            elif value == 0 or (value > 0) != (at_start > 0):
                return sorted([reached[side], start + side * width])
            else:
                reached[side] = start + side * width
    return None


def system_root(function: Residuals, start: Array, newton_first: bool) -> Array | None:
    """A trust region, as in `fsolve`, or damped Newton steps, as in `csolve`. Then the other."""
    f = _remembering(function, len(start) + 3)
    if not np.isfinite(f(start)).all():
        return None
    for search in (_newton, _trust_region)[:: 1 if newton_first else -1]:
        if (root := search(f, start)) is not None:
            return root
    return None


def _remembering(function: Residuals, count: int) -> Residuals:
    """The function may itself search for a root, so no recent value is computed twice."""
    at = functools.lru_cache(count)(lambda point: function(np.frombuffer(point)))
    return lambda x: at(x.tobytes()).copy()


def _sizes(x: Array) -> Array:
    return np.maximum(abs(x), 1e-2)


def _jacobian(f: Residuals, x: Array) -> Array:
    """Forward differences, or backward ones at the edge of the domain: equation x unknown."""
    residuals, columns = f(x), []
    reserve(len(residuals), len(x))
    spend(100 + 30 * len(residuals) * len(x) ** 2 // FLOPS_PER_STEP)
    for at, size in enumerate(1.5e-8 * _sizes(x)):
        for step in (size, -size, 1e4 * size):  # the last, where rounding has swallowed the others
            column = (f(x + step * (np.arange(len(x)) == at)) - residuals) / step
            if np.isfinite(column).all() and column.any():
                break
        columns.append(np.nan_to_num(column, posinf=0, neginf=0))
    return np.array(columns).T


def _newton(f: Residuals, x: Array) -> Array | None:
    """At a root a tiny move could remove each residual, a test that is free of their scale."""
    for _ in range(_MOST_TURNS):
        residuals, jacobian = f(x), _jacobian(f, x)
        step = np.linalg.lstsq(jacobian, -residuals)[0]
        is_root = (abs(residuals) <= _TOLERANCE * abs(jacobian) @ _sizes(x)).all()
        is_last = (abs(step) <= 1e-8 * _sizes(x)).all()  # the next would be lost in rounding
        while not np.linalg.norm(f(x + step)) < np.linalg.norm(residuals):
            if (abs(step) <= 1e-8 * _sizes(x)).all() or not np.isfinite(step).all():
                return x if is_root else None
            step = step / 2
        x = x + step
        if is_root and is_last:
            return x
    return None


def _trust_region(f: Residuals, start: Array) -> Array | None:
    """Searching over the move from the start makes the first radius 1, as in MATLAB."""
    from scipy.optimize import least_squares

    found = least_squares(
        lambda move: f(start + move),
        np.zeros(len(start)),
        lambda move: _jacobian(f, start + move),
        xtol=1e-4,
        ftol=1e-14,
        gtol=None,
        max_nfev=2 * _MOST_TURNS,
    )
    return _newton(f, start + found.x)
