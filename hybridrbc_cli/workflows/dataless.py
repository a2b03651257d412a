"""A spec or a run that has no data, as a model on a sample that stands in for them."""

from __future__ import annotations

import os

import numpy as np

from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.sources import SourceRemark
from hybridrbc_cli.series.periods import PER_YEAR, Period, parse_period, parse_start
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.fields import parse_equation
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.run import Run

_UNDATED_PERIODS = 200


def lacks_data(spec: Spec) -> bool:
    files = [entry.file.path for entry in spec.data.sources()] if spec.data else []
    return not spec.observables or not any(map(os.path.exists, files))


def absence_warnings(spec: Spec) -> list[Remark]:
    """For a spec that `lacks_data`, though it may name some."""
    files = [entry.file.path for entry in spec.data.sources()] if spec.data else []
    return [SourceRemark.NO_DATA(files=files)] if spec.data and spec.observables else []


def model_of_run(run: Run) -> HybridModel:
    """Of a run from `estimate`. Only one of the prior can be without data."""
    return HybridModel(run.spec, run.sample) if run.sample else without_data(run.spec)


def without_data(spec: Spec) -> HybridModel:
    """The model on an empty sample. With no observables, its variables stand in for them."""
    if not spec.observables:
        theory = spec.theory
        sides = {n: f"log({n})" if n in theory.in_logs else n for n in theory.variables}
        sides |= {name: f"log({name})" for name in theory.trends if spec.theory.stochastic_trends}
        observables = {name: f"{side} = {side}" for name, side in sides.items()}
        if spec.errors.kind != "none":  # only they make a long list of series dear
            validate(resolved(spec) | {"observables": observables})
        parsed = {
            name: parse_equation(text).called(f"observable '{name}'")
            for name, text in observables.items()
        }
        spec = spec.model_copy(update={"observables": parsed})
    data = spec.data
    per_year = PER_YEAR[data.frequency] if data and data.frequency else None
    begins, ends = data.sample if data and data.sample else (None, None)
    begins = begins or (data.start if data else None)
    first = Period(per_year or 1, per_year or 1)
    if data and begins:
        first = parse_start(begins, per_year, data.where("sample"))
    periods = (data and data.length) or _UNDATED_PERIODS
    first += ((data and data.first_obs) or 1) - 1
    if data and begins and ends:
        last = parse_period(ends, first.per_year, data.where("sample"), end=True)
        periods = max(1, last - first + 1)
    names = tuple(spec.observables)
    return HybridModel(spec, Sample(first, names, np.zeros((periods, len(names)))))
