"""The picture of a forecast contest: who errs least, who gained when, and whose bands hold."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import plots, wording
from hybridrbc_cli.presentation.bands import date_axis
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.results.evaluation import Evaluated

_LINES, _MARKERS = ("-", "--", ":", "-."), "os^DvPX"


def draw_contest(result: Evaluated, labels: Sequence[str], span: str, figure: Figure) -> None:
    contest, in_logs = result.contest, wording.in_logs(result.model.spec)
    series = np.flatnonzero(contest.counts.any(axis=1))
    has_densities = not np.isnan(contest.joint_log_score).all()
    axes = plots.panels(figure, len(series) + 2 * has_densities)
    looks = zip(labels, *map(itertools.cycle, (plots.COLOURS, _LINES, _MARKERS)), strict=False)
    styles = [dict(zip(("label", "color", "linestyle", "marker"), x, strict=True)) for x in looks]
    for axis, i in zip(axes, series, strict=False):
        _by_horizon(axis, result, contest.rmse[i] * (100 if in_logs[i] else 1), styles)
        axis.set(title=result.names[i], ylabel="RMSE" + ", percent" * in_logs[i])
        axis.update_datalim([(1, 0)])  # so that the margin above is a share of the whole height
        axis.autoscale_view()
        axis.set_ylim(bottom=0)
    if has_densities:
        _gains(axes[-2], result, styles)
        _coverage(axes[-1], result, styles)
    figure.suptitle(f"Out-of-sample forecasts, {span}")
    plots.shared_legend(figure, axes[0])


def _by_horizon(
    axis: Axes, result: Evaluated, values: Floats, styles: Sequence[dict[str, Any]]
) -> None:
    """`values` are method x step."""
    from matplotlib.ticker import MaxNLocator

    for row, style in zip(values, styles, strict=True):
        axis.plot(result.horizons, row, markersize=4, **style)
    axis.set_xlabel(f"{wording.period_name(result.first)} ahead")
    axis.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def _gains(axis: Axes, result: Evaluated, styles: Sequence[dict[str, Any]]) -> None:
    """A line rises in the periods that its rival foresaw better than the model did."""
    own, *rivals = result.contest.joint_log_scores[:, 0]
    dates = [window.last + 1 for window in result.windows]
    date_axis(axis, dates)
    times = [date.decimal_year for date in dates]
    for scores, style in zip([own, *rivals], styles, strict=True):
        gains = np.where(np.isnan(scores), np.nan, np.nancumsum(scores - own))
        line: dict[str, Any] = style | {"marker": ""} | plots.lone_dots(gains)
        axis.plot(times, gains, **line)
    axis.set(title="Cumulated joint log score\n(one step ahead)", ylabel="gain over this model")


def _coverage(axis: Axes, result: Evaluated, styles: Sequence[dict[str, Any]]) -> None:
    """Over the series that every contestant forecasts."""
    contest, level = result.contest, 100 * result.contest.level
    shared = ~np.isnan(contest.coverage[:, :, 0].sum(axis=1))
    if shared.any():
        _by_horizon(axis, result, 100 * contest.coverage[shared].mean(axis=0), styles)
    axis.axhline(level, color=plots.GREY, linewidth=0.8, zorder=0)
    axis.set(title=f"Inside the {level:.4g}% bands", ylabel="percent of outcomes")
