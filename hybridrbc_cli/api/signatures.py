"""What the public functions share: their arguments' types, and their way to the library.

A keyword is the flag of its name, and if left at None it has that flag's default. The library
loads at the first call, so that importing the package is quick.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from hybridrbc_cli.api.results import Result

if TYPE_CHECKING:
    from datetime import date

    from pandas import DataFrame, Period

File: TypeAlias = str | os.PathLike[str]
Spec: TypeAlias = File | Mapping[str, Any]
Run: TypeAlias = File | Result
Source: TypeAlias = Spec | Run
Settings: TypeAlias = Mapping[str, Any]
Paths: TypeAlias = Union[Mapping[str, Any], "DataFrame", File, Iterable[File]]
Date: TypeAlias = Union[str, int, "date", "Period"]


def call(command: str, keywords: Mapping[str, Any]) -> Result:
    from hybridrbc_cli.api import calling

    return calling.call(command, keywords)


def call_for_run(command: str, keywords: Mapping[str, Any]) -> Result:
    from hybridrbc_cli.api import runs

    return runs.call_for_run(command, keywords)
