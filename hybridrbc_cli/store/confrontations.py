"""The results file of `montecarlo --svar`. Its spec is the model's, with the SVAR's section."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.confrontation import Confrontation, SimulatedEstimates
from hybridrbc_cli.results.counterparts import ENDS, CheckedMatch, Dates, ModelSide, SvarSide
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.store.run import Run, write_run

Stored = Mapping[str, Any]


def write_confrontation(
    path: Path, spec: Spec, section: SvarSpec, inputs: Stored, result: Confrontation
) -> None:
    """`inputs` are the `source`, and the flags `svar`, `match` and `set`."""
    joined = spec.model_copy(update={"svar": section, "montecarlo": None})
    write_run(Run(path, "montecarlo", joined, None, {"seed": result.seed, **inputs}), result)


def read_confrontation(run: Run, stored: Stored) -> Confrontation:
    """From its JSON, without the warnings."""
    assert run.spec.svar is not None
    responses = stored["responses"].items()
    on_data = {x: {m: _banded(own[m], "data") for m in own} for x, own in responses}
    svar = SvarSide(**stored["svar"], cumulated=stored["cumulated"], responses=on_data)
    simulated = {x: {m: _simulated(own[m]) for m in own} for x, own in responses}
    settings = stored["samples"], stored["seed"], stored["converged"]
    return Confrontation(_model(stored), svar, simulated, *settings, run.spec.svar.labels)


def _banded(fields: Stored, name: str) -> Floats:
    return np.array([fields[name + end] for end in ENDS], float)


def _simulated(fields: Stored) -> SimulatedEstimates:
    paths = ("mean", "median", "lower", "upper", "percentile")
    return SimulatedEstimates(
        **{x: np.array(fields[x], float) for x in paths}, failed=fields["failed"]
    )


def _model(stored: Stored) -> ModelSide:
    matches = {
        name: CheckedMatch(x["equation"], *np.array([x["size"], x["correlation"]], float))
        for name, x in stored["matches"].items()
    }
    regimes: dict[Dates, dict[str, Floats]] = {
        (own["first"], own["last"]) if "first" in own else (): {
            name: np.array([own[f"truth{end}"][name] for end in ENDS], float)
            for name in own["truth"]
        }
        for own in stored.get("regimes", [stored])
    }
    facts = {key: stored[key] for key in ("shock", "sign", "uncertainty", "level")}
    return ModelSide(stored["model"], **facts, matches=matches, regimes=regimes)
