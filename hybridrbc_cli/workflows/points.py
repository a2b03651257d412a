"""The values at which `check` and `solve` take a model: the spec's, or where Dynare starts."""

from __future__ import annotations

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.dynare.mode_file import mode_file_values
from hybridrbc_cli.spec.dynare.setup import Point
from hybridrbc_cli.spec.schema import Spec


def moved_to(point: Point, spec: Spec) -> tuple[Spec, dict[str, float]]:
    """The spec with the point's parameters, and the point's values by quantity."""
    if point is Point.SPEC:
        return spec, {}
    spec.check_unobstructed()
    if spec.dynare is None:
        remedy = "Leave it out, and give values with --set."
        raise InputError("--initial-values is for a model in a .mod file", spec.where(), remedy)
    start = spec.dynare.initial if point is Point.INITIAL else mode_file_values(spec.dynare)
    values = spec.dynare.applying(start)
    parameters = {name: x for name, x in values.items() if name in spec.theory.parameters}
    return spec.model_copy(update={"parameters": spec.parameters | parameters}), values


def points_to_try(spec: Spec, initial_values: bool) -> list[Point]:
    """The one that was asked for, and then those at which Dynare might start instead."""
    asked = Point.INITIAL if initial_values else Point.SPEC
    if spec.dynare is None or (spec.parameters and not initial_values):
        return [asked]
    modes = [Point.MODE_FILE] if spec.dynare.mode_file else []
    return [*dict.fromkeys([asked, Point.INITIAL, *modes])]
