"""The stable solution of a recorded linear model, by its triangular blocks.

Each variable is matched to an equation, and the strongly connected blocks are solved in turn. With
u(t) for the terms that come from earlier blocks and the shocks, a block's own solution is

    y(t) = P s(t-1) + V E g(t+1) + Q u(t),

where g is the part of its forward-looking f that its own lags s do not explain. If x(t) = T x(t-1)
are the earlier states, and D holds the loadings of Q u(t) on x(t-1), then g(t) = X x(t-1) with

    X = D_f + V_f X T.

A block with too many stable roots can be pinned down by a later one with too few, as inflation is
by explosive debt. So a block with leads of its own is joined to every later one with lags of its
own. Then the model has one stable solution exactly when each block has: one with too few stable
roots follows only blocks without leads, which have none to spare.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.elimination import without_columns
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Scalar,
    divide,
    dot,
    is_nonzero,
    less,
    zeros,
)
from hybridrbc_cli.kernels.linear_model import LinearModel
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.routines import record_solution
from hybridrbc_cli.kernels.sparsity import Booleans, closure, matching, triangular_blocks
from hybridrbc_cli.kernels.sylvester import sylvester

_LEAST_STATIC = 8  # variables, below which eliminating them saves less than it costs


@dataclass(frozen=True)
class BlockSolution:
    """It is the one stable solution if `solved` is 1 and all of both lists' matrices are stable,
    where a P_s may also have roots on the unit circle.

    `rules` is variable x (lag, then shock). Only the wanted rows and those of the states that they
    depend on can be read.
    """

    rules: Array
    solved: Scalar
    backward: list[Array]  # each block's P_s
    forward: list[Array]  # its V_f
    likely_backward: list[Floats]  # and its P_s at the likely values


@dataclass(frozen=True)
class LikelyModel:
    """The model at likely values, and its P there. They steer the work, but not its result."""

    matrix: Floats
    policy: Floats


def solve_by_blocks(
    graph: Graph, model: LinearModel, wanted: Sequence[int], reference: LikelyModel
) -> BlockSolution:
    n, lags, dated = len(model.matrix), len(model.states), model.dated
    pattern = is_nonzero(model.matrix)
    equation, depends = _dependence(model, pattern)
    needed = np.asarray(depends[list(wanted)].any(axis=0))
    inside = depends & depends.T
    passed_on = np.asarray((pattern[equation, :n] & ~inside)[needed].any(axis=0))
    passed_on[np.r_[wanted, dated[n:]].astype(int)] = True

    rules = zeros(n, pattern.shape[1] - n - len(model.forward))
    backward, forward, likely_backward = [], [], []
    solved: Scalar = 1.0
    for own in triangular_blocks(depends):
        rows = equation[own]
        used = np.asarray(pattern[rows].any(axis=0))
        used[own] = True
        is_own = np.isin(np.arange(len(used)), np.flatnonzero(inside[own[0], dated]))
        given = np.flatnonzero(used & ~is_own & needed[own[0]])
        columns = np.flatnonzero(used & is_own)
        own_lags = columns[(columns >= n) & (columns < n + lags)] - n
        own_leads = columns[columns >= n + lags] - n - lags
        states, ahead = model.states[own_lags], model.forward[own_leads]
        entries = np.ix_(rows, np.r_[columns, given])
        block = LinearModel(model.matrix[entries], *(own.searchsorted(x) for x in (states, ahead)))
        likely = LikelyModel(reference.matrix[entries], reference.policy[np.ix_(own, own_lags)])
        kept, found, flag = _solve_block(graph, block, ~passed_on[own], likely)
        kept = own[kept]
        policy, news, impact = np.split(found, [len(states), len(states) + len(ahead)], axis=1)
        at_states, at_ahead = kept.searchsorted(states), kept.searchsorted(ahead)
        backward.append(policy[at_states])
        forward.append(news[at_ahead])
        likely_backward.append(likely.policy[block.states])
        solved = solved * flag
        if not needed[own[0]]:
            continue
        direct = dot(impact, _given_terms(model, rules, given))
        if len(ahead):
            earlier = states_behind(model, rules, direct[at_ahead])
            motion = rules[model.states[earlier]]
            expected, flag = sylvester(
                graph, news[at_ahead], direct[np.ix_(at_ahead, earlier)], motion[:, earlier]
            )
            direct, solved = direct + dot(news, dot(expected, motion)), solved * flag
        rules[kept] = direct
        rules[np.ix_(kept, own_lags)] = policy
    return BlockSolution(rules, solved, backward, forward, likely_backward)


def states_behind(model: LinearModel, rules: Array, rows: Array) -> Integers:
    """The lags that some `rows` of rules depend on, at once or by way of other lags."""
    lags = len(model.states)
    depends = closure(is_nonzero(rules[model.states, :lags]))
    return np.flatnonzero(depends[is_nonzero(rows[:, :lags]).any(axis=0)].any(axis=0))


def _dependence(model: LinearModel, pattern: Booleans) -> tuple[Integers, Booleans]:
    """Each variable's equation, and which variables its rule may depend on, by any path."""
    n, lags = len(pattern), len(model.states)
    lagged, led = np.zeros((2, n, n), dtype=bool)
    lagged[:, model.states] = pattern[:, n : n + lags]
    led[:, model.forward] = pattern[:, n + lags : len(model.dated)]
    uses = pattern[:, :n] | lagged | led
    equation = matching(uses)
    if (equation < 0).any():  # singular at every value, as solving it whole will find
        return np.arange(n), np.ones((n, n), dtype=bool)
    depends = closure(uses[equation])
    inside = depends & depends.T
    has_lag, has_lead = ((inside & dates[equation]).any(axis=1) for dates in (lagged, led))
    return equation, closure(depends | (depends.T & np.outer(has_lead, has_lag)))


