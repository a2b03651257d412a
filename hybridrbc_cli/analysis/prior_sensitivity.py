"""How far the posterior rests on the prior, by raising the prior or the likelihood to a power.

This is power-scaling, as in the R package priorsense, with other measures of the change. Under
p(x)^a L(x), a posterior expectation has the slope  d E[f] / da = Cov(f, log p)  at a = 1, and
likewise for the likelihood. Here f is u or u^2, for the normal scores u of a parameter's draws, so
that neither its units nor a long tail matter:

    pull = Cov(u, log p)       the posterior's move, in its s.d.s
    share = -Cov(u^2, log p)   the relative rise in its precision

For a normal prior and likelihood, `share` is the prior's part w of the posterior precision, and the
likelihood's is 1 - w. Their pulls are opposite, and of size sqrt(w (1 - w)) |z|, where z is the
distance of the data from the prior's mean in prior predictive s.d.s. So a pull above 1 needs a z
above 2.

Means under a whole other power come from importance weights p(x)^(a - 1). They are given only if a
generalised Pareto distribution, fitted to the largest weights, has a shape below 1/2, so that they
have a variance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import special, stats

from hybridrbc_cli.inference.diagnostics import numerical_error
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.kernels.graph import Node, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program

POWERS = (2.0, 1.5, 1.25, 1.1)  # the first whose weights pass is used, with its inverse
MOST_SHAPE, LEAST_DRAWS = 0.5, 400  # of the weights' tail, and effective after weighting
_NOTABLE_PULL, _CONFLICTING_PULL, _LEAST_DATA_SHARE = 0.25, 1.0, 0.5
_MARGIN = 2.0  # numerical standard errors by which a finding must hold
_FLAT = 1e-6  # a log density that varies less does so by rounding


class PriorFinding(StrEnum):
    CONFLICT = "conflict"  # the prior and the data pull it far in opposite directions
    PRIOR = "prior"  # the data give less than half of its precision


@dataclass(frozen=True)
class Sensitivity:
    """Of one parameter. `pulled_by` names the prior that pulls it most, if any does. The means are
    under the prior's powers 1, and those of `Reweighting`."""

    finding: PriorFinding | None
    prior_share: float
    data_share: float
    data_share_nse: float
    prior_pull: float
    data_pull: float
    pulled_by: str | None
    mean: float
    weaker_prior_mean: float
    stronger_prior_mean: float


@dataclass(frozen=True)
class Reweighting:
    """The prior is raised to `power` and to its inverse. The other figures are the worse's."""

    power: float
    pareto_shape: float
    effective_draws: float

    @property
    def reliable(self) -> bool:
        return self.pareto_shape < MOST_SHAPE and self.effective_draws >= LEAST_DRAWS


@dataclass(frozen=True)
class PriorSensitivity:
    parameters: dict[str, Sensitivity]
    reweighting: Reweighting


def prior_sensitivity(
    prior: Prior, draws: Floats, log_prior: Floats, log_likelihood: Floats
) -> PriorSensitivity:
    """From chain x draw x parameter values, and the chain x draw logs of their densities."""
    log_prior, log_likelihood = _centred(log_prior), _centred(log_likelihood)
    for power in POWERS:
        if (reweighting := reweighted(log_prior, power)).reliable:
            break
    pooled = draws.reshape(-1, draws.shape[2])
    means = np.full((3, pooled.shape[1]), np.nan)
    powers = [1.0, 1 / reweighting.power, reweighting.power] if reweighting.reliable else [1.0]
    means[: len(powers)] = [_weights(log_prior, power) @ pooled for power in powers]
    parts, found = _log_prior_parts(prior, pooled), {}
    for j, name in enumerate(prior.names):
        scores = _normal_scores(draws[..., j])
        pulls = [_slope(scores, logs) for logs in (log_prior, log_likelihood)]
        shares = [_slope(1 - scores**2, logs) for logs in (log_prior, log_likelihood)]
        by_prior = math.copysign(1, pulls[0].value) * scores.ravel() @ parts
        owners = prior.factors[by_prior.argmax()].names
        owner = owners[0] if len(owners) == 1 else "correlation"
        found[name] = Sensitivity(
            _finding(pulls[0], pulls[1], shares[1]),
            *(shares[0].value, shares[1].value, shares[1].nse),
            *(pulls[0].value, pulls[1].value),
            owner if pulls[0].least_size > _NOTABLE_PULL else None,
            *means[:, j].tolist(),
        )
    return PriorSensitivity(found, reweighting)


@dataclass(frozen=True)
class _Slope:
    value: float
    nse: float

    @property
    def least_size(self) -> float:
        return abs(self.value) - _MARGIN * self.nse


def _slope(function: Floats, centred_logs: Floats) -> _Slope:
    products = (function - function.mean()) * centred_logs
    return _Slope(float(products.mean()), numerical_error(products))


def _finding(prior_pull: _Slope, data_pull: _Slope, data_share: _Slope) -> PriorFinding | None:
    """A skewed prior moves its own median as its power changes, so a conflict needs both pulls."""
    opposed = prior_pull.value * data_pull.value < 0
    if opposed and min(prior_pull.least_size, data_pull.least_size) > _CONFLICTING_PULL:
        return PriorFinding.CONFLICT
    if data_share.value + _MARGIN * data_share.nse < _LEAST_DATA_SHARE:
        return PriorFinding.PRIOR
    return None


def _centred(logs: Floats) -> Floats:
    return logs - logs.mean() if np.ptp(logs) > _FLAT else np.zeros_like(logs)


def _normal_scores(draws: Floats) -> Floats:
    ranks = stats.rankdata(draws).reshape(draws.shape)
    return np.asarray(special.ndtri((ranks - 0.5) / draws.size))


def _log_prior_parts(prior: Prior, values: Floats) -> Floats:
    """Draw x factor of the prior, each about its mean."""

    def parts(coordinates: list[Node]) -> list[Scalar]:
        named = dict(zip(prior.names, coordinates, strict=True))
        return [x.forward([named[name] for name in x.names]).log_density for x in prior.factors]

    logs = np.ma.masked_invalid(Program(len(prior.names), parts)(prior.inverse(values)))
    return np.asarray((logs - logs.mean(axis=0)).filled(0.0))


def _weights(log_prior: Floats, power: float) -> Floats:
    return np.asarray(special.softmax((power - 1) * log_prior.ravel()))


def reweighted(log_prior: Floats, power: float) -> Reweighting:
    both = [_weights(log_prior, power), _weights(log_prior, 1 / power)]
    effective = min(1 / (weights @ weights) for weights in both)
    return Reweighting(power, max(map(pareto_shape, both)), float(effective))


def pareto_shape(weights: Floats) -> float:
    """Of the largest 3 sqrt(n) of n weights, by maximum likelihood. Weights with a shape of k have
    1 / k moments. Equal ones count as bounded, like a uniform's, whose shape is -1."""
    count = int(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    threshold, *largest = np.sort(weights)[-count - 1 :]
    excess = np.array([x - threshold for x in largest if x > threshold])
    if len(excess) < 5:
        return -1.0
    return max(float(stats.genpareto.fit(excess / excess.mean(), 0.1, floc=0, scale=1)[0]), -1.0)
