"""A run under --set and --data: values held, and other data or implied series."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hybridrbc_cli.analysis.ensemble import resampled
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.model.quantities import Quantities
from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.results.sources import SourceRemark
from hybridrbc_cli.spec.document import parse_yaml
from hybridrbc_cli.spec.fields import to_limit
from hybridrbc_cli.spec.layers import merge
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.store.run import sample_digest
from hybridrbc_cli.workflows.arguments import split_setting

Change = dict[str, Any]  # a part of a spec
_CHANGEABLE = ("data", "implied", "groups", "moments")


def read_settings(
    quantities: Quantities, settings: Sequence[str]
) -> tuple[dict[str, float], list[Change]]:
    """The values to hold, and the changes to the run's spec."""
    held, changes = dict[str, float](), list[Change]()
    for setting in settings:
        where, (name, text) = Location(f"--set {setting}"), split_setting(setting)
        section, _, key = name.partition(".")
        if name == "data.origin":
            cause = "the estimated levels of the trends are those at the run's origin"
            raise InputError(cause, where)
        if (section in _CHANGEABLE and key and text) or _are_groups(name, text):
            value = parse_yaml(text, where.file)
            for step in reversed(name.split(".")):
                value = {step: value}
            changes.append(value)
        elif name in quantities.all:
            if quantities.all[name].base in quantities.held:
                cause = f"{name} follows from a fixed covariance and its two standard deviations"
                raise InputError(cause, where, "Set one of those instead.")
            held[name] = _number(text, where)
        else:
            cause = (
                "with a run, this can set only a parameter, or a key of `data`, `implied`, "
                "`groups` or `moments`"
            )
            raise InputError(cause, where, suggest(name, quantities.all))
    return held, changes


def changed(
    model: HybridModel, changes: Sequence[Change], data: Path | None
) -> tuple[HybridModel, list[Remark]]:
    """The run's model with these changes, and warnings on any data that were read anew."""
    if data is not None:
        changes = [*changes, {"data": {"file": str(data)}}]
    if not changes:
        return model, []
    spec, first = (
        validate(functools.reduce(merge, changes, resolved(model.spec))),
        model.sample.first,
    )
    keys = {key for change in changes for key in change.get("data", ())}
    if not keys:
        return resampled(model, spec, model.sample), []
    observations = read_observations(spec)
    if observations.sample.first.per_year != first.per_year:
        raise InputError("these data are not of the frequency that the run was estimated on")
    warnings = about_data(observations.warnings)
    if not keys & {"file", "files"} and not _still_reads(model):
        warnings.append(SourceRemark.OTHER_DATA())
    if observations.sample.first != first and spec.theory.stochastic_trends:
        warnings.append(SourceRemark.OTHER_START(first=first))
    return resampled(model, spec, observations.sample), warnings


def superseded(quantities: Quantities, held: Mapping[str, float]) -> Iterator[Remark]:
    """Warnings of values that are held only until a break gives them another name."""
    pairs = itertools.pairwise(quantities.regimes)
    for start, (before, after) in zip(quantities.starts[1:], pairs, strict=True):
        for base, name in before.items():
            if name in held and after[base] not in held:
                yield SourceRemark.SUPERSEDED(name=name, start=start, successor=after[base])


def _are_groups(name: str, text: str) -> bool:
    """And not the value of a parameter of that name."""
    return name == "groups" and text.startswith("{")


def _still_reads(model: HybridModel) -> bool:
    try:
        return sample_digest(read_observations(model.spec).sample) == sample_digest(model.sample)
    except InputError:
        return False


def _number(text: str, where: Location) -> float:
    try:
        value = to_limit(text)
    except (ValueError, InputError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError("this is not NAME=NUMBER", where, "Write, for instance, --set rho=0.95.")
    return value
