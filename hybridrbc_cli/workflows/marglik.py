"""`marglik`: the marginal likelihoods of Bayesian runs, and the Bayes factors between them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hybridrbc_cli.inference.evidence.marginal import (
    MarginalLikelihood,
    marginal_likelihood,
    require_proper,
)
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.marglik import Assessed, ModelComparison
from hybridrbc_cli.results.strict_json import to_json
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.store.checkpoints import load_checkpoint
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.resuming import sample_differences
from hybridrbc_cli.store.run import Run, has_converged, keep_result, load_run, require_unchanged
from hybridrbc_cli.workflows.arguments import Natural, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.monitor import Monitor

_MOST_DRAWS = 100_000
_ROUNDING = 1e-10  # by which diff(log(Y)) and log(Y / Y(-1)) may differ, as a share of their range


def marglik(
    runs: Sequence[Path],
    *,
    seed: Natural | None = None,
    workers: Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> ModelComparison:
    """Each run keeps its own figures, unless `no_store`."""
    loaded = [load_run(path, untouched=no_store) for path in runs]
    converged = [bool(has_converged(path)) for path in runs]
    targets = [posterior_of(run, workers or available_cores()) for run in loaded]
    require_same_observations(loaded)
    announce_compilation(monitor.progress)
    assessed = []
    for run, target, trusted in zip(loaded, targets, converged, strict=True):
        marginal = assess_run(run, target, seed, monitor.progress)
        require_unchanged(run)
        assessed.append(assessment(str(run.path), target.model, marginal, trusted))
        if not no_store:
            monitor.warn(keep_result(run, "marglik", to_json(assessed[-1].fields())))
    return ModelComparison.of(assessed)


def assessment(
    name: str, model: HybridModel, marginal: MarginalLikelihood, converged: bool
) -> Assessed:
    needed = model.diffuse_periods()
    lacking = needed if needed > model.presample else 0
    return Assessed(name, marginal, converged, model.spec.initial_state, lacking)


def posterior_of(run: Run, workers: int) -> Target:
    """The run's posterior, if it is one that has a marginal likelihood."""
    where = Location(str(run.path))
    if run.kind != "bayes" or run.sample is None:
        remedy = "Run `hybridrbc estimate` with --method bayes."
        has = "holds only draws from the prior" if run.kind == "prior" else "is not one"
        cause = f"a marginal likelihood needs a Bayesian run, and this {has}"
        raise InputError(cause, where, remedy)
    target = Target(HybridModel(run.spec, run.sample), workers)
    try:
        require_proper(target)
    except InputError as error:
        error.where = where
        raise
    return target


def assess_run(
    run: Run, target: Target, seed: int | None, progress: Progress
) -> MarginalLikelihood:
    """With no `seed`, the run's own is used. Nothing is stored."""
    seed = run.settings["seed"] if seed is None else seed
    with stored_draws(run.path) as draws:
        values = draws.thinned(_MOST_DRAWS)
    end, blocks, own = load_checkpoint(run.path), run.settings["blocks"], {}
    if "log_evidence" in (facts := end.facts):
        own[run.settings["sampler"]] = LogEstimate(facts["log_evidence"], facts["log_evidence_se"])
    return marginal_likelihood(target, values, blocks, seed, progress, end.search.modes, own)


def require_same_observations(runs: Sequence[Run]) -> None:
    """A Bayes factor compares two densities of the same numbers. Names and order do not matter."""
    first = runs[0]
    for run in runs[1:]:
        assert first.sample is not None and run.sample is not None
        differences = _differences(first.sample, run.sample)
        presamples = [r.spec.data.presample if r.spec.data else 0 for r in (first, run)]
        if presamples[0] != presamples[1]:
            differences.append("presample: was {}, now {}".format(*presamples))
        if differences:
            raise InputError(
                f"'{first.path}' and '{run.path}' were estimated on different observations, so "
                "their marginal likelihoods cannot be compared",
                None,
                "Estimate both on the same series, in the same units, over the same sample.",
                "\n".join(differences),
            )


def _differences(first: Sample, second: Sample) -> list[str]:
    if len(first.names) != len(second.names):
        return [f"series: was {', '.join(first.names)}; now {', '.join(second.names)}"]
    if first.periods != second.periods:
        return list(sample_differences(first, second))
    # Pair each series with the nearest one not yet taken.
    left, order = list(range(len(second.names))), []
    for column in np.nan_to_num(first.values).T:
        distances = np.abs(np.nan_to_num(second.values[:, left]).T - column).sum(axis=1)
        order.append(left.pop(distances.argmin()))
    paired = Sample(second.first, first.names, second.values[:, order])
    return list(sample_differences(first, paired, _ROUNDING))
