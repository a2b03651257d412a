"""What the estimators need of a sample: enough periods, and series that vary independently."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hybridrbc_cli.kernels.lagged_twins import columns
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, counted, listing
from hybridrbc_cli.spec.svar import Estimators, SvarSpec
from hybridrbc_cli.svar.autoregression import Term, Var, fit_var, lags_of
from hybridrbc_cli.svar.deterministic import CONSTANT, Deterministic
from hybridrbc_cli.svar.estimators import DISTRIBUTED_LAG, ONE_STEP, SvarMethod

_SPARE = 5  # the fewest degrees of freedom that a regression may be left with
_CONSTANT = 1e-11  # a range this small, relative to the values, is rounding error
_COLLINEAR = 2e-6  # the least singular value of standardised regressors
_EXTREME = 1e60

PERSISTENCE_REMEDY = (
    "The most persistent series is '{suspect}'. The first of `identify` must be a growth rate and "
    "the rest stationary: difference it, or move it to `responses`."
)


def periods_needed(method: SvarMethod) -> int:
    """The shortest sample for a method's own regressions."""
    lags, width, terms = method.lags, method.covariates + 1, method.terms
    spare = len(terms) + _SPARE
    match method.kind:
        case "level" | "difference" | "ar":
            return method.periods_lost + method.own_lags + method.shock_lags + 2 + spare
        case "separate":
            return periods_needed(method.generating)
        case "arma":
            return method.periods_lost + method.own_lags + method.ma_lags + 1 + spare
        case "projection":
            return _var_periods(width, lags, terms) + method.horizon + 1
        case _:
            return _var_periods(width, lags, terms)


def _var_periods(width: int, lags: int, terms: Deterministic) -> int:
    return lags + width * lags + 1 + len(terms) + max(width, _SPARE)


def verify_first_step(
    section: Estimators, identify: Floats, span: str, terms: Deterministic = CONSTANT
) -> None:
    """`identify` is series x time. `span` says in words which periods those are."""
    names, lags = list(section.identify), section.longest_lag
    needed, key = (
        _var_periods(len(names), lags, terms),
        "max_lags" if section.chooses_lags else "lags",
    )
    if identify.shape[1] < needed:
        raise InputError(
            f"the sample is too short: a VAR of {_quoted(names)} with {counted(lags, 'lag')} "
            f"needs {needed} periods, but there are {identify.shape[1]} ({span})",
            section.where(key),
            f"Lengthen the sample, or lower `{key}`.",
        )
    for name, series in zip(names, identify, strict=True):
        _verify_varies(section, name, series, span)
    terms.verify(identify.shape[1] - lags, "step one's VAR", f"lower `{key}`")
    if involved := _collinear(identify, _var_terms(len(names), lags), lags, terms):
        raise InputError(
            f"{_dependence([names[row] for row in involved], terms)}, so the VAR cannot be fitted",
            section.where("identify", names[involved[-1]]),
            "Drop or replace a series. Each needs a source of variation of its own.",
        )


def verify_stationary(section: Estimators, var: Var) -> None:
    if not (largest := var.largest_root[0]) < 1:
        suspect = most_persistent(section, var)
        raise InputError(
            f"the first step's VAR has a root of modulus {largest:.4f}, so it is not stationary "
            "and has no long-run matrix",
            section.where("identify", suspect),
            PERSISTENCE_REMEDY.format(suspect=suspect),
        )


def most_persistent(section: Estimators, var: Var) -> str:
    """The series of step one whose own autoregression has the largest root."""
    persistence = fit_var(var.series[0, :, None], var.lags, var.terms).largest_root
    return list(section.identify)[int(np.argmax(persistence))]


def verify_second_steps(
    section: Estimators,
    methods: Sequence[SvarMethod],
    identify: Floats,
    responses: Mapping[str, Floats],
    span: str,
) -> None:
    """Each responding series starts one period before `identify`."""
    for name, response in responses.items():
        _verify_varies(section, name, response[1:], span)
        for method in methods:
            system = method.inputs(identify[None], response[None])[1][0]
            needed = periods_needed(method)
            if method.kind not in ONE_STEP:
                needed = max(needed, _var_periods(len(identify), method.lags, method.terms))
            if system.shape[1] < needed:
                raise InputError(
                    f"the sample is too short: the method '{method.name}' needs "
                    f"{needed + identify.shape[1] - system.shape[1]} periods of '{name}', but "
                    f"there are {identify.shape[1]} ({span})",
                    section.where("responses", name),
                    "Lengthen the sample, or lower `lags`, `shock_lags` or `horizon`.",
                )
            _verify_terms(method, system.shape[1])
            _verify_system(section, method, name, system)


