"""What `fevd` shows."""

from __future__ import annotations

import functools
import math

import numpy as np

from hybridrbc_cli.analysis.systems import error_names
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table, share_table, source_tables
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.fevd import VarianceDecomposition


def describe(result: VarianceDecomposition) -> View:
    model, names, errors = result.model, result.titles, error_names(result.model.spec)
    unit, (mixed, mixing), tables = wording.period_name(model.sample.first), result.mixtures(), []
    for r, own in enumerate(result.regimes):
        tables += source_tables(f"Percent of forecast error variance, by {unit} ahead", result, r)
        if mixed:
            title = wording.titled("The error block's part of it, by innovation", result, r)
            labels = [names[i] for i in mixed], [errors[j] for j in mixing]
            parts = own.error_shares[np.ix_(mixed, mixing)]
            tables.append(share_table(title, result, parts, *labels))

    notes: list[Note] = ["Horizon 1 is impact.", *wording.cumulation_notes(result, "impact")]
    if mixed and not model.spec.errors.diagonal:
        notes.append(wording.SEPARATIONS[result.separation])
    trending = [
        f"the sum of {name}" if name in result.cumulated else name
        for name in result.trending(result.source.regimes)
    ]
    if trending and math.inf in result.horizons:
        notes.append(
            f"A stochastic trend or other unit root leaves {listing(trending)} with no "
            "unconditional variance. There `inf` is the limit of the shares as the horizon grows, "
            "in which only the most lasting effects count. For any other series it splits the "
            "unconditional variance."
        )
    elif math.inf in result.horizons:
        notes.append("`inf` splits the unconditional variance, about any deterministic trend.")
    notes += [*wording.share_notes(result), *wording.closing_notes(result)]
    flat = as_long_table(result.titled(result.blocks))
    return View(tables, notes, functools.partial(_draw, result), flat)


def _draw(result: VarianceDecomposition, figure: Figure) -> None:
    model, names, regimes, ticks = result.model, result.names, result.regimes, result.ticks
    boxes = 0 if result.ensemble.method == "point" else len(result.broadest_sources)
    width = max(3.6, 0.09 * len(ticks) * boxes)
    columns = len(regimes) if len(regimes) > 1 else None
    axes = plots.panels(figure, len(names) * len(regimes), columns, (width, 2.3))
    labels = [tick.replace("inf", "∞") for tick in ticks]
    for k, axis in enumerate(axes):
        i, r = divmod(k, len(regimes))
        bands.share_boxes(axis, result, (regimes[r].group_shares or regimes[r].shares)[i])
        axis.set_title(wording.panel_title(names[i], result, r))
        axis.set_xlabel(f"{wording.period_name(model.sample.first)} ahead")
        if len(ticks) > 12:
            step = math.ceil(len(ticks) / 10)
            axis.set_xticks(range(len(ticks))[::-step], labels[::-step])
    title = "Shares of forecast error variance"
    figure.suptitle(wording.captioned(title, wording.box_caption(result.ensemble)))
    if not bands.is_paired(result):
        plots.shared_legend(figure, *axes)
