"""A Bayesian run in a results file: begun, resumed or lengthened."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybridrbc_cli.inference.samplers.loop import check_request, run_sampler
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.checkpoints import RunFile, load_checkpoint
from hybridrbc_cli.store.resuming import EXTENDABLE, run_differences
from hybridrbc_cli.store.run import Run


def sample_into(
    path: Path, target: Target, plan: Plan, progress: Progress, resume: bool = False
) -> Sampled:
    """Unless `resume`, a new file replaces any old one. The caller holds `sole_writer(path)`."""
    file = RunFile(path, plan)
    if not resume:
        check_request(target, plan)
        file.create(target)
    return run_sampler(file, target, plan, progress)


def resumed_plan(run: Run, spec: Spec, sample: Sample, flags: Mapping[str, Any]) -> Plan:
    """The run's own plan, lengthened as asked. Any other change is refused, by name."""
    if run.kind != "bayes":
        raise InputError(f"'{run.path}' is not a Bayesian run, so there is nothing to resume")
    # A setting counts as asked for if a flag gives it, or if the spec now has another value.
    before, now = run.spec.estimation.model_dump(), spec.estimation.model_dump()
    asked = {key: value for key, value in now.items() if value not in (before[key], None)}
    if "budget" in flags:
        asked.pop("draws", None)
    elif now["draws"]:
        asked.pop("budget", None)  # as in a new run, that key gives way to `draws`
    asked |= flags
    fixed = {key: value for key, value in asked.items() if key not in EXTENDABLE}
    if changes := list(run_differences(run, spec, sample, fixed)):
        raise InputError(
            f"cannot resume '{run.path}': its spec, data or settings have changed",
            None,
            "Undo the change, or start a new run with another -o or with --force.",
            "\n".join(changes[:12]),
        )
    plan = Plan(**run.settings)
    if "budget" in asked and plan.algorithm.open_ended:
        plan = replace(plan, draws=None)
    plan = replace(plan, **{key: asked[key] for key in EXTENDABLE if key in asked})
    if not plan.algorithm.extendable and plan.draws != run.settings["draws"]:
        cause = f"{plan.algorithm.terms.a_run} cannot be lengthened"
        raise InputError(cause, None, "Start anew with more --draws.")
    if plan.draws and plan.draws < (done := load_checkpoint(run.path).done):
        cause = f"'{run.path}' already has {counted(done, 'draw')} a chain"
        raise InputError(cause, None, "With --resume, --draws is the new total.")
    return plan
