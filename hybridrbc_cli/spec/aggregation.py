"""How an observable with columns of lower frequency follows from its values in single periods.

An observable's equation is written for one period of the model, where its left side is z(t). With
annual columns the left side can be computed only by year, and is then

    offset + weights[0] z(t) + weights[1] z(t-1) + ...,      t the year's last period.

Write z as a sum of terms p(L) h(t), each a lag polynomial times a function of one period's data. By
year, over s periods, a term is p(L^s) times h of the annual data, and that is a M(L) h(t) + b. M
averages the year, or picks its end, and a and b allow for the columns that are sums: log(4 x) is
log(x) + log(4). So the weights are a M(L) p(L^s) / p(L), if every term gives the same polynomial.
For a difference they are the triangle of Mariano and Murasawa.

The one approximation is that h of a year's mean is the mean of h, which is true to first order.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
from numpy.polynomial import polynomial

from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.problems import InputError, UserError, listing
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.functions import RESERVED
from hybridrbc_cli.spec.syntax import Span

MAX_WEIGHTS = 120

_MONTHS = {"annual": 12, "quarterly": 3, "monthly": 1}
PERIOD = {"annual": "year", "quarterly": "quarter", "monthly": "month"}


@dataclass(frozen=True)
class Coverage:
    """What one value of a column covers: `span` of the model's periods, or only their end."""

    frequency: str
    span: int
    at_end: bool

    @property
    def periods(self) -> int:
        """How many of the model's periods go into the value."""
        return 1 if self.at_end else self.span


@dataclass(frozen=True)
class Aggregation:
    """`lags` is the left side's longest, in periods of its own frequency."""

    coverage: Coverage
    weights: tuple[float, ...]
    offset: float
    lags: int

    @property
    def is_trivial(self) -> bool:
        """Whether it is just the value in the last period."""
        return self.weights == (1.0,)


def coverages(data: DataSpec) -> dict[str, Coverage]:
    """For each name under `lower_frequency`."""
    found = {}
    for name, text in data.lower_frequency.items():
        frequency, rule = text.split()
        if not data.frequency:
            higher = "quarterly` or `frequency: monthly" if frequency == "annual" else "monthly"
            raise InputError(
                "`lower_frequency` needs the model's own frequency",
                data.where("lower_frequency"),
                f"Under `data`, add `frequency: {higher}`.",
            )
        if _MONTHS[frequency] <= _MONTHS[data.frequency]:
            raise InputError(
                f"'{name}' is {frequency}, which is no lower than the model's frequency, "
                f"{data.frequency}",
                data.where("lower_frequency", name),
                "Take it out of `lower_frequency`, or raise `frequency`.",
            )
        span = _MONTHS[frequency] // _MONTHS[data.frequency]
        found[name] = Coverage(frequency, span, rule == "end")
    return found


def columns_of(expression: Expression, data: DataSpec) -> list[str]:
    """The columns that a data expression uses, itself or through `series`, as it spells them."""
    return list(_Algebra(data).form_of(expression).columns)


def aggregation_of(expression: Expression, data: DataSpec) -> Aggregation | None:
    """None if the expression uses no column of lower frequency."""
    if not data.lower_frequency:
        return None
    algebra = _Algebra(data)
    form = algebra.form_of(expression)
    used = {name: algebra.coverages[name] for name in form.columns if name in algebra.coverages}
    if not used:
        return None
    coverage, *others = set(used.values())
    described = listing(f"{name} ({data.lower_frequency[name]})" for name in used)

    def refusal(obstacle: _Obstacle) -> UserError:
        cause, remedy = obstacle.value
        return expression.error(f"uses {described}, {cause}", expression.tree.span, remedy)

    if others:
        raise refusal(_Obstacle.COVERAGES)
    polynomials: dict[_Function, dict[int, float]] = defaultdict(dict)
    for (function, shift), coefficient in form.terms.items():
        if function.obstacle:
            raise refusal(function.obstacle)
        if function.curved and not coverage.at_end:
            raise refusal(_Obstacle.CURVED)
        polynomials[function][-shift] = coefficient
    lags = [-shift for _, shift in form.terms]
    if max(lags, default=0) * (coverage.span - 1) + coverage.periods > MAX_WEIGHTS:
        raise refusal(_Obstacle.LONG)
    ratio, *rivals = {_ratio(own, coverage.span) for own in polynomials.values()} or {None}
    if ratio is None or rivals:
        raise refusal(_Obstacle.TIMING)
    factor, shift_in_level = _scaling(replace(form, constant=0.0))
    if math.isnan(factor):
        raise refusal(_Obstacle.SUMS)
    weights = np.convolve(ratio, np.full(coverage.periods, factor / coverage.periods))
    offset = shift_in_level + form.constant * (1 - float(weights.sum()))
    return Aggregation(coverage, tuple(weights.tolist()), offset, max(lags))


