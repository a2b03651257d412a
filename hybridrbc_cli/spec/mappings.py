"""A spec or a setting from Python's own objects, as the plain data that YAML would give."""

from __future__ import annotations

import datetime
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import MAX_DEPTH, located


def as_document(value: Any, where: Location, path: tuple[str, ...] = ()) -> Any:
    """A copy made of dictionaries, lists, numbers and text, which is marked as from `where`."""
    if len(path) > MAX_DEPTH:
        raise InputError(f"this nests more than {MAX_DEPTH} levels deep, or holds itself", where)
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, str | os.PathLike):
        return located(os.fsdecode(value), where)
    if isinstance(value, datetime.date | pd.Period):
        return located(date_text(value), where)
    if isinstance(value, Mapping | pd.Series):
        return {
            located(str(key), where): as_document(item, where, (*path, str(key)))
            for key, item in value.items()
        }
    if isinstance(value, Sequence | pd.Index) and not isinstance(value, bytes):
        return [as_document(item, where, (*path, str(n))) for n, item in enumerate(value, 1)]
    remedy = "Use text, numbers, lists and dictionaries."
    if isinstance(value, pd.DataFrame):
        remedy = "Give data as the argument `data`, and a matrix as an array or a list of rows."
    name = f"`{'.'.join(path)}`" if path else "the value"
    raise InputError(f"{name} cannot be of type {type(value).__name__}", where, remedy)


def date_text(date: datetime.date | pd.Period) -> str:
    """A date as a file would have it: by its own clock, and a fiscal quarter by its middle."""
    if date is pd.NaT:
        return ""
    if isinstance(date, pd.Period):
        unit = date.freqstr.lstrip("0123456789").partition("-")[0]
        if unit == "Y":
            return str(date.year)
        if unit == "Q":
            middle = date.asfreq("M", "start") + 1
            return f"{middle.year}Q{middle.quarter}"
        if unit == "M":
            return f"{date.year}M{date.month:02}"
    return f"{date.year:04}-{date.month:02}-{date.day:02}"
