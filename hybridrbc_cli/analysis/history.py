"""What happened in the sample: smoothed states and shocks, and what each source contributed."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.smoother import Causes, Filter, Paths
from hybridrbc_cli.analysis.solow import Accounting
from hybridrbc_cli.analysis.systems import Timeline, known, timelines
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel

OTHER_SOURCES = ("initial state", "steady path")
_PATHS_AT_ONCE = 250
_SLOPE_PATHS = 10
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Productivity:
    technology: Estimate  # by period
    movement: Estimate  # the same about each path's own mean, and so free of doubt about its level
    residual: Floats  # the data's Solow residual, with the same mean as technology
    model_residual: Floats  # the same measure, on the model's part of the series
    growth: Estimate  # (technology, residual) x subperiod: the slopes of straight lines


@dataclass(frozen=True)
class History:
    """Paths are quantity x period. The means of `model` and `errors` add up to that of `series`."""

    variables: Estimate
    innovations: Estimate
    series: Estimate
    model: Estimate
    errors: Estimate
    contributions: Floats  # series x (sources, then `OTHER_SOURCES`) x period. They sum to `series`
    correlations: Floats  # regime x innovation x innovation, of the smoothed means
    drawn_correlations: Estimate  # the same, of the simulation smoother's draws
    productivity: Productivity | None


def smooth_history(
    ensemble: Ensemble, paths: int = 1000, seed: int = 0, accounting: Accounting | None = None
) -> History:
    """Bands cover the states' uncertainty and the parameters' together.

    Each posterior draw gets paths of its own. About a maximum, the paths are drawn at the estimate,
    and each is moved by a draw of the delta method's error in the smoothed mean. Correlations are
    not linear in a path, so their error is that of a few paths with the same noise at every step.
    """
    model, timeline_at = ensemble.model, timelines(ensemble)
    model.log_likelihood(ensemble.typical, Conditions())  # raises if the data have none
    over_draws = ensemble.method == "draws"
    each = -(-paths // len(ensemble.values)) if over_draws else _SLOPE_PATHS

    def smooth(values: Floats, chunk: int, draws: int = each) -> Arrays:
        """Arrays of row x (the mean, then the draws) x the rest."""
        timeline = timeline_at(values)
        generator = stream(seed, "simulation smoother", chunk)
        causes = Filter(timeline, model.sample.values).smoothed(draws, generator, not over_draws)
        found = _read(model, Paths.of(timeline, causes), accounting)
        found["contributions"] = known(
            model.spec, _contributions(timeline, causes, model.layout.shocks)
        )
        return {key: np.moveaxis(array, (1, -1, 0), (0, 1, -1)) for key, array in found.items()}

    rows = ensemble.compute(lambda values, chunk: smooth(values, chunk if over_draws else 0))
    means = {key: array[:, 0] for key, array in rows.items()}
    centre = {key: array.mean(axis=0) if over_draws else array[0] for key, array in means.items()}
    if not over_draws:
        means["correlations"] = rows["correlations"][:, 1:].mean(axis=1)
        counts = np.diff([*range(0, paths, _PATHS_AT_ONCE), paths])
        parts = [smooth(ensemble.values[:1], i, int(count)) for i, count in enumerate(counts)]
        rows = {key: np.concatenate([part[key][:, 1:] for part in parts], axis=1) for key in rows}
    errors = stream(seed, "delta method").standard_normal((paths, len(ensemble.spans)))

    def banded(key: str, median: bool = False) -> Estimate:
        if over_draws:
            drawn = rows[key][:, 1:].reshape(len(rows[key]) * each, *centre[key].shape)
        else:
            drawn = rows[key][0] + np.tensordot(errors, ensemble.slopes(means[key]), 1)
        estimate = replace(Estimate.of_draws(drawn, ensemble.level), mean=centre[key])
        return estimate if median else replace(estimate, value=centre[key])

    productivity = None
    if accounting:
        technology, residual, model_residual = centre["productivity"]
        level = np.nanmean(technology - residual)
        productivity = Productivity(
            banded("productivity")[0],
            banded("movement"),
            residual + level,
            model_residual,
            banded("growth"),
        )
    return History(
        banded("variables", over_draws),
        banded("innovations", over_draws),
        banded("series"),
        banded("model"),
        banded("errors"),
        centre["contributions"],
        np.moveaxis(centre["correlations"], -1, 0),
        banded("correlations", True).within(-1, 1).map(lambda array: np.moveaxis(array, -1, 0)),
        productivity,
    )


def _read(model: HybridModel, paths: Paths, accounting: Accounting | None) -> Arrays:
    """Arrays of period (or regime, or subperiod) x row x quantity x path."""
    series = known(model.spec, paths.read(lambda systems: systems.series))
    errors = known(model.spec, paths.read(lambda systems: systems.errors))
    innovations = paths.read(lambda systems: systems.innovations)
    starts = [start - model.sample.first for start in model.quantities.starts]
    regimes = itertools.pairwise([*starts, model.sample.periods])
    found = {
        "variables": paths.read(lambda systems: systems.variables),
        "innovations": innovations,
        "series": series,
        "model": series - errors,
        "errors": errors,
        "correlations": np.array([_correlations(innovations[a:b]) for a, b in regimes]),
    }
    if accounting:
        found["productivity"] = accounting.measure(found, paths.timeline)
        technology = found["productivity"][:, :, 0]
        found["movement"] = technology - np.ma.masked_invalid(technology).mean(axis=0).filled(0.0)
        found["growth"] = accounting.slopes(found["productivity"][:, :, :2])
    return found


def _correlations(innovations: Floats) -> Floats:
    """Row x innovation x innovation x path. NaN for one that does not move.

    If the data say nothing of an innovation, its mean moves only by rounding, unlike its draws.
    """
    centred = (innovations - innovations.mean(axis=0)).transpose(1, 3, 2, 0)
    norms = np.linalg.norm(centred, axis=3, keepdims=True)
    scaled = centred / np.where(norms > _ROUNDING * norms.max(axis=1, keepdims=True), norms, np.nan)
    return np.moveaxis(scaled @ scaled.mT, 1, 3)


def _contributions(timeline: Timeline, causes: Causes, shocks: int) -> Floats:
    """Period x row x series x source x 1: the mean path, run forward with one source at a time."""
    innovations = causes.innovations[..., :1]
    source_of = np.minimum(np.arange(innovations.shape[2]), shocks)
    sources = np.eye(shocks + 1 + len(OTHER_SOURCES))
    initial, steady = sources[-2:]
    start = (causes.start[..., :1] - timeline.mean) * initial + timeline.mean * steady
    alone = Causes(start, innovations * sources[source_of], steady)
    return Paths.of(timeline, alone).read(lambda systems: systems.series)[..., None]
