"""Conditional forecasts: the distribution of the future, given paths for some of the series.

Let z stack the error in the last state and the standard normal innovations up to the last
condition, so z ~ N(0, V) with V = diag(P, I). Each future quantity is its unconditional mean plus
a z, and the conditions say C z = g. They are met by moving z along D:

    z <- z + K (g - C z),    K = D (C D)^-1

So a quantity's mean moves by a K g, and it varies as (a - a K C) z and by any later innovations.
With D = V C' this is the Gaussian distribution given the conditions. If only some innovations may
adjust, D = M C', where M projects on the directions that leave the state and the other innovations
as they are. Those keep their distribution, and the chosen ones offset them.

The mean of z has the squared length g' (C D)^-1 g. For paths drawn from the model, with everything
free to adjust, that is chi-squared with one degree of freedom for each condition.
"""

from __future__ import annotations

import bisect
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble
from hybridrbc_cli.analysis.forecasts import Forecast, last_state, pooled
from hybridrbc_cli.analysis.running_sums import before_sums, positions, sums_in_place, with_sums
from hybridrbc_cli.analysis.smoother import batch_sizes
from hybridrbc_cli.analysis.systems import (
    StateSpaces,
    innovation_names,
    series_names,
    state_spaces,
)
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, listing

_LEAST_VARIANCE = 1e-10  # of a combination of the conditions, in units of their series' variances
_NEGLIGIBLE = 1e-3  # of a condition's weight in such a combination
_BATCH_NUMBERS = 2e6


@dataclass(frozen=True)
class Scenario:
    """With no `using`, every innovation adjusts, and so does the last state."""

    paths: Floats  # series x step, up to the last condition. NaN where a series is free
    using: Sequence[int] = ()  # positions among `innovation_names`

    @property
    def span(self) -> int:
        return int(self.paths.shape[1])

    @property
    def places(self) -> list[tuple[int, int]]:
        """The step and the series of each condition, from the earliest."""
        return [(int(t), int(i)) for t, i in np.argwhere(~np.isnan(self.paths.T))]


@dataclass(frozen=True)
class ConditionalForecast:
    series: Forecast
    unconditional: Forecast
    innovations: Forecast  # in their own units
    standardised: Forecast  # the same, each over its standard deviation in that period
    distance: float  # the length of the mean of z. Over draws, its median
    p_value: float  # of that length. Over draws, its mean


def conditional_forecast(
    ensemble: Ensemble, scenario: Scenario, horizon: int, cumulated: Collection[str] = ()
) -> ConditionalForecast:
    """If everything adjusts then so do posterior draws, each weighted by the conditions' density.

    The horizon is at least the scenario's span. A `cumulated` series stands for its sum from the
    first forecast on, though its conditions are on the series itself.
    """
    model, spaces_at = ensemble.model, state_spaces(ensemble)
    model.log_likelihood(ensemble.typical, Conditions())  # raises if the data have none
    summed = positions(series_names(model.spec), cumulated)

    def predict(values: Floats, chunk: int) -> Arrays:
        future = _Future.of(spaces_at(values), model.sample.values, scenario.span, horizon, summed)
        return _conditioned(future, scenario, model)

    found = ensemble.compute(predict, _batch_size(model, scenario.span, horizon))
    weights, squares, count = None, found["squares"], len(scenario.paths)
    series, innovations = sums_in_place(count, summed), slice(count + len(summed), None)
    if ensemble.method != "draws":
        squares = squares[:1]
    elif not scenario.using:
        weights = special.softmax(found["log_density"])
    before, after = (found[key][..., :horizon].swapaxes(0, 1) for key in ("before", "after"))
    usual = np.sqrt(np.where(before[1] > 0, before[1], 1))
    standardised = np.array([after[0] / usual, after[1] / usual**2])
    return ConditionalForecast(
        pooled(ensemble, after[:, :, series], weights),
        pooled(ensemble, before[:, :, series]),
        pooled(ensemble, after[:, :, innovations], weights),
        pooled(ensemble, standardised[:, :, innovations], weights),
        float(np.sqrt(np.median(squares))),
        float(special.chdtrc(len(scenario.places), squares).mean()),
    )


def _batch_size(model: HybridModel, span: int, horizon: int) -> int:
    innovations = len(innovation_names(model.spec))
    rows = horizon * (len(series_names(model.spec)) + innovations)
    room = int(_BATCH_NUMBERS / (rows * (model.layout.states + span * innovations)))
    return max(1, min(room, batch_sizes(model, 0)[0]))


