"""The checks that `diagnose` makes of a model as it stands: of its residuals, and of its priors."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hybridrbc_cli.analysis.prior_sensitivity import PriorFinding, PriorSensitivity
from hybridrbc_cli.analysis.residual_tests import (
    SIZE,
    Extremes,
    ResidualTests,
    SeriesTests,
    Significance,
    VarianceChange,
)
from hybridrbc_cli.results.remarks import Remark, RemarkKind
from hybridrbc_cli.series.periods import Period


class ResidualRemark(RemarkKind):
    PASSED = (
        "None of {tests:#test} of the innovations and shocks rejects, allowing for their number."
    )
    FAILED = (
        "{failed} of {tests:#test} of the innovations and shocks reject, allowing for their "
        "number. A right model fails any with a chance of at most about {size:.0%}."
    )
    AUTOCORRELATED = "Autocorrelated, so some dynamics are missing: {names}."
    CORRELATED = "Shocks that move together other than as the model says: {pairs}."
    PAIR = "{first} and {second}"
    VARIANCE = (
        "The variance changes in {changes}. To allow for that, add to the spec "
        "`volatility: [{{from: {date}, scale: {name}}}]`, `parameters: {{{name}: {ratio:.2g}}}` "
        "and `priors: {{{name}: 'lognormal(mu=0, sigma=1)'}}`."
    )
    CHANGE = "{name} ({date})"
    OUTLIERS = "Outliers: {dates:/; }."
    DATED = "{date} in {names}"
    MORE = "and {count:#other date}"
    MASKED = "Outliers and a changing variance can make the other tests reject too."


class SensitivityRemark(RemarkKind):
    CONFLICT = "The priors and the data pull in opposite directions on {names}."
    THROUGH = "{name} (through the prior of {other})"
    PRIOR = "The priors, more than the data, determine {names}."
    NEITHER = "No estimate is shown to come mainly from the priors, or to be in conflict with them."
    UNRELIABLE = (
        "The draws cannot stand for the posterior under another prior: at a power of {power:g}, "
        "their weights have a Pareto shape of {pareto_shape:.2f} and leave {effective_draws:,.0f} "
        "effective draws. The figures of prior sensitivity are rough. Lengthen the run."
    )


_MOST_DATES = 8  # in a remark


@dataclass(frozen=True)
class ModelChecks:
    """There is a `sensitivity` only if there are posterior draws."""

    residuals: ResidualTests
    sensitivity: PriorSensitivity | None

    @property
    def warnings(self) -> list[Remark]:
        if self.sensitivity is None or self.sensitivity.reweighting.reliable:
            return []
        return [SensitivityRemark.UNRELIABLE(**asdict(self.sensitivity.reweighting))]

    @property
    def remarks(self) -> list[Remark]:
        of_priors = _sensitivity_remarks(self.sensitivity) if self.sensitivity else ()
        return [*_residual_remarks(self.residuals), *of_priors]

    def fields(self) -> dict[str, Any]:
        tests, own = self.residuals, self.sensitivity
        parameters = own.parameters if own else {}
        return {
            "innovations": {name: _series_fields(x) for name, x in tests.innovations.items()},
            "shocks": {name: _series_fields(x) for name, x in tests.shocks.items()},
            "shock_correlations": [_test_fields(test) for test in tests.correlations],
            "prior_sensitivity": {name: asdict(x) for name, x in parameters.items()},
            "power_scaling": own and asdict(own.reweighting) | {"reliable": not self.warnings},
        }


def _series_fields(series: SeriesTests) -> dict[str, Any]:
    return {
        key: _test_fields(part) if isinstance(part, Significance) else part
        for key, part in vars(series).items()
    }


def _test_fields(test: Significance) -> dict[str, Any]:
    fields = {key: str(x) if isinstance(x, Period) else x for key, x in vars(test).items()}
    if isinstance(test, Extremes):
        del fields["outliers"]
        dated = [{"date": str(date), "size": size} for date, size in test.outliers.items()]
        return fields | {"dates": dated, "flagged": test.flagged}
    return fields | {"flagged": test.flagged}


def _residual_remarks(found: ResidualTests) -> Iterator[Remark]:
    failed = sum(test.flagged for test in found.tests)
    if not failed:
        yield ResidualRemark.PASSED(tests=len(found.tests))
        return
    yield ResidualRemark.FAILED(failed=failed, tests=len(found.tests), size=SIZE)
    series = [*found.innovations.items(), *found.shocks.items()]
    if names := [name for name, x in series if x.autocorrelation and x.autocorrelation.flagged]:
        yield ResidualRemark.AUTOCORRELATED(names=names)
    if pairs := [test.shocks for test in found.correlations if test.flagged]:
        yield ResidualRemark.CORRELATED(
            pairs=[ResidualRemark.PAIR(first=a, second=b) for a, b in pairs]
        )
    changes = [(name, x.variance) for name, x in series if x.variance and x.variance.flagged]
    if changes:
        yield _variance_remark(changes)
    outliers = dict[Period, dict[str, float]]()
    for name, x in series:
        for date, size in x.outliers.outliers.items() if x.outliers else ():
            outliers.setdefault(date, {})[name] = abs(size)
    if outliers:
        yield _outlier_remark(outliers)
    if (outliers or changes) and (names or pairs):
        yield ResidualRemark.MASKED()


def _variance_remark(changes: Sequence[tuple[str, VarianceChange]]) -> Remark:
    """It suggests a window from the date of the clearest."""
    clearest = min((change for _, change in changes), key=lambda change: change.p_value)
    return ResidualRemark.VARIANCE(
        changes=[ResidualRemark.CHANGE(name=name, date=x.date) for name, x in changes],
        date=clearest.date,
        ratio=clearest.ratio,
        name="scale_" + re.sub(r"\W", "_", str(clearest.date)),
    )


def _outlier_remark(sizes: Mapping[Period, Mapping[str, float]]) -> Remark:
    largest = sorted(sizes, key=lambda date: -max(sizes[date].values()))[:_MOST_DATES]
    dates = [ResidualRemark.DATED(date=date, names=list(sizes[date])) for date in sorted(largest)]
    more = [ResidualRemark.MORE(count=len(sizes) - len(dates))] * (len(sizes) > len(dates))
    return ResidualRemark.OUTLIERS(dates=dates + more)


def _sensitivity_remarks(found: PriorSensitivity) -> list[Remark]:
    conflicts: list[str | Remark] = [
        name
        if x.pulled_by in (name, None)
        else SensitivityRemark.THROUGH(name=name, other=x.pulled_by)
        for name, x in found.parameters.items()
        if x.finding is PriorFinding.CONFLICT
    ]
    unmoved = [name for name, x in found.parameters.items() if x.finding is PriorFinding.PRIOR]
    remarks = [SensitivityRemark.CONFLICT(names=conflicts)] if conflicts else []
    remarks += [SensitivityRemark.PRIOR(names=unmoved)] if unmoved else []
    return remarks or [SensitivityRemark.NEITHER()]
