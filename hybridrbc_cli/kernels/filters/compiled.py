"""How a filter that is written in lanes joins a program.

Its kernel is a function (sizes, inputs, outputs, data, free), which the machine calls by address.
The filter chooses its own integer `sizes` and the number of `free` cells. `data` is the run's,
flat. Every kernel has the same `inputs`, which are (c, M, W, m, P, floor, wanted), and must not
change them. Its `outputs` are the fields of `Filtered`, flat. So one kernel can take over the
lanes that another cannot vouch for, as in `shortcuts.py`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numba import types

from hybridrbc_cli.kernels.cache import callback, inner
from hybridrbc_cli.kernels.filters.protocol import Filtered, FilterRun
from hybridrbc_cli.kernels.graph import Routine, flatten
from hybridrbc_cli.kernels.lanes import BLOCK, Block
from hybridrbc_cli.kernels.layout import Stage
from hybridrbc_cli.kernels.linalg import take

SIGNATURE = types.void(types.int64[::1], BLOCK, BLOCK, types.float64[::1], BLOCK)


def routine_of(
    kernel: Callable[..., None], run: FilterRun, sizes: list[int], scratch: int
) -> Routine:
    """A call of `kernel`, which is compiled or loaded from the cache on first use."""
    address = callback(kernel, SIGNATURE, counts_references=False).address
    floor = np.broadcast_to(run.floor, run.pattern.series)
    inputs = [*flatten(*run.kalman_inputs, floor), run.wanted]
    return Routine(Stage.CALL, inputs, sizes, scratch, address=address, data=run.data)


@inner
def split_inputs(
    inputs: Block, rows: int, states: int
) -> tuple[Block, Block, Block, Block, Block, Block]:
    """(c, M, W, m, P, floor)."""
    intercept, inputs = take(inputs, rows, 1)
    loading, inputs = take(inputs, rows, states)
    noise, inputs = take(inputs, rows, rows)
    mean, inputs = take(inputs, states, 1)
    covariance, floor = take(inputs, states, states)
    return intercept, loading, noise, mean, covariance, floor


def output_count(run: FilterRun) -> int:
    return run.pattern.states + run.pattern.states**2 + run.pattern.series + 1


def record(routine: Routine, run: FilterRun) -> Filtered:
    """Put the call in the run's graph. States that are known exactly keep a constant 0 variance."""
    assert run.graph is not None
    routine.name, routine.origin = "filter", run
    states, uncertain = run.pattern.states, np.array(run.pattern.uncertain, dtype=bool)
    ends = np.cumsum([states, states**2, run.pattern.series])
    mean, flat, least, (deviance,) = np.split(routine.record(run.graph, output_count(run)), ends)
    covariance = np.where(np.outer(uncertain, uncertain), flat.reshape(states, states), 0.0)
    return Filtered(mean, covariance, least, deviance)
