"""MATLAB code for the steady state as the model's own definitions, targets and closed forms.

The code is traced with every parameter symbolic, so its formulas hold at any values. If that fails,
it is traced with the switches and counts held: the whole numbers that are not estimated. If that
fails too, `steady_numbers.py` runs it on numbers.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hybridrbc_cli.matlab.errors import LimitError, MatlabError
from hybridrbc_cli.matlab.terms import Failure, Term, ancestors, symbol
from hybridrbc_cli.matlab.tracing import trace
from hybridrbc_cli.problems import Location, listing
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.closed_forms import ClosedForms
from hybridrbc_cli.spec.dynare.steady_code import SteadyCode, with_parameters
from hybridrbc_cli.spec.dynare.steady_numbers import (
    culprits,
    differs,
    forms_from_numbers,
    hold,
    no_steady_state,
    refuse_if_unset,
)
from hybridrbc_cli.spec.dynare.term_formulas import TermFormulas
from hybridrbc_cli.spec.dynare.term_tidying import SolvedFor, Tidier, Traced


def recorded_forms(code: SteadyCode, values: Mapping[str, float]) -> ClosedForms:
    """`values` has every parameter, with NaN for those that have none yet."""
    estimated = {key[1] for key in code.contents.estimated if key[0] == "parameter"}
    switches = [name for name, x in values.items() if x % 1 == 0 and name not in estimated]
    try:
        return _record(code, values, ())
    except MatlabError as error:
        obstacle = error
    if not switches or isinstance(obstacle.__cause__, LimitError):
        return forms_from_numbers(code, values, obstacle)
    try:
        forms = _record(code, values, switches)
        if not forms.definitions.keys().isdisjoint(switches):  # what it sets is no switch
            switches = [name for name in switches if name not in forms.definitions]
            forms = _record(code, values, switches)
    except MatlabError:
        return forms_from_numbers(code, values, obstacle)
    freed: set[str] = set()

    def can_be_freed(group: list[str]) -> bool:
        nonlocal forms
        forms = _record(code, values, {*switches} - freed - {*group})
        freed.update(group)
        return True

    held = culprits(code, switches, can_be_freed)
    hold(code, forms, {name: values[name] for name in held}, obstacle)
    return forms


def _record(code: SteadyCode, values: Mapping[str, float], held: Collection[str]) -> ClosedForms:
    given: dict[str, Traced] = {
        name: x if name in held or math.isnan(x) else symbol(name, x) for name, x in values.items()
    }
    with with_parameters(code.contents, given) as matlab:
        traced = trace(matlab, lambda: code.run(matlab))
    returned, tidier = code.returned(traced.outputs), Tidier()
    conditions = dict(_conditions(code, tidier, traced.failures, returned.check))
    levels = {name: tidier(x) for name, x in returned.levels.items()}
    parameters = {name: tidier(x) for name, x in returned.parameters.items()}
    parameters = {name: x for name, x in parameters.items() if differs(x, given[name])}
    refuse_if_unset(code, values, returned)
    recording = _Recording(levels, parameters, conditions, tidier.unknowns())
    return _forms(code, _at_the_fixed_point(recording, given), given)


def _conditions(
    code: SteadyCode, tidier: Tidier, failures: list[Failure], check: Traced
) -> Iterator[tuple[Text, Traced]]:
    """What must hold for the code to succeed. The tidier takes each for granted from then on."""

    def faults() -> Iterator[tuple[Traced, str, Location]]:
        for failure in failures:
            where = failure.where or code.where
            yield failure.condition, f"no error at {Path(where.file).name}:{where.line}", where
        rest, label = tidier(check), f"{code.title} returns check = 0"
        while isinstance(rest, Term) and rest.operation == "select":
            test, yes, no = rest.operands
            if isinstance(yes, float) and yes:
                yield test, label, code.where
            elif isinstance(no, float) and no:
                yield tidier.opposite(test), label, code.where
            else:
                break
            rest = tidier(no if isinstance(yes, float) and yes else yes)
        yield rest, label, code.where

    counts = collections.Counter[str]()
    for fault, label, where in faults():
        condition = tidier.opposite(tidier(fault))
        if condition == 0:
            raise no_steady_state(code)
        if isinstance(condition, Term):
            tidier.assume(condition, True)
            counts[label] += 1
            yield located(f"{label} ({counts[label]})".removesuffix(" (1)"), where), condition


@dataclass(frozen=True)
class _Recording:
    """`parameters` are those that the code sets. `stale` are those that it reads before that."""

    levels: dict[str, Traced]
    parameters: dict[str, Traced]
    conditions: dict[Text, Traced]
    unknowns: dict[Term, SolvedFor]
    stale: Sequence[str] = ()

    @property
    def constants(self) -> list[Traced]:
        residuals = (solved.residual for solved in self.unknowns.values())
        return [*residuals, *self.parameters.values(), *self.conditions.values()]

    @property
    def results(self) -> list[Traced]:
        return [*self.constants, *self.levels.values()]


def _at_the_fixed_point(recording: _Recording, given: Mapping[str, Traced]) -> _Recording:
    """A parameter that is read and later set has the value that repeated calls would give it."""
    used = set(ancestors(recording.results))
    stale = {x: name for name in recording.parameters if isinstance(x := given[name], Term)}
    if not (stale := {x: name for x, name in stale.items() if x in used}):
        return recording
    tidier = Tidier({x: recording.parameters[name] for x, name in stale.items()})
    return _Recording(
        {name: tidier(x) for name, x in recording.levels.items()},
        {name: tidier(x) for name, x in recording.parameters.items()},
        {label: tidier(x) for label, x in recording.conditions.items()},
        {
            x: found._replace(residual=tidier(found.residual))
            for x, found in recording.unknowns.items()
        },
        list(stale.values()),
    )


def _forms(code: SteadyCode, recording: _Recording, given: Mapping[str, Traced]) -> ClosedForms:
    contents, forms = code.contents, ClosedForms()
    constants = set(ancestors(recording.constants))
    names = {x: name for name, x in given.items() if isinstance(x, Term)}
    results = [*recording.parameters.items(), *recording.levels.items()]
    for i, unknown in enumerate(recording.unknowns, 1):
        named = (f"{name}_root" for name, x in results if x is unknown)
        names[unknown] = contents.new_name(next(named, f"root_{i}"))
    for name, x in results:
        if isinstance(x, Term) and x not in names:
            is_early = x in constants and name in recording.levels
            names[x] = contents.new_name(f"{name}_ss") if is_early else name
    steps = (contents.new_name(f"step_{i}") for i in itertools.count(1))
    formulas = TermFormulas(recording.results, names, steps.__next__)

    def put(section: dict[Text, Text], name: str, text: str, where: Location | None = None) -> None:
        section.setdefault(located(name, where or code.where), located(text, where or code.where))

    for term, (name, text) in formulas.defined.items():
        put(forms.definitions if term in constants else forms.steady_state, name, text)
    for name, x in results:
        put(
            forms.steady_state if name in recording.levels else forms.definitions, name, formulas(x)
        )
    for unknown, solved in recording.unknowns.items():
        put(forms.targets, names[unknown], formulas.equation(solved.residual), solved.where)
        forms.parameters[located(names[unknown], solved.where)] = float(f"{solved.value:.12g}")
    for label, condition in recording.conditions.items():
        put(forms.conditions, label, formulas(condition), label.where)
    if recording.stale:
        sentence = (
            f"{listing(recording.stale)} is read before it is set. The value that is set is used "
            "throughout, whereas Dynare has that of the call before."
        )
        forms.notes.append((code.where, sentence))
    return forms
