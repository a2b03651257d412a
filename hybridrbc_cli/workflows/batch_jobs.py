"""The jobs of a batch: what each is called, whether it is already done, and running one."""

from __future__ import annotations

import itertools
import platform
import re
import tempfile
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from hybridrbc_cli.choices import BatchMethod
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError, Location, UserError
from hybridrbc_cli.progress import silent
from hybridrbc_cli.results.batch import BatchRemark, JobOutcome
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.results.strict_json import plain
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.lending import lent
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.earlier_releases import as_begun
from hybridrbc_cli.store.files import sole_writer
from hybridrbc_cli.store.opening import open_newest
from hybridrbc_cli.store.resuming import EXTENDABLE, run_differences
from hybridrbc_cli.store.run import Run, estimate_summary, load_run
from hybridrbc_cli.workflows.arguments import items, split_setting
from hybridrbc_cli.workflows.estimate import estimate_into, search_settings
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.prior_draws import prior_settings

MAX_JOBS = 10_000
BUG = 1  # the exit status of a fault that is not the user's
SEED = "estimation.seed"
_SECTION = re.compile(r"^(svar|data|estimation)\.")

Stamp = tuple[int, int, int]


@dataclass(frozen=True)
class GridPoint:
    """One spec, with one value from each grid. `name` is its file's, and `label` is for people."""

    name: str
    label: str
    source: str
    settings: tuple[str, ...]


@dataclass(frozen=True)
class BatchJob:
    """With no `path`, it is written in a temporary folder and comes back as bytes."""

    name: str
    document: dict[str, Any]
    sample: Sample
    warnings: Sequence[Remark]
    path: Path | None
    replaces: Stamp | None = None  # the file at `path` that --force discards
    workers: int = 1

    @property
    def has_checkpoint(self) -> bool:
        """From an earlier batch, or from a worker that died in this one."""
        sampled = self.document["estimation"]["method"] == "bayes"
        return sampled and self.path is not None and _stamp(self.path) not in (None, self.replaces)


@dataclass(frozen=True)
class SvarJob:
    point: GridPoint
    spec: Spec
    path: Path

    @property
    def seed(self) -> int | None:
        return self.spec.estimation.seed if SEED in map(_key, self.point.settings) else None


def _stamp(path: Path) -> Stamp | None:
    """It changes whenever the file is written."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def grid_points(
    sources: Sequence[str], grids: Sequence[str], seeds: str | None, data: Path | None = None
) -> list[GridPoint]:
    """Each spec at each combination of the grids' values and the seeds.

    A job's name must be true of it, so nothing may override one of its values.
    """
    grids = [*grids, *([] if seeds is None else [f"{SEED}={seeds}"])]
    axes = [list(_axis(grid)) for grid in grids]
    taken = dict.fromkeys(["data.file", "data.files"] if data else [], "--data")
    for grid in grids:
        if (key := _key(grid)) in taken:
            cause = f"{taken[key]} sets this too"
            raise InputError(cause, Location(f"--grid {grid}"), "Give its values in one place.")
        taken[key] = f"--grid {grid}"
    found: dict[str, GridPoint] = {}
    for source, *settings in itertools.product(sources, *axes):
        labels = _label(source, sources), *(x.removeprefix("estimation.") for x in settings)
        name = quote("_".join(labels).replace(" ", ""), safe="=,()[]+")
        if name.casefold() in found:
            remedy = "Give each spec a name of its own, and each value once."
            raise InputError(f"two jobs would both write '{name}.h5'", None, remedy)
        if len(found) == MAX_JOBS:
            raise InputError(f"this batch has more than the limit of {MAX_JOBS:,} jobs")
        shown = [_label(source, sources)] * (len(sources) > 1 or not settings)
        label = ", ".join([*shown, *(_SECTION.sub("", x) for x in settings)])
        settings.sort(key=lambda setting: _key(setting).count("."))  # a section before its keys
        found[name.casefold()] = GridPoint(name, label, source, tuple(settings))
    return list(found.values())


def _label(source: str, sources: Sequence[str]) -> str:
    """A spec that came from Python as a mapping has no file's name, only a place."""
    if lent(source) is None:
        return Path(source).stem
    return f"spec{sources.index(source) + 1}" if len(sources) > 1 else "spec"


def _key(setting: str) -> str:
    return split_setting(setting)[0]


