"""What a solved model implies on its own, without trends or errors: responses and moments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.twins import lyapunov
from hybridrbc_cli.model.solution import Solution


@dataclass(frozen=True)
class Moments:
    """Of the variables' deviations. A correlation is NaN for a variable that does not move."""

    sd: Floats
    autocorrelations: Floats  # variable x lag, from 1
    correlation: Floats


def rounding_level(largest: Any, share: float = 1e-12) -> Any:
    """The size below which a result is rounding error, given the `largest` of its kind. That counts
    as at most 1, lest output in dollars make an interest rate look like nothing."""
    return share * np.minimum(largest, 1.0)


def impulse_responses(solution: Solution, horizon: int) -> Floats:
    """Period x variable x shock, for one standard deviation. Period 0 is impact."""
    responses = [solution.impact @ solution.shock_root]
    for _ in range(horizon):
        responses.append(solution.policy @ responses[-1][solution.timing.states])
    return np.array(responses)[:, : len(solution.steady_state)]


def moments(solution: Solution, lags: int = 1) -> Moments:
    states, count = solution.timing.states, len(solution.steady_state)
    policy, impact = solution.policy, solution.impact @ solution.shock_root
    state_covariance, _ = lyapunov(policy[states], impact[states] @ impact[states].T)
    covariance = policy @ state_covariance @ policy.T + impact @ impact.T
    lagged, autocovariances = covariance, []
    for _ in range(lags):
        lagged = policy @ lagged[states]
        autocovariances.append(lagged.diagonal()[:count].copy())
    sd = np.sqrt(np.maximum(covariance.diagonal()[:count], 0))
    # Where large terms cancel, as in a gap that never opens, the variance is their rounding error.
    gross = np.abs(policy[:count]) @ np.sqrt(np.abs(state_covariance.diagonal()))
    least = rounding_level(sd.max(), 1e-14) * np.minimum(solution.units[:count], 1.0)
    moving = np.where(sd > np.maximum(least, 1e-7 * gross), sd, np.nan)
    return Moments(
        np.nan_to_num(moving),
        (np.array(autocovariances) / moving**2).T,
        covariance[:count, :count] / np.outer(moving, moving),
    )
