"""From the series that a regression fits to those that are shown: levels, and sums of them.

    level(t) = rho level(t-1) + fitted(t)

with rho = 1 for a difference that is cumulated, and 0 for a series that is shown as it is. The map
is linear, so it applies alike to responses, to each shock's part of history, and to the data.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.autoregression import ar_filter
from hybridrbc_cli.svar.estimators import SvarMethod


@dataclass(frozen=True)
class SvarReadout:
    """Each fitted series has a `rho`. Each one that is shown has `weights`, by fitted row.

    Paths are sample x series x ... x time.
    """

    rho: Sequence[float]
    weights: Mapping[str, Mapping[int, float]]

    @classmethod
    def of_first_step(cls, section: SvarSpec) -> SvarReadout:
        """Step one's series, and then their own sums."""
        fitted = list(section.identify)
        rho = [float(name in section.cumulated) for name in fitted]
        return cls(rho, _by_row(section, section.first_step_series, fitted))

    @classmethod
    def of_method(cls, section: SvarSpec, name: str, method: SvarMethod) -> SvarReadout:
        """A responding series, which is fitted after those of step one, and then its sums."""
        fitted = list(section.identify)[: method.covariates if method.has_var else None]
        rho = [*(float(own in section.cumulated) for own in fitted), method.rho]
        sums = _by_row(section, section.sums_with(name), [*fitted, name])
        return cls(rho, {name: {len(fitted): 1.0}, **sums})

    def __call__(self, paths: Floats) -> Floats:
        return self.added_up(self.levels(paths))

    def levels(self, paths: Floats) -> list[Floats]:
        """One array for each of the fitted series that `paths` has."""
        return [level(own, rho) for own, rho in zip(paths.swapaxes(0, 1), self.rho, strict=False)]

    def added_up(self, levels: Sequence[Floats]) -> Floats:
        shown = ([x * levels[row] for row, x in own.items()] for own in self.weights.values())
        return np.stack([sum(rest, first) for first, *rest in shown], axis=1)


def level(paths: Floats, rho: float) -> Floats:
    """Time is the last axis."""
    if not rho:
        return paths
    return ar_filter(np.array([[rho]]), paths.reshape(-1, paths.shape[-1])).reshape(paths.shape)


def _by_row(
    section: SvarSpec, shown: Sequence[str], fitted: Sequence[str]
) -> dict[str, dict[int, float]]:
    weights = {name: section.weights.get(name, {name: 1.0}) for name in shown}
    return {name: {fitted.index(x): own[x] for x in own} for name, own in weights.items()}
