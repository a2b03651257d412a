"""What opens the page: each run's findings, and whether to trust them, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set

import numpy as np

from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.presentation import confrontation
from hybridrbc_cli.presentation.numbers import fixed, significant, supported
from hybridrbc_cli.presentation.page.parts import Card
from hybridrbc_cli.presentation.prior_draws import mass_note
from hybridrbc_cli.presentation.wording import period_name
from hybridrbc_cli.problems import UserError, counted, listing
from hybridrbc_cli.results.confrontation import Confrontation
from hybridrbc_cli.results.diagnose import Diagnosis
from hybridrbc_cli.results.fevd import VarianceDecomposition
from hybridrbc_cli.results.identify import Finding, Identification
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.model_checks import ResidualRemark, SensitivityRemark
from hybridrbc_cli.results.montecarlo import MonteCarloResult
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.realize import RealizeResult
from hybridrbc_cli.results.remarks import Trust, worded
from hybridrbc_cli.results.report import Account, Analysis, Estimates, clear_changes
from hybridrbc_cli.results.stability import BreakScan, BreakTests

STUDIES = {
    "ivsvar": "Responses by long-run SVARs",
    "montecarlo": "SVAR estimators tried on simulated data",
    "realize": "Sample paths from measured shocks",
    "stability": "Tests for a break",
}
_OBJECTIONS = (ResidualRemark.FAILED, SensitivityRemark.CONFLICT, SensitivityRemark.PRIOR)
_AHEAD = 8  # periods, for the headline's variance shares
_NEAR_TIE = 0.1  # a gap in shares within which the second source is named too
_MOST = 8  # figures in one sentence


def cards(accounts: Sequence[Account]) -> list[Card]:
    """Each names first the parameters that set its run apart."""
    estimated = [set(estimate_texts(x.result)) for x in accounts if isinstance(x.result, Estimates)]
    shared = set.intersection(*estimated) if estimated else set()
    return [_card(account, shared) for account in accounts]


def _card(account: Account, shared: Set[str]) -> Card:
    verdict, doubts = account.verdict, worded(account.doubts())
    found = list(_headlines(account, shared))
    subject, objections = _subject(account), list(_objections(account))
    return Card(account.name, subject, verdict.trust, str(verdict), doubts, found, objections)


def _subject(account: Account) -> str:
    spec, sample = account.spec, account.sample
    if isinstance(account.result, UserError) and not account.target:
        return f"A run of kind {account.kind}."
    if account.kind in STUDIES:
        span = f", from {sample.first} to {sample.last}" if sample else ""
        return f"{STUDIES[account.kind]}{span}."
    if account.kind == "prior":
        return "Draws from the prior. What follows describes the prior, and is no estimate."
    assert sample is not None
    method = {"ml": "Maximum-likelihood", "mode": "Posterior-mode"}.get(account.kind, "Bayesian")
    model = "" if spec.theory.name == "model" else f" of \u201c{spec.theory.name}\u201d"
    kind = "white-noise" if spec.errors.kind == "white" else spec.errors.kind.upper()
    errors = "no error block" if spec.errors.kind == "none" else f"{kind} errors"
    breaks = f" and a break at {listing(x.at for x in spec.breaks)}" if spec.breaks else ""
    return (
        f"{method} estimates{model}, with {errors}{breaks}, on {listing(sample.names)} from "
        f"{sample.first} to {sample.last}."
    )


def _headlines(account: Account, shared: Set[str]) -> Iterator[str]:
    match result := account.result:
        case Posterior():
            yield _estimates("Posterior means (and s.d.)", result, result.target.model, shared)
            yield from _changes(result)
        case PriorDraws():
            yield _estimates("Prior means (and s.d.)", result, result.target.model, shared)
            yield mass_note(result)
        case PosteriorMode(mode):
            yield _estimates("The mode (and standard errors)", result, result.model, shared)
            if math.isfinite(evidence := mode.laplace - mode.log_prior_mass):
                yield f"By Laplace's approximation, the log marginal likelihood is {evidence:.1f}."
            yield from _changes(result)
        case LikelihoodFit():
            yield _estimates("Estimates (and standard errors)", result, result.model, shared)
            yield f"The maximum of the log likelihood is {result.fit.best.log_likelihood:.3f}."
            yield from _changes(result)
        case SvarResult():
            yield from _svar(result)
        case MonteCarloResult():
            yield from _montecarlo(result)
        case Confrontation():
            yield from confrontation.findings(result)
        case RealizeResult():
            yield from _realizations(result)
        case BreakTests():
            yield from _break_tests(result)
        case BreakScan(scan):
            ratio = scan.statistics.max()
            yield f"The likeliest break is at {scan.date}, with a likelihood ratio of {ratio:.2f}."
    if isinstance(shares := account.analyses.get(Analysis.fevd), VarianceDecomposition):
        yield from _shares(shares)


def _objections(account: Account) -> Iterator[str]:
    """What the sections on identification and diagnosis find against the model or its priors."""
    if isinstance(rank := account.analyses.get(Analysis.identify), Identification):
        if rank.conclusion.trust is not Trust.SOUND:
            yield str(rank.conclusion)
        if weak := [name for name in rank.weak if rank.findings[name] is Finding.WEAK]:
            yield f"Weakly identified: {listing(weak, _MOST)}."
    if isinstance(diagnosis := account.analyses.get(Analysis.diagnose), Diagnosis):
        yield from (str(x) for x in diagnosis.checks.remarks if x.kind in _OBJECTIONS)
        if diagnosis.supported:
            yield " ".join(map(str, [diagnosis.conclusion, *diagnosis.caveats]))


def estimate_texts(result: Estimates) -> dict[str, str]:
    """Each parameter's mean and s.d., or its estimate and standard error."""
    if isinstance(result, Posterior):
        rows = [(name, x.mean, x.sd) for name, x in result.run.summaries.items()]
    elif isinstance(result, PriorDraws):
        rows = [(name, x.mean, x.sd) for name, x in result.summaries.items()]
    else:
        rows = list(zip(result.fit.names, result.fit.best.values, result.fit.se, strict=True))
    texts = {}
    for name, value, error in rows:
        spread = f" ({supported(error, error).text})" if math.isfinite(error) else ""
        texts[name] = supported(value, error).text + spread
    return texts


