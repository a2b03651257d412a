"""What a Bayesian `estimate` finds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.inference import convergence
from hybridrbc_cli.inference.appraisal import Appraisal, appraise, is_piled
from hybridrbc_cli.inference.diagnostics import Summary, summarise_all
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.derived import error_summaries
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.convergence import RunConvergence, not_converged
from hybridrbc_cli.results.regimes import PosteriorChange, posterior_changes
from hybridrbc_cli.results.remarks import Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.labels import Labels


class PosteriorRemark(RemarkKind):
    CONVERGED = "Converged: every R-hat is below {rhat} and every ESS above {ess:,}."
    MODES = "The posterior has separate modes, so a mean may lie between them."
    MODES_SEEN = (
        "The posterior has separate modes, seen in {names}, so a mean may lie between them."
    )
    PILED = "The draws pile up against a bound, so the result depends on it: {places}."
    AT_BOUND = "{name} at {bound:g}"
    CONFLICT = "The data disagree with the prior of {names}: the posterior is far in its tail."
    UNINFORMED = "The data barely move the prior of {names}."
    DIVERGENT = (
        "The chains are far apart in {names}, whose prior is improper. If the posterior is "
        "improper too, no length of run will help: give the prior two bounds."
    )
    SPIKE = (
        "The prior of {name}, {prior}, has {of_prior:.0%} of its mass within rounding of "
        "{bound:g}, where there is no likelihood, as at a unit root. The data favour that end, so "
        "about {of_posterior:.0%} of the posterior is dropped and the marginal likelihood is too "
        "low. Bound the prior short of {bound:g}, or give it a density that is finite there."
    )


@dataclass(frozen=True)
class Posterior(CommandResult):
    """`derived` has the errors' covariances and roots. `piled` has the bound of each quantity, of
    either kind, that is piled against one. `reasons` say why the run has not converged."""

    target: Target
    run: Sampled
    appraisal: Appraisal
    derived: Mapping[str, Summary]
    piled: Mapping[str, float]
    changes: Mapping[str, PosteriorChange]
    reasons: Sequence[convergence.FailedCheck]
    verdict: Verdict

    @classmethod
    def of(cls, target: Target, run: Sampled) -> Posterior:
        """With the warnings that the draws themselves call for."""
        appraisal = appraise(target, run.pooled, run.search.modes, run.plan.seed)
        draws = dict(zip(target.names, np.moveaxis(run.values, 2, 0), strict=True))
        derived = error_summaries(target.model, draws)
        unit_roots = [name for name, x in derived.items() if "_root[1]" in name and is_piled(x, 1)]
        reasons = convergence.diagnose(target, run)
        warnings = [not_converged(reasons, run.plan)] if reasons else []
        if names := convergence.divergent(target, run):
            warnings.append(PosteriorRemark.DIVERGENT(names=names))
        warnings += [PosteriorRemark.SPIKE(**asdict(spike)) for spike in appraisal.spikes]
        return cls(
            target,
            run,
            appraisal,
            summarise_all([*derived], derived.__getitem__, target.workers),
            appraisal.piled | dict.fromkeys(unit_roots, 1.0),
            posterior_changes(target.model, draws),
            reasons,
            _verdict(reasons),
            warnings=warnings,
        )

    @property
    def labels(self) -> Labels:
        return self.target.model.spec.labels

    @property
    def converged(self) -> bool:
        return self.verdict.trust is Trust.SOUND

    @property
    def remarks(self) -> list[Remark]:
        """What a table of means hides."""
        return list(_remarks(self.appraisal, self.piled))

    def fields(self) -> dict[str, Any]:
        run, appraisal, names = self.run, self.appraisal, self.target.names
        return {
            "method": "bayes",
            "sampler": run.plan.sampler,
            "parameters": {name: asdict(summary) for name, summary in run.summaries.items()},
            "derived": {name: asdict(summary) for name, summary in self.derived.items()},
            "changes": {name: change.fields() for name, change in self.changes.items()},
            "converged": self.converged,
            "evaluations": run.evaluations,
            "chains": run.plan.chains,
            "draws": run.draws,
            "thin": run.plan.thin,
            "acceptance": run.acceptance,
            "modes": [
                {"share": mode.share, "parameters": dict(zip(names, mode.values, strict=True))}
                for mode in appraisal.modes
            ],
            "multimodal": appraisal.multimodal,
            "piled": self.piled,
            "uninformed": appraisal.uninformed,
            "conflicts": appraisal.conflicts,
        }


def _verdict(reasons: Sequence[convergence.FailedCheck]) -> Verdict:
    if reasons:
        return Verdict(Trust.DISTRUST, RunConvergence.UNCONVERGED())
    passed = PosteriorRemark.CONVERGED(rhat=convergence.RHAT_LIMIT, ess=convergence.ESS_GOAL)
    return Verdict(Trust.SOUND, passed)


def _remarks(appraisal: Appraisal, piled: Mapping[str, float]) -> Iterator[Remark]:
    if appraisal.multimodal:
        yield PosteriorRemark.MODES_SEEN(names=appraisal.multimodal)
    elif appraisal.modes:
        yield PosteriorRemark.MODES()
    if piled:
        places = [PosteriorRemark.AT_BOUND(name=name, bound=x) for name, x in piled.items()]
        yield PosteriorRemark.PILED(places=places)
    if appraisal.conflicts:
        yield PosteriorRemark.CONFLICT(names=appraisal.conflicts)
    if appraisal.uninformed:
        yield PosteriorRemark.UNINFORMED(names=appraisal.uninformed)
