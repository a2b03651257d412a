"""The tables, notes and panels that `irf` and `montecarlo` share for a model beside an SVAR."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import plots, wording
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant, supported
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.results.counterparts import ModelSide, SvarSide
from hybridrbc_cli.svar.study import STEP_ONE

_PERIODS = (0, 1, 2, 4, 8, 12, 20, 40)
_PANEL = (2.5, 2.1)  # inches


def table_periods(svar: SvarSide) -> list[int]:
    return [*(period for period in _PERIODS if period < svar.horizon), svar.horizon]


def method_name(method: str) -> str:
    return "SVAR" if method == STEP_ONE else f"SVAR {method}"


def true_paths(model: ModelSide, name: str, label: str) -> dict[str, Floats]:
    """A series' banded path in each regime, by its label. There is none if it has no match."""
    regimes = model.regimes.items()
    return {
        f"{label}, {at[0]} to {at[1]}" if at else label: own[name]
        for at, own in regimes
        if name in own
    }


def has_band(path: Floats) -> bool:
    return bool((path[2] > path[1]).any())


def banded_rows(
    labels: Sequence[str], path: Floats, level: float, svar: SvarSide, name: str
) -> list[list[Cell]]:
    """The values, and under the last label a band's ends. A series' rows have equal decimals."""
    size = np.nan_to_num([own[0] for own in svar.responses[name].values()])
    ends = [[*[""] * (len(labels) - 1), f"  {end}"] for end in wording.band_labels(level)]
    rows = zip([labels, *ends][: 3 if has_band(path) else 1], path, strict=False)
    error = np.abs(size).max() / 5
    return [[*own, *(supported(x[t], error) for t in table_periods(svar))] for own, x in rows]


def table_title(svar: SvarSide, name: str) -> str:
    units = ", in percent" * (name in svar.percent)
    return f"Response of {svar.title(name)}{units}, by periods after impact"


def match_table(model: ModelSide, title: str) -> Table:
    rows: list[list[Cell]] = [
        [own.equation, fixed(own.correlation, 2), significant(own.size, 2)]
        for own in model.matches.values()
    ]
    return Table(title, ["SVAR = model", "correlation", "relative size"], rows)


def match_notes(models: Sequence[ModelSide], svar: SvarSide) -> Iterator[str]:
    for model in models:
        whose = f" in {model.label}" * (len(models) > 1)
        move = "rise" if model.sign > 0 else "fall"
        yield (
            f"The SVAR's {svar.shock} shock is set beside a {move} in {model.shock}{whose}. "
            "Each is of one standard deviation."
        )
    yield (
        "A match is checked on the two runs' data, by its changes: their correlation, and the "
        "model's s.d. over the SVAR's."
    )
    if any(np.isnan(own.correlation) for model in models for own in model.matches.values()):
        yield "A dash marks one with no data in common, whose size is that in the model itself."


def long_rows(labels: Sequence[str], path: Floats) -> list[list[Cell]]:
    """A row for each period, with every digit. `path` is figure x period."""
    return [[*labels, t, *(Shown(x, "") for x in own)] for t, own in enumerate(path.T)]


def response_panels(figure: Figure, svar: SvarSide) -> Iterator[tuple[Axes, str, str]]:
    """A panel for each series and method. Those of one series share a scale."""
    from matplotlib.ticker import MaxNLocator

    cells = [(name, method) for name, own in svar.responses.items() for method in own]
    columns = min(len(cells), 2 if len(cells) == 4 else 3 if len(cells) in (5, 6, 9) else 4)
    firsts = dict[str, Axes]()
    for axis, (name, method) in zip(
        plots.panels(figure, len(cells), columns, _PANEL), cells, strict=True
    ):
        if firsts.setdefault(name, axis) is not axis:
            axis.sharey(firsts[name])
        axis.set_title(svar.title(name) + f"\n({method})" * (method != STEP_ONE))
        axis.set_xlabel("periods after impact")
        axis.set_ylabel("percent" if name in svar.percent else "own units")
        axis.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
        axis.margins(x=0)
        plots.zero_line(axis)
        yield axis, name, method


def draw_path(axis: Axes, path: Floats, colour: str, shaded: bool, **style: Any) -> Any:
    """A line, with its band shaded or dotted. It returns the line, for a legend."""
    if has_band(path) and shaded:
        axis.fill_between(np.arange(path.shape[1]), *path[1:], color=colour, alpha=0.18, lw=0)
    elif has_band(path):
        axis.plot(path[1:].T, color=colour, linestyle=":", linewidth=0.8)
    return axis.plot(path[0], color=colour, marker="o" if path.shape[1] == 1 else None, **style)[0]


def figure_title(svar: SvarSide, bands: Mapping[str, float]) -> str:
    """`bands` gives the coverage of each kind of band that is drawn."""
    caption = "; ".join(f"{100 * level:.4g}% {band}" for band, level in bands.items())
    return wording.captioned(f"Responses to one s.d. of the {svar.shock} shock", caption)
