"""Standard output and error when they go to a file or a pipe, and not to a terminal."""

from __future__ import annotations

import errno
import io
import os
import sys
from typing import Any, TextIO

from hybridrbc_cli.problems import InputError


class _Outlet(io.FileIO):
    """After a write has failed, the rest is dropped, so that Python's exit does not fail too."""

    def __init__(self, descriptor: int, essential: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._essential, self._failed = essential, False

    def write(self, data: Any) -> int:
        if not self._failed:
            try:
                return super().write(data)
            except OSError as error:
                self._failed = True
                if self._essential and error.errno == errno.EPIPE:
                    raise  # the reader has had enough, as `head` does, and needs no message
                if self._essential:
                    cause = f"cannot write to standard output: {error.strerror}"
                    raise InputError(cause, None, "Send it somewhere else.") from None
        return len(data)


def prepare() -> None:
    """Write UTF-8, as our files are, whatever the system's code page.

    A result that cannot be written is the user's error. Progress that cannot be is no reason to
    stop a long run.
    """
    sys.stdout = _guarded(sys.stdout, essential=True)
    sys.stderr = _guarded(sys.stderr, essential=False)


def _guarded(stream: Any, essential: bool) -> TextIO:
    if stream is None:  # closed by the caller
        return open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_Outlet(stream.fileno(), essential)),
        stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8",
        errors="backslashreplace",
        line_buffering=True,
    )
