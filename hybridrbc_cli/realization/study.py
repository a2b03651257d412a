"""The whole exercise: measure the shocks, estimate each model's rules, and compare the paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.realization.calibration import calibrate, check_measurement, given_start
from hybridrbc_cli.realization.comparison import DetrendedSeries, PathComparison, compare
from hybridrbc_cli.realization.economy import CONTROLS, Economy
from hybridrbc_cli.realization.euler import moment_conditions
from hybridrbc_cli.realization.gmm import GmmFit, estimate_rules
from hybridrbc_cli.realization.history import VARIABLES, HistoricalData
from hybridrbc_cli.realization.paths import (
    InfeasibleRulesError,
    dynamic_simulation,
    on_actual_capital,
)
from hybridrbc_cli.realization.precision import Precision, precision
from hybridrbc_cli.realization.shocks import Measurement, measure


@dataclass(frozen=True, eq=False)
class Realization:
    """One model's rules, and its paths beside history's."""

    economy: Economy
    fit: GmmFit
    precision: Precision
    comparisons: Mapping[str, PathComparison]

    def by_state(self, values: Floats) -> dict[str, dict[str, float]]:
        """A figure for each of the rules' coefficients, by control and state."""
        rows = zip(CONTROLS, values.reshape(2, -1).tolist(), strict=True)
        return {name: dict(zip(self.economy.states, row, strict=True)) for name, row in rows}


@dataclass(frozen=True, eq=False)
class RealizationStudy:
    history: HistoricalData
    measured: Measurement
    actual: Mapping[str, DetrendedSeries]
    models: Mapping[str, Realization]


def run_study(history: HistoricalData) -> RealizationStudy:
    """Raises `ModelError` if any model has no steady state, no rules or no admissible path."""
    settings = history.settings
    measured = measure(history.sample, settings.alpha)
    check_measurement(measured, settings)
    names: Sequence[str] = settings.models
    economies = {name: calibrate(name, history, measured) for name in names}
    actual = {name: DetrendedSeries(measured.deviations[name]) for name in VARIABLES}
    models = {name: _realize(name, x, history, measured, actual) for name, x in economies.items()}
    return RealizationStudy(history, measured, actual, models)


def _realize(
    name: str,
    economy: Economy,
    history: HistoricalData,
    measured: Measurement,
    actual: Mapping[str, DetrendedSeries],
) -> Realization:
    settings, shocks, first = history.settings, measured.shocks, history.sample.first
    try:
        fit = estimate_rules(economy, shocks, settings.instruments, given_start(economy, settings))
    except InfeasibleRulesError as failure:
        cause = f"{name}: no decision rules were found: {failure.dated(first)}"
        raise ModelError(cause, None, _remedy(history, measured)) from None
    paths = dynamic_simulation(economy, fit.rules, shocks)
    if settings.actual_capital:
        try:
            paths = on_actual_capital(economy, fit.rules, shocks, actual["capital"].deviation)
        except InfeasibleRulesError as failure:
            cause = f"{name}: with the rules applied to actual capital, {failure.dated(first)}"
            remedy = "Check the capital series around that date, or leave out `actual_capital`."
            raise ModelError(cause, settings.where("actual_capital"), remedy) from None
    conditions = moment_conditions(economy, fit.rules, shocks, settings.instruments)
    predicted = {key: DetrendedSeries(getattr(paths, key)) for key in actual}
    comparisons = {key: compare(predicted[key], actual[key], history.window) for key in actual}
    return Realization(economy, fit, precision(conditions), comparisons)


def _remedy(history: HistoricalData, measured: Measurement) -> str:
    if history.settings.instruments == "errors":
        return "The lagged errors give only weak identification. Use `instruments: states`."
    first, extremes = history.sample.first, []
    for name, shock in measured.shocks.by_name.items():
        period = int(abs(shock).argmax())
        extremes.append(f"{shock[period]:+.2f} for {name} in {first + period}")
    return (
        f"The largest shocks, in logs, are {' and '.join(extremes)}.\n"
        "Check the data and the calibration (a higher `theta` lowers hours), or try another "
        "`sample`,\n`start` or list of `models`."
    )
