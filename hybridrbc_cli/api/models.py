"""The functions that solve, estimate and analyse a model. Each is the command of its name.

An analysis of a run stores its result in the run's file. With `no_store`, the file is untouched.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.api.signatures import (
    Date,
    File,
    Paths,
    Run,
    Settings,
    Source,
    Spec,
    call,
    call_for_run,
)
from hybridrbc_cli.choices import FilterName, MethodName, SamplerName, Separation
from hybridrbc_cli.problems import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


def check(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    set: Settings | None = None,
    initial_values: bool = False,
) -> Result:
    """Validate a spec, and give its data as read and the likelihood at its values.

    `spec` is a path, a bundled name or a mapping. `data` takes the place of the spec's files.
    `set` overrides parameters, or any key by its path: `{"rho": 0.99, "errors.kind": "ar"}`.
    With `initial_values`, what a .mod file estimates has the values at which Dynare starts.
    """
    return call("check", locals())


def solve(
    spec: Spec,
    *,
    horizon: int | None = None,
    set: Settings | None = None,
    initial_values: bool = False,
) -> Result:
    """Solve a model, for its steady state, roots, decision rules, moments and responses.

    `spec` is a path, a bundled name or a mapping, of a spec or of a model alone. The responses run
    to the period `horizon`.
    """
    return call("solve", locals())


def identify(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
) -> Result:
    """Which parameters the data cannot tell apart, and which they say little about.

    The rank is taken at the source's values, and at `draws` from the prior.
    """
    return call("identify", locals())


def estimate(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    output: File | None = None,
    method: MethodName | None = None,
    sampler: SamplerName | None = None,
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
    """Estimate a model by MCMC ("bayes"), its posterior mode ("mode") or maximum likelihood ("ml").

    The method "prior" draws from the admissible prior instead, and needs no data.
    The result is a run, for the other functions.
    `output` is the results file. Without it the run is temporary, and lasts as long as the result.
    A run that has not converged is returned all the same, with a `ConvergenceWarning`.
    """
    if resume and output is None:
        raise InputError("`resume` needs `output`, the results file to go on with")
    return call_for_run("estimate", locals())


def draws(run: Run) -> DataFrame:
    """All the stored draws of a Bayesian run, as a DataFrame.

    `run` is a result of `estimate`, or the path of its file. There is a column for each estimated
    quantity, and the rows are indexed by `chain` and `draw`.
    """
    from hybridrbc_cli.api.runs import read_draws

    return read_draws(run)


def marglik(
    *runs: Run, seed: int | None = None, workers: int | None = None, no_store: bool = False
) -> Result:
    """The marginal likelihoods of Bayesian runs, and the Bayes factors between them.

    Each run is a result of `estimate`, or the path of its file. All must be on the same data.
    """
    return call("marglik", locals())


def moments(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    filter: FilterName | None = None,
    smoothing: float | None = None,
    band: str | tuple[float, float] | None = None,
    reference: str | None = None,
    lags: int | None = None,
    variables: bool = False,
    level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
    no_store: bool = False,
) -> Result:
    """Standard deviations and correlations of the filtered series, in the model and the data.

    `source` is a spec or a run. `filter` is "hp", "bandpass", "diff" or "none", and `band` gives
    the shortest and longest cycle in periods, as in `(6, 32)`.
    """
    return call("moments", locals())


def fevd(
    source: Source | Sequence[Source],
    data: DataFrame | File | None = None,
    *,
    horizons: str | Iterable[float] | None = None,
    separation: Separation | None = None,
    variables: bool = False,
    cumulate: str | Iterable[str] | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
    no_store: bool = False,
) -> Result:
    """Forecast error variance shares, at `horizons` such as `[1, 4, math.inf]`.

    `cumulate` names series whose running sums take their place: levels, for growth rates.
    A list of sources, such as a prior and its posterior, is compared in one result.
    """
    sources = source if isinstance(source, list | tuple) else [source]
    del source
    return call("fevd", locals())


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
    no_store: bool = False,
) -> Result:
    """Split each series' variance by length of cycle and by shock.

    `source` is a spec or a run. `bands` are cycle lengths in periods, as in `[(6, 32)]`. The result
    also has the model's spectrum, the data's, and the coherency with each shock.
    """
    return call("spectra", locals())


def irf(
    source: Source | Sequence[Source],
    data: DataFrame | File | None = None,
    *,
    horizon: int | None = None,
    shock: str | Iterable[str] | None = None,
    separation: Separation | None = None,
    variables: bool = False,
    cumulate: str | Iterable[str] | None = None,
    match: Mapping[str, str] | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    workers: int | None = None,
    no_store: bool = False,
) -> Result:
    """Responses to shocks and errors, with bands.

    A list of sources is compared in one result, and so are the values in `set={"rho": "0.9,0.99"}`.
    `cumulate` names series whose running sums take their place: levels, for growth rates.

    If one source is a run of `ivsvar`, the models' responses are set beside its own. `match` writes
    its series in the model's, as in `{"productivity": "100 * diff(output - hours)"}`.
    """
    sources = source if isinstance(source, list | tuple) else [source]
    del source
    return call("irf", locals())


def smooth(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    show: str | Iterable[str] | None = None,
    solow: bool = False,
    solow_set: Settings | None = None,
    subperiods: str | Iterable[str | int] | None = None,
    cumulate: str | Iterable[str] | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
    no_store: bool = False,
) -> Result:
    """Smoothed states and shocks, and history split among them. `show` chooses the figure.

    `cumulate` names series or variables whose sums from the first period on take their place.
    """
    return call("smooth", locals())


def forecast(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    horizon: int | None = None,
    given: Paths | None = None,
    using: str | Iterable[str] | None = None,
    evaluate: bool = False,
    against: Source | Iterable[Source] | None = None,
    bayes: bool = False,
    first: Date | None = None,
    starts: int | None = None,
    uncentred: bool = False,
    cumulate: str | Iterable[str] | None = None,
    level: float | None = None,
    draws: int | None = None,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    no_store: bool = False,
) -> Result:
    """Forecasts with bands, for `horizon` periods after the sample.

    `given` fixes some series' first periods, as in `{"rate": [3.6, 4.5, 5]}`, or by a DataFrame or
    a file. With `using`, only those innovations adjust to it. `cumulate` names series whose sums
    from the first forecast on take their place.

    `evaluate` tests out-of-sample forecasts instead, from the period `first` on. `against` has the
    rivals: other specs or runs, or benchmarks such as "rw", "ar4", "var4" and "bvar4". By default
    they are "var1" and "var2". With `bayes`, each window has a posterior, in place of
    maximum-likelihood estimates.
    """
    return call("forecast", locals())


def simulate(
    source: Source,
    data: DataFrame | File | None = None,
    *,
    periods: int | None = None,
    samples: int | None = None,
    output: File | None = None,
    force: bool = False,
    set: Settings | None = None,
    seed: int | None = None,
    no_store: bool = False,
) -> Result:
    """Artificial data from a model.

    The result's table has the observables. `output` is a CSV file of the columns that they are
    computed from, which is what `estimate` reads.

    With `samples`, there are that many, each with a file of its own, and the data are compared with
    them. From a run of draws, each has its own parameters: a prior or posterior predictive check.
    """
    return call("simulate", locals())


def diagnose(
    run: Run,
    *,
    equation: str | int | Sequence[str | int] | None = None,
    variable: str | Sequence[str] | None = None,
    term: str | Sequence[str] | None = None,
    top: int | None = None,
    write: File | None = None,
    level: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    force: bool = False,
    no_store: bool = False,
) -> Result:
    """Which equation lacks which term, with tests of the residuals and of the priors' influence.

    Each variable is tried in each equation, at a lag, now and at a lead, and so is a disturbance.
    `equation`, `variable` and `term`, such as `"pi(-2)"`, narrow the search. The best `top` terms
    are estimated and ranked by their Bayes factors. `write` saves a spec with the first one added.
    """
    return call("diagnose", locals())


def stability(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    at: Date | None = None,
    changes: str | Iterable[str] | None = None,
    bayes: bool = False,
    trim: float | None = None,
    step: int | None = None,
    starts: int | None = None,
    output: File | None = None,
    force: bool = False,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Test whether the parameters changed at some date.

    `at` is the first period after the break, as in "1980Q1". Without it, the sample is scanned for
    the likeliest date. `changes` names the parameters that may change.
    """
    return call_for_run("stability", locals())
