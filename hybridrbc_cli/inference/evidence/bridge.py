"""An unnormalised density's integral from its draws, by bridge sampling (Meng and Wong, 1996).

For the density q, and a normalised one g that is fitted to it, the integral Z is the fixed point of

    Z = E_g[q / (s q + Z g)] / E_q[g / (s q + Z g)],

which is the optimal bridge when s is the effective number of draws from q over the number from g.
The error is that of Fruhwirth-Schnatter (2004), with the draws' autocorrelation allowed for.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from hybridrbc_cli.inference.diagnostics import numerical_error
from hybridrbc_cli.inference.evidence.draws import SplitDraws
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate, log_mean
from hybridrbc_cli.kernels.operations import Floats

_BATCH, _MOST_BATCHES = 20_000, 5  # of proposals
_ENOUGH = 0.01  # the standard error at which no more are made


def bridge_sampling(split: SplitDraws, generator: np.random.Generator) -> LogEstimate:
    target, shape = split.target, split.shape
    # log(q / g), at the posterior's own draws and at proposals from g.
    fitted = shape.log_density(split.pooled, target.workers)
    own = split.log_posterior - fitted.reshape(split.log_posterior.shape)
    proposed = np.empty(0)
    for _ in range(_MOST_BATCHES):
        points = shape.draw(generator, _BATCH)
        ratios = target.log_posterior(points) - shape.log_density(points, target.workers)
        proposed = np.r_[proposed, ratios]
        if (estimate := optimal_bridge(own, proposed)).se < _ENOUGH:
            break
    return estimate


def optimal_bridge(own: Floats, proposed: Floats) -> LogEstimate:
    """From log(q / g) at q's draws, chain x draw, and at g's."""
    finite = np.where(np.isfinite(own), own, np.median(own))
    effective = min(own.size, finite.var() / max(numerical_error(finite) ** 2, 1e-300))
    odds = math.log(max(effective, 1.0) / len(proposed))
    estimate = float(np.median(own))
    for _ in range(1000):
        # The two means whose ratio is 1 at the fixed point.
        numerator = log_mean(np.log(expit(proposed - estimate + odds) + 1e-300) - odds)
        denominator = log_mean(np.log(expit(estimate - own - odds) + 1e-300))
        step = numerator.over(denominator)
        estimate += step.value
        if abs(step.value) < 1e-6:
            break
    return LogEstimate(estimate, step.se)
