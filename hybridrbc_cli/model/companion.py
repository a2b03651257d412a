"""A vector autoregression of any order as one of first order."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.graph import Array


def companion(coefficients: Array) -> Array:
    """The transition of x(t) = sum of coefficients[j] x(t-1-j). Further leading axes are kept."""
    *batch, order, size, _ = coefficients.shape
    matrix = np.tile(np.eye(order * size, k=-size), (*batch, 1, 1))
    matrix = matrix.astype(np.result_type(matrix, coefficients), copy=False)
    if order:
        matrix[..., :size, :] = coefficients.swapaxes(-3, -2).reshape(*batch, size, order * size)
    return matrix
