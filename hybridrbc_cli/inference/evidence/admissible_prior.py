"""Draws from the prior as every estimation uses it: cut to the admissible region.

They are independent, by rejection sampling, unless too little of the prior is admissible for that.
Then the cut prior is sampled like a posterior, as it is for its mass in `prior_mass`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.inference.convergence import roughly_mixed
from hybridrbc_cli.inference.evidence.prior_cuts import PriorCut, prior_cuts
from hybridrbc_cli.inference.evidence.prior_mass import PriorMass, cut_prior_chains, prior_mass
from hybridrbc_cli.inference.restricted_prior import BATCH, restricted_draws
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.spikes import computable_range
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, ModelError, listing
from hybridrbc_cli.progress import Progress, silent

DEFAULT_DRAWS, MOST_DRAWS = 10_000, 1_000_000
_MOST_TRIES = 4_000_000  # of rejection sampling, unless that is under `_LEAST_TRIES_A_DRAW`
_LEAST_TRIES_A_DRAW = 20
_OVERFLOW = 1e150  # past which a variance cannot be computed


@dataclass(frozen=True)
class AdmissiblePrior:
    """`values` are chain x draw x parameter, with one chain if the draws are independent.

    The shares of the `cuts` and the admissible one sum to 1.
    """

    values: Floats
    mass: PriorMass
    cuts: Sequence[PriorCut]

    @property
    def independent(self) -> bool:
        return len(self.values) == 1

    @property
    def converged(self) -> bool:
        return self.mass.converged and (self.independent or roughly_mixed(self.values))


def draw_prior(
    target: Target, count: int, seed: int, progress: Progress = silent
) -> AdmissiblePrior:
    """The mass is that which `marglik` finds with the same seed."""
    _require_proper(target)
    generator = stream(seed, "prior draws")
    progress("Finding what cuts the prior")
    # As in `prior_mass`, a draw within rounding of a bound is judged just inside it.
    uncut = np.clip(target.prior.draw(generator, 4 * BATCH), *computable_range(target.prior))
    cuts = prior_cuts(target, target.values(uncut)[0])
    inside = _some_admissible(target, uncut, generator, cuts)
    progress("Measuring the prior's admissible mass")
    mass = prior_mass(target, inside, seed)
    progress("Drawing from the prior")
    tries, points = max(_MOST_TRIES, _LEAST_TRIES_A_DRAW * count), inside[None, :0]
    if math.exp(mass.admissible.value + mass.computable) * tries > count:
        points = restricted_draws(target, count, generator, 2 * tries)[None]
    if points.shape[1] < count:
        chains = cut_prior_chains(target.without_data(), inside, generator, seed)
        length = int(np.clip(math.ceil(count / len(chains)), 100, chains.shape[1]))
        points = chains[:, np.linspace(0, chains.shape[1] - 1, length).astype(int)]
    values = target.values(points.reshape(-1, target.size))[0].reshape(points.shape)
    _require_finite(target, values)
    found, whole = sum(cut.share for cut in cuts), -math.expm1(min(mass.admissible.value, 0))
    cuts = [replace(cut, share=cut.share * whole / found if whole else cut.share) for cut in cuts]
    return AdmissiblePrior(values, mass, cuts)


def _require_proper(target: Target) -> None:
    if improper := target.prior.improper:
        raise InputError(
            f"nothing can be drawn from the prior of {listing(improper)}, which is improper",
            target.prior.written[improper[0]].where,
            "Give it two bounds, or a proper distribution.",
        )


def _require_finite(target: Target, values: Floats) -> None:
    shares = (np.abs(values) > _OVERFLOW).mean(axis=(0, 1))
    if shares.any():
        name = target.names[shares.argmax()]
        raise InputError(
            f"{100 * shares.max():.2g}% of the prior of {name} lies beyond {_OVERFLOW:g}, where "
            "nothing can be computed",
            target.prior.written[name].where,
            "Give it an upper bound or a thinner tail.",
        )


def _some_admissible(
    target: Target, uncut: Floats, generator: np.random.Generator, cuts: Sequence[PriorCut]
) -> Floats:
    """Point x coordinate. The spec's own values may lie in a region that the prior seldom hits."""
    trials = np.vstack([target.prior.inverse(target.prior.spec_values[None]), uncut])
    inside = trials[target.admissible(trials)]
    if not len(inside):
        inside = restricted_draws(target, BATCH, generator, _MOST_TRIES // 2)
    if not len(inside):
        raise ModelError(
            f"none of {_MOST_TRIES // 2:,} draws from the prior is admissible, nor are the spec's "
            "values",
            target.model.spec.where("priors"),
            "Move the priors to where the model can be solved. `hybridrbc check` says what is "
            "wrong at the spec's values.",
            "\n".join(f"{x.share:.1%}: {x.reason.value} {x.subject}".strip() for x in cuts),
        )
    return inside
