"""`forecast`: forecasts from the sample's end, perhaps given a scenario, or a test of past ones."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hybridrbc_cli.analysis import forecasts
from hybridrbc_cli.analysis.levels import Level, level_behind
from hybridrbc_cli.analysis.scenarios import conditional_forecast
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.evaluation import Evaluated
from hybridrbc_cli.results.forecast import LevelForecast, Predicted, forecast_warnings
from hybridrbc_cli.results.scenario import ScenarioForecast, scenario_warnings
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.store.contests import CONTEST
from hybridrbc_cli.workflows import arguments
from hybridrbc_cli.workflows.cumulating import read_cumulated
from hybridrbc_cli.workflows.evaluation import ContestRules, run_contest
from hybridrbc_cli.workflows.given_paths import check_using, read_scenario
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source, refuse_prior, unused_flags

_HORIZON = 12


def forecast(
    source: str,
    *,
    horizon: arguments.ForecastHorizon | None = None,
    given: Sequence[str] = (),
    using: Sequence[str] = (),
    evaluate: bool = False,
    against: Sequence[str] = (),
    bayes: bool = False,
    first: str | None = None,
    starts: arguments.WindowStarts | None = None,
    uncentred: bool = False,
    cumulate: Sequence[str] = (),
    level: float = arguments.LEVEL,
    draws: arguments.Draws = arguments.DRAWS,
    seed: arguments.Natural | None = None,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: arguments.Workers | None = None,
    scheduler: str | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> Predicted | Evaluated:
    valued = {"--first": first, "--starts": starts, "--seed": seed, "--scheduler": scheduler}
    switched = {"--against": against, "--bayes": bayes, "--uncentred": uncentred}
    for flag, value in (valued | {flag: x or None for flag, x in switched.items()}).items():
        if value is not None and not evaluate:
            raise InputError(f"{flag} is for --evaluate", None, "Add --evaluate, or leave it out.")
    if given and evaluate:
        raise InputError("--evaluate tests unconditional forecasts", None, "Leave out --given.")
    if cumulate and evaluate:
        remedy = "Leave out --cumulate."
        raise InputError("--evaluate tests the forecasts of the series themselves", None, remedy)
    check_using(given, using)
    opened = open_source(source, settings, data, level, draws, workers, no_store=no_store)
    if evaluate:
        refuse_prior(opened, "forecast --evaluate")
        rules = ContestRules(
            horizon or 4, against, bayes, first, starts, uncentred, draws, seed, scheduler
        )
        return opened.keep(CONTEST, run_contest(opened, rules, settings, data, monitor))
    cumulated = read_cumulated(cumulate, [opened.ensemble.model.spec], "only series")
    predicted = analyse(opened, horizon, given, using, cumulated)
    result = opened.keep("scenario" if given else "forecast", predicted)
    return result.also_warning(unused_flags([opened], arguments.LEVEL, draws))


def analyse(
    source: Source,
    horizon: int | None = None,
    given: Sequence[str] = (),
    using: Sequence[str] = (),
    cumulated: Sequence[str] = (),
) -> Predicted:
    ensemble = source.ensemble
    if not given:
        predictive = forecasts.forecast(ensemble, horizon or _HORIZON, cumulated)
        plain = _predicted(source, predictive, cumulated)
        return plain.also_warning([*source.warnings, *forecast_warnings(plain, plain.estimate)])
    scenario, doubts = read_scenario(ensemble.model, given, using)
    if horizon and horizon < scenario.span:
        cause = f"--given reaches {scenario.span} periods ahead, beyond --horizon {horizon}"
        raise InputError(cause, None, "Raise --horizon, or leave it out.")
    horizon = horizon or max(_HORIZON, scenario.span)
    found = conditional_forecast(ensemble, scenario, horizon, cumulated)
    result = ScenarioForecast(
        **vars(_predicted(source, found.series, cumulated)),
        scenario=scenario,
        conditional=found,
        unconditional=found.unconditional.estimate(ensemble.level),
        shocks=found.innovations.estimate(ensemble.level),
        standardised=found.standardised.estimate(ensemble.level),
    )
    warnings = [*source.warnings, *doubts, *forecast_warnings(result, result.unconditional)]
    return result.also_warning([*warnings, *scenario_warnings(result)])


def _predicted(
    source: Source, predictive: forecasts.Forecast, cumulated: Sequence[str]
) -> Predicted:
    ensemble, model = source.ensemble, source.ensemble.model
    estimate, levels, obstacles = predictive.estimate(ensemble.level), {}, {}
    for i, (name, sides) in enumerate(model.spec.observables.items()):
        if name in cumulated:
            continue
        behind = level_behind(sides.left, model.sample.column(name), model.sample.means.get(name))
        if isinstance(behind, Level):
            band = behind.band(estimate.lower[i], estimate.upper[i])
            levels[name] = LevelForecast(behind, np.array([behind.of(estimate.value[i]), *band]))
        elif behind:
            obstacles[name] = behind
    return Predicted(source, predictive, estimate, levels, obstacles, cumulated=cumulated)
