"""One model that can take any candidate term, so that nothing is recorded for each.

It has one more variable q, and one more shock d, and equation i gains u_i q:

    q(t) = sum over j and s of v_js (x_j(t + s) - steady state of x_j)  +  v_d d(t).

The weights u and v are inputs of the recorded programs, like the parameters. A lane in which one u
and one v are not zero is the model with one term added. The steady state is the same in all lanes.

A term's *amount* is its coefficient, or a disturbance's variance: what the likelihood has a slope
in at zero. Its *unit* is the coefficient at which it varies as much as the rest of its equation.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from hybridrbc_cli.analysis.identification.local import from_its_own_distribution
from hybridrbc_cli.analysis.identification.process import ProcessMap
from hybridrbc_cli.analysis.specification.extension import (
    deviation,
    editable,
    plus,
    rebuilt,
    unused_name,
)
from hybridrbc_cli.analysis.specification.sizes import TermSizes
from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.graph import Node, Scalar
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.conditions import Conditions


class Probe:
    """Each method takes rows: `points` are row x the target's coordinate, `terms` are positions in
    `candidates`, and `coefficients` are in the terms' `units`."""

    def __init__(self, target: Target, candidates: Sequence[Candidate], sizes: TermSizes) -> None:
        self.target, self.candidates = target, candidates
        labels = {x: i for i, x in enumerate(dict.fromkeys(x.equation for x in candidates))}
        dated = dict.fromkeys((x.variable, x.shift) for x in candidates)
        columns = {x: j for j, x in enumerate(dated, len(labels))}
        self._places = np.array(
            [[labels[x.equation], columns[x.variable, x.shift]] for x in candidates]
        )
        self._sizes = np.array([sizes.of(x) for x in candidates])  # of its equation, and its own
        self.units: Floats = self._sizes[:, 0] / self._sizes[:, 1]
        self.is_disturbance = np.array([x.is_disturbance for x in candidates])

        base, stem = target.model, unused_name(target.model, "probe")
        self._weight_names = [f"{stem}_{i}" for i in range(len(labels) + len(columns))]
        document, shock = editable(base), f"{stem}_shock"
        theory = document["model"]
        for label, i in labels.items():
            text = f"{self._weight_names[i]} * {stem}"
            theory["equations"][label] = plus(base.spec.theory.equations[label], text)
        parts = (
            f"{self._weight_names[j]} * {deviation(variable, shift) if variable else shock}"
            for (variable, shift), j in columns.items()
        )
        theory["equations"][stem] = f"{stem} = {' + '.join(parts)}"
        theory |= {
            "variables": [*theory["variables"], stem],
            "logs": list(base.spec.theory.in_logs),
            "shocks": theory.get("shocks", {}) | {shock: 1},
            "parameters": theory.get("parameters", {}) | dict.fromkeys(self._weight_names, 0.0),
            "steady_state": {stem: 0} | theory.get("steady_state", {}),
        }
        self.model = Target(rebuilt(base, document)).model  # which has a solution to start from

    def _weights(self, terms: Integers, coefficients: Floats) -> Floats:
        """Row x (u, then v)."""
        weights, rows = np.zeros((len(terms), len(self._weight_names))), np.arange(len(terms))
        weights[rows, self._places[terms, 0]] = self._sizes[terms, 0]
        weights[rows, self._places[terms, 1]] = coefficients / self._sizes[terms, 1]
        return weights

    def coefficients_of(self, terms: Integers, amounts: Floats) -> Floats:
        """NaN for a negative variance."""
        with np.errstate(invalid="ignore"):
            return np.where(self.is_disturbance[terms], np.sqrt(amounts), amounts)

    @functools.cached_property
    def _densities(self) -> Program:
        prior, size = self.target.prior, self.target.size

        def outputs(inputs: list[Node]) -> list[Scalar]:
            mapped, conditions = prior.forward(inputs[:size]), Conditions()
            names = [*prior.names, *self._weight_names]
            values = dict(zip(names, [*mapped.values, *inputs[size:]], strict=True))
            prior.truncate(values, conditions)
            likelihood = self.model.log_likelihood(values, conditions)
            log_prior = mapped.log_density + mapped.log_jacobian
            return [likelihood, log_prior, conditions.defined * conditions.allowed]

        return Program(size + len(self._weight_names), outputs)

    def densities(self, points: Floats, terms: Integers, coefficients: Floats) -> Floats:
        """Row x (log likelihood, log prior of the points). NaN outside the admissible region."""
        inputs = np.hstack([points, self._weights(terms, coefficients)])
        outputs = self._densities(inputs, self.target.workers)
        inside = (outputs[:, 2] == 1) & np.isfinite(outputs).all(axis=1)
        return np.where(inside[:, None], outputs[:, :2], np.nan)

    @functools.cached_property
    def process_map(self) -> ProcessMap:
        """Its state has every lag, so that all terms change one and the same state space."""
        names = [*self.target.names, *self._weight_names]
        return ProcessMap(from_its_own_distribution(self.model), names, {}, own_state=True)

    def entries(self, points: Floats, terms: Integers, coefficients: Floats) -> Floats:
        """Row x entry of the observables' process, with NaN where there is no solution."""
        values = self.target.values(points)[0]
        return self.process_map.entries(np.hstack([values, self._weights(terms, coefficients)]))
