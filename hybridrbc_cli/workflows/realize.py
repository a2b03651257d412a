"""`realize`: history retraced from its own measured shocks."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.realization.study import run_study
from hybridrbc_cli.results.realize import RealizeResult, gmm_warnings
from hybridrbc_cli.spec.outputs import will_write
from hybridrbc_cli.spec.realization import in_section
from hybridrbc_cli.store.files import reserving
from hybridrbc_cli.store.realizations import write_realization
from hybridrbc_cli.workflows.idle_sections import idle_beside
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.study_inputs import realization_input


def realize(
    source: str,
    *,
    output: Path | None = None,
    settings: Sequence[str] = (),
    data: Path | None = None,
    force: bool = False,
    monitor: Monitor,
) -> RealizeResult:
    will_write(output, "-o")
    spec = load_spec(source, [in_section(setting) for setting in settings], data)
    history, doubts = realization_input(spec)
    with reserving(output, force):
        study = run_study(history)
        warnings = [*idle_beside(spec, "realize"), *doubts, *gmm_warnings(study)]
        result = RealizeResult(study, warnings=warnings)
        if output:
            write_realization(output, spec, result)
    return result
