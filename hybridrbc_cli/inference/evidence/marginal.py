"""The marginal likelihood by several estimators, under the prior renormalised over its region.

    p(y) = Z / P(A),    where Z is the integral over A of p(y | x) p(x),

and A is the admissible region. Each estimator gives Z, and `prior_mass` gives P(A).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.evidence.bridge import bridge_sampling
from hybridrbc_cli.inference.evidence.chib_jeliazkov import chib_jeliazkov, evaluation_point
from hybridrbc_cli.inference.evidence.draws import SplitDraws
from hybridrbc_cli.inference.evidence.harmonic_mean import harmonic_mean
from hybridrbc_cli.inference.evidence.laplace import laplace
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.evidence.prior_mass import prior_mass
from hybridrbc_cli.inference.samplers.modes import Mode
from hybridrbc_cli.inference.samplers.plan import named_blocks
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.spikes import Spike, reached_spikes
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.progress import Progress, silent


@dataclass(frozen=True)
class MarginalLikelihood:
    """`estimates` is by estimator, with `bridge` the headline. All include `prior_mass`, the log
    of the prior's probability in the admissible region."""

    estimates: dict[str, LogEstimate]
    prior_mass: LogEstimate
    prior_mass_converged: bool = True
    spikes: Sequence[Spike] = ()
    as_in_dynare: float | None = None  # the headline if the prior is not renormalised at all

    @property
    def headline(self) -> LogEstimate:
        return self.estimates["bridge"]

    @property
    def dissenters(self) -> list[str]:
        """The estimators that miss the headline by over half a point and three standard errors."""
        gaps = {name: estimate.over(self.headline) for name, estimate in self.estimates.items()}
        return [name for name, gap in gaps.items() if abs(gap.value) > np.fmax(0.5, 3 * gap.se)]


def require_proper(target: Target) -> None:
    if improper := target.prior.improper:
        raise InputError(
            f"there is no marginal likelihood: the prior of {listing(improper)} is improper",
            target.prior.written[improper[0]].where,
            "An improper prior has no scale, so any number could be reported. Estimate again with "
            "bounded or proper priors.",
        )


def marginal_likelihood(
    target: Target,
    values: Floats,
    blocks: Sequence[Sequence[str]] = (),
    seed: int = 0,
    progress: Progress = silent,
    modes: Sequence[Mode] = (),
    own: Mapping[str, LogEstimate] | None = None,
) -> MarginalLikelihood:
    """From posterior draws of the values, chain x draw x parameter, and the search's modes.

    `own` has any figure of the sampler's, whose prior is cut to where a likelihood can be computed.
    """
    require_proper(target)
    if (
        values[..., 0].size < 20 * target.size + 100
        or values.shape[1] < 8
        or not np.ptp(values[:, : values.shape[1] // 2], axis=(0, 1)).all()
    ):
        cause = "the run has too few distinct draws for a marginal likelihood"
        raise InputError(cause, None, "Lengthen it with `estimate --resume --draws N`.")
    draws = target.prior.inverse(values.reshape(-1, target.size)).reshape(values.shape)
    pooled = draws.reshape(-1, target.size)
    progress("Bridge sampling")
    split = SplitDraws.of(target, draws, modes)
    integrals = {"bridge": bridge_sampling(split, stream(seed, "bridge"))}
    progress("Cross-checking with other estimators")
    centre, covariance = evaluation_point(split)
    whole, parts = [np.arange(target.size)], _blocks(target, blocks)
    integrals["chib_jeliazkov"] = chib_jeliazkov(split, centre, covariance, whole, seed)
    if len(parts) > 1:
        integrals["chib_jeliazkov_blocks"] = chib_jeliazkov(split, centre, covariance, parts, seed)
    integrals["harmonic_mean"] = harmonic_mean(split, stream(seed, "harmonic mean"))
    integrals["laplace"] = laplace(target, pooled, split.modes)
    progress("Measuring the prior's admissible mass")
    mass = prior_mass(target, draws[:, -1], seed)
    estimates = {name: integral.over(mass.admissible) for name, integral in integrals.items()}
    for name, estimate in (own or {}).items():
        estimates[name] = LogEstimate(estimate.value + mass.computable, estimate.se)
    spikes = reached_spikes(target, pooled, seed)
    as_in_dynare = integrals["bridge"].value + target.prior.log_mass_within_bounds
    return MarginalLikelihood(estimates, mass.admissible, mass.converged, spikes, as_in_dynare)


def _blocks(target: Target, named: Sequence[Sequence[str]]) -> list[Integers]:
    """The spec's blocks, or else the model's parameters and the errors', or else two halves."""
    if len(blocks := named_blocks(target, named)) > 1:
        return blocks
    structural, everything = target.structural, np.arange(target.size)
    if structural.all() or not structural.any():
        structural = everything < target.size // 2
    return [block for block in (everything[structural], everything[~structural]) if len(block)]
