"""`estimate`: from a spec and its data to a finished results file."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from hybridrbc_cli.choices import MethodName, SamplerName
from hybridrbc_cli.inference.evidence.posterior_mode import find_mode
from hybridrbc_cli.inference.optimize.maximum_likelihood import DEFAULT_STARTS, maximise_likelihood
from hybridrbc_cli.inference.samplers.plan import DEFAULT_STARTS as POSTERIOR_STARTS
from hybridrbc_cli.inference.samplers.plan import Plan, idle_keys
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError, ModelError, in_dynare
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.dynare_tails import tail_warnings
from hybridrbc_cli.results.identify import identification_warnings
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.mismatches import mismatch_warnings
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.results.report import Estimates
from hybridrbc_cli.results.steady_state import steady_state_warnings
from hybridrbc_cli.results.volatility import idle_windows, outlier_warnings
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.spec.outputs import will_write
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.earlier_releases import as_begun
from hybridrbc_cli.store.files import amending, reserving
from hybridrbc_cli.store.fits import write_fit
from hybridrbc_cli.store.run import Run, load_run, new_run, write_result
from hybridrbc_cli.workflows.arguments import Chains, Natural, Positive, Starts, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.dataless import absence_warnings, lacks_data, without_data
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.prior_draws import draw_into
from hybridrbc_cli.workflows.sampling import resumed_plan, sample_into

_BAYESIAN = ("sampler", "chains", "draws", "burn", "thin", "budget", "blocks")  # keys and flags

Estimate = TypeVar("Estimate", Posterior, PosteriorMode, LikelihoodFit)


def estimate(
    source: str,
    *,
    output: Path,
    method: MethodName | None = None,
    sampler: SamplerName | None = None,
    chains: Chains | None = None,
    draws: Positive | None = None,
    burn: Natural | None = None,
    thin: Positive | None = None,
    starts: Starts | None = None,
    budget: Positive | None = None,
    resume: bool = False,
    settings: Sequence[str] = (),
    data: Path | None = None,
    seed: Natural | None = None,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> Estimates:
    """An argument that is None has the value under the spec's `estimation`."""
    will_write(output, "-o")
    spec = load_spec(source, settings, data)
    flags: dict[str, Any] = {"method": method, "sampler": sampler, "starts": starts, "seed": seed}
    flags |= {"chains": chains, "draws": draws, "burn": burn, "thin": thin, "budget": budget}
    flags = {key: value for key, value in flags.items() if value is not None}
    asked = spec.estimation.model_copy(update=flags)
    idle = [key for key in _unread(asked.method) if key in flags] + ["resume"] * resume
    if asked.method != "bayes" and idle:
        raise InputError(f"--{idle[0]} is for --method bayes, not {asked.method}")
    if resume and force:
        raise InputError("--resume goes on with a run and --force replaces it", None, "Give one.")

    spec = as_begun(spec, output) if resume else spec
    dataless = spec if asked.method == "prior" and data is None and lacks_data(spec) else None
    if dataless:
        model, doubts = without_data(spec), absence_warnings(spec)
    else:
        observations = read_observations(spec)
        model, doubts = HybridModel(spec, observations.sample), about_data(observations.warnings)
    target = Target(model, workers or asked.workers or available_cores())
    doubts += [*steady_state_warnings(spec.theory, model.near), *idle_windows(model)]
    if method is None and _has_idle_priors(spec):
        doubts.append(Idle.PRIORS())
    monitor.warn(doubts)
    with reserving(output, force or resume, "Add --force to replace it, or --resume to go on."):
        resume = resume and output.exists()
        announce_compilation(monitor.progress)
        try:
            if asked.method != "prior":
                monitor.warn(unidentified := identification_warnings(model))
                doubts += unidentified
            return estimate_into(output, target, flags, resume, monitor.progress, doubts, dataless)
        except KeyboardInterrupt:
            if asked.method == "bayes":
                monitor.advise(f"Interrupted. Add --resume to go on from '{output}'.")
            raise


