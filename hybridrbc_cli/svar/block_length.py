"""Politis and White's (2004) block length, as corrected by Patton, Politis and White (2009)."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hybridrbc_cli.kernels.operations import Floats


def circular_block_length(series: Floats) -> float:
    """(2 G^2 T / D)^(1/3), with G the sum of |k| R(k) and D 4/3 of the squared sum of R(k).

    The autocovariances R(k) are weighted by a flat-top window, twice as wide as the lag at which a
    run of insignificant autocorrelations starts.
    """
    size, x = len(series), series - series.mean()
    run = max(5, int(math.log10(size)))
    widest = min(math.ceil(math.sqrt(size)) + run, size - 2)
    lags = np.arange(widest + 1)
    products = np.array([x[lag:] @ x[: size - lag] for lag in lags])
    if widest < run or not products[0] > 0:
        return 1.0
    # Each correlation is scaled by the two stretches of the series that it compares.
    early, late = np.cumsum(x**2)[size - 2 - lags], np.cumsum(x[::-1] ** 2)[size - 2 - lags]
    small = np.abs(products) < 2 * math.sqrt(math.log10(size) / size) * np.sqrt(early * late)
    quiet = np.flatnonzero(sliding_window_view(small[:-1], run).all(axis=1))
    width = min(2 * max(int(quiet[0]), 1), widest) if quiet.size else widest
    weighted = np.clip(2 * (1 - lags / width), 0, 1) * products
    spread, total = 2 * float(lags @ weighted), 2 * float(weighted.sum()) - float(products[0])
    longest = math.ceil(min(3 * math.sqrt(size), size / 3))
    return min((1.5 * size * (spread / total) ** 2) ** (1 / 3), longest) if total else longest
