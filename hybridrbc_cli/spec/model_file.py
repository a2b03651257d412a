"""A model file, with every name checked against its declarations."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from hybridrbc_cli.problems import InputError, Location, counted, listing, near_miss, suggest
from hybridrbc_cli.spec.expression import Expression, parse_expression
from hybridrbc_cli.spec.fields import Equation, Formula, Limit, Name, Number, Section, labelled
from hybridrbc_cli.spec.labels import Label
from hybridrbc_cli.spec.syntax import Chain
from hybridrbc_cli.spec.syntax import Name as Word

MAX_VARIABLES = 500  # and as many shocks, and trends
MAX_SIZE = 1_500  # the variables, with one more for each period of each one's longest lead and lag

_LIMITED = Field(max_length=MAX_VARIABLES)


class TrendSpec(Section):
    """X_t = X_{t-1} * growth_t, with X = `initial` in the period before the sample."""

    growth: Formula
    """The gross growth rate, as an expression. If it uses variables or shocks, the trend has a unit
    root."""

    initial: Formula = parse_expression("1")
    """The level in the period before the sample, as an expression in parameters. Default: 1."""

    def called(self, label: str) -> TrendSpec:
        growth = self.growth.called(f"the growth of {label}")
        initial = self.initial.called(f"the initial level of {label}")
        return self.model_copy(update={"growth": growth, "initial": initial})


def _numbered(equations: Any) -> Any:
    if isinstance(equations, list):
        return {str(number): equation for number, equation in enumerate(equations, 1)}
    return equations


class ModelSpec(Section):
    """A model: its variables, shocks, parameters and equations."""

    name: Annotated[str, Field(coerce_numbers_to_str=True)] = "model"
    """What reports call the model."""

    variables: Annotated[list[Name], Field(min_length=1, max_length=MAX_VARIABLES)]
    """The endogenous variables. They may have unit roots, but steady growth belongs under
    `trends`."""

    logs: Literal["all"] | list[Name] = []
    """The variables that are approximated in logs: `all`, or a list. The rest are approximated in
    levels."""

    shocks: Annotated[
        dict[Name, Formula], _LIMITED, labelled("the standard deviation of '{}'")
    ] = {}
    """Name: its standard deviation, as a number or an expression in parameters. Each is normal with
    mean zero."""

    correlations: list[tuple[Name, Name, Formula]] = []
    """A list of `[shock, shock, correlation]`, where the correlation may be an expression in
    parameters. Analyses separate correlated shocks by Cholesky, in their declared order."""

    parameters: dict[Name, Number] = {}
    """Name: value."""

    definitions: Annotated[dict[Name, Formula], labelled("the definition of '{}'")] = {}
    """Name: an expression in parameters and earlier definitions."""

    targets: Annotated[dict[Name, Equation], _LIMITED, labelled("the target for '{}'")] = {}
    """Parameter: `left = right`. The parameter is solved for, so that this equation holds in the
    steady state."""

    conditions: Annotated[dict[str, Formula], labelled("the condition '{}'")] = {}
    """Label: a comparison in parameters and definitions, such as `(beta * R < 1)`. Where it is
    false the model has no solution, and so no likelihood."""

    equations: Annotated[dict[str, Equation], BeforeValidator(_numbered), labelled("equation '{}'")]
    """Name: `left = right`, or a plain list of equations. `x(+1)` is an expectation and `x(-1)` a
    lag. With no `=`, the right side is 0."""

    steady_state: Annotated[dict[Name, Formula], labelled("the steady state of '{}'")] = {}
    """Variable: its steady state in closed form. Each form may use earlier ones, and variables that
    have none. A name that is not a variable is a helper for later forms. Default: found by a
    search."""

    guess: Annotated[dict[Name, Formula], labelled("the guess for '{}'")] = {}
    """Variable: where the search for its steady state starts. A variable in levels that is a
    divisor, or is under a log or a fractional power, is first tried from 1. Default: 1 in logs, and
    0 in levels."""

    tolerance: Annotated[Limit, Field(ge=0)] = 0.0
    """A given steady state may miss an equation by this much, with a warning. `inf` is Dynare's
    `nocheck`."""

    trends: Annotated[dict[Name, TrendSpec], _LIMITED, labelled("trend '{}'")] = {}
    """Name: how that trend grows. Observables use trends to match data that grow."""

    labels: dict[str, Label] = {}
    """Name: what plots and typeset tables call that variable, shock, parameter or observable. Text
    alone is the long name."""

    @property
    def in_logs(self) -> Collection[str]:
        return self.variables if self.logs == "all" else self.logs

    @property
    def constants(self) -> list[str]:
        return [*self.parameters, *self.definitions]

    @property
    def series(self) -> set[str]:
        """The names that take leads and lags."""
        return {*self.variables, *self.shocks, *self.trends}

    @property
    def unknowns(self) -> list[str]:
        """The variables whose steady state has no closed form."""
        return [name for name in self.variables if name not in self.steady_state]

    @property
    def stochastic_trends(self) -> list[str]:
        return [name for name, x in self.trends.items() if self.series & self._moving([x.growth])]

    def _moving(self, expressions: Iterable[Expression]) -> set[str]:
        """The names that they use outside `steady_state()`."""
        uses = (use for expression in expressions for use in expression.references(self.series))
        return {use.name for use in uses if use.shift is not None}

    def sides(self) -> Iterator[Expression]:
        for equation in self.equations.values():
            yield equation.left
            yield equation.right

    def target_sides(self) -> Iterator[Expression]:
        for target in self.targets.values():
            yield target.left
            yield target.right

    def kind_of(self, name: str) -> str | None:
        return next((kind for kind, _, names in self._declarations() if name in names), None)

    def check_names(
        self, expression: Expression, visible: Collection[str], rule: str, leads: bool = True
    ) -> None:
        """Refuse a name that is not `visible`. `rule` says what the expression may use."""
        series = self.series
        for use in expression.references(series):
            if use.name not in visible:
                if kind := self.kind_of(use.name):
                    raise expression.error(f"cannot use the {kind} '{use.name}'", use.span, rule)
                cause = f"uses '{use.name}', which is not declared"
                raise expression.error(cause, use.span, near_miss(use.name, visible) or rule)
            if not leads and use.name in series and (use.shift or 0) > 0:
                remedy = f"Add a variable with an equation such as expected = {use.name}(+1)."
                raise expression.error(f"cannot use a lead of '{use.name}'", use.span, remedy)

    def check_estimable(self, name: str, where: Location | None) -> None:
        """Refuse a prior for a parameter that a target sets, or that a condition fixes."""
        if name in self.targets:
            cause = f"'{name}' is set by its target, so it cannot be estimated"
            raise InputError(cause, where, "Estimate the target's value.")
        for label, condition in self.conditions.items():
            match condition.tree:
                case Chain(first=Word() as word, rest=[("equal", _)]) if word.name == name:
                    cause = f"'{name}' cannot be estimated, as the condition '{label}' fixes it"
                    raise InputError(cause, where, "Remove its prior.")

    def verify(self) -> None:
        self._verify_declarations()
        self._verify_constants()
        dynamic = {*self.constants, *self.variables, *self.shocks}
        for side in self.sides():
            rule = "Equations use what is declared as variables, shocks, parameters or definitions."
            self.check_names(side, dynamic, rule)
        for trend in self.trends.values():
            rule = "Growth may use variables, shocks and parameters."
            self.check_names(trend.growth, dynamic, rule, leads=False)
        self._verify_targets()
        self._verify_steady_state()
        self._verify_counts()
        self.check_size()

    def check_size(self, observed: Iterable[Expression] = ()) -> None:
        """Refuse leads and lags that make the state too large, with those in `observed`."""
        reach: dict[tuple[str, bool], int] = {}
        series, growth = self.series, [trend.growth for trend in self.trends.values()]
        for expression in (*self.sides(), *growth, *observed):
            for use in expression.references(series):
                if use.name in series and use.shift:
                    key = use.name, use.shift > 0
                    reach[key] = max(reach.get(key, 0), abs(use.shift))
        if (size := len(self.variables) + sum(reach.values())) > MAX_SIZE:
            cause = f"the model has {size:,} variables, leads and lags: the limit is {MAX_SIZE:,}"
            raise InputError(cause, self.where("equations"), "Shorten the longest leads and lags.")

    def _declarations(self) -> list[tuple[str, str, Collection[str]]]:
        return [
            ("variable", "variables", self.variables),
            ("shock", "shocks", self.shocks),
            ("parameter", "parameters", self.parameters),
            ("definition", "definitions", self.definitions),
            ("trend", "trends", self.trends),
        ]

    def _verify_declarations(self) -> None:
        seen: dict[str, str] = {}
        for kind, key, names in self._declarations():
            for name in names:
                if name in seen:
                    cause = f"'{name}' is declared twice: as a {seen[name]} and as a {kind}"
                    raise InputError(cause, self.where(key, name), "Rename or remove one.")
                seen[name] = kind
        for key, names in (("logs", self.in_logs), ("guess", self.guess)):
            for name in names:
                if name not in self.variables:
                    cause = f"`{key}` names '{name}', which is not a variable"
                    raise InputError(cause, self.where(key, name), suggest(name, self.variables))
        pairs = set()
        for row, (first, second, _) in enumerate(self.correlations):
            where = self.where("correlations", row)
            for name in (first, second):
                if name not in self.shocks:
                    raise InputError(f"'{name}' is not a shock", where, suggest(name, self.shocks))
            if first == second or frozenset((first, second)) in pairs:
                raise InputError(f"the correlation of '{first}' and '{second}' is repeated", where)
            pairs.add(frozenset((first, second)))

    def _verify_constants(self) -> None:
        visible = set(self.parameters)
        for name, definition in self.definitions.items():
            self.check_names(definition, visible, "It may use parameters and earlier definitions.")
            visible.add(name)
        for expression in (
            *self.shocks.values(),
            *(correlation for _, _, correlation in self.correlations),
            *self.conditions.values(),
            *(trend.initial for trend in self.trends.values()),
        ):
            self.check_names(expression, visible, "It may use only parameters and definitions.")
        for name, guess in self.guess.items():
            self.check_names(guess, visible, "It may use parameters and earlier guesses.")
            visible.add(name)

    def _verify_targets(self) -> None:
        adjustable = [*self.parameters, *self.variables]
        for name in self.targets:
            if name not in adjustable:
                cause = f"`targets` names '{name}', which is not a parameter or a variable"
                remedy = "List it under `parameters`, with a value to start the search from."
                where = self.where("targets", name)
                raise InputError(cause, where, near_miss(name, adjustable) or remedy)
        for side in self.target_sides():
            rule = "A target may use parameters, definitions, and variables for their steady state."
            self.check_names(side, {*self.constants, *self.variables}, rule)

    def _verify_steady_state(self) -> None:
        """A closed form that is not a variable's is a helper for the later ones."""
        used = {
            use.name for form in self.steady_state.values() for use in form.references(self.series)
        }
        visible = {*self.constants, *self.unknowns}
        for name, form in self.steady_state.items():
            if name not in self.variables and (self.kind_of(name) or name not in used):
                cause = f"`steady_state` names '{name}', which is not a variable"
                where = self.where("steady_state", name)
                raise InputError(cause, where, suggest(name, self.variables))
            rule = (
                "A closed form may use parameters, earlier closed forms, and variables with none."
            )
            self.check_names(form, visible, rule)
            visible.add(name)

    def _verify_counts(self) -> None:
        used = self._moving(self.sides())
        unused = [name for name in self.variables if name not in used]
        if len(self.equations) != len(self.variables):
            surplus = len(self.equations) > len(self.variables)
            remedy = "Each variable needs one equation: " + (
                "declare the missing variable, or remove an equation that the others imply."
                if surplus
                else "add the missing equation, or remove a variable."
            )
            raise InputError(
                f"the model has {counted(len(self.equations), 'equation')} for "
                f"{counted(len(self.variables), 'variable')}",
                self.where("equations"),
                remedy,
                f"in no equation: {listing(unused)}" if unused else "",
            )
        if unused:
            cause = f"no equation uses the variable {listing(unused)}"
            raise InputError(cause, self.where("variables"), "Add its equation, or remove it.")
