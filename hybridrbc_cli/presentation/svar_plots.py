"""The figures of `ivsvar` and `montecarlo`: a panel for each method, on one scale for a series."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Literal

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.results.montecarlo import MonteCarloResult
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.spec.syntax import Call, Chain, Number
from hybridrbc_cli.svar.estimators import ONE_STEP
from hybridrbc_cli.svar.experiment import describe_point
from hybridrbc_cli.svar.study import SvarStudy

_MOST_POINTS = 12
_LABEL_LETTERS = 26  # along a panel's side
_PANEL = (2.6, 2.0)
DASHES = ("-", "--", "-.", ":")


def _blocks(
    figure: Figure,
    titles: Sequence[str],
    count: int,
    columns: int,
    sharey: Literal["all", "row"] = "all",
) -> list[list[Axes]]:
    """Under each title, `count` panels of responses."""
    rows = -(-count // columns)
    height = len(titles) * (rows * _PANEL[1] + 0.4) + 0.4
    figure.set_size_inches(max(columns * _PANEL[0], 6.0), max(height, 3.4))
    parts = figure.subfigures(len(titles), 1, squeeze=False).flat
    blocks = []
    for part, title in zip(parts, titles, strict=True):
        part.suptitle(title, fontsize=10.5)
        axes = list(part.subplots(rows, columns, squeeze=False, sharey=sharey).flat)
        for spare in axes[count:]:
            spare.remove()
        for axis in axes[max(0, count - columns) : count]:
            axis.set_xlabel("periods after impact")
        for axis in axes[:count]:
            whole_periods(axis)
        blocks.append(axes[:count])
    return blocks


def whole_periods(axis: Axes) -> None:
    axis.locator_params("x", integer=True, nbins=6, steps=[1, 2, 4, 5, 10])
    axis.margins(x=0)


def _columns(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4


def _units(name: str, expression: Expression) -> str:
    """Percent for 100 times a log or its change, and otherwise the series' own units."""
    match expression.tree:
        case Chain(first=Number(value=100), rest=[("multiply", Call() as call)]):
            inner = call.arguments[0] if call.callee.name == "diff" else call
            if isinstance(inner, Call) and inner.callee.name == "log":
                return "percent"
    return f"units of {name}"


def units_of(section: SvarSpec, name: str) -> str:
    """Of a series, or of a sum, which is in percent if all its parts are."""
    units = {_units(name, section.series[part]) for part in section.weights.get(name, [name])}
    return units.pop() if len(units) == 1 else f"units of {name}"


def _banded(axis: Axes, path: Floats, lower: Floats, upper: Floats, labels: Sequence[str]) -> None:
    colour, periods = plots.COLOURS[0], np.arange(len(path))
    axis.plot(path, color=colour, label=labels[0], marker="o" if len(path) == 1 else None)
    if np.isfinite(lower).any():
        axis.fill_between(periods, lower, upper, color=colour, alpha=0.18, lw=0, label=labels[1])
    if not np.isfinite(path).any():
        axis.text(0.5, 0.7, "not stationary", ha="center", transform=axis.transAxes)
    plots.zero_line(axis)


def draw_study(study: SvarStudy, glossary: Glossary, figure: Figure) -> None:
    """As Fève and Guay's Figure 11, or step one's own responses if no other series responds."""
    section = study.data.section
    labels = ("estimate", f"{100 * section.confidence:g}% bootstrap band")
    if not study.responses:
        _draw_structural(study, glossary, figure, labels)
        return
    methods = sorted(study.data.methods, key=lambda method: method.kind not in ONE_STEP)
    count = len(methods) + (len(methods) > 1)
    shock, columns = glossary.shock(section.shock_names[0]), _columns(count)
    names = map(glossary.plain, study.responses)
    titles = [f"Response of {name} to the {shock} (one s.d.)" for name in names]
    blocks = _blocks(figure, titles, count, columns)
    for axes, (name, responses) in zip(blocks, study.responses.items(), strict=True):
        for k, (axis, method) in enumerate(zip(axes, methods, strict=False)):
            response = responses[method.name]
            _banded(axis, response.estimate, response.band.lower, response.band.upper, labels)
            axis.set_title(method.name if method.kind in ONE_STEP else f"two-step: {method.name}")
            if len(methods) > 1:
                colour, dashes = plots.COLOURS[k % 7], DASHES[k % len(DASHES)]
                axes[-1].plot(response.estimate, color=colour, ls=dashes, label=method.name)
        if len(methods) > 1:
            plots.zero_line(axes[-1])
            axes[-1].set_title("all estimates")
            if count % columns:  # the next cell is empty
                axes[-1].legend(loc="center left", bbox_to_anchor=(1.1, 0.5)).set_in_layout(False)
            else:
                axes[-1].legend(fontsize=6.5, ncols=2, columnspacing=0.8, handlelength=1.8)
        for axis in axes[::columns]:
            axis.set_ylabel(units_of(section, name))
    panel = max(blocks[0][: len(methods)], key=lambda axis: len(axis.collections))
    plots.shared_legend(figure, panel)


