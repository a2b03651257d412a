"""The Kalman filter in reverse: the derivatives of a run's results in its system and first state.

A period takes the state's (m, P) to the joint distribution of (y, x), and conditions that on the
series. With F for the series' block of S, K for the gain and B = [-K, I],

    a = c + M m,        S = M P M' + W,        u = F^-1 (y - a),
    m+ = B a + K y,     P+ = B S B',           deviance += log det F + u' F u.

A bar marks the derivative of one function of the results. Let w be that in the deviance, or 0 in
the presample, and pad u and F^-1 with zeros for the states and for missing series. Then

    a_bar = B' m+_bar - 2 w u,
    S_bar = B' P+_bar B + the symmetric part of B' m+_bar u' + w (F^-1 - u u'),

    c_bar += a_bar,        W_bar += S_bar,        M_bar += a_bar m' + 2 S_bar M P,
    m_bar = M' a_bar,      P_bar = M' S_bar M.

The kernel filters forward, keeping each period's m, P, K, F^-1 and u, and then runs back. It serves
whichever filter gave the results, since all compute the same function.
"""

from __future__ import annotations

import math

from hybridrbc_cli.kernels.cache import callback, inner
from hybridrbc_cli.kernels.filters.compiled import SIGNATURE, split_inputs
from hybridrbc_cli.kernels.filters.protocol import FilterRun
from hybridrbc_cli.kernels.filters.sparse import cover_of, load, predict
from hybridrbc_cli.kernels.graph import Array, Routine, Scalar, flatten
from hybridrbc_cli.kernels.lanes import Block, Lanes, corner, splat, transposed, view
from hybridrbc_cli.kernels.layout import Stage
from hybridrbc_cli.kernels.linalg import (
    add_product,
    copy,
    mirror,
    product,
    subtract_lower_product,
    take,
)
from hybridrbc_cli.kernels.operations import Floats, Integers

_MOST_HISTORY = 1 << 22  # cells, which are 130 MB in four lanes


def takes(run: FilterRun) -> bool:
    return not run.pattern.lagged_series and _history(run) <= _MOST_HISTORY


def record_score(run: FilterRun, mean_bar: Array, covariance_bar: Array, weight: Scalar) -> Array:
    """The bars of (c, M, W, m, P), flat, from those of the last state and of the deviance.

    That of M is only right where M is not the constant zero.
    """
    assert run.graph is not None
    (periods, series), states = run.data.shape, len(run.mean)
    system = flatten(*run.kalman_inputs)
    routine = Routine(
        Stage.CALL,
        [*system, *flatten(mean_bar, covariance_bar), weight],
        [series, states, periods, run.presample, *cover_of(run).listing],
        _history(run) + 5 * (series + states + 1) ** 2,
        address=callback(_score, SIGNATURE, counts_references=False).address,
        data=run.data,
    )
    return routine.record(run.graph, len(system))


def _history(run: FilterRun) -> int:
    (periods, series), states = run.data.shape, len(run.mean)
    return (periods + 1) * ((states + 1) * states + (series + states + 1) * series)


def _score(sizes: Integers, inputs: Block, outputs: Block, data: Floats, free: Block) -> None:
    """`sizes` is (series, states, periods, presample), then the cover of M."""
    series, states, periods, presample, cover = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4:]
    rows = series + states
    intercept, loading, noise, first_mean, first, seeds = split_inputs(inputs, rows, states)
    intercept_bar, loading_bar, noise_bar, mean_bar, first_bar, _ = split_inputs(
        outputs, rows, states
    )
    before, free = take(free, (periods + 1) * (states + 1), states)  # [P; m'] of each period
    learnt, free = take(free, periods * (rows + 1), series)  # and its [F^-1; K; u']
    joint, free = take(free, rows, rows + 1)  # [S | a], and then its bar
    carried, free = take(free, states, rows + 1)
    of_states, expected = corner(joint, series, series), corner(joint, 0, rows)

    copy(before, first, states, states)
    copy(corner(before, states, 0), view(first_mean, 0, states), 1, states)
    for t in range(periods):
        state, after = (
            corner(before, t * (states + 1), 0),
            corner(before, (t + 1) * (states + 1), 0),
        )
        predict(joint, loading, cover, state, noise, view(carried, 0, states), rows, states)
        load(expected, loading, cover, view(state, states * states, 1), 1)
        for i in range(rows):
            expected[i, 0] += intercept[i]
        gains = corner(learnt, t * (rows + 1), 0)
        _observe(after, gains, joint, data[t * series :], series, states, free)

    for i in range(rows * (1 + states + rows)):
        outputs[i] = 0.0
    last_mean, seeds = take(seeds, states, 1)
    last, weight = take(seeds, states, states)
    copy(of_states, last, states, states)
    copy(corner(expected, series, 0), last_mean, states, 1)
    for t in range(periods - 1, -1, -1):
        gains = corner(learnt, t * (rows + 1), 0)
        _unobserve(joint, gains, weight[0] * (1.0 if t >= presample else 0.0), series, states)
        for i in range(rows):
            intercept_bar[i] += expected[i, 0]
            for j in range(i + 1):
                noise_bar[i, j] += joint[i, j]
        _unpredict(loading_bar, joint, loading, cover, corner(before, t * (states + 1), 0), rows,
                   states, carried, free)  # fmt: skip
    mirror(noise_bar, rows)
    copy(mean_bar, corner(expected, series, 0), states, 1)
    copy(first_bar, of_states, states, states)


