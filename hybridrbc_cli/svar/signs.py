"""The signs of step one's shocks, which the long-run restrictions leave open.

Each shock is signed to raise one series. That is for good if the series is cumulated and the shock
may move its level, and otherwise on impact.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.autoregression import Var
from hybridrbc_cli.svar.bootstrap import Resampling
from hybridrbc_cli.svar.long_run import impact_matrix

_TRIAL = Resampling(draws=512, seed=0)  # so that a warning depends on neither seed nor bands


@dataclass(frozen=True)
class SignCheck:
    """A shock is signed so that it `raises` a series, `for_good` or on impact.

    `reversals` has, for each series, the share of bootstrap draws in which the shock's effect on it
    has the other sign.
    """

    shock: str
    raises: str
    for_good: bool
    reversals: dict[str, float]


def shock_signs(section: SvarSpec, var: Var) -> Floats:
    """Sample x shock: 1 or -1 for each column of `impact_matrix`."""
    effects = _effects(section, var)[:, _raised(section), np.arange(len(section.identify))]
    return np.where(effects < 0, -1.0, 1.0)


def check_signs(section: SvarSpec, var: Var) -> list[SignCheck]:
    """For each shock, how surely the sample pins down the effects that could sign it."""
    draws = _TRIAL.refit(var, lambda refitted: _effects(section, refitted))
    reversals = (draws * _effects(section, var) <= 0).mean(axis=0)
    names, lasting = list(section.identify), _for_good(section)
    return [
        SignCheck(shock, names[i], lasting[i, j], dict(zip(names, reversals[:, j], strict=True)))
        for j, (shock, i) in enumerate(zip(section.shock_names, _raised(section), strict=True))
    ]


def _raised(section: SvarSpec) -> list[int]:
    """The series that each shock raises: the first, unless `signs` names another."""
    names = list(section.identify)
    return [names.index(section.signs.get(shock, names[0])) for shock in section.shock_names]


def _for_good(section: SvarSpec) -> NDArray[np.bool_]:
    """Series x shock. The first series is a growth rate, whether or not it is shown cumulated."""
    levels = [row == 0 or name in section.cumulated for row, name in enumerate(section.identify)]
    return np.tri(len(levels), dtype=bool) & np.array(levels)[:, None]


def _effects(section: SvarSpec, var: Var) -> Floats:
    """Sample x series x shock: the effect by which each series would sign each shock."""
    impact = impact_matrix(var)
    return np.where(_for_good(section), np.linalg.solve(var.at_one, impact), impact)
