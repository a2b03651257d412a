"""What `estimate --method mode` shows."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.likelihood_fit import flag_of, maxima_tables, parameter_table
from hybridrbc_cli.presentation.numbers import fixed
from hybridrbc_cli.presentation.priors import beside_priors
from hybridrbc_cli.presentation.regimes import estimated_change_tables
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.results.posterior_mode import PosteriorMode

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEPTH = 10.0  # of a panel, since a log density may fall without limit at a bound


def describe(result: PosteriorMode) -> View:
    tables = [*estimate_tables(result), *modes_tables(result)]
    for_paper = [beside_priors(tables[0], result.target.prior.written), *tables[1:]]
    draw = functools.partial(draw_slices, result, slice(None))
    return View(tables, [result.verdict], draw, for_paper=for_paper)


def estimate_tables(result: PosteriorMode) -> Iterator[Table]:
    """That of the parameters, that of the densities, and those of any changes at a break."""
    mode, sample = result.mode, result.model.sample
    yield parameter_table(result.fit, f"Posterior mode, {sample.first} to {sample.last}")
    figures = [
        ("log likelihood", mode.log_likelihood, 3),
        ("log posterior, with the priors as written", mode.log_posterior, 3),
        ("Laplace approximation to its log integral", mode.laplace, 3),
        ("log of the priors' admissible mass", mode.log_prior_mass, 2),
        ("Laplace less that, as `marglik` has it", mode.laplace - mode.log_prior_mass, 2),
    ]
    rows: list[list[Cell]] = [
        [name, fixed(value, digits)] for name, value, digits in figures if math.isfinite(value)
    ]
    yield Table("Densities", ["figure", "value"], rows)
    yield from estimated_change_tables(result.model, result.changes)


def modes_tables(result: PosteriorMode) -> list[Table]:
    return maxima_tables(result.fit, "log posterior")


def draw_slices(result: PosteriorMode, chosen: slice, figure: Figure) -> None:
    """Red marks are at values that the prior does not allow, as in Dynare's `mode_check`."""
    fit, slices = result.fit, result.slices(chosen)
    axes = plots.panels(figure, len(slices), min(len(slices), 4), (2.4, 1.7))
    blue, red, _, _, orange = plots.COLOURS[:5]
    for (name, cut), axis in zip(slices.items(), axes, strict=True):
        j = fit.names.index(name)
        axis.plot(cut.values, cut.log_posterior, color=blue, linewidth=2, label="log posterior")
        axis.plot(cut.values, cut.log_likelihood, "--", color=orange, label="log likelihood")
        axis.axvline(fit.best.values[j], color=plots.GREY, linewidth=0.8, label="mode")
        if len(refused := cut.values[np.isnan(cut.log_posterior)]):
            marks = refused, np.full(len(refused), 0.03), "x"
            along = axis.get_xaxis_transform()
            axis.plot(*marks, color=red, markersize=4, transform=along, label="not admissible")
        if axis.get_ylim()[0] < -_DEPTH:
            axis.set_ylim(-_DEPTH, np.nanmax([cut.log_posterior, cut.log_likelihood]) + 0.5)
        flag = f"\n({flag_of(fit, j)})" if flag_of(fit, j) else ""
        axis.set_title(name + flag, fontsize=8.5, loc="left")
        axis.locator_params(nbins=4)
        axis.tick_params(labelsize=7.5)
    figure.supylabel("log density, less its value at the mode", fontsize=9)
    figure.suptitle("Slices through the posterior mode")
    plots.shared_legend(figure, *axes)
