"""A whole spec, with the checks that tie its sections together."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    field_validator,
)

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.spec.aggregation import Aggregation, aggregation_of, coverages
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.dynare.setup import DynareSetup
from hybridrbc_cli.spec.errors import ErrorsSpec, Matrix
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.spec.expression import Expression, parse_sides
from hybridrbc_cli.spec.fields import (
    DateText,
    Equality,
    Equation,
    Formula,
    Name,
    Number,
    Section,
    labelled,
    listed,
)
from hybridrbc_cli.spec.groups import GroupName, verify_groups
from hybridrbc_cli.spec.initial_state import InitialState
from hybridrbc_cli.spec.labels import Labels
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.moments import MomentsSpec
from hybridrbc_cli.spec.montecarlo import MonteCarloSpec
from hybridrbc_cli.spec.priors import Prior
from hybridrbc_cli.spec.realization import RealizationSpec
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.spec.syntax import Name as Word
from hybridrbc_cli.spec.volatility import MAX_WINDOWS, VolatilitySpec

MAX_OBSERVABLES = 100
MAX_ERROR_ENTRIES = 30_000
MAX_BREAKS = 50

_WORD = re.compile(r"\w+")
_ORDERS = re.compile(r"(ar|var|varma)\s*\(?\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)?")


@dataclass(frozen=True)
class Inequality:
    """A chain such as `a < b <= c`, with its sides in rising order."""

    sides: tuple[Expression, ...]
    strict: tuple[bool, ...]

    def __str__(self) -> str:
        return self.sides[0].text


def _inequality(source: Any) -> Inequality:
    if not isinstance(source, str):
        raise ValueError("should be an inequality, such as 0 < rho < 1")
    sides, signs = parse_sides(source, "the constraint")
    if {sign[0] for sign in signs} not in ({"<"}, {">"}):
        raise sides[0].error("must be an inequality whose signs all point one way")
    step = 1 if signs[0][0] == "<" else -1
    return Inequality(tuple(sides[::step]), tuple(len(sign) == 1 for sign in signs[::step]))


def _series_label(label: str) -> str:
    if not label or label != label.strip() or not label.isprintable() or set(label) & set("[],@"):
        raise ValueError("cannot name a series: leave out [ ] , @ and spaces at the ends")
    return str(label)


Constraint = Annotated[
    Inequality, PlainValidator(_inequality, json_schema_input_type=str), PlainSerializer(str, str)
]
SeriesLabel = Annotated[str, AfterValidator(_series_label)]


def _through_its_sd(model: ModelSpec, shock: str) -> str:
    """The remedy for a shock that was named as if it were a parameter."""
    sd = model.shocks[shock]
    if str(sd) in model.parameters:
        return f"Its standard deviation is the parameter '{sd}': name that instead."
    return (
        f"Its standard deviation is {sd}. To set or estimate that, name a parameter in it, adding "
        "one to the model if need be."
    )


def _rule_for(model: ModelSpec, observable: Equality) -> str:
    """What to say if an observable's right side has a name that the model lacks."""
    left, right = observable.left, observable.right
    on_left, on_right = (set(_WORD.findall(str(side))) & model.series for side in (left, right))
    if on_left and not on_right:
        return f"The data go on the left, and the model on the right: {right} = {left}"
    return (
        "The data go on the left. The right side may use the model's variables, trends, shocks "
        "and parameters."
    )


class BreakSpec(Section):
    """One entry of `breaks`: a date from which some values change."""

    at: DateText
    """The first period of the new regime, such as `1980Q1`. At least max(p, q, 1) periods of the
    sample must come before it."""

    changes: Annotated[Literal["all"] | list[str], BeforeValidator(listed)] = []
    """The estimated quantities that get a new value, which is estimated too: `all`, or a list of
    parameters, `errors`, and matrices or entries of the error block. `all` leaves out a parameter
    that cannot matter after the break, such as a trend's `initial`."""

    parameters: dict[Name, Number] = {}
    """Name: the parameter's value from this date on. It is held fixed unless `changes` lists it."""

    errors: dict[str, Matrix] = {}
    """Matrix: its value from this date on, written as under `errors.values`. It is held fixed
    unless `changes` lists it."""

    def verify(self) -> None:
        if "changes" not in self._source and not (self.parameters or self.errors):
            remedy = "Add `changes: all`, or a list of parameters."
            raise InputError("this break does not say what changes", self.where("at"), remedy)


