"""Shares of the forecast error variance. With r(k) a series' response to a unit shock at lag k,

    share(H) = (r(0)^2 + ... + r(H-1)^2) / the variance of the H-step forecast error

so horizon 1 is impact. The denominator needs a model of all that moves the series: a VAR, or the
regression of `ar`. The residuals of that are seldom white noise, so they get an autoregression of
their own, with the lags of step one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.svar.armax import Armax
from hybridrbc_cli.svar.autoregression import Var, fit_var
from hybridrbc_cli.svar.bootstrap import Band
from hybridrbc_cli.svar.estimators import SvarFit, SvarMethod, impact_of
from hybridrbc_cli.svar.readout import SvarReadout, level

_PERIODS_A_LAG = 4  # the fewest, in the residuals' autoregression


@dataclass(frozen=True)
class SvarShares:
    """The horizon is the last axis."""

    estimate: Floats
    band: Band

    @classmethod
    def about(cls, estimate: Floats, draws: Floats, confidence: float) -> SvarShares:
        """With a band as for responses, cut to what a share can be. A ratio needs no rescaling."""
        band = Band.about(estimate, 1.0, draws, confidence)
        return cls(estimate, Band(band.lower.clip(0, 1), band.upper.clip(0, 1), band.failed))

    @property
    def paths(self) -> dict[str, Floats]:
        return {"estimate": self.estimate, "lower": self.band.lower, "upper": self.band.upper}

    def __getitem__(self, index: int | tuple[int, int]) -> SvarShares:
        return SvarShares(self.estimate[index], self.band[index])


def shock_shares(responses: Floats, horizons: Sequence[int]) -> Floats:
    """Sample x series x shock x horizon, from the responses to a full set of orthogonal shocks."""
    variances = _variances(responses, horizons)
    with np.errstate(invalid="ignore"):
        return variances / variances.sum(axis=2, keepdims=True)


def method_shares(
    method: SvarMethod, fit: SvarFit, readout: SvarReadout, horizons: Sequence[int]
) -> Floats:
    """The identified shock's, as sample x series x horizon, for the series that have them.

    Those are all that `readout` shows if the method has a VAR, the first for `ar`, and else none.
    """
    process, last = fit.process, max(horizons) - 1
    if isinstance(process, Var):
        own = _variances(readout(process.responses(impact_of(process, fit.shock), last)), horizons)
        every = readout(process.responses_to_each(process.covariance_root, last))
        with np.errstate(invalid="ignore"):
            return own / _variances(every, horizons).sum(axis=2)
    if isinstance(process, Armax) and method.kind == "ar":
        residuals = process.innovations[:, None, process.start :]
        rest = fit_var(residuals, min(method.lags, residuals.shape[2] // _PERIODS_A_LAG))
        impulses = process.loadings, rest.responses(np.sqrt(rest.covariance[:, 0]), last)[:, 0]
        both = np.stack([process.propagate(impulse, last) for impulse in impulses], axis=1)
        return shock_shares(level(both, method.rho)[:, None], horizons)[:, :, 0]
    return np.empty((len(fit.shock), 0, len(horizons)))


def _variances(responses: Floats, horizons: Sequence[int]) -> Floats:
    with np.errstate(over="ignore"):  # in an explosive draw, which its band then leaves out
        return (responses**2).cumsum(axis=-1)[..., np.array(horizons) - 1]
