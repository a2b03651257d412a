"""Tests for a break at a known date: Wald tests on two subsamples, and likelihood ratios.

With estimates a and b from the two subsamples, whose covariances are A and B,

    Wald = (a - b)' (A + B)^-1 (a - b)    (Andrews and Fair, 1988),
    LR = 2 (log L with the break - log L without).

If there is no break, each is chi-square with a degree of freedom for each parameter that changes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from hybridrbc_cli.inference.optimize.maximum_likelihood import (
    Maximum,
    MLFit,
    local_maximum,
    maximise_likelihood,
)
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.quantities import Quantity
from hybridrbc_cli.problems import InputError, counted, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import BreakSpec

_WIDE = 100.0  # the variance of a log level of which nothing is known, in data of the usual size
_WIDEST_RANGE = 1e5  # of a log level, if no series limits it


@dataclass(frozen=True)
class Search:
    """How each likelihood is maximised."""

    seed: int
    starts: int
    workers: int
    progress: Progress

    def fit(self, model: HybridModel, label: str) -> MLFit:
        def labelled(stage: str, done: float = 0, total: float | None = None) -> None:
            self.progress(f"{label}: {stage.lower()}", done, total)

        return maximise_likelihood(Target(model, self.workers), self.seed, self.starts, labelled)


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.freedom, max(self.statistic, 0.0))) if self.freedom else math.nan


@dataclass(frozen=True)
class Stability:
    """`broken` is the maximum of the one likelihood in which the parameters change at `date`."""

    date: Period
    whole: MLFit
    before: MLFit
    after: MLFit
    broken: Maximum
    tests: dict[str, ChiSquare]
    untested: list[str]  # what changes, but is not determined in a subsample
    observations: float = math.inf  # the fewest that a subsample has of a series

    @property
    def converged(self) -> bool:
        fits = (self.whole.best, self.before.best, self.after.best, self.broken)
        return all(fit.converged for fit in fits)


def with_break(model: HybridModel, date: Period, changes: Sequence[str]) -> HybridModel:
    """The model with a break in `changes`, or in everything estimated if none are named."""
    if model.spec.breaks:
        remedy = "Test a spec that has none, and give the date with --at."
        raise InputError("this spec already has a break", model.spec.where("breaks"), remedy)
    change = BreakSpec.model_validate({"at": str(date), "changes": list(changes) or "all"})
    broken = HybridModel(model.spec.model_copy(update={"breaks": [change]}), model.sample)
    if not changing(broken):
        raise InputError("nothing that is estimated would change at the break")
    return broken


def changing(broken: HybridModel) -> list[Quantity]:
    return [quantity for quantity in broken.quantities.estimated if quantity.regime]


def require_testable(model: HybridModel, date: Period, changes: Sequence[str]) -> None:
    """Refuse a break that has idle degrees of freedom, or can fit a regime's data exactly."""
    names = [q.base for q in changing(with_break(model, date, changes))]
    lasting = {q.base for q in changing(with_break(model, date, ()))}
    if idle := [name for name in names if name not in lasting]:
        cause = f"a new value of {listing(idle)} would have no effect after the sample's start"
        raise InputError(cause, None, "Leave it out of --changes.")
    _require_observations(model, date, len(names))


def _parts(model: HybridModel, date: Period) -> list[tuple[Sample, int]]:
    """The sample before a date and from it on, each with the length of its presample."""
    sample, cut = model.sample, date - model.sample.first
    return [
        (Sample(sample.first, sample.names, sample.values[:cut]), model.presample),
        (Sample(date, sample.names, sample.values[cut:]), 0),
    ]


def _require_observations(model: HybridModel, date: Period, parameters: int) -> None:
    for part, presample in _parts(model, date):
        if (~np.isnan(part.values[presample:])).sum() <= parameters:
            past = " past the presample" * bool(presample)
            raise InputError(
                f"{part.first} to {part.last} has too few observations{past} to estimate "
                f"{counted(parameters, 'parameter')}",
                None,
                "Choose a date nearer the middle of the data, or for a scan raise --trim.",
            )


def _fewest_of_a_series(model: HybridModel, date: Period) -> int:
    """The fewest observations that a subsample has of a series. It must have two of each."""
    sample, counts = model.sample, []
    for name, series in zip(sample.names, sample.values.T, strict=True):
        seen = [sample.first + t for t in np.flatnonzero(~np.isnan(series)) if t >= model.presample]
        before = sum(period < date for period in seen)
        counts.append(min(before, len(seen) - before))
        if counts[-1] < 2:
            raise InputError(
                f"'{name}' has too few observations {'before' if before < 2 else 'from'} {date} "
                "to estimate the model on that subsample",
                None,
                f"Choose a date from {seen[1] + 1} to {seen[-2]}, or leave the series out."
                if len(seen) >= 4
                else "Leave the series out.",
            )
    return min(counts)


