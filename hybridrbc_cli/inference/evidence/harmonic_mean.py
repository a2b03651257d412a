"""Geweke's (1999) modified harmonic mean.

For the unnormalised posterior q, and any density f whose support lies within q's, the integral is

    Z = 1 / E_q[f / q].

Here f is a normal, cut to its central 90%, and to the admissible region, which it would otherwise
spill over. It covers only the largest mode, since no draw visits the valleys between them.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv

from hybridrbc_cli.inference.evidence.draws import SplitDraws
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate, log_mean, normal_log_density
from hybridrbc_cli.inference.mixture import safe_root

_TRUNCATION = 0.9


def harmonic_mean(split: SplitDraws, generator: np.random.Generator) -> LogEstimate:
    target, points, size = split.target, split.pooled, split.target.size
    fitted = split.shape.draw(generator, 20_000)  # so as not to fit the draws that are averaged
    fitted = split.in_largest_mode(fitted)
    mean, root = fitted.mean(axis=0), safe_root(np.atleast_2d(np.cov(fitted.T)))
    radius = 2 * gammaincinv(size / 2, _TRUNCATION)
    noise = generator.standard_normal((min(len(points), 20_000), size))
    inside = ((noise**2).sum(axis=1) < radius) & target.admissible(mean + noise @ root.T)
    log_weight, distances = (
        x.reshape(split.log_posterior.shape) for x in normal_log_density(points - mean, root)
    )
    counted = (distances < radius) & np.isfinite(split.log_posterior)
    mass = log_mean(np.where(inside, 0.0, -np.inf))
    return mass.over(log_mean(np.where(counted, log_weight - split.log_posterior, -np.inf)))
