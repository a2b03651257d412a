"""What one method finds of a responding series and of the sums that hold it.

In a sum, a series of step one responds as in the method's own VAR if it has one, and otherwise as
in step one. Each draw's parts are added up, so a sum's band allows for their correlation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.svar.armax import Armax
from hybridrbc_cli.svar.autoregression import Var
from hybridrbc_cli.svar.bootstrap import Band, JointBootstrap, Resampling
from hybridrbc_cli.svar.data import SvarData
from hybridrbc_cli.svar.decomposition import decompose_method
from hybridrbc_cli.svar.diagnostics import root_near_one
from hybridrbc_cli.svar.estimators import ONE_STEP, SvarFit, SvarMethod, estimate, impact_of
from hybridrbc_cli.svar.readout import SvarReadout
from hybridrbc_cli.svar.shares import SvarShares, method_shares


@dataclass(frozen=True)
class Response:
    """`largest_root` is of the method's own VAR or autoregression, and NaN if it has none.

    Its regression on the shock has the sample's last `periods`. Older results files do not say.
    `near_unit_root` is of a one-step VAR, and `largest_ma_root` of a moving average. Only a method
    that models all of the series gives `shares`, and a `decomposition`, which is part x date.
    """

    estimate: Floats
    band: Band
    block_length: int | None
    largest_root: float
    periods: int | None
    near_unit_root: float | None = None
    largest_ma_root: float = 0.0
    shares: SvarShares | None = None
    decomposition: Floats | None = None

    @property
    def paths(self) -> dict[str, Floats]:
        return {"estimate": self.estimate, "lower": self.band.lower, "upper": self.band.upper}

    def negated(self) -> Response:
        """To the opposite shock."""
        band = replace(self.band, lower=-self.band.upper, upper=-self.band.lower)
        return replace(self, estimate=-self.estimate, band=band)


def method_responses(
    data: SvarData, name: str, method: SvarMethod, resampling: Resampling
) -> dict[str, Response]:
    """The series', and then its sums'. A one-step VAR that is not stationary gives only NaN."""
    section, readout = data.section, SvarReadout.of_method(data.section, name, method)
    inputs = method.inputs(data.identify[None], data.responses[name][None])
    fit, one_step = estimate(method, *inputs), method.kind in ONE_STEP
    root = float(fit.process.largest_root[0]) if fit.process else np.nan
    none, periods = np.full(method.horizon + 1, np.nan), inputs[1].shape[2] - method.periods_lost
    common = Response(none, Band.absent(none.shape), None, root, periods)
    if one_step and not root < 1:
        return dict.fromkeys(readout.weights, common)
    if one_step:
        common = replace(common, near_unit_root=root_near_one(fit.identifying))
    if isinstance(fit.process, Armax):
        common = replace(common, largest_ma_root=fit.process.largest_ma_root[0])

    paths = with_sums(method, fit, readout)
    shares = method_shares(method, fit, readout, section.share_horizons)
    drawn, drawn_shares, correction = paths[:0], shares[:0], 1.0
    if resampling.draws:
        bootstrap = JointBootstrap.of(method, *inputs)
        drawn, drawn_shares = _draws(bootstrap, readout, section.share_horizons, resampling)
        correction = bootstrap.correction
        common = replace(common, block_length=bootstrap.block_length)
    levels = readout.levels(data.identify[None, : len(readout.rho) - 1])
    history = readout.added_up([*levels, data.responses[name][None, 1:]])[0, :, method.lags :]
    parts, found = decompose_method(method, fit, readout, history), {}
    for i, shown in enumerate(readout.weights):
        band = Band.about(paths[0, i], correction, drawn[:, i], section.confidence, method.terms)
        found[shown] = replace(common, estimate=paths[0, i], band=band)
        if i < len(parts):
            own = SvarShares.about(shares[0, i], drawn_shares[:, i], section.confidence)
            found[shown] = replace(found[shown], shares=own, decomposition=parts[i])
    return found


def with_sums(method: SvarMethod, fit: SvarFit, readout: SvarReadout) -> Floats:
    """Sample x series x period: the responses of all that `readout` shows."""
    return readout.added_up([*_beside(method, fit, readout), fit.responses])


def _source(method: SvarMethod, fit: SvarFit) -> Var:
    """The VAR in which step one's series respond."""
    return fit.process if method.has_var and isinstance(fit.process, Var) else fit.identifying


def _beside(method: SvarMethod, fit: SvarFit, readout: SvarReadout) -> list[Floats]:
    """The responses of step one's series, each as sample x period. Zeros if no sum needs them."""
    var, count = _source(method, fit), len(readout.rho) - 1
    if len(readout.weights) == 1:
        return [np.zeros_like(fit.responses)] * count
    return readout.levels(var.responses(impact_of(var, fit.shock), method.horizon)[:, :count])


def _draws(
    bootstrap: JointBootstrap, readout: SvarReadout, horizons: list[int], resampling: Resampling
) -> tuple[Floats, Floats]:
    """The corrected responses, as draw x series x period, and shares, draw x series x horizon."""
    method, origin, correction = bootstrap.method, bootstrap.origin, bootstrap.correction
    # As in `JointBootstrap.corrected`: the truth is the estimate, times its VAR's rescaling.
    gap = correction - _source(method, origin).rescaling
    offsets = [gap * path for path in _beside(method, origin, readout)]

    def responses_and_shares(order: Integers) -> Floats:
        fit = bootstrap.refit(order)
        pairs = zip(_beside(method, fit, readout), offsets, strict=True)
        beside = [correction * path + offset for path, offset in pairs]
        paths = readout.added_up([*beside, bootstrap.corrected(fit.responses)])
        shares = method_shares(method, fit, readout, horizons)
        return np.hstack([x.reshape(len(order), -1) for x in (paths, shares)])

    draws, shape = bootstrap.run(responses_and_shares, resampling), (len(readout.weights), -1)
    paths, shares = np.hsplit(draws, [len(readout.weights) * (method.horizon + 1)])
    count = shares.shape[1] // len(horizons)
    return paths.reshape(len(draws), *shape), shares.reshape(len(draws), count, len(horizons))
