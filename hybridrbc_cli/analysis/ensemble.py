"""Parameter uncertainty as rows of values, and summaries of what is computed at each row.

An analysis maps a batch of rows to a batch of results, and need not know whether the rows are a
spec's values, the delta method's steps about a maximum, or draws from a posterior or a prior.

The delta method is by central differences. With the estimate's covariance written as the sum of
u u' over its principal directions u, a result f has the variance

    sum over u of ((f(x + s u) - f(x - s u)) / 2s)^2,    for a small step s
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
from scipy import special

from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.graph import Array, Node, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program, in_parallel
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, ModelError
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec

Build = Callable[[Mapping[str, Scalar], Conditions], Sequence[Array]]
Arrays = dict[str, Floats]

_MOST_BYTES = 4e9
_STEP = 1e-3  # of the delta method's differences, in standard errors
CHUNK = 250  # rows at a time. It is fixed, so that results do not depend on the workers


@dataclass(frozen=True)
class Estimate:
    """A value with its uncertainty. `sd` is a standard error or a posterior standard deviation."""

    value: Floats
    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats
    first_quartile: Floats
    third_quartile: Floats

    @classmethod
    def normal(cls, value: Floats, sd: Floats, level: float) -> Estimate:
        return cls(value, value, sd, *(value + z * sd for z in special.ndtri(tails(level))))

    @classmethod
    def of_draws(cls, draws: Floats, level: float) -> Estimate:
        """The median and quantiles along the first axis."""
        ordered = np.sort(np.moveaxis(draws, 0, -1).copy(), axis=-1)
        at = np.array([0.5, *tails(level)]) * (len(draws) - 1)
        below, above = ordered[..., np.floor(at).astype(int)], ordered[..., np.ceil(at).astype(int)]
        quantiles = below + (above - below) * (at % 1) + 0 * ordered[..., -1:]  # NaN sorts last
        median, *others = np.moveaxis(quantiles, -1, 0)
        return cls(median, draws.mean(axis=0), draws.std(axis=0), *others)

    def map(self, function: Callable[[Floats], Floats]) -> Estimate:
        return Estimate(*(function(getattr(self, part.name)) for part in fields(self)))

    def __getitem__(self, index: Any) -> Estimate:
        return self.map(lambda array: array[index])

    def within(self, least: float, most: float) -> Estimate:
        """With a normal band cut to the values that are possible."""
        return replace(self.map(lambda array: np.clip(array, least, most)), sd=self.sd)


def tails(level: float) -> list[float]:
    """The probabilities of a central band's ends, and of the quartiles."""
    return [(1 - level) / 2, (1 + level) / 2, 0.25, 0.75]