def _estimates(what: str, result: Estimates, model: HybridModel, shared: Set[str]) -> str:
    """Of the model's own parameters, or of the errors' if only they are estimated."""
    texts = estimate_texts(result)
    structural = [quantity.name for quantity in model.quantities.estimated if not quantity.entry]
    names = sorted(structural or texts, key=lambda name: name in shared)
    return f"{what}: {listing((f'{name} {texts[name]}' for name in names), _MOST)}."


def _changes(result: Posterior | PosteriorMode | LikelihoodFit) -> Iterator[str]:
    if clear := clear_changes(result):
        moved = (f"{name} {'rises' if change > 0 else 'falls'}" for name, change in clear.items())
        yield (
            f"Of the changes at a break, these have a 90% interval that excludes zero: "
            f"{listing(moved, _MOST)}."
        )
    elif result.changes:
        yield "No change at a break has a 90% interval that excludes zero."


def _shares(result: VarianceDecomposition) -> Iterator[str]:
    at, unit = result.horizons.index(_AHEAD), period_name(result.model.sample.first)
    sources = ["the error block" if name == "errors" else name for name in result.sources]
    for regime, (first, last) in zip(result.regimes, result.regime_spans, strict=True):
        led, percentages = dict[str, list[str]](), set()
        for series, shares in zip(result.names, regime.shares.value[..., at], strict=True):
            (share, name), *others = sorted(zip(shares, sources, strict=True), reverse=True)
            if math.isfinite(share):
                close = [f", with {k} at {x:.0%}" for x, k in others[:1] if share - x < _NEAR_TIE]
                led.setdefault(name, []).append(f"{series} ({share:.0%}{''.join(close)})")
                percentages.add(round(100 * share))
        leaders = [f"{name} for {listing(series, _MOST)}" for name, series in led.items()]
        span = f"From {first} to {last}, the" if len(result.regimes) > 1 else "The"
        if len(leaders) > 1 or percentages - {100}:  # one source of everything is no finding
            yield (
                f"{span} largest source of forecast error variance, {_AHEAD} {unit} ahead, is "
                f"{'; '.join(leaders)}."
            )


def _svar(result: SvarResult) -> Iterator[str]:
    study, section = result.study, result.study.data.section
    shock = section.shock_names[0]
    for name, by_method in study.responses.items():
        impacts = (f"{significant(x.estimate[0], 2).text} by {m}" for m, x in by_method.items())
        yield f"On impact, the response of {name} to the {shock} shock is {listing(impacts)}."
    shares = (
        f"{share:.0%} for {'cumulated ' * (name in section.cumulated)}{name}"
        for name, share in zip(
            section.first_step_series, study.first_step.shares.estimate[:, 0, -1], strict=True
        )
    )
    yield (
        f"The {shock} shock's share of forecast error variance, "
        f"{counted(section.share_horizons[-1], 'period')} ahead, is {listing(shares, _MOST)}."
    )


def _montecarlo(result: MonteCarloResult) -> Iterator[str]:
    where = ", at the grid's first point" if len(result.scores) > 1 else ""
    for name, by_method in result.scores[0].items():
        errors = {method: score.rmse.value[-1] for method, score in by_method.items()}
        ranked = sorted(errors, key=lambda method: np.nan_to_num(errors[method], nan=np.inf))
        figures = (f"{method} {significant(errors[method], 3).text}" for method in ranked)
        yield f"Cumulative RMSE for {name}{where}, from the least: {listing(figures)}."


def _realizations(result: RealizeResult) -> Iterator[str]:
    for series in ("output", "hours"):
        figures = (
            f"{fixed(model.comparisons[series].correlation, 2).text} in {name}"
            for name, model in result.study.models.items()
        )
        yield f"Predicted and actual {series} have a correlation of {listing(figures)}."


def _break_tests(result: BreakTests) -> Iterator[str]:
    test = result.stability.tests["lr"]
    yield (
        f"A break at {result.stability.date} has a likelihood ratio of {test.statistic:.2f} on "
        f"{test.freedom} degrees of freedom (p = {test.p_value:.2g})."
    )
    if result.bayes_factor:
        yield f"Its log Bayes factor is {result.bayes_factor.log.value:.2f}."
