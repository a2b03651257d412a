"""`report`: what some runs hold, every analysis of their estimates, and one page of it all."""

from __future__ import annotations

import functools
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.analysis.systems import output_names
from hybridrbc_cli.choices import METHODS, HistoryFigure
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, Location, UserError
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.evaluation import Evaluated
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.report import (
    GENERATOR,
    Account,
    Analysis,
    Estimates,
    Report,
    StudyResult,
    data_files,
    short_names,
)
from hybridrbc_cli.spec.outputs import writable
from hybridrbc_cli.store.contests import CONTEST, contest_from
from hybridrbc_cli.store.estimates import load_estimates
from hybridrbc_cli.store.files import refuse_to_overwrite
from hybridrbc_cli.store.opening import open_newest
from hybridrbc_cli.store.run import Run, load_run, stored_result, stored_versions
from hybridrbc_cli.store.studies import load_study
from hybridrbc_cli.workflows import (
    diagnose,
    fevd,
    forecast,
    identify,
    irf,
    moments,
    smooth,
    spectra,
)
from hybridrbc_cli.workflows.arguments import DRAWS, LEVEL, SMOOTHER_DRAWS, Draws, Natural, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.dataless import model_of_run
from hybridrbc_cli.workflows.given_paths import check_using, is_file, read_scenario
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.rankings import rank
from hybridrbc_cli.workflows.sources import OpenSource, open_source

_STUDIES = ("ivsvar", "montecarlo", "realize", "stability")
_RANK_DRAWS = 3  # enough to tell a fault of the model from one of its estimates
_HISTORY_FIGURES: list[HistoryFigure] = ["decomposition", "shocks"]


