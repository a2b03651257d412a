"""What `irf` shows, for one source or for several side by side."""

from __future__ import annotations

import functools
import itertools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.model.moments import rounding_level
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table, estimate_rows
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import above_noise
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.irf import ComparedResponses, ImpulseResponses

_SHOWN_PERIODS = (0, 1, 2, 4, 8, 12, 20)
_STYLES = ("-", "--", "-.", ":")


def describe(result: ImpulseResponses | ComparedResponses) -> View:
    variants = result.variants if isinstance(result, ComparedResponses) else [result]
    tables = [table for variant in variants for table in _tables(variant)]
    notes: list[Note] = [*dict.fromkeys(note for variant in variants for note in _notes(variant))]
    notes += wording.verdicts({variant.label: variant.verdict for variant in variants})
    draw = functools.partial(_draw, variants, variants[0].chosen)
    blocks = (
        result.blocks if isinstance(result, ComparedResponses) else result.titled(result.blocks)
    )
    return View(tables, notes, draw, as_long_table(blocks))


def describe_within(result: ImpulseResponses, panels: int) -> View:
    """With a figure of only the first impulses, if all would take more than so many panels."""
    view, count = describe(result), max(1, panels // len(result.names))
    if count >= len(result.chosen):
        return view
    note = f"The figure leaves out {listing(result.chosen[count:])}, which the tables have."
    draw = functools.partial(_draw, [result], result.chosen[:count])
    return replace(view, draw=draw, notes=[note, *view.notes])


def _tables(result: ImpulseResponses) -> Iterator[Table]:
    periods = [*(period for period in _SHOWN_PERIODS if period < result.horizon), result.horizon]
    unit, ensemble = wording.period_name(result.model.sample.first), result.ensemble
    digits = 4 if ensemble.method == "point" else 3
    for r, own in enumerate(result.regimes):
        for impulse, j in result.shown.items():
            noise = rounding_level(np.abs(own.value[j]).max(initial=0.0))
            show = functools.partial(above_noise, noise=noise, digits=digits)
            rows = [
                row
                for i, name in enumerate(result.titles)
                for row in estimate_rows([name], own[j, i, periods], ensemble, show)
            ]
            title = f"Responses to one s.d. of {impulse}, by {unit} after impact"
            columns = ["series", *map(str, periods)]
            yield Table(_titled(title, result, r), columns, rows, subjects=[impulse])


def _notes(result: ImpulseResponses) -> Iterator[str]:
    spec = result.model.spec
    if result.variables:
        yield "The variables are stationary, in log deviations for `logs`. Trends are in logs."
    else:
        yield "Responses are in each series' own units, trend included."
        if any(wording.in_logs(spec)):
            yield "In a log, 0.01 is 1%."
    yield from wording.cumulation_notes(result, "impact")
    if set(result.chosen) & set(spec.theory.shocks):
        yield from wording.ordering_notes(spec)
    if result.shows_errors and result.model.layout.errors > 1 and not spec.errors.diagonal:
        yield wording.SEPARATIONS[result.separation]
    yield from wording.unscaled_notes(result)
    yield from wording.path_notes(spec)


def _titled(text: str, result: ImpulseResponses, regime: int) -> str:
    joined = ", ".join(filter(None, (text, result.label)))
    return wording.titled(joined, result, regime).removeprefix(", ")


def _draw(variants: Sequence[ImpulseResponses], chosen: Sequence[str], figure: Figure) -> None:
    from matplotlib.ticker import MaxNLocator

    names = list(dict.fromkeys(name for variant in variants for name in variant.names))
    columns = len(names) if len(chosen) > 1 else None
    axes = plots.panels(figure, len(chosen) * len(names), columns, (2.7, 2.2))
    lines = [(variant, r) for variant in variants for r in range(len(variant.regimes))]
    units = dict.fromkeys(wording.period_name(v.model.sample.first) for v in variants)
    handles, glossary = {}, Glossary(variants[0].labels)
    for (impulse, name), axis in zip(itertools.product(chosen, names), axes, strict=True):
        having = [v for v in variants if name in v.names]
        percent = all(
            wording.in_logs(v.model.spec, v.variables)[v.names.index(name)] for v in having
        )
        for k, (variant, r) in enumerate(lines):
            if name in variant.names and impulse in variant.impulses:
                own = variant.regimes[r][variant.impulses.index(impulse)]
                noise = rounding_level(np.abs(own.value).max())
                path = own[variant.names.index(name)].map(
                    functools.partial(_scaled, noise, 100 if percent else 1)
                )
                periods = np.arange(len(path.value))
                style = _STYLES[(k + k // len(plots.COLOURS)) % len(_STYLES)]  # colours repeat
                marker = "o" if len(periods) == 1 else None
                bands.banded_line(axis, periods, path, bands.colour(k), ls=style, marker=marker)
                handles[_titled("", variant, r)] = axis.lines[-1]
        plots.zero_line(axis)
        cause = textwrap.fill(f"to {glossary.plain(impulse)}", 30, break_long_words=False)
        heading = wording.heading(name, name in having[0].cumulated)
        axis.set_title(f"{heading}\n{cause}" if len(chosen) > 1 else heading)
        axis.set_xlabel(f"{next(iter(units)) if len(units) == 1 else 'periods'} after impact")
        axis.set_ylabel("percent" if percent else "own units")
        axis.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
        axis.margins(x=0)
    captions = dict.fromkeys(filter(None, (wording.band_caption(v.ensemble) for v in variants)))
    of = glossary.plain(chosen[0]) if len(chosen) == 1 else "each innovation"
    title = f"Responses to one standard deviation of {of}"
    figure.suptitle(wording.captioned(title, "; ".join(captions)))
    if len(lines) > 1:
        plots.legend_below(figure, handles)


def _scaled(noise: float, factor: float, values: np.ndarray) -> np.ndarray:
    return np.asarray(factor * values * (np.abs(values) > noise))
