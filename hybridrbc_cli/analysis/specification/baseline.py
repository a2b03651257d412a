"""The posterior of the model as it is, against which each term is judged."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.specification.extension import editable, rebuilt
from hybridrbc_cli.inference.evidence.short_runs import Integrated, integrate
from hybridrbc_cli.inference.optimize.bfgs import Iterates, maximise
from hybridrbc_cli.inference.optimize.multistart import SearchSpace, search_space
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.samplers.modes import Mode, approximate, find_modes, scatter, weighty
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.spec.priors import PriorSpec

_BARRIER = 0.1  # keeps a mode off the edges, where slopes cannot be taken
_CLIMBERS = 4
_POOL = 2000
_WIDE = 20.0  # standard errors
_FARTHEST = 8.0  # from its prior's median, for a coordinate that starts on a bound


@dataclass(frozen=True)
class Baseline:
    """`modes` are by falling mass. `draws`, draw x coordinate, are the run's if they are sound."""

    target: Target
    space: SearchSpace
    modes: list[Mode]
    draws: Floats | None
    seed: int

    @functools.cached_property
    def integrated(self) -> Integrated:
        pool, generator = self.draws, stream(self.seed, "baseline")
        if pool is None or len(pool) < _POOL // 4:
            modes = weighty(self.modes)
            weights = np.exp([(x.log_mass - modes[0].log_mass) / 5 for x in modes])
            counts = np.ceil(_POOL * weights / weights.sum()).astype(int)
            parts = zip(modes, counts, strict=True)
            pool = np.vstack([scatter(self.target, mode, n, generator) for mode, n in parts])
        return integrate(self.target, pool, self.seed)

    def with_mode_near(self, starts: Floats) -> Baseline | None:
        """If these points, start x coordinate, lead to a mode that the integral has missed."""
        if np.isfinite(self.target.log_posterior(starts)).any():
            found = _climb(self.target, self.space, starts)
            known = max(self.modes[0].log_mass, self.integrated.log_integral.value)
            if found.log_mass > known + 1:
                return replace(self, modes=_by_mass([found, *self.modes]), draws=None)
        return None


def find_baseline(
    ensemble: Ensemble, is_sound: bool, starts: int, seed: int, progress: Progress
) -> Baseline:
    """Sound draws already cover the modes. Otherwise those are searched for from `starts`."""
    target = Target(with_proper_priors(ensemble), ensemble.workers)
    values = ensemble.values[:, [ensemble.names.index(name) for name in target.names]]
    points = target.prior.inverse(values if ensemble.method == "draws" else values[:1])
    draws = None
    if ensemble.method == "draws" and is_sound:
        draws, starts = points[np.isfinite(target.log_posterior(points))], 0
    modes = find_modes(target, seed, starts, progress).modes if starts else []
    space = search_space(target, stream(seed, "baseline mode"))
    return Baseline(target, space, _by_mass([_climb(target, space, points), *modes]), draws, seed)


def with_proper_priors(ensemble: Ensemble) -> HybridModel:
    """Each improper prior becomes a normal about the estimate, with an s.d. as large as the
    estimate, or as 20 standard errors. Both sides of a Bayes factor share it."""
    model, prior = ensemble.model, Prior(ensemble.model)
    if not prior.improper:
        return model
    document, estimates = editable(model), ensemble.summarise(ensemble.values)
    ranges: dict[str, tuple[float, float]] = {}
    for name in prior.improper:
        quantity, own = model.quantities.all[name], estimates[ensemble.names.index(name)]
        reach = max(abs(float(own.value)), _WIDE * float(own.sd)) or 1.0
        low, high = ranges.get(quantity.base, (np.inf, -np.inf))  # those of earlier regimes
        low, high = min(low, float(own.value) - reach), max(high, float(own.value) + reach)
        ranges[quantity.base] = low, high
        moments = {"mean": (low + high) / 2, "sd": (high - low) / 2}
        section = document["errors"] if quantity.entry else document
        section["priors"][quantity.base] = str(PriorSpec("normal", moments, *prior.bounds(name)))
    return rebuilt(model, document)


def _by_mass(modes: list[Mode]) -> list[Mode]:
    return sorted(modes, key=lambda mode: -mode.log_mass)


def _climb(target: Target, space: SearchSpace, points: Floats) -> Mode:
    """The highest mode that the best few of `points` lead to."""
    objective = space.objective(
        lambda points: target.log_posterior_with_barrier(points, _BARRIER),
        lambda points: target.gradient(points, barrier=_BARRIER, prior=1.0, jacobian=1.0),
    )
    best = points[np.argsort(-target.log_posterior(points), kind="stable")[:_CLIMBERS]]
    # A maximum of the likelihood may lie on a bound or an edge, so it is also tried from inside.
    centre = np.median(space.pool, axis=0)
    inside = np.where(
        space.bounded, np.clip(best[0], centre - _FARTHEST, centre + _FARTHEST), best[0]
    )
    starts = np.vstack([best, inside + 0.01 * (space.origin - inside)])
    starts[~np.isfinite(objective(starts))] = space.origin
    iterations = 200 + 20 * target.size
    found = maximise(objective, Iterates.at(starts, space.scale), space.scale, 1e-5, iterations, 25)
    return approximate(target, space, found.points[found.log_densities.argmax()])
