"""A model's own responses of an SVAR's series, and their long run.

If a quantity has the lasting response P, and the rest of its transfer function is G at z = 1, then
a weighted sum w(L) of such quantities has the lasting response w(1) P. Where that is zero, its
running sum has the lasting response w(1) G - w'(1) P.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.counterparts.matches import Match
from hybridrbc_cli.analysis.dynamics import Dynamics, responses
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.systems import Systems, regime_systems
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.labels import CUMULATED
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.study import STEP_ONE

_PERIODS = 200  # of the responses by which a series' size is judged
_NEGLIGIBLE = 1e-8  # a lasting effect, beside the series' largest response


@dataclass(frozen=True)
class Subject:
    """What an SVAR reports the response of: a weighted sum of its series, some cumulated."""

    name: str
    weights: Mapping[str, float]
    cumulated: Sequence[str]

    @classmethod
    def of(cls, section: SvarSpec, name: str, method: str) -> Subject:
        """Step one cumulates a series that a method, under the same name, may show as it is."""
        if name in section.sums:
            return cls(name, section.weights[name], section.cumulated)
        if method != STEP_ONE or name not in section.cumulated:
            return cls(name, {name: 1.0}, ())
        return cls(name + CUMULATED * (name in section.responses), {name: 1.0}, [name])

    def path(self, matches: Mapping[str, Match], quantities: Floats) -> Floats:
        """From the model's ... x quantity x time."""
        paths = {name: x * matches[name](quantities) for name, x in self.weights.items()}
        levels = [x.cumsum(axis=-1) if name in self.cumulated else x for name, x in paths.items()]
        return np.asarray(np.sum(levels, axis=0))


def true_responses(
    ensemble: Ensemble,
    regime: int,
    matches: Mapping[str, Match],
    subjects: Sequence[Subject],
    shock: int,
    sign: float,
    horizon: int,
) -> Estimate:
    """Subject x period, for `sign` standard deviations of the shock."""
    systems_at = regime_systems(ensemble, regime)

    def respond(values: Floats, chunk: int) -> Arrays:
        quantities = sign * _responses(systems_at(values), horizon + 1, slice(shock, shock + 1))
        return {"paths": np.hstack([subject.path(matches, quantities) for subject in subjects])}

    return ensemble.summarise(ensemble.compute(respond)["paths"])


def _responses(systems: Systems, periods: int, innovations: slice = slice(None)) -> Floats:
    """Batch x innovation x quantity x period."""
    paths = responses(systems.series.followed_by(systems.variables), systems.state, periods)
    return np.stack([path[..., innovations] for path in paths], axis=3).swapaxes(1, 2)


@dataclass(frozen=True)
class TypicalResponses:
    """At an ensemble's typical values. `paths` are innovation x quantity x period, and the others
    quantity x innovation."""

    paths: Floats
    lasting: Floats  # P
    gains: Floats  # G

    @classmethod
    def of(cls, ensemble: Ensemble, regime: int) -> TypicalResponses:
        values = np.array([list(ensemble.typical.values())])
        systems = regime_systems(replace(ensemble, method="point", values=values), regime)(values)
        outputs = systems.series.followed_by(systems.variables)
        dynamics = Dynamics.of(systems, outputs, ensemble.model)
        poles = dynamics.poles
        lasting = poles.residues[0].real @ (poles.at_one & (poles.orders == 1))[0]
        return cls(_responses(systems, _PERIODS)[0], lasting, dynamics.gains()[0])

    def sd_of_changes(self, match: Match) -> float:
        return float(np.linalg.norm(match.changes(self.paths, 0.0)))

    def long_run(self, match: Match) -> tuple[Floats, Floats]:
        """By innovation: the lasting effect on a series, and on its running sum if that has one."""
        terms = match.form.weights.items()
        limits = np.sum([x * self.lasting[row] for (row, _), x in terms], axis=0)
        sums = [x * (self.gains[row] - lag * self.lasting[row]) for (row, lag), x in terms]
        found = np.array([limits, np.sum(sums, axis=0)])
        found *= np.abs(found) > _NEGLIGIBLE * np.abs(match(self.paths)).max()
        return (found[1], 0 * found[1]) if match.is_change else (found[0], found[1])
