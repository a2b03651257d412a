"""The seam between a model and the estimators: batch functions of unbounded coordinates."""

from __future__ import annotations

import contextlib
import copy
import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.priors.coordinates import Mapped
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.transport import TransportMap
from hybridrbc_cli.kernels.graph import Node, Scalar, ancestors, apply, divide, log, total
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.problems import InputError, ModelError


def _zero_or_minus_infinity(flag: Scalar) -> Scalar:
    return 1.0 - divide(1.0, flag)


def _barrier(conditions: Conditions) -> Scalar:
    """A margin in a user's units may be unbounded, so its pull is made to fade far inside."""
    margins = [m.value for m in conditions.margins if isinstance(m.value, Node)]
    return total(log(margin) - log(1.0 + margin) for margin in margins)


class Target:
    """The posterior density of the coordinates z, for values v(z):

        log p(z | data) = log likelihood(v) + log prior(v) + log |dv / dz| + constant

    `points` are point x coordinate, and each result has a row for each point, with -inf where there
    is no density. A row's result depends on no other row. `evaluations` counts the likelihoods.
    """

    def __init__(self, model: HybridModel, workers: int = 1) -> None:
        self.model, self.workers = model, workers
        self.prior = Prior(model)
        self.names = self.prior.names
        self.size = len(self.names)
        self.transport: TransportMap | None = None
        self.uses_data, self.is_penalised = True, False
        self._count = [0]
        self.edges: list[tuple[str, NDArray[np.bool_]]] = []  # each, and what moves toward it
        if not self.names:
            remedy = "Give the parameters to estimate a prior under `priors`."
            raise InputError("this spec estimates nothing", model.spec.where("priors"), remedy)
        if model.near is None:
            self._find_a_solution()

    def _find_a_solution(self) -> None:
        """The compiled searches need a solution to start from, and the spec's values have none."""
        draws, spec = self.prior.draw(stream(0, "first solution"), 101), self.model.spec
        for point in (np.median(draws, axis=0), *draws[:10]):
            values = dict(zip(self.names, self.prior.forward(point.tolist()).values, strict=True))
            with contextlib.suppress(ModelError):
                parameters = {k: values.get(k, x) for k, x in spec.parameter_values.items()}
                self.model.near = solve(spec.theory, parameters)
                return

    @property
    def structural(self) -> NDArray[np.bool_]:
        """Which coordinates are the model's parameters, and not the errors'."""
        return np.array([self.model.quantities.all[name].entry is None for name in self.names])

    def transported(self, transport: TransportMap | None) -> Target:
        """The same posterior in a map's coordinates. The two share their count of evaluations."""
        return self if transport is self.transport else self._variant(transport=transport)

    def without_data(self) -> Target:
        """The prior alone, still cut to the admissible region."""
        return self._variant(uses_data=False)

    def penalised(self) -> Target:
        """The same posterior, as a flat prior on the values and a likelihood that includes their
        prior. Its maximum likelihood is the mode of the values' own density. As in Dynare, that
        prior is not renormalised for its bounds."""
        return self._variant(is_penalised=True)

    def _variant(self, **changes: Any) -> Target:
        other = copy.copy(self)
        for name in ("program", "_with_barrier", "_gradient", "_values", "_admissible"):
            vars(other).pop(name, None)
        vars(other).update(changes)
        return other

    @property
    def evaluations(self) -> int:
        return self._count[0]

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self._count[0] = count

    def _mapped(self, coordinates: Sequence[Scalar]) -> Mapped:
        plain, log_jacobian = (
            self.transport.backward(coordinates) if self.transport else (coordinates, 0.0)
        )
        mapped = self.prior.forward(plain)
        return Mapped(mapped.values, mapped.log_density, mapped.log_jacobian + log_jacobian)

    def _terms(self, coordinates: Sequence[Scalar]) -> tuple[Scalar, Mapped, Conditions]:
        """The log likelihood, the terms of the log prior, and the conditions on both."""
        mapped = self._mapped(coordinates)
        likelihood, conditions = self._likelihood(mapped.values)
        if self.is_penalised:
            likelihood += mapped.log_density + self.prior.log_mass_within_bounds
            mapped = replace(mapped, log_density=0.0)
        return likelihood, mapped, conditions

    def prior_coordinates(self, points: Floats) -> Floats:
        """The prior's own coordinates, from this target's."""
        transport = self.transport
        return (
            Program(self.size, lambda x: transport.backward(x)[0])(points) if transport else points
        )

    def _named(self, values: Sequence[Scalar]) -> tuple[dict[str, Scalar], Conditions]:
        """The values by name, and the conditions that the prior alone sets on them."""
        named, conditions = dict(zip(self.names, values, strict=True)), Conditions()
        self.prior.truncate(named, conditions)
        return named, conditions

    def _likelihood(self, values: Sequence[Scalar]) -> tuple[Scalar, Conditions]:
        named, conditions = self._named(values)
        value: Scalar = 0.0
        if self.uses_data:
            value = self.model.log_likelihood(named, conditions)
        else:
            self.model.observed_space(named, conditions)
        if conditions.objections:  # they hold whatever is estimated, so nothing is admissible
            raise conditions.objections[0]
        return value + _zero_or_minus_infinity(conditions.defined), conditions

    def recorded_densities(self, coordinates: list[Node]) -> list[Scalar]:
        """(log likelihood, log prior of the coordinates). NaN stands for -inf in both."""
        likelihood, mapped, conditions = self._terms(coordinates)
        cut = _zero_or_minus_infinity(conditions.allowed * conditions.defined)
        return [likelihood, mapped.log_density + mapped.log_jacobian + cut]

    @functools.cached_property
    def program(self) -> Program:
        return Program(self.size, self.recorded_densities)

    @functools.cached_property
    def _with_barrier(self) -> Program:
        def outputs(coordinates: list[Node]) -> list[Scalar]:
            likelihood, mapped, conditions = self._terms(coordinates)
            margins = [m for m in conditions.margins if isinstance(m.value, Node)]
            inputs = [set(ancestors([margin.value])) for margin in margins]
            self.edges = [
                (margin.edge, np.array([z in used for z in coordinates]))
                for margin, used in zip(margins, inputs, strict=True)
            ]
            logs = [log(margin.value) for margin in margins]
            return [
                likelihood,
                _barrier(conditions),
                mapped.log_density + mapped.log_jacobian,
                *logs,
            ]

        return Program(self.size, outputs)

    @functools.cached_property
    def _gradient(self) -> Program | None:
        from hybridrbc_cli.kernels.adjoints import NoAdjointError
        from hybridrbc_cli.kernels.reverse import gradient

        def outputs(inputs: list[Node]) -> list[Scalar]:
            coordinates, weights = inputs[: self.size], inputs[self.size :]
            likelihood, mapped, conditions = self._terms(coordinates)
            terms = _barrier(conditions), mapped.log_density, mapped.log_jacobian
            # A term with no weight may be infinite.
            added = total(apply("gate", w, w * x) for w, x in zip(weights, terms, strict=True))
            return gradient(likelihood + added, coordinates)

        try:
            return Program(self.size + 3, outputs)
        except NoAdjointError:
            return None

    @functools.cached_property
    def _values(self) -> Program:
        def outputs(coordinates: list[Node]) -> list[Scalar]:
            mapped = self._mapped(coordinates)
            return [*mapped.values, mapped.log_jacobian]

        return Program(self.size, outputs)

    @functools.cached_property
    def _admissible(self) -> Program:
        def outputs(coordinates: list[Node]) -> list[Scalar]:
            values, conditions = self._named(self._mapped(coordinates).values)
            self.model.observed_space(values, conditions)
            return [conditions.defined * conditions.allowed]

        return Program(self.size, outputs)

    def _run(self, program: Program, points: Floats) -> Floats:
        self.evaluations += len(points)
        results = program(points, self.workers)
        return np.where(results < np.inf, results, -np.inf)

    def densities(self, points: Floats) -> tuple[Floats, Floats]:
        """The log likelihood, and the log prior, cut to the admissible region but not rescaled."""
        likelihood, prior = self._run(self.program, points).T
        return likelihood, prior

    def rows(self, points: Floats) -> Floats:
        """Point x (coordinates, log likelihood, log prior), as a sampler holds its chains."""
        return np.column_stack([points, *self.densities(points)])

    def log_posterior(self, points: Floats) -> Floats:
        return self._run(self.program, points).sum(axis=1)

    def likelihood_and_barrier(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The log likelihood, even where the prior forbids; a barrier that falls to -inf at the
        edge of the admissible region; and the log of the margin to each of `edges`."""
        results = self._run(self._with_barrier, points)
        return results[:, 0], results[:, 1], results[:, 3:]

    def log_posterior_with_barrier(self, points: Floats, weight: float) -> Floats:
        likelihood, barrier, prior = self._run(self._with_barrier, points)[:, :3].T
        return likelihood + prior + weight * barrier

    def gradient(
        self, points: Floats, barrier: float = 0.0, prior: float = 0.0, jacobian: float = 0.0
    ) -> Floats:
        """Point x coordinate: the exact gradient of the log likelihood, plus these multiples of the
        barrier, the values' log prior and the log Jacobian. A row is not finite if there is none
        to be had. Each counts as one evaluation."""
        if self._gradient is None:
            return np.full(points.shape, np.nan)
        self.evaluations += len(points)
        weights = np.tile([barrier, prior, jacobian], (len(points), 1))
        return self._gradient(np.hstack([points, weights]), self.workers)

    def values(self, points: Floats) -> tuple[Floats, Floats]:
        """The parameters' values, and the log Jacobian of the map to them."""
        results = self._values(points)
        return results[:, :-1], results[:, -1]

    def admissible(self, points: Floats) -> NDArray[np.bool_]:
        """Whether the prior permits each point. It costs far less than a likelihood."""
        return self._admissible(points, self.workers)[:, 0] == 1

    def explain(self, point: Floats) -> float:
        """The log likelihood at one point by the plain path, which raises the reason for none."""
        value, _, _ = self._terms([float(z) for z in point])
        assert not isinstance(value, Node)
        return value
