"""Warnings about the point at which a model is linearised."""

from __future__ import annotations

from collections.abc import Iterator

from hybridrbc_cli.model.kinks import kinked_equations
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.results.remarks import Remark, RemarkKind
from hybridrbc_cli.spec.model_file import ModelSpec


class SteadyRemark(RemarkKind):
    KINK = (
        "The steady state is exactly on the edge of a comparison in the equations {labels:'}. The "
        "solution takes one side as if it always held, though any shock may cross to the other."
    )
    OPEN = (
        "The equations leave the steady state of {names} open. Of those that solve them, the "
        "nearest to the starting values is used. To choose another, give a closed form or a target."
    )
    UNSETTLED = (
        "The search for the steady state did not settle on {names}: the equations nearly hold, but "
        "further steps would go on. Such a variable may have none, like the log of a level that is "
        "0, and its figures mean nothing."
    )
    INEXACT = (
        "The given steady state misses {count:#equation}, '{label}' by the most: {miss:.2g}. As in "
        "Dynare, the model is linearised there all the same, and what is missed is left out."
    )


def steady_state_warnings(model: ModelSpec, solution: Solution | None) -> Iterator[Remark]:
    """Of a solution at plain values."""
    if solution is None:
        return
    steady = solution.steady
    values = steady.constants | steady.levels
    if labels := kinked_equations(model, values):
        yield SteadyRemark.KINK(labels=labels)
    if names := steady.arbitrary:
        yield SteadyRemark.OPEN(names=names)
    if names := steady.unsettled:
        yield SteadyRemark.UNSETTLED(names=names)
    if misses := steady.misses:
        label = max(misses, key=lambda label: abs(misses[label]))
        yield SteadyRemark.INEXACT(count=len(misses), label=label, miss=misses[label])
