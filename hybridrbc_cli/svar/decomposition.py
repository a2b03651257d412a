"""The historical decomposition: what each shock has contributed to each series, date by date.

    y(t) = initial(t) + the sum over shocks j and lags k of r(j, k) shock(j, t - k)

The sum runs back to the first shock that is known. `initial` is the path that the presample, the
constant and the deterministic terms would have given with no shock. A cumulated series is its
running sum from the sample's first period. Everything here is for a single sample.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.svar.armax import Armax
from hybridrbc_cli.svar.autoregression import Var, ar_filter, convolve, recur
from hybridrbc_cli.svar.estimators import SvarFit, SvarMethod, impact_of
from hybridrbc_cli.svar.readout import SvarReadout, level

METHOD_PARTS = ("shock", "other", "initial")


def decompose_first_step(var: Var, shocks: Floats, readout: SvarReadout) -> Floats:
    """Series x (each shock, then `initial`) x date. `shocks` is shock x date."""
    forcing = [np.outer(impact_of(var, shock[None]), shock) for shock in shocks]
    parts = readout(recur(var.slopes, np.array(forcing))).swapaxes(0, 1)
    return _with_initial(parts, readout(var.series)[0, :, var.lags :])


def decompose_method(
    method: SvarMethod, fit: SvarFit, readout: SvarReadout, data: Floats
) -> Floats:
    """Series x `METHOD_PARTS` x date, for the series that `method_shares` covers.

    `data` is series x date, as `readout` shows them. If the method starts later than those dates,
    all before that is `initial`.
    """
    process = fit.process
    if isinstance(process, Var):
        own = np.outer(impact_of(process, fit.shock), fit.shock)
        parts = readout(recur(process.slopes, np.array([own, process.residuals[0] - own])))
    elif isinstance(process, Armax) and method.kind == "ar":
        start = max(process.presample, method.own_lags)
        forcing = np.vstack([convolve(process.loadings, process.shock), process.innovations])
        parts = level(ar_filter(process.ar, forcing[:, start:]), method.rho)[:, None]
    else:
        return np.empty((0, len(METHOD_PARTS), data.shape[1]))
    parts = np.pad(parts.swapaxes(0, 1), ((0, 0), (0, 0), (data.shape[1] - parts.shape[2], 0)))
    return _with_initial(parts, data[: len(parts)])


def _with_initial(parts: Floats, data: Floats) -> Floats:
    return np.concatenate([parts, (data - parts.sum(axis=1))[:, None]], axis=1)
