"""An expanding window: what was known at its end, and what a model then forecast.

Nothing after a window's last period reaches it. Data that are taken about their means have the
window's own. A break joins the model only after its date. The forecasts keep the system of the
window's last period, so they foresee neither the start of a period of `volatility` nor its end.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.analysis.contest.predictive import Marks, Predictive, marked
from hybridrbc_cli.analysis.ensemble import Ensemble, resampled
from hybridrbc_cli.kernels.graph import Array, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.filtering import filtered, run_of
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, UserError, counted
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample

_LEAST_LAGS = 2  # for which the first window leaves a VAR room


@dataclass(frozen=True)
class Split:
    """The sample, cut at a window's end. The contest's series are `columns` of the model's."""

    past: Sample
    actual: Floats  # step x the contest's series: what came next, as far as the sample goes
    columns: Sequence[int]
    joint: NDArray[np.bool_]  # which of the contest's series are of the model's own frequency


@dataclass(frozen=True)
class Carried:
    """How a window's posterior was reached."""

    sd: Mapping[str, float]
    ess: float  # the effective number of particles
    stages: int  # of resampling and moving, since the window before
    fresh: bool  # whether it was sampled anew, and owes nothing to the window before
    gap: float = math.nan  # the largest between its marginal distributions and a fresh run's


@dataclass(frozen=True)
class Window:
    """A contestant's estimates on the sample up to `last`, and how its forecasts fared."""

    last: Period
    marks: Marks
    values: Mapping[str, float]  # the maximum, or the posterior means
    converged: bool = True
    constants: Mapping[str, Any] = field(default_factory=dict)  # parameters and definitions
    log_likelihood: float = math.nan
    at_bounds: Sequence[str] = ()  # the model's parameters that are at a bound of their prior
    posterior: Carried | None = None


@dataclass(frozen=True)
class Record:
    """A contestant's windows."""

    windows: Sequence[Window]
    shortfall: float = math.nan  # of the last window's log likelihood, from a fresh search's


def splits(
    model: HybridModel,
    first: Period,
    horizon: int,
    known_in: Callable[[Period], Floats],
    series: Sequence[str],
) -> list[Split]:
    """One for each period from `first` on. `known_in(last)` gives the whole sample's values, period
    x observable, with any means taken up to `last`. `series` are those of the contest."""
    sample, found = model.sample, []
    _check_first(model, first)
    columns = [sample.names.index(name) for name in series]
    for periods in range(first - sample.first, sample.periods):
        values = known_in(sample.first + (periods - 1))
        past = Sample(sample.first, sample.names, values[:periods])
        actual = values[periods : periods + horizon, columns]
        found.append(Split(past, actual, columns, model.spans[columns] == 1))
    return found


def _check_first(model: HybridModel, first: Period) -> None:
    sample = model.sample
    own = sum(quantity.regime == 0 for quantity in model.quantities.estimated)
    needed = max((len(sample.names) + 1) * _LEAST_LAGS + 3, own)
    counted_in = ~np.isnan(sample.values) & (np.arange(sample.periods) >= model.presample)[:, None]
    counts = np.cumsum(counted_in * model.spans, axis=0).min(axis=1)
    earliest = sample.first + int(np.searchsorted(counts, needed)) + 1
    if earliest > sample.last:
        raise InputError(
            f"the sample is too short to evaluate forecasts: the first window needs "
            f"{counted(needed, 'observation')} of each series, and one period must follow it"
        )
    if not earliest <= first <= sample.last:
        remedy = f"Give --first a date from {earliest} to {sample.last}."
        raise InputError(f"the forecasts cannot start in {first}", None, remedy)


def on_window(model: HybridModel, past: Sample) -> HybridModel:
    """A break joins the model once the window has a period after it for each value to estimate."""
    quantities = model.quantities

    def ready(regime: int) -> bool:
        own = sum(quantity.regime == regime for quantity in quantities.estimated)
        return past.last - quantities.starts[regime] + 1 >= max(own, 1)

    breaks = len(list(itertools.takewhile(ready, range(1, len(quantities.starts)))))
    spec = model.spec.model_copy(update={"breaks": model.spec.breaks[:breaks]})
    return resampled(model, spec, past)


@contextmanager
def naming_the_window(split: Split) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        error.cause = f"on the window that ends in {split.past.last}, {error.cause}"
        raise


def model_marks(ensemble: Ensemble, split: Split, weights: Floats | None = None) -> Marks:
    """For a model on the window, with `weights` for the ensemble's rows unless they are equal.

    From the filtered state, each step is the Kalman filter's prediction, in the notation of
    `kernels.filters.protocol`: (y, x) has the mean c + M m and the covariance M P M' + W.
    """
    model, size = ensemble.model, len(split.past.names)

    def at_the_end(values: Mapping[str, Scalar], conditions: Conditions) -> Sequence[Array]:
        space, data = model.observed_space(values, conditions), model.sample.values
        end = filtered(model.spec, space, data, model.presample, conditions)
        system = space.schedule.at(len(data) - 1)
        return run_of(space.layout, system, end.mean, end.covariance, data[:0]).kalman_inputs

    inputs = ensemble.batched(at_the_end)

    def predict(values: Floats, chunk: int) -> dict[str, Floats]:
        intercept, loading, noise, mean, covariance = inputs(values)
        means, covariances = [], []
        for _ in split.actual:
            expected = intercept + (loading @ mean[..., None])[..., 0]
            joint = loading @ covariance @ loading.mT + noise
            means.append(expected[:, :size])
            covariances.append(joint[:, :size, :size])
            mean, covariance = expected[:, size:], joint[:, size:, size:]
        return {"means": np.stack(means, axis=1), "covariances": np.stack(covariances, axis=1)}

    found = ensemble.compute(predict)
    steps = zip(found["means"].swapaxes(0, 1), found["covariances"].swapaxes(0, 1), strict=True)
    predictives = [Predictive(*moments, weights).marginal(split.columns) for moments in steps]
    forecasts = np.array([predictive.mean for predictive in predictives])
    return marked(forecasts, predictives, split.actual, split.joint)


def constants_at(model: HybridModel, values: Mapping[str, float]) -> dict[str, Any]:
    """The last regime's parameters and definitions, which implied series may use."""
    return dict(model.regimes(values, Conditions())[-1].solution.constants)
