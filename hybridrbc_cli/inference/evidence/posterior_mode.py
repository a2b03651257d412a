"""The mode of the posterior density of the parameters themselves, and Laplace's approximation.

The mode m maximises q(v) = p(y | v) p(v), which has no Jacobian, so the search is that of maximum
likelihood with the log prior as a penalty. With C the inverse of minus the Hessian of log q there,

    log of the integral of q  ~  log q(m) + log det(2 pi C) / 2.

As in Dynare, p is the product of the priors as they are written, and is not renormalised for their
bounds or for the admissible region.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.inference.evidence.prior_mass import prior_mass
from hybridrbc_cli.inference.optimize.curvature import measure_curvature
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit, maximise_likelihood
from hybridrbc_cli.inference.optimize.multistart import SearchSpace, search_space
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.spikes import computable_range
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.progress import Progress, silent

_DEEPEST = 15.0  # below the highest mode, past which another's mass is not measured
_NEAR, _WEIGHTY = 3.0, math.log(50)  # how far below the highest a rival's density, or mass, may be


@dataclass(frozen=True)
class ModeFit:
    """`fit` maximises the penalised likelihood, so its log likelihoods are log q.

    `log_masses` has Laplace's approximation at each of its maxima, or NaN where there is none.
    `log_prior_mass` is the log of the integral of p over the admissible region.
    """

    fit: MLFit
    log_likelihood: float
    log_masses: Floats
    log_prior_mass: float

    @property
    def log_posterior(self) -> float:
        return self.fit.best.log_likelihood

    @property
    def laplace(self) -> float:
        return float(self.log_masses[0])

    @property
    def rivals(self) -> list[int]:
        """The other maxima that may hold a fair share of the posterior."""
        heights = np.array([maximum.log_likelihood for maximum in self.fit.maxima])
        matter = (heights > heights[0] - _NEAR) | (self.log_masses > self.laplace - _WEIGHTY)
        return [int(k) for k in np.flatnonzero(matter) if k]


def find_mode(target: Target, seed: int, starts: int, progress: Progress = silent) -> ModeFit:
    penalised = target.penalised()
    fit = maximise_likelihood(penalised, seed, starts, progress)
    if spiked_bounds(target.prior, fit.point):  # only rounding stopped the search
        fit = replace(fit, maxima=[replace(fit.best, converged=False), *fit.maxima[1:]])
    log_prior = target.prior.forward(fit.point.tolist()).log_density
    assert isinstance(log_prior, float)
    log_likelihood = fit.best.log_likelihood - log_prior - target.prior.log_mass_within_bounds
    if target.prior.improper:
        return ModeFit(fit, log_likelihood, np.full(len(fit.maxima), np.nan), math.nan)
    progress("Measuring the prior's admissible mass")
    mass = prior_mass(target, fit.point[None], seed)
    log_mass = mass.admissible.value + target.prior.log_mass_within_bounds
    log_masses = _log_masses(penalised, fit, seed)
    return ModeFit(fit, log_likelihood, log_masses, log_mass if mass.converged else math.nan)


def _log_masses(penalised: Target, fit: MLFit, seed: int) -> Floats:
    masses, space = np.full(len(fit.maxima), np.nan), None
    if not fit.boundary.any() and fit.best.converged:
        masses[0] = fit.best.log_likelihood + _log_volume(penalised, fit.point, fit.spread)
    for k, maximum in enumerate(fit.maxima[1:], 1):
        if maximum.converged and maximum.log_likelihood > fit.best.log_likelihood - _DEEPEST:
            space = space or search_space(penalised, stream(seed, "other modes"))
            point = penalised.prior.inverse(maximum.values[None])[0]
            root = _root_at(penalised, space, point)
            masses[k] = maximum.log_likelihood + _log_volume(penalised, point, root)
    return masses


def _root_at(penalised: Target, space: SearchSpace, point: Floats) -> Floats:
    density = space.objective(lambda x: penalised.likelihood_and_barrier(x)[0], penalised.gradient)
    free = np.ones(len(point), dtype=bool)
    return measure_curvature(density, point, space.scale_at(density, point), free).root


def _log_volume(target: Target, point: Floats, root: Floats) -> float:
    """log det(2 pi C) / 2, from a root of the coordinates' covariance, coordinate x direction."""
    if root.shape[1] < len(point):
        return math.nan
    log_jacobian = target.values(point[None])[1][0]
    return float(np.linalg.slogdet(math.sqrt(2 * math.pi) * root)[1] + log_jacobian)


def spiked_bounds(prior: Prior, point: Floats) -> dict[str, float]:
    """By name, the bounds that a point is at, where the prior's density is infinite."""
    found, limits = dict[str, float](), computable_range(prior)
    for name, single in prior.singles.items():
        j = prior.names.index(name)
        for outward, limit, bound in zip((-1, 1), limits[:, j], prior.bounds(name), strict=True):
            if math.isfinite(bound) and outward * point[j] > outward * limit:
                near, far = (single.forward([limit - outward * x]).log_density for x in (0.0, 3.0))
                assert isinstance(near, float) and isinstance(far, float)
                found |= {name: bound} if near > far + 0.01 else {}
    return found
