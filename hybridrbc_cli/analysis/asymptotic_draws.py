"""Draws of the parameters from the normal distribution of a maximum, N(estimate, covariance).

They are normal in the parameters themselves, and cut to the admissible region. Only a matrix of
correlations is drawn in the estimator's coordinates, so that one which is singular stays valid.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble, over_draws
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import InputError

_TRIES = 4  # for each draw that is wanted
_FEWEST = 50  # draws that can stand for the distribution


def asymptotic_draws(about: Ensemble, fit: MLFit, count: int, seed: int) -> tuple[Ensemble, float]:
    """At most `count` draws, and the share that was cut. `about` is the delta method's ensemble."""
    target, slopes = Target(about.model), about.slopes(about.values)
    shape = _TRIES * max(count, _FEWEST), len(slopes)
    noise = stream(seed, "asymptotic draws").standard_normal(shape)
    draws, inside = about.values[0] + noise @ slopes, np.ones(len(noise), dtype=bool)
    mapped = target.values(fit.point + noise @ fit.spread.T)[0]
    for j in np.flatnonzero(slopes.any(axis=0)).tolist():  # the others are held
        if (name := about.names[j]) not in target.prior.singles:
            draws[:, j] = mapped[:, fit.names.index(name)]
        lower, upper = target.prior.bounds(name)
        inside &= (lower <= draws[:, j]) & (draws[:, j] <= upper)
    # The estimate leads, since `over_draws` needs one row that is valid.
    tried = np.vstack([about.values[:1], draws[inside]])
    kept = over_draws(about.model, about.names, tried, {}).values[1:]
    if len(kept) < min(count, _FEWEST):
        cause = "almost all of the estimate's normal distribution is outside the admissible region"
        raise InputError(cause, None, "Estimate the model with --method bayes, and use that run.")
    drawn = replace(about, method="draws", values=kept[:count], spans=np.empty(0))
    return drawn, 1 - len(kept) / len(noise)
