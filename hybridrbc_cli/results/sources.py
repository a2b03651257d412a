"""What an analysis rests on: a spec's values or a run's estimates, and how far to trust them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.results.edges import merged_edges
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict


class Basis(RemarkKind):
    """The reasons of a source's verdict."""

    SPEC = "These are at the spec's values, taken as known. For estimates, give a run instead."
    DELTA_METHOD = "Parameter uncertainty is by the delta method, which is a large-sample guide."
    BOUNDARY = (
        "The maximum is on a boundary ({edges}), so the delta method's errors are only a rough "
        "guide."
    )
    DRAWS = "These rest on {draws:#draw} from converged chains."
    PRIOR = (
        "These describe the prior, by {draws:#draw} from it. They are not estimates: no data have "
        "moved the parameters."
    )
    UNCONVERGED = "Do not trust these figures yet: the run {fault}."
    # These two qualify another reason.
    NO_OBSERVABLES = "With no observables, the series are the model's variables. {reason}"
    CHANGED = "The run was changed by flags, so this result is not stored in it. {reason}"

    def qualifying(self, verdict: Verdict) -> Verdict:
        return Verdict(verdict.trust, self(reason=verdict.reason))


class RunFault(ConvergenceKind):
    SEARCH = "did not converge"
    CHAINS = "has not converged"
    UNFINISHED = "is unfinished"
    WARNING = "The run in '{path}' {fault}."


class SourceRemark(RemarkKind):
    NO_DATA = "There is no data file {files}, so this uses the model alone."
    ROUGH_ERRORS = (
        "The spec gives no values for the errors, so they have rough starting values from the "
        "data. Estimate the model first, or set `errors.values`."
    )
    NONLINEAR = (
        "At the values in use{since}, {cause}. Its figures hold only near the trends' origin, so "
        "do not read them as those of its expression."
    )
    UNDETERMINED = (
        "The data do not determine {names}. The standard errors here leave that out, and may be "
        "far too small."
    )
    LOST_DRAWS = "{lost:#draw} with no solution here had to be left out."
    OTHER_DATA = (
        "The run's data were read again, and are not those that it was estimated on. Its paths "
        "are relative to the folder where it was made."
    )
    OTHER_START = (
        "The stochastic trend's level was estimated for a sample from {first}. This one starts "
        "elsewhere, so its first periods may be far off."
    )
    SUPERSEDED = (
        "--set {name} holds only before {start}. From then on it is {successor}, which keeps the "
        "run's value unless you set that too."
    )


@dataclass(frozen=True)
class Source:
    ensemble: Ensemble
    verdict: Verdict
    warnings: Sequence[Remark] = ()
    has_data: bool = True
    held: Sequence[str] = ()  # what --set holds at a value, in a run
    data_warnings: Sequence[Remark] = ()  # those of `warnings` that hold whatever the parameters

    @property
    def converged(self) -> bool:
        return self.verdict.trust is not Trust.DISTRUST

    @property
    def regimes(self) -> range:
        return range(len(self.ensemble.model.quantities.starts))

    def warnings_for(self, *, errors: bool) -> list[Remark]:
        """Those that bear on a result, which may or may not depend on the `errors`."""
        return [x for x in self.warnings if errors or x.kind is not SourceRemark.ROUGH_ERRORS]


def of_maximum(fit: MLFit) -> Verdict:
    if fit.edges:
        return Verdict(Trust.CARE, Basis.BOUNDARY(edges=merged_edges(fit.edges)))
    return Verdict(Trust.SOUND, Basis.DELTA_METHOD())


def of_fault(fault: RunFault, path: Path) -> tuple[Verdict, Remark]:
    """The verdict on a run that has not converged, and the warning that goes with it."""
    verdict = Verdict(Trust.DISTRUST, Basis.UNCONVERGED(fault=fault()))
    return verdict, RunFault.WARNING(path=path, fault=fault())
