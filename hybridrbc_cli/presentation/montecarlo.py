"""What `montecarlo` shows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

from hybridrbc_cli.presentation.ivsvar import shown_periods
from hybridrbc_cli.presentation.numbers import significant, supported, with_error
from hybridrbc_cli.presentation.svar_plots import draw_experiment
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import counted
from hybridrbc_cli.results.montecarlo import MonteCarloResult, by_period
from hybridrbc_cli.svar.scores import MonteCarloEstimate, Score


def describe(result: MonteCarloResult) -> View:
    tables = [x for name in result.experiment.section.responses for x in _tables(result, name)]
    draw = functools.partial(draw_experiment, result)
    return View(tables, [*_notes(result), result.verdict], draw, _flat(result))


def _grid(result: MonteCarloResult) -> tuple[list[str], list[list[Cell]]]:
    """The parameters that the grid sets, and each point's values: blank where it sets none."""
    points = result.experiment.section.points
    names = list(dict.fromkeys(name for point in points for name in point))
    return names, [[significant(at[n]) if n in at else "" for n in names] for at in points]


def _with_errors(measured: MonteCarloEstimate | None, positions: Sequence[int]) -> list[Cell]:
    if measured is None:
        return ["-" for _ in positions]
    return [with_error(measured.value[k], measured.se[k]) for k in positions]


def _tables(result: MonteCarloResult, name: str) -> Iterator[Table]:
    experiment, section = result.experiment, result.experiment.section
    (names, values), horizon = _grid(result), section.horizon

    def table(title: str, columns: Sequence[str], cells: Callable[[Score], list[Cell]]) -> Table:
        rows = [
            [*point, method, *cells(score)]
            for point, scores in zip(values, result.scores, strict=True)
            for method, score in scores[name].items()
        ]
        return Table(title, [*names, "method", *columns], rows, len(names) + 1, subjects=[name])

    yield _means(result, name)
    ends = sorted({0, horizon // 3, 2 * horizon // 3, horizon})
    spans = [f"0 to {end}" if end else "0" for end in ends]
    yield table(f"Cumulative absolute bias for {name}", spans, lambda x: _with_errors(x.bias, ends))
    yield table(f"Cumulative RMSE for {name}", spans, lambda x: _with_errors(x.rmse, ends))
    yield table(
        f"Mean correlation of the estimated shock with each true shock, for {name}",
        experiment.shocks,
        lambda x: _with_errors(x.correlation, range(len(experiment.shocks))),
    )
    if section.bootstrap:
        periods = sorted({min(1, horizon), *ends})
        yield table(
            f"Share of {100 * section.confidence:g}% bootstrap bands that cover the true response "
            f"of {name}, by period",
            [str(period) for period in periods],
            lambda x: _with_errors(x.coverage, periods),
        )


def _means(result: MonteCarloResult, name: str) -> Table:
    experiment, section = result.experiment, result.experiment.section
    (names, values), periods = _grid(result), shown_periods(section.horizon)
    rows: list[list[Cell]] = []
    for cells, point, scores in zip(values, experiment.points, result.scores, strict=True):
        error = max(score.mean.se.max() for score in scores[name].values())
        paths = [("(true)", point.truth[list(section.responses).index(name)])]
        paths += [(method, score.mean.value) for method, score in scores[name].items()]
        rows += [[*cells, label, *(supported(x, error) for x in y[periods])] for label, y in paths]
    title = f"Mean responses of {name} to one s.d. of {experiment.shock}, by periods after impact"
    columns = [*names, "method", *map(str, periods)]
    return Table(title, columns, rows, len(names) + 1, subjects=[name, experiment.shock])


def _flat(result: MonteCarloResult) -> Table:
    (names, values), rows = _grid(result), list[list[Cell]]()
    for cells, point, scores in zip(values, result.experiment.points, result.scores, strict=True):
        for truth, (name, by_method) in zip(point.truth, scores.items(), strict=True):
            for method, score in by_method.items():
                paths = {"truth": truth, **by_period(score)}
                rows += [
                    [*cells, name, method, period, *map(significant, figures)]
                    for period, figures in enumerate(zip(*paths.values(), strict=True))
                ]
    return Table("Monte Carlo results", [*names, "series", "method", "period", *paths], rows)


def _notes(result: MonteCarloResult) -> Iterator[str]:
    experiment, section = result.experiment, result.experiment.section
    draws = f", each with {counted(section.bootstrap, 'bootstrap draw')}" * bool(section.bootstrap)
    yield (
        f"{experiment.model_name}: {counted(section.samples, 'sample')} of "
        f"{counted(section.periods, 'period')}{draws}."
    )
    if any(point.sign < 0 for point in experiment.points):
        yield (
            f"Where '{experiment.shock}' lowers the level of '{next(iter(section.identify))}', the "
            "true response is to a fall in that shock, since the estimated one raises the level."
        )
