"""Each parameter's posterior over its prior, beside its chains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.report import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACED_CHAINS, _TRACED_DRAWS = 4, 400


def draw_posterior(
    names: Sequence[str], values: Floats, prior: Floats, step: int, unit: str, figure: Figure
) -> None:
    """`values` is chain x draw x parameter, with `step` draws between neighbours."""
    pairs = min(len(names), 3)
    axes = plots.panels(figure, 2 * len(names), 2 * pairs, size=(2.2, 1.5))
    shown = np.arange(0, values.shape[1], -(-values.shape[1] // _TRACED_DRAWS))
    for j, (name, density, trace) in enumerate(zip(names, axes[::2], axes[1::2], strict=True)):
        _densities(density, values[..., j].ravel(), prior[:, j])
        density.set_title(name, fontsize=8.5, loc="left")
        density.set(yticks=[], ylabel="density")
        trace.plot(
            (shown + 1) * step, values[:_TRACED_CHAINS, shown, j].T, linewidth=0.4, alpha=0.8
        )
        trace.set(xlabel=unit, xmargin=0)
        for axis in (density, trace):
            axis.locator_params(axis="x", nbins=3)
            axis.tick_params(labelsize=7.5)
    figure.suptitle(
        f"Posteriors over priors, and the first {min(len(values), _TRACED_CHAINS)} chains"
    )
    plots.shared_legend(figure, max(axes[::2], key=lambda axis: len(axis.lines)))


def _densities(axis: Axes, posterior: Floats, prior: Floats) -> None:
    low, high = np.quantile(posterior, [0.002, 0.998])
    edges = np.linspace(low, high if high > low else low + 1e-9 * (abs(low) + 1), 41)
    heights = np.histogram(posterior, edges)[0] / len(posterior) / np.diff(edges)
    axis.stairs(heights, edges, fill=True, color=plots.COLOURS[0], alpha=0.6, label="posterior")
    if not np.isnan(prior[0]):
        # Between the prior's own quantiles, so that it is smooth however narrow the posterior is.
        knots = np.quantile(prior, np.linspace(0, 1, 21))
        density = 0.05 / np.maximum(np.diff(knots), 1e-300)
        curve = np.interp(edges, (knots[1:] + knots[:-1]) / 2, density)
        axis.plot(
            edges, np.minimum(curve, 2 * heights.max()), color=plots.COLOURS[1], label="prior"
        )