def _verify_terms(method: SvarMethod, periods: int) -> None:
    """In the method's shortest regression, and so in all of them."""
    lost, keys = method.periods_lost, "`lags`"
    if method.kind in ("separate", "projection"):
        lost, keys = lost + method.horizon, "`lags` or `horizon`"
    elif method.kind in DISTRIBUTED_LAG:
        keys = "`lags` or `shock_lags`"
    method.terms.verify(periods - lost, f"the method '{method.name}'", f"lower {keys}")


def _verify_system(section: Estimators, method: SvarMethod, name: str, system: Floats) -> None:
    names = [*list(section.identify)[: method.covariates], name]
    lags = method.lags if method.covariates else method.generating.own_lags
    where = section.where("responses", name)
    if _is_constant(system[-1, method.lags :]):
        what = "changes by a constant amount" if method.rho else "is constant after the presample"
        cause = f"'{name}' {what}, so the method '{method.name}' has nothing to explain"
        raise InputError(cause, where, "Check its expression.")
    if involved := _collinear(system, _var_terms(len(names), lags), lags, method.terms):
        dependence = _dependence([names[row] for row in involved], method.terms)
        cause = f"{dependence}, so the method '{method.name}' cannot be fitted"
        raise InputError(cause, where, _remedy(section, method, name, system, involved))


def _remedy(
    section: Estimators, method: SvarMethod, name: str, system: Floats, involved: Sequence[int]
) -> str:
    """For a responding series that is collinear with the `involved` rows of its method's VAR."""
    if len(involved) == 1:
        return "Check its expression."
    if isinstance(section, SvarSpec) and (repeated := _repeated(section, name, system)):
        return repeated
    no_var = "methods with no VAR of their own, such as level, difference and ar."
    if _collinear(system[[0, -1]], _var_terms(2, method.lags), method.lags):
        return f"Use {no_var}"
    return f"Give '{method.name}' `variables: two`, or use {no_var}"


def _repeated(section: SvarSpec, name: str, system: Floats) -> str | None:
    """What to do if the responding series, the last, is one of step one's or its level."""
    for row, own in enumerate(list(section.identify)[: len(system) - 1]):
        both = np.array([system[row, 1:], system[-1, 1:], np.diff(system[-1])])
        if any(_collinear(both, [(0, 0), (form, 0)], 0) == [0, form] for form in (1, 2)):
            return (
                f"'{name}' is {'the first series of' if row == 0 else 'the series in'} `identify`, "
                f"'{own}', or its level. Step one already gives that response (`structural` in the "
                f"JSON), so remove '{name}' from `responses`. It is the level's response for the "
                f"series under `cumulate`, here {_quoted(section.cumulated) or 'none'}."
            )
    return None


def _verify_varies(section: Estimators, name: str, series: Floats, span: str) -> None:
    expression = section.series[name]
    if _is_constant(series):
        cause = f"is constant at {series[0]:.6g} over the sample ({span})"
        raise expression.error(cause, None, "Check the expression, or drop the series.")
    if not 1 / _EXTREME < (size := np.abs(series).max()) < _EXTREME:
        cause = f"has values of size {size:.3g}, too extreme to compute with"
        raise expression.error(cause, None, "Rescale it.")


def _is_constant(series: Floats) -> bool:
    return bool(np.ptp(series) <= _CONSTANT * np.abs(series).max())


def _var_terms(width: int, lags: int) -> list[Term]:
    return [*((row, 0) for row in range(width)), *lags_of(range(width), lags)]


def _collinear(
    series: Floats, terms: Sequence[Term], start: int, deterministic: Deterministic = CONSTANT
) -> list[int]:
    """The rows in an exact linear relation among the terms, a constant and `deterministic`."""
    design = columns(series, np.array(terms), start, series.shape[1])
    if flat := [row for (row, _), x in zip(terms, design.T, strict=True) if _is_constant(x)]:
        return flat[:1]
    design = np.hstack([design, deterministic.columns(len(design)).T])
    design -= design.mean(axis=0)
    _, sizes, directions = np.linalg.svd(design / np.linalg.norm(design, axis=0), False)
    weights = np.linalg.norm(directions[sizes < _COLLINEAR, : len(terms)], axis=0)
    return sorted({row for (row, _), weight in zip(terms, weights, strict=True) if weight > 1e-3})


def _dependence(names: Sequence[str], terms: Deterministic) -> str:
    if len(names) == 1:
        others = "the deterministic terms" if terms else "a constant"
        return f"'{names[0]}' is collinear with its own lags and {others}"
    return f"the series {_quoted(names)} are collinear, at the same date or across lags"


def _quoted(names: Sequence[str]) -> str:
    return listing(f"'{name}'" for name in names)
