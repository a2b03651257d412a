"""What `diagnose` finds: the terms that the model may lack, and the checks of its residuals."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hybridrbc_cli.analysis.specification.findings import NamedTerm, Suggestion, TermFindings
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.model_checks import ModelChecks
from hybridrbc_cli.results.remarks import Remark, RemarkKind, Trust, Verdict


class TermRemark(RemarkKind):
    IMPROPER = (
        "A Bayes factor needs proper priors, so each improper one ({names}) was replaced by a wide "
        "normal about its estimate. Expect other Bayes factors from priors of your own."
    )
    PRIORS_DISAGREE = (
        "The priors, which maximum likelihood ignores, cost {loss:.1f} in log likelihood. A term "
        "may be suggested only because it makes up for them. Widen them if you do not mean them."
    )
    HIGHER_MODE = (
        "The model as it is has a better mode than its run found, so the terms are judged against "
        "that. Estimate again with more --starts."
    )
    UNSETTLED = (
        "The posterior was too hard to sample briefly with {terms:/; }, so that Bayes factor may "
        "be further off than its error says. Check it with --write, `estimate` and `marglik`."
    )
    TINY_REGION = (
        "Almost none of the prior is admissible, so the share of it that a term rules out was "
        "measured at the posterior's draws. `marglik` may give other Bayes factors."
    )
    WROTE_UNSUPPORTED = (
        "The term written to '{path}' is the best of those tried, but not supported."
    )
    NOTHING_WRITTEN = "No term could be tested, so '{path}' was not written."
    OTHER_DATA = (
        "The data file that '{path}' names is not there, or does not give the run's data. Correct "
        "its `data.file`, or estimate it with --data."
    )
    NEEDS_FRAME = (
        "The run's data came from a DataFrame, which '{path}' does not hold. Pass the frame again, "
        "as in `estimate('{path}', frame)`."
    )


class TermVerdict(RemarkKind):
    FOUND = (
        "The data ask for {term}{rivals}, with {size} and a log Bayes factor of {evidence:.1f}. A "
        "term that is found in the data is a hypothesis, for theory to justify."
    )
    NONE_FOUND = (
        "No term is supported, of {tried:,} tried. That does not show that the model is right: it "
        "may lack something that no single term supplies."
    )
    NONE_TESTED = "None of these terms can be tested."
    NOT_SEARCHED = "No terms have been tried here. `hybridrbc diagnose` tries them."
    IRREGULAR = (
        "Outliers and a changing variance can lend a term false support. Allow for them with "
        "`volatility`, and see if it stays."
    )
    EITHER_SIGN = (
        "The sign is open for {terms:/; }: the interval includes zero although the term is "
        "supported, as when values of either sign fit."
    )
    ONLY_SCREENED = (
        "These terms have only been screened, and a predicted gain can be far too high. "
        "`hybridrbc diagnose` estimates the best, and says which are supported."
    )


@dataclass(frozen=True)
class Diagnosis(Analysed):
    """`written` is the spec that has the first suggestion added, if one was saved."""

    findings: TermFindings
    checks: ModelChecks
    written: Path | None = None

    @property
    def supported(self) -> list[Suggestion]:
        return [x for x in self.findings.suggestions if x.supported]

    @property
    def is_irregular(self) -> bool:
        """Whether the residuals have outliers, or a variance that changes."""
        series = (
            *self.checks.residuals.innovations.values(),
            *self.checks.residuals.shocks.values(),
        )
        return any(test and test.flagged for x in series for test in (x.variance, x.outliers))

    @property
    def caveats(self) -> list[Remark]:
        """On the terms that are supported."""
        unsigned = [in_words(x) for x in self.supported if x.lower < 0 < x.upper]
        found = [TermVerdict.EITHER_SIGN(terms=unsigned)] if unsigned else []
        return found + [TermVerdict.IRREGULAR()] * (bool(self.supported) and self.is_irregular)

    @property
    def conclusion(self) -> Verdict:
        findings = self.findings
        if not findings.screened:
            kind = TermVerdict.NONE_TESTED if findings.dropped else TermVerdict.NOT_SEARCHED
            return Verdict(Trust.MISSING, kind())
        if not findings.suggestions:
            return Verdict(Trust.MISSING, TermVerdict.ONLY_SCREENED())
        if not self.supported:
            return Verdict(Trust.SOUND, TermVerdict.NONE_FOUND(tried=len(findings.screened)))
        best = self.supported[0]
        rivals = ", or a term that they cannot tell from it" * bool(best.equivalents)
        size = f"an s.d. of {best.estimate:.3g}"
        if not best.is_disturbance:
            size = f"a coefficient of {best.estimate:+.3g} on the right side"
        facts = {"term": in_words(best), "rivals": rivals, "evidence": best.log_bayes_factor}
        return Verdict(Trust.CARE, TermVerdict.FOUND(size=size, **facts))

    def fields(self) -> dict[str, Any]:
        return {
            **asdict(self.findings),
            "tried": len(self.findings.screened),
            "threshold": self.findings.threshold,
            **self.checks.fields(),
            "written": self.written and str(self.written),
            "verdict": str(self.conclusion),
        }


def in_words(term: NamedTerm) -> str:
    return f"{'a ' * term.is_disturbance}{term.term} in equation '{term.equation}'"
