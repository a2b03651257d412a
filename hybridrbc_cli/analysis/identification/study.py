"""Identification at given values and over the prior, and how much a sample says of each parameter.

The rank of an analytic map is the same at almost all values, and lower only at special ones. So
one point with full rank shows that a short rank elsewhere belongs to those values alone.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.identification.local import LocalRank, RankCondition
from hybridrbc_cli.analysis.identification.rank import CLEAR, Dependence
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import ModelError, UserError

_PROBES = 128  # which leave a standard error a few percent off at most
_CONFIRMING_DRAWS = 2
_NUDGE = 0.2  # of a prior's spread


@dataclass(frozen=True)
class Strength:
    """What a sample says of one parameter. What a flat direction leaves undefined is NaN."""

    value: float
    se: float
    se_alone: float  # if all the others were known
    prior_spread: float
    partner: str | None  # the parameter whose estimate is most correlated with this one's
    correlation: float

    @property
    def ratio(self) -> float:
        """The standard error over the prior's spread, or over the value if the prior has none."""
        yardstick = abs(self.value) if np.isnan(self.prior_spread) else self.prior_spread
        return self.se / yardstick if yardstick else np.nan

    @property
    def is_weak(self) -> bool:
        return self.ratio > 1


@dataclass(frozen=True)
class RankStudy:
    """`draws` has the rank at each draw from the prior."""

    names: Sequence[str]
    local: LocalRank
    strengths: Mapping[str, Strength]
    draws: Sequence[LocalRank]

    @property
    def generic(self) -> LocalRank:
        """The point with the highest rank that is certain, which is that of almost all values."""
        return max([self.local, *self.draws], key=lambda x: (x.least_rank, x.rank))


def study_identification(
    model: HybridModel, given: Mapping[str, float], draws: int, seed: int, workers: int
) -> RankStudy:
    """At the `given` values, and the spec's for the rest."""
    condition = RankCondition(model, given)
    names = condition.prior.names
    values = np.array([given.get(name, model.quantities.all[name].value) for name in names])
    local = condition.at(values, _PROBES)
    if local and not local.is_full and (unset := _unset_errors(model, given)).any():
        moves = _NUDGE * stream(0, "unset errors").uniform(-1, 1, len(names))
        nudged = np.where(unset, moves * np.nan_to_num(condition.spreads, nan=0.5), values)
        if (other := condition.at(nudged, _PROBES)) and other.least_rank > local.least_rank:
            local, values = other, nudged
    if local is None:
        raise ModelError(
            "these values are on the edge of those at which the model has a stable solution",
            model.spec.where(),
            "Move them inside with --set. A parameter that gives a unit root should have no prior.",
        )
    points = condition.prior_draws(draws, seed)
    drawn = [*map(condition.at, points[:1])]
    known = max(x.least_rank for x in (local, *drawn) if x)
    drawn += in_parallel(lambda point: condition.at(point, known=known), points[1:], workers)
    strengths = _strengths(names, values, condition.spreads, local)
    # A draw that alone has no density has lost a shock to rounding, and with it some of its rank.
    kept = [x for x in drawn if x and (x.has_density or not local.has_density)]
    return RankStudy(names, local, strengths, kept)


def shows_every_moment(model: HybridModel) -> bool:
    """Whether a longer sample could not raise the rank.

    With n states, the autocovariances up to lag 2n determine all the others. They must be seen
    after the last break, and after the last window of `volatility` has begun.
    """
    latest = max([*model.quantities.starts, *(window.first for window in model.windows)])
    values = model.sample.values[max(latest - model.sample.first, model.presample) :]
    return bool((~np.isnan(values).any(axis=1)).sum() > 2 * model.layout.states + 1)


def lasting_dependences(model: HybridModel) -> Sequence[Dependence]:
    """The flat directions that the spec's values share with a few draws from the prior.

    This is the cheap check. It takes one point if that has none, and it refuses no model.
    """
    found: list[LocalRank] = []
    with contextlib.suppress(UserError, np.linalg.LinAlgError, MemoryError):
        for local in _ranks(RankCondition(model)):
            if local and not local.flat:
                return []
            found += [local] if local else []
    return min((local.flat for local in found), key=len, default=[])


def _ranks(condition: RankCondition) -> Iterator[LocalRank | None]:
    yield condition.at(condition.prior.spec_values)
    yield from map(condition.at, condition.prior_draws(_CONFIRMING_DRAWS, 0))


def _unset_errors(model: HybridModel, given: Mapping[str, float]) -> Booleans:
    """Which estimated quantities are errors' coefficients that are 0 only for want of a value.

    Those zeros can be special, as they are for the last lags of a VARMA.
    """
    valued = {*model.spec.errors.values, "sd", "correlation"}
    return np.array(
        [
            bool(q.entry and q.entry.matrix not in valued and not q.value and q.name not in given)
            for q in model.quantities.estimated
        ]
    )


def _strengths(
    names: Sequence[str], values: Floats, spreads: Floats, local: LocalRank
) -> dict[str, Strength]:
    """The weakest first, after those that have no standard error."""
    se = np.sqrt(local.covariance.diagonal())
    correlations = np.nan_to_num(local.covariance / np.outer(se, se))
    np.fill_diagonal(correlations, 0.0)
    lengths, strengths = np.linalg.norm(local.root, axis=0), {}
    has_effect = (lengths > CLEAR * local.errors) & local.has_density
    for j, (name, row) in enumerate(zip(names, correlations, strict=True)):
        other = int(np.abs(row).argmax())
        alone = 1 / lengths[j] if has_effect[j] else np.nan
        partner = (names[other], row[other]) if row[other] else (None, np.nan)
        strengths[name] = Strength(values[j], se[j], alone, spreads[j], *partner)

    def weakness(name: str) -> float:
        own = strengths[name]
        return np.inf if np.isnan(own.se) else float(np.nan_to_num(own.ratio))

    return {name: strengths[name] for name in sorted(names, key=weakness, reverse=True)}
