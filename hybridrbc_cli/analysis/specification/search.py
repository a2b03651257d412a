"""The whole search: screen every candidate, refit a short list, and weigh the best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble, Estimate
from hybridrbc_cli.analysis.specification.baseline import Baseline
from hybridrbc_cli.analysis.specification.evidence import RegionDraws, TermEvidence, weigh_term
from hybridrbc_cli.analysis.specification.extension import term_prior
from hybridrbc_cli.analysis.specification.findings import (
    SHARE_HORIZON,
    DroppedTerm,
    ErrorShares,
    NamedTerm,
    ScreenedTerm,
    Suggestion,
    TermFindings,
    support_threshold,
)
from hybridrbc_cli.analysis.specification.refit import (
    Refit,
    TermGroup,
    corrected_gains,
    group_terms,
    refit_best,
)
from hybridrbc_cli.analysis.specification.screen import Drop, DropReason, Screen, screen_terms
from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.analysis.variance import variance_shares
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.progress import Progress

_WEIGHED_A_GROUP = 3
_RETRACED = 4  # refits, from which the model as it is gets another search for a mode
_DRAWS_FOR_SHARES = 250


@dataclass(frozen=True)
class TermSearch:
    """`weighed` has the candidate and the evidence of each suggestion, in their order."""

    baseline: Baseline
    findings: TermFindings
    weighed: Sequence[tuple[Candidate, TermEvidence]] = ()
    found_higher_mode: bool = False
    region_is_rough: bool = False


def search_terms(
    baseline: Baseline, candidates: Sequence[Candidate], top: int, level: float, progress: Progress
) -> TermSearch:
    """At most `top` terms are weighed. With none, this is the screen alone."""
    progress(f"Screening {len(candidates):,} terms")
    screen, dropped = screen_terms(baseline.target, baseline.modes[0], candidates, baseline.seed)
    if screen is None or not top:
        return TermSearch(baseline, _findings([], screen, [], dropped, candidates, level))
    progress("Refitting the best terms")
    refits = refit_best(screen, baseline.modes[0])
    # A term must not get the credit for a mode that the model has without it.
    if higher := baseline.with_mode_near(np.array([x.point[:-1] for x in refits[:_RETRACED]])):
        again = search_terms(higher, candidates, top, level, progress)
        return replace(again, found_higher_mode=True)

    chosen, found = _choose(group_terms(screen, refits), top), []
    progress("Weighing the best terms", 0, len(chosen) + 1)
    region_draws, tested = RegionDraws.of(baseline), screen.candidates
    for done, (refit, group) in enumerate(chosen, 1):
        progress("Weighing the best terms", done, len(chosen) + 1)
        if evidence := weigh_term(baseline, region_draws, screen, refit):
            found.append((refit, group, evidence))
        else:
            dropped[tested[refit.row]] = Drop(DropReason.NOT_NESTED)
    found.sort(key=lambda entry: -entry[2].log_bayes_factor.value)
    threshold = support_threshold(len(candidates) - len(dropped))
    leaders, suggestions = [*dict.fromkeys(group.rows[0] for _, group, _ in found)], []
    for refit, group, evidence in found:
        others = [tested[row] for row in group.rows if row != refit.row]
        number, own = 1 + leaders.index(group.rows[0]), tested[refit.row]
        suggestions.append(_suggestion(own, number, others, evidence, level, threshold))
    suggestions = _with_error_shares(baseline, suggestions, [x.posterior for _, _, x in found])
    return TermSearch(
        baseline,
        _findings(suggestions, screen, refits, dropped, candidates, level),
        [(tested[refit.row], evidence) for refit, _, evidence in found],
        region_is_rough=region_draws.are_posterior,
    )


def _choose(groups: Sequence[TermGroup], top: int) -> list[tuple[Refit, TermGroup]]:
    """The best few of the first group, and then the best of each other group, before their rest."""
    turns = [
        (place if number else 0, refit, group)
        for number, group in enumerate(groups)
        for place, refit in enumerate(group.refits[:_WEIGHED_A_GROUP])
    ]
    return [(refit, group) for _, refit, group in sorted(turns, key=lambda turn: turn[0])[:top]]


def _suggestion(
    candidate: Candidate,
    group: int,
    equivalents: Sequence[Candidate],
    evidence: TermEvidence,
    level: float,
    threshold: float,
) -> Suggestion:
    coefficient, factor = Estimate.of_draws(evidence.coefficients, level), evidence.log_bayes_factor
    narrower, wider = evidence.under_other_priors
    return Suggestion(
        equation=candidate.equation,
        term=candidate.term,
        estimate=float(coefficient.value),
        lower=float(coefficient.lower),
        upper=float(coefficient.upper),
        sd=float(coefficient.sd),
        log_bayes_factor=factor.value,
        log_bayes_factor_se=factor.se,
        supported=factor.value > threshold,
        settled=evidence.settled,
        prior=str(term_prior(candidate, evidence.prior_scale)),
        prior_scale=evidence.prior_scale,
        with_narrower_prior=narrower,
        with_wider_prior=wider,
        group=group,
        equivalents=[NamedTerm(x.equation, x.term) for x in equivalents],
        error_shares=None,
    )


def _with_error_shares(
    baseline: Baseline, suggestions: list[Suggestion], posteriors: Sequence[Ensemble]
) -> list[Suggestion]:
    """For those that are supported, if there is an error block."""
    target, names = baseline.target, baseline.target.model.sample.names
    if not target.model.layout.errors or not any(x.supported for x in suggestions):
        return suggestions
    values = target.values(baseline.integrated.points)[0]
    before = _error_shares(Ensemble(target.model, "draws", target.names, values))

    def shares(posterior: Ensemble) -> ErrorShares:
        after = _error_shares(posterior)
        first, second = (dict(zip(names, x.tolist(), strict=True)) for x in (before, after))
        return ErrorShares(first, second, float(1 - after.sum() / before.sum()))

    pairs = zip(suggestions, posteriors, strict=True)
    return [replace(x, error_shares=shares(own)) if x.supported else x for x, own in pairs]


def _error_shares(posterior: Ensemble) -> Floats:
    """By observable, the posterior mean. Regimes count by their lengths."""
    model, draws = posterior.model, posterior.thinned(_DRAWS_FOR_SHARES)
    starts = [start - model.sample.first for start in model.quantities.starts]
    shares = [
        variance_shares(draws, regime, [SHARE_HORIZON]).shares.mean[
            : len(model.sample.names), -1, 0
        ]
        for regime in range(len(starts))
    ]
    return np.asarray(np.average(shares, 0, np.diff([*starts, model.sample.periods])))


def _findings(
    suggestions: list[Suggestion],
    screen: Screen | None,
    refits: Sequence[Refit],
    dropped: dict[Candidate, Drop],
    candidates: Sequence[Candidate],
    level: float,
) -> TermFindings:
    refitted, gains = {x.row for x in refits}, corrected_gains(screen, refits) if screen else ()
    tests = zip(screen.candidates, screen.z, gains, strict=True) if screen else ()
    screened = [
        ScreenedTerm(x.equation, x.term, float(z), float(gain), row in refitted)
        for row, (x, z, gain) in enumerate(tests)
        if x not in dropped
    ]
    left_out = [
        DroppedTerm(x.equation, x.term, dropped[x].reason, list(dropped[x].parameters))
        for x in candidates
        if x in dropped
    ]
    return TermFindings(suggestions, sorted(screened, key=lambda x: -x.gain), left_out, level)
