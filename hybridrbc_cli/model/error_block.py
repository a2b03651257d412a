"""The VARMA errors: u(t) = ar1 u(t-1) + ... + v(t) + ma1 v(t-1) + ...,  v ~ N(0, covariance)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.graph import Array, Scalar, array, less, zeros
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.stationary import is_stable, stability_margin
from hybridrbc_cli.kernels.twins import spectral_radius
from hybridrbc_cli.model.companion import companion
from hybridrbc_cli.model.conditions import Conditions, Margin
from hybridrbc_cli.model.solution import SEMIDEFINITE, cholesky
from hybridrbc_cli.problems import Inadmissible, InputError, Location, ModelError, UserError
from hybridrbc_cli.spec.errors import ErrorsSpec


@dataclass(frozen=True)
class ErrorBlock:
    """`ar` is p x n x n, `ma` is q x n x n. With no error block, n is 0."""

    ar: Array
    ma: Array
    sd: Array
    correlation: Array

    @classmethod
    def of(
        cls, spec: ErrorsSpec, series: Sequence[str], values: Mapping[str, Scalar]
    ) -> ErrorBlock:
        """The matrices, from the values of their entries by name."""
        size = 0 if spec.kind == "none" else len(series)
        ar, ma = zeros(len(spec.ar), size, size), zeros(len(spec.ma), size, size)
        sd, correlation = zeros(size), zeros(size, size) + np.eye(size)
        matrices = dict(zip(spec.ar + spec.ma, [*ar, *ma], strict=True))
        for entry in spec.entries(series):
            value, i, j = values[entry.name], entry.row, entry.column
            if entry.matrix == "sd":
                sd[i] = value
            elif entry.matrix == "correlation":
                correlation[i, j] = correlation[j, i] = value
            else:
                matrices[entry.matrix][i, j] = value
        return cls(array(ar), array(ma), array(sd), array(correlation))

    @property
    def covariance(self) -> Array:
        return np.outer(self.sd, self.sd) * self.correlation

    @property
    def order(self) -> int:
        return max(len(self.ar), len(self.ma))

    def check(self, conditions: Conditions, where: Callable[[str], Location | None]) -> None:
        """Stationarity and a true covariance give a likelihood. The prior adds invertibility."""
        ar, ma = companion(self.ar), companion(-self.ma)
        conditions.require_inside(
            Margin("the errors have a unit root", stability_margin(ar), is_stable(ar)),
            lambda: ModelError(
                "the errors are not stationary: their autoregressive part has a root of modulus "
                f"{spectral_radius(ar):.6g}",
                where("ar1"),
                "Every eigenvalue (of the companion matrix, with several lags) must be inside the "
                "unit circle. Single entries may exceed 1.",
            ).because(Inadmissible.NONSTATIONARY_ERRORS),
        )
        conditions.prefer_inside(
            Margin(
                "the errors have a moving-average unit root", stability_margin(ma), is_stable(ma)
            ),
            lambda: ModelError(
                "the errors are not invertible: their moving-average part has a root of modulus "
                f"{spectral_radius(ma):.6g}",
                where("ma1"),
                "Estimation keeps every such root inside the unit circle.",
            ).because(Inadmissible.NONINVERTIBLE_ERRORS),
        )

        def invalid() -> UserError:
            return self._indefinite(where("covariance")).because(Inadmissible.INVALID_COVARIANCE)

        for sd in self.sd:
            conditions.require(1.0 - less(sd, 0.0), invalid)
        if self.correlation.dtype != object:
            pivots = [np.linalg.eigvalsh(self.correlation).min(initial=1.0)]
        else:
            pivots = cholesky(self.correlation)[1]
        for pivot in pivots:
            margin = pivot + SEMIDEFINITE
            edge = "the errors' covariance matrix is singular"
            conditions.require_inside(Margin(edge, margin), invalid)

    def _indefinite(self, where: Location | None) -> UserError:
        covariance: Floats = array(self.covariance)
        if covariance.dtype == object:
            return InputError("the fixed part of the errors' covariance matrix is not valid", where)
        values, vectors = np.linalg.eigh(covariance)
        cause = (
            "the errors' covariance matrix is not positive semi-definite: its smallest eigenvalue "
            f"is {values[0]:.3g}"
        )
        if values[0] < -0.01 * values[-1]:
            return InputError(cause, where, "Check that no correlation is implied beyond -1 or 1.")
        nearest = (vectors * np.maximum(values, 0)) @ vectors.T
        return InputError(
            cause,
            where,
            "That is a near miss, as when a singular matrix is rounded for print. Give more "
            "digits, or use the nearest valid matrix, shown above.",
            "\n".join(f"- [{', '.join(f'{x:.12g}' for x in row)}]" for row in nearest),
        )
