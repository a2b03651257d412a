"""`hybridrbc check`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hybridrbc_cli.cli import options

if TYPE_CHECKING:
    from hybridrbc_cli.report.findings import Findings
    from hybridrbc_cli.spec.schema import Spec


def check(
    source: options.SpecArgument,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    quiet: options.Quiet = False,
) -> None:
    """Validate a spec, show its data and its likelihood.

    \b
    Example:
      hybridrbc check hansen-var --set rho=0.99
    """
    from hybridrbc_cli.cli.output import deliver
    from hybridrbc_cli.report.inspection import combined
    from hybridrbc_cli.spec.loading import load_spec

    deliver(combined(list(_checks(load_spec(source, settings or (), data)))), json, table, plot)


def _checks(spec: Spec) -> Iterator[Findings]:
    """One for each job that the spec describes."""
    from hybridrbc_cli.model.solution import solve
    from hybridrbc_cli.report.findings import Findings
    from hybridrbc_cli.report.inspection import describe_sample

    spec.check_unobstructed()
    if spec.svar and (spec.data or not spec.montecarlo):
        from hybridrbc_cli.svar.data import read_svar_data

        read = read_svar_data(spec)
        yield describe_sample(read.sample, [*read.notes, "`svar` is valid."], read.warnings)
    if spec.montecarlo:
        from hybridrbc_cli.svar.experiment import plan_experiment

        yield Findings([], {}, ["`montecarlo` is valid."], plan_experiment(spec).warnings)
    if spec.realization:
        from hybridrbc_cli.realization.history import read_history

        history = read_history(spec)
        notes = [*history.notes, "`realization` is valid."]
        yield describe_sample(history.sample, notes, history.warnings)
    other_jobs = spec.svar or spec.montecarlo or spec.realization
    if spec.data and (spec.observables or not other_jobs):
        yield _check_likelihood(spec)
    elif not other_jobs:
        solve(spec.theory, spec.parameter_values)
        note = "The model is valid and has one stable solution. With no data, it has no likelihood."
        if spec.observables:
            note += " Name a data file with --data."
        yield Findings([], {}, [note])


def _check_likelihood(spec: Spec) -> Findings:
    from hybridrbc_cli.cli.output import as_warning
    from hybridrbc_cli.inference.prior import Prior
    from hybridrbc_cli.model.conditions import Conditions
    from hybridrbc_cli.model.hybrid import HybridModel
    from hybridrbc_cli.model.observations import read_observations
    from hybridrbc_cli.report.inspection import describe_check, describe_sample

    observations = read_observations(spec)
    model, conditions = HybridModel(spec, observations.sample), Conditions()
    prior = Prior(model)
    prior.truncate(dict(zip(prior.names, prior.spec_values.tolist(), strict=True)), conditions)
    log_likelihood = model.log_likelihood({}, conditions)
    assert isinstance(log_likelihood, float)
    objections = [as_warning(objection) for objection in conditions.objections]
    shown = describe_sample(observations.sample, observations.notes, observations.warnings, spec)
    return describe_check(shown, model, prior, log_likelihood, objections)
