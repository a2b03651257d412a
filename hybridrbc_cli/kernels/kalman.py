"""The Kalman filter in lanes, as loops over any size of system. `unrolled` is for small ones.

The system gives the observations and the next state together:

    (y(t), x(t)) = intercept + M x(t-1) + noise,        noise ~ N(0, W)

A period forms their joint covariance and then conditions on one series at a time. That needs no
matrix inverse, and a missing value just skips its turn.
"""

from __future__ import annotations

import math

from hybridrbc_cli.kernels.cache import inner
from hybridrbc_cli.kernels.elementary import log
from hybridrbc_cli.kernels.lanes import Block, address_of, call_address, splat, where
from hybridrbc_cli.kernels.linalg import copy, take
from hybridrbc_cli.kernels.operations import Floats, Integers

_LOG_2 = math.log(2.0)


@inner
def run_filter(sizes: Integers, inputs: Block, outputs: Block, data: Floats, free: Block) -> None:
    """Inputs (intercept, M, W, mean, covariance). Outputs (mean, covariance, least, deviance).

    `least` is each series' smallest forecast error variance, and the deviance is the sum of
    log(variance) + error^2 / variance. `sizes` is (series, states, periods, offset in `data`,
    address of an unrolled filter or 0), then M's non-zero columns in compressed-row form.
    """
    series, states, periods, offset = sizes[0], sizes[1], sizes[2], sizes[3]
    rows = series + states
    if sizes[4]:
        observations = data[offset:].ctypes.data
        call_address(sizes[4], (address_of(inputs), address_of(outputs), observations, periods))
        last = states + states * states + series
        outputs[last] += log(outputs[last + 1]) + _LOG_2 * outputs[last + 2]
        return
    row_start, columns = sizes[5 : 6 + rows], sizes[6 + rows :]
    intercept, inputs = take(inputs, rows, 1)
    loading, inputs = take(inputs, rows, states)
    noise, inputs = take(inputs, rows, rows)
    mean, outputs = take(outputs, states, 1)
    covariance, outputs = take(outputs, states, states)
    least, outputs = take(outputs, series, 1)
    expected, free = take(free, rows, 1)
    joint, free = take(free, rows, rows)
    spread, free = take(free, states, 1)

    first_mean, inputs = take(inputs, states, 1)
    first_covariance, inputs = take(inputs, states, states)
    copy(mean, first_mean, states, 1)
    copy(covariance, first_covariance, states, states)
    for k in range(series):
        least[k] = math.inf
    deviance = splat(0.0)

    for t in range(periods):
        for i in range(rows):
            used = columns[row_start[i] : row_start[i + 1]]
            total = intercept[i]
            for k in used:
                total += loading[i, k] * mean[k]
            expected[i] = total
            for j in range(states):
                total = splat(0.0)
                for k in used:
                    total += loading[i, k] * covariance[j, k]
                spread[j] = total
            for j in range(i + 1):
                total = noise[i, j]
                for at in range(row_start[j], row_start[j + 1]):
                    total += loading[j, columns[at]] * spread[columns[at]]
                joint[i, j] = total
        for k in range(series):
            value = data[offset + t * series + k]
            if math.isnan(value):
                continue
            variance, error = joint[k, k], value - expected[k]
            precision = 1.0 / variance
            least[k] = where(variance >= least[k], least[k], variance)
            deviance += log(variance) + error * error * precision
            for i in range(k + 1, rows):
                gain = joint[i, k] * precision
                expected[i] += gain * error
                for j in range(k + 1, i + 1):
                    joint[i, j] -= gain * joint[j, k]
        for i in range(states):
            mean[i] = expected[series + i]
            for j in range(i + 1):
                covariance[i, j] = joint[series + i, series + j]
                covariance[j, i] = covariance[i, j]
    outputs[0] = deviance
