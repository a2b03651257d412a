"""`irf`: responses to shocks and errors, for one source, for several, or beside an SVAR's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.analysis.impulses import impulse_responses
from hybridrbc_cli.analysis.systems import output_names
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.results.irf import ComparedResponses, ImpulseResponses
from hybridrbc_cli.results.overlay import Overlay
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.store.run import stored_kind
from hybridrbc_cli.workflows import arguments
from hybridrbc_cli.workflows.cumulating import read_cumulated
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import check_separation, open_source, unused_flags
from hybridrbc_cli.workflows.variants import refuse_names, variants_of


def irf(
    sources: Sequence[str],
    *,
    horizon: arguments.ResponseHorizon | None = None,
    shock: Sequence[str] = (),
    separation: Separation = "principal",
    variables: bool = False,
    cumulate: Sequence[str] = (),
    match: Sequence[str] = (),
    level: float = arguments.LEVEL,
    draws: arguments.Draws = arguments.DRAWS,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: arguments.Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> ImpulseResponses | ComparedResponses | Overlay:
    sources = list(dict.fromkeys(sources))
    if variables:
        refuse_names(sources)
    svars = [x for x in sources if is_hdf5(Path(x)) and stored_kind(Path(x)) == "ivsvar"]
    models, no_store = [x for x in sources if x not in svars], no_store or bool(svars)
    idle = {
        "--variables": variables,
        "--cumulate": cumulate,
        "--separation": separation != "principal",
    }
    _check_overlay(models, svars, match, shock, [flag for flag, used in idle.items() if used])
    opened = {
        label: open_source(x, own, data, level, draws, workers, needs_data=False, no_store=no_store)
        for label, x, own in variants_of(models, settings, always_named=bool(svars))
    }
    unused = unused_flags(list(opened.values()), level, draws)
    if svars:
        from hybridrbc_cli.workflows.overlay import overlay  # which loads the SVARs' kernels

        found = overlay(opened, Path(svars[0]), match, next(iter(shock), None), horizon)
        return found.also_warning(unused)
    horizon = arguments.HORIZON if horizon is None else horizon
    specs = [source.ensemble.model.spec for source in opened.values()]
    cumulated = read_cumulated(cumulate, specs, "variables" if variables else "series")
    variants = [
        _respond(source, horizon, separation, variables, cumulated, label)
        for label, source in opened.items()
    ]
    variants = _choose(variants, shock)
    check_separation(separation, any(variant.shows_errors for variant in variants))
    variants = [opened[own.label].keep("irf", own) for own in variants]
    if len(variants) == 1:
        return variants[0].also_warning(unused)
    warnings = unused + [warning for own in variants for warning in own.warnings]
    return ComparedResponses({own.label: own for own in variants}, warnings=warnings)


def analyse(source: Source, cumulated: Sequence[str] = ()) -> ImpulseResponses:
    return _choose([_respond(source, cumulated=cumulated)], ())[0]


def _respond(
    source: Source,
    horizon: int = arguments.HORIZON,
    separation: Separation = "principal",
    variables: bool = False,
    cumulated: Sequence[str] = (),
    label: str = "",
) -> ImpulseResponses:
    ensemble = source.ensemble
    own = [name for name in cumulated if name in output_names(ensemble.model.spec, variables)]
    found = [
        impulse_responses(ensemble, r, horizon, separation, variables, own) for r in source.regimes
    ]
    return ImpulseResponses(
        source, found, separation, label=label, variables=variables, cumulated=own
    )


def _choose(variants: Sequence[ImpulseResponses], asked: Sequence[str]) -> list[ImpulseResponses]:
    """The variants, showing the impulses that are asked for, or else all, with their warnings."""
    known = list(dict.fromkeys(name for variant in variants for name in variant.impulses))
    for name in asked:
        if name not in known:
            cause = f"--shock '{name}' is not an innovation here"
            raise InputError(cause, None, suggest(name, known))
    if not known:
        raise InputError("this model has no shocks to respond to")
    chosen = [replace(variant, chosen=list(dict.fromkeys(asked)) or known) for variant in variants]
    return [replace(x, warnings=x.source.warnings_for(errors=x.shows_errors)) for x in chosen]


def _check_overlay(
    models: Sequence[str],
    svars: Sequence[str],
    match: Sequence[str],
    shocks: Sequence[str],
    idle: Sequence[str],
) -> None:
    """`idle` are the flags in use that an SVAR would overrule."""
    if not svars:
        if match:
            raise InputError("--match is for a run of `ivsvar`", None, "Add one to the sources.")
    elif not models:
        cause = f"'{svars[0]}' holds the results of `ivsvar`, not estimates of a model"
        raise InputError(cause, None, "Add a spec or a run from `estimate`, to set beside it.")
    elif len(svars) > 1:
        remedy = "`batch` compares several SVARs."
        raise InputError("`irf` sets one run of `ivsvar` beside one or more models", None, remedy)
    elif len(set(shocks)) > 1:
        cause = "only the SVAR's first shock is set beside the model"
        raise InputError(cause, None, "Give --shock once, for the model's counterpart of it.")
    elif idle:
        remedy = "Leave it out: the SVAR says which series are shown, and which are cumulated."
        raise InputError(f"{idle[0]} has no use beside an SVAR", None, remedy)
