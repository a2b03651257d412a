"""The functions whose work is files and folders. Each is the command of its name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.api.signatures import File, Paths, Run, Settings, Spec, call
from hybridrbc_cli.choices import BatchMethod

if TYPE_CHECKING:
    from pandas import DataFrame


def convert(
    file: File, *, output: File | None = None, model_only: bool = False, force: bool = False
) -> Result:
    """A Dynare file as YAML. The result's `json["spec"]` is a spec for the other functions."""
    return call("convert", locals())


def report(
    *runs: Run,
    output: File | None = None,
    given: Paths | None = None,
    using: str | Iterable[str] | None = None,
    level: float | None = None,
    draws: int | None = None,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Write one web page about some runs, to `output` or else to report.html.

    With `given` and `using`, its forecasts are those of a scenario, as in `forecast`.
    """
    return call("report", locals())


def batch(
    *specs: Spec,
    output: File,
    data: DataFrame | File | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    seeds: str | Iterable[int] | None = None,
    method: BatchMethod | None = None,
    force: bool = False,
    set: Settings | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Estimate many specs into the folder `output`, at each point of a grid such as
    `{"delta": [0.02, 0.025]}`. A job that fails gives a warning, and the others go on.

    A spec with `svar` and no `observables` runs `ivsvar`, as any does with `method="ivsvar"`.
    """
    return call("batch", locals())


def replicate(
    name: File | None = None,
    *,
    output: File | None = None,
    data: File | Iterable[File] | None = None,
    quick: bool = False,
    strict: bool = False,
    record: bool = False,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Rebuild a paper's tables and figures in the folder `output`. With no name, list the papers.

    `name` is a recipe's file or a bundled paper, and `data` are the authors' files. `record` saves
    the results beside the recipe. With `strict`, a result that has changed since then, or an
    unexplained figure, raises a `UserError`.
    """
    data_files = [data] if isinstance(data, str | os.PathLike) else data
    del data
    return call("replicate", locals())
