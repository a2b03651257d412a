"""What `montecarlo` finds, and what is doubtful about an experiment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import counted
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.results.strict_json import by_name
from hybridrbc_cli.results.svar_remarks import settings_warnings
from hybridrbc_cli.svar.experiment import Experiment, Scores, TruePoint, at_point
from hybridrbc_cli.svar.scores import MonteCarloEstimate, Score

_FEW_SAMPLES = 200
_MANY_EXPLOSIVE = 0.05  # a share of the samples


class ExperimentRemark(RemarkKind):
    EVERYWHERE = "{doubt:capital}."
    AT_SOME_POINTS = "{where:capital}{doubt}."

    # The doubts
    TREND = "'{series}' has a trend in this model, but the first step needs it to be stationary"
    TRANSITORY = (
        "the shock '{shock}' has no permanent effect on the level of '{series}', so the long-run "
        "restriction does not identify it"
    )
    CONFOUNDED = (
        "the level of '{series}' is moved for good by {others:'}, so the long-run restriction does "
        "not single out '{shock}'"
    )
    FAILED = "samples of '{series}' with no estimate by {methods:'} are left out"
    EXPLOSIVE = (
        "in over {share:.0%} of the samples of '{series}', the shock of {methods:'} comes from a "
        "VAR that is not stationary. They are kept"
    )


_BRACKETS = "Monte Carlo standard errors are in brackets. "


class ExperimentVerdict(RemarkKind):
    SOUND = (
        _BRACKETS + "Trust a difference between two figures if it is several times their errors."
    )
    DOUBTED = _BRACKETS + "Read the warnings before you trust these figures."
    FEW_SAMPLES = _BRACKETS + "So few samples give only rough figures: raise `samples`."


@dataclass(frozen=True)
class MonteCarloResult(CommandResult):
    """`doubted` is whether a warning is about the experiment itself, and not only the command."""

    experiment: Experiment
    scores: Sequence[Scores]  # by point
    doubted: bool

    @property
    def verdict(self) -> Verdict:
        if self.doubted:
            return Verdict(Trust.CARE, ExperimentVerdict.DOUBTED())
        if self.experiment.section.samples < _FEW_SAMPLES:
            return Verdict(Trust.CARE, ExperimentVerdict.FEW_SAMPLES())
        return Verdict(Trust.SOUND, ExperimentVerdict.SOUND())

    def fields(self) -> dict[str, Any]:
        experiment, section = self.experiment, self.experiment.section

        def own(score: Score) -> dict[str, Any]:
            return {
                **by_period(score),
                "correlation": by_name(score.correlation.value, experiment.shocks),
                "correlation_se": by_name(score.correlation.se, experiment.shocks),
                "explosive": score.explosive,
                "failed": score.failed,
            }

        return {
            "shock": experiment.shock,
            "samples": section.samples,
            "periods": section.periods,
            "seed": experiment.seed,
            "bootstrap": section.bootstrap,
            "confidence": section.confidence,
            "points": [
                {
                    "parameters": point.parameters,
                    "truth": by_name(point.truth, section.responses),
                    "responses": {
                        name: {method: own(score) for method, score in by_method.items()}
                        for name, by_method in scores.items()
                    },
                }
                for point, scores in zip(experiment.points, self.scores, strict=True)
            ],
        }


def by_period(score: Score) -> dict[str, Floats]:
    """All that a score has for each period."""
    unknown = np.full_like(score.mean.value, np.nan)
    coverage = score.coverage or MonteCarloEstimate(unknown, unknown)
    paths = {"lower": score.band.lower, "upper": score.band.upper}
    measures = {"mean": score.mean, "bias": score.bias, "rmse": score.rmse, "coverage": coverage}
    for name, measured in measures.items():
        paths |= {name: measured.value, f"{name}_se": measured.se}
    return paths


def design_warnings(experiment: Experiment) -> Iterator[Remark]:
    """What is known before any sample is drawn."""
    doubts = (_broken_assumptions(experiment, point) for point in experiment.points)
    yield from _over_the_grid(experiment, doubts)
    yield from settings_warnings(experiment.section, experiment.points[0].design.methods)


def sampling_warnings(experiment: Experiment, scores: Sequence[Scores]) -> Iterator[Remark]:
    return _over_the_grid(experiment, (_bad_samples(x, experiment.section.samples) for x in scores))


def _broken_assumptions(experiment: Experiment, point: TruePoint) -> Iterator[Remark]:
    first, shock = next(iter(experiment.section.identify)), experiment.shock
    for name in point.trending:
        yield ExperimentRemark.TREND(series=name)
    if first not in point.trending:
        if shock not in point.permanent:
            yield ExperimentRemark.TRANSITORY(shock=shock, series=first)
        if others := [name for name in point.permanent if name != shock]:
            yield ExperimentRemark.CONFOUNDED(shock=shock, series=first, others=others)


def _bad_samples(scores: Scores, samples: int) -> Iterator[Remark]:
    for name, by_method in scores.items():
        if failing := [method for method, x in by_method.items() if x.failed]:
            yield ExperimentRemark.FAILED(series=name, methods=failing)
        if unstable := [m for m, x in by_method.items() if x.explosive > _MANY_EXPLOSIVE * samples]:
            yield ExperimentRemark.EXPLOSIVE(series=name, methods=unstable, share=_MANY_EXPLOSIVE)


def _over_the_grid(experiment: Experiment, doubts: Iterable[Iterable[Remark]]) -> Iterator[Remark]:
    """Each doubt once, with the first point at which it arises unless it does at all."""
    by_point = [list(own) for own in doubts]
    for doubt in {str(doubt): doubt for own in by_point for doubt in own}.values():
        points = [x for x, own in zip(experiment.points, by_point, strict=True) if doubt in own]
        more = f"and {counted(len(points) - 1, 'more point')}, " if len(points) > 1 else ""
        if len(points) < len(by_point) and (where := at_point(points[0].parameters) + more):
            yield ExperimentRemark.AT_SOME_POINTS(doubt=doubt, where=where)
        else:
            yield ExperimentRemark.EVERYWHERE(doubt=doubt)
