"""What one command puts out: files, none of which may be one that it reads, and notes."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError

_OUTPUTS: ContextVar[dict[Path, str] | None] = ContextVar("outputs", default=None)
_SAID: ContextVar[set[str] | None] = ContextVar("said", default=None)
_HEARER: ContextVar[Callable[[str], None] | None] = ContextVar("hearer", default=None)
_WRAPPING: Any = {"subsequent_indent": "  ", "break_long_words": False, "break_on_hyphens": False}


@contextmanager
def one_command() -> Iterator[None]:
    outputs, said = _OUTPUTS.set({}), _SAID.set(set())
    try:
        yield
    finally:
        _OUTPUTS.reset(outputs)
        _SAID.reset(said)


def in_a_command() -> bool:
    """False in a worker's process."""
    return _SAID.get() is not None


def tell(notes: Iterable[str]) -> None:
    """Notes go to standard error, unless they are diverted."""
    for note in notes:
        text = "".join(character if character.isprintable() else "?" for character in note)
        if hear := _HEARER.get():
            hear(text)
        else:
            print(textwrap.fill(f"note: {text}", 100, **_WRAPPING), file=sys.stderr, flush=True)


def tell_once(note: str) -> None:
    """However often one command comes upon it."""
    said = _SAID.get()
    if said is None or note not in said:
        tell([note])
    if said is not None:
        said.add(note)


@contextmanager
def diverting_notes(hear: Callable[[str], None]) -> Iterator[None]:
    token = _HEARER.set(hear)
    try:
        yield
    finally:
        _HEARER.reset(token)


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


def of_format(path: Path, flag: str, formats: tuple[str, ...]) -> Path:
    if path.suffix.lower() not in formats:
        raise InputError(f"{flag} cannot write '{path}'", None, f"End it in {', '.join(formats)}.")
    return path


def writable(path: Path, flag: str, formats: tuple[str, ...]) -> Path:
    """Refuse a file that cannot be written now, not after a long job."""
    if not of_format(path, flag, formats).parent.is_dir():
        raise InputError(f"{flag} cannot write '{path}': there is no folder '{path.parent}'")
    return path


def apart(path: Path) -> None:
    """Refuse a file that the command will write for another flag."""
    if path.resolve() in [other.resolve() for other in _OUTPUTS.get() or {}]:
        raise InputError(f"two flags would write '{path}'", None, "Give each a file of its own.")
