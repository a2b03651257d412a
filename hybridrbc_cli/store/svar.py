"""The results files of `ivsvar` and `montecarlo`: their JSON, and the main arrays with labels."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.labelled import Labelled
from hybridrbc_cli.results.montecarlo import MonteCarloResult, by_period
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.run import Run, write_run
from hybridrbc_cli.svar.decomposition import METHOD_PARTS
from hybridrbc_cli.svar.experiment import describe_point
from hybridrbc_cli.svar.study import SvarStudy


def write_svar(path: Path, spec: Spec, result: SvarResult) -> None:
    study = result.study
    step, section = study.first_step, study.data.section
    structural, shares = ["variable", "shock", "period"], ["variable", "shock", "horizon"]
    arrays: dict[str, Any] = {
        "shocks": (["time", "shock"], step.shocks.values),
        "structural": (structural, step.responses),
        "structural_lower": (structural, step.band.lower),
        "structural_upper": (structural, step.band.upper),
        "shares": (shares, step.shares.estimate),
        "shares_lower": (shares, step.shares.band.lower),
        "shares_upper": (shares, step.shares.band.upper),
        "decomposition": (["variable", "source", "time"], study.decomposition),
    }
    if study.responses:
        arrays |= _by_method(study)
    labels: dict[str, Any] = {
        "time": [str(date) for date in step.shocks.dates],
        "shock": section.shock_names,
        "variable": section.first_step_series,
        "source": section.sources,
        "part": METHOD_PARTS,
        "horizon": section.share_horizons,
        "series": list(study.responses),
        "estimator": [method.label for method in section.methods],
    }
    run = Run(path, "ivsvar", spec, study.data.sample, {"seed": study.seed})
    write_run(run, result, Labelled(arrays, labels))


def _by_method(study: SvarStudy) -> dict[str, Any]:
    """With NaN where a method gives no shares or decomposition."""
    rows, axes = [list(own.values()) for own in study.responses.values()], ["series", "estimator"]
    no_shares = np.full(len(study.data.section.share_horizons), np.nan)
    no_parts = np.full((len(METHOD_PARTS), study.first_step.shocks.periods), np.nan)
    parts = [
        [no_parts if x.decomposition is None else x.decomposition for x in own] for own in rows
    ]
    arrays: dict[str, Any] = {"method_decomposition": ([*axes, "part", "time"], parts)}
    for name, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper")):
        shares = [[x.shares.paths[name] if x.shares else no_shares for x in own] for own in rows]
        arrays[name] = ([*axes, "period"], [[x.paths[name] for x in own] for own in rows])
        arrays[f"method_shares{suffix}"] = ([*axes, "horizon"], shares)
    return arrays


def write_experiment(path: Path, spec: Spec, result: MonteCarloResult) -> None:
    experiment, section = result.experiment, result.experiment.section
    arrays: dict[str, Any] = {
        "truth": (["point", "series", "period"], [point.truth for point in experiment.points])
    }
    for name in ("mean", "lower", "upper", "bias", "rmse", *["coverage"] * bool(section.bootstrap)):
        values = [
            [[by_period(score)[name] for score in own.values()] for own in point.values()]
            for point in result.scores
        ]
        arrays[name] = (["point", "series", "estimator", "period"], values)
    labels = {
        "point": [describe_point(point) or "baseline" for point in section.points],
        "series": list(section.responses),
        "estimator": [method.label for method in section.methods],
    }
    run = Run(path, "montecarlo", spec, None, {"seed": experiment.seed})
    write_run(run, result, Labelled(arrays, labels))
