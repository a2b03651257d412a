"""What a solved model implies on its own, without trends or errors: responses and moments.

With y(t) = policy s(t-1) + impact e(t) and P the stationary covariance of s, that of y is

    policy P policy' + impact Var(e) impact'.

It is computed in square-root form, as W W', so that no variance is a difference of large ones.
If there are unit roots, P is that of the state's stationary part (`kernels/unit_roots.py`), and a
variable that depends on the other part has no moments.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.kernels import stein
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.kernels.twins import lyapunov, spectral_radius
from hybridrbc_cli.kernels.unit_roots import RootSplit, state_sizes
from hybridrbc_cli.problems import ModelError

if TYPE_CHECKING:
    from hybridrbc_cli.model.solution import Solution

_LARGEST = 1e140
_CANCELLED = 1e-13  # a sum this much smaller than its terms is their rounding error


@dataclass(frozen=True)
class Moments:
    """Of the variables' deviations. A correlation is NaN for a variable that does not move, and
    every moment for one that is not `stationary`."""

    sd: Floats
    autocorrelations: Floats  # variable x lag, from 1
    correlation: Floats
    stationary: Booleans


def rounding_level(largest: Any, share: float = 1e-12) -> Any:
    """The size below which a result is rounding error, given the `largest` of its kind. That counts
    as at most 1, lest output in dollars make an interest rate look like nothing."""
    return share * np.minimum(largest, 1.0)


def impulse_responses(solution: Solution, horizon: int) -> Floats:
    """Period x variable x shock, for one standard deviation. Period 0 is impact."""
    responses = [_product(solution.impact, solution.shock_root)]
    for _ in range(horizon):
        responses.append(_product(solution.policy, responses[-1][solution.timing.states]))
    return np.array(responses)[:, : len(solution.steady_state)]


def _product(left: Floats, right: Floats) -> Floats:
    """The matrix product, with 0 where its terms cancel but for rounding."""
    product = left @ right
    return np.where(np.abs(product) > _CANCELLED * np.abs(left) @ np.abs(right), product, 0.0)


def root_split(solution: Solution) -> RootSplit:
    """Of s(t-1). Shocks that are switched off still show the states' scales."""
    states, sizes = solution.timing.states, np.linalg.norm(solution.shock_root, axis=1)
    sizes = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
    transition = solution.policy[states]
    return RootSplit.of(transition, state_sizes(transition, solution.impact[states] * sizes))


def moved_by_unit_roots(solution: Solution) -> list[str]:
    """The variables that are not stationary."""
    loads = () if solution.is_stationary else root_split(solution).loads(solution.policy)
    return [name for name, moved in zip(solution.steady_state, loads, strict=False) if moved]


def moments(solution: Solution, lags: int = 1) -> Moments:
    states, count = solution.timing.states, len(solution.steady_state)
    policy, weights = _stationary_part(solution)
    stationary = ~np.isin(list(solution.steady_state), moved_by_unit_roots(solution))
    sd = np.linalg.norm(weights[:count], axis=1) * stationary
    moving = np.where(sd > 0, sd, np.nan)
    standardised = weights[:count] / moving[:, None]
    autocorrelations = []
    for _ in range(lags):
        weights = policy @ weights[states]
        autocorrelations.append((weights[:count] * standardised).sum(axis=1) / moving)
    return Moments(
        np.where(stationary, sd, np.nan),
        _correlations(np.array(autocorrelations).T),
        _correlations(standardised @ standardised.T),
        stationary,
    )


def _correlations(values: Floats) -> Floats:
    """Without the rounding errors that put one beside 0, or beyond 1."""
    return np.where(np.abs(values) < 1e-15, 0.0, np.clip(values, -1, 1))


def spreads(solution: Solution) -> Floats:
    """The s.d. of every entry of `solution.timing`. Where there is none, that of its stationary
    part and the latest shocks."""
    return np.asarray(np.linalg.norm(_stationary_part(solution)[1], axis=1))


def _stationary_part(solution: Solution) -> tuple[Floats, Floats]:
    """The policy without its loadings on unit roots, and the W that goes with it.

    W is entry x (state, then shock), on standard normals. An entry that does not move has 0.
    """
    states = solution.timing.states
    policy, impact = solution.policy.copy(), _product(solution.impact, solution.shock_root)
    if np.abs(impact).max(initial=0.0) > _LARGEST:
        cause = f"a shock moves a variable by more than {_LARGEST:g}, so its variance overflows"
        raise ModelError(cause, remedy="Check the shocks' sizes, or use larger units.")
    if not solution.is_stationary:
        split = root_split(solution)
        drifting = split.loads(policy)
        policy[drifting] = policy[drifting] @ split.stationary
    while True:
        root, resolution = _state_root(policy[states], impact[states])
        weights = np.hstack([policy @ root, impact])
        sd = np.linalg.norm(weights, axis=1)
        # Where large terms cancel, as in a gap that never opens, the s.d. is their rounding error.
        least = resolution * np.abs(policy) @ np.linalg.norm(root, axis=1)
        if any(solution.steady_state.values()):  # whose rounding errors reach the slopes
            least += rounding_level(sd.max(), 1e-14) * np.minimum(solution.units, 1.0)
        still = (sd > 0) & (sd <= least)
        policy[still] = impact[still] = weights[still] = 0
        if not still[states].any():  # or else their noise has been passed on to other entries
            return policy, weights


def _state_root(transition: Floats, impact: Floats) -> tuple[Floats, float]:
    """A root of the states' covariance, and the share of their s.d. that may be rounding error."""
    covariance, stable = lyapunov(transition, impact @ impact.T)
    if not stable:
        raise ModelError("the state has no stationary distribution")
    units = stein.sizes(transition, covariance)
    correlation = covariance / np.outer(units, units)
    root = stein.stationary_root(transition, impact) / units[:, None]
    if np.abs(root @ root.T - correlation).max(initial=0.0) < 1e-7:
        return root * units[:, None], min(1e-12 / (1 - spectral_radius(transition)), 1e-7)
    values, vectors = np.linalg.eigh(correlation)
    moving = units * (covariance.diagonal() > 0)
    return moving[:, None] * vectors * np.sqrt(np.maximum(values, 0)), 1e-7