class _Obstacle(Enum):
    """Why a left side is no weighted sum of its values in single periods, and what to do."""

    COVERAGES = (
        "which do not cover the same periods",
        "Give each an observable of its own.",
    )
    TIMING = (
        "and its leads or lags cannot be written in the model's shorter periods",
        "Write a growth rate as diff(log(X)), and give every column of an observable the same "
        "timing, with no lead. A shift in time can go on the right side, as a lag.",
    )
    SUMS = (
        "and cannot be computed from a sum as it would be from the values that were summed",
        "A sum may be scaled, divided, logged or added to other sums. Give any other term an "
        "observable of its own, or move it to the right side.",
    )
    CURVED = (
        "under a function whose value at a mean is not the mean of its values",
        "Observe the column without that function. Logs, powers, products and ratios are allowed.",
    )
    LONG = (
        f"with a lag that reaches back more than {MAX_WEIGHTS} of the model's periods",
        "Shorten it: its lags count periods of the lower frequency.",
    )


def _ratio(coefficients: Mapping[int, float], span: int) -> tuple[float, ...] | None:
    """p(L^span) / p(L), for p with these coefficients by lag, if that is a polynomial."""
    least = min(coefficients)
    short = np.array([coefficients.get(lag, 0.0) for lag in range(least, max(coefficients) + 1)])
    long = np.zeros((len(short) - 1) * span + 1)
    long[::span] = short
    with np.errstate(all="ignore"):
        quotient, remainder = polynomial.polydiv(long / short[0], short / short[0])
    if least < 0 or not np.abs(remainder).max() < 1e-9:
        return None
    return (0.0,) * (least * (span - 1)) + tuple(quotient.round(9).tolist())


@dataclass(frozen=True, eq=False)
class _Function:
    """A function h of one period's data. With sums in place of means it is factor h + offset.

    It is `curved` if it has a kink or a bend on no known scale.
    """

    factor: float = 1.0
    offset: float = 0.0
    curved: bool = False
    obstacle: _Obstacle | None = None


@dataclass(frozen=True)
class _Linear:
    """A constant plus multiples of functions, each at a shift in time.

    A product keeps its `log` as a sum, since log(X / X(-1)) is a difference.
    """

    terms: Mapping[tuple[_Function, int], float] = field(default_factory=dict)
    constant: float = 0.0
    log: _Linear | None = None
    columns: tuple[str, ...] = ()

    def shifted(self, shift: int) -> _Linear:
        terms = {(function, own + shift): x for (function, own), x in self.terms.items()}
        return replace(self, terms=terms, log=self.log and self.log.shifted(shift))

    def times(self, number: float) -> _Linear:
        return _Linear().plus(self, number)

    def plus(self, other: _Linear, times: float = 1.0) -> _Linear:
        terms = dict(self.terms)
        for term, coefficient in other.terms.items():
            terms[term] = terms.get(term, 0.0) + times * coefficient
        kept = {term: coefficient for term, coefficient in terms.items() if coefficient}
        return _Linear(kept, self.constant + times * other.constant)


def _scaling(form: _Linear) -> tuple[float, float]:
    """The factor and the offset of a whole form. The factor is NaN if its terms' differ."""
    factor, *others = [function.factor for function, _ in form.terms] or [1.0]
    if not all(math.isclose(factor, other) for other in others):
        return math.nan, 0.0
    offset = sum(function.offset * x for (function, _), x in form.terms.items())
    return factor, offset + form.constant * (1 - factor)


def _scaling_through(operation: str, arguments: list[_Linear]) -> tuple[float, float]:
    """The factor and the offset of an operation's result, from those of its arguments."""
    factors, offsets = zip(*map(_scaling, arguments), strict=True)
    unscaled = all(math.isclose(factor, 1) for factor in factors)
    if operation == "exp" and unscaled:
        return compute("exp", offsets[0]), 0.0
    if max(map(abs, offsets)) > 1e-12:
        return math.nan, 0.0
    if unscaled:
        return 1.0, 0.0
    if operation == "log" and not math.isnan(factors[0]):
        return 1.0, compute("log", factors[0])
    if operation == "power" and not arguments[1].terms:
        return compute("power", factors[0], arguments[1].constant), 0.0
    proportional = operation in ("multiply", "divide", "sqrt")
    return compute(operation, *factors) if proportional else math.nan, 0.0


