"""Tests for a break at a known date: Wald tests on two subsamples, and likelihood ratios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from hybridrbc_cli.inference.maximum_likelihood import (
    Maximum,
    MLFit,
    local_maximum,
    maximise_likelihood,
)
from hybridrbc_cli.inference.progress import Progress
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.quantities import Quantity
from hybridrbc_cli.problems import InputError, counted, listing
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import BreakSpec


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
    for part, presample in _parts(model, date):
        _require_observations(part, presample, len(names), 0)


def _parts(model: HybridModel, date: Period) -> list[tuple[Sample, int]]:
    """The sample before a date and from it on, each with the length of its presample."""
    sample, cut = model.sample, date - model.sample.first
    return [
        (Sample(sample.first, sample.names, sample.values[:cut]), model.presample),
        (Sample(date, sample.names, sample.values[cut:]), 0),
    ]


def _require_observations(part: Sample, presample: int, parameters: int, a_series: int) -> None:
    seen = (~np.isnan(part.values[presample:])).sum(axis=0)
    if seen.sum() <= parameters or seen.min() < a_series:
        past = " past the presample" * bool(presample)
        raise InputError(
            f"{part.first} to {part.last} has too few observations{past} to estimate "
            f"{counted(parameters, 'parameter')}{' on every series' * bool(a_series)}",
            None,
            "Choose a date nearer the middle of the sample, or for a scan raise --trim.",
        )


def subsamples(model: HybridModel, date: Period) -> tuple[HybridModel, HybridModel]:
    """The model before a date and from it on. Both count their trends from the same origin, but
    the second cannot know where a stochastic trend has wandered."""
    spec, since = model.spec, model.periods_since_origin
    assert spec.data is not None
    second = spec.model_copy(update={"data": spec.data.model_copy(update={"presample": 0})})
    (early, _), (late, _) = parts = _parts(model, date)
    for part, presample in parts:
        _require_observations(part, presample, len(model.quantities.estimated), 2)
    return (
        HybridModel(spec, early, since),
        HybridModel(second, late, since + early.periods, adrift=True),
    )


def both_regimes(
    broken: HybridModel, names: Sequence[str], before: Floats, after: Floats
) -> Floats:
    """A starting vector for a model with a break, from values for each side of it."""
    sides = [dict(zip(names, values, strict=True)) for values in (before, after)]
    return np.array([sides[q.regime][q.base] for q in broken.quantities.estimated])


def wald(before: MLFit, after: MLFit, names: Sequence[str]) -> ChiSquare:
    """Andrews and Fair (1988). What either subsample leaves undetermined or both hold at a bound
    has no variance to be judged by, so it drops out and takes a degree of freedom with it."""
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
    require_testable(model, date, changes)
    broken = with_break(model, date, changes)
    early, late = subsamples(model, date)
    whole = search.fit(model, "Whole sample")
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
    if not changes and not model.spec.theory.stochastic_trends:
        gain = before.best.log_likelihood + after.best.log_likelihood - restricted
        tests["lr_subsamples"] = ChiSquare(2 * gain, len(whole.names))
    tests["lr"] = ChiSquare(2 * max(joined.log_likelihood - restricted, 0.0), len(freed))
    flat = np.array(whole.names)[before.flat | after.flat]
    untested = [q.base for q in freed if q.base in flat]
    return Stability(date, whole, before, after, joined, tests, untested)
