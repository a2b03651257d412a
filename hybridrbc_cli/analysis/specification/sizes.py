"""How much a model's variables and equations vary, which gives each term a unit of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.moments import moved_by_unit_roots, spreads


@dataclass(frozen=True)
class TermSizes:
    """A variable's size is its s.d. in levels, and an equation's the sum of its terms' s.d.s.

    With breaks, each is the largest over the regimes.
    """

    variables: dict[str, float]
    equations: dict[str, float]
    integrated: set[str]  # the variables that have no s.d.

    @classmethod
    def at(cls, model: HybridModel, values: Mapping[str, float]) -> TermSizes:
        theory, integrated = model.spec.theory, set[str]()
        variables = dict.fromkeys(theory.variables, 0.0)
        equations = dict.fromkeys(theory.equations, 0.0)
        for regime in model.regimes(values, Conditions()):
            solution: Any = regime.solution
            integrated.update(moved_by_unit_roots(solution))
            sds = dict(
                zip(theory.variables, spreads(solution), strict=False)
            )  # of logs, for `logs`
            sds.update(zip(theory.shocks, np.linalg.norm(solution.shock_root, axis=1), strict=True))
            for name, level in solution.steady_state.items():
                size = sds[name] * (level if name in theory.in_logs else 1.0)
                variables[name] = max(variables[name], size)
            for label, residual in solution.steady.equations.items():
                slopes = residual.slopes.items()
                size = sum(abs(x) * sds[name] for (name, shift), x in slopes if shift is not None)
                # An equation in which nothing moves has only its level to go by.
                equations[label] = max(equations[label], size or residual.size + residual.reach)
        return cls(variables, equations, integrated)

    def of(self, candidate: Candidate) -> tuple[float, float]:
        """The sizes of its equation and of its variable."""
        own = 1.0 if candidate.variable is None else self.variables[candidate.variable]
        return self.equations[candidate.equation] or 1.0, own
