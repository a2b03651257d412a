"""Warnings of keys that `ivsvar`, `montecarlo` or `realize` reads and does not use.

A spec may serve several commands, so another command's sections pass in silence unless a reader
would expect them to bear on this one.
"""

from __future__ import annotations

from collections.abc import Iterator

from hybridrbc_cli.problems import Location
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.spec.fields import Section
from hybridrbc_cli.spec.realization import RealizationSpec
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import Estimators, SvarSpec
from hybridrbc_cli.workflows.idle_settings import was_set

_SHARED_OPTIONS = ("shock_lags", "own_lags", "variables")


def idle_beside(spec: Spec, command: str) -> Iterator[Remark]:
    """Outside its own section, for a command that reads data and has no likelihood."""
    if spec.breaks and not was_set(spec.where("breaks")):  # `idle_settings` warns of that
        yield Idle.BREAKS(command=command)
    if spec.volatility and not was_set(spec.where("volatility")):
        yield Idle.VOLATILITY(command=command)
    if spec.data and spec.data.presample:
        yield Idle.PRESAMPLE(command=command)
    if spec.data and spec.data.origin and not spec.observables:
        yield Idle.ORIGIN(command=command)
    if given := [x for x in spec.parameters if was_set(spec.where("parameters", x))]:
        yield Idle.PARAMETERS(command=command, names=given)


def idle_in_estimators(section: Estimators) -> Iterator[Remark]:
    if not section.chooses_lags:
        yield from _idle(section, "max_lags", "lags", Idle.FIXED_LAGS)
    if not section.responses:
        for key in ("methods", *_SHARED_OPTIONS):
            yield from _idle(section, key, "responses", Idle.NO_RESPONSES)
    for key in _SHARED_OPTIONS if section.responses else ():
        if not any(method.inherits(key) for method in section.methods):
            yield from _idle(section, key, "methods", Idle.NOT_INHERITED)
    if isinstance(section, SvarSpec) and not section.bootstrap:
        yield from _idle(section, "confidence", "bootstrap", Idle.NO_BOOTSTRAP)


def idle_in_realization(section: RealizationSpec) -> Iterator[Remark]:
    labours, orders = zip(*(name.split("-") for name in section.models), strict=True)
    theta, start = section.theta, section.start
    if theta.divisible != theta.indivisible:  # a single number is given to both
        for labour in sorted(theta.model_fields_set - set(labours)):
            if _meant_together(section.where("theta", labour), section, "models"):
                yield Idle.THETA(labour=labour)
    lagged = start and "z(-1)" in {*start.consumption, *start.hours}
    if lagged and "2" not in orders and _meant_together(section.where("start"), section, "models"):
        yield Idle.LAGGED_START()


def _idle(section: Section, key: str, decider: str, kind: Idle) -> Iterator[Remark]:
    changed = key in section.model_dump(exclude_defaults=True)
    if changed and _meant_together(section.where(key), section, decider):
        yield kind(key=key)


def _meant_together(idle: Location | None, section: Section, decider: str) -> bool:
    """A key is rightly left idle when another file, or --set, overrides the key that decides."""
    deciding = section.where(decider)
    if idle is None or deciding is None or decider not in section.model_fields_set:
        return True
    return was_set(idle) or idle.file == deciding.file
