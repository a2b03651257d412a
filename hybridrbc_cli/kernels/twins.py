"""Plain NumPy twins of the compiled kernels, for one parameter vector.

They serve `check` and `solve`, which then need no compiler, and the tests hold each kernel to its
twin. Where a library has the job done another way, the twin uses that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from hybridrbc_cli.kernels import layout
from hybridrbc_cli.kernels.operations import Floats


def spectral_radius(matrix: Floats) -> float:
    if not np.isfinite(matrix).all():
        return np.inf
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0.0))


def lyapunov(transition: Floats, noise: Floats) -> tuple[Floats, bool]:
    """P = A P A' + W, and whether A is stable. Solved column by column in the Schur form of A."""
    if spectral_radius(transition) >= 1 - layout.UNIT_ROOT or not np.isfinite(noise).all():
        return np.full_like(noise, np.nan), False
    if not transition.size:
        return noise, True
    with np.errstate(invalid="ignore"):  # SciPy casts huge scales to a permutation that is unused
        balanced, (scale, _) = scipy.linalg.matrix_balance(transition, permute=False, separate=True)
    triangle, basis = scipy.linalg.schur(balanced, output="complex")
    rotated = basis.conj().T @ (noise / np.outer(scale, scale)) @ basis
    identity, result = np.eye(len(noise)), np.zeros_like(rotated)
    for j in reversed(range(len(noise))):
        known = rotated[:, j] + triangle @ (result[:, j + 1 :] @ triangle[j, j + 1 :].conj())
        system = identity - triangle[j, j].conj() * triangle
        result[:, j] = scipy.linalg.solve_triangular(system, known)
    covariance = (basis @ result @ basis.conj().T).real * np.outer(scale, scale)
    return (covariance + covariance.T) / 2, True


@dataclass(frozen=True)
class Pencil:
    """What the QZ decomposition says of a linear model. `rules` is [P | V | Q], if unique."""

    roots: NDArray[np.complex128]  # by rising modulus, without those that static variables add
    singular: bool  # whether the equations leave some combination of variables free
    rules: Floats | None


def stable_solution(model: Floats, states: Sequence[int], forward: Sequence[int]) -> Pencil:
    """The twin of `doubling.stable_solution`, by Klein's method on the vector (s(t-1), y(t))."""
    n, lags, leads = len(model), len(states), len(forward)
    states, forward = list(states), list(forward)
    units = _equilibrate(model, states, forward)
    scaled = (
        model
        * np.r_[units, units[states], units[forward], np.ones(model.shape[1] - n - lags - leads)]
    )
    scaled /= np.maximum(np.abs(scaled[:, : n + lags + leads]).max(axis=1, keepdims=True), 1e-300)
    current, lagged, lead = np.split(scaled, [n, n + lags, n + lags + leads], axis=1)[:3]

    future, present = np.zeros((2, lags + n, lags + n))
    future[:lags, :lags] = np.eye(lags)
    present[np.arange(lags), lags + np.array(states, dtype=int)] = 1
    future[lags:, lags + np.array(forward, dtype=int)] = lead
    present[lags:] = -np.hstack([lagged, current])
    # A regular pencil is singular only at its roots, and two arbitrary points are not both roots.
    singular = all(np.linalg.cond(present - z * future) > 1e13 for z in (0.7 + 0.9j, -0.4 + 0.6j))
    if singular:
        return Pencil(np.empty(0, dtype=complex), True, None)
    _, _, alpha, beta, _, basis = scipy.linalg.ordqz(present, future, sort="iuc", output="complex")
    finite = np.abs(beta) > 1e-12 * np.abs(alpha)
    roots = np.where(finite, alpha / np.where(finite, beta, 1), np.inf)
    roots = roots[np.argsort(np.abs(roots), kind="stable")][: lags + leads]

    moduli = np.abs(roots)
    counted = (moduli < 1).sum() == lags and (np.abs(moduli - 1) > layout.UNIT_ROOT).all()
    if not counted or (lags and np.linalg.svd(basis[:lags, :lags])[1][-1] < 1e-10):
        return Pencil(roots, False, None)
    policy = np.linalg.solve(basis[:lags, :lags].T, basis[lags:, :lags].T).T.real
    current = current.copy()
    current[:, states] += lead @ policy[forward]
    rules = -np.linalg.solve(current, scaled[:, n:]) * units[:, None]
    rules[:, : lags + leads] /= units[states + forward]
    return Pencil(roots, False, rules)


