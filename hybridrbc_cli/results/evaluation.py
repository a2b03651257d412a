"""What `forecast --evaluate` finds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.contest.scores import MODEL, Contest
from hybridrbc_cli.analysis.contest.windows import Record, Window
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.base import NOT_CONVERGED
from hybridrbc_cli.results.blocks import Block, as_json
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.series.periods import Period

_FEW_FORECASTS = 30
_SAME_MAXIMUM = 0.01  # in log likelihood
_THIN_SUPPORT = 20  # effective draws behind a log score, whose error is then above 0.2


class EvaluationRemark(RemarkKind):
    UNCONVERGED = "Treat these with care: {windows:#window} did not converge."
    FEW = "With so few forecasts the tests are only a rough guide."
    CONVERGED = "Every window's estimate converged, each to a maximum near an earlier window's."
    CARRIED = "Every full run converged, and agrees with any posterior that was carried to it."
    RISING = "The likelihood was still rising on the windows that end in {ends}."
    HIGHER_MAXIMUM = (
        "The likelihood has several maxima. On the last window a fresh search finds one that is "
        "{shortfall:.2f} higher than the one followed from the first window."
    )
    AT_BOUNDS = (
        "On {windows:#window} the highest maximum has {names} at a bound. If that is a degenerate "
        "case of the model, rule it out with a narrower prior."
    )
    WHOLE_SAMPLE_MEANS = (
        "The data are taken about means of the whole sample, and the run's data file has gone or "
        "changed, so a window cannot have its own. That flatters a model with no constant. Give "
        "the file with --data."
    )
    LEADS = (
        "The data of {names:'} use a lead, so each window's last value comes from a later period. "
        "Date the series by when it is known."
    )
    THIN_SUPPORT = (
        "The data of {dates} are so far in the tail that their log scores rest on very few "
        "draws, and may be too low. Raise --draws, or end the sample before them."
    )
    OF_RIVAL = "{name}: {remark}"


class CarryingFault(ConvergenceKind):
    DISTRUSTED = "Do not trust these figures: the posterior is in doubt on {windows:#window}."
    IN_DOUBT = (
        "The posterior is in doubt on the windows that end in {ends}: a full run did not converge, "
        "or differs from the particles that were carried to it. Run `estimate` on the last of "
        "them to look for several modes, and raise --draws."
    )
    OF_RIVAL = "{name}: {remark}"


@dataclass(frozen=True)
class Evaluated(Analysed):
    """Each window has estimates of its own, so the verdict and exit status go by the windows."""

    contest: Contest
    bayes: bool = False

    @property
    def windows(self) -> Sequence[Window]:
        return self.contest.records[MODEL].windows

    @property
    def first(self) -> Period:
        """The first period that is forecast."""
        return self.windows[0].last + 1

    @property
    def horizons(self) -> list[int]:
        return list(range(1, self.contest.errors.shape[2] + 1))

    @property
    def methods(self) -> list[str]:
        return list(self.contest.records)

    @property
    def unconverged(self) -> int:
        """The windows on which any contestant's estimates did not converge."""
        records = self.contest.records.values()
        return len({end for record in records for end in _unconverged(record)})

    @property
    def converged(self) -> bool:
        return not self.unconverged and self.source.converged

    @property
    def exit_status(self) -> int:
        return NOT_CONVERGED if self.unconverged else 0

    @property
    def verdict(self) -> Verdict:
        if self.unconverged and self.bayes:
            return Verdict(Trust.DISTRUST, CarryingFault.DISTRUSTED(windows=self.unconverged))
        if self.unconverged:
            return Verdict(Trust.CARE, EvaluationRemark.UNCONVERGED(windows=self.unconverged))
        if len(self.windows) < _FEW_FORECASTS:
            return Verdict(Trust.CARE, EvaluationRemark.FEW())
        reason = EvaluationRemark.CARRIED if self.bayes else EvaluationRemark.CONVERGED
        return Verdict(Trust.SOUND, reason())

    @property
    def scores(self) -> list[Block]:
        own, names, ahead = self.contest, self.names, self.horizons
        each: dict[str, Any] = {"method": self.methods, "horizon": ahead}
        rivals: dict[str, Any] = {"rival": self.methods[1:], "horizon": ahead}
        statistics, p_values, _ = own.diebold_mariano
        return [
            Block.plain("rmse", own.rmse, series=names, **each),
            Block.plain("diebold_mariano", statistics, series=names, **rivals),
            Block.plain("p_value", p_values, series=names, **rivals),
            Block.plain("forecasts", own.counts, series=names, horizon=ahead),
            Block.plain("rmse_p_value", own.rmse_p_values, series=names, **rivals),
            Block.plain("log_score", own.log_score, series=names, **each),
            Block.plain("log_score_p_value", own.log_score_p_values, series=names, **rivals),
            Block.plain("joint_log_score", own.joint_log_score, **each),
            Block.plain("joint_log_score_p_value", own.joint_p_values, **rivals),
            Block.plain("coverage", own.coverage, series=names, **each),
        ]

    @property
    def blocks(self) -> list[Block]:
        own, names, ends = self.contest, self.names, [str(x.last) for x in self.windows]
        each: dict[str, Any] = {"method": self.methods, "horizon": self.horizons, "window": ends}
        return [
            *self.scores,
            Block.plain("errors", own.errors, series=names, **each),
            Block.plain("log_scores", own.log_scores, series=names, **each),
            Block.plain("joint_log_scores", own.joint_log_scores, **each),
            Block.plain("pit", own.pits, series=names, **each),
        ]

    def fields(self) -> dict[str, Any]:
        records = {name: _record_fields(record) for name, record in self.contest.records.items()}
        return {
            "horizons": self.horizons,
            "first": str(self.first),
            "last": str(self.model.sample.last),
            **as_json(self.blocks),
            **records.pop(MODEL),
            "rivals": records,
            "converged": not self.unconverged,
            "uncentred": not self.contest.centred,
            "bayes": self.bayes,
            "level": self.contest.level,
        }