def _solve_block(
    graph: Graph, block: LinearModel, static: Booleans, reference: LikelyModel
) -> tuple[Integers, Array, Scalar]:
    """The variables that have rules, their [P | V | Q], and 1 if it was found.

    Those that are `static` have no lag or lead, and may be left out.
    """
    n, matrix = len(block.matrix), block.matrix
    if not len(block.forward) and (recursive := _by_substitution(matrix)):
        return np.arange(n), *recursive
    kept = np.arange(n)
    if static.sum() >= _LEAST_STATIC and not static.all():
        going, measured = np.flatnonzero(static).tolist(), len(block.dated)
        matrix, columns = without_columns(graph, matrix, reference.matrix, going, measured)
        kept = np.array(columns[: len(matrix)])
    # An exact solution at other values may solve the equations here too, but explosively.
    generic = np.random.default_rng(0).uniform(0.05, 0.15, (len(block.forward), len(block.states)))
    known = reference.policy[block.forward]
    trial = known * (1 + 0.1 * generic) + 0.01 * generic if known.any() else generic
    states, forward = (kept.searchsorted(x).tolist() for x in (block.states, block.forward))
    return kept, *record_solution(graph, matrix, states, forward, trial)


def _by_substitution(matrix: Array) -> tuple[Array, Scalar] | None:
    """-C^-1 [L | B], if the equations give one variable after another, and 1 if C is regular."""
    n = len(matrix)
    pattern = is_nonzero(matrix[:, :n])
    equation = matching(pattern)
    if (equation < 0).any() or len(order := triangular_blocks(pattern[equation])) < n:
        return None
    rules = zeros(n, matrix.shape[1] - n)
    regular: Scalar = 1.0
    for (i,) in order:
        row = matrix[equation[i]]
        rest = row[n:] + dot(row[None, :n], rules)[0]
        used = is_nonzero(rest)
        rules[i, used] = [divide(x, -row[i]) for x in rest[used]]
        regular = regular * less(0.0, abs(row[i]))
    return rules, regular


def _given_terms(model: LinearModel, rules: Array, columns: Integers) -> Array:
    """The rule of the term in each of these columns of [C | L | H | B]."""
    n, lags, leads = len(rules), len(model.states), len(model.forward)
    terms = zeros(len(columns), rules.shape[1])
    for i, column in enumerate(columns):
        if column < n:
            terms[i] = rules[column]
        elif column < n + lags:
            terms[i, column - n] = 1.0
        elif column < n + lags + leads:
            terms[i] = dot(rules[None, model.dated[column], :lags], rules[model.states])[0]
        else:
            terms[i, column - n - leads] = 1.0
    return terms
