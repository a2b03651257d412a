"""What `ivsvar` shows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator

import numpy as np

from hybridrbc_cli.choices import SvarFigure
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import svar_history, svar_shares
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant, supported
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.svar_plots import draw_study
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.presentation.wording import band_labels
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.ivsvar import SvarResult, regression_span
from hybridrbc_cli.results.svar_remarks import data_notes
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.estimators import DISTRIBUTED_LAG, SvarMethod
from hybridrbc_cli.svar.study import STEP_ONE, SvarStudy

_AUTOCORRELATION_LAGS = (1, 4, 8, 12)


def shown_periods(horizon: int) -> list[int]:
    """At most seven, so that a table of responses fits the screen."""
    usual = (0, 1, 2, 4, 8, 12) if horizon <= 20 else (0, 1, 4, 8, 12, 20)
    return [*(period for period in usual if period < horizon), horizon]


def describe(result: SvarResult) -> View:
    study = result.study
    tables = [
        _persistence(study),
        *_criteria(study),
        _structural(study),
        *(_responses(study, name) for name in study.responses),
        *_samples(study),
        *svar_shares.tables(study),
        svar_history.table(study),
    ]
    notes: list[Note] = [*data_notes(study.data), *_notes(study), result.verdict]
    flat = {"responses": _flat, "shares": svar_shares.flat, "decomposition": svar_history.flat}
    return View(tables, notes, figures(result)[result.show], flat[result.show](study))


def figures(result: SvarResult) -> dict[SvarFigure, Callable[[Figure], None]]:
    study, glossary = result.study, Glossary(result.labels)
    return {
        "responses": functools.partial(draw_study, study, glossary),
        "shares": functools.partial(svar_shares.draw, study, glossary),
        "decomposition": functools.partial(svar_history.draw, study),
    }


def _persistence(study: SvarStudy) -> Table:
    sample = study.data.sample
    rows: list[list[Cell]] = [
        [
            name,
            fixed(test.statistic, 2),
            fixed(test.critical_value, 2),
            fixed(test.p_value),
            *(fixed(study.autocorrelations[name][lag - 1], 2) for lag in _AUTOCORRELATION_LAGS),
        ]
        for name, test in study.unit_root.items()
    ]
    title = (
        f"Unit-root tests and autocorrelations, {sample.first} to {sample.last} "
        f"({counted(sample.periods, 'period')})"
    )
    lags = [f"lag {lag}" for lag in _AUTOCORRELATION_LAGS]
    return Table(title, ["series", "ADF", "5% point", "p-value", *lags], rows)


def _criteria(study: SvarStudy) -> Iterator[Table]:
    if criteria := study.first_step.criteria:
        rows: list[list[Cell]] = [
            [name.upper(), int(values.argmin()) + 1, *map(fixed, values)]
            for name, values in criteria.items()
        ]
        orders = [str(order + 1) for order in range(study.data.section.max_lags)]
        yield Table("Information criteria, by lags", ["criterion", "best", *orders], rows)


def path_rows(
    section: SvarSpec, periods: list[int], estimate: Floats, lower: Floats, upper: Floats
) -> Iterator[list[Cell]]:
    """Rows for an estimate and its band, with the digits that the band supports."""
    widths = (upper - lower)[periods] if section.bootstrap else np.zeros(len(periods))
    usual = np.fmax.reduce(widths / 4 if section.bootstrap else np.abs(estimate) / 10)
    errors = np.where(widths > 0, np.minimum(usual, widths), usual)  # a late band may explode

    def row(label: str, path: Floats) -> list[Cell]:
        return [label, *map(supported, path[periods], errors)]

    yield row("estimate", estimate)
    if np.isfinite(lower).any():
        yield from map(row, band_labels(section.confidence), (lower, upper))


def _structural_paths(study: SvarStudy) -> Iterator[tuple[str, str, tuple[Floats, ...]]]:
    """For each series, as it is shown, and each shock: the response and its band's two limits."""
    step, section = study.first_step, study.data.section
    for i, name in enumerate(map(section.level_name, section.first_step_series)):
        for j, shock in enumerate(section.shock_names):
            yield name, shock, (step.responses[i, j], step.band.lower[i, j], step.band.upper[i, j])


