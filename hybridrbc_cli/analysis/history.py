"""What happened in the sample: smoothed states and shocks, and their historical decomposition.

The smoothed series are linear in the first state and the innovations, so they are the sum of the
paths that each source gives alone: each shock, the errors, the initial state and the steady path.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.running_sums import positions, summed_paths
from hybridrbc_cli.analysis.smoother import Disturbances, KalmanSmoother, StatePaths, batch_sizes
from hybridrbc_cli.analysis.solow import Accounting
from hybridrbc_cli.analysis.spool import Spool
from hybridrbc_cli.analysis.systems import StateSpaces, mask_presample, output_names, state_spaces
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel

OTHER_SOURCES = ("initial state", "steady path")
_MOST_WORKERS = 2  # each holds a batch, and more would wait for the GIL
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
    ensemble: Ensemble,
    paths: int = 1000,
    seed: int = 0,
    accounting: Accounting | None = None,
    cumulated: Collection[str] = (),
) -> History:
    """Bands cover the states' uncertainty and the parameters' together.

    Each posterior draw gets paths of its own. About a maximum, the paths are drawn at the estimate,
    and each is moved by a draw of the delta method's error in the smoothed mean. Correlations are
    not linear in a path, so their error is that of a few paths with the same noise at every step.

    A `cumulated` series or variable stands for its sum from the first period on, path by path.
    """
    run = _SmoothingRun(ensemble, state_spaces(ensemble), seed, accounting, cumulated)
    ensemble.model.log_likelihood(ensemble.typical, Conditions())  # raises if the data have none
    over_draws = ensemble.method == "draws"
    spools = defaultdict[str, Spool](Spool)
    try:
        centre = (run.over_draws if over_draws else run.about_point)(paths, spools)
        drawn = {key: spool.estimate(ensemble.level) for key, spool in spools.items()}
    finally:
        for spool in spools.values():
            spool.close()

    def banded(key: str, median: bool = False) -> Estimate:
        estimate = replace(drawn[key], mean=centre[key])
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


@dataclass(frozen=True)
class _SmoothingRun:
    """Its two methods put paths into `spools`, a batch at a time, and return the smoothed means."""

    ensemble: Ensemble
    spaces_at: Callable[[Floats], StateSpaces]
    seed: int
    accounting: Accounting | None
    cumulated: Collection[str]

    def over_draws(self, paths: int, spools: Mapping[str, Spool]) -> Arrays:
        values = self.ensemble.values
        each = -(-paths // len(values))
        rows, most = batch_sizes(self.ensemble.model, each)
        tasks = itertools.product(_batches(values, rows), _batches(np.arange(each), most))
        sums, count = defaultdict[str, Any](float), 0
        for found in self._smoothed((own, len(some), i) for i, (own, some) in enumerate(tasks)):
            count += len(found["series"])
            for key, array in found.items():
                sums[key] += array[:, 0].sum(axis=0)
                if key != "contributions":
                    spools[key].add(np.concatenate(array[:, 1:]))
        return {key: total / count for key, total in sums.items()}

    def about_point(self, paths: int, spools: Mapping[str, Spool]) -> Arrays:
        ensemble = self.ensemble
        centre, slopes = self._slopes()
        errors = stream(self.seed, "delta method").standard_normal((paths, len(ensemble.spans)))
        batches = _batches(errors, batch_sizes(ensemble.model, paths)[1])
        tasks = ((ensemble.values[:1], len(batch), i) for i, batch in enumerate(batches))
        for batch, found in zip(batches, self._smoothed(tasks), strict=True):
            for key, slope in slopes.items():
                spools[key].add(found[key][0, 1:] + np.tensordot(batch, slope, 1))
        return centre

    def _slopes(self) -> tuple[Arrays, Arrays]:
        """The means at the estimate, and how one standard error in each direction moves them."""
        rows, paths = batch_sizes(self.ensemble.model, _SLOPE_PATHS)
        centre, means = dict[str, Floats](), defaultdict[str, list[Floats]](list)
        for found in self._smoothed(
            (own, paths, 0) for own in _batches(self.ensemble.values, rows)
        ):
            centre = centre or {key: array[0, 0].copy() for key, array in found.items()}
            means["correlations"].append(found["correlations"][:, 1:].mean(axis=1))
            for key in found.keys() - {"correlations", "contributions"}:
                means[key].append(found[key][:, 0].copy())
        return centre, {k: self.ensemble.slopes(np.concatenate(means.pop(k))) for k in [*means]}

    def _smoothed(self, tasks: Iterable[tuple[Floats, int, int]]) -> Iterator[Arrays]:
        """In order, with only a few in memory at once."""
        workers, waiting = min(self.ensemble.workers, _MOST_WORKERS), iter(tasks)
        while some := list(itertools.islice(waiting, workers)):
            yield from in_parallel(lambda task: self._batch(*task), some, workers)

    def _batch(self, values: Floats, draws: int, number: int) -> Arrays:
        """Arrays of row x (the mean, then the draws) x the rest. `number` picks the noise."""
        model, spaces = self.ensemble.model, self.spaces_at(values)
        generator = stream(self.seed, "simulation smoother", number)
        common = self.ensemble.method != "draws"
        smoother = KalmanSmoother(spaces, model.sample.values)
        disturbances = smoother.smoothed(draws, generator, common)
        found = _read(model, StatePaths.of(spaces, disturbances), self.accounting)
        contributions = _contributions(spaces, disturbances, model.layout.shocks)
        found["contributions"] = mask_presample(model.spec, contributions)
        for key in ("variables", "series", "model", "errors", "contributions"):
            names = output_names(model.spec, variables=key == "variables")
            found[key] = summed_paths(found[key], positions(names, self.cumulated))
        return {key: np.moveaxis(array, (1, -1, 0), (0, 1, -1)) for key, array in found.items()}


def _batches(rows: Any, size: int) -> list[Floats]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _read(model: HybridModel, paths: StatePaths, accounting: Accounting | None) -> Arrays:
    """Arrays of period (or regime, or subperiod) x row x quantity x path."""
    series = mask_presample(model.spec, paths.read(lambda systems: systems.series))
    errors = mask_presample(model.spec, paths.read(lambda systems: systems.errors))
    innovations = paths.read(lambda systems: systems.innovations)
    standardised = _standardised(innovations, paths.spaces)
    regimes = model.regime_schedule.spans(0, model.sample.periods)
    found = {
        "variables": paths.read(lambda systems: systems.variables),
        "innovations": innovations,
        "series": series,
        "model": series - errors,
        "errors": errors,
        "correlations": np.array([_correlations(standardised[span]) for span, _ in regimes]),
    }
    if accounting:
        found["productivity"] = accounting.measure(found, paths.spaces)
        technology = found["productivity"][:, :, 0]
        found["movement"] = technology - np.ma.masked_invalid(technology).mean(axis=0).filled(0.0)
        found["growth"] = accounting.slopes(found["productivity"][:, :, :2])
    return found


def _standardised(innovations: Floats, spaces: StateSpaces) -> Floats:
    """Each over its s.d. in that period, lest a few scaled periods set the correlations."""
    parts = []
    for periods, systems in spaces.schedule.spans(0, len(innovations)):
        sd = np.linalg.norm(systems.innovations.impact, axis=2, keepdims=True)
        parts.append(innovations[periods] / np.where(sd > 0, sd, np.inf))
    return np.concatenate(parts)


def _correlations(innovations: Floats) -> Floats:
    """Row x innovation x innovation x path. NaN for one that does not move.

    If the data say nothing of an innovation, its mean moves only by rounding, unlike its draws.
    """
    centred = (innovations - innovations.mean(axis=0)).transpose(1, 3, 2, 0)
    norms = np.linalg.norm(centred, axis=3, keepdims=True)
    scaled = centred / np.where(norms > _ROUNDING * norms.max(axis=1, keepdims=True), norms, np.nan)
    return np.moveaxis(scaled @ scaled.mT, 1, 3)


def _contributions(spaces: StateSpaces, disturbances: Disturbances, shocks: int) -> Floats:
    """Period x row x series x source x 1: the mean path, run forward with one source at a time."""
    innovations = disturbances.innovations[..., :1]
    source_of = np.minimum(np.arange(innovations.shape[2]), shocks)
    sources = np.eye(shocks + 1 + len(OTHER_SOURCES))
    initial, steady = sources[-2:]
    start = (disturbances.start[..., :1] - spaces.mean) * initial + spaces.mean * steady
    alone = Disturbances(start, innovations * sources[source_of], steady)
    return StatePaths.of(spaces, alone).read(lambda systems: systems.series)[..., None]
