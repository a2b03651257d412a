"""What `spectra` shows."""

from __future__ import annotations

import functools
import math

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table, source_tables
from hybridrbc_cli.presentation.numbers import significant
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.spectra import SpectralDecomposition

_MODEL_COLOUR = "#882255"  # not one of the shocks'
_MOST_MARGIN = 1e3  # how far the scale of densities reaches beyond the main curves


def describe(result: SpectralDecomposition) -> View:
    model, names, tables = result.model, result.names, []
    unit = wording.period_name(model.sample.first)
    for r, own in enumerate(result.regimes):
        tables += source_tables(f"Percent of variance, by length of cycle in {unit}", result, r)
        rows: list[list[Cell]] = [
            [name, *(significant(math.sqrt(x), 3) for x in variances)]
            for name, variances in zip(names, own.variance, strict=True)
        ]
        title = wording.titled("Standard deviation within each band", result, r)
        tables.append(Table(title, ["series", *result.ticks], rows))

    notes: list[Note] = [
        "A shock's share is its squared coherency, averaged with the spectrum as weight."
    ]
    if trending := result.trending(result.source.regimes):
        notes.append(
            f"A stochastic trend gives {listing(trending)} infinite variance in long cycles, or "
            "another unit root at its own length of cycle. The density is then a pseudo-spectrum, "
            "and in a band of infinite variance the shares are limits, in which only the most "
            "lasting effects count."
        )
    if result.data and (sparse := model.spec.aggregations):
        notes.append(f"The data's own density needs every period, so {listing(sparse)} has none.")
    notes += [*wording.share_notes(result), *wording.closing_notes(result)]
    return View(tables, notes, functools.partial(_draw, result), as_long_table(result.blocks))


def _draw(result: SpectralDecomposition, figure: Figure) -> None:
    """A row for each series in each regime: its density, its coherencies, and shares by band."""
    model, names, regimes = result.model, result.names, result.regimes
    count = len(names) * len(regimes)
    unit, tints = wording.period_name(model.sample.first), bands.share_colours(result)
    axes = plots.panels(figure, 3 * count, 3, (3.3, 2.15))
    for k in range(count):
        (i, r), (density, coherency, boxes) = divmod(k, len(regimes)), axes[3 * k : 3 * k + 3]
        own, name = regimes[r], wording.panel_title(names[i], result, r)
        if measured := result.data[r] if result.data else None:
            density.plot(own.periods, measured.density[i], color="black", label="data")
            ends = measured.lower[i], measured.upper[i]
            density.fill_between(own.periods, *ends, color="black", alpha=0.12, linewidth=0)
        label = "model with errors" if result.has_errors else "model"
        bands.banded_line(density, own.periods, own.density[i], _MODEL_COLOUR, label=label)
        if result.has_errors:
            theory = own.theory_density[i].value
            density.plot(own.periods, theory, "--", color=_MODEL_COLOUR, label="theory alone")
        for j, tint in enumerate(tints[:-1]):
            squared = (own.group_coherency or own.coherency)[i, j]
            bands.banded_line(coherency, own.periods, squared, tint)
        density.set(title=name, ylabel="spectral density")
        _log_axis(density, np.append(own.density.value[i], measured.density[i] if measured else []))
        coherency.set(title=name, ylabel="squared coherency", ylim=(0, 1))
        for axis in (density, coherency):
            _period_axis(axis, own.periods, unit)
        bands.share_boxes(boxes, result, (own.group_shares or own.shares)[i])
        boxes.set(title=name, xlabel=f"length of cycle, {unit}")
        boxes.tick_params(axis="x", labelsize=8, labelrotation=45 * (len(result.bands) > 5))

    title = "Spectra, coherency with the shocks, and variance by band"
    figure.suptitle(wording.captioned(title, wording.band_caption(result.ensemble)))
    plots.shared_legend(figure, *axes)


def _log_axis(axis: Axes, curves: Floats) -> None:
    """A scale for the values of the main `curves`, which a band or a tiny part cannot flatten.

    Matplotlib's own labels for powers of ten need math text, which is off for users' names.
    """
    from matplotlib.ticker import LogLocator, NullFormatter

    if not len(positive := curves[curves > 1e-290]):
        return
    low = max(axis.dataLim.minposy, positive.min() / _MOST_MARGIN) / 1.5
    high = min(axis.dataLim.ymax, positive.max() * _MOST_MARGIN) * 1.5
    axis.set_ylim(low, high)
    axis.set_yscale("log")
    middle = math.sqrt(low * high)
    axis.set_ylim(min(low, middle / 10), max(high, middle * 10))  # so that two powers show
    axis.yaxis.set_major_locator(LogLocator(numticks=7))
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    axis.yaxis.set_major_formatter(lambda y, _: "10" + str(round(math.log10(y))).translate(raised))
    axis.yaxis.set_minor_formatter(NullFormatter())


def _period_axis(axis: Axes, periods: np.ndarray, unit: str) -> None:
    axis.set(xscale="log", xlim=(periods[0], periods[-1]), xlabel=f"length of cycle, {unit}")
    doublings = int(np.log2(periods[-1]))
    ticks = [2**k for k in range(1, doublings + 1, math.ceil(doublings / 8))]
    axis.set_xticks(ticks, [str(tick) for tick in ticks])
    axis.set_xticks([], minor=True)
