"""A spec's expressions as functions of arrays, and a solver that inverts them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import OPERATIONS, Floats
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.functions import RESERVED
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.syntax import Call, Chain, Name, Negation, Span, Tree, whole_number

Lookup = Callable[[str, int], Floats]  # the values of a name, at a shift in time
Formula = Callable[[Lookup], Floats]

_ITERATIONS = 200
_HALVINGS = 60


@dataclass(frozen=True)
class _Closures:
    series: Collection[str]
    means: Iterator[float]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> Formula:
        return lambda lookup: np.array(value)

    def lookup(self, reference: Reference) -> Formula:
        name, shift = reference.name, reference.shift or 0
        return lambda lookup: lookup(name, shift)

    def mean(self, series: Formula) -> Formula:
        return self.number(next(self.means, 0.0))

    def apply(self, operation: str, arguments: list[Formula], span: Span) -> Formula:
        function = OPERATIONS[operation].function
        return lambda lookup: function(*(argument(lookup) for argument in arguments))


def formula(
    expression: Expression, series: Collection[str], means: Sequence[float] | None = None
) -> Formula:
    """`series` are the names that take lags. What cannot be computed is NaN or infinite.

    `means` are the values of its calls of `mean`, in order. Without them each is zero, since data
    that the spec will demean can be made with any mean.
    """
    compiled = expression.evaluate(_Closures(series, iter(means or ())))

    def quietly(lookup: Lookup) -> Floats:
        with np.errstate(all="ignore"):
            return compiled(lookup)

    return quietly


def _subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    parts: Sequence[Tree] = ()
    match tree:
        case Negation():
            parts = [tree.operand]
        case Chain():
            parts = [tree.first, *(operand for _, operand in tree.rest)]
        case Call():
            timed = len(tree.arguments) == 1 and whole_number(tree.arguments[0]) is not None
            parts = [tree.callee] if timed and tree.callee.name not in RESERVED else tree.arguments
    for part in parts:
        yield from _subtrees(part)


def data_names(expression: Expression) -> list[str]:
    """Each use of a column or series in a data expression, found without reading the data."""
    return [tree.name for tree in _subtrees(expression.tree) if isinstance(tree, Name)]


def takes_means(spec: Spec) -> bool:
    """Whether the observables may depend on averages over the whole sample."""
    written = [sides.left for sides in spec.observables.values()]
    written += spec.data.series.values() if spec.data else []
    return any(map(means_taken, written))


def means_taken(expression: Expression) -> bool:
    trees = _subtrees(expression.tree)
    return any(isinstance(tree, Call) and tree.callee.name == "mean" for tree in trees)


def terms_of(function: Formula) -> set[tuple[str, int]]:
    """The names that a formula looks up, each with its shift."""
    found = set()

    def note(name: str, shift: int) -> Floats:
        found.add((name, shift))
        return np.ones(())

    function(note)
    return found


def shifted(values: Floats, shift: int) -> Floats:
    """Each period's value `shift` periods on, along the first axis. NaN beyond the ends."""
    if not shift:
        return values
    moved = np.roll(values, -shift, axis=0)
    moved[slice(-shift, None) if shift > 0 else slice(-shift)] = np.nan
    return moved


def linear_trend(series: Floats) -> Floats:
    """In every period, the least-squares line through the values that are not NaN."""
    seen = np.flatnonzero(~np.isnan(series))
    return np.asarray(np.polyval(np.polyfit(seen, series[seen], 1), np.arange(len(series))))


def exact_series(spec: Spec, observed: Floats, constants: Mapping[str, Any]) -> Floats:
    """Period x series: the observables, then the implied series as written, not linearised.

    `observed` is period x observable. The implied series are NaN if they need single periods'
    values of an observable that adds up several.
    """
    columns = dict(zip(spec.observables, observed.T, strict=True))
    columns |= dict.fromkeys(spec.unaggregated, np.full(len(observed), np.nan))

    def lookup(name: str, shift: int) -> Floats:
        return shifted(columns[name], shift) if name in columns else np.array(constants[name])

    zeros = np.zeros(len(observed))
    implied = [formula(e, columns)(lookup) + zeros for e in spec.all_implied.values()]
    series = np.column_stack([observed, *implied])
    return np.where(np.isfinite(series), series, np.nan)


def is_log(expression: Expression) -> bool:
    """Whether it is a log or a difference of logs, so that a hundredth of it is one percent."""
    tree: Tree = expression.tree
    while isinstance(tree, Call) and tree.callee.name in ("diff", "lag") and tree.arguments:
        tree = tree.arguments[0]
    return isinstance(tree, Call) and tree.callee.name in ("log", "ln")


def jacobian(function: Callable[[Floats], Floats], points: Floats) -> tuple[Floats, Floats]:
    """A function of rows, and its derivatives by forward differences: row x result x argument."""
    count, size = points.shape
    steps = 1e-7 * np.where(points == 0, 1, np.abs(points))
    probes = np.concatenate([points[None], points + np.eye(size)[:, None] * steps])
    results = function(probes.reshape(-1, size)).reshape(size + 1, count, -1)
    with np.errstate(all="ignore"):
        return results[0], (results[1:] - results[0]).transpose(1, 2, 0) / steps[:, None]


def invert(function: Callable[[Floats], Floats], targets: Floats, start: Sequence[float]) -> Floats:
    """For each row of targets, arguments at which a function of rows gives it, or else NaN.

    `targets` and the result are row x argument. It is Newton's method, x - J(x)^-1 (f(x) - target),
    with a backtracking line search: a step is halved until it comes closer.
    """
    points = np.tile(np.array(start, float), (len(targets), 1))
    tolerance = 1e-13 * np.maximum(np.abs(targets), 1)
    rows = np.flatnonzero(np.isfinite(targets).all(axis=1))
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            values, slopes = jacobian(function, points[rows])
            residuals = values - targets[rows]
            going = (np.abs(residuals) > tolerance[rows]).any(axis=1)
            going &= np.isfinite(np.linalg.slogdet(slopes)[1])
            rows, residuals, slopes = rows[going], residuals[going], slopes[going]
            if not len(rows):
                break
            steps = np.linalg.solve(slopes, residuals[..., None])[..., 0]
            for _ in range(_HALVINGS):
                after = function(points[rows] - steps) - targets[rows]
                closer = (after**2).sum(axis=1) < (residuals**2).sum(axis=1)
                if closer.all():
                    break
                steps[~closer] /= 2
            rows = rows[closer]
            points[rows] -= steps[closer]
            if not len(rows):
                break
        found = (np.abs(function(points) - targets) <= 1e3 * tolerance).all(axis=1)
    points[~found] = np.nan
    return points
