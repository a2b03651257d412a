"""A lock on a marker file, which the system releases if its holder dies."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_GENERIC_WRITE, _OPEN_ALWAYS, _DELETE_ON_CLOSE, _SHARING_VIOLATION = 0x40000000, 4, 0x04000000, 32


@dataclass(frozen=True)
class Lock:
    """`release` also removes the marker. It is not `enforced` on a file system with no locks."""

    release: Callable[[], object]
    enforced: bool = True


if sys.platform == "win32":

    def try_lock(marker: Path) -> Lock | None:
        """None if another process holds it.

        Windows cannot remove an open file. So the marker is opened for this process alone, as one
        that the system removes when it is closed, which a kill does too.
        """
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(
            str(marker), _GENERIC_WRITE, 0, None, _OPEN_ALWAYS, _DELETE_ON_CLOSE, None
        )
        if handle != -1:
            return Lock(lambda: kernel.CloseHandle(ctypes.c_void_p(handle)))
        if (code := ctypes.get_last_error()) == _SHARING_VIOLATION:
            return None
        raise ctypes.WinError(code)

else:
    import fcntl

    def try_lock(marker: Path) -> Lock | None:
        """None if another process holds it."""

        def release() -> None:
            with file, suppress(OSError):
                marker.unlink()

        while True:
            file = marker.open("ab")
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                file.close()
                return None
            except OSError:  # ENOLCK, ENOSYS, EOPNOTSUPP, or a number of the file system's own
                return Lock(release, enforced=False)
            # The last holder removes the marker, and a lock on a removed file keeps nobody out.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), marker.stat()):
                    return Lock(release)
            file.close()
