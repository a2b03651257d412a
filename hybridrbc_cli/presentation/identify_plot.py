"""The figure of `identify`: standard errors beside the priors, and the singular values."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.analysis.identification.local import LocalRank
from hybridrbc_cli.analysis.identification.rank import CLEAR, FLAT
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.results.identify import Finding, Identification

_SOUND, _WEAK, _SHADE = plots.COLOURS[0], plots.COLOURS[1], "#E6E6E6"
_INCHES_A_ROW = 0.17
_LOWEST = 1e-3  # a singular value below this is drawn at it


def draw(result: Identification, title: str, figure: Figure) -> None:
    if not result.study.local.has_density:  # and so no standard errors
        _singular_values(values := plots.panels(figure, 1)[0], result.study.local)
        plots.shared_legend(figure, values)
        return
    height = _INCHES_A_ROW * len(result.study.names) + 1.3
    strengths, values = plots.panels(figure, 2, 2, (4.3, height), width_ratios=[3, 2])
    _strengths(strengths, result)
    _singular_values(values, result.study.local)
    strengths.set_title(title)
    plots.shared_legend(figure, strengths, values)


def _strengths(axis: Axes, result: Identification) -> None:
    strengths, findings = result.study.strengths, result.findings
    ratio, se, alone = np.array([[x.ratio, x.se, x.se_alone] for x in strengths.values()]).T
    rows, least = np.arange(len(strengths)), ratio * alone / se
    _log_scale(axis)
    axis.axvline(1, color=plots.GREY, linewidth=0.8)
    axis.hlines(rows, least, ratio, color="#BBBBBB", linewidth=1)
    axis.plot(least, rows, "|", color=plots.GREY, label="if the others were known")
    for own, tint, label in ((ratio <= 1, _SOUND, "all estimated"), (ratio > 1, _WEAK, "weak")):
        if own.any():
            axis.plot(ratio[own], rows[own], "o", color=tint, markersize=4.5, label=label)
    for row, name in enumerate(strengths):
        if (finding := findings.get(name)) in (Finding.UNIDENTIFIED, Finding.DOUBTFUL):
            place = axis.get_yaxis_transform()
            axis.text(0.02, row, finding, color=_WEAK, va="center", transform=place)
    axis.set_yticks(rows, list(strengths))
    lowest, highest = np.nanmin([*least, 0.1]), np.nanmax([*ratio, 5.0])
    axis.set(xlim=(lowest / 2, highest * 2), ylim=(len(rows) - 0.4, -0.6))
    axis.set_xlabel("standard error over the prior's spread")


def _singular_values(axis: Axes, local: LocalRank) -> None:
    values = np.maximum(local.singular_values[::-1], _LOWEST)
    _log_scale(axis)
    axis.axvspan(FLAT, CLEAR, color=_SHADE, label="in doubt: flat to its left")
    numbers = np.arange(1, len(values) + 1)
    tints = [_SOUND if value > CLEAR else _WEAK for value in values]
    axis.scatter(values, numbers, s=14, c=tints)
    axis.set(xlim=(_LOWEST / 10, 100 * max(values.max(), CLEAR)), ylim=(len(values) + 0.6, 0.4))
    axis.locator_params(axis="x", numticks=4)
    axis.locator_params(axis="y", integer=True, min_n_ticks=1)
    axis.set(title="Singular values of the Jacobian", xlabel="multiple of the numerical error")
    axis.set_ylabel("direction, the flattest first")


def _log_scale(axis: Axes) -> None:
    axis.set_xscale("log")
    axis.xaxis.set_major_formatter("{x:g}")
    axis.tick_params(axis="x", which="minor", labelbottom=False)
