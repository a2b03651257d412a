"""Warnings of what a command line gives and its command has no use for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from typer.core import TyperCommand

from hybridrbc_cli.problems import listing

if TYPE_CHECKING:
    from hybridrbc_cli.spec.schema import EstimationSpec

_MODEL = {"model", "parameters"}
_LIKELIHOOD = {"observables", "implied", "errors", "priors", "constraints", "breaks"}
_ANALYSIS = {*_MODEL, *_LIKELIHOOD, "data"}
_ESTIMATION = {*_ANALYSIS, "estimation"}
_SECTIONS = {*_ESTIMATION, "svar", "montecarlo", "realization"}
# The sections of a spec that each command reads. `check` reads them all.
_READS = {
    "solve": _MODEL,
    "ivsvar": {"data", "svar"},
    "montecarlo": {*_MODEL, "svar", "montecarlo"},
    "realize": {"data", "realization"},
    **dict.fromkeys(("estimate", "stability", "batch", "forecast"), _ESTIMATION),
    **dict.fromkeys(("fevd", "spectra", "irf", "smooth", "simulate"), _ANALYSIS),
}
_IDLE = {
    "ml": ("sampler", "chains", "draws", "burn", "thin", "budget", "blocks"),
    "auto": ("blocks",),
    "rwmh": ("budget",),
    "smc": ("starts", "budget", "blocks"),
}
_INSTEAD = {
    "--data": "To read several files, list them under `data.files` in the spec.",
    **dict.fromkeys(
        ("--horizons", "--bands", "--subperiods", "--seeds"),
        "To have them all, give one list, with commas.",
    ),
}


class WatchfulCommand(TyperCommand):
    """A command that warns of unused flags before it starts, and again in its JSON."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given, _, order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta[__name__] = [
            *_repeated(order, given),
            *_unread(self.name or "", given.get("settings") or ()),
            # `irf` compares the values that one name is set to.
            *_overridden("--set", () if self.name == "irf" else given.get("settings") or ()),
            *_overridden("--solow-set", given.get("solow_set") or ()),
        ]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        from hybridrbc_cli.cli.output import warning_of

        with warning_of(ctx.meta[__name__]):
            return super().invoke(ctx)


def idle_settings(asked: EstimationSpec, flags: Collection[str]) -> list[str]:
    """A warning of the keys under `estimation` that its method or sampler has no use for.

    Such `flags` are refused instead.
    """
    run = "ml" if asked.method == "ml" else asked.sampler
    keys = [*_IDLE[run], *(["budget"] if run == "auto" and asked.draws else [])]
    given = asked.model_dump(exclude_defaults=True)
    idle = listing(f"`{key}`" for key in keys if key in given and key not in flags)
    return [f"This run, by {run}, has no use for {idle} under `estimation`."] if idle else []


def _repeated(order: Sequence[Any], given: Mapping[str, Any]) -> Iterator[str]:
    """`order` has a flag once for each time that it was given."""
    for flag, times in Counter(order).items():
        if times > 1 and not (flag.multiple or flag.is_flag):
            name = max(flag.opts, key=len)
            yield (
                f"{name} was given {times} times, and only the last, '{given[flag.name]}', is "
                f"used. {_INSTEAD.get(name, '')}"
            ).strip()


def _unread(command: str, settings: Sequence[str]) -> Iterator[str]:
    unread = _SECTIONS - _READS.get(command, _SECTIONS)
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        section, dot, _ = name.partition(".")
        if section in unread and (dot or not _is_number(value)):  # or it is a parameter's name
            yield f"--set {setting} has no effect: `{command}` does not read `{section}`."


def _overridden(flag: str, settings: Sequence[str]) -> Iterator[str]:
    values: dict[str, list[str]] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not value.startswith("{"):  # mappings are merged
            values.setdefault(name.removeprefix("parameters."), []).append(value)
    for name, own in values.items():
        if lost := [value for value in dict.fromkeys(own) if value != own[-1]]:
            yield f"{flag} gives {name} several values. {own[-1]} is used, and not {listing(lost)}."


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
