"""The tests of a model's residuals, and its run's sensitivity to the priors."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hybridrbc_cli.analysis.prior_sensitivity import PriorSensitivity, prior_sensitivity
from hybridrbc_cli.analysis.residual_tests import residual_tests
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.model_checks import ModelChecks
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.run import Run

_MOST_DRAWS, _PRIOR_DRAWS = 100_000, 4000


def model_checks(
    model: HybridModel, values: Mapping[str, float], run: Run | None, seed: int = 0
) -> ModelChecks:
    """The residuals are those at `values`. `run` is the one that `model` was estimated in."""
    sensitivity = _stored_sensitivity(model, run, seed) if run and run.kind == "bayes" else None
    return ModelChecks(residual_tests(model, values, seed), sensitivity)


def _stored_sensitivity(model: HybridModel, run: Run, seed: int) -> PriorSensitivity:
    with stored_draws(run.path) as store:
        draws, logs = store.thinned(_MOST_DRAWS), store.log_densities(store.stride_for(_MOST_DRAWS))
    target = Target(model)
    points = target.prior.draw(np.random.default_rng(seed), _PRIOR_DRAWS)
    inside = target.admissible(points)
    admissible = None if inside.all() else target.values(points)[0][inside]
    return prior_sensitivity(target.prior, draws, *logs, admissible)
