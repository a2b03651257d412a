"""The figure of `diagnose`: each term's gain, with equations in rows and terms in columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.specification.findings import NamedTerm, ScreenedTerm
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.results.diagnose import Diagnosis

_MOST_ROWS, _MOST_COLUMNS = 24, 36
_INCHES_A_CELL = 0.22
_LEAST_RANGE = 10.0  # of the colours, so that gains which mean nothing stay pale


def draw(result: Diagnosis, figure: Figure) -> None:
    findings, theory = result.findings, result.model.spec.theory
    best_first: list[NamedTerm] = [*findings.suggestions, *findings.screened, *findings.dropped]
    equations = [*dict.fromkeys(x.equation for x in best_first)]
    terms = [*dict.fromkeys(x.term for x in best_first)]
    rows = sorted(equations[:_MOST_ROWS], key=list(theory.equations).index)
    columns = sorted(terms[:_MOST_COLUMNS], key=lambda term: _place(term, theory.variables))
    size = (_INCHES_A_CELL * len(columns) + 3.0) / 2, _INCHES_A_CELL * len(rows) + 1.9
    axis, scale = plots.panels(figure, 2, 2, size, width_ratios=[max(len(columns), 12), 0.6])

    def cells(own: Sequence[NamedTerm]) -> Any:
        """The columns and the rows of those that are shown."""
        shown = (x for x in own if x.equation in rows and x.term in columns)
        places = [(columns.index(x.term), rows.index(x.equation)) for x in shown]
        return np.array(places, dtype=int).reshape(-1, 2).T

    gains = _grid(findings.screened, rows, columns)
    highest = np.nanmax(gains, initial=_LEAST_RANGE)
    edges = (np.arange(len(ticks) + 1) - 0.5 for ticks in (columns, rows))
    mesh = axis.pcolormesh(*edges, gains, cmap="YlGnBu", vmin=0, vmax=highest, edgecolor="white")
    figure.colorbar(mesh, cax=scale, label="gain in log density")
    estimated = len(findings.suggestions)
    others = [x for x in findings.suggestions if not x.supported]
    untested = [x for x in findings.screened if not x.refitted and findings.suggestions]
    for own, marker, fill, label in (
        (result.supported, "o", plots.COLOURS[1], f"supported, of {estimated} estimated"),
        (others, "o", "white", "estimated, but not supported"),
        (untested, ".", "white", "predicted, not refitted"),
        (findings.dropped, "x", plots.GREY, "dropped"),
    ):
        if (places := cells(own)).size:
            outline = plots.GREY if marker == "x" else "black"
            axis.plot(*places, marker, mfc=fill, mec=outline, mew=0.7, ms=5.5, label=label)
    axis.set_xticks(range(len(columns)), columns, rotation=90)
    axis.set_yticks(range(len(rows)), rows)
    axis.set(xlabel="term (a white cell was not tried)", ylabel="equation")
    axis.set_ylim(len(rows) - 0.5, -0.5)
    is_whole = len(rows) == len(equations) and len(columns) == len(terms)
    part = "" if is_whole else "\n(the equations and terms that gain most)"
    figure.suptitle(f"What each equation gains from each term{part}")
    if axis.lines:
        plots.shared_legend(figure, axis)


def _grid(screened: Sequence[ScreenedTerm], rows: list[str], columns: list[str]) -> Any:
    """Row x column, with NaN for a term that was not tried."""
    gains = {(x.equation, x.term): x.gain for x in screened}
    return np.array([[gains.get((row, column), np.nan) for column in columns] for row in rows])


def _place(term: str, variables: Sequence[str]) -> tuple[int, int]:
    """By variable and then by date, with the disturbance last."""
    name, _, shift = term.removesuffix(")").partition("(")
    return variables.index(name) if name in variables else len(variables), int(shift or 0)
