"""Warnings of a --set that its command has no use for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hybridrbc_cli.problems import Location
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.workflows.arguments import split_setting

_MODEL = {"model", "parameters"}
_LIKELIHOOD = {
    *("observables", "implied", "errors", "priors", "constraints", "breaks"),
    *("volatility", "initial_state"),
}
_ANALYSIS = {*_MODEL, *_LIKELIHOOD, "data"}
_ESTIMATION = {*_ANALYSIS, "estimation"}
_SECTIONS = {*_ESTIMATION, "svar", "montecarlo", "realization", "groups", "moments"}
# The sections of a spec that each command reads. `check` reads them all.
_READS = {
    "solve": _MODEL,
    "ivsvar": {"data", "svar"},
    "montecarlo": {*_MODEL, "svar", "montecarlo"},
    "realize": {"data", "realization"},
    "estimate": _ESTIMATION | {"groups", "moments"},  # for the run
    "batch": _ESTIMATION | {"groups", "moments", "svar"},
    "stability": _ESTIMATION,
    "forecast": _ESTIMATION | {"groups"},
    **dict.fromkeys(("fevd", "spectra", "smooth"), _ANALYSIS | {"groups"}),
    **dict.fromkeys(("identify", "irf", "simulate"), _ANALYSIS),
    "moments": _ANALYSIS | {"moments"},
}


def idle_settings(command: str, arguments: Mapping[str, Any]) -> list[Remark]:
    settings = arguments.get("settings", ())
    return [
        *_unread(command, _ANALYSIS if "svar" in arguments else _READS.get(command), settings),
        *_overridden("--set", () if command == "irf" else settings),  # `irf` compares the values
        *_overridden("--solow-set", arguments.get("solow_set", ())),
    ]


def was_set(where: Location | None) -> bool:
    """Whether a key came from --set, and not from a file."""
    return where is not None and where.file.startswith("--set")


def _unread(command: str, reads: set[str] | None, settings: Sequence[str]) -> Iterator[Remark]:
    unread = _SECTIONS - (reads or _SECTIONS)
    for setting in settings:
        section, dot, _ = setting.partition("=")[0].strip().partition(".")
        # A bare name that is set to a number is a parameter's.
        if section in unread and (dot or not _is_number(split_setting(setting)[1])):
            yield Idle.UNREAD_SECTION(setting=setting, command=command, section=section)


def _overridden(flag: str, settings: Sequence[str]) -> Iterator[Remark]:
    values: dict[str, list[str]] = {}
    for name, value in map(split_setting, settings):
        if not value.startswith("{"):  # mappings are merged
            values.setdefault(name, []).append(value)
    for name, own in values.items():
        if lost := [value for value in dict.fromkeys(own) if value != own[-1]]:
            yield Idle.OVERRIDDEN(flag=flag, name=name, used=own[-1], lost=lost)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
