"""Identification at one point: the rank, the flat directions, and the standard errors."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from hybridrbc_cli.analysis.identification.jacobian import (
    diffuse_levels,
    draw_probes,
    jacobian_rows,
)
from hybridrbc_cli.analysis.identification.process import ProcessMap
from hybridrbc_cli.analysis.identification.rank import CLEAR, FLAT, Dependence, dependences
from hybridrbc_cli.analysis.identification.whitening import Whitening, with_noise
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.priors.marginals import uncut_marginal
from hybridrbc_cli.inference.restricted_prior import restricted_draws
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.diffuse_start import has_unit_roots
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import ModelError

_FEW_PROBES = 2  # enough to show that a rank is full, as too few can only lower it
_RANK_PROBES = 8
_LEAST_ERROR = 1e-13  # of a derivative, as a share of it: the rounding in all that follows
_PRECISE = 1e-5  # the largest such share at which a cancellation counts as exact
# In standard errors, over a move of a parameter's own size. A loading that should be zero is only
# rounding, and so is all that it passes on, however exact the derivatives behind it.
_LEAST_EFFECT = 1e-10
_TRIES_A_DRAW = 500


@dataclass(frozen=True)
class LocalRank:
    """`root` is parameter x parameter, and its Gram matrix is the Fisher information. `errors` are
    those of its columns. Without a density, only its rank has a meaning."""

    root: Floats
    errors: Floats
    flat: Sequence[Dependence]
    doubtful: Sequence[Dependence]
    has_density: bool

    @classmethod
    def of(
        cls, root: Floats, errors: Floats, values: Floats, reach: Floats, has_density: bool
    ) -> LocalRank:
        """A direction is flat only among precise columns. Among others it is in doubt."""
        lengths, sizes = np.linalg.norm(root, axis=0), np.maximum(np.abs(values), reach)
        errors = np.max([errors, _LEAST_ERROR * lengths, _LEAST_EFFECT / sizes], axis=0)
        is_precise = errors <= _PRECISE * np.maximum(lengths, 1 / sizes)
        # Of equals, the one to fix has the least effect over its prior, or else is listed last.
        effects = np.log(np.maximum(lengths, errors) * reach).round(6)
        scaled, columns = root / errors, np.argsort(-effects, kind="stable").tolist()
        flat = dependences(scaled, FLAT, [j for j in columns if is_precise[j]])
        fixed = {group.fix for group in flat}
        doubtful = dependences(scaled, CLEAR, [j for j in columns if j not in fixed])
        return cls(root, errors, flat, doubtful, has_density)

    @property
    def rank(self) -> int:
        """With doubtful directions, it may be lower by as many."""
        return len(self.root) - len(self.flat)

    @property
    def least_rank(self) -> int:
        return self.rank - len(self.doubtful)

    @property
    def is_full(self) -> bool:
        return self.least_rank == len(self.root)

    @property
    def singular_values(self) -> Floats:
        """In units of the numerical error, from the largest."""
        return np.asarray(np.linalg.svd(self.root / self.errors, compute_uv=False))

    @functools.cached_property
    def covariance(self) -> Floats:
        """The inverse of the information. It is NaN for a parameter that a direction ties up."""
        groups, covariance = [*self.flat, *self.doubtful], np.full(self.root.shape, np.nan)
        if self.has_density:
            free = np.delete(np.arange(len(self.root)), [group.fix for group in groups])
            lengths = np.linalg.norm(self.root[:, free], axis=0)
            inverse = np.linalg.inv(np.linalg.qr(self.root[:, free] / lengths, mode="r"))
            covariance[np.ix_(free, free)] = inverse @ inverse.T / np.outer(lengths, lengths)
        tied = [j for group in groups for j in group.members]
        covariance[tied] = covariance[:, tied] = np.nan
        return covariance


class RankCondition:
    """The check of a model's estimated quantities, at any values. The others have `given` ones.

    `spreads` are half the widths of the priors' central 68%, and NaN for an improper prior.
    """

    def __init__(self, model: HybridModel, given: Mapping[str, float] | None = None) -> None:
        self.model = from_its_own_distribution(model)
        self.prior = Prior(self.model)
        self.spreads = np.array([_spread(self.prior, name) for name in self.prior.names])
        self._reach = np.where(self.spreads > 0, self.spreads, 1.0)
        self._map = ProcessMap(self.model, self.prior.names, given or {})

    def at(
        self, values: Floats, probes: int = _FEW_PROBES, known: int | None = None
    ) -> LocalRank | None:
        """None if the model has no solution there. A short rank is confirmed with more probes,
        unless it is `known` to be that of almost all values."""
        with np.errstate(all="ignore"):
            if (linearised := self._map.linearised(values, self._reach)) is None:
                return None
            found = self._judge(values, *linearised, probes)
            enough = max(_RANK_PROBES, len(self.model.sample.names))
            if found and found.least_rank < (known or len(values)) and probes < enough:
                return self._judge(values, *linearised, enough)
        return found

    def prior_draws(self, count: int, seed: int) -> Floats:
        """Draw x parameter, from the admissible region. There are fewer if that is tiny."""
        if not count:
            return np.empty((0, len(self.spreads)))
        target, generator = Target(self.model), stream(seed, "identification draws")
        return target.values(restricted_draws(target, count, generator, _TRIES_A_DRAW * count))[0]

    def _judge(
        self, values: Floats, entries: Floats, slopes: Floats, errors: Floats, probes: int
    ) -> LocalRank | None:
        """The derivatives' errors take the same passes as they do, with random signs and sizes."""
        data, pivots, count = self.model.sample.values, self._map.pivots, len(slopes)
        process, seen = self._map.process(entries), ~np.isnan(data)
        has_density = (whitening := Whitening.of(process, seen, pivots)) is not None
        if not has_density:
            process = with_noise(process, data.shape[1])
            whitening = Whitening.of(process, seen, pivots)
        if whitening is None:
            return None
        generator, is_known = stream(0, "identification probes"), np.isfinite(errors.sum(axis=1))
        errors = np.where(is_known[:, None], errors + _LEAST_ERROR * np.abs(slopes), 0.0)
        errors *= generator.uniform(0.5, 1.5, errors.shape) * generator.choice(
            [-1, 1], errors.shape
        )
        root, squares = np.zeros((count, count)), np.where(is_known, 0.0, np.inf)
        for rows in jacobian_rows(
            process,
            self._map.process(np.vstack([slopes, errors])),
            whitening,
            diffuse_levels(process, data, pivots),
            draw_probes(generator, len(data), data.shape[1], min(probes, data.size)),
            self.model.presample,
        ):
            root = np.asarray(np.linalg.qr(np.vstack([root, rows[:, :count]]), mode="r"))
            squares += (rows[:, count:] ** 2).sum(axis=0)
        if not np.isfinite(root).all() or np.isnan(squares).any():
            return None
        return LocalRank.of(root, np.sqrt(squares), values, self._reach, has_density)


def _spread(prior: Prior, name: str) -> float:
    law = uncut_marginal(prior, name)
    width = np.ptp(law.quantile(special.ndtr([-1, 1]))) if law.proper else np.inf
    return float(width / 2) if np.isfinite(width) else np.nan


def from_its_own_distribution(model: HybridModel) -> HybridModel:
    """The model with a stationary start, which is diffuse along any unit root that the data show.

    A wide start would seem to identify the scale of every state, by its arbitrary variance.
    """
    if model.is_wide:
        model = _starting(model, "stationary")
    if model.spec.initial_state == "diffuse" or not has_unit_roots(model.spec, model.near):
        return model
    with contextlib.suppress(ModelError):
        if not model.state_space({}, Conditions()).diffuse.obstacle:
            return model
    return _starting(model, "diffuse")


def _starting(model: HybridModel, initial_state: str) -> HybridModel:
    spec = model.spec.model_copy(update={"initial_state": initial_state})
    other = HybridModel(spec, model.sample, model.periods_since_origin)
    other.near = other.near or model.near
    return other