def estimate_into(
    path: Path,
    target: Target,
    flags: Mapping[str, Any],
    resume: bool,
    progress: Progress,
    doubts: Sequence[Remark],
    dataless: Spec | None = None,
) -> Estimates:
    """One estimation, for `estimate` or for a job of `batch`, which holds `sole_writer(path)`.

    `flags` override the spec's `estimation`, and `doubts` are the warnings about its data.
    """
    spec, sample = target.model.spec, target.model.sample
    asked = spec.estimation.model_copy(update=flags)
    doubts = [*doubts, *_idle_settings(asked, flags)]
    if asked.method == "prior":
        return draw_into(path, target, asked, progress, doubts, dataless)
    if asked.method != "bayes":
        settings = search_settings(asked)
        fitted = _maximised(target, asked.method, doubts, progress, **settings)
        with new_run(Run(path, asked.method, spec, sample, settings)) as file:
            write_fit(file, fitted.fit)
            write_result(file, "estimate", fitted.to_json())
        return fitted
    plan = resumed_plan(load_run(path), spec, sample, flags) if resume else Plan.of(asked)
    plan.refuse_idle(flags)
    run = sample_into(path, target, plan, progress, resume)
    posterior = _with_doubts(Posterior.of(target, run), doubts, target, run.values[0, -1])
    posterior = posterior.also_warning(tail_warnings(target, run.values))
    summary = posterior.to_json()
    with amending(path, 2 * len(summary)) as file:
        write_result(file, "estimate", summary)
    return posterior


def search_settings(asked: EstimationSpec) -> dict[str, int]:
    """All that the methods `ml` and `mode` read. A posterior is the easier to search."""
    usual = DEFAULT_STARTS if asked.method == "ml" else POSTERIOR_STARTS
    return {"seed": asked.seed, "starts": asked.starts or usual}


def _maximised(
    target: Target,
    method: str,
    doubts: Sequence[Remark],
    progress: Progress,
    seed: int,
    starts: int,
) -> PosteriorMode | LikelihoodFit:
    if method == "mode":
        mode = find_mode(target, seed, starts, progress)
        return _with_doubts(PosteriorMode.of(mode, target), doubts, target, mode.fit.best.values)
    fit = maximise_likelihood(target, seed, starts, progress)
    return _with_doubts(LikelihoodFit.of(fit, target.model), doubts, target, fit.best.values)


def _unread(method: str) -> Sequence[str]:
    """The keys and flags that a method other than `bayes` has no use for."""
    if method == "prior":
        return [*(key for key in _BAYESIAN if key != "draws"), "starts"]
    return _BAYESIAN


def _has_idle_priors(spec: Spec) -> bool:
    """Whether a .mod file with no priors chose maximum likelihood, and the spec then gave some."""
    if spec.estimation.method != "ml" or not in_dynare(spec.where("estimation", "method")):
        return False
    return any(prior.family != "flat" for prior in spec.priors.values())


def _idle_settings(asked: EstimationSpec, flags: Collection[str]) -> list[Remark]:
    """A warning of the keys under `estimation` that its method or sampler has no use for.

    Such `flags` are refused instead.
    """
    sampled = asked.method == "bayes"
    run, keys = (
        (asked.sampler, idle_keys(asked)) if sampled else (asked.method, _unread(asked.method))
    )
    given = asked.model_dump(exclude_defaults=True)
    idle = [f"`{key}`" for key in keys if key in given and key not in flags]
    return [Idle.SAMPLER_KEYS(run=run, keys=idle)] if idle else []


def _with_doubts(
    result: Estimate, doubts: Sequence[Remark], target: Target, values: Floats
) -> Estimate:
    """With the warnings about the data, and about how the model fits them at these values."""
    misfits: list[Remark] = []
    named = dict(zip(target.names, values.tolist(), strict=True))
    with contextlib.suppress(ModelError):  # the plain path may refuse a point right on an edge
        misfits += mismatch_warnings(target.model, named) if result.converged else ()
        misfits += outlier_warnings(target.model, named)
    return result.also_warning([*doubts, *misfits])
