"""The public functions. Each is the command of its name, and each keyword is a flag.

A keyword left at None has the flag's default. The library loads at the first call, so that
importing the package is quick.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.problems import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

File: TypeAlias = str | os.PathLike[str]
Spec: TypeAlias = File | Mapping[str, Any]
Run: TypeAlias = File | Result
Source: TypeAlias = Spec | Run
Settings: TypeAlias = Mapping[str, Any]
Separation: TypeAlias = Literal["principal", "cholesky", "generalised"]


def _call(command: str, sources: Iterable[object], **flags: Any) -> Result:
    from hybridrbc_cli.api.calling import call

    return call(command, sources, **flags)


def check(
    spec: Spec, data: DataFrame | File | None = None, *, set: Settings | None = None
) -> Result:
    """Validate a spec, and give its data as read and the likelihood at its values.

    `spec` is a path, a bundled name or a mapping. `data` takes the place of the spec's files.
    `set` overrides parameters, or any key by its path: `{"rho": 0.99, "errors.kind": "ar"}`.
    """
    return _call("check", [spec], data=data, set=set)


def solve(spec: Spec, *, horizon: int | None = None, set: Settings | None = None) -> Result:
    """A model's steady state, roots, decision rules, moments, and responses up to `horizon`."""
    return _call("solve", [spec], horizon=horizon, set=set)


def estimate(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    output: File | None = None,
    method: Literal["bayes", "ml"] | None = None,
    sampler: Literal["auto", "rwmh", "smc"] | None = None,
    chains: int | None = None,
    draws: int | None = None,
    burn: int | None = None,
    thin: int | None = None,
    starts: int | None = None,
    budget: int | None = None,
    resume: bool = False,
    force: bool = False,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Estimate a model by MCMC or maximum likelihood. The result is a run, for the other functions.

    `output` is the results file. Without it the run is temporary, and lasts as long as the result.
    A run that has not converged is returned all the same, with a `ConvergenceWarning`.
    """
    from hybridrbc_cli.api.runs import TemporaryRun
    from hybridrbc_cli.store.run import load_run

    if resume and output is None:
        raise InputError("`resume` needs `output`, the results file to go on with")
    if not isinstance(output, str | os.PathLike | None):
        raise InputError("`output` should be a path, such as 'run.h5'")
    path = TemporaryRun() if output is None else Path(output).absolute()
    result = _call(
        "estimate",
        [spec],
        data=data,
        output=path if output is None else output,
        method=method,
        sampler=sampler,
        chains=chains,
        draws=draws,
        burn=burn,
        thin=thin,
        starts=starts,
        budget=budget,
        resume=resume,
        force=force,
        set=set,
        seed=seed,
        workers=workers,
    )
    result._run, result._state = path, load_run(Path(path)).state
    return result


def draws(run: Run) -> DataFrame:
    """All the stored draws of a Bayesian run: a column a parameter, indexed by chain and draw."""
    from hybridrbc_cli.api.runs import read_draws

    return read_draws(run)


def marglik(*runs: Run, seed: int | None = None, workers: int | None = None) -> Result:
    """The marginal likelihoods of Bayesian runs, and the Bayes factors between them."""
    if any(isinstance(run, Mapping | list | tuple) for run in runs):
        raise InputError("`marglik` takes runs, one an argument", None, "Write marglik(ar, var).")
    return _call("marglik", runs, seed=seed, workers=workers)


def fevd(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    horizons: str | Iterable[float] | None = None,
    separation: Separation | None = None,
    variables: bool = False,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
) -> Result:
    """Forecast error variance shares, at `horizons` such as `[1, 4, math.inf]`."""
    return _call(
        "fevd",
        [source],
        data=data,
        horizons=horizons,
        separation=separation,
        variables=variables,
        level=level,
        draws=draws,
        set=set,
        workers=workers,
    )


def spectra(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    bands: str | Iterable[tuple[float, float]] | None = None,
    variables: bool = False,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
) -> Result:
    """Spectra, coherency, and variance shares in `bands` of cycle lengths such as `[(6, 32)]`."""
    return _call(
        "spectra",
        [source],
        data=data,
        bands=bands,
        variables=variables,
        level=level,
        draws=draws,
        set=set,
        workers=workers,
    )


def irf(
    source: Source | Sequence[Source],
    data: DataFrame | File | None = None,
    *,
    horizon: int | None = None,
    shock: str | Iterable[str] | None = None,
    separation: Separation | None = None,
    variables: bool = False,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
) -> Result:
    """Responses to shocks and errors, with bands.

    A list of sources is compared in one result, and so are the values in `set={"rho": "0.9,0.99"}`.
    """
    return _call(
        "irf",
        source if isinstance(source, list | tuple) else [source],
        data=data,
        horizon=horizon,
        shock=shock,
        separation=separation,
        variables=variables,
        level=level,
        draws=draws,
        set=set,
        workers=workers,
    )


def smooth(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    show: str | Iterable[str] | None = None,
    solow: bool = False,
    solow_set: Settings | None = None,
    subperiods: str | Iterable[str | int] | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Smoothed states and shocks, and history split among them. `show` chooses the figure."""
    return _call(
        "smooth",
        [source],
        data=data,
        show=show,
        solow=solow,
        solow_set=solow_set,
        subperiods=subperiods,
        level=level,
        draws=draws,
        set=set,
        seed=seed,
        workers=workers,
    )


def forecast(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    horizon: int | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
) -> Result:
    """Forecasts with bands, for `horizon` periods after the sample."""
    return _call(
        "forecast",
        [source],
        data=data,
        horizon=horizon,
        level=level,
        draws=draws,
        set=set,
        workers=workers,
    )
