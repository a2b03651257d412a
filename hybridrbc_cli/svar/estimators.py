"""The estimators of one series' response to the permanent shock, each on a batch of samples.

With h the series and s the shock of step one, the two-step methods of Fève and Guay (2010) are

    level        h(t) = c + theta(L) s(t) + v(t)                 their equation 3
    difference   h(t) - h(t-1) = c + theta(L) s(t) + v(t)        4
    ar           h(t) = c + rho h(t-1) + theta(L) s(t) + v(t)    5
    var          a VAR with h, its residuals regressed on s      6

and `separate`, `arma` and `projection`, which they describe after equation 6. The one-step methods
put h in the identifying VAR: in levels (lsvar), differences (dsvar) or quasi-differences (qdsvar).
Every regression has the same deterministic terms beside c.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.svar import WITH_VAR, Estimators, Kind, MethodSpec
from hybridrbc_cli.svar.armax import Armax, fit_arma, fit_distributed_lag, polynomial
from hybridrbc_cli.svar.autoregression import Var, ar_filter, fit_var, lags_of, regress
from hybridrbc_cli.svar.deterministic import CONSTANT, Deterministic
from hybridrbc_cli.svar.long_run import permanent_shock

ONE_STEP = ("lsvar", "dsvar", "qdsvar")
DISTRIBUTED_LAG = ("level", "difference", "ar")
_QUASI_DIFFERENCE = 0.99


@dataclass(frozen=True)
class SvarMethod:
    """An estimator with every choice made. It works on h(t) - rho h(t-1), and then undoes that.

    `covariates` is how many of the first step's series join h in its VAR.
    """

    name: str
    kind: Kind
    lags: int
    horizon: int
    shock_lags: int
    own_lags: int
    ma_lags: int
    covariates: int
    rho: float
    terms: Deterministic = CONSTANT

    @classmethod
    def of(
        cls, entry: MethodSpec, section: Estimators, lags: int, terms: Deterministic = CONSTANT
    ) -> SvarMethod:
        kind = entry.method
        choices = (entry.shock_lags, section.shock_lags, section.horizon)
        covariates = 1 if (entry.variables or section.variables) == "two" else len(section.identify)
        rho = float(bool(entry.differenced) or kind in ("difference", "dsvar"))
        if kind == "qdsvar":
            rho = _QUASI_DIFFERENCE if entry.rho is None else entry.rho
        return cls(
            entry.label,
            kind,
            lags,
            section.horizon,
            shock_lags=next(choice for choice in choices if choice is not None),
            own_lags=(entry.own_lags or section.own_lags) if kind in ("ar", "arma") else 0,
            ma_lags=(entry.ma_lags or 1) if kind == "arma" else 0,
            covariates=covariates if kind in ("var", "projection", *ONE_STEP) else 0,
            rho=rho,
            terms=terms,
        )

    @property
    def has_var(self) -> bool:
        """Whether its responses are those of a VAR that holds the responding series."""
        return self.kind in WITH_VAR

    @property
    def generating(self) -> SvarMethod:
        """The method whose fit makes bootstrap samples. A regression a horizon is not a model."""
        if self.kind == "separate":
            return replace(self, kind="ar", own_lags=1, shock_lags=self.horizon)
        return replace(self, kind="var") if self.kind == "projection" else self

    @property
    def periods_lost(self) -> int:
        """How many of the first periods step two's regression on the shock leaves out."""
        return max(self.lags + self.shock_lags * (self.kind in DISTRIBUTED_LAG), self.own_lags)

    def inputs(self, identify: Floats, response: Floats) -> tuple[Floats, Floats]:
        """The first step's series, and the second's with the responding one last.

        Both are sample x series x time, as `identify` is. `response` is sample x time, and starts
        one period earlier. If a difference needs that period and it is missing, the sample starts
        one later, unless the difference falls in the unused presample.
        """
        series = response[:, 1:] - self.rho * response[:, :-1] if self.rho else response[:, 1:]
        if np.isnan(series[:, 0]).any():
            if self.covariates or self.generating.own_lags:
                identify, series = identify[:, :, 1:], series[:, 1:]
            else:
                series[:, 0] = series[:, 1]
        return identify, np.concatenate([identify[:, : self.covariates], series[:, None]], axis=1)


