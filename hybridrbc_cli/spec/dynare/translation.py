"""A .mod file as the plain data of a spec, with every key and formula knowing its line."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError, Location, UserError, listing
from hybridrbc_cli.spec.document import Text, located, place_of
from hybridrbc_cli.spec.dynare.closed_forms import closed_forms
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.datafile import data_section, file_alone
from hybridrbc_cli.spec.dynare.equations import Equations
from hybridrbc_cli.spec.dynare.estimation import Estimation
from hybridrbc_cli.spec.dynare.formulas import names_used, substitute
from hybridrbc_cli.spec.dynare.heteroskedastic import volatility
from hybridrbc_cli.spec.dynare.macros import expand
from hybridrbc_cli.spec.dynare.noise import ShockSizes, measurement_errors, starting_value
from hybridrbc_cli.spec.dynare.reading import gather
from hybridrbc_cli.spec.dynare.reporting import reporting_defaults
from hybridrbc_cli.spec.dynare.scanning import read_statements
from hybridrbc_cli.spec.dynare.setup import DynareSetup
from hybridrbc_cli.spec.dynare.starting_point import StartingPoint, guesses, rests_at_zero
from hybridrbc_cli.spec.dynare.starts import dynare_setup
from hybridrbc_cli.spec.dynare.statements import Statement

# From a model file's data to its steady state: the variables' levels and the definitions' values.
Solver = Callable[[dict[str, Any]], Mapping[str, float]]


@dataclass(frozen=True)
class Translation:
    """`defaults` are the sections of a spec other than `model`.

    With an `obstacle` the model can be solved, but not taken to data. `computed` has, for each
    parameter that was computed from others, its line and those others.
    """

    model: dict[str, Any]
    defaults: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacle: InputError | None = None
    computed: dict[str, tuple[Location, Collection[str]]] = field(default_factory=dict)
    setup: DynareSetup | None = None

    def for_writing(self, model_only: bool) -> Translation:
        """What `convert` writes. An obstacle would be lost in YAML, so here it is an error."""
        if model_only:
            return replace(self, defaults={})
        if obstacle := self.obstacle:
            obstacle.remedy = f"{obstacle.remedy} --model-only converts the model alone.".strip()
            raise obstacle
        if "data" not in self.defaults or "file" in self.defaults["data"]:
            return self
        where = place_of(next(iter(self.defaults["data"])))
        remedy = "Add it, or convert the model alone with --model-only."
        raise InputError("`estimation` chooses a sample, but has no `datafile`", where, remedy)

    def stale(self, moving: set[str]) -> list[str]:
        """Notes on the parameters that were computed from ones that are set or estimated."""
        return [
            f"{where}: '{name}' is computed once, here, and does not follow "
            f"{listing(sorted(moving.intersection(sources)))}. If it should, make it a local "
            "definition (#) in the model block."
            for name, (where, sources) in self.computed.items()
            if name not in moving and moving.intersection(sources)
        ]


def translate(
    path: Path,
    named_at: Location | None = None,
    supplied: Mapping[str, float] | None = None,
    solver: Solver | None = None,
) -> Translation:
    """The file as it stands at its first `estimation`, or else at its first `stoch_simul`.

    `supplied` are a spec's values, which stand in for parameters that the file leaves unset.
    """
    statements, supplied = read_statements(expand(path, named_at)), supplied or {}
    settle = functools.partial(_steady_state, supplied, solver)
    words = [statement.word for statement in statements]
    obstacles = []
    if "estimation" in words:
        try:
            contents = gather(path, statements, "estimation", supplied, settle)
            if "estimation" in contents.kept:
                return _translation(contents, statements, supplied)
        except InputError as error:
            if "stoch_simul" not in words[: words.index("estimation")]:
                raise
            obstacles.append(error)
    contents = gather(path, statements, "stoch_simul", supplied, settle)
    contents.obstacles[:0] = obstacles
    return _translation(contents, statements, supplied)


def _translation(
    contents: ModFile, statements: Sequence[Statement], supplied: Mapping[str, float]
) -> Translation:
    estimation = Estimation(contents)
    model, shocks = _model(contents, estimation, supplied)
    try:
        defaults = _defaults(contents, estimation, shocks, model["parameters"])
        setup = dynare_setup(contents, shocks.names, model["parameters"])
    except InputError as error:
        contents.obstacles.append(error)
        setup = None
        defaults = {"data": file_alone(contents)}  # whatever reads the data meets the obstacle
    return Translation(
        model,
        defaults | reporting_defaults(contents, statements),
        [*_skipped(contents), *contents.notes],
        next(iter(contents.obstacles), None),
        _computed(contents, model["parameters"]),
        setup,
    )


def _steady_state(
    supplied: Mapping[str, float], solver: Solver | None, contents: ModFile
) -> dict[str, float]:
    """What `steady` gives to variables and parameters at this point. NaN is not found."""
    draft = copy.copy(contents)
    draft.notes, draft.obstacles, draft.invented = [], [], set()
    try:
        model, _ = _model(draft, Estimation(draft), supplied)
    except InputError:
        if contents.companion("steadystate"):  # there is no telling which parameters it sets
            raise
        return {}
    moved = contents.kinds.keys() & {
        *model["variables"],
        *model.get("definitions", ()),
        *model.get("targets", ()),
    }
    values: Mapping[str, float] = {}
    with contextlib.suppress(UserError):
        values = solver(model) if solver else {}
    return {str(name): values.get(name, math.nan) for name in moved}


def _model(
    contents: ModFile, estimation: Estimation, supplied: Mapping[str, float]
) -> tuple[dict[str, Any], ShockSizes]:
    block = contents.kept["model"][0]
    values = {
        name: supplied.get(name, _calibrated(contents, name))
        for name in contents.names("parameter")
    }
    equations, forms = Equations(contents, values), closed_forms(contents, values)
    initial = contents.initial | forms.starts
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
    if not (steady_state or estimation.in_logs):
        guess |= start.zeros_to_keep()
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
        "labels": {
            name: label
            for name, label in contents.labels.items()
            if name in parameters or name in definitions or contents.kinds[name] != "parameter"
        },
    }
    places = {"steady_state": contents.kept.get("steady_state_model", [block])[0].where}
    return {
        located(key, places.get(key, block.where)): value
        for key, value in sections.items()
        if value or key in ("variables", "parameters")
    }, shocks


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


def _defaults(
    contents: ModFile, estimation: Estimation, shocks: ShockSizes, parameters: Mapping[str, float]
) -> dict[str, Any]:
    estimation.review()
    lines = contents.estimated
    if lines and (where := contents.companion("prior_restrictions")):
        remedy = "Write its conditions under `constraints` in a spec, and rename the file."
        raise InputError(
            "Dynare cuts the prior by this MATLAB file, which is not run", where, remedy
        )
    priors, names = {key: line.prior() for key, line in lines.items()}, dict(shocks.names)
    for key, line in lines.items():
        if key[0] == "parameter":
            names[key] = located(key[1], line.where)
            if key[1] not in parameters:
                cause = f"'{key[1]}' is estimated, but the steady state's code overwrites it"
                raise InputError(cause, line.where, "Remove one of the two.")
            if key[1] in contents.held:
                cause = f"'{key[1]}' is estimated, but the steady state's code cannot follow it"
                remedy = "Use fzero or fsolve in place of a loop whose length depends on it."
                raise InputError(cause, line.where, remedy)
        if line.shifts_its_mean:
            sentence = "as in Dynare 5, the third parameter moves this prior's mean too"
            contents.note(line.where, f"{sentence}: it is {priors[key]}. Dynare 6 keeps the mean.")
        if line.family == "weibull" and line.is_shifted:
            sentence = "this prior starts at its third parameter, as Dynare's manual says"
            contents.note(line.where, f"{sentence}. Dynare 5 leaves that out of the density.")
    by_likelihood = lines and all(line.family == "flat" for line in lines.values())
    sections = {
        "data": data_section(contents, bool(estimation.trends)),
        "observables": estimation.observables(),
        "errors": measurement_errors(contents, priors),
        "priors": {names[key]: prior for key, prior in priors.items() if key in names},
        "volatility": volatility(contents, shocks.sizes),
        "initial_state": estimation.initial_state(),
        "estimation": {"method": "ml"} if by_likelihood else None,
    }
    where = next(iter(contents.observed.values()), Location(str(contents.path)))
    return {located(key, where): value for key, value in sections.items() if value}


def _skipped(contents: ModFile) -> list[str]:
    def place(where: Location) -> str:
        return f"line {where.line}" if where.file == str(contents.path) else str(where)

    def line(where: Location) -> int:
        return where.line or 0

    items = [
        f"{what} ({listing(dict.fromkeys(map(place, sorted(places, key=line))), 1)})"
        for what, places in sorted(contents.skipped.items(), key=lambda x: min(map(line, x[1])))
    ]
    return [f"{contents.path}: skipped {listing(items, 30)}."] if items else []


def _computed(
    contents: ModFile, parameters: Collection[str]
) -> dict[str, tuple[Location, Collection[str]]]:
    """Each parameter's direct sources, looking through MATLAB's helper variables."""
    sources, computed = contents.workspace.sources, {}
    for name in sources.keys() & set(parameters):
        found, pending = set[str](), [*sources[name]]
        while pending:
            if (source := pending.pop()) not in found:
                found.add(source)
                pending += () if source in contents.kinds else sources.get(source, ())
        computed[name] = contents.workspace.places[name], found - {name}
    return dict(sorted(computed.items()))
