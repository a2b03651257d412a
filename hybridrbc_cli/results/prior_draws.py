"""What `estimate --method prior` draws."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.inference.diagnostics import Summary, summarise_all
from hybridrbc_cli.inference.evidence.admissible_prior import AdmissiblePrior
from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.inference.priors.marginals import uncut_marginal
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.derived import error_summaries
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.labels import Labels

_RESHAPED = 0.05  # the largest gap between a prior's distribution function before and after the cut
_NOISE = 1.95  # over the root of the draws: a gap that chance gives once in a thousand
_LEAST_KURTOSIS, _LOOSE_SD = 50.0, 0.1  # of a long tail, and the relative error of its draws' s.d.
_NOTABLE_LOSS = 0.01


class PriorRemark(RemarkKind):
    INDEPENDENT = "These are {draws:#independent draw} from the prior. No data have moved them."
    CHAINS = (
        "Too little of the prior is admissible for independent draws, so these {draws:,} are from "
        "Markov chains. No data have moved them."
    )
    TRUNCATED = (
        "The prior of {names} is first truncated to what an s.d., a correlation or a root can be. "
        "That takes away up to {share:.0%} of each, which `log_prior_mass` does not count."
    )
    RESHAPED = "The cut changes the prior of {names} from what the spec says."
    LONG_TAILS = "The tails of {names} are too long for a mean and an s.d. Read the quantiles."
    SCALED = "The default prior of {names} is scaled to the sizes of the series."
    AT_BOUNDS = (
        "{share:.0%} of the admissible prior is within rounding of a bound, or overflows. The "
        "model cannot be solved there, so the draws leave it out."
    )


class PriorConvergence(ConvergenceKind):
    UNMIXED = (
        "Do not trust these draws: very little of the prior is admissible, and the chains that "
        "sampled it disagree. Move the priors toward the admissible region."
    )


@dataclass(frozen=True)
class PriorDraws(CommandResult):
    """`derived` has the errors' covariances and roots. `reshaped` are the parameters whose marginal
    prior the cut changes notably."""

    target: Target
    prior: AdmissiblePrior
    summaries: Mapping[str, Summary]
    derived: Mapping[str, Summary]
    reshaped: list[str]
    long_tailed: list[str]
    verdict: Verdict

    @classmethod
    def of(cls, target: Target, prior: AdmissiblePrior) -> PriorDraws:
        """With the warnings that the draws themselves call for."""
        draws = dict(zip(target.names, np.moveaxis(prior.values, 2, 0), strict=True))
        with np.errstate(all="ignore"):  # the squares of a vague prior's draws overflow
            derived = error_summaries(target.model, draws)
            summaries = [summarise_all([*x], x.__getitem__) for x in (draws, derived)]
            long_tailed = [name for name, x in draws.items() if _has_long_tails(x)]
        reshaped = [
            name
            for name, x in draws.items()
            if _gap(uncut_marginal(target.prior, name), x)
            > _RESHAPED + _NOISE / math.sqrt(np.fmin(summaries[0][name].ess, x.size))
        ]
        kind = PriorRemark.INDEPENDENT if prior.independent else PriorRemark.CHAINS
        verdict, warnings = Verdict(Trust.SOUND, kind(draws=prior.values[..., 0].size)), []
        if not prior.converged:
            verdict = Verdict(Trust.DISTRUST, PriorConvergence.UNMIXED())
            warnings.append(verdict.reason)
        if (lost := -math.expm1(prior.mass.computable)) > _NOTABLE_LOSS:
            warnings.append(PriorRemark.AT_BOUNDS(share=lost))
        return cls(
            target,
            prior,
            summaries[0],
            summaries[1],
            reshaped,
            long_tailed,
            verdict,
            warnings=warnings,
        )

    @property
    def labels(self) -> Labels:
        return self.target.model.spec.labels

    @property
    def converged(self) -> bool:
        return self.verdict.trust is Trust.SOUND

    @property
    def admissible_share(self) -> float:
        return math.exp(self.prior.mass.admissible.value)

    @property
    def remarks(self) -> list[Remark]:
        named = {
            PriorRemark.RESHAPED: self.reshaped,
            PriorRemark.LONG_TAILS: self.long_tailed,
            PriorRemark.SCALED: self.target.prior.scaled_to_data,
        }
        remarks = [kind(names=names) for kind, names in named.items() if names]
        lost = self.target.prior.lost_to_natural_bounds
        if names := [name for name, share in lost.items() if share > _NOTABLE_LOSS]:
            remarks.insert(0, PriorRemark.TRUNCATED(names=names, share=max(lost.values())))
        return remarks

    def fields(self) -> dict[str, Any]:
        prior, mass = self.prior, self.prior.mass
        return {
            "method": "prior",
            "parameters": {name: asdict(summary) for name, summary in self.summaries.items()},
            "derived": {name: asdict(summary) for name, summary in self.derived.items()},
            "converged": self.converged,
            "chains": prior.values.shape[0],
            "draws": prior.values.shape[1],
            "log_prior_mass": mass.admissible.value,
            "log_prior_mass_se": mass.admissible.se,
            "log_computable_share": mass.computable,
            "cuts": [asdict(cut) | {"reason": cut.reason.name.lower()} for cut in prior.cuts],
            "reshaped": self.reshaped,
            "long_tailed": self.long_tailed,
        }


def _gap(law: Distribution, draws: Floats) -> float:
    shares = np.linspace(0.005, 0.995, 199)
    below = np.searchsorted(np.sort(draws, axis=None), law.quantile(shares)) / draws.size
    return float(np.abs(below - shares).max())


def _has_long_tails(draws: Floats) -> bool:
    scaled = draws / (np.abs(draws).max() or 1.0)
    squares = (scaled - scaled.mean()) ** 2
    kurtosis = (squares**2).mean() / squares.mean() ** 2
    return bool(kurtosis > max(_LEAST_KURTOSIS, 4 * draws.size * _LOOSE_SD**2))
