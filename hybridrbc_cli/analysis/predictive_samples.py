"""Many artificial samples, and where the data lie among them: a predictive check.

Each sample has a parameter draw of its own, so together they are draws from the prior's or the
posterior's predictive distribution. A statistic's percentile is the share of samples in which it is
below the data's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.simulation import for_periods, observed_paths
from hybridrbc_cli.analysis.smoother import StatePaths, batch_sizes, draw_disturbances
from hybridrbc_cli.analysis.systems import state_spaces
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError

STATISTICS = ("mean", "sd", "autocorrelation", "sd_of_changes")
_MOST_NUMBERS = 20_000_000
_BATCH_NUMBERS = 5_000_000
_LEAST_VALUES = 3


@dataclass(frozen=True)
class PredictiveSamples:
    values: dict[str, Floats]  # of each estimated quantity, by sample
    series: Floats  # sample x period x (the observables, then the implied series)


@dataclass(frozen=True)
class PredictiveChecks:
    """Arrays are observable x `STATISTICS`. The last two are NaN with no data to compare."""

    simulated: Estimate
    data: Floats
    percentiles: Floats


def simulate_samples(ensemble: Ensemble, periods: int, count: int, seed: int) -> PredictiveSamples:
    """Each is drawn as by `simulation.simulate`. No draw is used twice until all have been."""
    model = for_periods(ensemble.model, periods)
    width = len(model.spec.observables) + len(model.spec.all_implied)
    if count * periods * width > _MOST_NUMBERS:
        cause = f"these samples would hold {count * periods * width:,} numbers"
        raise InputError(
            cause, None, f"The limit is {_MOST_NUMBERS:,}: lower --samples or --periods."
        )
    drawn, rows = ensemble.method == "draws", np.zeros(count, int)
    if drawn:
        order = stream(seed, "simulated parameters").permutation(len(ensemble.values))
        rows = np.resize(order, count)
    own = replace(
        ensemble, model=model, method="draws" if drawn else "point", values=ensemble.values[rows]
    )
    spaces_at = state_spaces(own, own_linearisation=True)

    def batch(values: Floats, number: int) -> Arrays:
        spaces, generator = spaces_at(values), stream(seed, "simulated samples", number)
        disturbances = draw_disturbances(spaces, periods, 1 if drawn else len(values), generator)
        series = observed_paths(model, StatePaths.of(spaces, disturbances.in_levels(spaces)))
        return {"series": series.transpose(1, 3, 0, 2).reshape(len(values), periods, width)}

    size = min(batch_sizes(model, 1)[0], _BATCH_NUMBERS // (periods * model.layout.width))
    values = {q.name: np.full(count, q.value) for q in model.quantities.estimated}
    values |= dict(zip(own.names, own.values.T, strict=True))
    return PredictiveSamples(values, own.compute(batch, max(size, 1))["series"])


def predictive_checks(
    model: HybridModel, samples: PredictiveSamples, level: float, has_data: bool
) -> PredictiveChecks:
    """Samples of the data's length are given the data's gaps, and both lose the presample."""
    data = model.sample.values
    if not has_data or samples.series.shape[1] != len(data):
        data, has_data = samples.series[0], False
    found = np.empty((1 + len(samples.series), len(model.sample.names), len(STATISTICS)))
    for j, name in enumerate(model.sample.names):
        both = np.vstack([data[:, j], samples.series[:, :, j]])[:, model.presample :]
        found[:, j] = _statistics(both[:, ~np.isnan(both[:2]).any(axis=0)])
        if model.spec.initial_state == "diffuse" or name in model.sample.means:
            found[:, j, STATISTICS.index("mean")] = np.nan  # the model or the data has no level
    own, simulated = found[0] if has_data else found[0] * np.nan, found[1:]
    percentiles = np.where(np.isnan(own + simulated[0]), np.nan, (simulated < own).mean(axis=0))
    with np.errstate(all="ignore"):
        return PredictiveChecks(Estimate.of_draws(simulated, level), own, percentiles)


def _statistics(series: Floats) -> Floats:
    """Sample x `STATISTICS`, from sample x period."""
    if series.shape[1] < _LEAST_VALUES:
        return np.full((len(series), len(STATISTICS)), np.nan)
    with np.errstate(all="ignore"):
        centred = series - series.mean(axis=1, keepdims=True)
        lagged = (centred[:, 1:] * centred[:, :-1]).sum(axis=1) / (centred**2).sum(axis=1)
        sd, sd_of_changes = (x.std(axis=1, ddof=1) for x in (series, np.diff(series)))
        return np.column_stack([series.mean(axis=1), sd, lagged, sd_of_changes])
