"""The results file behind a run: where it is kept, and its draws."""

from __future__ import annotations

import itertools
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hybridrbc_cli.api.arguments import file_of, path_of
from hybridrbc_cli.api.calling import call, warn
from hybridrbc_cli.api.results import ConvergenceWarning, Result
from hybridrbc_cli.choices import SAMPLED
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.run import has_converged, load_run

_NUMBERS = itertools.count(1)  # tables and legends tell runs apart by their files' names


class TemporaryRun:
    """A path in a folder of its own, which is removed when nothing refers to this any longer."""

    def __init__(self, command: str) -> None:
        folder = tempfile.mkdtemp(prefix="hybridrbc-")
        self._path = Path(
            folder, f"{'run' if command == 'estimate' else command}-{next(_NUMBERS)}.h5"
        )
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)

    def __fspath__(self) -> str:
        return str(self._path)


def call_for_run(command: str, keywords: Mapping[str, Any]) -> Result:
    """The result stands for its results file, which is temporary unless `output` names it."""
    output = keywords["output"]
    path = TemporaryRun(command) if output is None else Path(path_of("output", output)).absolute()
    result = call(command, {**keywords, "output": path if output is None else output})
    result._run, result._state = path, load_run(Path(path)).state
    return result


def read_draws(run: object) -> pd.DataFrame:
    path = Path(file_of(run))
    if (kind := load_run(path).kind) not in SAMPLED:
        remedy = "Give a run from `estimate` with the method 'bayes' or 'prior'."
        raise InputError(
            f"this run is of `{kind}`, so it has no draws", Location(str(path)), remedy
        )
    with stored_draws(path) as store:
        shape = [range(store.chains), range(store.length)]
        columns = {name: store.series(name).ravel() for name in store.names}
    if not has_converged(path):
        warn(
            f"Do not trust these draws. The run in '{path}' has not converged.", ConvergenceWarning
        )
    return pd.DataFrame(columns, pd.MultiIndex.from_product(shape, names=["chain", "draw"]))
