"""The work and memory that MATLAB code may use.

Work is counted in steps, each a few microseconds, so a file passes or fails alike on every machine.
A dear operation pays before it starts.
"""

from __future__ import annotations

import math
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from hybridrbc_cli.matlab.errors import LimitError

MAX_STEPS = 5_000_000
MAX_CALL_DEPTH = 40
MAX_NESTING = 50
MAX_TOKENS = 500_000
MAX_ELEMENTS = 10_000_000
MAX_DIMENSIONS = 16
MAX_MEMORY = 512 << 20

ELEMENTS_PER_STEP = 200
FLOPS_PER_STEP = 5_000
_SMALL = 32  # elements. The steps that make smaller arrays bound their memory.
_REMEDY = "Do this part in MATLAB or Octave, `save` its results, and `load` them here."


class Allowance:
    """The steps that are left, and the memory of the arrays that are alive."""

    def __init__(self, steps: int | None = None) -> None:
        self.limit = self.steps = MAX_STEPS if steps is None else steps
        self.memory = 0
        self._held: dict[int, weakref.ref[np.ndarray]] = {}

    @staticmethod
    def in_force() -> bool:
        return _CURRENT.get() is not None

    def hold(self, array: np.ndarray) -> None:
        """Count an array's memory until it is freed."""
        while isinstance(array.base, np.ndarray):
            array = array.base
        key, size = id(array), array.nbytes
        if key in self._held:
            return

        def release(_: object) -> None:
            self.memory -= size
            del self._held[key]

        self._held[key] = weakref.ref(array, release)
        self.memory += size
        if self.memory > MAX_MEMORY:
            cause = f"the MATLAB code needs more than the limit of {MAX_MEMORY >> 20} MB"
            raise LimitError(cause, remedy=_REMEDY)


_CURRENT: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def within(allowance: Allowance) -> Iterator[None]:
    """Charge the work to the allowance, unless one is in force. Arithmetic follows IEEE quietly."""
    if _CURRENT.get():
        yield
        return
    token = _CURRENT.set(allowance)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
    finally:
        _CURRENT.reset(token)


def spend(steps: float = 1) -> None:
    if allowance := _CURRENT.get():
        if steps > allowance.steps:
            cause = f"the MATLAB code takes more than the limit of {allowance.limit:,} steps"
            raise LimitError(cause, remedy=_REMEDY)
        allowance.steps -= int(steps)


def reserve(*shape: int) -> None:
    """Pay for an array that is about to be made."""
    if len(shape) > MAX_DIMENSIONS:
        raise LimitError(f"an array has more than the limit of {MAX_DIMENSIONS} dimensions")
    if math.prod(max(extent, 1) for extent in shape) > MAX_ELEMENTS:
        cause = f"an array has more than the limit of {MAX_ELEMENTS:,} elements"
        raise LimitError(cause, remedy=_REMEDY)
    spend(math.prod(shape) // ELEMENTS_PER_STEP)


def hold(array: np.ndarray) -> None:
    """Pay for the memory of an array that has been made."""
    if array.size > _SMALL and (allowance := _CURRENT.get()):
        allowance.hold(array)


def too_deep() -> LimitError:
    return LimitError(
        f"the MATLAB code nests deeper than the limits of {MAX_CALL_DEPTH} calls and "
        f"{MAX_NESTING} brackets or blocks"
    )
