"""`irf`: responses to shocks and errors, for one source or for several side by side."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.analysis.impulses import impulse_responses
from hybridrbc_cli.analysis.systems import output_names
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.results.irf import ComparedResponses, ImpulseResponses
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.spec.examples import list_examples
from hybridrbc_cli.workflows import arguments
from hybridrbc_cli.workflows.cumulating import read_cumulated
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import check_separation, open_source, unused_flags

_MOST_VARIANTS = 12


def irf(
    sources: Sequence[str],
    *,
    horizon: arguments.ResponseHorizon = arguments.HORIZON,
    shock: Sequence[str] = (),
    separation: Separation = "principal",
    variables: bool = False,
    cumulate: Sequence[str] = (),
    level: float = arguments.LEVEL,
    draws: arguments.Draws = arguments.DRAWS,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: arguments.Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> ImpulseResponses | ComparedResponses:
    sources = list(dict.fromkeys(sources))
    if variables and len(sources) > 1:
        _refuse_names(sources)
    opened, labels = [], []
    for name, (own, varied) in itertools.product(sources, _variants(settings, len(sources))):
        opened.append(
            open_source(name, own, data, level, draws, workers, needs_data=False, no_store=no_store)
        )
        labels.append(", ".join(filter(None, (_short(name, sources), varied))))
    specs = [source.ensemble.model.spec for source in opened]
    cumulated = read_cumulated(cumulate, specs, "variables" if variables else "series")
    variants = [
        _respond(source, horizon, separation, variables, cumulated, label)
        for source, label in zip(opened, labels, strict=True)
    ]
    variants = _choose(variants, shock)
    check_separation(separation, any(variant.shows_errors for variant in variants))
    variants = [source.keep("irf", own) for source, own in zip(opened, variants, strict=True)]
    unused = unused_flags(opened, level, draws)
    if len(variants) == 1:
        return variants[0].also_warning(unused)
    return ComparedResponses(variants, warnings=unused + [w for v in variants for w in v.warnings])


def analyse(source: Source) -> ImpulseResponses:
    return _choose([_respond(source)], ())[0]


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
    result = ImpulseResponses(source, found, separation, variables=variables, cumulated=own)
    return replace(result, label=label, warnings=source.warnings)


def _choose(variants: Sequence[ImpulseResponses], asked: Sequence[str]) -> list[ImpulseResponses]:
    """The variants, showing the impulses that are asked for, or else all."""
    known = list(dict.fromkeys(name for variant in variants for name in variant.impulses))
    for name in asked:
        if name not in known:
            cause = f"--shock '{name}' is not an innovation here"
            raise InputError(cause, None, suggest(name, known))
    if not known:
        raise InputError("this model has no shocks to respond to")
    return [replace(variant, chosen=list(dict.fromkeys(asked)) or known) for variant in variants]


def _refuse_names(sources: Sequence[str]) -> None:
    """Names after --variables arrive as sources."""
    for name in sources:
        words = all(word.isidentifier() for word in name.strip(",").split(","))
        if words and not Path(name).is_file() and name not in list_examples():
            cause = f"--variables takes no names, and '{name}' is not a spec or a run"
            raise InputError(cause, None, "Give --variables alone: it shows every variable.")


def _short(name: str, sources: Sequence[str]) -> str:
    """As little of a source's path as tells it from the others."""
    if len(sources) == 1:
        return ""
    stems = [Path(source).stem for source in sources]
    return Path(name).stem if len(set(stems)) == len(stems) else name


def _variants(settings: Sequence[str], sources: int) -> list[tuple[list[str], str]]:
    """Each combination of the values that a name is set to, with a label of those that vary."""
    choices: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        values = arguments.items(text)
        own = choices.setdefault(name, [])
        own += [f"{name}{equals}{x}" for x in values if f"{name}{equals}{x}" not in own]
    combinations = list(itertools.islice(itertools.product(*choices.values()), _MOST_VARIANTS + 1))
    if len(combinations) * sources > _MOST_VARIANTS:
        cause = f"these sources and values make more than {_MOST_VARIANTS} variants"
        raise InputError(cause, None, "Compare fewer at a time.")
    varies = [len(own) > 1 for own in choices.values()]
    return [(list(own), ", ".join(itertools.compress(own, varies))) for own in combinations]