def _equilibrate(model: Floats, states: list[int], forward: list[int]) -> Floats:
    """Units for the variables, in powers of two, that give rows and columns a like size."""
    n = len(model)
    size = np.abs(model[:, :n])
    size[:, states] += np.abs(model[:, n : n + len(states)])
    size[:, forward] += np.abs(model[:, n + len(states) : n + len(states) + len(forward)])
    units = np.ones(n)
    for _ in range(30):
        rows = (size * units).sum(axis=1, keepdims=True)
        columns = (size * units / np.where(rows > 0, rows, 1)).sum(axis=0)
        units /= np.where(columns > 0, columns, 1)
    return np.exp2(np.round(np.log2(units)), dtype=float)


def run_filter(
    intercept: Floats,
    loading: Floats,
    noise: Floats,
    mean: Floats,
    covariance: Floats,
    data: Floats,
) -> tuple[Floats, Floats, Floats, float]:
    """The twin of `kalman.run_filter`."""
    series = data.shape[1]
    least, deviance = np.full(series, np.inf), 0.0
    with np.errstate(all="ignore"):
        for row in data:
            expected = intercept + loading @ mean
            joint = loading @ covariance @ loading.T + noise
            joint = (joint + joint.T) / 2
            for k in np.flatnonzero(~np.isnan(row)):
                variance, error = joint[k, k], row[k] - expected[k]
                least[k] = min(least[k], variance)
                deviance += np.log(variance) + error**2 / variance
                gain = joint[:, k] / variance
                expected = expected + gain * error
                joint = joint - np.outer(gain, joint[k])
            mean, covariance = expected[series:], joint[series:, series:]
    return mean, covariance, least, float(deviance)


def find_root(
    table: Callable[[Floats], Floats], start: Floats, in_logs: NDArray[np.bool_]
) -> tuple[Floats, bool]:
    """The twin of `newton.find_root`. `table` has a row of (derivatives, residual, scale) each."""
    point, rows, stalls = start, table(start), 0
    with np.errstate(all="ignore"):
        for _ in range(layout.NEWTON_ITERATIONS):
            weight = 1 / rows[:, -1]
            system = rows[:, :-1] * weight[:, None]
            merit = system[:, -1] @ system[:, -1]
            if merit < layout.NEWTON_RESIDUAL_TOLERANCE**2:
                return point, True
            if not np.isfinite(system).all():
                break
            norms = np.maximum(np.linalg.norm(system[:, :-1], axis=0), 1e-300)
            step = np.linalg.lstsq(system[:, :-1] / norms, system[:, -1], rcond=1e-13)[0] / norms
            relative = np.max(np.abs(step) / (1 + np.abs(point)))
            if relative < layout.NEWTON_STEP_TOLERANCE:
                return point - step, True
            longest = np.abs(step[in_logs]).max(initial=layout.NEWTON_LOG_STEP)
            for halving in range(layout.NEWTON_HALVINGS):
                trial = point - layout.NEWTON_LOG_STEP / longest * 0.5**halving * step
                rows = table(trial)
                if (reached := np.sum((weight * rows[:, -2]) ** 2)) < merit:
                    break
            else:
                return point, bool(relative < layout.NEWTON_STEP_TOLERANCE**0.5)
            point, stalls = trial, stalls + bool(halving and reached > 0.99 * merit)
            if stalls == layout.NEWTON_STALLS:
                return point, bool(relative < layout.NEWTON_STEP_TOLERANCE**0.5)
    return point, False
