"""The files that a command will write, so that none of them is one that it reads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hybridrbc_cli.problems import InputError

_OUTPUTS: ContextVar[dict[Path, str] | None] = ContextVar("outputs", default=None)


@contextmanager
def one_command() -> Iterator[None]:
    token = _OUTPUTS.set({})
    try:
        yield
    finally:
        _OUTPUTS.reset(token)


def will_write(path: Path | None, flag: str) -> Path | None:
    if path is not None and (outputs := _OUTPUTS.get()) is not None:
        outputs[path] = flag
    return path


def spare(source: Path) -> None:
    """Refuse to go on if the command would write over this input, under any of its names."""
    for path, flag in (_OUTPUTS.get() or {}).items():
        with suppress(OSError, ValueError):
            if path.samefile(source):
                cause = f"{flag} would replace '{path}', which this command reads"
                raise InputError(cause, None, "Write to another file.")
