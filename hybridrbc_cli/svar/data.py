"""The series of an `svar` section, cut to the periods that all of them cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.observations import Observations
from hybridrbc_cli.problems import InputError, counted, listing
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.autoregression import choose_lags
from hybridrbc_cli.svar.deterministic import Deterministic
from hybridrbc_cli.svar.estimators import SvarMethod
from hybridrbc_cli.svar.requirements import verify_first_step, verify_second_steps


@dataclass(frozen=True)
class Cut:
    """An end of the sample, moved in to the `date` at which a series starts or ends."""

    end: Literal["starts", "ends"]
    date: Period
    series: str
    overrules_spec: bool  # `data.sample` names another date

    def __str__(self) -> str:
        return f"The sample {self.end} in {self.date}, where '{self.series}' does."


@dataclass(frozen=True)
class SvarData(Observations):
    """A sample that suits every method. `identify` is series x time.

    Each of `responses` starts one period before the sample, with NaN if the data do not.
    """

    section: SvarSpec
    identify: Floats
    responses: dict[str, Floats]
    lags: int
    terms: Deterministic
    methods: list[SvarMethod]
    level_warnings: Sequence[str] = ()  # the reader's, of the series' expressions
    cuts: Sequence[Cut] = ()


def read_svar_data(spec: Spec) -> SvarData:
    """Read the data, choose the lags, and refuse what the estimators could not handle."""
    if spec.svar is None or spec.data is None:
        remedy = "`hybridrbc init feve-guay-hours` copies an example."
        missing = "svar" if spec.svar is None else "data"
        raise InputError(f"this spec has no `{missing}`", spec.where(), remedy)
    section, dataset = spec.svar, load_dataset(spec.data)
    asked = dataset.evaluate(section.series)
    sample, cuts = _common_span(section, asked, spec.data.sample or (None, None))
    notes, warnings = list(dataset.notes), list(dataset.warnings)
    levels = list(dataset.level_warnings(section.series))

    whole = dataset.evaluate(section.series, cut=False)
    rows = slice(sample.first - whole.first, sample.last - whole.first + 2)
    responses = {name: np.append(np.nan, whole.column(name))[rows] for name in section.responses}
    identify = np.array([sample.column(name) for name in section.identify])
    span = f"{sample.first} to {sample.last}"
    try:
        terms = Deterministic.of(section, sample.first, sample.periods)
        verify_first_step(section, identify, span, terms)
        lags = int(choose_lags(identify[None], section.lags, section.max_lags, terms)[0])
        methods = [SvarMethod.of(entry, section, lags, terms) for entry in section.methods]
        verify_second_steps(section, methods, identify, responses, span)
    except InputError as error:
        error.remedy = " ".join([*map(str, cuts), error.remedy])
        raise
    return SvarData(
        sample, notes, warnings, section, identify, responses, lags, terms, methods, levels, cuts
    )


def _common_span(
    section: SvarSpec, asked: Sample, named: tuple[str | None, str | None]
) -> tuple[Sample, list[Cut]]:
    """The sample without its ragged ends. `named` are the ends that the spec gives."""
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
    cuts = [Cut("starts", first, late, bool(named[0]))] if first > asked.first else []
    cuts += [Cut("ends", last, early, bool(named[1]))] if last < asked.last else []
    return sample, cuts
