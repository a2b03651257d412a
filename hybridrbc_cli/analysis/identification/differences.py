"""Numerical derivatives whose error is known, by Richardson extrapolation.

A difference quotient D(h) is the derivative plus a series in powers of the step h. With steps that
shrink by a factor r, the term in h^p drops out of

    (r^p D(h / r) - D(h)) / (r^p - 1).

What is left of the series shows in the change from one step to the next. At the shortest steps
that change is all rounding, which measures the function's own noise. Each entry of the function
takes the step at which the two errors add up to the least.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hybridrbc_cli.kernels.operations import Floats

_RATIO = 4.0
_STEPS = 14  # below the shortest length within which the function may bend
_NEGLIGIBLE, _FARTHEST = 1e-7, 1e20  # limits on those lengths, which keep the steps few
_NOISY_STEPS = 3  # the shortest, which measure the noise
_CLEAR_STEPS = 8  # the shortest. If they reach an edge, which may be a pole, shorter ones follow
_SPARE_STEPS = 3  # the longest, which may leave the function's domain at no loss
_EPSILON = float(np.finfo(float).eps)


def step_ladder(value: float, reach: float) -> Floats:
    """Falling powers of two, which suit a function that bends within |value|, or within `reach`."""
    longest, unit = max(abs(value), min(reach, _FARTHEST)), min(reach, 1.0)
    shortest = max(abs(value), _NEGLIGIBLE * unit) if value else unit
    extra = np.log(longest / shortest) // np.log(_RATIO)
    return np.asarray(2.0 ** np.floor(np.log2(longest / 8)) / _RATIO ** np.arange(_STEPS + extra))


def derivative(
    function: Callable[[Floats], Floats], centre: Floats, steps: Floats
) -> tuple[Floats, Floats]:
    """The derivative of each entry at 0, and its error, which is infinite if there is none.

    `function` maps moves to move x entry, with NaN outside its domain. It is `centre` at 0.
    """
    if np.isnan(function(np.array([1, -1]) * steps[-_CLEAR_STEPS])).any():
        steps = np.append(steps, steps[-1] / _RATIO ** np.arange(1, _CLEAR_STEPS))
    ahead, behind = np.split(function(np.concatenate([steps, -steps])) - centre, 2)
    slopes, errors = np.zeros((2, len(centre)))
    moving = (np.abs(ahead) > 0).any(axis=0) | (np.abs(behind) > 0).any(axis=0)
    inside = np.isfinite([ahead.sum(axis=1), behind.sum(axis=1)])
    if not inside.any():
        return slopes, errors + np.inf
    ahead, behind, steps = ahead[:, moving], behind[:, moving], steps[:, None]
    schemes: list[tuple[Floats, Sequence[int]]] = [((ahead - behind) / (2 * steps), (2, 4))]
    if not inside[:, _SPARE_STEPS:].all():  # an edge is near, so one side may do better
        schemes += [(ahead / steps, (1, 2, 3)), (-behind / steps, (1, 2, 3))]
    rounding = _EPSILON * np.abs(centre[moving])
    tables = [_extrapolated(quotients, powers, steps, rounding) for quotients, powers in schemes]
    estimates, bounds = (np.vstack(parts) for parts in zip(*tables, strict=True))
    best = bounds.argmin(axis=0), np.arange(moving.sum())
    slopes[moving], errors[moving] = np.nan_to_num(estimates[best]), bounds[best]
    return slopes, errors


def _extrapolated(
    quotients: Floats, powers: Sequence[int], steps: Floats, rounding: Floats
) -> tuple[Floats, Floats]:
    """Estimates without these powers of the step, and their errors. All are step x entry."""
    for power in powers:
        quotients = quotients[1:] + np.diff(quotients, axis=0) / (_RATIO**power - 1)
    changes = np.abs(np.diff(quotients, axis=0))
    steps = steps[-len(changes) :]
    noise = np.fmax.reduce([rounding, *(changes * steps)[-_NOISY_STEPS:]])
    errors = changes + noise / steps
    return quotients[1:], np.where(np.isnan(errors), np.inf, errors)
