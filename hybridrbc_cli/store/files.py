"""Writing a results file so that no kill, full disk or second process can damage it.

HDF5 has no journal, so the file is never changed in place. A change is made to a copy beside it,
which then takes the file's name in one step.
"""

from __future__ import annotations

import io
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import h5py

from hybridrbc_cli.problems import InputError

_METADATA = 1 << 20  # room for HDF5's own records


def _beside(path: Path, suffix: str) -> Path:
    path = path.resolve()
    return path.with_name(f".{path.name}.{suffix}")


def cannot_write(path: Path, error: OSError) -> InputError:
    kept = "The file is as it was at its last checkpoint. " if os.path.isfile(path) else ""  # noqa: PTH113
    remedy = f"{kept}Check the folder's permissions and free space."
    return InputError(f"cannot write '{path}': {error.strerror or error}", None, remedy)


@contextmanager
def sole_writer(path: Path, wait: float = 0) -> Iterator[None]:
    """Hold the file against other writers. The system lets go if this process dies."""
    marker, deadline = _beside(path, "lock"), time.monotonic() + wait
    if not marker.parent.is_dir():
        raise InputError(f"cannot write '{path}': there is no folder '{path.parent}'")
    try:
        while (held := _try_lock(marker)) is None:
            if time.monotonic() >= deadline:
                remedy = "Wait for it to finish, or write to another file."
                raise InputError(f"another process is writing '{path}'", None, remedy)
            time.sleep(0.1)
    except OSError as error:
        raise cannot_write(path, error) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):
                marker.unlink()


def refuse_to_overwrite(path: Path, force: bool, remedy: str = "") -> None:
    if path.is_dir():
        raise InputError(f"'{path}' is a folder", None, "Name a file, such as run.h5.")
    if path.exists() and not force:
        raise InputError(f"'{path}' already exists", None, remedy or "Add --force to replace it.")


@contextmanager
def reserving(path: Path | None, force: bool, remedy: str = "") -> Iterator[None]:
    """Hold an optional results file, so that a clash is found before the work and not after."""
    if path is None:
        yield
        return
    with sole_writer(path):
        refuse_to_overwrite(path, force, remedy)
        yield


def _try_lock(marker: Path) -> IO[bytes] | None:
    """The open marker, locked, or None if another process holds it."""
    while True:
        file = marker.open("ab")
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            file.close()
            return None
        # The last holder removes the marker, and a lock on a removed file keeps nobody out.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), marker.stat()):
                return file
        file.close()


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    draft = _beside(path, "part")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path.resolve())
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def creating(path: Path) -> Iterator[h5py.File]:
    """A new file, built in memory, that replaces `path` when the block ends."""
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        yield file
    with _replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


def receive(path: Path, content: bytes) -> None:
    """Put in place a whole file that was written elsewhere."""
    with sole_writer(path), _replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def amending(path: Path, growth: int) -> Iterator[h5py.File]:
    """The file, open for changes that add at most `growth` bytes, all of which land or none.

    The room is claimed first, because HDF5 does not recover from a write that fails.
    """
    with _replacing(path) as draft:
        shutil.copy(path, draft)
        with draft.open("ab") as padded:
            for _ in range(growth // _METADATA + 2):
                padded.write(bytes(_METADATA))
        with h5py.File(draft, "r+", locking=False) as file:
            yield file
