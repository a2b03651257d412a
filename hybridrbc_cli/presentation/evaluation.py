"""What `forecast --evaluate` shows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hybridrbc_cli.analysis.contest.benchmarks import IRELANDS, Benchmark
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import wording
from hybridrbc_cli.presentation.blocks import as_long_table
from hybridrbc_cli.presentation.evaluation_plot import draw_contest
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.evaluation import Evaluated

_JOINT = "all together"


def describe(result: Evaluated) -> View:
    labels = list(map(_label, result.methods))
    if result.model.spec.errors.kind == "none":  # with no error block it is no hybrid
        labels[0] = "this model"
    span = f"{result.first} to {result.model.sample.last}"
    ahead = f"by {wording.period_name(result.first)} ahead"
    tables = [_rmse_table(result, labels, f"RMSE of out-of-sample forecasts of {span}, {ahead}")]
    notes = [*_about_the_windows(result), *_about_the_rivals(result), *_about_the_scores(result)]
    if not np.isnan(result.contest.log_score).all():
        tables.append(_log_score_table(result, labels, f"Mean log scores, {ahead}"))
        title = f"Outcomes inside the {100 * result.contest.level:.4g}% bands, in percent, {ahead}"
        tables.append(_coverage_table(result, labels, title))
    if not result.contest.centred or result.methods[1:] == [x.name for x in IRELANDS]:
        tables.append(_statistic_table(result, labels, f"Diebold-Mariano statistics, {ahead}"))
        notes.append(" ".join(_about_the_statistics(result, labels)))
    draw = functools.partial(draw_contest, result, labels, span)
    return View(tables, [*notes, result.verdict], draw, as_long_table(result.scores))


def _label(method: str) -> str:
    if not (benchmark := Benchmark.named(method)):
        return method
    if benchmark.kind == "rw":
        return "random walk" + " with drift" * benchmark.constant
    return f"{benchmark.kind.upper()}({benchmark.lags})" + ", no trend" * benchmark.constant


def _tested_table(title: str, result: Evaluated, rows: Sequence[Sequence[Cell]]) -> Table:
    columns = [text for step in result.horizons for text in (str(step), f"p({step})")]
    return Table(title, ["series", "method", *columns], rows, labels=2)


def _tested_rows(
    name: str,
    labels: Sequence[str],
    values: Floats,
    p_values: Floats,
    show: Callable[[float], Shown],
) -> Iterator[list[Cell]]:
    """`values` are method x step, and the last of them have `p_values`."""
    untested = len(values) - len(p_values)
    for j, (label, row) in enumerate(zip(labels, values, strict=True)):
        cells: list[Cell] = []
        for step, value in enumerate(row):
            cells += [show(value), "" if j < untested else fixed(p_values[j - untested, step])]
        yield ["" if j else name, label, *cells]


def _scored_series(values: Floats) -> list[int]:
    """Those for which the model has any of `values`, series x method x step."""
    return np.flatnonzero(~np.isnan(values[:, 0]).all(axis=1)).tolist()


def _rmse_table(result: Evaluated, labels: Sequence[str], title: str) -> Table:
    contest, in_logs, rows = result.contest, wording.in_logs(result.model.spec), list[list[Cell]]()
    for i in _scored_series(contest.rmse):
        name, sizes = result.names[i] + ", %" * in_logs[i], contest.rmse[i]
        show = (lambda x: fixed(100 * x, 4)) if in_logs[i] else significant
        rows += _tested_rows(name, labels, sizes, contest.rmse_p_values[i], show)
    return _tested_table(title, result, rows)


def _log_score_table(result: Evaluated, labels: Sequence[str], title: str) -> Table:
    contest, rows = result.contest, list[list[Cell]]()
    for i in _scored_series(contest.log_score):
        scores, p_values = contest.log_score[i], contest.log_score_p_values[i]
        rows += _tested_rows(result.names[i], labels, scores, p_values, fixed)
    if (result.model.spans == 1).sum() > 1:
        rows += _tested_rows(_JOINT, labels, contest.joint_log_score, contest.joint_p_values, fixed)
    return _tested_table(title, result, rows)


def _coverage_table(result: Evaluated, labels: Sequence[str], title: str) -> Table:
    coverage = result.contest.coverage
    rows: list[list[Cell]] = [
        ["" if j else result.names[i], label, *(fixed(100 * x, 0) for x in coverage[i, j])]
        for i in _scored_series(coverage)
        for j, label in enumerate(labels)
    ]
    return Table(title, ["series", "method", *map(str, result.horizons)], rows, labels=2)


def _statistic_table(result: Evaluated, labels: Sequence[str], title: str) -> Table:
    (statistics, p_values, _), rows = result.contest.diebold_mariano, list[list[Cell]]()
    show = functools.partial(fixed, decimals=2)
    for i in _scored_series(result.contest.rmse):
        rows += _tested_rows(result.names[i], labels[1:], statistics[i], p_values[i], show)
    return _tested_table(title, result, rows)


def _about_the_windows(result: Evaluated) -> Iterator[Note]:
    model, windows = result.model, result.windows
    opening = f"Each of {counted(len(windows), 'window')} starts in {model.sample.first}, and has"
    if posteriors := [window.posterior for window in windows if window.posterior]:
        fresh = sum(posterior.fresh for posterior in posteriors)
        yield (
            f"{opening} a posterior of its own: {fresh} from a full run, and "
            f"{len(windows) - fresh} carried on from the window before."
        )
    elif not any(window.values for window in windows):
        yield f"{opening} the spec's values, since the spec estimates nothing."
    else:
        text = f"{opening} maximum-likelihood estimates of its own, which its bands take as known."
        is_bayesian = result.ensemble.method == "draws" and not result.bayes
        yield Hinted(text, "--bayes gives it a posterior instead." * is_bayesian)
    if model.spec.breaks or model.windows:
        yield (
            "No window foresees a break or a change of volatility, but once past, their dates are "
            "taken as known. The benchmarks have neither."
        )


def _about_the_rivals(result: Evaluated) -> Iterator[str]:
    benchmarks = {x: own for x in result.methods if (own := Benchmark.named(x))}
    if detrended := [_label(name) for name, own in benchmarks.items() if own.is_detrended]:
        yield f"In {' and in '.join(detrended)}, each series is about the window's linear trend."
    for name in (name for name, own in benchmarks.items() if own.kind == "bvar"):
        windows = result.contest.records[name].windows
        if tightness := [window.values["tightness"] for window in windows if window.values]:
            ends = " to ".join(f"{x:g}" for x in sorted({min(tightness), max(tightness)}))
            yield f"{_label(name)} has a Minnesota prior. The windows chose a tightness of {ends}."
    for name, aggregation in result.model.spec.aggregations.items():
        yield (
            f"'{name}' is {aggregation.coverage.frequency}, so the benchmarks and the joint score "
            "leave it out. A model's forecasts of it are scored where it is observed, and what is "
            "implied by it is not."
        )


def _about_the_scores(result: Evaluated) -> Iterator[str]:
    contest = result.contest
    sentences = [
        "A lower RMSE is better, and so is a higher log score. Beside a rival's, p is the "
        "two-sided p-value of its gap from this model's, allowing for overlapping forecasts."
    ]
    if (np.isnan(contest.rmse_p_values) & ~np.isnan(contest.rmse[:, 1:])).any():
        sentences.append(
            "It needs a gap that varies, and at least 12 forecasts and four for each period ahead."
        )
    yield " ".join(sentences)


def _about_the_statistics(result: Evaluated, labels: Sequence[str]) -> Iterator[str]:
    statistics, _, bartlett = result.contest.diebold_mariano
    yield "The Diebold-Mariano statistic is positive where this model does better."
    if result.contest.centred:
        yield (
            "Its p-values have Harvey, Leybourne and Newbold's correction, but are too small at "
            "long horizons: go by those of the first table."
        )
    else:
        yield (
            "Its autocovariances are about zero, as Ireland's are, so at long horizons it stays "
            "small however large the gain. Its p-values are from the normal distribution."
        )
    if cells := [
        f"{result.names[i]} against {labels[j + 1]} at {k + 1}" for i, j, k in np.argwhere(bartlett)
    ]:
        yield (
            f"For {listing(cells, 4)} the usual variance is not positive, so it has Bartlett's "
            "weights, and the test is a rough one."
        )
    if np.isnan(statistics).any():
        yield (
            "There is none where the forecasts are no more than the periods ahead, or the "
            "difference in squared errors does not vary."
        )