@inner
def _observe(
    after: Block, gains: Block, joint: Block, values: Floats, series: int, states: int, free: Block
) -> None:
    """From [S | a], fill `after` with [P+; m+'] and `gains` with [F^-1; K; u'].

    F is inverted by Gauss-Jordan sweeps, of which a missing series skips its own.
    """
    rows = series + states
    inverse, gain, scaled = gains, corner(gains, series, 0), corner(gains, rows, 0)
    errors, column = take(free, 1, series)
    for i in range(series):
        errors[i] = splat(0.0) if math.isnan(values[i]) else values[i] - joint[i, rows]
        for j in range(i + 1):
            seen = not (math.isnan(values[i]) or math.isnan(values[j]))
            inverse[i, j] = inverse[j, i] = joint[i, j] if seen else splat(0.0)
    for k in range(series):
        if math.isnan(values[k]):
            continue
        precision = 1.0 / inverse[k, k]
        for i in range(series):
            column[i], inverse[i, k] = inverse[i, k], splat(1.0 if i == k else 0.0)
            inverse[k, i] *= precision
        for i in range(series):
            if i != k:
                for j in range(series):
                    inverse[i, j] -= column[i] * inverse[k, j]
    overlap = corner(joint, series, 0)
    product(gain, overlap, inverse, states, series, series)
    product(scaled, errors, inverse, 1, series, series)
    copy(after, corner(joint, series, series), states, states)
    subtract_lower_product(after, gain, transposed(overlap), states, series, states)
    mirror(after, states)
    for i in range(states):
        after[states, i] = joint[series + i, rows]
    add_product(corner(after, states, 0), scaled, transposed(overlap), 1, series, states)


@inner
def _unobserve(joint: Block, gains: Block, weight: Lanes, series: int, states: int) -> None:
    """Complete [S_bar | a_bar], whose states' part is [P+_bar | m+_bar]."""
    rows = series + states
    gain, scaled = corner(gains, series, 0), corner(gains, rows, 0)
    below, beside = corner(joint, series, 0), corner(joint, 0, series)
    product(beside, transposed(gain), corner(joint, series, series), series, states, states + 1)
    product(joint, beside, gain, series, states, series)
    for k in range(series):
        half = 0.5 * scaled[k]
        for i in range(states):
            below[i, k] = beside[k, i] = half * below[i, rows] - beside[k, i]
        for j in range(k + 1):
            mixed = joint[k, rows] * scaled[j] + joint[j, rows] * scaled[k]
            own = weight * (gains[k, j] - scaled[k] * scaled[j])
            joint[k, j] = joint[j, k] = joint[k, j] - 0.5 * mixed + own
    for k in range(series):
        joint[k, rows] = -joint[k, rows] - 2.0 * weight * scaled[k]


@inner
def _unpredict(
    loading_bar: Block, joint: Block, loading: Block, cover: Integers, state: Block, rows: int,
    states: int, carried: Block, free: Block,
) -> None:  # fmt: skip
    """Add a period's term to M_bar, and put [P_bar | m_bar] in the states' part of `joint`."""
    series, singles = rows - states, 1 + 4 * cover[0]
    _load_transposed(carried, loading, cover, joint, states, rows + 1)  # M' [S_bar | a_bar]
    spread, _ = take(free, rows, states + 1)  # [2 S_bar M | a_bar]
    for i in range(rows):
        for j in range(states):
            spread[i, j] = 2.0 * carried[j, i]
        spread[i, states] = joint[i, rows]
    for at in range(1, singles, 4):
        top, left = cover[at], cover[at + 2]
        height, width = cover[at + 1] - top, cover[at + 3] - left
        panel, own = corner(loading_bar, top, left), corner(spread, top, 0)
        add_product(panel, own, corner(state, 0, left), height, states + 1, width)
    for at in range(singles, len(cover), 2):
        i, k = cover[at], cover[at + 1]
        term = splat(0.0)
        for j in range(states + 1):
            term += spread[i, j] * state[j, k]
        loading_bar[i, k] += term
    earlier = corner(joint, series, series)
    _load_transposed(earlier, loading, cover, spread, states, states)
    for i in range(states):
        earlier[i, states] = carried[i, rows]
        for j in range(i + 1):
            earlier[i, j] = earlier[j, i] = 0.5 * earlier[i, j]


@inner
def _load_transposed(
    out: Block, loading: Block, cover: Integers, right: Block, states: int, columns: int
) -> None:
    """out = M' right, where right is row x columns."""
    singles = 1 + 4 * cover[0]
    for i in range(states):
        for j in range(columns):
            out[i, j] = 0.0
    for at in range(1, singles, 4):
        top, left = cover[at], cover[at + 2]
        height, width = cover[at + 1] - top, cover[at + 3] - left
        panel = transposed(corner(loading, top, left))
        add_product(corner(out, left, 0), panel, corner(right, top, 0), width, height, columns)
    for at in range(singles, len(cover), 2):
        i, k = cover[at], cover[at + 1]
        entry = loading[i, k]
        for j in range(columns):
            out[k, j] += entry * right[i, j]
