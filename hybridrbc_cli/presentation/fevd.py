"""What `fevd` shows."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.systems import error_names
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table, share_table, source_tables
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.fevd import ComparedShares, VarianceDecomposition
from hybridrbc_cli.results.remarks import Verdict


def describe(result: VarianceDecomposition | ComparedShares) -> View:
    if isinstance(result, VarianceDecomposition):
        return _describe_one(result)
    views = {label: _describe_one(own) for label, own in result.by_label.items()}
    tables = [
        replace(table, title=f"{table.title}, {label}")
        for label, view in views.items()
        for table in view.tables
    ]
    said = {str(x): x for view in views.values() for x in view.notes if not isinstance(x, Verdict)}
    notes = [*said.values(), *wording.verdicts({x: y.verdict for x, y in result.by_label.items()})]
    draw = functools.partial(_draw_compared, result)
    return View(tables, notes, draw, as_long_table(result.blocks))


def _describe_one(result: VarianceDecomposition) -> View:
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
        f"the sum of '{name}'" if name in result.cumulated else f"'{name}'"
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
    for k, axis in enumerate(axes):
        i, r = divmod(k, len(regimes))
        bands.share_boxes(axis, result, (regimes[r].group_shares or regimes[r].shares)[i])
        axis.set_title(wording.panel_title(names[i], result, r))
        axis.set_xlabel(f"{wording.period_name(model.sample.first)} ahead")
        _mark_horizons(axis, ticks, 10 if len(ticks) > 12 else 12)
    title = "Shares of forecast error variance"
    figure.suptitle(wording.captioned(title, wording.box_caption(result.ensemble)))
    if not bands.is_paired(result):
        plots.shared_legend(figure, *axes)


def _draw_compared(result: ComparedShares, figure: Figure) -> None:
    """A panel for each series and source of variance, with a line for each variant and regime."""
    variants, glossary, handles = result.variants, Glossary(result.labels), {}
    names = list(dict.fromkeys(name for own in variants for name in own.names))
    sources = list(dict.fromkeys(name for own in variants for name in own.broadest_sources))
    lines = [(label, own, r) for label, own in result.by_label.items() for r in own.source.regimes]
    axes = plots.panels(figure, len(names) * len(sources), len(sources), (2.7, 2.2))
    ticks, units = variants[0].ticks, {wording.period_name(x.model.sample.first) for x in variants}
    for (name, source), axis in zip(itertools.product(names, sources), axes, strict=True):
        for k, (label, own, r) in enumerate(lines):
            if name in own.names and source in own.broadest_sources:
                shares = own.regimes[r].group_shares or own.regimes[r].shares
                path = shares[own.names.index(name), own.broadest_sources.index(source)]
                style = {"marker": "osD^v"[k % 5], "markersize": 3}
                percent = path.map(lambda x: 100 * x)
                bands.banded_line(axis, range(len(ticks)), percent, bands.colour(k), **style)
                handles[wording.titled(label, own, r)] = axis.lines[-1]
        heading = wording.heading(name, any(name in own.cumulated for own in variants))
        axis.set_title(f"{heading}\ndue to {glossary.plain(source)}")
        axis.set_xlabel(f"{next(iter(units)) if len(units) == 1 else 'periods'} ahead")
        axis.set(ylabel="% of variance", ylim=(-2, 102))
        _mark_horizons(axis, ticks, 7)
    captions = dict.fromkeys(filter(None, (wording.band_caption(x.ensemble) for x in variants)))
    figure.suptitle(wording.captioned("Shares of forecast error variance", "; ".join(captions)))
    plots.legend_below(figure, handles)


def _mark_horizons(axis: Axes, ticks: Sequence[str], most: int) -> None:
    step, labels = math.ceil(len(ticks) / most), [tick.replace("inf", "∞") for tick in ticks]
    axis.set_xticks(range(len(ticks))[::-step], labels[::-step])
