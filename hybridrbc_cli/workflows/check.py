"""`check`: a spec validated for each job that it describes."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import Observations, read_observations
from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.problems import ModelError, UserError
from hybridrbc_cli.results import realize_data
from hybridrbc_cli.results.check import Checked, CheckedJob, CheckRemark, Likelihood
from hybridrbc_cli.results.mismatches import mismatch_warnings
from hybridrbc_cli.results.remarks import Remark, about_data, objection, worded
from hybridrbc_cli.results.steady_state import steady_state_warnings
from hybridrbc_cli.results.volatility import idle_windows, outlier_warnings
from hybridrbc_cli.spec.dynare.setup import Point
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.points import moved_to, points_to_try
from hybridrbc_cli.workflows.study_inputs import montecarlo_input, realization_input, svar_input


def check(
    source: str,
    *,
    settings: Sequence[str] = (),
    data: Path | None = None,
    initial_values: bool = False,
    monitor: Monitor,
) -> Checked:
    spec = load_spec(source, settings, data)
    spec.check_unobstructed()
    jobs, warnings = zip(*_jobs(spec, points_to_try(spec, initial_values)), strict=True)
    return Checked(jobs, warnings=[warning for own in warnings for warning in own])


def _jobs(spec: Spec, points: list[Point]) -> Iterator[tuple[CheckedJob, Sequence[Remark]]]:
    asked, _ = moved_to(points[0], spec)
    if spec.svar and (spec.data or not spec.montecarlo):
        from hybridrbc_cli.results import svar_remarks  # it loads numba

        data, warnings = svar_input(spec)
        yield CheckedJob(spec, "svar", data.sample, worded(svar_remarks.data_notes(data))), warnings
    if spec.montecarlo:
        yield CheckedJob(spec, "montecarlo"), montecarlo_input(spec)[1]
    if spec.realization:
        history, warnings = realization_input(spec)
        notes = worded(realize_data.data_notes(history))
        yield CheckedJob(spec, "realization", history.sample, notes), warnings
    other_jobs = spec.svar or spec.montecarlo or spec.realization
    if spec.data and (spec.observables or not other_jobs):
        yield _with_data(spec, points)
    elif not other_jobs:
        solution = solve(spec.theory, asked.parameter_values)
        yield CheckedJob(spec, "model"), list(steady_state_warnings(spec.theory, solution))


def _with_data(spec: Spec, points: list[Point]) -> tuple[CheckedJob, list[Remark]]:
    read = read_observations(spec)
    likelihood, warnings = _first_likelihood(spec, read, points)
    if likelihood.point is Point.INITIAL and Point.MODE_FILE in points:
        warnings.append(_at_mode_file(spec, read))
    used = _names_used(spec)
    if unused := [name for name in spec.priors if name not in used]:
        warnings.append(CheckRemark.UNUSED(names=unused))
    job = CheckedJob(spec, "data", read.sample, read.notes, likelihood)
    return job, [*about_data(read.warnings), *warnings]


def _first_likelihood(
    spec: Spec, read: Observations, points: list[Point]
) -> tuple[Likelihood, list[Remark]]:
    """Dynare never needs a likelihood at the calibration, so a sound file may have none there."""
    try:
        return _likelihood(spec, read, points[0])
    except ModelError as error:
        for other in points[1:]:
            with contextlib.suppress(UserError):
                likelihood, warnings = _likelihood(spec, read, other)
                passed = CheckRemark.PASSED_OVER(point=points[0], cause=error.cause, other=other)
                return likelihood, [passed, *warnings]
        raise


def _at_mode_file(spec: Spec, read: Observations) -> Remark:
    try:
        found, _ = _likelihood(spec, read, Point.MODE_FILE)
    except UserError as error:
        return CheckRemark.MODE_FILE_UNUSED(cause=error.cause)
    return CheckRemark.AT_MODE_FILE(log=found.log, log_posterior=found.log_posterior)


def _likelihood(spec: Spec, read: Observations, point: Point) -> tuple[Likelihood, list[Remark]]:
    spec, moved = moved_to(point, spec)
    model, conditions = HybridModel(spec, read.sample), Conditions()
    prior = Prior(model)
    values = dict(zip(prior.names, prior.spec_values.tolist(), strict=True)) | moved
    prior.truncate(values, conditions)
    log_likelihood = model.log_likelihood(moved, conditions)
    assert isinstance(log_likelihood, float)
    warnings = list(map(objection, conditions.objections))
    for name, value in values.items():
        lower, upper = prior.bounds(name)
        if not lower <= value <= upper:
            warnings.append(CheckRemark.OUTSIDE(name=name, value=value, prior=prior.written[name]))
    warnings += steady_state_warnings(spec.theory, model.near)
    if point is Point.SPEC:
        warnings += mismatch_warnings(model, {})
    warnings += [*idle_windows(model), *outlier_warnings(model, moved)]
    log_prior = None
    if values and spec.estimation.method != "ml":
        log_prior = prior.log_density(values) + prior.log_mass_within_bounds
    return Likelihood(prior, point, values, log_likelihood, log_prior), warnings


def _names_used(spec: Spec) -> set[str]:
    model = spec.theory
    expressions = [
        *model.sides(),
        *model.target_sides(),
        *model.shocks.values(),
        *(expression for _, _, expression in model.correlations),
        *model.definitions.values(),
        *model.steady_state.values(),
        *(part for trend in model.trends.values() for part in (trend.growth, trend.initial)),
        *(observable.right for observable in spec.observables.values()),
        *(entry.scale for entry in spec.volatility),
    ]
    return {use.name for expression in expressions for use in expression.references(model.series)}
