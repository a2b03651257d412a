"""What a Bayesian `estimate` shows."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from hybridrbc_cli.inference.diagnostics import Summary
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation.numbers import fixed, significant, supported
from hybridrbc_cli.presentation.posterior_plot import draw_posterior
from hybridrbc_cli.presentation.priors import beside_priors
from hybridrbc_cli.presentation.regimes import posterior_change_tables
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import counted
from hybridrbc_cli.results.posterior import Posterior

ESTIMATES, DIAGNOSTICS = ("mean", "s.d.", "5%", "95%"), ("NSE", "ESS", "R-hat")  # columns
_MOST_MODES = 8  # in the table


def describe(result: Posterior) -> View:
    summaries = list(summary_tables(result, (*ESTIMATES, *DIAGNOSTICS)))
    flat = dataclasses.replace(summaries[0], rows=[row for x in summaries for row in x.rows])
    notes: list[Note] = [*result.remarks, sampler_note(result.run), result.verdict]
    draw = functools.partial(draw_posterior, result)
    return View(
        [*summaries, *further_tables(result)], notes, draw, flat, for_paper=_for_paper(result)
    )


def _for_paper(result: Posterior) -> list[Table]:
    """With the priors beside the estimates, and the diagnostics in a table of their own."""
    estimates, *derived = summary_tables(result, ESTIMATES)
    diagnostics = [row for table in summary_tables(result, DIAGNOSTICS) for row in table.rows]
    return [
        beside_priors(estimates, result.target.prior.written),
        *derived,
        *further_tables(result),
        Table("Diagnostics of the sampler", ["parameter", *DIAGNOSTICS], diagnostics),
    ]


def summary_tables(result: Posterior, columns: Sequence[str]) -> Iterator[Table]:
    """That of the parameters, and that of any quantities derived from them."""
    sample = result.target.model.sample
    roots = ", and the moduli of their roots" * any("_root[" in name for name in result.derived)
    for title, summaries in (
        (f"Posterior, {sample.first} to {sample.last}", result.run.summaries),
        (f"The errors' covariances{roots}", result.derived),
    ):
        if rows := [[name, *_cells(summary, columns)] for name, summary in summaries.items()]:
            yield Table(title, ["parameter", *columns], rows)


def _cells(s: Summary, columns: Sequence[str]) -> list[Cell]:
    figures = [supported(x, s.sd) for x in (s.mean, s.sd, s.q05, s.q95)]
    figures += [significant(s.nse, 1), fixed(s.ess, 0), fixed(s.rhat)]
    return [figures[(*ESTIMATES, *DIAGNOSTICS).index(column)] for column in columns]


def further_tables(result: Posterior) -> Iterator[Table]:
    yield from posterior_change_tables(result.target.model, result.changes)
    if result.appraisal.modes:
        yield _modes_table(result)


def sampler_note(run: Sampled) -> str:
    plan, terms = run.plan, run.plan.algorithm.terms
    return (
        f"Sampler {plan.sampler}: {counted(plan.chains, terms.chain)} of "
        f"{counted(run.draws, terms.draw)}, {run.acceptance:.0%} of moves accepted, "
        f"{run.evaluations:,} likelihoods in all."
    )


def _modes_table(result: Posterior) -> Table:
    modes, names, scale = result.appraisal.modes, result.target.names, result.run.pooled.std(axis=0)
    values = np.array([mode.values for mode in modes])
    apart = _telling_apart(values[:_MOST_MODES] / (scale + 1e-300))
    rows: list[list[Cell]] = [
        [rank, fixed(mode.share, 2), *(significant(x, 3) for x in mode.values[apart])]
        for rank, mode in enumerate(modes[:_MOST_MODES], 1)
    ]
    some = f"The {len(rows)} largest of {len(modes)} separate"
    title = f"{some if len(rows) < len(modes) else 'Separate'} modes"
    columns = ["mode", "share", *(names[j] for j in apart)]
    title += ", by the parameters in which they differ most"
    return Table(title, columns, rows, named_columns=True)


def _telling_apart(modes: Floats) -> list[int]:
    """The three parameters that differ most, and any more that it takes to tell each pair of modes
    apart. `modes` is mode x parameter, in standard deviations."""
    gaps = np.abs(modes[:, None] - modes)[np.triu_indices(len(modes), 1)]
    shown = np.argsort(-np.ptp(modes, axis=0))[:3].tolist()
    for pair in gaps:
        if pair[shown].max() < pair.max() / 2:
            shown.append(int(pair.argmax()))
    return list(shown)
