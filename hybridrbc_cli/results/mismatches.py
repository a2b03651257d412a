"""Warnings that an observable's two sides may not be in the same units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from hybridrbc_cli.model.forecast_errors import AT_ESTIMATES, AT_STARTING_VALUES, mismatches
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.remarks import Remark, RemarkKind

_MISSES = "At the {at}, the model misses '{name}' one period ahead by about {typical:g}, "
_CHECK = ". Check that the observable's two sides have the same units, mean and trend. {others}"


class MismatchRemark(RemarkKind):
    BEYOND_SERIES = _MISSES + "though the series itself has an s.d. of only {yardstick:g}" + _CHECK
    BEYOND_MODEL = _MISSES + "where it expects to miss by about {yardstick:g}" + _CHECK
    OTHERS = "The fault may be in another, which it is forecast from."


def mismatch_warnings(model: HybridModel, estimates: Mapping[str, float]) -> Iterator[Remark]:
    """With no estimates, at the spec's values."""
    others = MismatchRemark.OTHERS() if len(model.sample.names) > 1 else ""
    at, limit = ("estimates", AT_ESTIMATES) if estimates else ("spec's values", AT_STARTING_VALUES)
    for found in mismatches(model, estimates, limit):
        kind = MismatchRemark.BEYOND_SERIES if found.beyond_series else MismatchRemark.BEYOND_MODEL
        typical, yardstick = (float(f"{x:.2g}") for x in (found.typical, found.yardstick))
        yield kind(at=at, name=found.name, typical=typical, yardstick=yardstick, others=others)
