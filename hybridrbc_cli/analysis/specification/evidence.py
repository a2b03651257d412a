"""A term's posterior and Bayes factor, from the very spec that `--write` would save.

As in `marglik`, each model's prior is renormalised over its admissible region A. With Z the
integral of likelihood times prior, and 1 and 0 for the models with and without the term,

    log Bayes factor = log(Z1 / Z0) - log(P(A1) / P(A0)).

Each Z is by bridge sampling. The regions' ratio is counted over the same draws from the prior. The
errors' parameters are left out of those, since their limits are the same in both models.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.specification.baseline import Baseline
from hybridrbc_cli.analysis.specification.extension import rebuilt, with_term
from hybridrbc_cli.analysis.specification.refit import Refit
from hybridrbc_cli.analysis.specification.screen import Screen
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate, log_mean
from hybridrbc_cli.inference.evidence.short_runs import integrate
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans

PRIOR_FACTORS = (0.5, 2.0)  # by which the coefficient's prior is narrowed and widened

_BATCH, _MOST_BATCHES = 2000, 100
_ENOUGH_HITS, _LEAST_HITS = 1500, 50
_POOL = 1000  # starts of each kind
_NEXT_TO_NONE = 1e-9  # a coefficient, over its prior's scale
_SAME = 0.01  # in log likelihood


@dataclass(frozen=True)
class RegionDraws:
    """Draw x coordinate of the model as it is, and which are admissible. If the prior hardly ever
    is, the posterior's draws stand in for it."""

    points: Floats
    admissible: Booleans
    are_posterior: bool = False

    @classmethod
    def of(cls, baseline: Baseline) -> RegionDraws:
        target, generator = baseline.target, stream(baseline.seed, "admissible share")
        points, admissible = [], []
        for _ in range(_MOST_BATCHES):
            fresh = target.prior.draw(generator, _BATCH)
            points.append(np.where(target.structural, fresh, baseline.modes[0].point))
            admissible.append(target.admissible(points[-1]))
            if np.sum(admissible) >= _ENOUGH_HITS:
                break
        if np.sum(admissible) >= _LEAST_HITS:
            return cls(np.vstack(points), np.concatenate(admissible))
        draws = baseline.integrated.points
        return cls(draws, np.ones(len(draws), dtype=bool), are_posterior=True)


@dataclass(frozen=True)
class TermEvidence:
    """`mode` has the other parameters' values where the coefficient has `mode_coefficient`."""

    posterior: Ensemble
    coefficients: Floats  # by draw
    prior_scale: float
    log_bayes_factor: LogEstimate
    under_other_priors: list[float]  # the same, for each of `PRIOR_FACTORS`
    settled: bool
    mode: dict[str, float]
    mode_coefficient: float


class _Extended:
    """The posterior with a term, in the baseline's coordinates and the coefficient's value."""

    def __init__(self, target: Target, coefficient: str, is_disturbance: bool) -> None:
        self.target, self.is_disturbance = target, is_disturbance
        self.column, self.single = (
            target.names.index(coefficient),
            target.prior.singles[coefficient],
        )

    def joined(self, points: Floats, coefficients: Floats) -> Floats:
        """As the target's coordinates. Only a disturbance's square matters."""
        values = np.abs(coefficients) if self.is_disturbance else coefficients
        return np.insert(points, self.column, self.single.inverse(values), axis=1)


