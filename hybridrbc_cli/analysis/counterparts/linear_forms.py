"""An expression in a model's series and variables, as a weighted sum of them and their lags.

The quantities are those of `systems.series` and then of `systems.variables`, where a trend or a
variable under `logs` is a log. So log(y * X / h) is a weighted sum too, whatever the parameters.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.systems import series_names, variable_names
from hybridrbc_cli.kernels.operations import Floats, compute
from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.syntax import Span

_NOT_LINEAR = (
    "Add and scale the model's series and variables. For the log of a variable that is not under "
    "`logs`, give the model a variable for it. For another function of the observables, name it "
    "with --set implied.NAME=..."
)


def series_row(spec: Spec, name: str) -> int:
    """An SVAR sees every period, so a series of lower frequency stands for its path by period."""
    return series_names(spec).index(spec.unaggregated.get(name, name))


@dataclass(frozen=True)
class LinearForm:
    """`weights` are by quantity and lag. There is no constant, since every SVAR has its own."""

    weights: Mapping[tuple[int, int], float]

    @classmethod
    def of(cls, expression: Expression, spec: Spec) -> LinearForm:
        """A name that is both a series and a variable is the series, if that gives a sum."""
        logged = {*spec.theory.in_logs, *spec.theory.trends}
        series = {name: (series_row(spec, name), False) for name in series_names(spec)}
        rows = enumerate(variable_names(spec), len(series))
        variables = {name: (row, name in logged) for row, name in rows}
        try:
            return _FormScope(expression, variables | series).form()
        except InputError:
            return _FormScope(expression, series | variables).form()

    @property
    def longest_lag(self) -> int:
        return max(lag for _, lag in self.weights)

    def __call__(self, paths: Floats, before: float = 0.0) -> Floats:
        """From ... x quantity x time to ... x time. Earlier periods have the value `before`."""
        periods, total = paths.shape[-1], np.zeros_like(paths[..., 0, :])
        for (row, lag), weight in self.weights.items():
            total[..., lag:] += weight * paths[..., row, : max(periods - lag, 0)]
            total[..., :lag] += weight * before
        return total


@dataclass(frozen=True)
class _Sum:
    """A weighted sum, up to a constant. If it `is_product`, the value is e to that power."""

    weights: Mapping[tuple[int, int], float]
    is_product: bool = False

    def times(self, factor: float) -> _Sum:
        return replace(self, weights={term: factor * x for term, x in self.weights.items()})

    def plus(self, other: _Sum) -> _Sum:
        sums = {term: self.weights.get(term, 0.0) + x for term, x in other.weights.items()}
        return replace(self, weights={**self.weights, **sums})


_Value = _Sum | float


@dataclass(frozen=True)
class _FormScope:
    expression: Expression
    quantities: Mapping[str, tuple[int, bool]]  # each one's position, and whether that is its log

    def form(self) -> LinearForm:
        value: _Value = self.expression.evaluate(self)
        if isinstance(value, _Sum) and value.is_product:
            raise self.expression.error("is not a log", None, "Write, for instance, 100 * log(h).")
        weights = {t: x for t, x in value.weights.items() if x} if isinstance(value, _Sum) else {}
        if not weights or not np.isfinite(list(weights.values())).all():
            raise self.expression.error("does not move with the model")
        return LinearForm(weights)

    def is_series(self, name: str) -> bool:
        return name in self.quantities

    def number(self, value: float) -> _Value:
        return value

    def lookup(self, reference: Reference) -> _Value:
        name, shift, error = reference.name, reference.shift, self.expression.error
        if name not in self.quantities:
            cause = f"uses '{name}', which is not a series, a variable or a trend of the model"
            raise error(cause, reference.span, suggest(name, self.quantities))
        if shift is None or shift > 0:
            raise error(f"can use only '{name}' and its lags", reference.span)
        row, is_log = self.quantities[name]
        return _Sum({(row, -shift): 1.0}, is_log)

    def apply(self, operation: str, arguments: list[_Value], span: Span) -> _Value:
        if not any(isinstance(x, _Sum) for x in arguments):
            return compute(operation, *arguments)  # type: ignore[arg-type]
        if operation == "subtract":
            return self.apply(
                "add", [arguments[0], self.apply("negate", arguments[1:], span)], span
            )
        if operation == "divide":
            inverse = self.apply("power", [arguments[1], -1.0], span)
            return self.apply("multiply", [arguments[0], inverse], span)
        match operation, *arguments:
            case "negate", _Sum(is_product=False) as own:
                return own.times(-1.0)
            case "add", _Sum(is_product=False) as left, _Sum(is_product=False) as right:
                return left.plus(right)
            case "multiply", _Sum(is_product=True) as left, _Sum(is_product=True) as right:
                return left.plus(right)
            case "add" | "multiply", float() as number, _Sum() as own:
                return self.apply(operation, [own, number], span)
            case "add", _Sum(is_product=False) as own, float():
                return own
            case "multiply", _Sum() as own, float() as factor if factor > 0 or not own.is_product:
                return own if own.is_product else own.times(factor)
            case "power", _Sum(is_product=True) as own, float() as exponent:
                return own.times(exponent)
            case ("log", _Sum(is_product=True) as own) | ("exp", _Sum(is_product=False) as own):
                return replace(own, is_product=not own.is_product)
        raise self.expression.error("is not a weighted sum", span, _NOT_LINEAR)
