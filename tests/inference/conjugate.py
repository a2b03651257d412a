"""A model whose posterior and marginal likelihood are known in closed form.

Three series have means that are linear in parameters of scale 1e-6, 1e-3 and 1, under normal
priors. A fourth has an unknown standard deviation under its conjugate prior. A constraint cuts
the prior of the last mean, so the renormalisation matters.
"""

import numpy as np
from scipy import special, stats

from tests.helpers import write_spec

PERIODS, CUT = 30, 0.3
SCALES = np.array([1e-6, 1e-3, 1.0])
DESIGN = np.array([[1, 0, 0], [0.5, 1, 0], [0, -2, 1]]) / SCALES
DATA = np.random.default_rng(0).normal(size=(PERIODS, 4)) * [1, 1, 1, 0.01] + [0.3, -0.2, 1.2, 0]


def conjugate_spec(folder, name="conjugate", unused=False, **overrides):
    priors = {
        "a": "normal(0, 1e-6)",
        "b": "normal(0, 1e-3)",
        "c": "normal(0, 1)",
        "s": "inv_gamma1(s=4e-4, nu=4)",
    }
    spec = {
        "model": {
            "variables": ["x"],
            "shocks": {"e1": 1, "e2": 1, "e3": 1, "e4": "s"},
            "parameters": {"a": 0, "b": 0, "c": 1, "s": 0.01, "unused": 0.5},
            "equations": ["x = e4"],
        },
        "observables": {
            "one": "Y1 = 1e6 * a + e1",
            "two": "Y2 = 5e5 * a + 1e3 * b + e2",
            "three": "Y3 = c - 2e3 * b + e3",
            "four": "Y4 = x",
        },
        "priors": priors | ({"unused": "beta(a=2, b=3)"} if unused else {}),
        "constraints": [f"c > {CUT}"],
    }
    return write_spec(
        folder,
        {f"Y{i + 1}": column for i, column in enumerate(DATA.T)},
        name,
        **{**spec, **overrides},
    )


def _uncut():
    covariance = np.linalg.inv(np.diag(SCALES**-2) + PERIODS * DESIGN.T @ DESIGN)
    return covariance @ DESIGN.T @ DATA[:, :3].sum(axis=0), covariance


def log_marginal_likelihood():
    loading = np.tile(DESIGN * SCALES, (PERIODS, 1))
    means = stats.multivariate_normal(cov=loading @ loading.T + np.eye(3 * PERIODS)).logpdf(
        DATA[:, :3].ravel()
    )
    mean, covariance = _uncut()
    cut = stats.norm(mean[2], covariance[2, 2] ** 0.5).logsf(CUT) - stats.norm.logsf(CUT)
    return means + cut + stats.multivariate_t(shape=1e-4 * np.eye(PERIODS), df=4).logpdf(DATA[:, 3])


def posterior_moments():
    """The mean and s.d. of c, a truncated normal, and of s."""
    mean, covariance = _uncut()
    sd = covariance[2, 2] ** 0.5
    c = stats.truncnorm((CUT - mean[2]) / sd, np.inf, mean[2], sd)
    shape, scale = (4 + PERIODS) / 2, (4e-4 + DATA[:, 3] @ DATA[:, 3]) / 2
    s = scale**0.5 / special.poch(shape - 0.5, 0.5)
    return {"c": (c.mean(), c.std()), "s": (s, (scale / (shape - 1) - s**2) ** 0.5)}
