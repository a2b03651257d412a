"""The moments of the filtered data, and their spread over samples like the data from the model.

A sample's moments are noisy, and biased if its series are persistent or the filter is approximate.
So the data are judged against artificial samples with their dates and gaps, treated the same way.

An s.d. divides by n - 1. A correlation is Pearson's, over the periods that have both values.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.cycle_filters import Unfiltered
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate, resampled
from hybridrbc_cli.analysis.population_moments import MomentsRequest, Statistics
from hybridrbc_cli.analysis.smoother import StatePaths, batch_sizes, draw_disturbances
from hybridrbc_cli.analysis.systems import observed_series, regime_systems, state_spaces
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans

SAMPLES = 1000
_LEAST_VALUES = 3
_ROUNDING = 1e-10  # a sum this much smaller than its terms has cancelled
_STILL = 1e-13  # a cycle this much smaller than its series is rounding error


def trending_series(ensemble: Ensemble, request: MomentsRequest, regime: int) -> Booleans:
    """By series: whether it follows a declared trend, which this filter would leave in."""
    model, point = ensemble.model, np.array([[*ensemble.typical.values()]])
    systems = regime_systems(replace(ensemble, method="point", values=point), regime)(point)
    settled = np.linalg.matrix_power(systems.state.loading[0], systems.lags)
    loading, moved = systems.series.loading[0], settled[:, model.state_split.unit_root]
    size = np.abs(loading).max(axis=1, keepdims=True, initial=0.0)
    follows = (np.abs(loading @ moved) > _ROUNDING * size).any(axis=1)
    return np.asarray(follows & isinstance(request.filter, Unfiltered))


class SampleComparison:
    """The data's moments and the artificial samples', in each regime's part of the sample."""

    def __init__(self, ensemble: Ensemble, request: MomentsRequest) -> None:
        model = ensemble.model
        self.ensemble, self.request, self.data = ensemble, request, observed_series(ensemble)
        self.spans = [span for span, _ in model.regime_schedule.spans(0, len(self.data))]
        self.trending = [trending_series(ensemble, request, r) for r in range(len(self.spans))]

    def of_data(self) -> list[Arrays]:
        found = self._by_regime(self.data[..., None])
        return [
            {key: x[0, regime] for key, x in found.items()} for regime in range(len(self.spans))
        ]

    def of_samples(self, seed: int) -> list[Statistics]:
        """Posterior draws share the samples among them. Otherwise all are at the estimate."""
        model, ensemble = self.ensemble.model, self.ensemble.thinned(SAMPLES)
        if ensemble.method == "delta":
            ensemble = replace(ensemble, method="point", values=ensemble.values[:1])
        # A wide start is for the likelihood: it would give a sample first values far out of line.
        spec = model.spec.model_copy(update={"initial_state": "stationary"})
        ensemble = replace(ensemble, model=resampled(model, spec, model.sample))
        each = -(-SAMPLES // len(ensemble.values))
        (rows, most), spaces_at = batch_sizes(model, each), state_spaces(ensemble)
        periods, series = self.data.shape

        def simulated(values: Floats, chunk: int) -> Arrays:
            spaces, generator, parts = spaces_at(values), stream(seed, "sample moments", chunk), []
            for first in range(0, each, most):
                drawn = draw_disturbances(spaces, periods, min(most, each - first), generator)
                paths = StatePaths.of(spaces, drawn.in_levels(spaces)).read(lambda x: x.series)
                parts.append(self._by_regime(paths.swapaxes(1, 2).reshape(periods, series, -1)))
            return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

        found = ensemble.compute(simulated, rows)
        return [
            {key: Estimate.of_draws(x[:, regime], ensemble.level) for key, x in found.items()}
            for regime in range(len(self.spans))
        ]

    def _by_regime(self, samples: Floats) -> Arrays:
        """Sample x regime x the rest, from period x series x sample, given the data's gaps."""
        samples = np.where(np.isnan(self.data)[..., None], np.nan, samples)
        each = [
            sample_moments(samples[span], self.request, trending)
            for span, trending in zip(self.spans, self.trending, strict=True)
        ]
        return {key: np.stack([own[key] for own in each], axis=1) for key in each[0]}


def sample_moments(samples: Floats, request: MomentsRequest, trending: Booleans) -> Arrays:
    """From period x series x sample. A `trending` series loses its least-squares line."""
    cycles = np.full(samples.shape[::-1], np.nan)  # sample x series x period
    sd = np.full(cycles.shape[:2], np.nan)
    for i, own in enumerate(samples.swapaxes(0, 1)):
        cycle = request.filter.cycles(own)
        if len(seen := np.flatnonzero(~np.isnan(cycle[:, 0]))) >= _LEAST_VALUES:
            terms = np.linalg.qr(np.vander(seen - seen.mean(), 2 if trending[i] else 1))[0]
            centred = cycle[seen] - terms @ (terms.T @ cycle[seen])
            centred *= np.abs(centred).max(axis=0) > _STILL * np.abs(own[seen]).max(axis=0)
            cycles[:, i, seen], sd[:, i] = centred.T, centred.std(axis=0, ddof=1)
    alone, reference = cycles[:, :, None], cycles[:, None, request.reference]
    auto = [_correlations(alone, alone, lag)[..., 0, 0] for lag in range(1, request.lags + 1)]
    cross = [_correlations(cycles, reference, lead)[..., 0] for lead in request.leads]
    return request.statistics(
        sd, _correlations(cycles, cycles, 0), np.stack(auto, axis=2), np.stack(cross, axis=2)
    )


def _correlations(first: Floats, second: Floats, lead: int) -> Floats:
    """Of first(t + lead) with second(t): m x n, from m x period and n x period, for a batch."""
    periods = max(first.shape[-1] - abs(lead), 0)
    x, y = first[..., max(lead, 0) :][..., :periods], second[..., max(-lead, 0) :][..., :periods].mT
    has_x, has_y = 1.0 - np.isnan(x[:1]), 1.0 - np.isnan(y[:1])
    x, y = np.where(has_x, x, 0.0), np.where(has_y, y, 0.0)
    count = has_x @ has_y
    count = np.where(count >= _LEAST_VALUES, count, np.nan)
    sum_x, sum_y = x @ has_y, has_x @ y
    spread = ((x * x) @ has_y - sum_x**2 / count) * (has_x @ (y * y) - sum_y**2 / count)
    return np.asarray(
        (x @ y - sum_x * sum_y / count) / np.sqrt(np.where(spread > 0, spread, np.nan))
    )
