"""Objects in memory that stand in for files while one call from Python lasts.

A mapping or a DataFrame is lent under a name such as `<DataFrame>`, which then goes wherever a path
goes: into flags, specs, messages and results files.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

DATA_FRAME = "<DataFrame>"

_LENT: ContextVar[Mapping[str, object]] = ContextVar("lent")


@contextmanager
def lending(objects: Mapping[str, object]) -> Iterator[None]:
    token = _LENT.set(objects)
    try:
        yield
    finally:
        _LENT.reset(token)


def lent(path: Path | str) -> object | None:
    """What stands in for this file, if anything does."""
    return _LENT.get({}).get(str(path))
