"""The series of an `svar` section, cut to the periods that all of them cover."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.observations import Observations
from hybridrbc_cli.problems import InputError, counted, listing
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.idle import idle_in_estimators
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.autoregression import choose_lags
from hybridrbc_cli.svar.estimators import Method
from hybridrbc_cli.svar.requirements import verify_first_step, verify_second_steps


@dataclass(frozen=True)
class SvarData(Observations):
    """A sample that suits every method. `identify` is series x time.

    Each of `responses` starts one period before the sample, with NaN if the data do not.
    """

    section: SvarSpec
    identify: Floats
    responses: dict[str, Floats]
    lags: int
    methods: list[Method]


def read_svar_data(spec: Spec) -> SvarData:
    """Read the data, choose the lags, and refuse what the estimators could not handle."""
    if spec.svar is None or spec.data is None:
        remedy = "`hybridrbc init feve-guay-hours` copies an example."
        missing = "svar" if spec.svar is None else "data"
        raise InputError(f"this spec has no `{missing}`", spec.where(), remedy)
    section, dataset = spec.svar, load_dataset(spec.data)
    asked = dataset.evaluate(section.series)
    sample, cuts = _common_span(section, asked)
    notes, warnings = list(dataset.notes), list(dataset.warnings)
    warnings += idle_in_estimators(section)
    warnings += dataset.level_warnings(section.series)
    for cut, dated in zip(cuts, spec.data.sample or (None, None), strict=True):
        if cut:
            (warnings if dated else notes).append(cut)

    whole = dataset.evaluate(section.series, cut=False)
    rows = slice(sample.first - whole.first, sample.last - whole.first + 2)
    responses = {name: np.append(np.nan, whole.column(name))[rows] for name in section.responses}
    identify = np.array([sample.column(name) for name in section.identify])
    span = f"{sample.first} to {sample.last}"
    try:
        verify_first_step(section, identify, span)
        lags = int(choose_lags(identify[None], section.lags, section.max_lags)[0])
        methods = [Method.of(entry, section, lags) for entry in section.methods]
        verify_second_steps(section, methods, identify, responses, span)
    except InputError as error:
        error.remedy = " ".join([*filter(None, cuts), error.remedy])
        raise
    return SvarData(sample, notes, warnings, section, identify, responses, lags, methods)


def _common_span(section: SvarSpec, asked: Sample) -> tuple[Sample, list[str]]:
    """The sample without its ragged ends, and for each end a sentence if it was cut."""
    present = ~np.isnan(asked.values)
    starts, stops = present.argmax(axis=0), asked.periods - present[::-1].argmax(axis=0)
    late, early = asked.names[starts.argmax()], asked.names[stops.argmin()]
    first, last = asked.first + starts.max(), asked.first + (stops.min() - 1)
    if first > last:
        cause = f"'{early}' ends in {last}, before '{late}' starts in {first}"
        raise InputError(cause, section.series[late].where, "The series must overlap.")
    sample = Sample(first, asked.names, asked.values[starts.max() : stops.min()])
    for name, expression in section.series.items():
        if (gaps := np.flatnonzero(np.isnan(sample.column(name)))).size:
            raise expression.error(
                f"has a gap inside the sample: it is missing in {counted(gaps.size, 'period')} "
                f"({listing((first + gap for gap in gaps), 6)})",
                None,
                "A VAR needs consecutive periods. Fill the gap, or choose a `sample` on one side.",
            )
    return sample, [
        f"The sample starts in {first}, where '{late}' does." if first > asked.first else "",
        f"The sample ends in {last}, where '{early}' does." if last < asked.last else "",
    ]
