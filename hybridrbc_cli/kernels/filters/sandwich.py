"""B S B' as one call of a kernel, for matrices too large to record a product at a time."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.cache import callback
from hybridrbc_cli.kernels.filters.compiled import SIGNATURE
from hybridrbc_cli.kernels.graph import Array, Graph, Routine, flatten, is_nonzero
from hybridrbc_cli.kernels.lanes import Block, transposed
from hybridrbc_cli.kernels.layout import Stage
from hybridrbc_cli.kernels.linalg import lower_product, product, take
from hybridrbc_cli.kernels.operations import Floats, Integers


def record_sandwich(graph: Graph, outer: Array, middle: Array) -> Array:
    """outer middle outer', exactly symmetric, and with its constant zeros."""
    (rows, depth), inputs = outer.shape, flatten(outer, middle)
    address = callback(_sandwich, SIGNATURE, counts_references=False).address
    routine = Routine(
        Stage.CALL, inputs, [rows, depth], rows * depth, address=address, name="sandwich"
    )
    lower = routine.record(graph, rows**2).reshape(rows, rows)
    used = is_nonzero(outer)
    whole = np.where(np.tri(rows, dtype=bool), lower, lower.T)
    return np.where(used @ is_nonzero(middle) @ used.T, whole, 0.0)


def _sandwich(sizes: Integers, inputs: Block, outputs: Block, data: Floats, free: Block) -> None:
    rows, depth = sizes[0], sizes[1]
    outer, inputs = take(inputs, rows, depth)
    middle, _ = take(inputs, depth, depth)
    half, _ = take(free, rows, depth)
    result, _ = take(outputs, rows, rows)
    product(half, outer, middle, rows, depth, depth)
    lower_product(result, half, transposed(outer), rows, depth, rows)