def report(
    runs: Sequence[Path],
    *,
    output: Path = Path("report.html"),
    given: Sequence[str] = (),
    using: Sequence[str] = (),
    level: float = LEVEL,
    draws: Draws = DRAWS,
    seed: Natural | None = None,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> Report:
    """The runs are left as they are."""
    _check_output(output, force)
    check_using(given, using)
    for path in runs:
        run = load_run(path, untouched=True)  # a wrong file is refused now, and by its given name
        if given and run.kind in METHODS and run.sample:  # and so is a mistyped scenario
            read_scenario(HybridModel(run.spec, run.sample), given, using)
    paths = list({path.resolve(): path for path in runs}.values())
    names = short_names([Path(os.path.normpath(path.absolute())) for path in paths])
    workers, progress = workers or available_cores(), monitor.progress
    with tempfile.TemporaryDirectory(prefix="hybridrbc-") as folder:
        snapshots = (_snapshot(path, Path(folder) / f"{i}.h5") for i, path in enumerate(paths))
        copies, accounts = list(zip(names, snapshots, strict=True)), []
        for name, run in copies:
            account = _read(run, name, workers, progress)
            if isinstance(account.result, Estimates):
                analyses = _analyse(
                    run, name, level, draws, seed or 0, given, using, workers, progress
                )
                account = replace(account, analyses=analyses, contest=_stored_contest(run))
            accounts.append(account)
        estimated = {name: run for name, run in copies if run.kind in METHODS}
        rankings = rank(
            {k: x for k, x in estimated.items() if x.kind != "prior"},
            accounts,
            seed,
            workers,
            progress,
        )
    aliases = {str(run.path): name for name, run in copies}
    for _, run in copies:
        aliases |= data_files(run.spec)
    aliases |= {text: Path(text).name for text in given if is_file(text)}
    result = Report(output, accounts, rankings, aliases, level, draws, seed, given, using)
    monitor.publish(result)
    used = {"--level": level != LEVEL, "--draws": draws != DRAWS, "--seed": seed is not None}
    flags = [flag for flag, is_used in (used | {"--given": bool(given)}).items() if is_used]
    idle = [Idle.NOTHING_TO_ANALYSE(flags=flags)] if flags and not estimated else []
    return result.also_warning([*idle, *result.distrusted()])


def _check_output(path: Path, force: bool) -> None:
    """An earlier report is replaced, as a plot would be. Any other page is someone's work."""
    writable(path, "-o", (".html", ".htm"))
    ours = False
    with suppress(OSError), path.open("rb") as file:
        ours = GENERATOR.encode() in file.read(1000)
    refuse_to_overwrite(path, force or ours, "It is not a report. Add --force to replace it.")


def _snapshot(path: Path, copy: Path) -> Run:
    """The run as it is now, so that a page can be made while `estimate` is still writing it."""
    try:
        with open_newest(path) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
    except OSError as error:
        cause = f"cannot make a temporary copy of '{path}': {error.strerror}"
        raise InputError(cause, None, "Free some space, or set TMPDIR to another folder.") from None
    run = load_run(copy)
    if run.kind not in (*METHODS, *_STUDIES):
        cause = f"this release does not know the results of `{run.kind}`"
        raise InputError(cause, Location(str(path)), "Upgrade hybridrbc.")
    return run


def _read(run: Run, name: str, workers: int, progress: Progress) -> Account:
    """A run that cannot be read has its error for a result, and the others go on."""
    result: Estimates | StudyResult | UserError
    target = None
    try:
        if run.kind in _STUDIES:
            progress(f"{name}: results")
            result = load_study(run)
        else:
            announce_compilation(progress)
            progress(f"{name}: estimates")
            target = Target(model_of_run(run), workers)
            result = load_estimates(run, target)
    except UserError as error:
        result = error
    versions = stored_versions(run.path)
    return Account(name, run.kind, run.spec, run.sample, run.settings, versions, result, target)


def _stored_contest(run: Run) -> Evaluated | None:
    """A contest takes too long to be run again for a page."""
    if stored := stored_result(run.path, CONTEST):
        with suppress(UserError):  # which the analyses report
            return contest_from(stored, open_source(str(run.path), no_store=True))
    return None


def _stored_cumulated(run: Run) -> list[str]:
    """The series that `irf` or `fevd` last cumulated in this run."""
    stored = (stored_result(run.path, f"{command}_cumulated") for command in ("irf", "fevd"))
    asked = {name for result in stored if result for name in result.get("cumulated", ())}
    return [name for name in output_names(run.spec, False) if name in asked]


def _analyse(
    run: Run,
    name: str,
    level: float,
    draws: int,
    seed: int,
    given: Sequence[str],
    using: Sequence[str],
    workers: int,
    progress: Progress,
) -> dict[Analysis, Analysed | UserError]:
    """Each at about its command's defaults. One that fails gives its reason, and the rest go on."""

    @functools.cache
    def source(draws: int) -> OpenSource:
        return open_source(
            str(run.path), level=level, draws=draws, workers=workers, needs_data=False
        )

    # `identify` and `diagnose` work at one point, which their commands take from DRAWS draws.
    paths = min(draws, SMOOTHER_DRAWS)
    cycles: dict[str, object] = {} if run.spec.moments else {"filter": "hp"}
    summed = _stored_cumulated(run)
    jobs: dict[Analysis, Callable[[], Analysed]] = {
        Analysis.identify: lambda: identify.analyse(source(DRAWS), _RANK_DRAWS, seed),
        Analysis.diagnose: lambda: diagnose.analyse(source(DRAWS), seed),
        Analysis.moments: lambda: moments.analyse(source(draws), cycles, seed=seed),
        Analysis.fevd: lambda: fevd.analyse(source(draws)),
        Analysis.fevd_cumulated: lambda: fevd.analyse(source(draws), cumulated=summed),
        Analysis.spectra: lambda: spectra.analyse(source(draws)),
        Analysis.irf: lambda: irf.analyse(source(draws)),
        Analysis.irf_cumulated: lambda: irf.analyse(source(draws), summed),
        Analysis.smooth: lambda: smooth.analyse(source(paths), paths, seed, _HISTORY_FIGURES),
        Analysis.forecast: lambda: forecast.analyse(source(draws), None, given, using),
    }
    if not summed:
        del jobs[Analysis.fevd_cumulated], jobs[Analysis.irf_cumulated]
    if run.kind == "prior":
        del jobs[Analysis.diagnose]
    if run.sample is None:
        del jobs[Analysis.smooth], jobs[Analysis.forecast]
    outcomes = dict[Analysis, Analysed | UserError]()
    for analysis, job in jobs.items():
        progress(f"{name}: {analysis.value.lower()}")
        try:
            outcomes[analysis] = job()
        except UserError as error:
            outcomes[analysis] = error.with_traceback(None)  # whose frames hold large arrays
    return outcomes