def _draw_structural(
    study: SvarStudy, glossary: Glossary, figure: Figure, labels: Sequence[str]
) -> None:
    section, step = study.data.section, study.first_step
    names, count = section.first_step_series, len(section.identify)
    title = "Responses to one s.d. of each shock"
    axes = _blocks(figure, [title], len(names) * count, count, sharey="row")[0]
    for axis, (i, j) in zip(axes, np.ndindex(len(names), count), strict=True):
        _banded(axis, step.responses[i, j], step.band.lower[i, j], step.band.upper[i, j], labels)
        axis.set_title("" if i else glossary.shock(section.shock_names[j]))
        name = section.level_name(names[i]).replace(names[i], glossary.plain(names[i]), 1)
        units = units_of(section, names[i])
        axis.set_ylabel("" if j else f"{textwrap.fill(name, _LABEL_LETTERS)}\n{units}")
    plots.shared_legend(figure, axes[0])


def draw_experiment(result: MonteCarloResult, figure: Figure) -> None:
    """Mean responses against the truth, as the paper's Figures 1 and 2, or coverage as its 9."""
    experiment, section = result.experiment, result.experiment.section
    level, count = f"{100 * section.confidence:g}%", len(section.methods)
    shown = list(zip(experiment.points, result.scores, strict=True))[:_MOST_POINTS]
    cases = [
        (
            name,
            truth,
            scores[name],
            f", at {describe_point(at)}" if (at := point.parameters) else "",
        )
        for point, scores in shown
        for name, truth in zip(section.responses, point.truth, strict=True)
    ]
    subjects = [
        "Response of {} to one s.d. of {}",
        *["Coverage of the bootstrap's bands for {}"] * bool(section.bootstrap),
    ]
    titles = [s.format(name, experiment.shock) + at for name, _, _, at in cases for s in subjects]
    columns = count if len(titles) > 1 and count <= 8 else _columns(count)
    blocks = _blocks(figure, titles, count, columns)
    for k, (name, truth, scores, _) in enumerate(cases):
        axes = blocks[k * len(subjects)]
        for axis, (method, score) in zip(axes, scores.items(), strict=True):
            labels = ("mean estimate", f"{level} of estimates")
            _banded(axis, score.mean.value, score.band.lower, score.band.upper, labels)
            axis.plot(truth, color=plots.COLOURS[1], ls="--", label="true response")
            axis.set_title(method)
        for axis in axes[::columns]:
            axis.set_ylabel(_units(name, section.responses[name]))
        if section.bootstrap:
            coverages = {m: x.coverage.value for m, x in scores.items() if x.coverage}
            _draw_coverage(blocks[2 * k + 1], list(scores), coverages, section.confidence, columns)
    if len(experiment.points) > _MOST_POINTS:
        figure.suptitle(f"The first {_MOST_POINTS} of {len(experiment.points)} points")
    plots.shared_legend(figure, blocks[0][0])


def _draw_coverage(
    axes: Sequence[Axes], methods: list[str], shares: dict[str, Floats], goal: float, columns: int
) -> None:
    for axis, method in zip(axes, methods, strict=True):
        axis.plot(100 * shares.get(method, np.empty(0)), color=plots.COLOURS[2], marker=".")
        axis.axhline(100 * goal, color=plots.GREY, ls=":", lw=1)
        axis.set_title(method)
    axes[0].set_ylim(min(axes[0].get_ylim()[0], 100 * goal - 25), 100.5)
    for axis in axes[::columns]:
        axis.set_ylabel(f"% of samples (dotted: {100 * goal:g})")
