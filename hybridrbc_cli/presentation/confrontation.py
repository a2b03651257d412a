"""What `montecarlo --svar` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from hybridrbc_cli.presentation import counterparts, plots
from hybridrbc_cli.presentation.numbers import fixed
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.confrontation import Confrontation

_PARAMETERS = {
    "point": "all at the spec's values",
    "draws": "each at its own posterior draw",
    "prior": "each at its own draw from the prior",
    "asymptotic": "each at its own draw from the estimate's normal distribution",
}
_TRUTH, _SIMULATED, _DATA = "true response", "SVAR on simulated data", "SVAR on real data"


def describe(result: Confrontation) -> View:
    model, svar = result.model, result.svar
    tables = [_table(result, name) for name in result.simulated]
    tables.append(counterparts.match_table(model, "The SVAR's series in the model"))
    notes = [
        f"{model.label}: {counted(result.samples, 'sample')} from {svar.first} to {svar.last}, "
        f"{_PARAMETERS[model.uncertainty]}. `simulated` is the median of the SVAR's estimates on "
        "them, and `percentile` the percentage of those below its estimate on the real data.",
        *counterparts.match_notes([model], svar),
        *findings(result),
    ]
    return View(tables, [*notes, result.verdict], functools.partial(_draw, result), _flat(result))


def findings(result: Confrontation) -> Iterator[str]:
    """For each series: where the model can hardly have given the SVAR's estimate on the data."""
    band = f"the central {100 * result.model.level:.4g}% of the simulated ones"
    for name, methods in result.simulated.items():
        judged = [method for method, own in methods.items() if np.isfinite(own.percentile).all()]
        counts = {method: len(result.outside(name, method)) for method in judged}
        periods = counted(result.svar.horizon + 1, "period")
        misses = [
            f"in {count} of {periods} ({counterparts.method_name(method)})"
            for method, count in counts.items()
            if count
        ]
        where = f"outside {band} {listing(misses)}" if misses else f"within {band}"
        if judged:
            yield f"For {name}, the estimates on the data are {where}."
        if lacking := [counterparts.method_name(x) for x in methods if x not in judged]:
            yield f"For {name}, there are no estimates to compare by {listing(lacking)}."


def _table(result: Confrontation, name: str) -> Table:
    model, svar, rows = result.model, result.svar, list[list[Cell]]()
    periods = counterparts.table_periods(svar)
    banded = functools.partial(counterparts.banded_rows, level=model.level, svar=svar, name=name)
    for label, path in counterparts.true_paths(model, name, "model").items():
        rows += banded([label, "true"], path)
    for method, own in result.simulated[name].items():
        rows += banded([counterparts.method_name(method), "simulated"], own.banded)
        rows += banded(["", "real data"], svar.responses[name][method][[0, 0, 0]])
        rows.append(["", "  percentile", *(fixed(100 * x, 1) for x in own.percentile[periods])])
    columns = ["source", "response", *map(str, periods)]
    return Table(counterparts.table_title(svar, name), columns, rows, labels=2, subjects=[name])


def _flat(result: Confrontation) -> Table:
    svar, rows = result.svar, list[list[Cell]]()
    for regime, truth in result.model.regimes.items():
        for name, methods in result.simulated.items():
            for method, own in methods.items():
                parts = truth[name], own.mean, own.banded, svar.responses[name][method]
                labels = [*regime, svar.title(name), method]
                rows += counterparts.long_rows(labels, np.vstack([*parts, own.percentile]))
    columns = [
        *["first", "last"] * any(result.model.regimes),
        *("series", "method", "period", "truth", "truth_lower", "truth_upper"),
        *("mean", "median", "lower", "upper", "data", "data_lower", "data_upper", "percentile"),
    ]
    return Table("", columns, rows)


def _draw(result: Confrontation, figure: Figure) -> None:
    model, svar, lines = result.model, result.svar, {}
    drawn = {"of the simulated estimates shaded": model.level}
    for axis, name, method in counterparts.response_panels(figure, svar):
        for k, (label, path) in enumerate(counterparts.true_paths(model, name, _TRUTH).items()):
            colour = plots.COLOURS[1 + k % 5]
            lines[label] = counterparts.draw_path(axis, path, colour, shaded=False, ls="--")
            if counterparts.has_band(path):
                drawn["band of the true response dotted"] = model.level
        simulated, on_data = result.simulated[name][method].banded, svar.responses[name][method]
        lines[_SIMULATED] = counterparts.draw_path(axis, simulated, plots.COLOURS[0], shaded=True)
        lines[_DATA] = counterparts.draw_path(axis, on_data[[0, 0, 0]], "black", False, lw=1.8)
    figure.suptitle(counterparts.figure_title(svar, drawn))
    plots.legend_below(figure, lines)