@dataclass(frozen=True)
class Ensemble:
    """`values` has a row for each parameter vector, with a column for each of `names`.

    For the delta method the first row is the estimate. Steps forward along each principal
    direction of its covariance follow, then steps back, and `spans` are the distances between the
    pairs in standard errors. `level` is the coverage of bands.
    """

    model: HybridModel
    method: Literal["point", "delta", "draws"] = "point"
    names: Sequence[str] = ()
    values: Floats = field(default_factory=lambda: np.empty((1, 0)))
    spans: Floats = field(default_factory=lambda: np.empty(0))
    level: float = 0.9
    workers: int = 1
    is_prior: bool = False

    @property
    def distribution(self) -> str:
        """What its draws are from."""
        return "prior" if self.is_prior else "posterior"

    @property
    def typical(self) -> dict[str, float]:
        """The estimate, or the draw nearest to the median. Unlike that, it is valid."""
        row = 0
        if self.method == "draws":
            distance = np.abs(self.values - np.median(self.values, axis=0))
            row = int((distance / (distance.mean(axis=0) + 1e-300)).sum(axis=1).argmin())
        return dict(zip(self.names, map(float, self.values[row]), strict=True))

    def thinned(self, most: int) -> Ensemble:
        if self.method != "draws" or len(self.values) <= most:
            return self
        rows = np.linspace(0, len(self.values) - 1, most).astype(int)
        return replace(self, values=self.values[rows])

    def batched(self, build: Build) -> Callable[[Floats], list[Floats]]:
        """Model code as a function from rows of values to its arrays, with the rows first."""
        if self.method == "point":
            arrays = build(self.typical, Conditions())
            return lambda values: [np.asarray(array, float)[None] for array in arrays]
        shapes: list[tuple[int, ...]] = []

        def record(inputs: list[Node]) -> list[Scalar]:
            arrays = build(dict(zip(self.names, inputs, strict=True)), Conditions())
            shapes.extend(np.shape(array) for array in arrays)
            return [entry for array in arrays for entry in np.asarray(array).flat]

        program = Program(len(self.names), record)
        program.workspace()
        edges = np.cumsum([0, *(int(np.prod(shape)) for shape in shapes)])

        def evaluate(values: Floats) -> list[Floats]:
            flat = program(values)
            return [
                flat[:, first:stop].reshape(len(values), *shape)
                for (first, stop), shape in zip(itertools.pairwise(edges), shapes, strict=True)
            ]

        return evaluate

    def compute(self, function: Callable[[Floats, int], Arrays], rows: int = CHUNK) -> Arrays:
        """The arrays that `function(values, chunk number)` gives, `rows` at a time."""

        def chunk(number: int) -> Arrays:
            return function(self.values[number * rows : (number + 1) * rows], number)

        parts, count = [chunk(0)], -(-len(self.values) // rows)
        if (size := count * sum(array.nbytes for array in parts[0].values())) > _MOST_BYTES:
            cause = f"these results would take {size / 1e9:.0f} GB of memory"
            raise InputError(cause, None, "Lower --draws, or ask for fewer periods.")
        parts += in_parallel(chunk, range(1, count), self.workers)
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def slopes(self, results: Floats) -> Floats:
        """For the delta method: how much one standard error in each direction moves a result.

        `results` are row x the rest, and the slopes are direction x the rest.
        """
        ahead, behind = np.split(results[1:], 2)
        return (ahead - behind) / self.spans.reshape(-1, *[1] * (results.ndim - 1))

    def summarise(self, results: Floats) -> Estimate:
        """Over the first axis, which has a result for each row."""
        if self.method == "draws":
            return Estimate.of_draws(results, self.level)
        sd = np.sqrt((self.slopes(results) ** 2).sum(axis=0))
        return Estimate.normal(results[0], sd, self.level)


def about_maximum(model: HybridModel, fit: MLFit, held: Mapping[str, float]) -> Ensemble:
    """Steps are taken in the estimator's coordinates, so none crosses a parameter's bound."""
    target = Target(model)
    bounded = np.isfinite([target.prior.bounds(name) for name in fit.names]).any(axis=1)
    # No step is long beside a coordinate's unit. An unbounded one is in the data's units.
    own = np.maximum(np.abs(fit.point), 0.01 * np.linalg.norm(fit.spread, axis=1))
    units = np.where(bounded | (own == 0), 1.0, own)[:, None]
    sizes = _STEP / np.abs(fit.spread / units).max(axis=0, initial=1.0)
    steps = (fit.spread * sizes).T
    values = target.values(np.vstack([fit.point, fit.point + steps, fit.point - steps]))[0]
    return _differences(_holding(Ensemble(model, "delta", fit.names, values), held), sizes)


def along_parameters(model: HybridModel, fit: MLFit, names: Sequence[str]) -> Ensemble:
    """Steps in each of `names` alone, in place of the principal directions."""
    steps = _STEP * np.diag(np.sqrt(fit.covariance.diagonal()))[list(map(fit.names.index, names))]
    values = np.vstack([fit.best.values, fit.best.values + steps, fit.best.values - steps])
    return _differences(Ensemble(model, "delta", fit.names, values), np.full(len(names), _STEP))


def _differences(ensemble: Ensemble, sizes: Floats) -> Ensemble:
    """With the `spans` of steps whose `sizes`, by direction, are in standard errors."""
    valid = _valid(ensemble)
    if not valid[0]:
        raise _no_solution(ensemble)
    # A step over an edge of the admissible region is left out, and the difference is one-sided.
    values = np.where(valid[:, None], ensemble.values, ensemble.values[0])
    sides = valid[1:].reshape(2, -1).sum(axis=0)
    return replace(ensemble, values=values, spans=sizes * np.maximum(sides, 1))


def over_draws(
    model: HybridModel, names: Sequence[str], draws: Floats, held: Mapping[str, float]
) -> Ensemble:
    """The draws at which the model has a solution once `held` values replace theirs."""
    ensemble = _holding(Ensemble(model, "draws", names, draws), held)
    valid = _valid(ensemble)
    if not valid.any():
        raise _no_solution(ensemble)
    return replace(ensemble, values=ensemble.values[valid])


def resampled(model: HybridModel, spec: Spec, sample: Sample) -> HybridModel:
    """The model on other periods, with its trends' origin still at the same date."""
    return HybridModel(
        spec, sample, model.periods_since_origin + (sample.first - model.sample.first)
    )


def _holding(ensemble: Ensemble, held: Mapping[str, float]) -> Ensemble:
    columns = dict(zip(ensemble.names, ensemble.values.T, strict=True))
    columns |= {name: np.full(len(ensemble.values), value) for name, value in held.items()}
    return replace(ensemble, names=list(columns), values=np.column_stack(list(columns.values())))


def _valid(ensemble: Ensemble) -> Any:
    return ensemble.batched(functools.partial(_defined, ensemble.model))(ensemble.values)[0] == 1


def _defined(
    model: HybridModel, values: Mapping[str, Scalar], conditions: Conditions
) -> list[Array]:
    model.state_space(values, conditions)
    return [conditions.defined]


def _no_solution(ensemble: Ensemble) -> ModelError:
    ensemble.model.state_space(ensemble.typical, Conditions())  # raises the reason, if it can
    return ModelError("the model has no unique stable solution at these values")