class _Algebra:
    """The scope in which a data expression evaluates to a `_Linear`. It needs no data."""

    def __init__(self, data: DataSpec) -> None:
        self.data, self.coverages = data, coverages(data)
        self.functions: dict[Hashable, _Function] = {}
        self.series: dict[str, _Linear] = {}
        for name, expression in data.series.items():
            self.series[name] = self.form_of(expression)

    def form_of(self, expression: Expression) -> _Linear:
        return expression.evaluate(self)

    def is_series(self, name: str) -> bool:
        return name in self.series or name in self.coverages or name not in RESERVED

    def number(self, value: float) -> _Linear:
        return _Linear(constant=value)

    def lookup(self, reference: Reference) -> _Linear:
        name, shift = reference.name, reference.shift or 0
        if name in self.series:
            return self.series[name].shifted(shift)
        summed = self.data.lower_frequency.get(name, "").endswith("sum")
        column = _Function(self.coverages[name].span if summed else 1.0)
        return _Linear({(self.functions.setdefault(name, column), shift): 1.0}, columns=(name,))

    def mean(self, series: _Linear) -> _Linear:
        """The mean over a sample is aggregated as the series itself is."""
        terms = {
            (self.functions.setdefault(("mean", function), replace(function)), shift): x
            for (function, shift), x in series.terms.items()
        }
        return _Linear(terms, series.constant, columns=series.columns)

    def apply(self, operation: str, arguments: list[_Linear], span: Span) -> _Linear:
        columns = tuple(dict.fromkeys(name for form in arguments for name in form.columns))
        if not any(form.terms for form in arguments):
            value = compute(operation, *(form.constant for form in arguments))
            return _Linear(constant=value, columns=columns)
        result = self._result(operation, arguments)
        return replace(result, log=self._log_of_result(operation, arguments), columns=columns)

    def _result(self, operation: str, arguments: list[_Linear]) -> _Linear:
        first, last = arguments[0], arguments[-1]
        if operation in ("add", "subtract"):
            return first.plus(last, 1.0 if operation == "add" else -1.0)
        if operation == "negate":
            return first.times(-1.0)
        if operation in ("multiply", "divide") and not last.terms:
            return first.times(compute(operation, 1.0, last.constant))
        if operation == "multiply" and not first.terms:
            return last.times(first.constant)
        return self._log(first) if operation == "log" else self._nonlinear(operation, arguments)

    def _log_of_result(self, operation: str, arguments: list[_Linear]) -> _Linear | None:
        first, last = arguments[0], arguments[-1]
        if operation in ("multiply", "divide"):
            return self._log(first).plus(self._log(last), 1.0 if operation == "multiply" else -1.0)
        if operation == "sqrt" or (operation == "power" and not last.terms):
            return self._log(first).times(0.5 if operation == "sqrt" else last.constant)
        return first if operation == "exp" else None

    def _log(self, form: _Linear) -> _Linear:
        """Of the absolute value."""
        if not form.terms:
            return _Linear(constant=compute("log", abs(form.constant)))
        return form.log or self._nonlinear("log", [form])

    def _nonlinear(self, operation: str, arguments: list[_Linear]) -> _Linear:
        parts = [function for form in arguments for function, _ in form.terms]
        shift, *other_shifts = {shift for form in arguments for _, shift in form.terms}
        factor, offset = _scaling_through(operation, arguments)
        obstacles = [function.obstacle for function in parts if function.obstacle]
        obstacles += [_Obstacle.TIMING] * bool(other_shifts) + [_Obstacle.SUMS] * math.isnan(factor)
        smooth = operation in ("log", "exp", "multiply", "divide", "power", "sqrt")
        curved = not smooth or any(function.curved for function in parts)
        function = _Function(factor, offset, curved, next(iter(obstacles), None))
        key = [(frozenset(f.shifted(-shift).terms.items()), f.constant) for f in arguments]
        return _Linear({(self.functions.setdefault((operation, *key), function), shift): 1.0})
