"""What `marglik` shows."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hybridrbc_cli.presentation.numbers import fixed
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.results.marglik import Assessed, ModelComparison, estimator_title


def describe(result: ModelComparison) -> View:
    tables, ranking = list(map(estimators_table, result.runs)), ranking_table(result)
    conventions = [note for run in result.runs for note in _dynares_convention(run)]
    if len(tables) == 1:
        return View(tables, [*conventions, result.verdict], flat=ranking)
    note = "Bayes factors are against the best run. Probabilities assume equal odds beforehand."
    return View([*tables, ranking], [*conventions, note, result.verdict], flat=ranking)


def _dynares_convention(run: Assessed) -> Iterator[str]:
    """Where it gives another figure."""
    theirs = run.marginal.as_in_dynare
    if theirs is not None and abs(theirs - run.marginal.headline.value) >= 0.005:
        yield (
            f"In Dynare's convention, {run.name} has {theirs:.2f}: there the prior is renormalised "
            "neither for its bounds nor for the admissible region."
        )


def ranking_table(result: ModelComparison) -> Table:
    rows: list[list[Cell]] = []
    for x in result.ranking:
        headline = x.run.marginal.headline
        figures = fixed(headline.value, 2), fixed(headline.se, 3), fixed(x.log_bayes_factor, 2)
        rows.append([x.run.name, *figures, fixed(x.probability), x.reading])
    columns = ["run", "log ML", "s.e.", "log Bayes factor", "probability", "evidence against"]
    return Table("Models by marginal likelihood", columns, rows)


def estimators_table(run: Assessed) -> Table:
    flags = dict.fromkeys(run.marginal.dissenters, "disagrees")
    rows: list[list[Cell]] = [
        [estimator_title(name), fixed(x.value, 2), fixed(x.se, 3), flags.get(name, "")]
        for name, x in run.marginal.estimates.items()
    ]
    mass = math.exp(run.marginal.prior_mass.value)
    title = f"{run.name} (the prior is renormalised over its admissible mass of {mass:.3g})"
    return Table(title, ["estimator", "log marginal likelihood", "s.e.", "flag"], rows)
