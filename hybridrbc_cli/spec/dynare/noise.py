"""Shock sizes, correlations and measurement errors, from `shocks` and `estimated_params`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping
from typing import Any

from hybridrbc_cli.problems import InputError, Location, listing
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.estimated import Key
from hybridrbc_cli.spec.dynare.formulas import enclosed, literal, renamed
from hybridrbc_cli.spec.dynare.heteroskedastic import least_sd
from hybridrbc_cli.spec.dynare.shocks import Moment


class ShockSizes:
    """A size or correlation that is a plain number, or is estimated, becomes a parameter.

    One written in parameters follows them, except where Dynare's would not.
    """

    def __init__(self, contents: ModFile, parameters: Mapping[str, float]) -> None:
        self.contents, self.moments, self._values = contents, contents.moments, parameters
        self.parameters: dict[Text, float] = {}
        self.names: dict[Key, Text] = {}
        self.sizes = {
            located(name, contents.declared_at[name]): self._size(name)
            for name in contents.names("shock")
        }
        idle = [name for name in contents.names("shock") if name not in self.moments.sizes]
        if idle := [name for name in idle if not _sd(contents, name)]:
            sentence = f"`shocks` gives no size to {listing(idle)}, so as in Dynare it is 0."
            contents.note(contents.declared_at[idle[0]], sentence)
        self.correlations = [
            [*(located(name, text.where) for name in pair), text]
            for pair in _pairs(contents, "shock")
            if (text := self._correlation(pair))
        ]

    def _parameter(self, key: Key, value: float, where: Location) -> Text:
        self.names[key] = located(self.contents.new_name("_".join(key)), where)
        self.parameters[self.names[key]] = value
        return self.names[key]

    def _following(self, moment: Moment) -> str | None:
        """The formula in the parameters that it still follows, if there are any."""
        estimated = [
            name for name in moment.inputs if ("parameter", name) in self.contents.estimated
        ]
        if estimated:
            self.contents.note(
                moment.formula.where,
                f"as in Dynare, this {moment.form} is computed once, and does not follow the "
                f"estimate of {listing(estimated)}.",
            )
        frozen = {
            name: literal(value)
            for name, value in moment.inputs.items()
            if name in estimated or self._values.get(name) != value
        }
        return renamed(moment.formula.text, frozen) if len(frozen) < len(moment.inputs) else None

    def _size(self, name: str) -> Text:
        key, moment = ("stderr", name), self.moments.sizes.get(name)
        if moment and key not in self.contents.estimated and (text := self._following(moment)):
            if moment.form == "variance" or moment.value < 0:
                text = f"{'sqrt' if moment.form == 'variance' else 'abs'}({text})"
            return located(text, moment.formula.where)
        where = moment.formula.where if moment else self.contents.declared_at[name]
        sd = _sd(self.contents, name) or least_sd(self.contents, name)
        return self._parameter(key, sd, where)

    def _correlation(self, pair: Key) -> Text | None:
        contents, key = self.contents, ("corr", *pair)
        value, covariance_is_fixed = _correlation(contents, pair)
        if key in contents.estimated:
            return self._parameter(key, value, contents.estimated[key].where)
        moment = self.moments.pairs[pair]
        text, where = self._following(moment), moment.formula.where
        if covariance_is_fixed:
            if not value:
                return None
            first, second = (enclosed(self.sizes[Text(name)]) for name in pair)
            covariance = enclosed(text) if text else literal(moment.value)
            return located(f"{covariance} / ({first} * {second})", where)
        if text and value == moment.value:
            return located(text, where)
        return self._parameter(key, value, where)


def _pairs(contents: ModFile, kind: str) -> list[Key]:
    """The correlated pairs of shocks, or of variables."""
    places = {pair: moment.formula.where for pair, moment in contents.moments.pairs.items()}
    places |= {key[1:]: line.where for key, line in contents.estimated.items() if key[0] == "corr"}
    for (first, second), where in places.items():
        if contents.kinds[first] != contents.kinds[second]:
            raise InputError("a shock cannot be correlated with a measurement error", where)
    return [pair for pair in places if contents.kinds[pair[0]] == kind]


def starting_value(contents: ModFile, key: Key) -> float:
    """The value of something that is estimated and was never calibrated."""
    line = contents.estimated[key]
    if not math.isfinite(line.start):
        raise InputError(f"'{' '.join(key[1:])}' needs an initial value here", line.where)
    return line.start


def calibration(contents: ModFile, key: Key) -> float:
    """What Dynare holds before it estimates: 0 for a size or correlation not given as such."""
    if key[0] == "parameter":
        return contents.workspace.numbers.get(key[1], math.nan)
    if key[0] == "stderr":
        return contents.moments.sd(key[1])
    moment = contents.moments.pairs.get(key[1:])
    return moment.value if moment and moment.form == "correlation" else 0.0


def only_simulates(contents: ModFile) -> bool:
    """Then Dynare never reaches the initial values, and what `shocks` leaves out stays 0."""
    return "stoch_simul" in contents.kept and "estimation" not in contents.kept


def _sd(contents: ModFile, name: str) -> float:
    key, calibrated = ("stderr", name), contents.moments.sd(name)
    may_be_zero = contents.kinds[name] == "shock" and (
        name in contents.moments.sizes or only_simulates(contents)
    )
    if calibrated or may_be_zero or key not in contents.estimated:
        return calibrated
    return abs(starting_value(contents, key))


def _correlation(contents: ModFile, pair: Key) -> tuple[float, bool]:
    """A pair's correlation, and whether it is their covariance that stays fixed."""
    moments, key = contents.moments, ("corr", *pair)
    if pair not in moments.pairs:
        is_zero = only_simulates(contents) and contents.kinds[pair[0]] == "shock"
        return 0.0 if is_zero else starting_value(contents, key), False
    moment, scale = moments.pairs[pair], _sd(contents, pair[0]) * _sd(contents, pair[1])
    if moment.form == "covariance":
        if moment.value and not scale:
            raise InputError("this covariance must be 0, as a variance is", moment.formula.where)
        return moment.value / scale if scale else 0.0, key not in contents.estimated
    # When a later block changes a variance, Dynare keeps the covariance, unless it then estimates.
    rebuilt = any(other[0] != "parameter" for other in contents.estimated)
    if (rebuilt and "estimation" in contents.kept) or not scale or scale == moments.scales[pair]:
        return moment.value, False
    return moment.value * moments.scales[pair] / scale, False