def _structural(study: SvarStudy) -> Table:
    section = study.data.section
    rows = [
        ["" if k else name, "" if k else shock, *row]
        for name, shock, path in _structural_paths(study)
        for k, row in enumerate(path_rows(section, shown_periods(section.horizon), *path))
    ]
    columns = ["series", "shock", "", *map(str, shown_periods(section.horizon))]
    return Table("Step one: responses to one s.d., by periods after impact", columns, rows, 3)


def _responses(study: SvarStudy, name: str) -> Table:
    section, rows = study.data.section, list[list[Cell]]()
    periods = shown_periods(section.horizon)
    for method, response in study.responses[name].items():
        first, *band = path_rows(section, periods, *response.paths.values())
        block = response.block_length or Shown(np.nan, "-")
        rows.append([method, *first, block, fixed(response.largest_root)])
        rows += [["", *row, "", ""] for row in band]
    title = (
        f"Responses of {name} to one s.d. of the {section.shock_names[0]} shock, "
        "by periods after impact"
    )
    columns = ["method", "", *map(str, periods), "block", "root"]
    return Table(title, columns, rows, 2, subjects=[name, section.shock_names[0]])


def _samples(study: SvarStudy) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [name, method.name, *span.values(), _shock_lags(method)]
        for name in study.data.responses
        for method in study.data.methods
        if (span := regression_span(study, study.responses[name][method.name]))
    ]
    if rows:
        columns = ["series", "method", "first", "last", "periods", "shock lags"]
        yield Table("Each method's own sample, after its lags", columns, rows, 2)


def _shock_lags(method: SvarMethod) -> Cell:
    return method.shock_lags if method.kind in DISTRIBUTED_LAG else Shown(np.nan, "-")


def _flat(study: SvarStudy) -> Table:
    section = study.data.section
    paths = [
        (name, method, section.shock_names[0], tuple(x.paths.values()))
        for name, by_method in study.responses.items()
        for method, x in by_method.items()
    ]
    paths += [(name, STEP_ONE, shock, path) for name, shock, path in _structural_paths(study)]
    rows: list[list[Cell]] = [
        [name, method, shock, period, *map(significant, values)]
        for name, method, shock, path in paths
        for period, values in enumerate(zip(*path, strict=True))
    ]
    columns = ["series", "method", "shock", "period", "estimate", "lower", "upper"]
    return Table("Responses", columns, rows)


def _notes(study: SvarStudy) -> Iterator[str]:
    data, step, section = study.data, study.first_step, study.data.section
    chosen = f", chosen by {str(section.lags).upper()}" if section.chooses_lags else ""
    tests = listing(
        f"{fixed(test.p_value).text} up to lag {test.order}" for test in step.serial_correlation
    )
    yield (
        f"Step one has {counted(data.lags, 'lag')}{chosen}, and gives shocks from "
        f"{step.shocks.first}. The moduli of its largest roots are "
        f"{listing(f'{root:.3f}' for root in step.roots[:4])}. LM tests for serial correlation in "
        f"its residuals have p-values of {tests}."
    )
    if len(section.identify) > 2:
        yield "The shocks after the first are told apart only by the order of `identify`."
    if data.terms:
        tested = "the trend alone" if section.trend else "none of these"
        yield (
            f"Besides a constant, every regression has: {listing(data.terms.names, 12)}. The "
            f"unit-root tests allow for {tested}."
        )
    for name, weights in section.weights.items():
        levels = [series for series in weights if series in section.cumulated]
        cumulated = f", with {listing(levels)} cumulated" if levels else ""
        yield f"The sum {name} is {section.sums[name]}{cumulated}."
    yield from svar_shares.notes(study)
