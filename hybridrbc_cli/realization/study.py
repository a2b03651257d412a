"""The whole exercise: measure the shocks, estimate each model's rules, and compare the paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.realization.calibration import calibrate, check_measurement, given_start
from hybridrbc_cli.realization.comparison import Comparison, Path, compare
from hybridrbc_cli.realization.economy import Economy
from hybridrbc_cli.realization.euler import orthogonality
from hybridrbc_cli.realization.gmm import Fit, estimate_rules
from hybridrbc_cli.realization.history import VARIABLES, History
from hybridrbc_cli.realization.paths import Inadmissible, generate, on_actual_capital
from hybridrbc_cli.realization.precision import WEAK_STRENGTH, Precision, precision
from hybridrbc_cli.realization.shocks import Measurement, measure

_SAME_RULES = 0.01


@dataclass(frozen=True, eq=False)
class Realization:
    """One model's rules, and its paths beside history's."""

    economy: Economy
    fit: Fit
    precision: Precision
    comparisons: Mapping[str, Comparison]

    @property
    def weaknesses(self) -> list[str]:
        """Each sign that the instruments do not pin down the rules."""
        found, size = self.precision, self.fit.rules.size
        signs = {
            f"the moments' Jacobian has rank {found.rank} of {size}": found.rank < size,
            "the instruments made from one of the errors all but vanish": found.vanishing,
            f"the instruments' strength is {found.strength:.1f}, under {WEAK_STRENGTH:g}": (
                found.strength < WEAK_STRENGTH
            ),
            f"other starts give coefficients up to {self.fit.disagreement:.2f} away": (
                self.fit.disagreement > _SAME_RULES
            ),
        }
        return [sign for sign, seen in signs.items() if seen]


@dataclass(frozen=True, eq=False)
class Study:
    history: History
    measured: Measurement
    actual: Mapping[str, Path]
    models: Mapping[str, Realization]
    warnings: list[str]

    @property
    def window(self) -> int:
        assert self.history.settings.window is not None
        return self.history.settings.window


def run_study(history: History) -> Study:
    """Raises `ModelError` if any model has no steady state, no rules or no admissible path."""
    settings = history.settings
    measured = measure(history.sample, settings.alpha)
    check_measurement(measured, settings)
    warnings = [*history.warnings]
    economies = {name: calibrate(name, history, measured) for name in settings.models}
    actual = {name: Path(measured.deviations[name]) for name in VARIABLES}
    models: dict[str, Realization] = {}
    for name, economy in economies.items():
        models[name] = model = _realize(name, economy, history, measured, actual)
        if refused := model.fit.refused_start:
            warnings.append(
                f"{name}: from `start`, {_dated(refused, history)}. "
                "The rules shown are from the default starts."
            )
        if model.weaknesses:
            warnings.append(f"{name}: weak identification: {'; '.join(model.weaknesses)}.")
    return Study(history, measured, actual, models, warnings)


def _realize(
    name: str, economy: Economy, history: History, measured: Measurement, actual: Mapping[str, Path]
) -> Realization:
    settings, shocks = history.settings, measured.shocks
    try:
        fit = estimate_rules(economy, shocks, settings.instruments, given_start(economy, settings))
    except Inadmissible as failure:
        cause = f"{name}: no decision rules were found: {_dated(failure, history)}"
        raise ModelError(cause, None, _remedy(history, measured)) from None
    paths = generate(economy, fit.rules, shocks)
    if settings.actual_capital:
        try:
            paths = on_actual_capital(economy, fit.rules, shocks, actual["capital"].deviation)
        except Inadmissible as failure:
            cause = f"{name}: with the rules applied to actual capital, {_dated(failure, history)}"
            remedy = "Check the capital series around that date, or leave out `actual_capital`."
            raise ModelError(cause, settings.where("actual_capital"), remedy) from None
    assert settings.window is not None
    return Realization(
        economy,
        fit,
        precision(orthogonality(economy, fit.rules, shocks, settings.instruments)),
        {key: compare(Path(getattr(paths, key)), actual[key], settings.window) for key in actual},
    )


def _dated(failure: Inadmissible, history: History) -> str:
    when = "" if failure.period is None else f" in {history.sample.first + failure.period}"
    return failure.cause + when


def _remedy(history: History, measured: Measurement) -> str:
    if history.settings.instruments == "errors":
        return "The lagged errors give only weak identification. Use `instruments: states`."
    first, shocks = history.sample.first, measured.shocks
    extremes = []
    for name, shock in (("z", shocks.technology), ("g", shocks.government)):
        period = int(abs(shock).argmax())
        extremes.append(f"{shock[period]:+.2f} for {name} in {first + period}")
    return (
        f"The largest shocks, in logs, are {' and '.join(extremes)}.\n"
        "Check the data and the calibration (a higher `theta` lowers hours), or try another "
        "`sample`,\n`start` or list of `models`."
    )
