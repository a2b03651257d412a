"""What `estimate --method ml` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.numbers import fixed, significant, supported
from hybridrbc_cli.presentation.regimes import estimated_change_tables
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit, differing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_DRAWN = 10, 5  # maxima
_DEPTH = 10.0  # below the best, past which a maximum is no rival and would only stretch the axes


def describe(result: LikelihoodFit) -> View:
    fit = result.fit
    tables = [*estimate_tables(result), *maxima_tables(fit)]
    return View(tables, [result.verdict], functools.partial(_draw, fit, Prior(result.model)))


def estimate_tables(result: LikelihoodFit) -> Iterator[Table]:
    """That of the parameters, and those of any changes at a break."""
    fit, model = result.fit, result.model
    span = f"{model.sample.first} to {model.sample.last}"
    yield parameter_table(fit, f"Maximum likelihood, {span}: {fit.best.log_likelihood:.3f}")
    yield from estimated_change_tables(model, result.changes)


def parameter_table(fit: MLFit, title: str) -> Table:
    rows: list[list[Cell]] = [
        [name, supported(value, se), supported(se, se), flag_of(fit, j)]
        for j, (name, value, se) in enumerate(zip(fit.names, fit.best.values, fit.se, strict=True))
    ]
    return Table(title, ["parameter", "estimate", "s.e.", "flag"], rows)


def flag_of(fit: MLFit, j: int) -> str:
    return "not determined" if fit.flat[j] else "boundary" if fit.boundary[j] else ""


def maxima_tables(fit: MLFit, height: str = "log likelihood") -> list[Table]:
    rows: list[list[Cell]] = []
    for rank, maximum in enumerate(fit.maxima[:_MOST_ROWS], 1):
        furthest = differing(fit, maximum)[:2]
        differs = ", ".join(
            f"{fit.names[j]} = {significant(maximum.values[j], 3).text}" for j in furthest
        )
        differs = "" if rank == 1 else differs if maximum.converged else "(still rising)"
        rows.append([rank, fixed(maximum.log_likelihood), maximum.starts, differs])
    shown = f", {len(rows)} of {len(fit.maxima)}" if len(rows) < len(fit.maxima) else ""
    columns = ["rank", height, "starts", "differs most in"]
    return [Table(f"Distinct maxima{shown}", columns, rows)] if len(fit.maxima) > 1 else []


def _draw(fit: MLFit, prior: Prior, figure: Figure) -> None:
    """Each estimate with its normal interval, cut to the prior's bounds, above other maxima."""
    least = fit.best.log_likelihood - _DEPTH
    maxima = [x for x in fit.maxima[:_MOST_DRAWN] if x.log_likelihood > least]
    rows, columns = np.arange(len(maxima)), min(len(fit.names), 4)
    axes = plots.panels(figure, len(fit.names), columns, (2.3, 0.7 + 0.15 * len(rows)), sharey=True)
    blue, red = plots.COLOURS[:2]
    for j, (name, axis) in enumerate(zip(fit.names, axes, strict=True)):
        value, *others = (maximum.values[j] for maximum in maxima)
        axis.plot(value, 0, "o", color=blue, markersize=4.5, label="estimate")
        if np.isfinite(fit.se[j]):
            ends = np.clip(value + special.ndtri([0.025, 0.975]) * fit.se[j], *prior.bounds(name))
            axis.plot(ends, [0, 0], "|-", color=blue, label="95% interval")
        if others:
            axis.plot(others, rows[1:], "x", color=red, markersize=4.5, label="other maxima")
        flag = f"\n({flag_of(fit, j)})" if flag_of(fit, j) else ""
        axis.set_title(name + flag, fontsize=8.5, loc="left")
        axis.locator_params(axis="x", nbins=3)
        axis.tick_params(labelsize=7.5)
        axis.grid(axis="y", linewidth=0.3)
    axes[0].set_yticks(rows, [f"{maximum.log_likelihood:.2f}" for maximum in maxima])
    axes[0].set_ylim(len(rows) - 0.4, -0.6)
    figure.supylabel("log likelihood", fontsize=9)
    shown = f", at the highest {len(maxima)} of {len(fit.maxima)} maxima"
    figure.suptitle("Maximum-likelihood estimates" + shown * (len(maxima) < len(fit.maxima)))
    plots.shared_legend(figure, *axes)
