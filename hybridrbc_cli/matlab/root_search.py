"""Searches for a root of f(x) = 0, where f is NaN wherever it is not a real number.

Each goes on to the precision of the arithmetic, whatever tolerance the code asked for.
"""

from __future__ import annotations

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


def system_root(f: Residuals, start: Array, newton_first: bool) -> Array | None:
    """A trust region, as in `fsolve`, or damped Newton steps, as in `csolve`. Then the other."""
    if not np.isfinite(f(start)).all():
        return None
    for search in (_newton, _trust_region)[:: 1 if newton_first else -1]:
        if _is_root(f, x := search(f, start)):
            return x
    return None


def _is_root(f: Residuals, x: Array) -> bool:
    """Whether a tiny move could remove each residual, which does not depend on their scale."""
    residuals = f(x)
    reach = abs(_jacobian(f, x, residuals)) @ np.maximum(abs(x), 1e-2)
    return bool((abs(residuals) <= _TOLERANCE * reach).all())


def _jacobian(f: Residuals, x: Array, residuals: Array) -> Array:
    """Forward differences, or backward ones at the edge of the domain: equation x unknown."""
    reserve(len(residuals), len(x))
    spend(100 + 30 * len(residuals) * len(x) ** 2 // FLOPS_PER_STEP)
    columns = []
    for at, size in enumerate(1.5e-8 * np.maximum(abs(x), 1e-2)):
        for step in (size, -size):
            column = (f(x + step * (np.arange(len(x)) == at)) - residuals) / step
            if np.isfinite(column).all():
                break
        columns.append(np.nan_to_num(column, posinf=0, neginf=0))
    return np.array(columns).T


def _newton(f: Residuals, x: Array) -> Array:
    residuals = f(x)
    for _ in range(_MOST_TURNS):
        step = np.linalg.lstsq(_jacobian(f, x, residuals), -residuals)[0]
        while (abs(step) > 4e-16 * abs(x)).any() and abs(step).max() > 1e-30:
            if np.linalg.norm(trial := f(x + step)) < np.linalg.norm(residuals):
                break
            step = step * 0.5
        else:
            break
        x, residuals = x + step, trial
    return x


def _trust_region(f: Residuals, start: Array) -> Array:
    from scipy.optimize import least_squares

    def jacobian(step: Array) -> Array:
        return _jacobian(f, start + step, f(start + step))

    # Searching over the step from the start makes the first radius 1, as in MATLAB.
    found = least_squares(
        lambda step: f(start + step),
        np.zeros(len(start)),
        jacobian,
        **{"xtol": 1e-12, "ftol": 1e-14, "gtol": None, "max_nfev": 2 * _MOST_TURNS},
    )
    return _newton(f, start + found.x)