def weigh_term(
    baseline: Baseline, region_draws: RegionDraws, screen: Screen, refit: Refit
) -> TermEvidence | None:
    """None if the spec with the term, but a coefficient of zero, is not the model as it is."""
    base, term = baseline.target, screen.terms[refit.row]
    candidate = screen.probe.candidates[term]
    unit = float(screen.prior_scales[refit.row] * screen.probe.units[term])
    scale, value = float(f"{unit * refit.widening:.3g}"), float(refit.point[-1] * unit)
    value = abs(value) if candidate.is_disturbance else value
    mode = dict(zip(base.names, base.values(refit.point[None, :-1])[0][0].tolist(), strict=True))
    extension = with_term(base.model, candidate, scale, value, mode)
    target = Target(rebuilt(base.model, extension.document), base.workers)
    extended = _Extended(target, extension.coefficient, candidate.is_disturbance)
    if not _is_nested(baseline, extended, scale):
        return None

    own = integrate(target, _starts(baseline, extended, refit, unit), baseline.seed)
    values = target.values(own.points)[0]
    coefficients, ratio = values[:, extended.column], own.log_integral
    ratio = ratio.over(baseline.integrated.log_integral)
    noise = stream(baseline.seed, "coefficient's prior").standard_normal(len(region_draws.points))

    def log_bayes_factor(factor: float) -> LogEstimate:
        """Under a prior this many times as wide, by reweighting the posterior's draws."""
        reweighted = log_mean((coefficients / scale) ** 2 * (1 - factor**-2) / 2 - math.log(factor))
        region = _log_region_ratio(region_draws, extended, factor * scale * noise)
        return LogEstimate(ratio.value + reweighted.value, ratio.se).over(region)

    return TermEvidence(
        Ensemble(target.model, "draws", target.names, values, workers=base.workers),
        coefficients,
        scale,
        log_bayes_factor(1.0),
        [log_bayes_factor(factor).value for factor in PRIOR_FACTORS],
        own.settled and baseline.integrated.settled,
        mode,
        value,
    )


def _is_nested(baseline: Baseline, extended: _Extended, scale: float) -> bool:
    """It is not if the new values lead the search for a steady state to another one."""
    point = baseline.modes[0].point[None]
    with_none = extended.target.densities(
        extended.joined(point, np.array([_NEXT_TO_NONE * scale]))
    )[0]
    return bool(abs(with_none - baseline.target.densities(point)[0])[0] < _SAME)


def _starts(baseline: Baseline, extended: _Extended, refit: Refit, unit: float) -> Floats:
    """Rough draws of three kinds: around the mode with the term; the baseline's draws, moved by as
    much as its mode has; and those draws where they are, in case another mode does as well."""
    generator, target = stream(baseline.seed, "term's starts"), extended.target
    draws = generator.choice(baseline.integrated.points, _POOL)
    offsets = generator.standard_normal((_POOL, len(refit.root))) @ refit.root.T
    moved = refit.point + np.column_stack([draws - baseline.modes[0].point, offsets[:, -1]])
    unmoved = np.column_stack([draws, offsets[:, -1]])
    nested = np.r_[baseline.modes[0].point, _NEXT_TO_NONE]  # which is sure to have a density
    pool = np.vstack([refit.point + offsets, moved, unmoved, refit.point, nested])
    pool = extended.joined(pool[:, :-1], unit * pool[:, -1])
    logs = target.log_posterior(pool)
    top, floor = pool[logs.argmax()].copy(), logs.max() - target.size - 10
    is_fair = logs > floor
    while is_fair.sum() < _POOL // 2:
        pool[~is_fair] = top + 0.6 * (pool[~is_fair] - top)
        is_fair[~is_fair] = target.log_posterior(pool[~is_fair]) > floor
    return np.asarray(pool[is_fair])


def _log_region_ratio(draws: RegionDraws, extended: _Extended, coefficients: Floats) -> LogEstimate:
    """log(P(A1) / P(A0)), given a draw of the coefficient for each of the others."""
    if extended.is_disturbance:  # no root depends on it
        return LogEstimate(0.0, 0.0)
    admissible = extended.target.admissible(extended.joined(draws.points, coefficients))
    with_term, without = max(admissible.sum(), 1), draws.admissible.sum()
    variance = (admissible != draws.admissible).sum() / (with_term * without)
    return LogEstimate(math.log(with_term / without), math.sqrt(variance))
