"""Warnings of periods that call for a window of `volatility`, and of windows that do nothing."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.outliers import Outliers, find_outliers
from hybridrbc_cli.model.volatility import ScaledWindow
from hybridrbc_cli.problems import in_dynare, placed
from hybridrbc_cli.results.remarks import Remark, RemarkKind


class VolatilityRemark(RemarkKind):
    ONE = "In {worst}, the model misses '{series}' by {size:.0f} times its usual error."
    RUN = (
        "The periods {first} to {last} are far out of line: in {worst}, the model misses "
        "'{series}' by {size:.0f} times its usual error."
    )
    OUTLIERS = (
        "{runs:/ } A few such periods can swamp the estimates. If the data are right, give their "
        "innovations a size of their own, by adding these to {place}: "
        "`volatility: [{windows:/, }]`, `parameters: {{{values:/, }}}` and "
        "`priors: {{{priors:/, }}}`."
    )
    STILL_OUT = (
        "{run} That is despite the window of `volatility` there. Allow it a larger scale, or name "
        "more innovations under `of`."
    )
    THE_SPEC = "the spec"
    A_SPEC = "a spec that has this file as its `model`"
    ENDED = "{place} window {window} is over before the sample begins, in {first}."
    UNSEEN = (
        "{place} window {window} begins after the sample ends, so the data say nothing of {names}."
    )


def outlier_warnings(model: HybridModel, values: Mapping[str, float]) -> Iterator[Remark]:
    """With no `values`, at the spec's. A scale that is yet to be estimated is then let be."""
    unscaled = []
    for found in find_outliers(model, values):
        around = [
            x for x in model.windows if x.last is not None and x.meets(found.worst, found.worst)
        ]
        if not around:
            unscaled.append(found)
        elif values or all(x.entry.names.isdisjoint(model.spec.priors) for x in around):
            yield VolatilityRemark.STILL_OUT(run=_described(found))
    if unscaled:
        yield _suggestion(model, unscaled)


def _described(found: Outliers) -> Remark:
    kind = VolatilityRemark.ONE if found.first == found.last else VolatilityRemark.RUN
    return kind(**vars(found))


def _suggestion(model: HybridModel, runs: list[Outliers]) -> Remark:
    spec = model.spec
    numbered = (f"scale{i}" for i in itertools.count(1))
    free = (x for x in numbered if x not in spec.parameters and not spec.theory.kind_of(x))
    named = dict(zip(free, runs, strict=False))
    is_mod_file = in_dynare(spec.where("observables"))
    return VolatilityRemark.OUTLIERS(
        runs=[_described(run) for run in runs],
        place=(VolatilityRemark.A_SPEC if is_mod_file else VolatilityRemark.THE_SPEC)(),
        windows=[f"{{from: {x.first}, to: {x.last}, scale: {name}}}" for name, x in named.items()],
        values=[f"{name}: {x.size / 2:.0f}" for name, x in named.items()],
        priors=[f"{name}: 'lognormal(mu=2, sigma=1)'" for name in named],
    )


def idle_windows(model: HybridModel) -> Iterator[Remark]:
    """A window after the sample is for forecasts, unless its scale is estimated from it alone."""
    first, last = model.sample.first, model.sample.last
    seen = {name for x in model.windows if x.meets(first, last) for name in _estimated(model, x)}
    for window in model.windows:
        place = placed(window.entry.where("from"), "the")
        if window.last is not None and window.last < first:
            yield VolatilityRemark.ENDED(place=place, window=window, first=first)
        elif window.first > last and (unseen := sorted(_estimated(model, window) - seen)):
            yield VolatilityRemark.UNSEEN(place=place, window=window, names=unseen)


def _estimated(model: HybridModel, window: ScaledWindow) -> set[str]:
    """The estimated parameters of its scale that only `volatility` has."""
    return window.entry.names.intersection(model.spec.priors) - model.spec.theory.parameters.keys()
