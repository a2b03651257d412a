"""`hybridrbc check`."""

from __future__ import annotations

from hybridrbc_cli.cli import options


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
    from hybridrbc_cli.cli.output import as_warning, deliver
    from hybridrbc_cli.inference.prior import Prior
    from hybridrbc_cli.model.conditions import Conditions
    from hybridrbc_cli.model.hybrid import HybridModel, read_observations
    from hybridrbc_cli.report.inspection import describe_check, describe_sample
    from hybridrbc_cli.spec.loading import load_spec

    spec = load_spec(source, settings or (), data)
    observations = read_observations(spec)
    model, conditions = HybridModel(spec, observations.sample), Conditions()
    prior = Prior(model)
    log_likelihood = model.log_likelihood({}, conditions)
    assert isinstance(log_likelihood, float)
    objections = [as_warning(objection) for objection in conditions.objections]
    shown = describe_sample(observations.sample, observations.notes, observations.warnings)
    deliver(describe_check(shown, model, prior, log_likelihood, objections), json, table, plot)
