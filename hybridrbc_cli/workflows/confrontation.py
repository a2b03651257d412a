"""`montecarlo --svar`: an SVAR of real data, estimated again on a model's simulated data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hybridrbc_cli.analysis.asymptotic_draws import asymptotic_draws
from hybridrbc_cli.analysis.counterparts.samples import simulated_estimates
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.results.confrontation import Confrontation, SimulatedEstimates
from hybridrbc_cli.results.counterparts import MatchRemark
from hybridrbc_cli.results.montecarlo import ExperimentRemark
from hybridrbc_cli.results.remarks import Remark, Trust
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.workflows.counterparts import Counterpart, SvarRun

_MOST_CUT = 0.2  # of a maximum's normal distribution, without a warning


def confront(
    source: Source,
    fit: MLFit | None,
    svar: SvarRun,
    match: Sequence[str],
    shock: str | None,
    samples: int,
    seed: int,
) -> Confrontation:
    """`fit` is the source's maximum, if it has one. Every band has the SVAR's own coverage."""
    section, ensemble = svar.section, replace(source.ensemble, level=svar.section.confidence)
    own = Counterpart.of(source, svar, match, shock, needed=section.identify)
    warnings = [*source.warnings, *own.warnings]
    if source.verdict.trust is Trust.CARE:
        warnings.append(source.verdict.reason)
    if fit:
        ensemble, cut = asymptotic_draws(ensemble, fit, samples, seed)
        warnings += [MatchRemark.CUT(share=cut)] if cut > _MOST_CUT else []
    model = own.side(ensemble, ensemble.model.spec.theory.name, section.horizon)
    side = svar.side(own.matches, section.horizon)
    simulated: dict[str, dict[str, SimulatedEstimates]] = {}
    subjects, data = svar.subjects(own.matches), svar.study.data
    estimates = simulated_estimates(ensemble, own.matches, data, list(subjects), samples, seed)
    for (name, method), subject in subjects.items():
        on_data = side.responses[subject.name][method][0]
        found = SimulatedEstimates.of(estimates[name, method], on_data, section.confidence)
        simulated.setdefault(subject.name, {})[method] = found
    return Confrontation(
        replace(model, uncertainty="asymptotic") if fit else model,
        side,
        simulated,
        samples,
        seed,
        source.converged,
        section.labels,
        warnings=[*warnings, *_failures(simulated), *svar.warnings],
    )


def _failures(simulated: Mapping[str, Mapping[str, SimulatedEstimates]]) -> Iterator[Remark]:
    for name, by_method in simulated.items():
        if failing := [method for method, own in by_method.items() if own.failed]:
            doubt = ExperimentRemark.FAILED(series=name, methods=failing)
            yield ExperimentRemark.EVERYWHERE(doubt=doubt)
