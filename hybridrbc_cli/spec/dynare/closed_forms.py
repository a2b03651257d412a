"""`steady_state_model`: a program that may assign a name twice or recalibrate a parameter, as
closed forms and definitions that each have one value."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import BUILT_IN, Formula, literal, read_formula, renamed
from hybridrbc_cli.spec.dynare.statements import quoted, texts


@dataclass
class ClosedForms:
    """Sections of a model. `definitions` are the recalibrated parameters and their steps, and
    `parameters` are those that `targets` solve for. `starts` replace `initval`."""

    definitions: dict[Text, Text] = field(default_factory=dict)
    steady_state: dict[Text, Text] = field(default_factory=dict)
    parameters: dict[Text, float] = field(default_factory=dict)
    targets: dict[Text, Text] = field(default_factory=dict)
    conditions: dict[Text, Text] = field(default_factory=dict)
    starts: dict[str, float] = field(default_factory=dict)
    held: list[str] = field(default_factory=list)  # parameters that cannot be estimated
    notes: list[tuple[Location, str]] = field(default_factory=list)


@dataclass(frozen=True)
class _Assignment:
    name: str
    formula: Formula
    inputs: dict[str, int]  # the earlier steps that it uses, by the names that they assign


def closed_forms(contents: ModFile, values: Mapping[str, float]) -> ClosedForms:
    """From the block, or else from `NAME_steadystate.m`. `values` has every parameter."""
    blocks, file = contents.kept.get("steady_state_model"), contents.companion("steadystate")
    if blocks and file:
        contents.note(file, "as in Dynare, `steady_state_model` is used and this file is not.")
    if blocks and _calls_matlab(contents):
        title, where = "`steady_state_model`", blocks[0].where
    elif file and not blocks:
        title, where = Path(file.file).name, file
    else:
        return _from_formulas(contents)
    # These load the MATLAB interpreter.
    from hybridrbc_cli.spec.dynare.steady_code import SteadyCode
    from hybridrbc_cli.spec.dynare.steady_recording import recorded_forms

    forms = recorded_forms(SteadyCode(contents, title, where), values)
    for note in forms.notes:
        contents.note(*note)
    contents.held = forms.held
    return forms


def _calls_matlab(contents: ModFile) -> bool:
    return any(
        name.kind == "name" and after.text == "(" and name.text.lower() not in BUILT_IN
        for entry in contents.entries("steady_state_model")
        for name, after in itertools.pairwise(entry)
        if name.text not in contents.kinds
    )


def _from_formulas(contents: ModFile) -> ClosedForms:
    steps, latest = _steps(contents)
    kinds = contents.kinds
    recalibrated = {i for name, i in latest.items() if kinds.get(name) == "parameter"}
    variables = {i for name, i in latest.items() if kinds.get(name) == "variable"}
    for_parameters, needed = _ancestry(steps, recalibrated), _ancestry(steps, variables)
    levels = {name: literal(contents.initial.get(name, 0.0)) for name in contents.names("shock")}
    names, forms = dict[int, str](), ClosedForms()
    for i in sorted(for_parameters | needed):
        step, where = steps[i], steps[i].formula.where
        if i in recalibrated or i in variables - for_parameters:
            names[i] = step.name
        else:
            names[i] = contents.new_name(f"{step.name}_ss" if step.name in kinds else step.name)
        text = renamed(step.formula.text, levels | {n: names[j] for n, j in step.inputs.items()})
        section = forms.definitions if i in for_parameters else forms.steady_state
        section[located(names[i], where)] = located(text, where)
        if i in variables and i in for_parameters:
            forms.steady_state[located(step.name, where)] = located(names[i], where)
    for block in contents.kept.get("steady_state_model", [])[:1]:
        for name in contents.names("variable"):  # Dynare leaves the others as `initval` has them
            level = located(literal(contents.initial.get(name, 0.0)), block.where)
            forms.steady_state.setdefault(located(name, block.where), level)
    return forms


def _steps(contents: ModFile) -> tuple[list[_Assignment], dict[str, int]]:
    """The assignments, and the last one of each name."""
    steps, latest, read = list[_Assignment](), dict[str, int](), dict[str, Location]()
    known = {name for name, kind in contents.kinds.items() if kind != "variable"}
    for entry in contents.entries("steady_state_model"):
        name, where = entry[0].text, entry[0].where
        if entry[0].kind != "name" or texts(entry[1:2]) != ["="]:
            raise InputError(f"{quoted(entry)} is not `name = expression`", where)
        formula = read_formula(entry[2:], where, known)
        formula.check_names(known, "A closed form may use parameters and what is assigned above.")
        read |= {used: line for used, line in formula.uses.items() if used not in latest}
        if contents.kinds.get(name) == "shock":
            raise InputError(f"'{name}' is a shock, whose level only `initval` sets", where)
        if name in read:
            raise InputError(
                f"'{name}' is used on line {read[name].line} and then recalibrated here, so in "
                "Dynare the result depends on how often the steady state is computed",
                where,
                "Assign it before its first use.",
            )
        steps.append(
            _Assignment(name, formula, {n: latest[n] for n in formula.uses if n in latest})
        )
        latest[name] = len(steps) - 1
        known.add(name)
    return steps, latest


def _ancestry(steps: list[_Assignment], ends: set[int]) -> set[int]:
    found = set(ends)
    for i in reversed(range(len(steps))):
        if i in found:
            found.update(steps[i].inputs.values())
    return found
