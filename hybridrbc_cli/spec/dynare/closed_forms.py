"""`steady_state_model`: a program that may assign a name twice or recalibrate a parameter, as
closed forms and definitions that each have one value."""

from __future__ import annotations

from dataclasses import dataclass

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import Formula, literal, read_formula, renamed
from hybridrbc_cli.spec.dynare.statements import quoted, texts


@dataclass(frozen=True)
class ClosedForms:
    """`definitions` are the recalibrated parameters, and the steps that they need."""

    definitions: dict[Text, Text]
    steady_state: dict[Text, Text]


@dataclass(frozen=True)
class _Assignment:
    name: str
    formula: Formula
    inputs: dict[str, int]  # the earlier steps that it uses, by the names that they assign


def closed_forms(contents: ModFile) -> ClosedForms:
    steps, latest = _steps(contents)
    kinds = contents.kinds
    recalibrated = {i for name, i in latest.items() if kinds.get(name) == "parameter"}
    variables = {i for name, i in latest.items() if kinds.get(name) == "variable"}
    for_parameters, needed = _ancestry(steps, recalibrated), _ancestry(steps, variables)
    levels = {name: literal(contents.initial.get(name, 0.0)) for name in contents.names("shock")}
    names, forms = dict[int, str](), ClosedForms({}, {})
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
            remedy = "MATLAB functions are not run: write out each formula, or use `initval`."
            raise InputError(f"{quoted(entry)} is not `name = expression`", where, remedy)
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
