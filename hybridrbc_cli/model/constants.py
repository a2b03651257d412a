"""A model's constants: parameters, definitions and calibration targets, and its conditions."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from hybridrbc_cli.kernels.graph import Scalar, less
from hybridrbc_cli.model.conditions import Conditions, is_finite
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.targets import TargetBlock, TargetOrder, solve_block
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.expression import Reference
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.syntax import Span

_MAY_BRANCH = re.compile(r"select|[&|]")


def compute_constants(
    model: ModelSpec,
    order: TargetOrder,
    parameters: Mapping[str, Scalar],
    near: Mapping[str, Scalar] | None,
) -> dict[str, Scalar]:
    """All but those that `order` defers. `near` has the constants at other values."""
    constants = {  # Python's floats, since NumPy's warn of a NaN
        name: float(x) if isinstance(x, float) else x
        for name, x in parameters.items()
        if name not in order.deferred
    }
    for step in order.steps:
        if isinstance(step, TargetBlock):
            constants |= solve_block(model, step, constants, near)
        else:
            constants[step] = value_of(model.definitions[step], constants)
    return constants


def check_constants(
    model: ModelSpec, constants: Mapping[str, Scalar], conditions: Conditions
) -> None:
    """The model's `conditions` must hold, and the constants must be numbers, of those given."""
    for label, condition in model.conditions.items():
        if all(use.name in constants for use in condition.references()):
            truth = less(0.0, abs(value_of(condition, constants)))
            conditions.require(truth, functools.partial(_unmet, model, label))
    spared = only_in_branches(model)
    for name in (name for name in model.targets if name in constants and name not in spared):
        conditions.require(is_finite(constants[name]), functools.partial(_missed, model, name))
    for name, definition in model.definitions.items():
        if name in constants and name not in spared:
            conditions.finite(constants[name], definition)


def _unmet(model: ModelSpec, label: str) -> ModelError:
    cause = f"the condition '{label}' does not hold at these values"
    return ModelError(cause, model.where("conditions", label), "", str(model.conditions[label]))


def _missed(model: ModelSpec, name: str) -> ModelError:
    return ModelError(
        f"no value of '{name}' was found that meets its target",
        model.where("targets", name),
        f"Check the parameter values. The search starts from the value of '{name}' itself.",
        str(model.targets[name]),
    )


def only_in_branches(model: ModelSpec) -> set[str]:
    """The definitions, targets and helpers that matter only if a select takes their branch.

    Where it does not, they need not be numbers. Where it does, what uses them is checked.
    """
    steps = model.definitions | model.steady_state
    if not any(_MAY_BRANCH.search(x.text) for x in (*model.sides(), *steps.values())):
        return set()
    scope = _Unguarded(model.series)
    used, needed = set[str](), set(model.variables)
    for expression in (*model.sides(), *model.shocks.values()):
        used.update(use.name for use in expression.references(scope.series))
        needed |= expression.evaluate(scope)
    for expression in (*model.target_sides(), *model.conditions.values()):  # these check themselves
        used.update(use.name for use in expression.references(scope.series))
    for name, expression in reversed(steps.items()):
        if name in needed or name not in used:
            needed |= expression.evaluate(scope)
        used.update(use.name for use in expression.references(scope.series))
    return used - needed


@dataclass(frozen=True)
class _Unguarded:
    """The scope in which an expression evaluates to the names whose NaN would be its own."""

    series: Collection[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> set[str]:
        return set()

    def lookup(self, reference: Reference) -> set[str]:
        return {reference.name}

    def apply(self, operation: str, arguments: list[set[str]], span: Span) -> set[str]:
        if operation == "equal":  # x != x asks whether x is a number
            return set()
        return arguments[0] if operation == "gate" else arguments[0] | arguments[-1]
