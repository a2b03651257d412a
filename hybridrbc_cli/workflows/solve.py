"""`solve`: a model's steady state, rules, moments and responses."""

from __future__ import annotations

from collections.abc import Sequence

from hybridrbc_cli.model import solution
from hybridrbc_cli.model.moments import impulse_responses, moments
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.solve import Solved
from hybridrbc_cli.results.steady_state import steady_state_warnings
from hybridrbc_cli.spec.dynare.setup import Point
from hybridrbc_cli.workflows.arguments import HORIZON, SolveHorizon
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.points import moved_to


def solve(
    source: str,
    *,
    horizon: SolveHorizon = HORIZON,
    settings: Sequence[str] = (),
    initial_values: bool = False,
    monitor: Monitor,
) -> Solved:
    spec, _ = moved_to(Point.INITIAL if initial_values else Point.SPEC, load_spec(source, settings))
    solved = solution.solve(spec.theory, spec.parameter_values)
    implied = moments(solved, max(horizon, 1)), impulse_responses(solved, horizon)
    warnings = [Idle.LATER_REGIMES()] if any(change.parameters for change in spec.breaks) else []
    warnings += steady_state_warnings(spec.theory, solved)
    return Solved(spec.theory, solved, *implied, warnings=warnings)
