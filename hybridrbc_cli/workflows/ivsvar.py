"""`ivsvar`: responses by long-run SVARs, in one step or two."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.choices import SvarFigure
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.safe_csv import write_sample
from hybridrbc_cli.results.svar_remarks import study_warnings
from hybridrbc_cli.spec.outputs import apart, will_write, writable
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import MAX_HORIZON
from hybridrbc_cli.store.files import reserving
from hybridrbc_cli.store.svar import write_svar
from hybridrbc_cli.svar.study import run_study
from hybridrbc_cli.workflows.arguments import Natural, Workers, listed_horizons
from hybridrbc_cli.workflows.compilation import announce_regressions
from hybridrbc_cli.workflows.idle_sections import idle_beside
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.study_inputs import svar_input


def ivsvar(
    source: str,
    *,
    output: Path | None = None,
    shocks: Path | None = None,
    horizons: str | None = None,
    show: SvarFigure = "responses",
    settings: Sequence[str] = (),
    data: Path | None = None,
    seed: Natural | None = None,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> SvarResult:
    will_write(output, "-o")
    if shocks:
        apart(writable(shocks, "--shocks", (".csv",)))
        if shocks.exists() and not force:
            raise InputError(f"'{shocks}' already exists", None, "Add --force to replace it.")
    will_write(shocks, "--shocks")
    if horizons is not None:
        asked = listed_horizons(horizons, MAX_HORIZON, infinite=False)
        settings = [*settings, f"svar.share_horizons={asked}"]
    spec = load_spec(source, settings, data)
    announce_regressions(monitor.progress)
    result = study_into(output, force, spec, seed, workers or available_cores(), monitor.progress)
    if shocks:
        write_sample(shocks, result.study.first_step.shocks)
    return replace(result, show=show)


def study_into(
    output: Path | None, force: bool, spec: Spec, seed: int | None, workers: int, progress: Progress
) -> SvarResult:
    with reserving(output, force):
        series, doubts = svar_input(spec)
        study = run_study(series, seed or 0, workers, progress)
        doubts += study_warnings(study)
        idle = list(idle_beside(spec, "ivsvar"))
        if seed is not None and not series.section.bootstrap:
            idle.append(Idle.SEED())
        result = SvarResult(study, bool(doubts), spec.labels, warnings=[*idle, *doubts])
        if output:
            write_svar(output, spec, result)
    return result
