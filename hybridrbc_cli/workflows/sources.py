"""From a SOURCE to rows of parameter values, and from a result back into the run's file."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from hybridrbc_cli.analysis.ensemble import Ensemble, about_maximum, over_draws
from hybridrbc_cli.choices import METHODS, SAMPLED, Separation
from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.model.readout import check_implied
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.blocks import as_labelled
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark, Trust, Verdict, about_data, objection
from hybridrbc_cli.results.sources import (
    Basis,
    RunFault,
    Source,
    SourceRemark,
    of_fault,
    of_maximum,
)
from hybridrbc_cli.results.steady_state import steady_state_warnings
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.fits import load_fit
from hybridrbc_cli.store.run import Run, has_converged, keep_result, load_run
from hybridrbc_cli.workflows.arguments import DRAWS, LEVEL
from hybridrbc_cli.workflows.changed_runs import changed, read_settings, superseded
from hybridrbc_cli.workflows.dataless import (
    absence_warnings,
    lacks_data,
    model_of_run,
    without_data,
)
from hybridrbc_cli.workflows.loading import load_spec

A = TypeVar("A", bound=Analysed)


@dataclass(frozen=True)
class OpenSource(Source):
    """`run` is the file to keep results in. It is None if flags have changed what it holds."""

    run: Run | None = None
    stores: bool = True

    def keep(self, name: str, result: A) -> A:
        """Store a result in the run, if there is one. Failing to do so adds a warning."""
        if self.run is None or not self.stores:
            return result
        name += "_cumulated" * bool(result.cumulated)  # lest it be read as the series themselves
        lost = keep_result(self.run, name, result.to_json(), as_labelled(result.blocks))
        return replace(result, warnings=[*result.warnings, *lost])


def open_source(
    name: str,
    settings: Sequence[str] = (),
    data: Path | None = None,
    level: float = LEVEL,
    draws: int = DRAWS,
    workers: int | None = 1,
    *,
    needs_data: bool = True,
    no_store: bool = False,
) -> OpenSource:
    if is_hdf5(Path(name)) or Path(name).suffix.lower() in (".h5", ".hdf5", ".nc"):
        run = load_run(Path(name), untouched=no_store)
        source = _from_run(run, settings, data, draws, needs_data)
    else:
        source = _from_spec(load_spec(name, settings, data), needs_data or data is not None)
    ensemble = replace(source.ensemble, level=level, workers=workers or available_cores())
    doubts = steady_state_warnings(ensemble.model.spec.theory, ensemble.model.near)
    warnings = [*source.warnings, *_nonlinear(ensemble), *doubts]
    return replace(source, ensemble=ensemble, warnings=warnings, stores=not no_store)


def refuse_prior(source: Source, command: str) -> None:
    if source.ensemble.is_prior:
        cause = f"`{command}` needs estimates, and this run holds draws from the prior"
        raise InputError(cause, None, "Give a run from `estimate` with another --method.")


def unused_flags(sources: Sequence[Source], level: float, draws: int) -> list[Remark]:
    """Warnings of --level and --draws, where these sources give them nothing to do."""
    methods, warnings = {source.ensemble.method for source in sources}, []
    if level != LEVEL and methods == {"point"}:
        warnings.append(Idle.LEVEL())
    if draws != DRAWS and "draws" not in methods:
        warnings.append(Idle.DRAWS())
    return warnings


def check_separation(separation: Separation, errors: bool) -> None:
    """Refuse a separation if no `errors` are shown, lest it be taken for that of the shocks."""
    if separation != "principal" and not errors:
        raise InputError(
            "--separation is for the errors' innovations, and none are shown here",
            None,
            "Leave it out. Correlated shocks are separated by Cholesky, in their declared order.",
        )


def _nonlinear(ensemble: Ensemble) -> Iterator[Remark]:
    """Warnings of implied series that cannot be linearised at the values in use.

    Building the model checks the spec's own values. Estimates and later regimes may differ. It
    solves on the plain path even with no implied series, since that path checks more.
    """
    model = ensemble.model
    regimes = model.state_space(ensemble.typical, Conditions()).regimes
    if not model.spec.implied:
        return
    for start, regime in zip(model.quantities.starts, regimes, strict=True):
        try:
            check_implied(model.spec, regime.solution)
        except InputError as error:
            since = f" from {start} on" if len(regimes) > 1 else ""
            yield SourceRemark.NONLINEAR(since=since, cause=error.cause)


def _from_spec(spec: Spec, needs_data: bool) -> OpenSource:
    verdict = Verdict(Trust.SOUND, Basis.SPEC())
    valued = spec.errors.valued
    if lacks_data(spec) and not needs_data and (valued or spec.data is None):
        if not valued:
            remedy = "Give the matrices under `errors.values`."
            raise InputError("with no data, the errors need values", spec.where("errors"), remedy)
        if not spec.observables:
            verdict = Basis.NO_OBSERVABLES.qualifying(verdict)
        return OpenSource(
            Ensemble(without_data(spec)), verdict, absence_warnings(spec), has_data=False
        )
    observations = read_observations(spec)
    model, conditions = HybridModel(spec, observations.sample), Conditions()
    model.regimes({}, conditions)
    data_warnings = about_data(observations.warnings)
    warnings = [] if valued else [SourceRemark.ROUGH_ERRORS()]
    warnings += [*data_warnings, *map(objection, conditions.objections)]
    return OpenSource(Ensemble(model), verdict, warnings, data_warnings=data_warnings)


def _from_run(
    run: Run, settings: Sequence[str], data: Path | None, draws: int, needs_data: bool
) -> OpenSource:
    if run.kind not in METHODS:
        cause = f"this file holds the results of `{run.kind}`, not estimates"
        raise InputError(cause, Location(str(run.path)), "Give a run from `estimate`, or a spec.")
    model = model_of_run(run)
    held, changes = read_settings(model.quantities, settings)
    if run.sample is None and (needs_data or data or any("data" in x for x in changes)):
        remedy = "Run `estimate --method prior` again, on a spec with data."
        raise InputError("this prior was drawn without data", Location(str(run.path)), remedy)
    model, data_warnings = changed(model, changes, data)
    warnings = [*data_warnings, *superseded(model.quantities, held)]
    if run.kind not in SAMPLED:
        fit = load_fit(run.path)
        ensemble, verdict = about_maximum(model, fit, held), of_maximum(fit)
        fault = None if fit.best.converged else RunFault.SEARCH
        if flat := list(itertools.compress(fit.names, fit.flat)):
            warnings.append(SourceRemark.UNDETERMINED(names=flat))
    else:
        with stored_draws(run.path) as store:
            if not store.length:
                remedy = "Go on with `estimate --resume`."
                raise InputError("this run has no draws yet", Location(str(run.path)), remedy)
            names, values = store.names, store.selection(draws)
        ensemble = replace(over_draws(model, names, values, held), is_prior=run.kind == "prior")
        basis = Basis.PRIOR if ensemble.is_prior else Basis.DRAWS
        verdict = Verdict(Trust.SOUND, basis(draws=len(ensemble.values)))
        fault = {False: RunFault.CHAINS, None: RunFault.UNFINISHED}.get(has_converged(run.path))
        if lost := len(values) - len(ensemble.values):
            warnings.append(SourceRemark.LOST_DRAWS(lost=lost))
    if fault:
        verdict, warning = of_fault(fault, run.path)
        warnings.append(warning)
    source = OpenSource(ensemble, verdict, warnings, bool(run.sample), list(held), data_warnings)
    if settings or data:
        return replace(source, verdict=Basis.CHANGED.qualifying(verdict))
    return replace(source, run=run)
