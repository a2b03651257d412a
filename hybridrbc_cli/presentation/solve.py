"""What `solve` shows."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.equations import written
from hybridrbc_cli.model.moments import rounding_level, spreads
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.numbers import above_noise, fixed, significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.solve import Solved
from hybridrbc_cli.spec.model_file import ModelSpec

_SHOWN_PERIODS = (0, 1, 2, 4, 8, 12, 20, 40)
_FAR = 1e4


def describe(result: Solved) -> View:
    model, solution, stats = result.model, result.solution, result.moments
    names, responses, horizon = model.variables, result.responses, len(result.responses) - 1
    units = {name: "log" if name in model.in_logs else "level" for name in names}
    steady: list[list[Cell]] = [
        [name, units[name], significant(level, 7), significant(sd, 4), fixed(rho, 4)]  # type: ignore[arg-type]
        for (name, level), sd, rho in zip(
            solution.steady_state.items(), stats.sd, stats.autocorrelations[:, 0], strict=True
        )
    ]
    met: list[list[Cell]] = [[name, significant(x, 7)] for name, x in result.targets.items()]
    periods = sorted({*(period for period in _SHOWN_PERIODS if period < horizon), horizon})
    sizes = _sizes(solution)
    by_variable = functools.partial(_by_variable, names, np.minimum(sizes[: len(names)], 1.0))
    per_cause = np.r_[np.maximum(sizes[solution.timing.states], 1.0), np.ones(len(model.shocks))]
    rules_title = "Decision rules, in deviations from the steady state"
    tables = [
        Table(
            f"{model.name}: steady state and moments",
            ["variable", "deviations in", "steady state", "s.d.", "autocorrelation"],
            steady,
        ),
        *([Table("Set by their targets", ["parameter", "value"], met)] if met else []),
        by_variable(rules_title, result.causes, result.rules, per_cause),
    ]
    for j, shock in enumerate(model.shocks):
        title = f"Responses to one s.d. of {shock}, by periods after impact"
        table = by_variable(title, list(map(str, periods)), responses[periods, :, j].T)
        tables.append(replace(table, subjects=[shock]))
    forward = [written(*term) for term in solution.timing.leads]
    bound = "stable" if solution.is_stationary else "not explosive"
    notes = [
        f"Moduli of the roots: {listing((f'{x:.5g}' for x in result.moduli), 30) or 'none'}.",
        f"The solution is unique and {bound}, with {counted(len(forward), 'root')} outside the "
        f"unit circle for the forward-looking variables: {listing(forward) or 'none'}.",
    ]
    if drifting := result.nonstationary:
        notes.append(
            f"The model has {counted(len(solution.unit_roots), 'unit root')}. That "
            f"leaves {listing(drifting, 30)} with no s.d. or correlations: they need not return to "
            "the steady state."
        )
    draw = functools.partial(_draw, model, responses) if model.shocks else None
    return View(tables, notes, draw)


def _sizes(solution: Solution) -> Floats:
    """The scale of each entry: its unit in the solver, unless its s.d. is far from that."""
    sd = spreads(solution)
    return np.where(sd > 0, np.clip(solution.units, sd / _FAR, sd * _FAR), solution.units)


def _by_variable(
    names: list[str],
    units: Floats,
    title: str,
    columns: list[str],
    values: Floats,
    column_units: Floats | float = 1.0,
) -> Table:
    """What is only rounding error, given the units of its row and column, is shown as 0."""
    noise = rounding_level(np.abs(values).max(axis=0, initial=0.0)) / column_units
    rows: list[list[Cell]] = [
        [name, *(above_noise(x, e, 4) for x, e in zip(row, noise * unit, strict=True))]
        for name, unit, row in zip(names, units, values, strict=True)
    ]
    return Table(title, ["variable", *columns], rows, named_columns=True)


def _draw(model: ModelSpec, responses: Floats, figure: Figure) -> None:
    axes = plots.panels(figure, len(model.variables))
    for i, (name, axis) in enumerate(zip(model.variables, axes, strict=True)):
        logged = name in model.in_logs
        for j, shock in enumerate(model.shocks):
            axis.plot(responses[:, i, j] * (100 if logged else 1), label=shock)
        plots.zero_line(axis)
        axis.set(title=name, xlabel="periods after impact")
        axis.set_ylabel("% from steady state" if logged else "deviation")
    figure.suptitle("Responses to one standard deviation of each shock")
    plots.shared_legend(figure, axes[0])
