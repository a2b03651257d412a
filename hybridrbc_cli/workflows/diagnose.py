"""`diagnose`: which equation lacks which term, and what the residuals and the priors show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter, ValidationError
from scipy.special import chdtri

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.specification.baseline import Baseline, find_baseline
from hybridrbc_cli.analysis.specification.findings import TermFindings
from hybridrbc_cli.analysis.specification.search import TermSearch, search_terms
from hybridrbc_cli.analysis.specification.terms import (
    Candidate,
    list_candidates,
    switched_off_terms,
)
from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.samplers.plan import DEFAULT_STARTS
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.results.diagnose import Diagnosis, TermRemark, in_words
from hybridrbc_cli.results.remarks import Remark, as_stored
from hybridrbc_cli.spec.outputs import will_write, writable
from hybridrbc_cli.store.files import refuse_to_overwrite
from hybridrbc_cli.store.run import load_run, stored_result
from hybridrbc_cli.workflows.arguments import LEVEL, TOP_TERMS, Natural, TopTerms, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.extended_spec import write_extended_spec
from hybridrbc_cli.workflows.model_checks import model_checks
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import OpenSource, open_source

_MOST_VARIABLES_IN_A_REPORT = 45  # past which even the screen takes longer than all the rest
_CONFLICT = 0.01  # the chance that priors which suit the data cost as much likelihood


def diagnose(
    run: Path,
    *,
    equation: Sequence[str] = (),
    variable: Sequence[str] = (),
    term: Sequence[str] = (),
    top: TopTerms = TOP_TERMS,
    write: Path | None = None,
    level: float = LEVEL,
    seed: Natural = 0,
    workers: Workers | None = None,
    force: bool = False,
    no_store: bool = False,
    monitor: Monitor,
) -> Diagnosis:
    if write:
        will_write(writable(write, "--write", (".yaml", ".yml")), "--write")
        refuse_to_overwrite(write, force)
    if not is_hdf5(run) and run.suffix.lower() not in (".h5", ".hdf5", ".nc"):
        remedy = "Make one with `hybridrbc estimate SPEC -o run.h5`. `--method mode` is quick."
        raise InputError(f"`diagnose` needs a run, and '{run}' is not one", None, remedy)
    if load_run(run, untouched=no_store).kind == "prior":
        cause = "this run holds draws from the prior, which has not been fitted to the data"
        raise InputError(cause, Location(str(run)), "Give a posterior, a mode or an ML run.")
    source = open_source(str(run), level=level, workers=workers, no_store=no_store)
    candidates = _candidates(source.ensemble, equation, variable, term)
    announce_compilation(monitor.progress)
    result, search = _search(source, candidates, top, seed, monitor.progress)
    result = source.keep("diagnose", result)
    if write is None:
        return result
    warnings = write_extended_spec(write, source.ensemble.model, search, run.parent)
    written = write if search.weighed else None
    return replace(result, written=written, warnings=[*result.warnings, *warnings])


def analyse(source: OpenSource, seed: int) -> Diagnosis:
    """For a report: the terms that `diagnose` stored in the run, or else the screen alone."""
    assert source.run is not None
    ensemble, theory = source.ensemble, source.ensemble.model.spec.theory
    findings, warnings = TermFindings([], [], [], ensemble.level), source.warnings
    if stored := stored_result(source.run.path, "diagnose"):
        with suppress(ValidationError):
            findings = TypeAdapter(TermFindings).validate_python(stored)
            warnings = as_stored(stored["warnings"])
    elif len(theory.variables) <= _MOST_VARIABLES_IN_A_REPORT:
        return _search(source, _candidates(ensemble), 0, seed, silent)[0]
    checks = model_checks(ensemble.model, ensemble.typical, source.run, seed)
    return Diagnosis(source, findings, checks, warnings=warnings)


def _candidates(
    ensemble: Ensemble,
    equations: Sequence[str] = (),
    variables: Sequence[str] = (),
    terms: Sequence[str] = (),
) -> list[Candidate]:
    switched_off = switched_off_terms(ensemble.model, ensemble.typical)
    return list_candidates(ensemble.model.spec.theory, equations, variables, terms, switched_off)


def _search(
    source: OpenSource, candidates: Sequence[Candidate], top: int, seed: int, progress: Progress
) -> tuple[Diagnosis, TermSearch]:
    ensemble, run = source.ensemble, source.run
    assert run is not None
    progress("Finding the posterior's mode")
    starts = (ensemble.model.spec.estimation.starts or DEFAULT_STARTS) if top else 0
    baseline = find_baseline(ensemble, source.converged, starts, seed, progress)
    search = search_terms(baseline, candidates, top, ensemble.level, progress)
    progress("Testing the residuals")
    checks = model_checks(ensemble.model, ensemble.typical, run, seed)
    warnings = [*source.warnings, *_doubts(ensemble, search), *checks.warnings]
    if run.kind == "ml":
        warnings += _disagreement(ensemble, search.baseline)
    return Diagnosis(source, search.findings, checks, warnings=warnings), search


def _doubts(ensemble: Ensemble, search: TermSearch) -> Iterator[Remark]:
    if search.weighed and (improper := Prior(ensemble.model).improper):
        yield TermRemark.IMPROPER(names=improper)
    if search.found_higher_mode:
        yield TermRemark.HIGHER_MODE()
    if unsettled := [in_words(x) for x in search.findings.suggestions if not x.settled]:
        yield TermRemark.UNSETTLED(terms=unsettled)
    if search.region_is_rough:
        yield TermRemark.TINY_REGION()


def _disagreement(maximum: Ensemble, baseline: Baseline) -> Iterator[Remark]:
    """Of the priors with the likelihood's maximum."""
    highest = maximum.model.log_likelihood(maximum.typical, Conditions())
    loss = highest - baseline.target.densities(baseline.modes[0].point[None])[0][0]
    if 2 * loss > chdtri(baseline.target.size, _CONFLICT):
        yield TermRemark.PRIORS_DISAGREE(loss=loss)
