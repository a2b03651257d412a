"""What `stability` shows."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from hybridrbc_cli.analysis.stability import Stability
from hybridrbc_cli.analysis.stability_scan import LEVELS, Scan
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import fixed, supported
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.results.marglik import jeffreys
from hybridrbc_cli.results.stability import BreakScan, BreakTests
from hybridrbc_cli.series.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TESTS = {
    "wald_all": "Wald, all parameters",
    "wald_structural": "Wald, structural",
    "wald_errors": "Wald, errors",
    "lr_subsamples": "likelihood ratio, two subsamples",
    "lr": "likelihood ratio, one likelihood",
}


def describe(result: BreakTests | BreakScan) -> View:
    return _describe_tests(result) if isinstance(result, BreakTests) else _describe_scan(result)


def _describe_tests(result: BreakTests) -> View:
    found, notes = result.stability, list[Note]()
    rows: list[list[Cell]] = [
        [_TESTS[name], fixed(test.statistic, 2), test.freedom, fixed(test.p_value, 4)]
        for name, test in found.tests.items()
    ]
    tables = [
        Table(f"Tests for a break at {found.date}", ["test", "statistic", "d.f.", "p-value"], rows),
        _subsamples_table(found, result.sample),
    ]
    if result.bayes_factor:
        factor = result.bayes_factor.log
        notes.append(
            f"The log Bayes factor of the break is {factor.value:.2f} (s.e. {factor.se:.3f}): the "
            f"evidence {'for' if factor.value > 0 else 'against'} it is {jeffreys(factor.value)}."
        )
    notes.append(
        f"The log likelihood of the whole sample is {found.whole.best.log_likelihood:.3f} with no "
        f"break and {found.broken.log_likelihood:.3f} with one. Only those two models are nested: "
        "the second subsample forgets the state that the first left."
    )
    draw = functools.partial(_draw_gaps, found, Glossary(result.labels))
    return View(tables, [*notes, result.verdict], draw)


def _subsamples_table(found: Stability, sample: Sample) -> Table:
    rows: list[list[Cell]] = [[name] for name in (*found.before.names, "log likelihood")]
    for fit in (found.before, found.after):
        for row, value, se in zip(rows[:-1], fit.best.values, fit.se, strict=True):
            row += [supported(value, se), supported(se, se)]
        rows[-1] += [fixed(fit.best.log_likelihood), ""]
    early, late = f"{sample.first}-{found.date - 1}", f"{found.date}-{sample.last}"
    return Table("The subsamples", ["parameter", early, "s.e.", late, "s.e."], rows)


def _describe_scan(result: BreakScan) -> View:
    scan, notes = result.scan, list[Note]()
    rows: list[list[Cell]] = [
        [str(date), fixed(x, 2)] for date, x in zip(scan.dates, scan.statistics, strict=True)
    ]
    flat = Table("Likelihood ratios by break date", ["date", "statistic"], rows)
    top = [rows[i] for i in np.argsort(-scan.statistics, kind="stable")[:5]]
    critical: list[list[Cell]] = [
        [f"{level:.0%}", fixed(x, 2)] for level, x in zip(LEVELS, scan.critical, strict=True)
    ]
    tables = [
        Table(f"The likeliest of {len(rows)} dates for a break", ["date", "likelihood ratio"], top),
        Table(f"Critical values of the largest, {scan.freedom} d.f.", ["level", "value"], critical),
    ]
    if scan.uneven:
        notes.append(
            f"The scan covers {scan.dates[0]} to {scan.dates[-1]}. Some periods lack some series, "
            "so its trimming and critical values go by the data on what changes, not by the "
            "calendar."
        )
    return View(tables, [*notes, result.verdict], functools.partial(_draw_scan, scan), flat)


def _draw_gaps(result: Stability, glossary: Glossary, figure: Figure) -> None:
    before, after = result.before, result.after
    (axis,) = plots.panels(figure, 1, size=(6.0, 0.22 * len(before.names) + 0.8))
    gaps = (after.best.values - before.best.values) / np.hypot(before.se, after.se)
    axis.axvspan(
        -1.96, 1.96, color=plots.GREY, alpha=0.15, linewidth=0, label="95% band with no break"
    )
    axis.plot(gaps, range(len(gaps)), "o")
    axis.set_yticks(range(len(gaps)), [glossary.plain(name) for name in before.names])
    axis.invert_yaxis()
    axis.set(
        xlabel="change, in standard errors",
        title=f"The change between the subsamples at {result.date}",
    )
    plots.shared_legend(figure, axis)


def _draw_scan(scan: Scan, figure: Figure) -> None:
    (axis,) = plots.panels(figure, 1, size=(6.5, 3.2))
    axis.plot([date.decimal_year for date in scan.dates], scan.statistics, ".-", label="statistic")
    for level, value, style in zip(LEVELS, scan.critical, (":", "--", "-"), strict=True):
        axis.axhline(
            value,
            color=plots.COLOURS[1],
            linestyle=style,
            linewidth=1,
            label=f"{level:.0%} critical value",
        )
    plots.whole_years(axis)
    axis.set(xlabel="first period of the new regime", ylabel="likelihood ratio", ylim=(0, None))
    axis.set_title(f"The likeliest break is at {scan.date}")
    plots.shared_legend(figure, axis)