def _axis(grid: str) -> Iterator[str]:
    """`NAME=a,b` as settings."""
    name, _, text = grid.partition("=")
    for value in items(text):
        if not (name.strip() and value):
            remedy = "Write, for instance, --grid delta=0.02,0.025."
            raise InputError("this is not NAME=VALUE,VALUE", Location(f"--grid {grid}"), remedy)
        yield f"{name.strip()}={value}"


def prepare(
    point: GridPoint,
    settings: Sequence[str],
    method: BatchMethod | None,
    data: Path | None,
    path: Path,
    force: bool,
) -> BatchJob | SvarJob | JobOutcome:
    """The job to run, or its outcome if it is finished or cannot start."""
    chosen = [f"estimation.method={method}"] if method not in (None, "ivsvar") else []
    settings = [*settings, *chosen, *point.settings]
    try:
        spec = load_spec(point.source, settings, data)
        if method == "ivsvar" or (method is None and spec.svar and not spec.observables):
            return SvarJob(point, spec, path)
        spec = spec if force else as_begun(spec, path)
        observations = read_observations(spec)
        sample = observations.sample
        Target(HybridModel(spec, sample))  # here its mistakes still have their file and line
        replaces = _stamp(path) if force else None
        estimated = filter(spec.priors.__contains__, map(_key, point.settings))
        warnings = about_data(observations.warnings)
        warnings += [BatchRemark.ONLY_A_START(name=name) for name in estimated]
        unread = (key for key in map(_key, settings) if key.partition(".")[0] == "svar")
        warnings += [BatchRemark.NOT_AN_SVAR(key=key) for key in unread]
        job = BatchJob(point.name, resolved(spec), sample, warnings, path, replaces)
        if force or not path.exists():
            return job
        if changes := _changes(load_run(path), spec, sample):
            raise holds_another_run(path, changes)
        summary = estimate_summary(path)
        return JobOutcome(point.name, summary, skipped=True) if summary else job
    except UserError as error:
        return failure(point.name, error)


def holds_another_run(path: Path, changes: Sequence[str]) -> InputError:
    remedy = "Add --force to replace it, or use another folder."
    return InputError(f"'{path}' holds another run", None, remedy, "\n".join(changes[:12]))


def failure(name: str, error: Exception) -> JobOutcome:
    """A fault that is not the user's comes with its traceback."""
    if isinstance(error, UserError):
        return JobOutcome(name, error=str(error), exit_status=error.exit_status)
    return JobOutcome(name, error="".join(traceback.format_exception(error)), exit_status=BUG)


def _changes(run: Run, spec: Spec, sample: Sample) -> list[str]:
    """A run's length counts as its spec has it, so that `--resume` may have lengthened it since."""
    asked = spec.estimation
    required: dict[str, Any] = {"method": asked.method}
    if run.kind == asked.method:
        settings = prior_settings if asked.method == "prior" else search_settings
        required = asdict(Plan.of(asked)) if asked.method == "bayes" else settings(asked)
        required |= asked.model_dump(include=EXTENDABLE)
    length = run.spec.estimation.model_dump(include=EXTENDABLE)
    as_written = replace(run, settings={**run.settings, **length})
    return list(run_differences(as_written, spec, sample, required))


def run_job(job: BatchJob) -> tuple[JobOutcome, bytes | None]:
    """A failure of any kind is returned, not raised, so that the rest of the batch goes on."""
    try:
        target = Target(HybridModel(validate(job.document), job.sample), job.workers)
        with _results_file(job) as path, sole_writer(path):
            result = estimate_into(path, target, {}, job.has_checkpoint, silent, job.warnings)
            content = None
            if not job.path:
                with open_newest(path) as written:
                    content = written.read()
        return JobOutcome(job.name, plain(result.payload)), content
    except Exception as error:  # noqa: BLE001 (it is shown, and sets the exit status)
        return failure(job.name, error), None


@contextmanager
def tidying(jobs: Sequence[BatchJob]) -> Iterator[None]:
    """Afterwards, take and release each lock, which removes those that killed workers left."""
    try:
        yield
    finally:
        for path in (job.path for job in jobs if job.path):
            with suppress(InputError), sole_writer(path):
                pass


@contextmanager
def _results_file(job: BatchJob) -> Iterator[Path]:
    if job.path:
        yield job.path
        return
    try:
        folder = tempfile.TemporaryDirectory(prefix="hybridrbc-", ignore_cleanup_errors=True)
    except OSError as error:
        cause = f"a worker on {platform.node()} cannot make a temporary folder: {error}"
        remedy = "Restart it with TMPDIR set to a folder that it can write."
        raise InputError(cause, None, remedy) from None
    with folder:
        yield Path(folder.name) / "run.h5"
