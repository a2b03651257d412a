"""What `solve` finds."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.equations import written
from hybridrbc_cli.model.moments import Moments
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.strict_json import by_name
from hybridrbc_cli.spec.labels import Labels
from hybridrbc_cli.spec.model_file import ModelSpec


@dataclass(frozen=True)
class Solved(CommandResult):
    model: ModelSpec
    solution: Solution
    moments: Moments
    responses: Floats  # period x variable x shock

    @property
    def labels(self) -> Labels:
        return self.model.labels

    @property
    def targets(self) -> dict[str, Any]:
        """The parameters that were solved for."""
        return {
            name: x for name, x in self.solution.constants.items() if name in self.model.targets
        }

    @property
    def causes(self) -> list[str]:
        return [*(written(*term) for term in self.solution.timing.lags), *self.model.shocks]

    @property
    def rules(self) -> Floats:
        """Variable x cause."""
        return np.hstack([self.solution.policy, self.solution.impact])[: len(self.model.variables)]

    @property
    def moduli(self) -> Floats:
        assert self.solution.roots is not None
        return np.abs(self.solution.roots)

    @property
    def nonstationary(self) -> list[str]:
        """The variables that a unit root moves."""
        return list(itertools.compress(self.model.variables, ~self.moments.stationary))

    def fields(self) -> dict[str, Any]:
        names, stats = self.model.variables, self.moments
        return {
            "steady_state": self.solution.steady_state,
            "targets": self.targets,
            "irf": by_name(self.responses.T, self.model.shocks, names),
            "rules": by_name(self.rules, names, self.causes),
            "roots": self.moduli,
            "nonstationary": self.nonstationary,
            "sd": by_name(stats.sd, names),
            "autocorrelation": by_name(stats.autocorrelations[:, 0], names),
            "autocorrelations": by_name(stats.autocorrelations, names),
            "correlation": by_name(stats.correlation, names, names),
        }
