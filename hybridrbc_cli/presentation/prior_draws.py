"""What `estimate --method prior` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from hybridrbc_cli.inference.diagnostics import Summary
from hybridrbc_cli.inference.priors.marginals import uncut_marginal
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.numbers import significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.priors import beside_priors
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import Inadmissible
from hybridrbc_cli.results.prior_draws import PriorDraws

_WHISKER = 3  # interquartile ranges from the quartiles, beyond which a long tail is not drawn


def describe(result: PriorDraws) -> View:
    parameters, *derived = summaries = list(summary_tables(result))
    flat = replace(parameters, rows=[row for table in summaries for row in table.rows])
    priors, others = result.target.prior.written, [*derived, *cut_tables(result)]
    tables = [beside_priors(parameters, priors, str), *others]
    notes: list[Note] = [mass_note(result), *result.remarks, result.verdict]
    draw = functools.partial(draw_marginals, result, slice(None))
    return View(tables, notes, draw, flat, for_paper=[beside_priors(parameters, priors), *others])


def summary_tables(result: PriorDraws) -> Iterator[Table]:
    yield _summary_table("Prior, cut to the admissible region", result.summaries)
    if result.derived:
        yield _summary_table("What it implies for the errors", result.derived)


def _summary_table(title: str, summaries: Mapping[str, Summary]) -> Table:
    rows: list[list[Cell]] = [
        [name, *(significant(x, 3) for x in (s.mean, s.sd, s.q05, s.q50, s.q95))]
        for name, s in summaries.items()
    ]
    return Table(title, ["parameter", "mean", "s.d.", "5%", "50%", "95%"], rows)


def cut_tables(result: PriorDraws) -> list[Table]:
    rows: list[list[Cell]] = []
    for cut in result.prior.cuts:
        text = ": ".join(filter(None, (cut.reason.value, cut.subject)))
        is_example = cut.reason is Inadmissible.OTHER and len(text) > 85
        rows.append([f"{text[:82]}..." if is_example else text, significant(100 * cut.share, 3)])
    return [Table("What is cut from the prior", ["reason", "percent"], rows)] if rows else []


def mass_note(result: PriorDraws) -> str:
    mass = result.prior.mass.admissible
    if not (result.prior.cuts or mass.value):
        return "The model can be solved at every draw, and all are admissible."
    return (
        f"{100 * result.admissible_share:.3g}% of the prior is admissible. The log of that share, "
        f"which `marglik` allows for, is {mass.value:.3f} (s.e. {mass.se:.3f})."
    )


def draw_marginals(result: PriorDraws, chosen: slice, figure: Figure) -> None:
    """Each parameter's histogram, under the density that the spec gives it."""
    names = result.target.names[chosen]
    axes = plots.panels(figure, len(names), min(len(names), 4), size=(2.3, 1.5))
    columns = result.prior.values.reshape(-1, result.target.size).T[chosen]
    for name, draws, axis in zip(names, columns, axes, strict=True):
        law = uncut_marginal(result.target.prior, name)
        shares = np.array([0.005, 0.25, 0.75, 0.995])
        ends = [_shown_range(*x) for x in (np.quantile(draws, shares), law.quantile(shares))]
        low, high = np.min(ends), np.max(ends)
        edges = np.linspace(low, high if high > low else low + 1e-9 * (abs(low) + 1), 41)
        heights = np.histogram(draws, edges)[0] / len(draws) / np.diff(edges)
        axis.stairs(
            heights, edges, fill=True, color=plots.COLOURS[0], alpha=0.6, label="admissible"
        )
        points = np.linspace(edges[0], edges[-1], 203)[1:-1]
        with np.errstate(all="ignore"):
            written = np.exp(np.array([law.log_density(x) for x in points.tolist()], float))
        axis.plot(points, written, color=plots.COLOURS[1], label="as written")
        axis.set(
            yticks=[], ylabel="density", ylim=(0, min(axis.dataLim.y1, 2 * heights.max()) * 1.05)
        )
        axis.set_title(name, fontsize=8.5, loc="left")
        axis.locator_params(axis="x", nbins=3)
    figure.suptitle("Priors, before and after the cut to the admissible region")
    plots.shared_legend(figure, axes[0])


def _shown_range(low: float, first: float, third: float, high: float) -> tuple[float, float]:
    reach = _WHISKER * (third - first)
    return max(low, first - reach), min(high, third + reach)
