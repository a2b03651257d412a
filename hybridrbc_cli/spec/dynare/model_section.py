"""The `model` section of a spec, from what a .mod file says."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.closed_forms import closed_forms
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.equations import Equations
from hybridrbc_cli.spec.dynare.estimation import Estimation
from hybridrbc_cli.spec.dynare.formulas import names_used, substitute
from hybridrbc_cli.spec.dynare.noise import ShockSizes, starting_value
from hybridrbc_cli.spec.dynare.starting_point import StartingPoint, guesses, rests_at_zero


def model_section(
    contents: ModFile, estimation: Estimation, supplied: Mapping[str, float]
) -> tuple[dict[str, Any], ShockSizes]:
    block = contents.kept["model"][0]
    values = {
        name: supplied.get(name, _calibrated(contents, name))
        for name in contents.names("parameter")
    }
    equations, forms = Equations(contents, values), closed_forms(contents, values)
    initial = contents.starting_values() | forms.starts
    variables = [located(name, contents.declared_at[name]) for name in contents.names("variable")]
    definitions, steady_state = forms.definitions | equations.definitions, forms.steady_state
    guess = {} if steady_state else guesses(contents, initial, estimation.in_logs)
    series = {*variables, *equations.added, *contents.names("shock")}
    targets = forms.targets if steady_state else equations.static
    if not (steady_state or guess or targets) and rests_at_zero(
        equations.equations.values(), series
    ):
        steady_state = {name: located("0", block.where) for name in variables}
    if steady_state:
        calm = dict.fromkeys(contents.names("shock"), "0")
        for name, text in equations.added.items():
            steady_state[name] = located(substitute(text, lambda n, _: calm.get(n)), name.where)
    formulas = [
        *equations.equations.values(),
        *definitions.values(),
        *targets.values(),
        *forms.conditions.values(),
        *steady_state.values(),
        *(trend["growth"] for trend in estimation.trends.values()),
    ]
    used = {name for text in formulas for name in names_used(text)}
    parameters = _parameters(contents, used, definitions, supplied) | forms.parameters
    shocks = ShockSizes(contents, {str(name): value for name, value in parameters.items()})
    start = StartingPoint(contents, series, initial, parameters)
    definitions, steady_state = start.assign(definitions), start.assign(steady_state)
    start.assign(equations.added)
    posed = start.pose(equations.equations)
    if not steady_state:
        guess |= {n: x for n in equations.added if 0 < abs(x := start.values[n]) < math.inf}
        guess |= {} if estimation.in_logs else start.zeros_to_keep()
    logs = list(variables) if equations.added else "all"
    sections = {
        "name": contents.path.stem,
        "variables": [*variables, *equations.added],
        "logs": logs if estimation.in_logs else None,
        "shocks": shocks.sizes,
        "correlations": shocks.correlations,
        "parameters": parameters | shocks.parameters,
        "definitions": definitions,
        "targets": targets,
        "conditions": forms.conditions,
        "equations": posed,
        "steady_state": steady_state,
        "guess": guess,
        "tolerance": start.tolerance(has_closed_forms=bool(steady_state)),
        "trends": estimation.trends,
        "labels": _labels(contents, {*series, *parameters, *definitions}, shocks),
    }
    places = {"steady_state": contents.kept.get("steady_state_model", [block])[0].where}
    return {
        located(key, places.get(key, block.where)): value
        for key, value in sections.items()
        if value or key in ("variables", "parameters")
    }, shocks


def _labels(contents: ModFile, kept: set[str], shocks: ShockSizes) -> dict[str, dict[str, str]]:
    """The declared ones, and one for each shock's size that has become a parameter."""
    labels = {name: label for name, label in contents.labels.items() if name in kept}
    forms = {"long": "s.d. of {}", "latex": r"\mathrm{{sd}}({})"}
    for (kind, shock, *_), name in shocks.names.items():
        if kind == "stderr" and shock in labels:
            labels[name] = {key: forms[key].format(text) for key, text in labels[shock].items()}
    return labels


def _calibrated(contents: ModFile, name: str) -> float:
    """NaN if it has no value, and no initial value or prior mean to take."""
    value = contents.workspace.numbers.get(name, math.nan)
    line = contents.estimated.get(("parameter", name))
    return line.start if line and not math.isfinite(value) else value


def _parameters(
    contents: ModFile, used: set[str], defined: Collection[str], supplied: Mapping[str, float]
) -> dict[Text, float]:
    """The calibration. What has none takes its initial value or prior mean, if it is estimated."""
    workspace, parameters = contents.workspace, {}
    for name in (name for name in contents.names("parameter") if name not in defined):
        where = workspace.places.get(name, contents.declared_at[name])
        value = workspace.numbers.get(name, supplied.get(name, math.nan))
        estimated = ("parameter", name) in contents.estimated
        if estimated and not math.isfinite(value):
            value = starting_value(contents, ("parameter", name))
            if error := workspace.failures.get(name):
                sentence = f"{error.cause}. So '{name}' has its starting value, {value:g}."
                contents.note(error.where or where, sentence)
        if math.isfinite(value):
            parameters[located(name, where)] = value
        elif name in used:
            if name in workspace.failures:
                raise workspace.failures[name]
            if name in workspace.numbers:
                raise InputError(f"the parameter '{name}' is {value}", where)
            if contents.obstacles:  # a line of `estimated_params` may have been meant to give it
                raise contents.obstacles[0]
            remedy = f"Assign it in the file, under `parameters` in a spec, or by --set {name}=..."
            raise InputError(f"the parameter '{name}' has no value", where, remedy)
    return parameters
