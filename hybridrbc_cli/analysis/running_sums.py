"""Running sums, Y(t) = Y(t-1) + y(t), which turn a growth rate into a level.

A path is summed draw by draw, so that a band covers the covariance between its periods. For
forecasts the sum is one more state, which does the same without draws.

If y has the transfer function H(z) = D + L (z I - T)^-1 R, that of Y is H(z) z / (z - 1), or

    D - L (I - T)^-1 T (z I - T)^-1 R + H(1) / (z - 1).

So H(1) is the lasting effect on Y. It is zero if y is the difference of a stationary series, and Y
then has a finite variance.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.dynamics import Dynamics
from hybridrbc_cli.analysis.systems import Rows, Systems
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.twins import solve_linear


def positions(names: Sequence[str], cumulated: Collection[str]) -> list[int]:
    """Of those `names` that are `cumulated`."""
    return [i for i, name in enumerate(names) if name in cumulated]


def summed_paths(paths: Floats, summed: Sequence[int]) -> Floats:
    """Period x batch x quantity x any, with running sums for the quantities at `summed`.

    A path that starts with NaN keeps them, and its sum begins with its first value.
    """
    own, result = paths[:, :, summed], paths.copy() if summed else paths
    result[:, :, summed] = np.where(np.isnan(own), np.nan, np.nancumsum(own, axis=0))
    return result


def with_sums(systems: Systems, summed: Sequence[int]) -> Systems:
    """The sums of the series at `summed` as further states, and as further series."""
    if not summed:
        return systems
    count, added = len(summed), [(0, 0), (0, 0), (0, len(summed))]

    def widened(rows: Rows) -> Rows:
        return replace(rows, loading=np.pad(rows.loading, added))

    parts = {name: widened(x) for name, x in vars(systems).items() if isinstance(x, Rows)}
    sums = Rows(*(part[:, summed] for part in vars(parts["series"]).values()))
    sums.loading[:, :, -count:] = np.eye(count)
    for name in ("series", "state"):
        parts[name] = parts[name].followed_by(sums)
    return Systems(**parts, lags=systems.lags)


def before_sums(mean: Floats, covariance: Floats, count: int) -> tuple[Floats, Floats]:
    """A state's moments, with `count` sums that are known to start at zero."""
    added = (0, count)
    return np.pad(mean, [(0, 0), added, (0, 0)]), np.pad(covariance, [(0, 0), added, added])


def sums_in_place(count: int, summed: Sequence[int]) -> list[int]:
    """Among the series of `with_sums`: each of the first `count`, or else its sum."""
    return [count + summed.index(i) if i in summed else i for i in range(count)]


def summed_dynamics(dynamics: Dynamics, summed: Sequence[int]) -> Dynamics:
    """The Beveridge-Nelson form when the outputs at `summed` are running sums.

    It is exact but for the terms of lower order at a unit root, which have no part in any limit.
    """
    if not summed:
        return dynamics
    transition, loading = dynamics.transition, dynamics.loading.copy()
    identity = np.eye(transition.shape[1])
    loading[:, summed] = -loading[:, summed] @ solve_linear(identity - transition, transition)
    chosen = np.isin(np.arange(loading.shape[1]), summed)
    return replace(dynamics, loading=loading, poles=dynamics.poles.summed(chosen, dynamics.gains()))