@dataclass(frozen=True)
class _Future:
    """The series, any sums and the innovations, as functions of z. Arrays start with the batch."""

    means: Floats  # quantity x step
    rows: Floats  # quantity x step x entry of z
    later: Floats  # quantity x step: the variance from innovations after those in z
    state_covariance: Floats  # P
    lags: int  # the longest that an implied series uses
    series: int  # how many quantities come before the innovations

    @classmethod
    def of(
        cls, spaces: StateSpaces, data: Floats, span: int, horizon: int, summed: Sequence[int]
    ) -> _Future:
        mean, covariance = before_sums(*last_state(spaces, data), len(summed))
        first = with_sums(spaces.schedule.at(len(data)), summed)
        _, states, size = first.state.impact.shape
        state, fresh = np.eye(states, states + span * size), np.zeros_like(covariance)
        steps = []
        for step in range(max(horizon, span + first.lags)):
            systems = with_sums(spaces.schedule.at(len(data) + step), summed)
            read = systems.series.followed_by(systems.innovations)
            intercept, loading, impact = read.intercept, read.loading, read.impact
            moves = systems.state
            rows, later = loading @ state, ((loading @ fresh) * loading).sum(axis=2)
            state, fresh = moves.loading @ state, moves.loading @ fresh @ moves.loading.mT
            if step < span:
                own = slice(states + step * size, states + (step + 1) * size)
                rows[..., own], state[..., own] = impact, moves.impact
            else:
                later += (impact**2).sum(axis=2)
                fresh += moves.impact @ moves.impact.mT
            steps.append(((intercept + loading @ mean)[..., 0], rows, later))
            mean = moves.intercept + moves.loading @ mean
        means, rows, later = (np.stack(own, axis=2) for own in zip(*steps, strict=True))
        return cls(means, rows, later, covariance, first.lags, first.series.impact.shape[1])

    @property
    def states(self) -> int:
        return int(self.state_covariance.shape[1])

    def covariances(self, rows: Floats) -> Floats:
        """a V, for rows a that are batch x any x entry of z."""
        of_state, of_innovations = np.split(rows, [self.states], axis=2)
        return np.concatenate([of_state @ self.state_covariance, of_innovations], axis=2)

    def moments(self, means: Floats, rows: Floats) -> Floats:
        """Batch x (mean, variance) x quantity x step, if the quantities vary as these rows do."""
        flat = rows.reshape(len(rows), -1, rows.shape[-1])
        variances = (self.covariances(flat) * flat).sum(axis=2).reshape(means.shape)
        return np.stack([means, np.maximum(variances + self.later, 0)], axis=1)


def _conditioned(future: _Future, scenario: Scenario, model: HybridModel) -> Arrays:
    """Each condition is in units of its series' largest standard deviation within the scenario.

    Its own would not do: that of a series which is already known is only rounding.
    """
    steps, series = np.array(scenario.places).T
    before, values = future.moments(future.means, future.rows), scenario.paths[series, steps]
    largest = before[:, 1, series, : scenario.span + future.lags].max(axis=2, keepdims=True)
    units = np.sqrt(np.where(largest > 0, largest, 1))
    conditions = future.rows[:, series, steps] / units
    gaps = (values - future.means[:, series, steps])[..., None] / units
    directions = _directions(future, scenario, conditions)
    gram = conditions @ directions.mT
    if (least := np.linalg.eigvalsh(gram)[:, 0]).min() < _LEAST_VARIANCE:
        raise _refusal(gram[least.argmin()], scenario, model, least.max() >= _LEAST_VARIANCE)
    gains = future.rows @ np.linalg.solve(gram, directions).mT[:, None]
    means = future.means + (gains @ gaps[:, None])[..., 0]
    after = future.moments(means, future.rows - gains @ conditions[:, None])
    after[:, 0, series, steps], after[:, 1, series, steps] = values, 0
    squares = (gaps * np.linalg.solve(gram, gaps)).sum(axis=(1, 2))
    log_density = -(squares + np.linalg.slogdet(gram)[1]) / 2 - np.log(units).sum(axis=(1, 2))
    return {"before": before, "after": after, "squares": squares, "log_density": log_density}


def _directions(future: _Future, scenario: Scenario, conditions: Floats) -> Floats:
    """D', batch x condition x entry of z."""
    if not scenario.using:
        return future.covariances(conditions)
    innovations = future.rows[:, future.series :]
    size, directions = innovations.shape[1], np.zeros_like(conditions)
    for step in range(scenario.span):
        own = slice(future.states + step * size, future.states + (step + 1) * size)
        others = np.delete(innovations[:, :, step, own], scenario.using, axis=1)
        lengths = np.linalg.norm(others, axis=2, keepdims=True)
        others = others / np.where(lengths > 0, lengths, 1)
        projection = np.eye(size) - np.linalg.pinv(others, 1e-10) @ others
        directions[..., own] = conditions[..., own] @ projection
    return directions


def _refusal(gram: Floats, scenario: Scenario, model: HybridModel, is_partial: bool) -> InputError:
    """Why the earliest condition that makes C D singular cannot be met.

    It lies in a combination of the conditions that nothing moves. If its own weight there is
    negligible, then each condition so far has taken larger shocks than the one before.
    """

    def is_singular(last: int) -> bool:
        return bool(np.linalg.eigvalsh(gram[: last + 1, : last + 1])[0] < _LEAST_VARIANCE)

    last = bisect.bisect(range(len(gram) - 1), False, key=is_singular)
    weights = np.abs(np.linalg.eigh(gram[: last + 1, : last + 1])[1][:, 0])
    series, innovations = series_names(model.spec), innovation_names(model.spec)
    places = [f"'{series[i]}' in {model.sample.last + 1 + t}" for t, i in scenario.places]
    tied = [places[j] for j in np.flatnonzero(weights[:-1] > _NEGLIGIBLE)]
    means = listing(innovations[j] for j in scenario.using) or "the model's innovations"
    means += " at some of the draws" * bool(is_partial)
    if gram[last, last] < _LEAST_VARIANCE or not tied:
        reason = "it does not respond by then"
    elif weights[-1] < _NEGLIGIBLE:
        reason = "the shocks would explode, each undoing the delayed effects of the one before"
    else:
        reason = f"it cannot move apart from {listing(tied, 4)}"
    remedy = "Leave out that condition" + ", or name other shocks in --using" * bool(scenario.using)
    return InputError(f"{places[last]} cannot be set by {means}: {reason}", None, f"{remedy}.")