def error_entry(contents: ModFile, key: Key) -> str:
    """Our name for the size of a measurement error, or for the correlation of two."""
    series = ",".join(name for name in contents.observed if name in key[1:])
    return f"{'sd' if key[0] == 'stderr' else 'correlation'}[{series}]"


def measurement_errors(contents: ModFile, priors: Mapping[Key, Text]) -> dict[str, Any] | None:
    """The `errors` section for the variances that the file gives to observed variables."""
    places = {name: moment.formula.where for name, moment in contents.moments.sizes.items()}
    places |= {key[1]: line.where for key, line in contents.estimated.items() if key[0] == "stderr"}
    places = {name: where for name, where in places.items() if contents.kinds[name] == "variable"}
    pairs, series = _pairs(contents, "variable"), list(contents.observed)
    _check_observed(contents, places, pairs)
    if not places:
        return None
    sds = [_sd(contents, name) for name in series]
    covariance = [[sd * sd * (i == j) for j in range(len(sds))] for i, sd in enumerate(sds)]
    entries: dict[Key, str] = {("stderr", x): error_entry(contents, ("stderr", x)) for x in series}
    for j, i in itertools.combinations(range(len(series)), 2) if pairs else ():
        pair = tuple(sorted((series[i], series[j])))
        value, held = _correlation(contents, pair) if pair in pairs else (0.0, False)
        covariance[i][j] = covariance[j][i] = value * sds[i] * sds[j]
        name = error_entry(contents, ("corr", *pair))
        entries["corr", *pair] = name.replace("correlation", "covariance", 1) if held else name
    where = next(iter(places.values()))
    covariance = [[float(f"{entry:.15g}") for entry in row] for row in covariance]  # 0.4^2 is 0.16
    section = {
        **({"kind": "var", "p": 0} if pairs else {"kind": "white"}),
        "values": {"covariance": covariance},
        "priors": {name: priors[key] for key, name in entries.items() if key in priors},
        "fixed": [name for key, name in entries.items() if key not in priors],
    }
    return {located(key, where): value for key, value in section.items() if value or key == "p"}


def _check_observed(contents: ModFile, places: dict[str, Location], pairs: Collection[Key]) -> None:
    for name, where in places.items():
        if name not in contents.observed:
            cause = f"'{name}' has a measurement error, but is not in `varobs`"
            raise InputError(cause, where, "Only what `varexo` declares is a shock.")
    for pair in pairs:
        if not set(pair) <= places.keys():
            moment = contents.moments.pairs.get(pair)
            where = moment.formula.where if moment else contents.estimated["corr", *pair].where
            raise InputError("correlated measurement errors each need a variance", where)
