"""From Python's arguments to the words of a command line."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.lending import DATA_FRAME
from hybridrbc_cli.spec.mappings import as_document
from hybridrbc_cli.store.run import load_run

_REPEATABLE = ("shock", "show")
_LISTS = ("horizons", "bands", "subperiods")
_MAPPINGS = ("set", "solow_set")
_SWITCHES = ("force", "resume", "solow", "variables")
_NOT_LISTED = (str, Mapping, pd.Series, np.ndarray)  # iterables that `as_document` takes whole


class CommandLine:
    """`lent` has the objects that stand in for files among the `words`."""

    def __init__(self, sources: Iterable[object], flags: Mapping[str, Any]) -> None:
        self.lent: dict[str, object] = {}
        self.sources = [self._source(source) for source in sources]
        options = [word for name, value in flags.items() for word in self._flag(name, value)]
        self.words = [*options, "--quiet", "--", *self.sources]

    def _source(self, source: object) -> str:
        if not isinstance(source, Mapping):
            return file_of(source)
        name = f"<spec {len(self.lent) + 1}>" if self.lent else "<spec>"
        self.lent[name] = as_document(source, Location(name))
        return name

    def _flag(self, name: str, value: Any) -> list[str]:
        flag = f"--{name.replace('_', '-')}"
        if value is None:
            return []
        if name in _SWITCHES:
            if not isinstance(value, int | np.bool_):  # or force="no" would replace a file
                raise InputError(f"`{name}` should be True or False")
            return [flag] if value else []
        if name == "data":
            return [f"{flag}={self._data(value)}"]
        if isinstance(value, Iterable) and not isinstance(value, _NOT_LISTED):
            value = list(value)
        value = as_document(value, Location(name))
        if name in _MAPPINGS:
            if not isinstance(value, dict):
                raise InputError(f"`{name}` should be a dictionary from names to values")
            return [f"{flag}={key}={_as_typed(item)}" for key, item in value.items()]
        if name in _REPEATABLE and isinstance(value, list):
            return [f"{flag}={item}" for item in value]
        if name in _LISTS and isinstance(value, list):
            value = ",".join(map(_entry, value))
        return [f"{flag}={value}"]

    def _data(self, data: object) -> str:
        if isinstance(data, pd.DataFrame):
            self.lent[DATA_FRAME] = data
            return DATA_FRAME
        if not isinstance(data, str | os.PathLike):
            cause = f"`data` should be a pandas DataFrame or a path, not {type(data).__name__}"
            raise InputError(cause, None, "Give each series a named column.")
        return os.fsdecode(data)


def file_of(source: object) -> str:
    """The path or bundled name of a spec or a run."""
    if isinstance(source, Result):
        if source._run is None:
            raise InputError("this result is not a run", None, "Give the result of `estimate`.")
        path, here = Path(source._run), Path.cwd()
        path = path.relative_to(here) if here in path.parents else path
        if load_run(path).state != source._state:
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


def _as_typed(value: Any) -> str:
    return str(value) if isinstance(value, str) else _as_yaml(value)


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_as_yaml(k)}: {_as_yaml(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, float) and math.isinf(value):
        return str(value).replace("inf", ".inf")
    return json.dumps(value, ensure_ascii=False)
