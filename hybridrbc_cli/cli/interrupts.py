"""Ctrl-C, SIGTERM and the Ctrl-Break of Windows, which all stop a command as a `KeyboardInterrupt`.

Python raises it wherever the program happens to be. Inside a finaliser or a callback from compiled
code it is lost, or comes out as another exception. So the signal is also noted, and `honour` raises
it again at the next report of progress.
"""

from __future__ import annotations

import signal
import sys
from types import FrameType
from typing import Any

_received: list[int] = []


def listen() -> None:
    def interrupt(number: int, frame: FrameType | None) -> None:
        _received.append(number)
        raise KeyboardInterrupt

    def report(lost: Any) -> None:
        if not _received:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = report
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), interrupt)


def interrupted() -> bool:
    return bool(_received)


def honour() -> None:
    if _received:
        raise KeyboardInterrupt
