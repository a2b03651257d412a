"""What `montecarlo` computes: a design for each point of the grid, its jobs, and their scores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress, islice

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.problems import InputError, UserError, counted, listing, suggest
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.spec.montecarlo import MonteCarloSpec
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.svar.dgp import DataGeneratingProcess
from hybridrbc_cli.svar.estimators import SvarMethod
from hybridrbc_cli.svar.replications import Design, Replications, SimulationJob, run_job
from hybridrbc_cli.svar.requirements import verify_first_step, verify_second_steps
from hybridrbc_cli.svar.scores import Score, score

_PERIODS_A_JOB = 40_000
_SAMPLES_A_BOOTSTRAP_JOB = 4
_JOBS_BETWEEN_REPORTS = 8  # for each worker
_NEGLIGIBLE = 1e-8  # a long-run effect, relative to the series' largest response

Scores = dict[str, dict[str, Score]]  # of one point, by series and method


@dataclass(frozen=True)
class TruePoint:
    """`truth` is responding series x period. `sign` is -1 if the shock lowers the first series.

    The estimators' shock raises that series, so the truth is for `sign` standard deviations.
    `trending` are the series of step one that have a trend, and `permanent` the shocks that move
    the first one's level for good.
    """

    parameters: dict[str, float]
    design: Design
    truth: Floats
    sign: float
    trending: list[str]
    permanent: list[str]


@dataclass(frozen=True)
class Experiment:
    """A valid `montecarlo` section, with the model solved at every point."""

    section: MonteCarloSpec
    model_name: str
    shocks: list[str]
    shock: str
    seed: int
    points: list[TruePoint]

    def jobs(self) -> list[SimulationJob]:
        """TruePoint by point. Their sizes do not depend on the number of workers."""
        section = self.section
        size = max(1, _PERIODS_A_JOB // (section.burn + section.periods))
        size = min(size, _SAMPLES_A_BOOTSTRAP_JOB) if section.bootstrap else size
        return [
            SimulationJob(point.design, range(first, min(first + size, section.samples)))
            for point in self.points
            for first in range(0, section.samples, size)
        ]


def describe_point(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in parameters.items())


def at_point(parameters: Mapping[str, float]) -> str:
    return f"at {describe_point(parameters)}, " if parameters else ""


def plan_experiment(spec: Spec, seed: int = 0) -> Experiment:
    """Check the section against the model, solve at every point, and try one sample at each."""
    section = _verified_section(spec)
    shocks, shock = list(spec.theory.shocks), section.shock
    points = []
    for parameters in section.points:
        try:
            design = _design(spec, section, parameters, seed)
            long_run = design.dgp.long_run()
        except UserError as error:
            error.cause = at_point(parameters) + error.cause
            raise
        responses = design.dgp.responses(section.horizon)
        noise = _NEGLIGIBLE * np.abs(design.dgp.responses(40)).max(axis=(0, 2))[:, None]
        limits, sums = (x * (np.abs(x) > noise) for x in long_run)
        shock = shock or shocks[int(np.abs(sums[0]).argmax())]
        sign = -1.0 if sums[0, shocks.index(shock)] < 0 else 1.0
        truth = sign * responses[shocks.index(shock), design.responding]
        trends = limits.any(axis=1) | (np.abs(design.dgp.drift) > noise[:, 0])
        trending, permanent = compress(section.identify, trends), compress(shocks, sums[0])
        points.append(TruePoint(parameters, design, truth, sign, list(trending), list(permanent)))
    assert shock is not None
    return Experiment(section, spec.theory.name, shocks, shock, seed, points)


def _verified_section(spec: Spec) -> MonteCarloSpec:
    if (section := spec.montecarlo) is None:
        remedy = "`hybridrbc init feve-guay-two-shocks` copies an example."
        raise InputError("this spec has no `montecarlo`", spec.where(), remedy)
    model = spec.theory
    if len(model.shocks) < len(section.identify):
        raise InputError(
            f"the model has {counted(len(model.shocks), 'shock')}, too few for a VAR of "
            f"{listing(section.identify)}: the series would be collinear",
            section.where("identify"),
            "The model needs at least as many shocks as `identify` has series.",
        )
    if section.shock is not None and section.shock not in model.shocks:
        cause = f"the model has no shock '{section.shock}'"
        raise InputError(cause, section.where("shock"), suggest(section.shock, model.shocks))
    rule = "It may use the model's variables, trends, shocks and parameters."
    for expression in section.series.values():
        model.check_names(expression, {*model.constants, *model.series}, rule, leads=False)
    for name in dict.fromkeys(name for point in section.points for name in point):
        if name not in model.parameters:
            cause = f"`grid` names '{name}', which is not a parameter of the model"
            raise InputError(cause, section.where("grid", name), suggest(name, model.parameters))
        where = spec.where("parameters", name) if name in spec.parameters else None
        if where and where.is_setting and all(name in at for at in section.points):
            remedy = "Change `montecarlo.grid` instead, or remove it with montecarlo.grid=null."
            raise InputError(f"`grid` gives '{name}' another value at every point", where, remedy)
    return section


def _design(
    spec: Spec, section: MonteCarloSpec, parameters: Mapping[str, float], seed: int
) -> Design:
    methods = [SvarMethod.of(entry, section, section.longest_lag) for entry in section.methods]
    design = Design(
        DataGeneratingProcess.of(spec, section.series, parameters),
        len(section.identify),
        tuple(list(section.series).index(name) for name in section.responses),
        tuple(methods),
        section.lags,
        section.max_lags,
        section.periods,
        section.burn,
        section.bootstrap,
        section.confidence,
        seed,
    )
    _, identify, responding = replace(design, seed=0).simulate([0])
    span = f"`periods: {section.periods}`, from {counted(len(spec.theory.shocks), 'shock')}"
    verify_first_step(section, identify[0], span)
    responses = dict(zip(section.responses, responding[0], strict=True))
    verify_second_steps(section, methods, identify[0], responses, span)
    return design


def run_experiment(
    experiment: Experiment,
    workers: int = 1,
    progress: Progress = silent,
    mapper: Callable[..., Iterable[Replications]] | None = None,
) -> list[Scores]:
    """`mapper` is a `map` that runs jobs elsewhere. Without it, they run on `workers` threads."""
    jobs, step = experiment.jobs(), workers * _JOBS_BETWEEN_REPORTS

    def on_threads() -> Iterator[Replications]:
        for first in range(0, len(jobs), step):
            yield from in_parallel(run_job, jobs[first : first + step], workers)

    def results() -> Iterator[Replications]:
        for done, result in enumerate(mapper(run_job, jobs) if mapper else on_threads()):
            progress("Simulating and estimating", done, len(jobs))
            yield result

    return score_experiment(experiment, results())


def score_experiment(experiment: Experiment, results: Iterable[Replications]) -> list[Scores]:
    """`results` are those of `run_job` on `experiment.jobs()`, in order, wherever they ran."""
    remaining = iter(results)
    jobs_a_point = len(experiment.jobs()) // len(experiment.points)
    return [
        _score_point(experiment, point, Replications.joined([*islice(remaining, jobs_a_point)]))
        for point in experiment.points
    ]


def _score_point(experiment: Experiment, point: TruePoint, replications: Replications) -> Scores:
    section = experiment.section
    scores: Scores = {name: {} for name in section.responses}
    for i, name in enumerate(section.responses):
        for j, method in enumerate(point.design.methods):
            if np.isfinite(replications.responses[:, i, j]).all(axis=1).sum() < 2:
                cause = f"{at_point(point.parameters)}the method '{method.name}' fails on '{name}'"
                remedy = "Its series are nearly collinear. Drop one, or use fewer lags."
                raise InputError(cause, section.where("responses", name), remedy)
            scores[name][method.name] = score(
                replications, (i, j), point.truth[i], section.confidence, experiment.seed
            )
    return scores