@dataclass(frozen=True)
class SvarFit:
    """`responses` and `shock` are sample x period. `identifying` is the VAR that gave the shock.

    `process` is the second step's model of its series, where it has one.
    """

    responses: Floats
    shock: Floats
    identifying: Var
    process: Var | Armax | None


def estimate(method: SvarMethod, identify: Floats, system: Floats) -> SvarFit:
    """Both steps, on what `SvarMethod.inputs` gives."""
    one_step = method.kind in ONE_STEP
    identifying = fit_var(system if one_step else identify, method.lags, method.terms)
    shock = permanent_shock(identifying)
    process: Var | Armax | None = identifying
    if one_step:
        responses = _var_response(identifying, shock, method.horizon)
    else:
        aligned = np.hstack([np.zeros((len(shock), method.lags)), shock])
        responses, process = _SECOND_STEPS[method.kind](method, system, aligned)
    if method.rho:
        responses = ar_filter(np.array([[method.rho]]), responses)
    return SvarFit(responses, shock, identifying, process)


def impact_of(var: Var, shock: Floats) -> Floats:
    """Sample x series: the residuals' slopes on a shock, which has mean 0 and variance 1."""
    return np.einsum("sit,st->si", var.residuals, shock) / shock.shape[1]


def _var_response(var: Var, shock: Floats, horizon: int) -> Floats:
    """The last series'."""
    return var.responses(impact_of(var, shock), horizon)[:, -1]


def _distributed_lag(method: SvarMethod, system: Floats, shock: Floats) -> tuple[Floats, Armax]:
    """Equations 3, 4 and 5."""
    process = fit_distributed_lag(
        system[:, 0], shock, method.lags, method.own_lags, method.shock_lags, method.terms
    )
    return process.propagate(process.loadings, method.horizon), process


def _var(method: SvarMethod, system: Floats, shock: Floats) -> tuple[Floats, Var]:
    """Equation 6, with its residuals regressed on the shock."""
    var = fit_var(system, method.lags, method.terms)
    return _var_response(var, shock[:, method.lags :], method.horizon), var


def _arma(method: SvarMethod, system: Floats, shock: Floats) -> tuple[Floats, Armax]:
    """An ARMA model, with its residuals regressed on the shock."""
    process = fit_arma(
        system[:, 0], shock, method.lags, method.own_lags, method.ma_lags, method.terms
    )
    both = np.stack([process.innovations, shock], axis=1)
    impact = regress(both, [(1, 0)], [(0, 0)], method.periods_lost, 0, method.terms)[0][:, 0, :1]
    return process.propagate(impact * polynomial(process.ma), method.horizon), process


def _by_horizon(method: SvarMethod, system: Floats, shock: Floats) -> tuple[Floats, None]:
    """The series k periods ahead on the shock: alone, or given the VAR's lags (Jordà, 2005)."""
    width = system.shape[1]
    series = np.concatenate([system, shock[:, None]], axis=1)
    regressors = [(width, 0), *(lags_of(range(width), method.lags) if method.covariates else ())]
    slopes = [
        regress(series, regressors, [(width - 1, -ahead)], method.lags, ahead, method.terms)[0]
        for ahead in range(method.horizon + 1)
    ]
    return np.column_stack([own[:, 0, 0] for own in slopes]), None


_SecondStep = Callable[[SvarMethod, Floats, Floats], tuple[Floats, Var | Armax | None]]
_SECOND_STEPS: dict[str, _SecondStep] = {
    "level": _distributed_lag,
    "difference": _distributed_lag,
    "ar": _distributed_lag,
    "var": _var,
    "separate": _by_horizon,
    "arma": _arma,
    "projection": _by_horizon,
}
