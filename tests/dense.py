"""One model with a little of everything, as a spec and as a dense Gaussian from its equations.

It has a cycle c, two variables p and w whose own root may be 1, and q, which is cointegrated with
them. There is a random trend and a fixed one, VAR errors, a break, gaps and an annual series.
Nothing here uses a Kalman filter, or any code of the package.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

from tests.helpers import model_of, write_spec

PERIODS, HORIZON, BREAK, _BURN = 24, 4, 10, 150
_AR = np.array([[0.5, 0.1, 0.0], [0.0, -0.4, 0.1], [0.2, 0.0, 0.3]])
_ERRORS = np.array([[0.3, 0.1, 0.0], [0.1, 0.2, 0.05], [0.0, 0.05, 0.4]])
_SHOCKS = np.array([[0.25, 0.12, 0.0], [0.12, 0.64, 0.0], [0.0, 0.0, 0.09]])
# From before the sample, across the break, for good, and into the forecasts.
_WINDOWS = [
    {"from": "1948Q4", "to": "1950Q2", "of": ["b", "errors"], "scale": 2},
    {"from": 1952, "to": 1952, "scale": "s"},
    {"from": "1952Q4", "of": ["a", "z error"], "scale": 0.5},
    {"from": "1955Q3", "to": "1956Q2", "of": "e", "scale": "s * k^2"},
]
_SOURCES = 1 + 3 + 8 + 6 * (_BURN + PERIODS + HORIZON)  # the constant, the diffuse ones, normals


@dataclass
class Gaussian:
    """Rows are quantities, as coefficients on (1, three diffuse values, standard normals)."""

    rows: np.ndarray
    values: np.ndarray

    def __post_init__(self):
        seen = ~np.isnan(self.values)
        rows, self.gaps = self.rows[seen], self.values[seen] - self.rows[seen, 0]
        self.noise, self.covariance = rows[:, 4:], rows[:, 4:] @ rows[:, 4:].T
        self.basis = linalg.orth(rows[:, 1:4].T, 1e-9)  # the diffuse directions that are seen
        self.design = rows[:, 1:4] @ self.basis
        weighted = np.linalg.solve(self.covariance, self.design)
        self.information = self.design.T @ weighted
        self.estimate = np.linalg.solve(self.information, weighted.T @ self.gaps)
        self.residuals = self.gaps - self.design @ self.estimate

    @property
    def log_density(self):
        """The limit of the log density plus log(k) / 2 for each diffuse value of variance k."""
        logs = sum(np.linalg.slogdet(x)[1] for x in (self.covariance, self.information))
        squares = self.residuals @ np.linalg.solve(self.covariance, self.residuals)
        return -0.5 * (len(self.gaps) * np.log(2 * np.pi) + logs + squares)

    def given(self, rows):
        """The mean and the s.d. of other quantities, by generalised least squares."""
        flat = rows.reshape(-1, _SOURCES)
        diffuse, noise = flat[:, 1:4] @ self.basis, flat[:, 4:]
        weights = np.linalg.solve(self.covariance, self.noise @ noise.T).T
        mean = flat[:, 0] + diffuse @ self.estimate + weights @ self.residuals
        left = diffuse - weights @ self.design
        variance = ((noise - weights @ self.noise) ** 2).sum(axis=1)
        variance += (left * np.linalg.solve(self.information, left.T).T).sum(axis=1)
        return mean.reshape(rows.shape[:-1]), np.sqrt(variance).reshape(rows.shape[:-1])


@dataclass
class Economy:
    """With `scaled`, it has the `_WINDOWS` of volatility."""

    start: object
    root: float = 1.0
    presample: int = 0
    late: int = 0  # periods for which the second series is missing
    scaled: bool = False
    values: dict = field(default_factory=lambda: {"rho": 0.5, "k": 0.3, "s": 4.0})

    def __post_init__(self):
        data = np.random.default_rng(0).normal(size=(PERIODS, 3)) + np.array([3.0, -8.0, 20.0])
        data[np.arange(PERIODS) % 4 < 3, 2] = data[[5, 17], 0] = data[: self.late, 1] = np.nan
        self.data = data
        self.series, self.variables, self.innovations = map(
            np.array, zip(*self._periods(), strict=True)
        )
        self.gaussian = Gaussian(self.series[:PERIODS], data)

    @property
    def log_likelihood(self):
        early = Gaussian(self.series[: self.presample], self.data[: self.presample])
        return self.gaussian.log_density - early.log_density

    def model(self, folder, **changes):
        theory = {
            "variables": ["c", "p", "w", "q", "d"],
            "shocks": {"a": 0.5, "b": 0.8, "e": 0.3},
            "correlations": [["a", "b", 0.3]],
            "parameters": {"rho": self.values["rho"], "k": self.values["k"], "root": self.root},
            "equations": [
                "c = rho * c(-1) + 0.2 * c(-2) + a + 0.3 * a(-1)",
                "p = root * p(-1) + c",
                "w = root * w(-1) + b",
                "q = 0.5 * q(-1) + k * (p + 2 * w) + e",
                "d = c + 0.5 * w",
            ],
            "steady_state": dict.fromkeys("cpwqd", 0),
            "trends": {"X": {"growth": "exp(0.1 + 0.2 * c)", "initial": 2}, "D": {"growth": 1.1}},
        }
        spec = {
            "model": theory,
            "data": {
                "presample": self.presample,
                "frequency": "quarterly",
                "lower_frequency": {"C": "annual sum"},
            },
            "observables": {"y": "A = d + log(D)", "z": "B = q + log(X)", "s": "C = p"},
            "errors": {
                "kind": "var",
                "values": {"ar1": _AR.tolist(), "covariance": _ERRORS.tolist()},
                "fixed": True,
            },
            "priors": {"rho": "uniform(0, 0.8)", "k": "normal(0, 1)"},
            "breaks": [{"at": "1952Q3", "parameters": {"rho": -0.2}}],
            "initial_state": self.start,
        }
        if self.scaled:
            spec |= {"volatility": _WINDOWS, "parameters": {"s": self.values["s"]}}
        columns = dict(zip("ABC", self.data.T, strict=True))
        return model_of(write_spec(folder, columns, **spec | changes))

    def _scales(self, t):
        """Of the three shocks, and then of the three errors."""
        scales, s = np.ones(6), self.values["s"]
        if self.scaled:
            scales[[1, 3, 4, 5]] *= 2 if -5 <= t <= 1 else 1
            scales *= s if 8 <= t <= 11 else 1
            scales[[0, 4]] *= 0.5 if t >= 11 else 1
            scales[2] *= s * self.values["k"] ** 2 if 22 <= t <= 25 else 1
        return scales

    def _periods(self):
        """Each period's series, variables and innovations, from the sample's first on."""
        unused, k = iter(np.eye(_SOURCES)), self.values["k"]

        def sources(count):
            return np.array(list(itertools.islice(unused, count)))

        (one,), diffuse, wide = sources(1), sources(3), sources(8)
        # An orthonormal basis of what the unit roots move in (p, w, q), and then the trend.
        moved = linalg.orth(np.array([[1, 0], [0, 1], [2 * k, 4 * k]])) @ diffuse[:2]
        root = linalg.block_diag(*map(np.linalg.cholesky, (_SHOCKS, _ERRORS)))
        c = c_lag = p = w = q = a = 0 * one
        errors, quarters, trend = np.zeros((3, _SOURCES)), [], np.log(2) * one
        for t in range(-_BURN, PERIODS + HORIZON):
            if t == 0 and self.start == "diffuse":
                p, w, q = np.array([p, w, q]) + moved * (self.root == 1)
                trend = trend + diffuse[2]
            drawn = np.c_[self._scales(t)] * root @ sources(6)
            rho = self.values["rho"] if t < BREAK else -0.2
            c, c_lag, a = rho * c + 0.2 * c_lag + drawn[0] + 0.3 * a, c, drawn[0]
            p, w = self.root * p + c, self.root * w + drawn[1]
            q, d = 0.5 * q + k * (p + 2 * w) + drawn[2], c + 0.5 * w
            if t == 0 and isinstance(self.start, dict):
                c, p, w, q, d, c_lag, a = np.sqrt(self.start["variance"]) * wide[:7]
                drawn[0] = a
            errors = _AR @ errors + drawn[3:]
            quarters.append(p + errors[2])
            if t >= 0:
                trend = trend + 0.1 * one + 0.2 * c
                first = d + (t + 1) * np.log(1.1) * one + errors[0]
                yield [first, q + trend + errors[1], sum(quarters[-4:])], [c, p, w, q, d], drawn
