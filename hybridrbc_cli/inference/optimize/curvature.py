"""The inverse Hessian at a maximum, and the directions in which there is none to be had.

Minus the Hessian comes from central differences, with steps sized so that the objective falls by
the same small amount along each. Richardson extrapolation, (4 H(h / 2) - H(h)) / 3, then removes
the error of order h^2. The differences are of the exact gradient, if the objective has one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.optimize.bfgs import Differentiable, Objective
from hybridrbc_cli.kernels.operations import Floats

_DROP = 2e-5  # how far the objective falls over one finite-difference step
_ABOVE_NOISE = 2000  # the fall is at least this many times the objective's rounding error
_LARGEST_DROP = 0.05
_ALIGNED = 0.1  # how near to equal the eigenvalues are, once the steps are the Hessian's own axes


@dataclass(frozen=True)
class Curvature:
    """The inverse of minus the Hessian is root root', over the directions that curve down.

    The columns of `flat` are the other directions, each as long as a step that changes nothing.
    `unit` is each coordinate's standard deviation with the others held fixed.
    """

    root: Floats  # coordinate x direction
    flat: Floats  # coordinate x direction
    unit: Floats


def measure_curvature(
    objective: Objective, point: Floats, scale: Floats, free: NDArray[np.bool_]
) -> Curvature:
    """Central differences in the `free` coordinates, refined along the Hessian's own axes."""
    steps, usable = _sized_steps(objective, point, np.diag(scale)[:, free], scale, _DROP)
    drop = float(
        np.clip(_ABOVE_NOISE * _rounding_error(objective, point, steps), _DROP, _LARGEST_DROP)
    )
    if drop > _DROP:
        steps, usable = _sized_steps(objective, point, np.diag(scale)[:, free], scale, drop)
    unit = np.abs(steps).sum(axis=1) / np.sqrt(2 * drop)
    flat, steps = [steps[:, ~usable]], steps[:, usable]
    whole = _hessian(objective, point, steps)
    for _ in range(3):
        values, axes = np.linalg.eigh(whole)
        if (np.abs(values / (2 * drop) - 1) < _ALIGNED).all():
            break
        steps, usable = _sized_steps(objective, point, steps @ axes, scale, drop)
        flat.append(steps[:, ~usable])
        steps = steps[:, usable]
        whole = _hessian(objective, point, steps)
    # A true quadratic looks the same at half the step. A curved ridge, on which the objective is
    # constant, looks four times flatter.
    half = 4 * _hessian(objective, point, steps / 2)
    values, axes = np.linalg.eigh((4 * half - whole) / 3)
    curved = values > 0.2 * 2 * drop
    steps = steps @ axes
    root = steps[:, curved] / np.sqrt(values[curved])
    return Curvature(root, np.hstack([*flat, steps[:, ~curved]]), unit)


def _rounding_error(objective: Objective, point: Floats, steps: Floats) -> float:
    """The s.d. of the objective's rounding error, along the step on which that is largest.

    Over so short a way, sixth differences hold nothing else. They multiply its variance by 924.
    """
    along = np.linspace(-1, 1, 13)[:, None, None]
    logs = objective((point + along * steps.T).reshape(-1, len(point))).reshape(len(along), -1)
    rough = np.diff(logs[:, np.isfinite(logs).all(axis=0)], 6, axis=0)
    return float(np.sqrt((rough**2).mean(axis=0).max(initial=0.0) / 924))


def _sized_steps(
    objective: Objective, point: Floats, directions: Floats, scale: Floats, wanted: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Stretch each column until the objective falls by `wanted` along it, and say if it does."""
    at_point = objective(point[None])[0]
    limit = 0.3 / np.abs(directions / scale[:, None]).max(axis=0, initial=1e-300)
    lengths = np.minimum(1.0, limit)
    for _ in range(25):
        steps = directions * lengths
        either_side = objective(np.vstack([point + steps.T, point - steps.T])).reshape(2, -1)
        drop = at_point - either_side.mean(axis=0)
        change = np.clip(np.sqrt(wanted / np.maximum(np.abs(drop), 1e-300)), 0.1, 10)
        before, lengths = lengths, np.minimum(lengths * change, limit)
        if (np.abs(lengths - before) <= 0.01 * before).all():
            break
    return steps, (drop > 0.25 * wanted) & (drop < 4 * wanted)


def _hessian(objective: Objective, point: Floats, steps: Floats) -> Floats:
    """Minus the Hessian in units of the steps. An entry that reaches past a boundary is 0."""
    size = steps.shape[1]
    if isinstance(objective, Differentiable):
        probes = point + np.vstack([steps.T, -steps.T])
        slopes = objective.gradient(probes)
        if np.isfinite(slopes).all() and np.isfinite(objective(probes)).all():
            falls = (slopes[size:] - slopes[:size]) @ steps / 2
            return np.asarray(falls + falls.T) / 2
    i, j = np.tril_indices(size)
    both, across = (steps[:, i] + steps[:, j]).T / 2, (steps[:, i] - steps[:, j]).T / 2
    corners = objective(point + np.vstack([both, -both, across, -across])).reshape(4, -1)
    with np.errstate(invalid="ignore"):
        entries = corners[2] + corners[3] - corners[0] - corners[1]
    hessian = np.empty((size, size))
    hessian[i, j] = hessian[j, i] = np.where(np.isfinite(entries), entries, 0.0)
    return hessian
