"""The tables and notes of the checks of a model's residuals and priors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from hybridrbc_cli.analysis.prior_sensitivity import PriorSensitivity
from hybridrbc_cli.analysis.residual_tests import CrossCorrelation, SeriesTests, Significance
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note
from hybridrbc_cli.results.model_checks import ModelChecks

_COLUMNS = (
    *("lag 1", "expected", "joint p"),
    *("ratio", "from", "p"),
    *("largest", "in", "p"),
)
_NONE = fixed(math.nan)


def tables(checks: ModelChecks, full: bool = False) -> list[Table]:
    """Unless `full`, correlations and parameters are listed only if something is found."""
    tests = checks.residuals
    found = [
        _series_table("One-step innovations, standardised", "series", tests.innovations),
        _series_table("Smoothed shocks, standardised", "shock", tests.shocks),
        _correlation_table([test for test in tests.correlations if full or test.flagged]),
    ]
    if checks.sensitivity:
        found.append(_sensitivity_table(checks.sensitivity, full))
    return [table for table in found if table.rows]


def notes(checks: ModelChecks) -> list[Note]:
    legend = "A joint p is of two years of lags together, and * marks a test that rejects."
    if checks.sensitivity:
        legend += (
            " The data's share is how much of a prior's variance is gone, and the joint share "
            "takes off what is owed to other parameters' priors."
        )
    return [legend, *checks.remarks]


def _p_value(test: Significance) -> Shown:
    text = "<0.001" if test.p_value < 0.001 else f"{test.p_value:.3f}"
    return Shown(test.p_value, "*" * test.flagged + text)


def _series_table(title: str, kind: str, series: Mapping[str, SeriesTests]) -> Table:
    rows = [[name, *_series_cells(own)] for name, own in series.items()]
    title += ": autocorrelation, the s.d.'s change, and the largest value"
    return Table(title, [kind, *_COLUMNS], rows)


def _series_cells(own: SeriesTests) -> Iterator[Cell]:
    blank: list[Cell] = [_NONE, "", _NONE]
    if serial := own.autocorrelation:
        yield from (fixed(serial.found[0], 2), fixed(serial.expected[0], 2), _p_value(serial))
    else:
        yield from [_NONE] * 3
    change, far = own.variance, own.outliers
    yield from (fixed(change.ratio, 2), str(change.date), _p_value(change)) if change else blank
    yield from (fixed(far.largest, 1), str(far.date), _p_value(far)) if far else blank


def _correlation_table(tests: Sequence[CrossCorrelation]) -> Table:
    rows: list[list[Cell]] = [
        [*test.shocks, fixed(test.found, 2), fixed(test.expected, 2), _p_value(test)]
        for test in sorted(tests, key=lambda test: -test.statistic)
    ]
    columns = ["shock", "other", "correlation", "expected", "p"]
    return Table("Correlations of the smoothed shocks", columns, rows, labels=2)


def _sensitivity_table(found: PriorSensitivity, full: bool) -> Table:
    rows: list[list[Cell]] = [
        [
            *(name, str(x.finding or ""), fixed(x.data_share, 2), fixed(x.joint_data_share, 2)),
            *(fixed(x.prior_pull, 1), x.pulled_by or ""),
            *(significant(m, 3) for m in (x.weaker_prior_mean, x.mean, x.stronger_prior_mean)),
        ]
        for name, x in found.parameters.items()
        if full or x.finding
    ]
    power = found.reweighting.power
    title = (
        f"Prior sensitivity, and the mean with the priors raised to 1/{power:g}, 1 and {power:g}"
    )
    columns = ["parameter", "finding", "data's share", "joint", "priors' pull", "most by"]
    return Table(title, [*columns, "weaker", "mean", "stronger"], rows)
