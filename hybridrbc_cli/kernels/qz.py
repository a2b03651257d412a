"""The stable solution of a linear rational-expectations model, by QZ, in plain NumPy.

The model is [C | L | H | B] in  C y(t) + L s(t-1) + H E f(t+1) + B e(t) = 0,  as in `doubling.py`,
whose twin this is. With w(t) = (s(t-1), y(t)) it is the pencil  A E w(t+1) = D w(t).  Order its
generalised Schur (QZ) form with the stable roots first, and split those columns of the right Schur
vectors into Z1, the rows of s, and Z2. Then

    y(t) = Z2 Z1^-1 s(t-1) + Q e(t),

which is unique if there are as many stable roots as lags and Z1 is regular. See Klein (2000),
"Using the generalized Schur form to solve a multivariate linear rational expectations model",
Journal of Economic Dynamics and Control 24(10). A unit root counts as stable, as it does in Dynare.

QZ is accurate only relative to the largest entry, so its solution is put back into the equations
and corrected by Newton's method, which also shows how accurate it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from hybridrbc_cli.kernels import layout, stein
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.kernels.unit_roots import Complex, merged

# A regular pencil is singular only at its roots, and two arbitrary points are not both roots.
ARBITRARY = np.exp([0.91j, 2.16j])
_SINGULAR, _NEARLY_SINGULAR = 1e13, 1e10  # condition numbers
_ZERO_ROOT = 1e-7  # rounding moves a double root at zero almost this far
_NEWTON_STEPS = 8
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Pencil:
    """What the QZ decomposition says of a linear model. `rules` is [P | V | Q], if unique."""

    roots: Complex  # by rising modulus, without those that static variables add
    units: Floats  # for the variables, in which the equations are well scaled
    rules: Floats | None = None
    singular: bool = False  # the equations leave some combination of variables free, or nearly
    inaccurate: bool = False  # rounding errors swamp the solution


def stable_solution(model: Floats, states: Sequence[int], forward: Sequence[int]) -> Pencil:
    """`model` is n x (n + lags + leads + shocks), and the rules lack its first n columns.

    `states` and `forward` are the indices of s and of f in y.
    """
    n, lags, leads = len(model), len(states), len(forward)
    states, forward = list(states), list(forward)
    units = _equilibrate(model, states, forward)
    causes = np.r_[units[states], units[forward], np.ones(model.shape[1] - n - lags - leads)]
    scaled = model * np.r_[units, causes]
    largest = np.abs(scaled[:, : n + lags + leads]).max(axis=1, keepdims=True)
    scaled = np.ldexp(scaled, -np.frexp(largest)[1])
    current, lagged, lead = np.split(scaled, [n, n + lags, n + lags + leads], axis=1)[:3]

    future, present = np.zeros((2, lags + n, lags + n))
    future[:lags, :lags] = np.eye(lags)
    present[np.arange(lags), lags + np.array(states, dtype=int)] = 1
    future[lags:, lags + np.array(forward, dtype=int)] = lead
    present[lags:] = -np.hstack([lagged, current])
    condition = min(np.linalg.cond(present - z * future) for z in ARBITRARY)
    roots, singular = np.empty(0, dtype=complex), bool(condition > _NEARLY_SINGULAR)
    if condition > _SINGULAR:
        return Pencil(roots, units, singular=True)
    try:
        roots, basis = _ordered(present, future, lags)
        roots = roots[: lags + leads]
        counted = is_stable_root(roots, lags).sum() == lags
        if not counted or (lags and np.linalg.svd(basis[:lags, :lags])[1][-1] < 1e-10):
            return Pencil(roots, units, singular=singular)
        policy = np.linalg.solve(basis[:lags, :lags].T, basis[lags:, :lags].T).T.real
        with np.errstate(all="ignore"):
            rules, error = _refined(scaled, np.asarray(policy, float), states, forward)
    except (np.linalg.LinAlgError, ValueError):  # LAPACK gave up
        error = np.inf
    if not error < layout.ACCURACY:
        return Pencil(roots, units, singular=singular, inaccurate=True)
    return Pencil(roots, units, rules * units[:, None] / causes)


def is_stable_root(roots: Complex, lags: int) -> Booleans:
    """Those inside the unit circle or on it. If the roots inside are enough for the `lags`, one
    that is only just outside is not taken for a unit root."""
    return np.asarray(np.abs(roots) < (1 if _is_saddle(roots, lags) else 1 + layout.UNIT_CIRCLE))


def _is_saddle(roots: Complex, lags: int) -> bool:
    """Whether as many roots as `lags` are inside the circle, and all the others outside it."""
    moduli = np.abs(roots)
    return bool((moduli < 1).sum() == lags and (np.abs(moduli - 1) > layout.UNIT_ROOT).all())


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


def _ordered(present: Floats, future: Floats, lags: int) -> tuple[Complex, Floats]:
    """The roots by rising modulus, and a basis whose first columns span the stable ones."""

    def is_stable(alpha: Complex, beta: Complex) -> Booleans:
        return is_stable_root(_ratios(alpha, beta, lags), lags)

    try:
        _, _, alpha, beta, _, basis = scipy.linalg.ordqz(present, future, is_stable, "real")
    except (np.linalg.LinAlgError, ValueError):  # the complex form is slower, but easier to order
        _, _, alpha, beta, _, basis = scipy.linalg.ordqz(present, future, is_stable, "complex")
    roots = _ratios(alpha, beta, lags)
    return roots[np.argsort(np.abs(roots), kind="stable")], basis


def _ratios(alpha: Complex, beta: Complex, lags: int) -> Complex:
    """The roots alpha / beta, without the rounding that splits a repeated one.

    A persistence of 0.999999 and a discount factor as high give a pair that looks like a split
    double root. It is kept apart if that makes the solution unique.
    """
    finite = np.abs(beta) > _ZERO_ROOT * np.abs(alpha)
    roots = np.where(finite, alpha / np.where(finite, beta, 1), np.inf)
    roots[np.abs(roots) < _ZERO_ROOT] = 0
    apart = merged(roots, widest_pair=layout.UNIT_CIRCLE)
    return apart if _is_saddle(apart, lags) else merged(roots)


def _refined(
    model: Floats, policy: Floats, states: list[int], forward: list[int]
) -> tuple[Floats, float]:
    """The rules R = [P | V | Q], and their error relative to the largest in the same column.

    With M = C + H P_f S, they solve M R + [L | H | B] = 0. Newton's step for a residual U is
    D = -M^-1 U + V D_f R_s, whose rows f and columns s are a Stein equation.
    `policy` is a first P, n x lags.
    """
    n, lags, leads = len(model), len(states), len(forward)
    current, given = np.split(model, [n], axis=1)
    lead = given[:, lags : lags + leads]

    def inverse_at(rules: Floats) -> Floats:
        joined = current.copy()
        joined[:, states] += lead @ rules[forward, :lags]
        return np.asarray(np.linalg.inv(joined))

    def residual_at(rules: Floats) -> tuple[Floats, Floats]:
        """With more digits than a float has, and the size of the terms that it adds up."""
        expected, expected_rest = stein.long_product(rules[forward, :lags], rules[states])
        slopes, values = np.hstack([current, lead]), np.vstack([rules, expected])
        high, rest = stein.long_product(slopes, values)
        values[n:] += expected_rest
        terms = np.abs(slopes) @ np.abs(values) + np.abs(given)
        return (high + given) + (rest + lead @ expected_rest), terms

    def step(residual: Floats) -> Floats:
        direct, news = -inverse @ residual, rules[:, lags : lags + leads]
        ahead = stein.by_doubling(news[forward], rules[states, :lags], direct[forward, :lags])
        return np.asarray(direct + news @ ahead @ rules[states])

    rules = -inverse_at(policy) @ given
    rules[:, :lags] = policy * given[:, :lags].any(axis=0)
    for _ in range(_NEWTON_STEPS):
        inverse, (residual, terms) = inverse_at(rules), residual_at(rules)
        correction = step(residual)
        rules = rules + correction
        rules[np.abs(rules) < 1e-8 * np.abs(correction)] = 0  # or it would only shrink, for ever
        # What rounding in the equations does at once, and after passing through expectations.
        rounding = _EPSILON * np.abs(inverse) @ terms
        for weights in np.random.default_rng(0).uniform(-1, 1, (2, *terms.shape)):
            rounding = np.maximum(rounding, np.abs(step(_EPSILON * terms * weights)))
        if (np.abs(correction) <= 1e-6 * np.abs(rules) + 8 * rounding).all():
            break
    largest = np.abs(rules).max(axis=0)
    error = np.maximum(np.abs(correction), rounding) / np.where(largest > 0, largest, 1.0)
    noise = np.abs(rules) <= np.minimum(8 * rounding, 1e-10 * largest)
    noise |= np.abs(rules) < _EPSILON**4 * largest  # what Newton's steps leave of a true zero
    return np.where(noise, 0.0, rules), float(error.max(initial=0.0))
