"""Exact quantiles of more draws than fit in memory."""

from __future__ import annotations

import contextlib
import math
import tempfile
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError

_IN_MEMORY = 16 << 20  # bytes, beyond which the draws go to a temporary file
_BLOCK = 1 << 20  # numbers summarised at a time


class Spool:
    """Draws of one array. They come a batch of draws at a time, and are read back a block of the
    array's entries at a time."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._counts: list[int] = []
        self._shape: tuple[int, ...] = ()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # nothing in it is wanted any more
            self._file.close()

    def add(self, draws: Floats) -> None:
        """`draws` is draw x the array's own axes."""
        self._counts.append(len(draws))
        self._shape = draws.shape[1:]
        with _on_disk():
            self._file.write(draws.reshape(len(draws), math.prod(self._shape)).T.tobytes())

    def estimate(self, level: float) -> Estimate:
        entries, step = math.prod(self._shape), max(1, _BLOCK // sum(self._counts))
        blocks = [
            astuple(Estimate.of_draws(self._read(first, min(step, entries - first)), level))
            for first in range(0, entries or 1, step)
        ]
        return Estimate(*np.concatenate(blocks, axis=1).reshape(len(blocks[0]), *self._shape))

    def _read(self, first: int, width: int) -> Floats:
        """Draw x entry."""
        parts, start = [], 0
        with _on_disk():
            for count in self._counts:
                self._file.seek(8 * (start + first * count))
                parts.append(
                    np.frombuffer(self._file.read(8 * width * count)).reshape(width, count)
                )
                start += count * math.prod(self._shape)
        return np.concatenate(parts, axis=1).T


@contextlib.contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot keep the smoother's draws in a temporary file: {error.strerror}"
        remedy = "Lower --draws, or set TMPDIR to a folder that has room."
        raise InputError(cause, None, remedy) from None
