"""`stability`: tests for a break, at a given date or at any."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.analysis.stability import Search, assess_stability, with_break
from hybridrbc_cli.analysis.stability_scan import scan_dates
from hybridrbc_cli.inference.convergence import diagnose
from hybridrbc_cli.inference.evidence.marginal import require_proper
from hybridrbc_cli.inference.optimize.maximum_likelihood import DEFAULT_STARTS
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.results.stability import BayesFactor, BreakScan, BreakTests
from hybridrbc_cli.series.periods import parse_period
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.spec.outputs import will_write
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.files import reserving
from hybridrbc_cli.store.run import Run, load_run, write_run
from hybridrbc_cli.workflows.arguments import Natural, Positive, Starts, Trim, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.idle_settings import was_set
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.marglik import assess_run
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sampling import sample_into

_TRIM = 0.15


def stability(
    source: str,
    *,
    at: str | None = None,
    changes: Sequence[str] = (),
    bayes: bool = False,
    trim: Trim | None = None,
    step: Positive | None = None,
    starts: Starts | None = None,
    output: Path | None = None,
    settings: Sequence[str] = (),
    data: Path | None = None,
    seed: Natural | None = None,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> BreakTests | BreakScan:
    will_write(output, "-o")
    if bayes and at is None:
        raise InputError("--bayes needs a date", None, "Give one with --at.")
    if at is not None and (trim or step):
        raise InputError(f"--{'trim' if trim else 'step'} is for a scan", None, "Leave out --at.")
    spec = load_spec(source, settings, data)
    observations = read_observations(spec)
    model, asked = HybridModel(spec, observations.sample), spec.estimation
    if bayes:
        require_proper(Target(model))
    monitor.warn(doubts := [*about_data(observations.warnings), *idle_keys(spec, bayes)])
    search = Search(
        asked.seed if seed is None else seed,
        starts or asked.starts or DEFAULT_STARTS,
        workers or asked.workers or available_cores(),
        monitor.progress,
    )
    with reserving(output, force):
        announce_compilation(monitor.progress)
        result = (
            BreakScan.of(scan_dates(model, changes, trim or _TRIM, step or 1, search))
            if at is None
            else _test_at(model, at, changes, bayes, search)
        ).also_warning(doubts)
        if output:
            used = {"seed": search.seed, "starts": search.starts, "changes": list(changes)}
            write_run(Run(output, "stability", spec, model.sample, used), result)
    return result


def _test_at(
    model: HybridModel, at: str, changes: Sequence[str], bayes: bool, search: Search
) -> BreakTests:
    date = parse_period(at, model.sample.first.per_year, Location("--at"))
    found, factor = assess_stability(model, date, changes, search), None
    if bayes:
        broken = Target(with_break(model, date, changes), search.workers)
        factor = _bayes_factor(broken, Target(model, search.workers), search.seed, search.progress)
    return replace(BreakTests.of(found, model.sample, factor), model_labels=model.spec.labels)


def _bayes_factor(first: Target, second: Target, seed: int, progress: Progress) -> BayesFactor:
    """Of one posterior over another, from a run of each with the default settings."""
    plan, estimates, converged = Plan.of(EstimationSpec(seed=seed)), [], True
    with tempfile.TemporaryDirectory(prefix="hybridrbc-") as folder:
        path = Path(folder) / "run.h5"
        for target in (first, second):
            converged &= not diagnose(target, sample_into(path, target, plan, progress))
            result = assess_run(load_run(path), target, seed, progress)
            converged &= result.prior_mass_converged
            estimates.append(result.headline)
    return BayesFactor(estimates[0].over(estimates[1]), converged)


def idle_keys(spec: Spec, bayes: bool) -> Iterator[Remark]:
    """The sampler's keys are `estimate`'s. They matter here only if a sampler runs, or if they
    were set for this very command."""
    given = spec.estimation.model_dump(exclude_defaults=True).keys() - {"seed", "starts", "workers"}
    keys = [
        f"`{key}`"
        for key in sorted(given)
        if (bayes and key != "method") or was_set(spec.where("estimation", key))
    ]
    if keys:
        yield (Idle.KEYS_BESIDE_BAYES if bayes else Idle.KEYS_IN_STABILITY)(keys=keys)
