"""Forecast error variance decompositions.

With psi_ij(k) the response of series i to innovation j after k periods, j's share at horizon h is

    sum over k < h of psi_ij(k)^2,  divided by the sum of that over all j.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.analysis.dynamics import Dynamics, responses, shares_of
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.groups import grouped_shares
from hybridrbc_cli.analysis.running_sums import positions, summed_dynamics
from hybridrbc_cli.analysis.systems import Systems, by_source, output_names, regime_systems
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel

DEFAULT_HORIZONS = (1, 4, 8, 12, 20, 40, math.inf)


@dataclass(frozen=True)
class VarianceShares:
    shares: Estimate  # series x source x horizon
    group_shares: Estimate | None  # the same by group, if the spec has `groups`
    error_shares: Estimate  # series x error innovation x horizon
    variance: Floats  # series x horizon. It is infinite in the limit under a unit root
    integrated: NDArray[np.bool_]  # by series


def variance_shares(
    ensemble: Ensemble,
    regime: int = 0,
    horizons: Sequence[float] = DEFAULT_HORIZONS,
    separation: Separation = "principal",
    variables: bool = False,
    cumulated: Collection[str] = (),
) -> VarianceShares:
    """Split each series' h-step forecast error variance among the shocks and the errors.

    Horizon 1 is impact. Under a stochastic trend the variance grows without bound, and the shares
    at an infinite horizon are their limits: those of the squared permanent responses. Any
    other unit root has such limits too. A `cumulated` series stands for its running sum.
    """
    model, shocks = ensemble.model, ensemble.model.layout.shocks
    separated = regime_systems(ensemble, regime, separation)
    rooted = regime_systems(ensemble, regime) if separation == "generalised" else None
    summed = positions(output_names(model.spec, variables), cumulated)

    def variances(systems: Systems) -> tuple[Floats, Floats, Floats]:
        return _variances(systems, model, horizons, variables, summed)

    def shares(values: Floats, chunk: int) -> Arrays:
        parts, scale, integrated = variances(separated(values))
        whole = variances(rooted(values))[0] if rooted else parts
        total = whole.sum(axis=3)
        return {
            "shares": shares_of(by_source(whole, shocks), total, scale).mT,
            "error_shares": shares_of(parts[..., shocks:], total, scale).mT,
            "variance": total,
            "integrated": integrated,
        }

    found = ensemble.compute(shares)
    integrated = found["integrated"].max(axis=0) > 0
    variance = ensemble.summarise(found["variance"]).value
    return VarianceShares(
        ensemble.summarise(found["shares"]).within(0, 1),
        grouped_shares(ensemble, found["shares"]),
        ensemble.summarise(found["error_shares"]).within(0, 1),
        np.where(np.outer(integrated, np.isinf(horizons)), np.inf, variance),
        integrated,
    )


def _variances(
    systems: Systems,
    model: HybridModel,
    horizons: Sequence[float],
    variables: bool,
    summed: Sequence[int],
) -> tuple[Floats, Floats, Floats]:
    """Batch x series x horizon x innovation, each series' size, and whether it is integrated."""
    outputs = systems.outputs(variables)
    dynamics = summed_dynamics(Dynamics.of(systems, outputs, model), summed)
    stationary, permanent = dynamics.stationary_variances(), dynamics.poles.leading_variances()
    found = {math.inf: np.where(dynamics.integrated[..., None], permanent, stationary)}
    longest = max((int(horizon) for horizon in horizons if horizon < math.inf), default=1)
    total = np.zeros_like(stationary)
    for horizon, response in enumerate(responses(outputs, systems.state, longest, summed), 1):
        total = total + response**2
        if horizon in horizons:
            found[horizon] = total
    size = (stationary + permanent).sum(axis=2, keepdims=True)
    return np.stack([found[h] for h in horizons], axis=2), size, dynamics.integrated.astype(float)
