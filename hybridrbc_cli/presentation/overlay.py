"""What `irf` shows of models beside an SVAR."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import bands, counterparts, plots, wording
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.results.overlay import Overlay

_STYLES = ("--", "-.")


def describe(result: Overlay) -> View:
    svar, models = result.svar, result.models
    tables = [_table(result, name) for name in svar.responses]
    tables += [counterparts.match_table(x, f"The SVAR's series in {x.label}") for x in models]
    notes: list[Note] = [
        *counterparts.match_notes(models, svar),
        Hinted(
            "An SVAR can miss a model's responses even on that model's own data.",
            "`montecarlo --svar` shows by how much.",
        ),
        *wording.verdicts(result.verdicts),
    ]
    rows = [
        row
        for name in svar.responses
        for label, path, _ in _paths(result, name)
        for row in counterparts.long_rows([svar.title(name), label], path)
    ]
    flat = Table("", ["series", "variant", "period", "value", "lower", "upper"], rows)
    return View(tables, notes, functools.partial(_draw, result), flat)


def _paths(result: Overlay, name: str) -> Iterator[tuple[str, Floats, float]]:
    """The models' and then the SVAR's, each with its label and its band's coverage."""
    for model in result.models:
        for label, path in counterparts.true_paths(model, name, model.label).items():
            yield label, path, model.level
    for method, path in result.svar.responses[name].items():
        yield counterparts.method_name(method), path, result.svar.confidence


def _table(result: Overlay, name: str) -> Table:
    svar = result.svar
    rows = [
        row
        for label, path, level in _paths(result, name)
        for row in counterparts.banded_rows([label], path, level, svar, name)
    ]
    columns = ["source", *map(str, counterparts.table_periods(svar))]
    return Table(counterparts.table_title(svar, name), columns, rows, subjects=[name])


def _draw(result: Overlay, figure: Figure) -> None:
    svar, lines, drawn = result.svar, {}, {}
    for axis, name, method in counterparts.response_panels(figure, svar):
        estimate = svar.responses[name][method]
        lines["SVAR"] = counterparts.draw_path(axis, estimate, "black", shaded=False)
        if counterparts.has_band(estimate):
            drawn["SVAR bands dotted"] = svar.confidence
        for model in result.models:
            for label, path in counterparts.true_paths(model, name, model.label).items():
                k = [*lines, label].index(label) - 1
                style = _STYLES[k % len(_STYLES)]
                lines[label] = counterparts.draw_path(axis, path, bands.colour(k), True, ls=style)
                if counterparts.has_band(path):
                    drawn["model bands shaded"] = model.level
    figure.suptitle(counterparts.figure_title(svar, drawn))
    plots.legend_below(figure, lines)
