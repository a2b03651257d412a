"""What `stability` finds: tests for a break at one date, or a scan over all dates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.stability import Stability
from hybridrbc_cli.analysis.stability_scan import FEW, LEVELS, Scan
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.edges import merged_edges
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.labels import Labels


class BreakRemark(RemarkKind):
    ON_BOUNDARY = (
        "A maximum is on a boundary ({edges}), where the chi-square law does not hold. The "
        "p-values are only a guide, the Wald tests' most of all."
    )
    SCAN_ON_BOUNDARY = (
        "The maximum with no break is on a boundary ({edges}), so the critical values are only a "
        "guide."
    )
    UNTESTED = "A subsample does not determine {names}, which the Wald tests leave out."
    UNDETERMINED = (
        "The whole sample does not determine {names}. A likelihood ratio that counts such "
        "parameters has too many degrees of freedom, so its p-value is too high."
    )
    FEW_OBSERVATIONS = (
        "One side of the break has only {observations:g} observations of some series. With so few, "
        "these tests often find a break where there is none."
    )
    TESTED = (
        "On one likelihood, stability is {outcome} at 5%. That holds if the date was "
        "chosen without looking at the data."
    )
    SCANNED = (
        "Allowing for the search, stability is {outcome} at 5% (p = {p_value:.2g}). "
        "This is a large-sample test, which rejects too often when a regime has few observations "
        "for its parameters."
    )


class BreakConvergence(ConvergenceKind):
    RUN = "A run behind the Bayes factor has not converged."
    STILL_RISING = "Do not trust these tests: a likelihood was still rising when its search ended."
    SEARCH_OR_RUN = "Do not trust these tests: a search or an MCMC run has not converged."


@dataclass(frozen=True)
class BayesFactor:
    """Of the break over none. A results file may not say whether its two runs `converged`."""

    log: LogEstimate
    converged: bool | None


@dataclass(frozen=True)
class BreakTests(CommandResult):
    stability: Stability
    sample: Sample
    bayes_factor: BayesFactor | None = None
    model_labels: Labels = field(default_factory=dict)

    @classmethod
    def of(cls, stability: Stability, sample: Sample, factor: BayesFactor | None) -> BreakTests:
        """With the warnings that these call for."""
        return cls(stability, sample, factor, warnings=list(_test_warnings(stability, factor)))

    @property
    def labels(self) -> Labels:
        return self.model_labels

    @property
    def converged(self) -> bool:
        factor = self.bayes_factor
        return self.stability.converged and (factor is None or bool(factor.converged))

    @property
    def verdict(self) -> Verdict:
        if self.bayes_factor and self.bayes_factor.converged is None:
            return Verdict(Trust.DISTRUST, BreakConvergence.SEARCH_OR_RUN())
        if not self.stability.converged:
            return Verdict(Trust.DISTRUST, BreakConvergence.STILL_RISING())
        reason = _outcome(BreakRemark.TESTED, self.stability.tests["lr"].p_value)
        return Verdict(Trust.SOUND if self.converged else Trust.CARE, reason)

    def fields(self) -> dict[str, Any]:
        found = self.stability
        fields = {
            "at": str(found.date),
            "tests": {
                name: {"statistic": test.statistic, "df": test.freedom, "p_value": test.p_value}
                for name, test in found.tests.items()
            },
            "log_likelihood": found.whole.best.log_likelihood,
            "log_likelihood_with_break": found.broken.log_likelihood,
            "before": _subsample_fields(found.before),
            "after": _subsample_fields(found.after),
            "converged": self.converged,
        }
        if factor := self.bayes_factor:
            fields |= {"log_bayes_factor": factor.log.value, "log_bayes_factor_se": factor.log.se}
        return fields


@dataclass(frozen=True)
class BreakScan(CommandResult):
    scan: Scan

    @classmethod
    def of(cls, scan: Scan) -> BreakScan:
        """With the warnings that it calls for."""
        reached = merged_edges(scan.whole.edges)
        edges = [BreakRemark.SCAN_ON_BOUNDARY(edges=reached)] if reached else []
        return cls(scan, warnings=[*edges, *_size_warnings(scan, scan.p_value)])

    @property
    def converged(self) -> bool:
        return self.scan.converged

    @property
    def verdict(self) -> Verdict:
        if not self.converged:
            return Verdict(Trust.DISTRUST, BreakConvergence.STILL_RISING())
        return Verdict(Trust.SOUND, _outcome(BreakRemark.SCANNED, self.scan.p_value))

    def fields(self) -> dict[str, Any]:
        scan = self.scan
        return {
            "at": str(scan.date),
            "statistic": scan.statistics.max(),
            "df": scan.freedom,
            "p_value": scan.p_value,
            "critical_values": {f"{p:g}": x for p, x in zip(LEVELS, scan.critical, strict=True)},
            "dates": [str(date) for date in scan.dates],
            "statistics": scan.statistics,
            "log_likelihood": scan.whole.best.log_likelihood,
            "converged": scan.converged,
            **({"trim": scan.trim, "step": scan.step} if scan.trim else {}),
        }


def _outcome(kind: BreakRemark, p_value: float) -> Remark:
    return kind(outcome="rejected" if p_value < 0.05 else "not rejected", p_value=p_value)


def _test_warnings(found: Stability, factor: BayesFactor | None) -> Iterator[Remark]:
    if edges := merged_edges([*found.whole.edges, *found.before.edges, *found.after.edges]):
        yield BreakRemark.ON_BOUNDARY(edges=edges)
    if found.untested:
        yield BreakRemark.UNTESTED(names=found.untested)
    yield from _size_warnings(found, np.nanmin([test.p_value for test in found.tests.values()]))
    if factor and not factor.converged:
        yield BreakConvergence.RUN()


def _size_warnings(found: Stability | Scan, p_value: float) -> Iterator[Remark]:
    """Reasons why a test may reject more or less often than its level says."""
    if names := list(itertools.compress(found.whole.names, found.whole.flat)):
        yield BreakRemark.UNDETERMINED(names=names)
    if found.observations < FEW and p_value < max(LEVELS):  # only a rejection is in doubt
        yield BreakRemark.FEW_OBSERVATIONS(observations=found.observations)


def _subsample_fields(fit: MLFit) -> dict[str, Any]:
    rows = zip(fit.names, fit.best.values, fit.se, strict=True)
    parameters = {name: {"estimate": value, "se": se} for name, value, se in rows}
    return {"log_likelihood": fit.best.log_likelihood, "parameters": parameters}
