"""The figure of `moments`: each series' s.d., autocorrelations, and leads and lags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.results.moments import CycleMoments, RegimeMoments

_MODEL, _THEORY, _SAMPLES = plots.COLOURS[0], plots.COLOURS[1], "#DDDDDD"


def draw(result: CycleMoments, title: str, figure: Figure) -> None:
    request, pairs = result.request, len(result.names) * len(result.regimes)
    unit = wording.period_name(result.model.sample.first)
    axes = plots.panels(figure, 3 * pairs, 3, (3.1, 2.0))
    for k in range(pairs):
        (i, r), (size, auto, cross) = divmod(k, len(result.regimes)), axes[3 * k : 3 * k + 3]
        own, name = result.regimes[r], wording.titled(result.names[i], result, r)
        _sizes(size, result, own, i)
        _correlogram(auto, result, own, "autocorrelations", i, range(1, request.lags + 1))
        _correlogram(cross, result, own, "cross_correlations", i, request.leads)
        size.set(title=name, xlabel="standard deviation")
        auto.set(title=name, ylabel="autocorrelation", xlabel=f"lag, {unit}")
        cross.set(title=name, ylabel="correlation", xlabel=f"{unit} after {result.reference}")
    figure.suptitle(wording.captioned(title, wording.band_caption(result.ensemble)))
    plots.shared_legend(figure, *axes)


def _sizes(axis: Axes, result: CycleMoments, own: RegimeMoments, i: int) -> None:
    """A dot on a line for each kind of figure, with the samples' range behind them."""
    kinds = {"model": (own.model, _MODEL), "theory": (own.theory, _THEORY)}
    labels = list(kinds)[: 1 + result.has_errors]
    for row, label in enumerate(labels):
        sd, tint = kinds[label][0]["sd"][i], kinds[label][1]
        axis.plot([sd.lower, sd.upper], [row, row], color=tint, linewidth=2)
        axis.plot(sd.value, row, "o", color=tint, markersize=5)
        if np.isnan(sd.value):
            place = axis.get_yaxis_transform()
            axis.text(0.03, row, "none: a unit root", color=tint, va="center", transform=place)
    if own.data and own.samples:
        band = own.samples["sd"][i]
        axis.fill_betweenx([-1, 3], band.lower, band.upper, color=_SAMPLES, linewidth=0, zorder=0)
        axis.plot(own.data["sd"][i], len(labels), "o", color="black", markersize=5)
        labels.append("data")
    axis.set_yticks(range(len(labels)), labels)
    widest = axis.dataLim.xmax if 0 < axis.dataLim.xmax < np.inf else 1.0
    axis.set(ylim=(-0.6, len(labels) - 0.4), xlim=(0, 1.1 * widest))
    axis.locator_params(axis="x", nbins=4)


def _correlogram(
    axis: Axes, result: CycleMoments, own: RegimeMoments, key: str, i: int, lags: Sequence[int]
) -> None:
    dots: dict[str, Any] = {"marker": "o", "markersize": 3 if len(lags) < 25 else 0}
    if own.data and own.samples:
        band, label = own.samples[key][i], f"{100 * result.ensemble.level:.4g}% of samples"
        axis.fill_between(lags, band.lower, band.upper, color=_SAMPLES, label=label, zorder=0)
        axis.plot(lags, own.data[key][i], color="black", label="data", zorder=3, **dots)
    label = "model with errors" if result.has_errors else "model"
    bands.banded_line(axis, lags, own.model[key][i], _MODEL, label=label, **dots)
    if result.has_errors:
        axis.plot(lags, own.theory[key][i].value, "--", color=_THEORY, label="theory only")
    plots.zero_line(axis)
    axis.set(ylim=(-1.05, 1.05), xlim=(lags[0] - 0.3, lags[-1] + 0.3))
    axis.locator_params(axis="x", integer=True, min_n_ticks=1)
