"""What `ivsvar` finds."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from hybridrbc_cli.choices import SvarFigure
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.results.strict_json import by_name, span_fields
from hybridrbc_cli.spec.labels import Labels
from hybridrbc_cli.svar.decomposition import METHOD_PARTS
from hybridrbc_cli.svar.second_step import Response
from hybridrbc_cli.svar.study import SvarStudy

_REJECTED = 0.05  # an LM test's p-value


class SvarVerdict(RemarkKind):
    SOUND = "{bands} No diagnostic speaks against these responses, given the long-run restriction."
    CARE = "{bands} Before you trust these responses, {advice:/ and }."

    # Their parts
    BANDS = (
        "Bands are pointwise, from {draws:#bootstrap draw}, and allow for the error in step one."
    )
    NO_BANDS = "There are no bands, so the estimates' precision is unknown."
    READ_WARNINGS = "read the warnings"
    MORE_LAGS = "try more lags, since the residuals are serially correlated"


@dataclass(frozen=True)
class SvarResult(CommandResult):
    """`doubted` is whether a warning is about the study itself, and not only the command."""

    study: SvarStudy
    doubted: bool
    model_labels: Labels = field(default_factory=dict)
    show: SvarFigure = "responses"

    @property
    def labels(self) -> Labels:
        return {**self.model_labels, **self.study.data.section.labels}

    @property
    def bands(self) -> Remark:
        draws = self.study.data.section.bootstrap
        return SvarVerdict.BANDS(draws=draws) if draws else SvarVerdict.NO_BANDS()

    @property
    def advice(self) -> list[Remark]:
        advice = [SvarVerdict.READ_WARNINGS()] if self.doubted else []
        if any(test.p_value < _REJECTED for test in self.study.first_step.serial_correlation):
            advice.append(SvarVerdict.MORE_LAGS())
        return advice

    @property
    def verdict(self) -> Verdict:
        if advice := self.advice:
            return Verdict(Trust.CARE, SvarVerdict.CARE(bands=self.bands, advice=advice))
        return Verdict(Trust.SOUND, SvarVerdict.SOUND(bands=self.bands))

    def fields(self) -> dict[str, Any]:
        study = self.study
        data, step, section = study.data, study.first_step, study.data.section
        series, shocks = list(section.identify), section.shock_names
        shown, share_band = section.first_step_series, step.shares.band
        share_bands = np.stack([share_band.lower, share_band.upper], axis=2)
        structural = np.stack([step.responses, step.band.lower, step.band.upper], axis=2)
        return {
            **span_fields(data.sample.first, data.sample.last),
            "lags": data.lags,
            "seed": study.seed,
            "bootstrap": section.bootstrap,
            "confidence": section.confidence,
            "responses": {
                name: {method: _response_fields(study, x) for method, x in by_method.items()}
                for name, by_method in study.responses.items()
            },
            "dates": [str(date) for date in step.shocks.dates],
            "shocks": by_name(step.shocks.values.T, shocks),
            "cumulated": section.cumulated,
            "sums": section.weights,
            "structural": by_name(structural, shown, shocks, ("estimate", "lower", "upper")),
            "horizons": section.share_horizons,
            "shares": by_name(step.shares.estimate, shown, shocks),
            "share_bands": by_name(share_bands, shown, shocks, ("lower", "upper")),
            "decomposition": by_name(study.decomposition, shown, section.sources),
            "long_run": by_name(step.long_run, series, shocks),
            "var": {
                "series": series,
                "constant": step.var.constants[0],
                "deterministic": by_name(step.var.effects[0].T, data.terms.names),
                "coefficients": step.var.slopes[0].transpose(2, 0, 1),
                "covariance": step.var.covariance[0],
            },
            "roots": step.roots,
            "criteria": step.criteria,
            "lm": [asdict(test) for test in step.serial_correlation],
            "adf": {name: asdict(test) for name, test in study.unit_root.items()},
            "autocorrelations": study.autocorrelations,
        }


def _response_fields(study: SvarStudy, response: Response) -> dict[str, Any]:
    parts = response.decomposition
    return {
        **response.paths,
        "block_length": response.block_length,
        "largest_root": response.largest_root,
        **regression_span(study, response),
        "shares": response.shares.paths if response.shares else None,
        "decomposition": None if parts is None else by_name(parts, METHOD_PARTS),
    }


def regression_span(study: SvarStudy, response: Response) -> dict[str, Any]:
    """The sample of a method's regression on the shock. Older results files do not have it."""
    if response.periods is None:
        return {}
    last = study.data.sample.last
    return span_fields(last - (response.periods - 1), last)
