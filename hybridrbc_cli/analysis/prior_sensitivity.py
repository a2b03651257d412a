"""How far the posterior rests on the prior: its share of the precision, and its pull on the mean.

The pull is by power-scaling, as in the R package priorsense. Under p(x)^a L(x), a posterior
expectation has the slope  d E[f] / da = Cov(f, log p)  at a = 1, and likewise for the likelihood.
Here f is the normal score u of a parameter's rank among its draws, so that neither its units nor a
long tail matter:

    pull = Cov(u, log p)       the posterior's move, in its s.d.s

For the shares, each parameter is mapped to the scale on which its prior is standard normal. There,
with S the posterior's covariance and V the admissible prior's,

    share = S_jj / V_jj                   what is left of the prior's variance
    joint share = (S V^-1 S)_jj / S_jj    the relative rise in precision with all the priors' power

The joint share is large for a parameter that the data pin down, if what little doubt remains is
tied to another that they do not. So it never makes a finding alone.

For a normal prior and likelihood, `share` is the prior's part w of the posterior precision, and the
likelihood's is 1 - w. Their pulls are opposite, and of size sqrt(w (1 - w)) |z|, where z is the
distance of the data from the prior's mean in prior predictive s.d.s. So a pull above 1 needs a z
above 2, and one above 3 sqrt(1 - w) needs a z above 3.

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
from hybridrbc_cli.inference.priors.marginals import uncut_marginal
from hybridrbc_cli.kernels.graph import Node, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program

POWERS = (2.0, 1.5, 1.25, 1.1)  # the first whose weights pass is used, with its inverse
MOST_SHAPE, LEAST_DRAWS = 0.5, 400  # of the weights' tail, and effective after weighting
_NOTABLE_PULL, _CONFLICTING_PULL, _LEAST_DATA_SHARE = 0.25, 1.0, 0.5
_PINNED = 0.75  # the data's share once they have halved the prior's s.d.
_CONFLICTING_DISTANCE = 3.0  # of the data from a prior too tight to give way, as a z
_LEAST_PRIOR_DRAWS = 10  # for each parameter, to measure the admissible prior's covariance
_MARGIN = 2.0  # numerical standard errors by which a finding must hold
_FLAT = 1e-6  # a log density that varies less does so by rounding


class PriorFinding(StrEnum):
    CONFLICT = "conflict"  # the prior and the data pull it far in opposite directions
    PRIOR = "prior"  # the priors, its own among them, give most of its precision


@dataclass(frozen=True)
class Sensitivity:
    """Of one parameter. `pulled_by` names the prior that pulls it most, if any does. The means are
    under the prior's powers 1, and those of `Reweighting`."""

    finding: PriorFinding | None
    prior_share: float
    data_share: float
    data_share_nse: float
    joint_data_share: float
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
    prior: Prior,
    draws: Floats,
    log_prior: Floats,
    log_likelihood: Floats,
    admissible: Floats | None = None,
) -> PriorSensitivity:
    """From chain x draw x parameter values, and the chain x draw logs of their densities.

    `admissible` is draw x parameter, from the prior, if the admissible region cuts that.
    """
    log_prior, log_likelihood = _centred(log_prior), _centred(log_likelihood)
    for power in POWERS:
        if (reweighting := reweighted(log_prior, power)).reliable:
            break
    pooled = draws.reshape(-1, draws.shape[2])
    means = np.full((3, pooled.shape[1]), np.nan)
    powers = [1.0, 1 / reweighting.power, reweighting.power] if reweighting.reliable else [1.0]
    means[: len(powers)] = [_weights(log_prior, power) @ pooled for power in powers]
    parts, found = _log_prior_parts(prior, pooled), {}
    shares = _data_shares(prior, draws, admissible)
    for j, name in enumerate(prior.names):
        scores = _normal_scores(draws[..., j])
        pulls = [_slope(scores, logs) for logs in (log_prior, log_likelihood)]
        by_prior = math.copysign(1, pulls[0].value) * scores.ravel() @ parts
        owners = prior.factors[by_prior.argmax()].names
        owner = owners[0] if len(owners) == 1 else "correlation"
        share, joint = shares[j]
        found[name] = Sensitivity(
            _finding(pulls[0], pulls[1], share, joint),
            *(1 - share.value, share.value, share.nse, joint.value),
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

    @property
    def most(self) -> float:
        return self.value + _MARGIN * self.nse


def _slope(function: Floats, centred_logs: Floats) -> _Slope:
    products = (function - function.mean()) * centred_logs
    return _Slope(float(products.mean()), numerical_error(products))


def _data_shares(
    prior: Prior, draws: Floats, admissible: Floats | None
) -> list[tuple[_Slope, _Slope]]:
    """Each parameter's share and joint share, with errors by the delta method.

    An improper prior has no precision.
    """
    proper = [name for name in prior.names if name not in prior.improper]
    scores, spread = _on_priors_scale(prior, draws, proper), np.eye(len(proper))
    if proper and admissible is not None and len(admissible) >= _LEAST_PRIOR_DRAWS * len(proper):
        cut = _on_priors_scale(prior, admissible, proper)
        spread = cut.T @ cut / len(cut)
    precision, shares = np.linalg.pinv(spread, hermitian=True), []
    for j, name in enumerate(prior.names):
        if name in proper:
            k = proper.index(name)
            own, left = scores[..., k], scores[..., k] ** 2 / spread[k, k]
            share = _Slope(max(1 - float(left.mean()), 0.0), numerical_error(left))
        else:
            own, share = _normal_scores(draws[..., j]), _Slope(1.0, 0.0)
        own = own / (own.std() or 1.0)
        products = own * (scores @ (precision @ np.tensordot(own, scores, 2))) / own.size
        joint = float(products.mean())
        error = numerical_error(2 * products - joint * own**2)
        shares.append((share, _Slope(max(1 - joint, 0.0), error)))
    return shares


def _on_priors_scale(prior: Prior, values: Floats, names: list[str]) -> Floats:
    """Their normal scores under their own priors, along the last axis, each about its mean."""
    scores = np.empty((*values.shape[:-1], len(names)))
    for j, name in enumerate(names):
        own = uncut_marginal(prior, name).normal_scores(values[..., prior.names.index(name)])
        scores[..., j] = own - own.mean()
    return scores


def _finding(
    prior_pull: _Slope, data_pull: _Slope, share: _Slope, joint: _Slope
) -> PriorFinding | None:
    """A skewed prior moves its own median as its power changes, so a conflict needs both pulls.
    They are small if the prior is very tight, however far off it is."""
    needed = np.clip(_CONFLICTING_DISTANCE * share.most**0.5, _NOTABLE_PULL, _CONFLICTING_PULL)
    opposed = prior_pull.value * data_pull.value < 0
    if opposed and min(prior_pull.least_size, data_pull.least_size) > needed:
        return PriorFinding.CONFLICT
    rests_on_priors = share.most < _PINNED and min(share.most, joint.most) < _LEAST_DATA_SHARE
    return PriorFinding.PRIOR if rests_on_priors else None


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
