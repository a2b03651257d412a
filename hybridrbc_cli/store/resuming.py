"""Whether a file holds the run that `--resume` or `batch` asks for: spec, data and settings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.problems import counted
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.run import Run

EXTENDABLE = {"draws", "budget"}  # the settings that a resume may raise
_ORDERED = ("observables", "shocks", "parameters")  # these order the draws or the arithmetic


def _exempt(reason: str, section: str, keys: str) -> dict[str, str]:
    return {f"{section}.{key}": reason for key in keys.split()}


# Every key of a spec is compared but these, each with its reason.
EXEMPT = {
    **dict.fromkeys(("svar", "montecarlo", "realization"), "No estimation reads it."),
    **dict.fromkeys(("groups", "moments"), "It only shapes the analyses of a run."),
    **_exempt("It is only a label.", "model", "name labels"),
    "model.tolerance": "It only says which steady states are refused.",
    "model.parameters": "Its values are compared under `parameters`, which overrides them.",
    **_exempt(
        "It says where the data are or how to read them, and their dates and values are compared.",
        "data",
        "file files sheet range columns rows start decimal missing gaps "
        "sample nobs frequency aggregate series",
    ),
    **_exempt(
        "A flag can override it, so it is compared with the setting that the run used.",
        "estimation",
        "method sampler chains burn thin starts blocks seed",
    ),
    **_exempt("A run may be lengthened.", "estimation", " ".join(EXTENDABLE)),
    "estimation.workers": "Results do not depend on it.",
}


def run_differences(
    run: Run, spec: Spec, sample: Sample, settings: Mapping[str, Any] | None = None
) -> Iterator[str]:
    """How an estimation differs from the one that a run holds, in words.

    `settings` are those that the caller requires the run to have used.
    """
    if run.kind in METHODS and run.sample is not None:
        yield from spec_differences(run.spec, spec)
        yield from sample_differences(run.sample, sample)
    else:
        yield f"it holds the results of `{run.kind}`"
    yield from setting_differences({"method": run.kind, **run.settings}, settings or {})


def spec_differences(old: Spec, new: Spec) -> Iterator[str]:
    return _differences("", _compared(old), _compared(new))


def setting_differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """Of the settings that both have."""
    return [f"{key}: was {x}, now {new[key]}" for key, x in old.items() if new.get(key, x) != x]


def _compared(spec: Spec) -> dict[str, Any]:
    """With every default filled in, so a run that is older than a key has that key's default."""
    document = spec.model_dump(mode="json", exclude_none=True)
    document["parameters"] = spec.parameter_values
    document.get("data", {}).setdefault("first_obs", 1)
    for holder, priors in ((document, spec.priors), (document["errors"], spec.errors.priors)):
        for name, prior in priors.items():
            if prior.family == "uniform":  # what it was cut from changes no draw
                holder["priors"][name] = str(replace(prior, arguments={}))
    for path in EXEMPT:
        section, _, key = path.rpartition(".")
        (document.get(section, {}) if section else document).pop(key, None)
    return document


def _differences(path: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in dict.fromkeys([*old, *new]):
            yield from _differences(f"{path}.{key}" if path else key, old.get(key), new.get(key))
        if old.keys() == new.keys() and list(old) != list(new) and path.endswith(_ORDERED):
            yield f"{path}: the order changed"
    elif isinstance(old, list) and isinstance(new, list) and any(isinstance(x, dict) for x in old):
        for number, pair in enumerate(itertools.zip_longest(old, new), 1):
            yield from _differences(f"{path}.{number}", *pair)
    elif old != new:
        was, now = ("absent" if value is None else value for value in (old, new))
        yield f"{path}: was {was}, now {now}"


def sample_differences(old: Sample, new: Sample, slack: float = 0.0) -> Iterator[str]:
    """Values may differ by `slack` times their series' range."""
    if (old.first, old.periods) != (new.first, new.periods):
        yield f"data: the sample was {old.first} to {old.last}, now {new.first} to {new.last}"
        return
    for name in (name for name in old.names if name in new.names):
        before, after = old.column(name), new.column(name)
        room = slack * (np.nanmax(before) - np.nanmin(before))
        moved = np.flatnonzero(~np.isclose(before, after, rtol=1e-13, atol=room, equal_nan=True))
        if len(moved):
            t = moved[0]
            yield (
                f"data: '{name}' differs in {counted(len(moved), 'period')}, first in "
                f"{old.first + t}: was {before[t]:.10g}, now {after[t]:.10g}"
            )
