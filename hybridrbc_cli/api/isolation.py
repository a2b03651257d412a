"""The numerical settings of the command line, for the length of one call and no longer."""

from __future__ import annotations

import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

# BLAS has one setting for the whole process, so calls that overlapped would restore the wrong one.
_TURN = threading.RLock()


@contextmanager
def as_on_the_command_line() -> Iterator[None]:
    """One BLAS thread, since more can change the last digits, and no raw warning of NumPy's."""
    importlib.import_module("scipy.linalg")  # its own BLAS is limited only if already loaded
    with _TURN, threadpool_limits(1, "blas"), np.errstate(all="ignore"):
        yield
