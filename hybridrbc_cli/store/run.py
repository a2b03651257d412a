"""What every results file holds: its kind, the resolved spec, the data as used, and results."""

from __future__ import annotations

import hashlib
import importlib.metadata
import os
import platform
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hybridrbc_cli import __version__
from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.labelled import Labelled
from hybridrbc_cli.results.remarks import Relayed, Remark
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.arrays import new_group, read_json, safe_name, write_json, write_labelled
from hybridrbc_cli.store.checksums import CHECKSUMS
from hybridrbc_cli.store.files import amending, catch_up, creating, sole_writer
from hybridrbc_cli.store.opening import FORMAT_VERSION, reading
from hybridrbc_cli.store.specs import read_spec, write_spec

FITTED = (*METHODS, "stability")  # the kinds that rest on the spec's priors
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py")


@dataclass(frozen=True)
class Run:
    """`kind` is a method of `estimate`, or another command. `settings` include the seed."""

    path: Path
    kind: str
    spec: Spec
    sample: Sample | None
    settings: Mapping[str, Any]
    state: str = ""  # of the file as it was loaded. It changes with the run or its draws


@contextmanager
def new_run(run: Run) -> Iterator[h5py.File]:
    """Write a run's header, and yield the file for its own groups. Hold `sole_writer` around it."""
    with creating(run.path) as file:
        file.attrs.update(format_version=FORMAT_VERSION, program="hybridrbc", kind=run.kind)
        seed = run.settings.get("seed", 0)
        file.attrs["seed"] = seed if seed < 2**63 else str(seed)
        versions = {"hybridrbc": __version__, "python": platform.python_version()}
        versions |= {name: importlib.metadata.version(name) for name in _LIBRARIES}
        write_json(file, "versions", versions)
        write_json(file, "settings", dict(run.settings))
        write_spec(new_group(file, "spec"), run.spec, run.sample if run.kind in FITTED else None)
        if run.sample is not None:
            write_sample(new_group(file, "observed_data"), run.sample)
        yield file


def write_sample(group: h5py.Group, sample: Sample) -> None:
    arrays = {safe_name(name): (["time"], sample.column(name)) for name in sample.names}
    write_labelled(group, Labelled(arrays, {"time": [str(date) for date in sample.dates]}))
    group.attrs.update(first_ordinal=sample.first.ordinal, per_year=sample.first.per_year)
    write_json(group, "names", list(sample.names))
    write_json(group, "means", dict(sample.means))


def sample_digest(sample: Sample) -> str:
    """SHA-256 of a line a period: the date and each value to 12 digits, joined by commas."""
    rows = zip(sample.dates, sample.values.tolist(), strict=True)
    lines = (",".join([str(date), *(f"{x:z.12g}" for x in row)]) + "\n" for date, row in rows)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def read_sample(group: h5py.Group) -> Sample:
    names = tuple(read_json(group, "names"))
    first = Period(int(group.attrs["first_ordinal"]), int(group.attrs["per_year"]))
    values = np.column_stack([group[safe_name(name)][()] for name in names])
    return Sample(first, names, values, read_json(group, "means") if "means" in group.attrs else {})


def load_run(path: Path, untouched: bool = False) -> Run:
    """A newer version that waits beside the file takes its place, unless it must be `untouched`."""
    if not untouched:
        catch_up(path)
    with reading(path) as file:
        sample = read_sample(file["observed_data"]) if "observed_data" in file else None
        spec = read_spec(file["spec"], sample)
        kind, settings = str(file.attrs["kind"]), read_json(file, "settings")
        return Run(path, kind, spec, sample, settings, _state(file))


def _state(file: h5py.File) -> str:
    places = [file[name] for name in ("/", "spec", "sampler", "results/estimate") if name in file]
    attributes = [{k: x for k, x in place.attrs.items() if k != CHECKSUMS} for place in places]
    return hashlib.sha256(repr(attributes).encode()).hexdigest()


def require_unchanged(run: Run) -> None:
    """A result is read in several steps, so it stands only if no one rewrote the run meanwhile."""
    with reading(run.path) as file:
        if _state(file) != run.state:
            remedy = "Wait for its `estimate` to end, and run this command again."
            raise InputError(f"'{run.path}' changed while it was being read", None, remedy)


def write_result(file: h5py.File, name: str, summary: str, content: Labelled | None = None) -> None:
    """Put a command's JSON text, and any arrays, in `results/name`, in place of an earlier one."""
    results = file["results"] if "results" in file else new_group(file, "results")
    group = new_group(results, name)
    group.attrs["json"] = summary
    write_labelled(group, content or Labelled())


def write_run(run: Run, result: CommandResult, content: Labelled | None = None) -> None:
    """A whole new file, for a command that stores only its result."""
    with new_run(run) as file:
        write_result(file, run.kind, result.to_json(), content)


def keep_result(run: Run, name: str, summary: str, content: Labelled | None = None) -> list[Remark]:
    """`write_result` on an existing run. Failing to store is no reason to withhold a result, so
    that gives a warning, which is returned. It waits a little for another writer to finish."""
    path, growth = run.path, 2 * len(summary.encode()) + (content.size if content else 0)
    try:
        if not (os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR):
            raise InputError(f"'{path}' is read-only")
        with sole_writer(path, wait=10) as enforced:
            require_unchanged(run)
            if not enforced and run.kind == "bayes" and estimate_summary(path) is None:
                raise InputError(f"`estimate` may still be writing '{path}'")
            with amending(path, growth, only_results=True) as file:
                write_result(file, name, summary, content)
    except InputError as error:
        return [Relayed.NOT_STORED(cause=error.cause)]
    return []


def estimate_summary(path: Path) -> dict[str, Any] | None:
    """The JSON of `estimate`, or None if the run has not finished."""
    return stored_result(path, "estimate")


def stored_result(path: Path, command: str) -> dict[str, Any] | None:
    with reading(path) as file:
        place = f"results/{command}"
        return read_json(file[place], "json") if place in file else None


def stored_kind(path: Path) -> str:
    with reading(path) as file:
        return str(file.attrs["kind"])


def stored_versions(path: Path) -> dict[str, str]:
    """Of the program and its libraries, when the run began."""
    with reading(path) as file:
        return dict(read_json(file, "versions"))


def has_converged(path: Path) -> bool | None:
    summary = estimate_summary(path)
    return None if summary is None else bool(summary["converged"])
