"""The decision rules of a model whose values are recorded, and the conditions for them to hold.

The model is put in its form with the fewest lags and leads (`kernels/linear_model.py`), and solved
by blocks (`kernels/block_solution.py`). Every block is checked for a unique stable solution, but
only the rules that the caller needs are computed.

A block's roots must be inside the unit circle, unless it has unit roots at the likely values too.
Those are the model's own, such as that of a price level, and are no edge of the admissible region.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.block_solution import (
    BlockSolution,
    LikelyModel,
    solve_by_blocks,
    states_behind,
)
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Node,
    Scalar,
    apply,
    array,
    graph_of,
    is_nonzero,
    total,
)
from hybridrbc_cli.kernels.linear_model import (
    LinearModel,
    MatrixCover,
    compressed,
    compressed_policy,
)
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.stationary import is_stable, stability_margin
from hybridrbc_cli.kernels.unit_roots import longest_chain, rounding_reach
from hybridrbc_cli.model.conditions import Conditions, Margin, is_finite
from hybridrbc_cli.model.equations import Term
from hybridrbc_cli.model.timing import Timing
from hybridrbc_cli.problems import ModelError

Sums = dict[str, dict[Term, Scalar]]  # by name, the weight of each entry of the model's own timing


@dataclass(frozen=True)
class Needs:
    """The variables whose rules are read, and the lags that must stay in the state if it has them.

    With `any_state`, other lags may be summed or dropped. The state then means nothing at other
    values, so it cannot be carried across a break.
    """

    variables: Collection[str]
    lags: Collection[Term]
    any_state: bool


def record_rules(
    graph: Graph,
    timing: Timing,
    model: LinearModel,
    likely: tuple[LinearModel, Floats] | None,
    needs: Needs | None,
    conditions: Conditions,
    any_unit_root: bool,
) -> tuple[Timing, Array, Sums]:
    """Entry x (lag, then shock), the timing that names those entries and lags, and its sums.

    `likely` is the same model at plain values, and its policy. With no `needs`, all is needed.
    With `any_unit_root`, every block may have roots on the unit circle.
    """
    any_state = needs is not None and needs.any_state
    staying = [
        j for j, x in enumerate(timing.lags) if not needs or not any_state or x in needs.lags
    ]
    _, lagged, led, _ = model.parts
    covers = MatrixCover.of(lagged, staying), MatrixCover.of(led)
    shorter = compressed(model, *covers)
    sums = [(f"lagged terms of row {row}", 0) for row in np.flatnonzero(covers[0].rows)]
    terms = [*timing.entries, *sums]
    wanted = [
        i
        for (name, shift), i in timing.entries.items()
        if not needs or (shift == 0 and name in needs.variables)
    ]
    wanted = sorted({*wanted, *model.states[staying].tolist()})
    found = solve_by_blocks(graph, shorter, wanted, _reference(shorter, likely, covers))
    is_hopeless = _require_unique(model, found, conditions, any_unit_root)

    lags = np.arange(len(shorter.states))
    kept = states_behind(shorter, found.rules, found.rules[wanted]) if any_state else lags
    rows = sorted({*wanted, *shorter.states[kept].tolist()})
    own = Timing(
        {terms[row]: i for i, row in enumerate(rows)},
        timing.shocks,
        [(name, shift - 1) for name, shift in (terms[i] for i in shorter.states[kept])],
        [],
    )
    rules = np.delete(found.rules[rows], np.setdiff1d(lags, kept), axis=1)
    if is_hopeless:  # or constants would fail later checks at once, for a less telling reason
        rules = rules * conditions.defined
    weights = {
        term[0]: {x: -w for x, w in zip(timing.entries, row, strict=False) if w != 0}
        for term, row in zip(sums, shorter.matrix[len(timing.entries) :], strict=False)
        if term in own.entries
    }
    return own if needs else timing, array(rules), weights


def _reference(
    shorter: LinearModel,
    likely: tuple[LinearModel, Floats] | None,
    covers: tuple[MatrixCover, MatrixCover],
) -> LikelyModel:
    """With no likely values, arbitrary ones stand in for those that are recorded."""
    if likely:
        plain = compressed(likely[0], *covers)
        return LikelyModel(plain.matrix, compressed_policy(*likely, plain))
    generator, matrix = np.random.default_rng(0), shorter.matrix
    values = [generator.uniform(0.1, 0.3) if isinstance(x, Node) else x for x in matrix.flat]
    return LikelyModel(
        np.reshape(values, matrix.shape), np.zeros((len(matrix), len(shorter.states)))
    )


def _require_unique(
    model: LinearModel, found: BlockSolution, conditions: Conditions, any_unit_root: bool
) -> bool:
    """Whether a block with fixed values fails. The condition is recorded even so, which leaves
    the plain path to say why."""
    slopes = dict.fromkeys(model.matrix[is_nonzero(model.matrix)])
    finite, flags = is_finite(total(map(abs, slopes))), []
    backward, forward = [], []
    bounded: Scalar = 1.0
    for own, ahead, likely in zip(
        found.backward, found.forward, found.likely_backward, strict=True
    ):
        fixed = graph_of(own.flat) is None
        reach = _reach(array(own) if fixed else likely, any_unit_root and not fixed)
        forward.append(ahead * reach)
        if reach == 1:
            backward.append(own)
        else:  # a margin would be zero at every value
            bounded = bounded * is_stable(own * (1 / reach))
    for edge, matrices, given in (
        ("the model has a unit root", backward, bounded),
        ("the model's solution stops being unique", forward, 1.0),
    ):
        matrices = [matrix for matrix in matrices if matrix.size]
        flags.append(math.prod(map(is_stable, matrices), start=found.solved * given))
        conditions.require_inside(
            Margin(edge, stability_margin(*matrices) * given, apply("min", finite, flags[-1])),
            lambda: ModelError("the model has no unique stable solution"),
        )
    return 0.0 in flags


def _reach(likely: Floats, any_unit_root: bool) -> float:
    """The modulus below which a block's roots count as stable, given its P_s at likely values.

    It is beyond 1 if the block may have unit roots, and leaves room for rounding to split them.
    """
    repeats = longest_chain(likely) if np.isfinite(likely).all() else 0
    return 1 + rounding_reach(repeats) if repeats or (any_unit_root and likely.size) else 1.0
