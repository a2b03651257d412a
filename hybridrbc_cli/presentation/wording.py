"""What tables and figures call series, their units, periods and bands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.formulas import is_log
from hybridrbc_cli.analysis.groups import shock_groups
from hybridrbc_cli.analysis.systems import variable_names
from hybridrbc_cli.presentation.view import Hinted, Note
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.analysed import Analysed, Apportioned
from hybridrbc_cli.results.remarks import Relayed, Verdict
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.spec.aggregation import PERIOD
from hybridrbc_cli.spec.labels import CUMULATED
from hybridrbc_cli.spec.schema import Spec

SEPARATIONS = {
    "principal": "The error innovations are separated by the principal root of their covariance, "
    "so the order of the series does not matter.",
    "cholesky": "The error innovations are separated by Cholesky, in the order of the observables.",
    "generalised": "The error innovations are generalised impulses, which overlap: each carries "
    "the others along as far as they are correlated, so their effects do not add up.",
}


def in_logs(spec: Spec, variables: bool = False) -> list[bool]:
    """For each series, or each variable: whether a hundred times a change in it is a percentage."""
    if variables:
        logged = {*spec.theory.in_logs, *spec.theory.trends}
        return [name in logged for name in variable_names(spec)]
    logs = {name: is_log(x.left) or is_log(x.right) for name, x in spec.observables.items()}
    paths = (logs[name] for name in spec.unaggregated)
    return [*logs.values(), *map(is_log, spec.implied.values()), *paths]


def unit_label(expression: object, logged: bool) -> str:
    """What an axis of a series shows: its expression, unless that is too long."""
    return str(expression) if len(str(expression)) < 26 else "log" if logged else "own units"


def written_series(spec: Spec) -> list[str]:
    """The expression behind each of `series_names`."""
    error = "" if spec.errors.kind == "none" else " + error"
    return [
        *(str(sides.left) for sides in spec.observables.values()),
        *map(str, spec.implied.values()),
        *(f"{spec.observables[name].right}{error}" for name in spec.unaggregated),
    ]


def path_notes(spec: Spec) -> list[str]:
    """How to read the two series that stand for an observable of lower frequency."""
    notes = []
    for name, path in spec.unaggregated.items():
        longer = PERIOD[spec.aggregations[name].coverage.frequency]
        notes.append(
            f"At each date, '{name}' is for the {longer} that ends then, so it matches the data at "
            f"the end of a calendar {longer}. '{path}' is the path that adds up to it."
        )
    return notes


def ordering_notes(spec: Spec) -> list[str]:
    note = (
        "Correlated shocks are separated by Cholesky, in their declared order: each carries the "
        "later ones along, and stands for only what the earlier ones leave of it."
    )
    return [note] if spec.theory.correlations else []


def unscaled_notes(result: Analysed) -> list[str]:
    """For an analysis that takes the innovations at their usual size: the periods it describes."""
    if not result.model.windows:
        return []
    spans = [span for regime in result.source.regimes for span in result.unscaled_periods(regime)]
    dates = listing(str(a) if a == b else f"{a} to {b}" for a, b in spans)
    return [
        "The innovations here have their usual size, without the scales of `volatility`. So this "
        f"describes {dates or 'no period of the sample'}."
    ]


def group_notes(spec: Spec) -> list[str]:
    groups = [f"{name} ({listing(shocks)})" for name, shocks in shock_groups(spec).items()]
    return [f"The groups, which the plot shows, are {'; '.join(groups)}."] if groups else []


def share_notes(result: Apportioned) -> list[Note]:
    spec = result.model.spec
    notes: list[Note] = [*unscaled_notes(result), *group_notes(spec), *ordering_notes(spec)]
    if any(np.isnan(own.shares.value).any() for own in result.regimes):
        notes.append("A dash marks a series that has no variance there to split.")
    if result.ensemble.method == "draws" and len(result.active_sources) > 2:
        notes.append(Hinted("Medians need not sum to 100, but means do.", "--json gives those."))
    return notes


def closing_notes(result: Analysed) -> list[Note]:
    return [*path_notes(result.model.spec), result.verdict]


def verdicts(by_label: Mapping[str, Verdict]) -> list[Verdict]:
    """Those of several sources: once if they agree, and otherwise each under its label."""
    first, *others = by_label.values()
    if all(verdict == first for verdict in others):
        return [first]
    labelled = by_label.items()
    return [replace(x, reason=Relayed.LABELLED(label=at, remark=x.reason)) for at, x in labelled]


def period_name(first: Period) -> str:
    """What the periods are called, in the plural."""
    if first.per_year == 1:
        return "periods" if first.undated else "years"
    return "quarters" if first.per_year == 4 else "months"


def titled(title: str, result: Analysed, regime: int) -> str:
    """The title, with the regime's dates if there is a break."""
    labels = result.regime_labels
    return f"{title}, {labels[regime]}" if len(labels) > 1 else title


def panel_title(name: str, result: Analysed, regime: int) -> str:
    """A series' `heading`, with the regime's dates if there is a break."""
    title, labels = heading(name, name in result.cumulated), result.regime_labels
    return f"{title}\n{labels[regime]}" if len(labels) > 1 else title


def heading(name: str, is_cumulated: bool) -> str:
    """As in a table, so that one label or `--rename` serves both. It needs a line to itself."""
    return name + CUMULATED * is_cumulated


def cumulation_notes(result: Analysed, start: str) -> list[str]:
    """`start` says where the sums begin."""
    if not result.cumulated:
        return []
    notes = [f"A cumulated series is summed from {start} on, so a growth rate becomes a level."]
    observables = result.model.spec.observables
    if (
        result.model.layout.errors
        and not result.variables
        and observables.keys() & result.cumulated
    ):
        notes.append("Its errors are summed with it, so they can move that level for good.")
    return notes


def band_labels(level: float) -> list[str]:
    return [f"{50 * (1 + sign * level):.4g}%" for sign in (-1, 1)]


def band_caption(ensemble: Ensemble) -> str:
    return {
        "point": "",
        "delta": f"{100 * ensemble.level:.4g}% bands by the delta method",
        "draws": f"{ensemble.distribution} medians and {100 * ensemble.level:.4g}% bands",
    }[ensemble.method]


def box_caption(ensemble: Ensemble) -> str:
    boxes = f"quartiles and {100 * ensemble.level:.4g}% intervals"
    return {
        "point": "",
        "delta": f"estimates, with {boxes} by the delta method",
        "draws": f"{ensemble.distribution} medians, {boxes}",
    }[ensemble.method]


def captioned(title: str, caption: str) -> str:
    return f"{title}\n({caption})" if caption else title
