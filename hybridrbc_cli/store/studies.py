"""What `ivsvar`, `montecarlo`, `realize` and `stability` found, read back from their stored JSON.

Each result comes back whole enough to be shown again. Its warnings are those that were stored.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.stability import ChiSquare, Stability
from hybridrbc_cli.analysis.stability_scan import Scan
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.optimize.maximum_likelihood import Maximum, MLFit
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.realization.history import HistoricalData
from hybridrbc_cli.realization.study import run_study
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.montecarlo import MonteCarloResult
from hybridrbc_cli.results.realize import RealizeResult
from hybridrbc_cli.results.remarks import as_stored
from hybridrbc_cli.results.report import StudyResult
from hybridrbc_cli.results.stability import BayesFactor, BreakScan, BreakTests
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.store.arrays import numbers, stored_floats
from hybridrbc_cli.store.confrontations import read_confrontation
from hybridrbc_cli.store.run import Run, stored_result
from hybridrbc_cli.svar.autoregression import fit_var
from hybridrbc_cli.svar.bootstrap import Band
from hybridrbc_cli.svar.data import SvarData
from hybridrbc_cli.svar.deterministic import Deterministic
from hybridrbc_cli.svar.diagnostics import SerialCorrelationTest, UnitRootTest
from hybridrbc_cli.svar.estimators import SvarMethod
from hybridrbc_cli.svar.experiment import Scores, plan_experiment
from hybridrbc_cli.svar.scores import MonteCarloEstimate, Score
from hybridrbc_cli.svar.second_step import Response
from hybridrbc_cli.svar.shares import SvarShares
from hybridrbc_cli.svar.study import FirstStep, SvarStudy

Stored = Mapping[str, Any]


def load_study(run: Run) -> StudyResult:
    """What the command found when it wrote the run, but for its notes on reading the data."""
    stored = stored_result(run.path, run.kind)
    assert stored is not None  # it is written with the file
    warnings = as_stored(stored["warnings"])
    if run.kind == "stability":
        return _stability(run, stored).also_warning(warnings)
    if run.kind == "ivsvar":
        study = _svar_study(run, stored)
        return SvarResult(study, bool(warnings), run.spec.labels, warnings=warnings)
    if run.kind == "montecarlo" and "svar" in stored:
        return read_confrontation(run, stored).also_warning(warnings)
    if run.kind == "montecarlo":
        experiment = plan_experiment(run.spec, stored["seed"])
        return MonteCarloResult(experiment, _scores(stored), bool(warnings), warnings=warnings)
    # `realize` is quick and has no randomness, so it is computed again from the stored series.
    assert run.sample is not None and run.spec.realization is not None
    share = stored["calibration"]["government_share"]
    history = HistoricalData(run.sample, share, run.spec.realization)
    return RealizeResult(run_study(history), warnings=warnings)


def _each(values: Stored) -> dict[str, Floats]:
    return {name: stored_floats(x) for name, x in values.items()}


def _band(fields: Stored) -> Band:
    return Band(stored_floats(fields["lower"]), stored_floats(fields["upper"]))


def _svar_study(run: Run, stored: Stored) -> SvarStudy:
    section, sample, lags = run.spec.svar, run.sample, stored["lags"]
    assert section is not None and sample is not None
    identify = np.array([sample.column(name) for name in section.identify])
    terms = Deterministic.of(section, sample.first, sample.periods)
    methods = [SvarMethod.of(entry, section, lags, terms) for entry in section.methods]
    series = {name: np.append(np.nan, sample.column(name)) for name in section.responses}
    estimate, lower, upper = np.moveaxis(stored_floats(stored["structural"]), 2, 0)
    shares = stored_floats(stored["shares"])
    share_band = Band.absent(shares.shape)
    if "share_bands" in stored:  # older files have none
        share_band = Band(*np.moveaxis(stored_floats(stored["share_bands"]), 2, 0))
    step = FirstStep(
        fit_var(identify[None], lags, terms),
        stored_floats(stored["roots"]),
        _each(stored["criteria"]),
        stored_floats(stored["long_run"]),
        Sample(sample.first + lags, tuple(stored["shocks"]), stored_floats(stored["shocks"]).T),
        estimate,
        Band(lower, upper),
        SvarShares(shares, share_band),
        [SerialCorrelationTest(**numbers(test)) for test in stored["lm"]],
    )
    responses = {
        name: {method: _response(x) for method, x in by_method.items()}
        for name, by_method in stored["responses"].items()
    }
    return SvarStudy(
        SvarData(sample, [], [], section, identify, series, lags, terms, methods),
        stored["seed"],
        step,
        responses,
        {name: UnitRootTest(**numbers(test)) for name, test in stored["adf"].items()},
        _each(stored["autocorrelations"]),
    )


def _response(fields: Stored) -> Response:
    shares, parts = fields.get("shares"), fields.get("decomposition")
    return Response(
        stored_floats(fields["estimate"]),
        _band(fields),
        fields["block_length"],
        float(stored_floats(fields["largest_root"])),
        fields.get("periods"),
        shares=SvarShares(stored_floats(shares["estimate"]), _band(shares)) if shares else None,
        decomposition=stored_floats(parts) if parts else None,
    )


def _scores(stored: Stored) -> list[Scores]:
    def score(fields: Stored) -> Score:
        mean, bias, rmse, correlation, coverage = (
            MonteCarloEstimate(stored_floats(fields[name]), stored_floats(fields[f"{name}_se"]))
            for name in ("mean", "bias", "rmse", "correlation", "coverage")
        )
        covered = coverage if np.isfinite(coverage.value).any() else None
        counts = fields["explosive"], fields["failed"]
        return Score(mean, _band(fields), bias, rmse, correlation, covered, *counts)

    return [
        {name: {m: score(x) for m, x in own.items()} for name, own in point["responses"].items()}
        for point in stored["points"]
    ]


def _stability(run: Run, stored: Stored) -> BreakTests | BreakScan:
    assert run.sample is not None
    converged = stored["converged"]
    dates = {str(date): date for date in run.sample.dates}
    whole = _fit({"log_likelihood": stored["log_likelihood"], "parameters": {}}, converged)
    if "dates" in stored:
        scan = Scan(
            [dates[text] for text in stored["dates"]],
            stored_floats(stored["statistics"]),
            stored["df"],
            stored_floats(stored["critical_values"]),
            stored["p_value"],
            whole,
            converged,
            stored.get("trim"),
            stored.get("step"),
        )
        return BreakScan(scan)
    stability = Stability(
        dates[stored["at"]],
        whole,
        _fit(stored["before"], converged),
        _fit(stored["after"], converged),
        Maximum(stored["log_likelihood_with_break"], np.empty(0), 1, converged),
        {name: ChiSquare(numbers(x)["statistic"], x["df"]) for name, x in stored["tests"].items()},
        [],
    )
    factor = None
    if "log_bayes_factor" in stored:
        log = LogEstimate(stored["log_bayes_factor"], stored["log_bayes_factor_se"])
        factor = BayesFactor(log, converged or None)  # one flag covers the searches and the runs
    return BreakTests(stability, run.sample, factor)


def _fit(fields: Stored, converged: bool) -> MLFit:
    """A fit of which only the estimates and their standard errors are known."""
    rows = [(x["estimate"], x["se"]) for x in fields["parameters"].values()]
    values, se = np.array(rows, float).reshape(-1, 2).T
    best = Maximum(fields["log_likelihood"], values, 1, converged)
    unknown, none = np.empty(0), np.zeros(len(values), dtype=bool)
    return MLFit(
        list(fields["parameters"]), [best], unknown, unknown, unknown, se, none, none, [], 0
    )
