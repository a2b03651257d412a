"""Where a results file's newest content is, when another program has the file open.

Windows does not let an open file be replaced. A new version of `run.h5` then waits in the folder
`run.h5.newer`, where readers find it, and takes the file's place as soon as it can. Its name holds
a digest of the size and date of the file that it follows, so it never stands in for another.
"""

from __future__ import annotations

import errno
import math
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE = 30.0  # seconds for a virus scanner to let go, where there is no way round it


def is_held(error: OSError) -> bool:
    """Whether this is how Windows, or a folder shared from it, says that a file is in use."""
    return error.errno == errno.EBUSY or (
        isinstance(error, PermissionError) and error.errno != errno.EPERM
    )


def patiently(attempt: Callable[[], T], seconds: float = math.inf) -> T:
    """Try again for as long as a file is in use."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return attempt()
        except OSError as error:
            if not is_held(error) or time.monotonic() >= deadline:
                raise
        time.sleep(0.02)


def waiting_folder(path: Path) -> Path:
    path = path.resolve()
    return path.with_name(f"{path.name}.newer")


class Versions:
    """A file, and the later versions of it that are waiting."""

    def __init__(self, path: Path) -> None:
        self.path, self._folder = path.resolve(), waiting_folder(path)
        self._waiting: list[Path] = []
        with suppress(OSError):
            self._waiting = sorted(self._folder.glob(f"*-{self._digest()}.h5"))
        self.newest = self._waiting[-1] if self._waiting else self.path

    @property
    def strays(self) -> list[Path]:
        """Versions of a file that has since been changed or replaced by other means."""
        return sorted(set(self._folder.glob("*.h5")) - set(self._waiting))

    def put(self, draft: Path) -> None:
        """Make a finished draft the newest version."""
        try:
            self.newest = draft.replace(self.path)
        except OSError as error:
            if not is_held(error) or not self.path.exists():
                raise
            self._folder.mkdir(exist_ok=True)
            number = 1 + int(self._waiting[-1].name.partition("-")[0]) if self._waiting else 1
            self.newest = draft.replace(self._folder / f"{number:08}-{self._digest()}.h5")
            self._waiting.append(self.newest)
        with suppress(OSError):
            self._tidy()

    def settle(self) -> None:
        """Put the newest version in the file's place, and leave nothing else."""
        if self.newest != self.path:
            self.newest = self.newest.replace(self.path)
        self._tidy()

    def _tidy(self) -> None:
        for version in [x for x in reversed(self._waiting) if x != self.newest]:
            version.unlink(missing_ok=True)
            self._waiting.remove(version)
        with suppress(OSError):
            self._folder.rmdir()

    def _digest(self) -> str:
        status = self.path.stat()
        return f"{zlib.crc32(b'%d %d' % (status.st_size, status.st_mtime_ns)):08x}"


_FOLLOWED: dict[Path, Versions] = {}


@contextmanager
def following(path: Path) -> Iterator[Versions]:
    """For a writer, which goes on from its own last version whatever is done to the file."""
    versions = _FOLLOWED[path.resolve()] = Versions(path)
    try:
        yield versions
    finally:
        del _FOLLOWED[versions.path]


def is_followed(path: Path) -> bool:
    return path.resolve() in _FOLLOWED


def versions_of(path: Path) -> Versions:
    return _FOLLOWED.get(path.resolve()) or Versions(path)