def subsamples(model: HybridModel, date: Period, whole: MLFit) -> tuple[HybridModel, HybridModel]:
    """The model before a date and from it on. Both count their trends from the same origin, but
    the second cannot know where a stochastic trend has wandered."""
    spec, since = model.spec, model.periods_since_origin
    assert spec.data is not None
    (early, _), (late, _) = _parts(model, date)
    row = spec.data.first_obs and spec.data.first_obs + early.periods
    data = spec.data.model_copy(update={"presample": 0, "first_obs": row})
    second = spec.model_copy(update={"data": data})
    return (
        HybridModel(spec, early, since),
        HybridModel(second, late, since + early.periods, _wide_variances(model, whole)),
    )


def _wide_variances(model: HybridModel, whole: MLFit) -> dict[str, float]:
    """For the log level of each stochastic trend, a variance that says next to nothing.

    It must be far above the squared range that the data allow the trend, and yet not so far that
    the filter loses the shocks' own variance to rounding.
    """
    values = dict(zip(whole.names, whole.best.values.tolist(), strict=True))
    observed = model.regimes(values, Conditions())[0].readout.observed.values()
    ranges = np.nanmax(model.sample.values, axis=0) - np.nanmin(model.sample.values, axis=0)
    variances = {}
    for trend in model.spec.theory.stochastic_trends:
        slopes = [sum(x for (name, _), x in o.slopes.items() if name == trend) for o in observed]
        spans = [size / abs(x) for size, x in zip(ranges, slopes, strict=True) if size and x]
        span = min([*spans, _WIDEST_RANGE])
        variances[trend] = float(np.clip(_WIDE, 10 * span**2, 1e4 * span**2))
    return variances


def both_regimes(
    broken: HybridModel, names: Sequence[str], before: Floats, after: Floats
) -> Floats:
    """A starting vector for a model with a break, from values for each side of it."""
    sides = [dict(zip(names, values, strict=True)) for values in (before, after)]
    return np.array([sides[q.regime][q.base] for q in broken.quantities.estimated])


def wald(before: MLFit, after: MLFit, names: Sequence[str]) -> ChiSquare:
    """What either subsample leaves undetermined, or both hold at a bound, has no variance to be
    judged by. So it drops out, and takes a degree of freedom with it."""
    variance = before.covariance + after.covariance
    unknown = before.flat | after.flat | (np.isnan(before.se) & np.isnan(after.se))
    rows = np.flatnonzero(np.isin(before.names, names) & ~unknown)
    scale = np.sqrt(variance.diagonal()[rows])
    values, vectors = np.linalg.eigh(variance[np.ix_(rows, rows)] / np.outer(scale, scale))
    gaps = vectors.T @ ((before.best.values - after.best.values)[rows] / scale)
    kept = values > 1e-9
    return ChiSquare(float((gaps[kept] ** 2 / values[kept]).sum()), int(kept.sum()))


def assess_stability(
    model: HybridModel, date: Period, changes: Sequence[str], search: Search
) -> Stability:
    """Test for a change in `changes`, or in everything estimated, from `date` on."""
    require_testable(model, date, changes)
    broken = with_break(model, date, changes)
    _require_observations(model, date, len(model.quantities.estimated))
    observations = _fewest_of_a_series(model, date)
    whole = search.fit(model, "Whole sample")
    early, late = subsamples(model, date, whole)
    before, after = search.fit(early, "First subsample"), search.fit(late, "Second subsample")
    search.progress("Fitting the break on one likelihood")
    freed = changing(broken)
    structural = Target(model).structural
    # Levels carry across a break, so the subsamples' own steady states may not join up. The last
    # two starts therefore take only their error blocks, or the first one's steady state.
    same, first, second = whole.best.values, before.best.values, after.best.values
    pairs = [
        (same, same),
        (first, second),
        (np.where(structural, same, first), np.where(structural, same, second)),
        (first, np.where(structural, first, second)),
    ]
    starts = np.array([both_regimes(broken, whole.names, *pair) for pair in pairs])
    joined = local_maximum(Target(broken, search.workers), starts)

    groups = {
        "all": freed,
        "structural": [q for q in freed if q.entry is None],
        "errors": [q for q in freed if q.entry],
    }
    tests = {
        f"wald_{label}": wald(before, after, [q.base for q in group])
        for label, group in groups.items()
        if group and (label == "all" or len(group) < len(freed))
    }
    restricted = whole.best.log_likelihood
    # The second subsample pays for any vague start again, which would swamp its gain.
    is_vague = model.spec.theory.stochastic_trends or model.is_wide or model.diffuse_periods()
    if not changes and not is_vague:
        gain = before.best.log_likelihood + after.best.log_likelihood - restricted
        tests["lr_subsamples"] = ChiSquare(2 * gain, len(whole.names))
    tests["lr"] = ChiSquare(2 * max(joined.log_likelihood - restricted, 0.0), len(freed))
    flat = np.array(whole.names)[before.flat | after.flat]
    untested = [q.base for q in freed if q.base in flat]
    return Stability(date, whole, before, after, joined, tests, untested, observations)
