"""`forecast --evaluate`: a contest of a model's past forecasts with those of its rivals."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from hybridrbc_cli.analysis.contest.benchmarks import IRELANDS, Benchmark
from hybridrbc_cli.analysis.contest.maxima import by_maximum_likelihood
from hybridrbc_cli.analysis.contest.posteriors import by_posterior
from hybridrbc_cli.analysis.contest.scores import MODEL, scored
from hybridrbc_cli.analysis.contest.windows import Record, on_window
from hybridrbc_cli.inference.optimize.maximum_likelihood import DEFAULT_STARTS
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.results.evaluation import Evaluated, about_rival, evaluation_warnings
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.periods import parse_period
from hybridrbc_cli.spec.schema import EstimationSpec
from hybridrbc_cli.workflows import arguments
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.contestants import Entrant, entry_of, naming_the_rival, read_rivals
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools import open_pool
from hybridrbc_cli.workflows.pools.serial import Pool
from hybridrbc_cli.workflows.sampling import sample_into

_LEAST_PARTICLES, _PARTICLES_A_PARAMETER = 200, 20


@dataclass(frozen=True)
class ContestRules:
    """The flags of `forecast --evaluate`."""

    horizon: int
    against: Sequence[str]
    bayes: bool
    first: str | None
    starts: int | None
    uncentred: bool
    draws: int
    seed: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.bayes and self.scheduler:
            cause = "--bayes takes the windows one after another, so it has no jobs for --scheduler"
            raise InputError(cause, None, "Leave it out: --workers sets the cores.")
        if self.bayes and self.starts == 0:
            cause = "--bayes searches for the posterior's modes, so --starts cannot be 0"
            raise InputError(cause, None, "Leave it out, or give at least 1.")
        has_bvar = any(x and x.kind == "bvar" for x in map(Benchmark.named, self.against))
        if self.draws != arguments.DRAWS and not (self.bayes or has_bvar):
            cause = "--draws is for --bayes or a BVAR, and this contest has neither"
            raise InputError(cause, None, "Leave it out.")


def run_contest(
    source: Source,
    rules: ContestRules,
    settings: Sequence[str],
    data: Path | None,
    monitor: Monitor,
) -> Evaluated:
    """`settings` and `data` are those that `source` was opened with."""
    if source.held:
        remedy = "Give the spec instead: there, --set changes what is not estimated."
        raise InputError("--evaluate re-estimates a run, so it cannot hold a value", None, remedy)
    model, workers = source.ensemble.model, source.ensemble.workers
    sample = model.sample
    first = sample.first + (sample.periods - sample.periods // 3)
    if rules.first is not None:
        first = parse_period(rules.first, sample.first.per_year, Location("--first"))
    own = entry_of(source, first, rules.horizon, sample.names)
    rivals = read_rivals(rules.against, own, rules.horizon, settings, data)
    contestants = {MODEL: own, **(rivals or {x.name: x for x in IRELANDS})}
    entries = {name: x for name, x in contestants.items() if isinstance(x, Entrant)}
    if rules.bayes:
        _check_particles(rules.draws, list(entries.values()))
    records, seed = {}, _seed(own, rules)
    with open_pool(rules.scheduler, workers, monitor) as pool:
        announce_compilation(monitor.progress)
        for name, entry in contestants.items():
            if isinstance(entry, Benchmark):
                records[name] = Record([entry.window(x, rules.draws, seed) for x in own.splits])
                continue
            if len(entries) > 1:
                monitor.begin(name)
            with nullcontext() if entry is own else naming_the_rival(name):
                records[name] = _record(entry, rules, workers, pool, monitor.progress)
    level, centred = source.ensemble.level, not rules.uncentred
    contest = scored(model.spec, own.splits, records, rules.horizon, level, centred)
    result = Evaluated(source, contest, rules.bayes)
    warnings = [about_rival(name, x) for name, entry in entries.items() for x in entry.warnings]
    return replace(result, warnings=[*warnings, *evaluation_warnings(result)])


def _seed(entry: Entrant, rules: ContestRules) -> int:
    return entry.model.spec.estimation.seed if rules.seed is None else rules.seed


def _check_particles(count: int, entries: Sequence[Entrant]) -> None:
    size = max(len(entry.model.quantities.estimated) for entry in entries)
    if count < (least := max(_LEAST_PARTICLES, _PARTICLES_A_PARAMETER * size)):
        raise InputError(f"--bayes needs at least {least} particles here", None, "Raise --draws.")


def _record(
    entry: Entrant, rules: ContestRules, workers: int, pool: Pool, progress: Progress
) -> Record:
    """A model that estimates nothing has its spec's values, by either method."""
    model, seed, asked = entry.model, _seed(entry, rules), entry.model.spec.estimation
    if not (rules.bayes and on_window(model, entry.splits[0].past).quantities.estimated):
        starts = asked.starts or DEFAULT_STARTS if rules.starts is None else rules.starts
        return by_maximum_likelihood(model, entry.splits, starts, seed, workers, pool.map, progress)
    plan = Plan.of(
        EstimationSpec(seed=seed, starts=rules.starts or asked.starts, budget=asked.budget)
    )

    def sample(target: Target) -> Sampled:
        progress(f"Sampling the window that ends in {target.model.sample.last}")
        with tempfile.TemporaryDirectory(prefix="hybridrbc-") as folder:
            return sample_into(Path(folder) / "run.h5", target, plan, silent)

    return by_posterior(model, entry.splits, sample, rules.draws, seed, workers, progress)
