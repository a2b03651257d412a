"""Tables of an analysis's labelled arrays and estimates."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble, Estimate
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation.numbers import Shown, fixed
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.wording import band_labels, titled
from hybridrbc_cli.results.analysed import Apportioned
from hybridrbc_cli.results.blocks import Block


def as_long_table(blocks: Sequence[Block]) -> Table:
    """One row a number, with a column for each axis that any block has."""
    axes = list(dict.fromkeys(axis for block in blocks for axis in block.axes))
    suffixes = list(dict.fromkeys(suffix for block in blocks for suffix in block.parts))
    rows: list[list[Cell]] = []
    for block in blocks:
        for index in np.ndindex(block.parts[""].shape):
            ticks = {axis: own[i] for (axis, own), i in zip(block.axes.items(), index, strict=True)}
            labels = (ticks.get(axis, "") for axis in axes)
            numbers = (block.parts[s][index] if s in block.parts else np.nan for s in suffixes)
            cells = [Shown(x, "") if isinstance(x, float) else x for x in labels]
            rows.append([block.name, *cells, *(Shown(float(x), "") for x in numbers)])
    return Table("", ["quantity", *axes, *(suffix or "value" for suffix in suffixes)], rows)


def as_wide_table(paths: Sequence[Block]) -> Table:
    """A column for each path, from blocks whose last axis is time."""
    columns: dict[str, Floats] = {}
    for block in paths:
        for keys in itertools.product(*map(enumerate, list(block.axes.values())[:-1])):
            index, names = tuple(i for i, _ in keys), ",".join(name for _, name in keys)
            for field, values in block.fields.items():
                columns[f"{field}[{names}]" if names else field] = values[index]
    return dated_table(paths[0].axes["time"], list(columns), np.column_stack([*columns.values()]))


def dated_table(dates: Sequence[object], names: Sequence[str], values: Floats) -> Table:
    """`values` are date x name."""
    rows: list[list[Cell]] = [
        [str(date), *(Shown(x, "") for x in row)] for date, row in zip(dates, values, strict=True)
    ]
    return Table("", ["date", *names], rows)


def estimate_rows(
    labels: Sequence[str], estimate: Estimate, ensemble: Ensemble, show: Callable[[float], Shown]
) -> list[list[Cell]]:
    """A row of values, then rows of standard errors or of a band's ends, under the last label."""
    below = {
        "point": {},
        "delta": {"s.e.": estimate.sd},
        "draws": dict(
            zip(band_labels(ensemble.level), (estimate.lower, estimate.upper), strict=True)
        ),
    }[ensemble.method]
    blank = [""] * (len(labels) - 1)
    rows: list[list[Cell]] = [[*labels, *map(show, estimate.value)]]
    for name, values in below.items():
        rows.append([*blank, f"  {name}", *map(show, values)])
    return rows


def source_tables(title: str, result: Apportioned, regime: int) -> list[Table]:
    """A regime's shares by group, if there are groups, and then by shock."""
    own, tables = result.regimes[regime], []
    if own.group_shares:
        heading = titled(f"{title} and group of shocks", result, regime)
        groups = result.broadest_sources
        tables.append(share_table(heading, result, own.group_shares, result.titles, groups))
    heading = titled(title, result, regime)
    return [*tables, share_table(heading, result, own.shares, result.titles, result.active_sources)]


def share_table(
    title: str, result: Apportioned, shares: Estimate, names: Sequence[str], sources: Sequence[str]
) -> Table:
    """`shares` are name x source x tick."""

    def percent(share: float) -> Shown:
        return fixed(100 * share, 2 if result.ensemble.method == "point" else 1)

    rows = [
        row
        for (i, name), (j, source) in itertools.product(enumerate(names), enumerate(sources))
        for row in estimate_rows(
            ["" if j else name, source], shares[i, j], result.ensemble, percent
        )
    ]
    return Table(title, ["series", "source", *result.ticks], rows, labels=2)
