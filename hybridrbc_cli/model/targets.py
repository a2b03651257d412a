"""Calibration targets: parameters that are solved for, at every set of values of the others.

Targets in parameters alone are solved in small blocks, by Newton's method, before the steady state.
Those that involve variables join the steady state's own search.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels import routines, twins
from hybridrbc_cli.kernels.graph import Array, Scalar, apply, array, graph_of, less, total
from hybridrbc_cli.model.duals import Dual, DualScope, combine
from hybridrbc_cli.model.equations import TOLERANCE
from hybridrbc_cli.spec.expression import Expression, parse_expression
from hybridrbc_cli.spec.model_file import ModelSpec

_LEAST_SIZE = 1e-3  # a root near zero is judged as if it were of this size
_FURTHER_STARTS = (1.0, 0.5, 2.0)  # as multiples of the parameters' own values


@dataclass(frozen=True)
class TargetBlock:
    """`names` are solved for together. `steps` are the definitions between them and their targets,
    and `inputs` are the other constants that those use."""

    names: list[str]
    steps: list[str]
    inputs: list[str]


@dataclass(frozen=True)
class TargetOrder:
    """`steps` has each definition and block after all that it needs. The `deferred` targets and
    definitions depend on the steady state."""

    steps: list[str | TargetBlock]
    deferred: list[str]

    @classmethod
    def of(cls, model: ModelSpec) -> TargetOrder:
        if not model.targets:
            return cls(list(model.definitions), [])
        uses = {name: _names(model, form) for name, form in model.definitions.items()}
        uses |= {name: _names(model, x.left, x.right) for name, x in model.targets.items()}
        needs = _solved_for_first(model, uses)
        deferred = [name for name in uses if not needs[name].isdisjoint(model.variables)]
        waiting = [name for name in model.definitions if needs[name].isdisjoint(model.variables)]
        steps, solved = list[str | TargetBlock](), set[str]()
        for name in sorted(model.targets, key=lambda name: len(needs[name])):
            if name in solved or name in deferred:
                continue
            steps += [step for step in waiting if needs[step] <= solved]
            waiting = [step for step in waiting if not needs[step] <= solved]
            names = [other for other in model.targets if other in needs[name] - solved]
            used = set[str]().union(*(uses[other] for other in names))
            for step in (step for step in reversed(waiting) if step in used):
                used |= uses[step]
            between = [step for step in waiting if step in used]
            steps.append(TargetBlock(names, between, sorted(used.difference(names, between))))
            solved.update(names)
        return cls([*steps, *waiting], deferred)


def _names(model: ModelSpec, *expressions: Expression) -> set[str]:
    return {use.name for x in expressions for use in x.references(model.series)}


def _solved_for_first(model: ModelSpec, uses: Mapping[str, set[str]]) -> dict[str, set[str]]:
    """For each definition and target, the targets and variables that it needs, at any remove."""
    needs = {name: {name} for name in (*model.variables, *model.targets)}
    needs |= {name: set() for name in model.definitions}
    count = 0
    while count != (count := sum(map(len, needs.values()))):
        for name, used in uses.items():
            needs[name].update(*(needs[other] for other in used if other in needs))
    return needs


def solve_block(
    model: ModelSpec,
    block: TargetBlock,
    constants: Mapping[str, Scalar],
    near: Mapping[str, Scalar] | None,
) -> dict[str, Scalar]:
    """The parameters that meet their targets, or NaN. The search starts from the values `near`."""
    inputs, in_logs = {name: constants[name] for name in block.inputs}, [False] * len(block.names)

    def table(point: Sequence[Scalar] | Array) -> Array:
        return _table(model, block, inputs, list(point))

    own = np.array([constants[name] for name in block.names])
    starts = [array([near[name] for name in block.names])] if near else []
    starts += [own * factor for factor in _FURTHER_STARTS]
    if graph := graph_of(inputs.values()):
        root, found = routines.record_root(graph, table, array(starts), in_logs)
    else:
        attempts = (twins.find_root(table, start, np.array(in_logs)) for start in starts)
        root, found = next(((x.tolist(), 1.0) for x, met in attempts if met), (own.tolist(), 0.0))
    for *_, residual, scale in table(root):
        found = found * less(abs(residual), TOLERANCE * scale)
    failure = apply("gate", 1.0 - found, math.nan)
    return {name: x + failure for name, x in zip(block.names, root, strict=True)}


def _table(
    model: ModelSpec, block: TargetBlock, inputs: Mapping[str, Scalar], point: list[Scalar]
) -> Array:
    """Target x (slope in each parameter, residual, scale)."""
    point = [float(x) if isinstance(x, float) else x for x in point]  # NumPy's own floats warn
    known = {name: Dual(point[j], {j: 1.0}) for j, name in enumerate(block.names)}
    scope, rows = DualScope(inputs, (), lambda name, _: known[name]), []
    for name in block.steps:
        known[name] = model.definitions[name].evaluate(scope)
    for name in block.names:
        target = model.targets[name]
        left, right = target.left.evaluate(scope), target.right.evaluate(scope)
        residual = combine("subtract", left, right)
        slopes = [residual.slopes.get(j, 0.0) for j in range(len(point))]
        reach = total(abs(d) * (abs(x) + _LEAST_SIZE) for d, x in zip(slopes, point, strict=True))
        rows.append([*slopes, residual.value, abs(left.value) + abs(right.value) + reach + 1e-300])
    return array(rows)


def with_targets_posed(
    model: ModelSpec, deferred: Collection[str], parameters: Mapping[str, Scalar]
) -> ModelSpec:
    """The model whose steady state solves for the `deferred` names too, as more variables."""
    freed = [name for name in deferred if name in model.parameters]
    following = {name: form for name, form in model.definitions.items() if name in deferred}
    starts = {name: parse_expression(repr(parameters[name])) for name in freed}
    targets = {f"target for {name}": x for name, x in model.targets.items() if name in deferred}
    return model.model_copy(
        update={
            "variables": [*model.variables, *freed, *following],
            "logs": list(model.in_logs),
            "equations": model.equations | targets,
            "steady_state": following | model.steady_state,
            "guess": starts | following | model.guess,
        }
    )
