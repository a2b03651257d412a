"""From Python's arguments to a workflow's: each is read as its flag's text would be."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import parse_yaml
from hybridrbc_cli.spec.lending import DATA_FRAME
from hybridrbc_cli.spec.mappings import as_document
from hybridrbc_cli.store.run import load_run

_NAMES = {"spec": "source", "specs": "sources", "set": "settings"}
_REPEATABLE = ("equation", "variable", "term", "shock", "show", "changes", "using", "cumulate")
_LISTS = ("horizons", "bands", "subperiods", "seeds")
_MAPPINGS = ("set", "match", "solow_set", "grid")
_SWITCHES = (
    *("force", "resume", "solow", "variables", "bayes", "evaluate", "uncentred"),
    *("model_only", "quick", "strict", "record", "no_store"),
)
_NOT_LISTED = (str, Mapping, pd.Series, np.ndarray)  # iterables that `as_document` takes whole


class Arguments:
    """`lent` has the objects that stand in for files among the `texts`."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.lent: dict[str, object] = {}
        self.texts = {
            _NAMES.get(name, name): self._text(name, value)
            for name, value in keywords.items()
            if value is not None or name in ("spec", "source", "run", "file")
        }

    def _text(self, name: str, value: Any) -> Any:
        if name in ("spec", "source"):
            return self._source(value)
        if name in ("specs", "sources", "runs"):
            return _listed(name, value, file_of if name == "runs" else self._source)
        if name == "against":
            several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
            return list(map(self._source, value if several else [value]))
        if name == "data" and isinstance(value, pd.DataFrame):
            self.lent[DATA_FRAME] = value
            return DATA_FRAME
        if name == "data_files":
            if isinstance(value, pd.DataFrame) or not isinstance(value, Iterable):
                raise InputError("here `data` is the authors' own files: a path, or a list of them")
            return [path_of("data", item) for item in value]
        if name == "run":
            return file_of(value)
        if name in ("name", "data", "write", "output", "shocks", "file"):
            return path_of(name, value)
        if name == "svar":
            return file_of(value)
        if name == "given":
            return _given(value)
        if name in _SWITCHES:
            if not isinstance(value, int | np.bool_):  # or force="no" would replace a file
                raise InputError(f"`{name}` should be True or False")
            return bool(value)
        if isinstance(value, Iterable) and not isinstance(value, _NOT_LISTED):
            value = list(value)
        value = as_document(value, Location(name))
        if name in _MAPPINGS:
            if not isinstance(value, dict):
                raise InputError(f"`{name}` should be a dictionary from names to values")
            write = _as_axis if name == "grid" else _as_typed
            return [f"{key}={write(item)}" for key, item in value.items()]
        if name in _REPEATABLE:
            return [str(item) for item in (value if isinstance(value, list) else [value])]
        if name in _LISTS and isinstance(value, list):
            return ",".join(map(_entry, value))
        return _entry(value) if name == "band" else str(value)

    def _source(self, source: object) -> str:
        if not isinstance(source, Mapping):
            return file_of(source)
        name = f"<spec {len(self.lent) + 1}>" if self.lent else "<spec>"
        self.lent[name] = as_document(source, Location(name))
        return name


def _listed(name: str, values: Sequence[object], read: Callable[[object], str]) -> list[str]:
    word = name.removesuffix("s")
    if not values:
        raise InputError(f"give at least one {word.upper()}")
    if any(isinstance(value, pd.DataFrame) for value in values):
        raise InputError(f"a DataFrame is not a {word}", None, "Give data by its keyword: data=...")
    whole = (str,) if name == "runs" else (str, Mapping)
    if any(isinstance(value, Iterable) and not isinstance(value, whole) for value in values):
        raise InputError(f"this takes {name}, one an argument", None, f"For a list, write *{name}.")
    return list(map(read, values))


def _given(paths: Any) -> list[str]:
    """Each series has a value, a list of them, or values by date. Text is as for the flag."""
    if isinstance(paths, pd.Series):
        paths = {paths.name: paths}
    if not isinstance(paths, Mapping | pd.DataFrame):
        listed = paths if isinstance(paths, list | tuple) else [paths]
        if not all(isinstance(item, str | os.PathLike) for item in listed):
            raise InputError("`given` should be a dictionary of paths, a DataFrame or a file")
        return list(map(os.fsdecode, listed))
    texts = []
    for name, path in paths.items():
        is_dated = isinstance(path, pd.Series) and not isinstance(path.index, pd.RangeIndex)
        if is_dated or isinstance(path, Mapping):
            dated = ((as_document(date, Location("given")), x) for date, x in path.items())
            texts += [f"{name}@{date}={x}" for date, x in dated if not pd.isna(x)]
        else:
            values = path if isinstance(path, Iterable) and not isinstance(path, str) else [path]
            entries = ("" if x is None or x is pd.NA else str(x) for x in values)
            texts.append(f"{name}={','.join(entries)}")
    if not texts:
        raise InputError("`given` has no values", None, "For a plain forecast, leave it out.")
    return texts


def path_of(name: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if name != "data":
        raise InputError(f"`{name}` should be a path, not {type(value).__name__}")
    cause = f"`data` should be a pandas DataFrame or a path, not {type(value).__name__}"
    raise InputError(cause, None, "Give each series a named column.")


def file_of(source: object) -> str:
    """The path or bundled name of a spec or a run."""
    if isinstance(source, Result):
        if source._run is None:
            remedy = (
                'Give the result of `estimate`. That of `convert` has its spec in .json["spec"], '
                "and the runs of `batch` are the .h5 files in its folder."
            )
            raise InputError("this result is not a run or a spec", None, remedy)
        path, here = Path(source._run), Path.cwd()
        path = path.relative_to(here) if here in path.parents else path
        if load_run(path, untouched=True).state != source._state:
            cause = f"'{path}' has been replaced or resumed since this result was made"
            raise InputError(cause, None, "Give the newer result, or each run its own `output`.")
        return str(path)
    if not isinstance(source, str | os.PathLike):
        remedy = "Give the spec or run first, and the data second."
        raise InputError(f"a spec or run cannot be of type {type(source).__name__}", None, remedy)
    return os.fsdecode(source)


def _entry(item: Any) -> str:
    """An entry of a list, where a pair is a range."""
    return "-".join(map(_entry, item)) if isinstance(item, list) else str(item).removesuffix(".0")


def _as_axis(values: Any) -> str:
    return ",".join(map(_as_typed, values if isinstance(values, list) else [values]))


def _as_typed(value: Any) -> str:
    return str(value) if isinstance(value, str) else _as_yaml(value)


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_as_yaml(k)}: {_as_yaml(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, float) and math.isinf(value):
        return str(value).replace("inf", ".inf")
    if isinstance(value, str) and re.fullmatch(r"\w+", value) and parse_yaml(value, "") == value:
        return value  # with no quotes, since a job of a batch is named by its settings
    return json.dumps(value, ensure_ascii=False)