def _record_fields(record: Record) -> dict[str, Any]:
    return {"windows": list(map(_window_fields, record.windows)), "shortfall": record.shortfall}


def _window_fields(window: Window) -> dict[str, Any]:
    fields = {
        "last": str(window.last),
        "log_likelihood": window.log_likelihood,
        "converged": window.converged,
        "parameters": window.values,
    }
    return fields | ({"posterior": vars(window.posterior)} if window.posterior else {})


def _unconverged(record: Record) -> list[Period]:
    return [window.last for window in record.windows if not window.converged]


def about_rival(name: str, remark: Remark) -> Remark:
    """With the contestant's name, unless it is the model itself."""
    kinds = CarryingFault if isinstance(remark.kind, ConvergenceKind) else EvaluationRemark
    return remark if name == MODEL else kinds.OF_RIVAL(name=name, remark=remark)


def evaluation_warnings(result: Evaluated) -> Iterator[Remark]:
    for name, record in result.contest.records.items():
        yield from (about_rival(name, remark) for remark in _doubts(record))


def _doubts(record: Record) -> Iterator[Remark]:
    if ends := _unconverged(record):
        kind = CarryingFault.IN_DOUBT if record.windows[0].posterior else EvaluationRemark.RISING
        yield kind(ends=_in_runs(ends))
    if record.shortfall > _SAME_MAXIMUM:
        yield EvaluationRemark.HIGHER_MAXIMUM(shortfall=record.shortfall)
    if bounded := [window.at_bounds for window in record.windows if window.at_bounds]:
        names = list(dict.fromkeys(name for own in bounded for name in own))
        yield EvaluationRemark.AT_BOUNDS(windows=len(bounded), names=names)
    thin = {
        window.last + (int(step) + 1)
        for window in record.windows
        for step in np.flatnonzero(window.marks.support < _THIN_SUPPORT)
    }
    if thin:
        yield EvaluationRemark.THIN_SUPPORT(dates=_in_runs(sorted(thin)))


def _in_runs(dates: Sequence[Period]) -> list[str]:
    """Rising dates, with consecutive ones as a range."""
    firsts = [date for date in dates if date - 1 not in dates]
    lasts = [date for date in dates if date + 1 not in dates]
    return [str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True)]
