"""A model's forecasts from maximum-likelihood estimates on each window (Ireland, 2004).

The first window gets a multi-start search, and each later one is warm-started from the best few
maxima of an earlier one, since they can change places as data come in. A second search, on the
last window, changes nothing but shows whether those have all fallen behind a higher maximum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.contest.windows import (
    Record,
    Split,
    Window,
    constants_at,
    model_marks,
    naming_the_window,
    on_window,
)
from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.inference.optimize.maximum_likelihood import (
    Maximum,
    local_maxima,
    maximise_likelihood,
)
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.loading import resolved, validate

_WINDOWS_A_JOB = 10
_MOST_STARTS, _START_DEPTH = 4, 5.0  # maxima carried on, and log points below the highest

Starts = Sequence[Mapping[str, float]]


@dataclass(frozen=True)
class WindowJob:
    """Consecutive windows, as plain data that another process can take."""

    document: dict[str, Any]
    sample: Sample
    periods_since_origin: float
    splits: Sequence[Split]
    starts: Starts


Mapper = Callable[
    [Callable[[WindowJob], list[Window]], Iterable[WindowJob]], Iterable[list[Window]]
]


def by_maximum_likelihood(
    model: HybridModel,
    splits: Sequence[Split],
    starts: int,
    seed: int = 0,
    workers: int = 1,
    mapper: Mapper = map,
    progress: Progress = silent,
) -> Record:
    """With no `starts`, BFGS starts at the spec's values."""
    opening = on_window(model, splits[0].past)
    maxima: Starts = [{}]
    if starts and opening.quantities.estimated:
        fit = maximise_likelihood(Target(opening, workers), seed, starts, progress)
        maxima = _leading(fit.names, fit.maxima)
    first, maxima = _estimate(opening, splits[0], maxima)
    windows, shared = [first], (resolved(model.spec), model.sample, model.periods_since_origin)
    jobs = [
        WindowJob(*shared, splits[i : i + _WINDOWS_A_JOB], maxima)
        for i in range(1, len(splits), _WINDOWS_A_JOB)
    ]
    progress("Estimating on each window", 1, len(splits))
    for done in mapper(run_job, jobs):
        windows += done
        progress("Estimating on each window", len(windows), len(splits))
    closing = on_window(model, splits[-1].past)
    if not (starts and closing.quantities.estimated):
        return Record(windows)
    best = maximise_likelihood(Target(closing, workers), seed, starts, progress).best
    return Record(windows, max(0.0, best.log_likelihood - windows[-1].log_likelihood))


def run_job(job: WindowJob) -> list[Window]:
    model = HybridModel(validate(job.document), job.sample, job.periods_since_origin)
    windows, maxima = [], job.starts
    for split in job.splits:
        window, maxima = _estimate(on_window(model, split.past), split, maxima)
        windows.append(window)
    return windows


def _leading(names: Sequence[str], maxima: Sequence[Maximum]) -> list[dict[str, float]]:
    near = [m for m in maxima if m.log_likelihood > maxima[0].log_likelihood - _START_DEPTH]
    return [dict(zip(names, m.values.tolist(), strict=True)) for m in near[:_MOST_STARTS]]


def _estimate(model: HybridModel, split: Split, starts: Starts) -> tuple[Window, Starts]:
    """The window, and the highest local maxima, from which the next one starts."""
    estimated, maxima, converged = model.quantities.estimated, [dict[str, float]()], True
    at_bounds: list[str] = []
    with naming_the_window(split):
        if estimated:
            rows = [[x.get(q.name, x.get(q.base, q.value)) for q in estimated] for x in starts]
            found = local_maxima(Target(model), np.array(rows))
            maxima, converged = _leading([q.name for q in estimated], found), found[0].converged
            at_bounds = [q.name for q in estimated if q.name in found[0].at_bounds and not q.entry]
        values = maxima[0]
        log_lik: Any = model.log_likelihood(values, Conditions())
        point = Ensemble(model, "point", list(values), np.array([list(values.values())]))
        marks, constants = model_marks(point, split), constants_at(model, values)
    return Window(split.past.last, marks, values, converged, constants, log_lik, at_bounds), maxima
