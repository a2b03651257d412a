"""log(x) - log(y) for negative x and y, which is real in MATLAB as the imaginary parts cancel."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.syntax import Span


def with_real_logs(
    text: Text, sides: list[Expression], values: Mapping[str, float], series: Collection[str]
) -> Text:
    """The formula with log(-x) for each log of a negative x, if that leaves it the same.

    `sides` are those of `text`, and its value is the first less the others.
    """
    nudged = {**values, **{name: 1.001 * values[name] or 1e-3 for name in series}}
    scopes = [_Logs(nudged, series, imaginary) for imaginary in (0.0, math.pi)]
    plain, shifted = (
        sides[0].evaluate(scope) - sum(side.evaluate(scope) for side in sides[1:])
        for scope in scopes
    )
    if not scopes[0].negative or not abs(plain - shifted) < 1e-10 * (1 + abs(plain)):
        return text
    pieces = list(sides[0].text)
    for start, end in scopes[0].negative:
        pieces[sides[0].text.index("(", start)] += "-("
        pieces[end - 1] += ")"
    return located("".join(pieces), text.where)


@dataclass(frozen=True)
class _Logs:
    """The scope in which the log of a negative x is log(-x) + `imaginary`. It notes where."""

    values: Mapping[str, float]
    series: Collection[str]
    imaginary: float
    negative: set[Span] = field(default_factory=set)

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> float:
        return value

    def lookup(self, reference: Reference) -> float:
        return self.values.get(reference.name, math.nan)

    def apply(self, operation: str, arguments: list[float], span: Span) -> float:
        if operation == "log" and arguments[0] < 0:
            self.negative.add(span)
            return compute("log", -arguments[0]) + self.imaginary
        return compute(operation, *arguments)
