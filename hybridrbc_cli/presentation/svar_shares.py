"""An SVAR's shares of the forecast error variance, as tables and as a figure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hybridrbc_cli.presentation import bands, plots
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import fixed, significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.wording import band_labels
from hybridrbc_cli.problems import listing
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.shares import SvarShares
from hybridrbc_cli.svar.study import STEP_ONE, SvarStudy

_BY_HORIZON = "by horizon (1 is impact)"
_MOST_TICKS = 10


def tables(study: SvarStudy) -> Iterator[Table]:
    section = study.data.section
    horizons = list(map(str, section.share_horizons))
    rows = [row for own in _of_first_step(study) for row in _rows(section, *own)]
    title = f"Step one: shares of the forecast error variance, {_BY_HORIZON}"
    yield Table(title, ["series", "shock", "", *horizons], rows, 3)
    if rows := [row for own in _of_methods(study) for row in _rows(section, *own)]:
        title = f"The {section.shock_names[0]} shock's share by each method, {_BY_HORIZON}"
        yield Table(
            title, ["series", "method", "", *horizons], rows, 3, subjects=section.shock_names[:1]
        )


def flat(study: SvarStudy) -> Table:
    section = study.data.section
    found = [(name, method, section.shock_names[0], x) for name, method, x in _of_methods(study)]
    found += [(name, STEP_ONE, shock, x) for name, shock, x in _of_first_step(study)]
    rows: list[list[Cell]] = [
        [*labels, horizon, *map(significant, values)]
        for *labels, shares in found
        for horizon, *values in zip(section.share_horizons, *shares.paths.values(), strict=True)
    ]
    columns = ["series", "method", "shock", "horizon", "estimate", "lower", "upper"]
    return Table("Shares of the forecast error variance", columns, rows)


def notes(study: SvarStudy) -> Iterator[str]:
    """Which methods give neither shares nor a decomposition, and why."""
    methods = study.data.methods if study.responses else []
    if lacking := [x.name for x in methods if not x.has_var and x.kind != "ar"]:
        yield (
            f"There are no variance shares or decomposition by {listing(lacking)}: those need a "
            "separate model of the rest of a series, which only ar and the VARs have."
        )
    if own := [x.name for x in methods if x.kind == "ar"]:
        yield f"Shares by {listing(own)} model the regression's residuals as an autoregression."
        if len(study.responses) > len(study.data.responses):
            yield "A sum has shares and a decomposition only by the methods with a VAR."


def _of_first_step(study: SvarStudy) -> Iterator[tuple[str, str, SvarShares]]:
    section = study.data.section
    for i, name in enumerate(section.first_step_series):
        for j, shock in enumerate(section.shock_names):
            yield section.level_name(name), shock, study.first_step.shares[i, j]


def _of_methods(study: SvarStudy) -> Iterator[tuple[str, str, SvarShares]]:
    for name, by_method in study.responses.items():
        yield from ((name, method, x.shares) for method, x in by_method.items() if x.shares)


def _rows(section: SvarSpec, name: str, source: str, shares: SvarShares) -> Iterator[list[Cell]]:
    yield [name, source, "estimate", *map(fixed, shares.estimate)]
    if np.isfinite(shares.band.lower).any():
        limits = shares.band.lower, shares.band.upper
        for label, limit in zip(band_labels(section.confidence), limits, strict=True):
            yield ["", "", label, *map(fixed, limit)]


def draw(study: SvarStudy, glossary: Glossary, figure: Figure) -> None:
    """A panel for each series. With two shocks, the second has what the first leaves."""
    section, lines = study.data.section, dict[str, dict[str, SvarShares]]()
    shocks = section.shock_names[: 1 if len(section.identify) == 2 else None]
    for name, shock, shares in _of_first_step(study):
        if shock in shocks:
            lines.setdefault(name, {})[f"{glossary.plain(shock)}, in step one"] = shares
    for name, method, shares in _of_methods(study):
        lines.setdefault(name, {})[f"{glossary.plain(shocks[0])}, by {method}"] = shares
    labels = list(dict.fromkeys(label for own in lines.values() for label in own))
    axes = plots.panels(figure, len(lines))
    for axis, (name, own) in zip(axes, lines.items(), strict=True):
        for place, (label, shares) in enumerate(own.items()):
            x = np.arange(len(shares.estimate)) + (place - (len(own) - 1) / 2) * 0.6 / len(own)
            tint = bands.colour(labels.index(label))
            axis.plot(x, 100 * shares.estimate, marker="o", ms=3, lw=1, color=tint, label=label)
            axis.vlines(x, 100 * shares.band.lower, 100 * shares.band.upper, tint, lw=1, alpha=0.5)
        axis.set(title=name, ylim=(-2, 102), xlabel="horizon (1 is impact)", ylabel="% of variance")
        axis.set_xticks(*_ticks(section.share_horizons))
    banded = np.isfinite(study.first_step.shares.band.lower).any()
    caption = f", with {100 * section.confidence:g}% bands" if banded else ""
    figure.suptitle(f"Shares of the forecast error variance{caption}")
    plots.shared_legend(figure, *axes)


def _ticks(horizons: Sequence[int]) -> tuple[range, list[str]]:
    places = range(0, len(horizons), -(-len(horizons) // _MOST_TICKS))
    return places, [str(horizons[place]) for place in places]