class Spec(Section):
    """A spec takes a model to data: it adds observables, an error block and priors."""

    model: ModelSpec | None = None
    """The model: the path of a YAML or Dynare file, the name of a bundled model, or the model's own
    keys."""

    parameters: dict[Name, Number] = {}
    """Name: value. These override the model's values. A name that only `volatility` uses is
    declared here too."""

    data: DataSpec | None = None
    """The data files, the sample, and series computed from the files' columns."""

    observables: dict[SeriesLabel, Equation] = {}
    """Name: `data expression = model expression`, as in `output: log(GDP) = log(y)`. These are the
    series whose likelihood is computed."""

    implied: Annotated[dict[SeriesLabel, Formula], labelled("implied series '{}'")] = {}
    """Name: an expression in the observables, such as investment from output and consumption.
    Analyses report it beside them. It is linearised at their steady state, errors included, and
    must be linear in the log of each trend."""

    errors: ErrorsSpec = ErrorsSpec(kind="none")
    """A time-series model for what the theory misses. `errors: var` is short for `errors: {kind:
    var}`. Default: `none`."""

    priors: dict[Name, Prior] = {}
    """Parameter: distribution, as in `rho: beta(mean=0.9, sd=0.05)`. These parameters are
    estimated, and the rest stay fixed."""

    constraints: list[Constraint] = []
    """Inequalities that the estimates must satisfy, such as `1.0037 < g < 1.0074`. They may use
    parameters, definitions, and variables for their steady state."""

    breaks: list[BreakSpec] = []
    """A list of dates from which some values change."""

    volatility: list[VolatilitySpec] = []
    """A list of periods in which some innovations are larger or smaller than usual."""

    initial_state: InitialState = "stationary"
    """The distribution from which the Kalman filter starts. `stationary` is the model's
    unconditional one. `diffuse` assumes nothing about the levels of unit roots. `{variance: 10}` is
    a wide start, as Dynare's `lik_init=2`."""

    groups: dict[GroupName, Annotated[list[Name], BeforeValidator(listed)]] = {}
    """Name: a list of shocks. Variance shares and decompositions are then also given by group. A
    shock may be in only one."""

    moments: MomentsSpec | None = None
    """Defaults for the filter of `moments`."""

    estimation: EstimationSpec = EstimationSpec()
    """Defaults for the flags of `estimate`."""

    svar: SvarSpec | None = None
    """The long-run SVAR that `ivsvar` estimates."""

    montecarlo: MonteCarloSpec | None = None
    """The experiment that `montecarlo` runs on data simulated from the model."""

    realization: RealizationSpec | None = None
    """The series and the calibration that `realize` uses."""

    _obstacle: InputError | None = PrivateAttr(None)
    _dynare: DynareSetup | None = PrivateAttr(None)

    def from_dynare(self, setup: DynareSetup | None, obstacle: InputError | None) -> Spec:
        """This spec, with how Dynare would estimate its .mod file, or why that cannot be done."""
        self._dynare, self._obstacle = setup, obstacle
        return self

    @property
    def dynare(self) -> DynareSetup | None:
        return self._dynare

    def check_unobstructed(self) -> None:
        if self._obstacle:
            raise self._obstacle

    @field_validator("errors", mode="before")
    @classmethod
    def _bare_kind(cls, errors: Any) -> Any:
        kind = errors.get("kind") if isinstance(errors, dict) else errors
        if isinstance(kind, str) and (match := _ORDERS.fullmatch(kind.lower())):
            keys = zip(("kind", "p", "q"), match.groups(), strict=True)
            remedy = f"Write `errors: {{{', '.join(f'{k}: {x}' for k, x in keys if x)}}}`."
            raise InputError(f"'{kind}' is not a kind of errors", place_of(kind), remedy)
        return {"kind": errors} if isinstance(errors, str) else errors

    @field_validator("observables")
    @classmethod
    def _label_observables(cls, observables: dict[str, Equality]) -> dict[str, Equality]:
        for name, equality in observables.items():
            if "=" not in str(equality):
                remedy = "Write `data expression = model expression`, such as log(Y) = log(y)."
                raise equality.left.called(f"observable '{name}'").error("has no '='", None, remedy)
        return {name: sides.called(f"observable '{name}'") for name, sides in observables.items()}

    @property
    def labels(self) -> Labels:
        """The model's, but for an observable that shares a variable's name and is not that."""
        if self.model is None:
            return {}
        firsts = {name: str(next(x.right.terms())[1]) for name, x in self.observables.items()}
        others = {name for name, text in firsts.items() if text not in (name, f"log({name})")}
        others.intersection_update(self.model.variables)
        return {name: label for name, label in self.model.labels.items() if name not in others}

    @property
    def theory(self) -> ModelSpec:
        """The model, for the commands that need one."""
        if self.model is None:
            remedy = "Add `model:` with the path of a model file."
            if self.svar:
                remedy += " To set this SVAR beside a model, give the run from `ivsvar -o` instead."
            raise InputError("this spec has no model", self.where(), remedy)
        return self.model

    @property
    def parameter_values(self) -> dict[str, float]:
        return {**self.theory.parameters, **self.parameters}

    @property
    def aggregations(self) -> dict[str, Aggregation]:
        """For each observable that is of a lower frequency than the model."""
        data, observables = self.data, self.observables.items()
        found = {name: data and aggregation_of(sides.left, data) for name, sides in observables}
        return {name: aggregation for name, aggregation in found.items() if aggregation}

    @property
    def unaggregated(self) -> dict[str, str]:
        """For each observable that adds up several periods, the name of its path by period."""
        aggregations = self.aggregations.items()
        return {name: self._path_of(name) for name, own in aggregations if not own.is_trivial}

    @property
    def all_implied(self) -> dict[str, Expression]:
        """`implied`, then the `unaggregated` paths. In these an observable means one period's."""
        paths = self.unaggregated.items()
        return self.implied | {
            path: Expression(name, Word((0, len(name)), name)) for name, path in paths
        }

    @property
    def scale_names(self) -> set[str]:
        """Those that the scales of `volatility` use."""
        return {name for entry in self.volatility for name in entry.names}

    def scaled_by(self, entry: VolatilitySpec) -> list[int]:
        errors = [] if self.errors.kind == "none" else list(self.observables)
        return entry.innovations(list(self.theory.shocks), errors)

    def _path_of(self, observable: str) -> str:
        return f"{observable} ({self.data and self.data.frequency})"

    def verify(self) -> None:
        if self.data and coverages(self.data):
            taken = {*self.observables, *self.implied}
            for path in taken.intersection(map(self._path_of, self.observables)):
                where = self.where("implied" if path in self.implied else "observables", path)
                cause = f"'{path}' is the name of another series' path"
                raise InputError(cause, where, "Rename it.")
        uses_model = self.parameters or self.observables or self.priors or self.constraints
        if self.model is None and not (uses_model or self.breaks or self.volatility or self.groups):
            return
        model = self.theory
        for entry in self.volatility:
            entry.check_scale(model, self.parameters)
            self.scaled_by(entry)
        for key, names in (("parameters", self.parameters), ("priors", self.priors)):
            for name in names:
                self._verify_parameter(name, self.where(key, name))
        for name in self.priors:
            model.check_estimable(name, self.where("priors", name))
        for prior in self.priors.values():
            if prior.family == "lkj":
                raise prior.error("is only for `errors.priors.correlation`")
        for equality in self.observables.values():
            rule = _rule_for(model, equality)
            model.check_names(equality.right, {*model.constants, *model.series}, rule, leads=False)
        for side in (side for constraint in self.constraints for side in constraint.sides):
            rule = "A constraint may use parameters, and variables for their steady state."
            model.check_names(side, {*model.constants, *model.variables}, rule)
        verify_groups(self.groups, model.shocks, functools.partial(self.where, "groups"))
        self._verify_size()
        self._verify_implied()
        self.errors.check_against(list(self.observables))
        for change in self.breaks:
            self._verify_break(change)
        for name in (name for block in self.estimation.blocks for name in block):
            self.quantities_named(name.partition("@")[0].strip(), self.estimation.where("blocks"))

    def _verify_size(self) -> None:
        series, errors = len(self.observables), self.errors
        matrices = 0 if errors.kind == "none" else 1 + len(errors.ar) + len(errors.ma)
        for count, limit, what, key in (
            (series, MAX_OBSERVABLES, "observables", "observables"),
            (series**2 * matrices, MAX_ERROR_ENTRIES, "entries in its error matrices", "errors"),
            (len(self.breaks), MAX_BREAKS, "breaks", "breaks"),
            (len(self.volatility), MAX_WINDOWS, "windows of volatility", "volatility"),
        ):
            if count > limit:
                cause = f"the spec has {count:,} {what}: the limit is {limit:,}"
                raise InputError(cause, self.where(key))
        self.theory.check_size(equality.right for equality in self.observables.values())

    def _verify_parameter(self, name: str, where: Location | None) -> None:
        model = self.theory
        if name in model.parameters or (name in self.scale_names and not model.kind_of(name)):
            return
        if kind := model.kind_of(name):
            remedy = "Only what the model lists under `parameters` can be set or estimated."
            if kind == "shock":
                remedy = _through_its_sd(model, name)
            raise InputError(f"'{name}' is a {kind}, not a parameter", where, remedy)
        cause = f"the model has no parameter '{name}'"
        raise InputError(
            cause, where, suggest(name, [*model.parameters, *sorted(self.scale_names)])
        )

    def _verify_implied(self) -> None:
        for name, expression in self.implied.items():
            if name in self.observables:
                raise expression.error("has the name of an observable", remedy="Rename it.")
            for use in expression.references(self.observables):
                if use.name not in self.observables and use.name not in self.theory.constants:
                    cause = f"uses '{use.name}', which is not an observable"
                    raise expression.error(cause, use.span, suggest(use.name, self.observables))
                if use.name in self.observables and (use.shift or 0) > 0:
                    raise expression.error(f"cannot use a lead of '{use.name}'", use.span)

    def _verify_break(self, change: BreakSpec) -> None:
        series = list(self.observables)
        for name in change.parameters:
            self._verify_parameter(name, change.where("parameters", name))
        if change.errors and self.errors.kind == "none":
            raise InputError("there is no error block to change", change.where("errors"))
        self.errors.check_values(change.errors, series, lambda name: change.where("errors", name))
        for name in [] if change.changes == "all" else change.changes:
            self.quantities_named(name, change.where("changes"))

    def quantities_named(self, text: str, where: Location | None) -> list[str]:
        """What a name covers: a parameter, all the `errors`, one of their matrices or an entry."""
        series = list(self.observables)
        matrices = ("ar", "ma", "sd", "correlation", "covariance")
        if text not in self.theory.parameters:
            if text == "errors":
                return [entry.name for entry in self.errors.entries(series)]
            if text.split("[")[0].rstrip("0123456789") in matrices:
                return [entry.name for entry in self.errors.select(text, series, where)]
        self._verify_parameter(text, where)
        return [text]
