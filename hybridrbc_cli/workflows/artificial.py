"""Writing artificial data so that the spec reads them back, and finding the flags that it needs."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.formulas import takes_means
from hybridrbc_cli.analysis.simulation import data_columns
from hybridrbc_cli.model.hybrid import HybridModel, periods_from_origin
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.safe_csv import write_sample
from hybridrbc_cli.results.simulate import DataFileRemark
from hybridrbc_cli.series.periods import parse_start
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.layers import merge
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.spec.schema import Spec

_READING_KEYS = ("sheet", "range", "columns", "rows", "start", "decimal", "missing", "aggregate")
_READING = re.compile(r"\s*(data|observables)\s*[.=]")

Changes = dict[tuple[str, str], Any]  # by section and key


def write_data(
    path: Path, model: HybridModel, observed: Sample, settings: Sequence[str] = ()
) -> tuple[list[Remark], list[str]]:
    """Notes on the file, and the flags with which the spec reads exactly `observed` from it.

    The file has the columns that the spec's expressions ask for, if they can be solved for, and
    otherwise the observables themselves. Each try is checked by reading it back. Those of the
    `settings` behind the spec that bear on the reading are among the flags.
    """
    spec = model.spec
    own = [word for setting in settings if _READING.match(setting) for word in ("--set", setting)]
    for table, changes, notes in _forms(spec, observed):
        write_sample(path, table)
        for extra in _adjustments(spec, observed):
            if _reads_back(path, spec, changes | extra, observed):
                flags = ["--data", str(path), *own]
                for (section, key), value in (changes | extra).items():
                    flags += ["--set", _setting(section, key, value)]
                flags += [word for text in _timing(model, observed) for word in ("--set", text)]
                return [*notes, DataFileRemark.READ_WITH(flags=shlex.join(flags))], flags
    return [DataFileRemark.UNREADABLE(path=path)], []


def _forms(spec: Spec, observed: Sample) -> Iterator[tuple[Sample, Changes, list[Remark]]]:
    if columns := data_columns(spec, observed):
        notes = [DataFileRemark.CONSTANT(columns=list(columns.held))] if columns.held else []
        if takes_means(spec):
            notes.append(DataFileRemark.DEMEANED())
        yield _padded(spec, columns.table, observed), {}, notes
    labels = [
        f"{name}_sim" if "`" not in name else f"series{i}"
        for i, name in enumerate(observed.names, 1)
    ]
    changes: Changes = {
        ("observables", name): f"{label if label.isidentifier() else f'`{label}`'} = {sides.right}"
        for label, (name, sides) in zip(labels, spec.observables.items(), strict=True)
    }
    if spec.data and spec.data.series:
        changes["data", "series"] = None
    table = Sample(observed.first, tuple(labels), observed.values)
    yield _padded(spec, table, observed), changes, [DataFileRemark.OBSERVABLES()]


def _padded(spec: Spec, table: Sample, observed: Sample) -> Sample:
    """With blank rows back to where `start` or `first_obs` says that the file begins."""
    start = table.first
    if spec.data and spec.data.first_obs:
        start = observed.first - (spec.data.first_obs - 1)
    elif spec.data and spec.data.start:
        start = parse_start(spec.data.start, start.per_year)
    if start.per_year != table.first.per_year or start >= table.first:
        return table
    blank = np.full((table.first - start, len(table.names)), np.nan)
    return Sample(start, table.names, np.vstack([blank, table.values]))


def _adjustments(spec: Spec, observed: Sample) -> Iterator[Changes]:
    """Changes to `data` that may be needed, the smallest first."""
    sample: Changes = {("data", "sample"): [str(observed.first), str(observed.last)]}
    if spec.data and (spec.data.first_obs or spec.data.nobs):  # they also fix the trends' origin
        sample = {("data", "nobs"): observed.periods}
    given = spec.data.model_fields_set if spec.data else set()
    yield from ({}, sample)
    plain: Changes = {("data", key): None for key in _READING_KEYS if key in given}
    yield from (plain, plain | sample)


def _timing(model: HybridModel, observed: Sample) -> Iterator[str]:
    """Settings that put the trends' origin and the breaks where the simulation had them."""
    spec, since = model.spec, model.periods_since_origin
    anchored = spec.theory.trends and not (spec.data and spec.data.origin == "middle")
    if anchored and since != periods_from_origin(spec, model.sample):
        yield _setting("data", "origin", str(observed.first - int(since)))
    reached = sum(start <= observed.last for start in model.quantities.starts[1:])
    if reached < len(spec.breaks):
        yield f"breaks={json.dumps(resolved(spec)['breaks'][:reached], ensure_ascii=False)}"


def _reads_back(path: Path, spec: Spec, changes: Changes, observed: Sample) -> bool:
    document = merge(resolved(spec), {"data": {"file": str(path)}})
    for (section, key), value in changes.items():
        document = merge(document, {section: {key: value}})
    try:
        changed = validate(document)
        read = read_observations(changed).sample
    except InputError:
        return False
    if changed.aggregations != spec.aggregations:  # the same numbers would mean something else
        return False
    if read.first != observed.first or read.periods != observed.periods:
        return False
    if not np.array_equal(np.isnan(read.values), np.isnan(observed.values)):
        return False
    shift = np.nanmean(read.values - observed.values, axis=0) if takes_means(spec) else 0.0
    return np.allclose(read.values - shift, observed.values, rtol=1e-9, atol=1e-9, equal_nan=True)


def _setting(section: str, key: str, value: Any) -> str:
    if isinstance(value, list):
        return f"{section}.{key}=[{','.join(value)}]"
    return f"{section}.{key}={json.dumps(value, ensure_ascii=False)}"
