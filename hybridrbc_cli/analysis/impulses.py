"""Impulse responses of the observed series, or of the model's variables, with trends included.

In the notation of `model.state_space`, they are S on impact, and Z T^(h-1) R after h periods.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from hybridrbc_cli.analysis.dynamics import responses
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.running_sums import positions
from hybridrbc_cli.analysis.systems import output_names, regime_systems
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.kernels.operations import Floats


def impulse_responses(
    ensemble: Ensemble,
    regime: int = 0,
    horizon: int = 40,
    separation: Separation = "principal",
    variables: bool = False,
    cumulated: Collection[str] = (),
) -> Estimate:
    """Innovation x series x period, for one standard deviation. Period 0 is impact.

    The errors do not move the model's variables, so for those the innovations are the shocks alone.
    """
    systems_at = regime_systems(ensemble, regime, separation)
    kept = slice(ensemble.model.layout.shocks if variables else None)
    summed = positions(output_names(ensemble.model.spec, variables), cumulated)

    def respond(values: Floats, chunk: int) -> Arrays:
        systems = systems_at(values)
        paths = list(responses(systems.outputs(variables), systems.state, horizon + 1, summed))
        return {"responses": np.stack(paths, axis=3).swapaxes(1, 2)[:, kept]}

    return ensemble.summarise(ensemble.compute(respond)["responses"])
