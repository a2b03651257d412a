"""A spec's equations, typeset: the theory, and then how it meets the data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from markupsafe import Markup

from hybridrbc_cli.model.observations import aggregation_notes
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import significant
from hybridrbc_cli.presentation.page.mathml import Typesetter
from hybridrbc_cli.presentation.page.parts import Folded, Formulas, Item, Sentence
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.problems import listing
from hybridrbc_cli.spec.errors import ErrorsSpec
from hybridrbc_cli.spec.expression import Expression, parse_expression, parse_sides
from hybridrbc_cli.spec.initial_state import InitialState, WideStart
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.schema import BreakSpec, Spec
from hybridrbc_cli.spec.volatility import VolatilitySpec

_DATA = Typesetter(None)
_ERRORS = {
    "white": "independent white noise",
    "ar": "independent AR({p}) processes",
    "var": "a VAR({p})",
    "varma": "a VARMA({p}, {q})",
}


def _defined(setter: Typesetter, forms: Mapping[str, Expression]) -> list[tuple[str, Markup]]:
    return [("", setter.relation([setter.symbol(n), form], "=")) for n, form in forms.items()]


def _labelled(setter: Typesetter, forms: Mapping[str, Expression]) -> list[tuple[str, Markup]]:
    return [(name, setter.relation([form], [])) for name, form in forms.items()]


def _present(*groups: Formulas) -> list[Item]:
    return [group for group in groups if group.rows]


def theory_items(model: ModelSpec) -> list[Item]:
    glossary = Glossary(model.labels)
    static, dynamic = Typesetter((), glossary), Typesetter(model.series, glossary)
    equations = [(n, dynamic.relation([x.left, x.right], "=")) for n, x in model.equations.items()]
    trends = []
    for name, trend in model.trends.items():
        ratio = parse_expression(f"{name} / {name}(-1)")
        trends += [
            (f"growth of {name}", dynamic.relation([ratio, trend.growth], "=")),
            (f"{name} before t = 1", static.relation([trend.initial], [])),
        ]
    correlations = {f"{first} with {second}": x for first, second, x in model.correlations}
    in_levels = [name for name in model.variables if name not in model.in_logs]
    approximated = " and ".join(
        f"in {how} for {listing(names, 100)}"
        for how, names in (("logs", model.in_logs), ("levels", in_levels))
        if names
    )
    detail = _present(
        Formulas("Definitions", _defined(static, model.definitions)),
        Formulas(
            "Targets",
            [(n, static.relation([x.left, x.right], "=")) for n, x in model.targets.items()],
        ),
        Formulas(
            "Conditions", [(n, static.relation([x], [])) for n, x in model.conditions.items()]
        ),
        Formulas("Steady state", _defined(static, model.steady_state)),
    )
    if model.unknowns:
        solved = f"The steady state of {listing(model.unknowns, 100)} is found numerically."
        detail.append(Sentence(solved))
    return [
        Formulas("Equations" if model.name == "model" else model.name, equations),
        Sentence(
            "An equation with a lead holds in expectation at t. The model is approximated to first "
            f"order about its steady state, {approximated}."
        ),
        *_present(
            Formulas("Standard deviations of the shocks", _labelled(static, model.shocks)),
            Formulas("Correlations of the shocks", _labelled(static, correlations)),
            Formulas("Trends", trends),
        ),
        Folded("Definitions and steady state", detail),
        *([Folded("Names", [_names_table(model)])] if model.labels else []),
    ]


def _names_table(model: ModelSpec) -> Table:
    rows = [[name, name, model.kind_of(name) or "series"] for name in model.labels]
    return Table("Symbols and declared names", ["symbol", "declared as", "kind"], rows)


def measurement_items(spec: Spec) -> list[Item]:
    glossary = Glossary(spec.theory.labels)
    static, dynamic = Typesetter((), glossary), Typesetter(spec.theory.series, glossary)
    observed = [
        (name, _DATA.relation([sides.left, dynamic.typeset(sides.right.tree)], "="))
        for name, sides in spec.observables.items()
    ]
    aggregated = [Sentence(note) for note in aggregation_notes(spec)]
    implied = _labelled(Typesetter(spec.observables), spec.implied)
    constraints = [
        ("", static.relation(x.sides, ["<" if strict else "≤" for strict in x.strict]))
        for x in spec.constraints
    ]
    return [
        *_present(Formulas("Observables: data on the left, model on the right", observed)),
        *aggregated,
        *_present(
            Formulas("Implied series, which the estimation does not use", implied),
            Formulas("Constraints", constraints),
        ),
    ]


def error_items(spec: Spec) -> Iterator[Item]:
    """The error block and the breaks, which are where variants of one model differ."""
    errors = spec.errors
    if errors.kind == "none":
        yield Sentence("There is no error block, so the model's shocks must explain all the data.")
    else:
        process = _ERRORS[errors.kind].format(p=errors.p, q=errors.q)
        yield Formulas("The error block", [("", _error_process(errors))])
        yield Sentence(
            "Each observable is its model side plus an error for what the theory misses. The "
            f"errors u are {process}, with normal innovations v."
        )
    yield from map(_break, spec.breaks)
    yield from map(_window, spec.volatility)
    if spec.initial_state != "stationary":
        yield Sentence(_start(spec.initial_state))


def _error_process(errors: ErrorsSpec) -> Markup:
    past = [f"{name} * u(-{lag})" for lag, name in enumerate(errors.ar, 1)]
    moving = [f"{name} * v(-{lag})" for lag, name in enumerate(errors.ma, 1)]
    return Typesetter({"u", "v"}).relation(*parse_sides("u = " + " + ".join([*past, "v", *moving])))


def _break(change: BreakSpec) -> Sentence:
    freed = ["everything estimated"] if change.changes == "all" else change.changes
    given = [f"{name} = {value:g}" for name, value in change.parameters.items()]
    given += [f"the errors' {name}" for name in change.errors]
    return Sentence(
        f"There is a break at {change.at}, with new values from then on for "
        f"{listing([*freed, *given], 100)}."
    )


def _window(entry: VolatilitySpec) -> Sentence:
    names = listing(["all innovations" if name == "all" else name for name in entry.of], 100)
    dates = f"From {entry.begins} {f'to {entry.to}' if entry.to else 'on'}"
    return Sentence(f"{dates}, the standard deviations of {names} are multiplied by {entry.scale}.")


def _start(start: InitialState) -> str:
    if isinstance(start, WideStart):
        return f"The filter starts with a variance of {start.variance:g} for each variable."
    return "The filter starts diffuse along the model's unit roots, and stationary elsewhere."


def values_table(title: str, values: Mapping[str, float]) -> Table:
    rows: list[list[Cell]] = [[name, significant(x, 8)] for name, x in values.items()]
    return Table(title, ["parameter", "value"], rows)


def method_items(spec: Spec, kind: str) -> list[Item]:
    """The series behind a run that has no likelihood."""
    if kind == "realize" and spec.realization:
        return _present(Formulas("Series", _labelled(_DATA, spec.realization.expressions)))
    on_data = kind == "ivsvar" or not spec.montecarlo  # as is the SVAR of `montecarlo --svar`
    section = spec.svar if on_data else spec.montecarlo
    assert section is not None
    setter = _DATA if on_data else Typesetter(spec.theory.series)
    return _present(
        Formulas("The VAR that identifies the shock", _labelled(setter, section.identify)),
        Formulas("The series that respond to it", _labelled(setter, section.responses)),
    )


def series_items(spec: Spec) -> list[Item]:
    series = spec.data.series if spec.data else {}
    return _present(Formulas("Series made from the file's columns", _defined(_DATA, series)))
