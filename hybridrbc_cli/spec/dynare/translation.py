"""A .mod file as the plain data of a spec, with every key and formula knowing its line."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError, Location, UserError, listing
from hybridrbc_cli.spec.document import located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.datafile import data_section, file_alone
from hybridrbc_cli.spec.dynare.estimation import Estimation
from hybridrbc_cli.spec.dynare.heteroskedastic import volatility
from hybridrbc_cli.spec.dynare.macros import expand
from hybridrbc_cli.spec.dynare.model_section import model_section
from hybridrbc_cli.spec.dynare.noise import ShockSizes, measurement_errors
from hybridrbc_cli.spec.dynare.reading import gather
from hybridrbc_cli.spec.dynare.reporting import reporting_defaults
from hybridrbc_cli.spec.dynare.scanning import read_statements
from hybridrbc_cli.spec.dynare.starts import dynare_setup
from hybridrbc_cli.spec.dynare.statements import Statement
from hybridrbc_cli.spec.dynare.translated import Settled, Solver, Translation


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
    model, shocks = model_section(contents, estimation, supplied)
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
) -> Settled:
    """What `steady` gives to variables and parameters at this point. NaN is not found."""
    draft = copy.copy(contents)
    draft.notes, draft.obstacles, draft.invented = [], [], set()
    try:
        model, _ = model_section(draft, Estimation(draft), supplied)
    except InputError:
        if contents.companion("steadystate"):  # there is no telling which parameters it sets
            raise
        return Settled({})
    moved = contents.kinds.keys() & {
        *model["variables"],
        *model.get("definitions", ()),
        *model.get("targets", ()),
    }
    found = Settled({})
    with contextlib.suppress(UserError):
        found = solver(model) if solver else found
    return found._replace(values={str(name): found.values.get(name, math.nan) for name in moved})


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
    """Each parameter's direct sources, looking through MATLAB's variables and the steady state."""
    sources, computed = contents.workspace.sources, {}
    for name in sources.keys() & set(parameters):
        found, pending = set[str](), [*sources[name]]
        while pending:
            if (source := pending.pop()) not in found:
                found.add(source)
                pending += () if source in parameters else sources.get(source, ())
        computed[name] = contents.workspace.places[name], found - {name}
    return dict(sorted(computed.items()))
