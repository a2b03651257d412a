"""From `--match`, and from names and units, to a model's expression for each series of an SVAR."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.counterparts.matches import (
    Agreement,
    Match,
    by_name,
    data_units,
    rescaled,
    written,
)
from hybridrbc_cli.analysis.counterparts.samples import periods_after
from hybridrbc_cli.analysis.counterparts.truth import TypicalResponses
from hybridrbc_cli.analysis.systems import observed_series, series_names
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.results.counterparts import MatchRemark
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.periods import FREQUENCY
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec

_CHANGE = re.compile(r"diff\s*\((.+)\)")
# Limits on the ratio of two series' sizes, either way, and on their correlation.
_SAME_SIZE, _LIKE_SIZE, _POSSIBLE_SIZE = 1.25, 2.0, 10.0
_SAME_SERIES, _LIKE_SERIES, _OPPOSITE_SERIES = 0.9, 0.5, -0.3


@dataclass(frozen=True)
class Matcher:
    """`svar_spec` and `sample` are those of the SVAR's run."""

    source: Source
    typical: TypicalResponses
    svar_spec: Spec
    sample: Sample

    def matches(self, flags: Sequence[str]) -> dict[str, tuple[Match, Agreement]]:
        """Those of the SVAR's series that have one. A match that the data contradict is refused."""
        self._check_frequency()
        given, found = self._given(flags), {}
        for name in self.sample.names:
            if match := given.get(name) or self._by_name(name) or self._from_experiment(name):
                found[name] = match, self._agreement(match)
                _check(*found[name])
        return found

    def how_to_match(self, name: str) -> str:
        assert self.svar_spec.svar
        return (
            f"Add --match '{name}=EXPRESSION', in the units of {self.svar_spec.svar.series[name]}. "
            f"It may use the model's series ({listing(series_names(self._spec))}) or its variables."
        )

    @property
    def _spec(self) -> Spec:
        return self.source.ensemble.model.spec

    def _check_frequency(self) -> None:
        own, theirs = self.source.ensemble.model.sample.first, self.sample.first
        if own.per_year != theirs.per_year and not (own.undated or theirs.undated):
            model, svar = FREQUENCY[own.per_year], FREQUENCY[theirs.per_year]
            cause = f"the model is {model} and the SVAR is {svar}, so their periods do not match"
            raise InputError(cause, None, f"Run `ivsvar` on {model} data.")

    def _given(self, flags: Sequence[str]) -> dict[str, Match]:
        given = dict[str, Match]()
        for flag in flags:
            where, (left, _, text) = Location(f"--match {flag}"), flag.partition("=")
            change = None if left.strip() in self.sample.names else _CHANGE.fullmatch(left.strip())
            name = (change[1] if change else left).strip()
            if not text.strip():
                remedy = "Write, for instance, --match 'productivity=100*diff(output - hours)'."
                raise InputError("this is not NAME=EXPRESSION", where, remedy)
            if name not in self.sample.names:
                cause = f"'{name}' is not in the SVAR's `identify` or `responses`"
                raise InputError(cause, where, suggest(name, self.sample.names))
            if name in given:
                raise InputError(f"'{name}' is matched twice", where, "Keep one.")
            given[name] = written(name, text, self._spec, is_change=bool(change))
        return given

    def _by_name(self, name: str) -> Match | None:
        """If the units cannot be read from the expressions, the data must show them to be equal."""
        if name not in series_names(self._spec):
            return None
        assert self.svar_spec.svar
        units = data_units(self.svar_spec.svar.series[name], self.svar_spec)
        if match := by_name(name, units, self._spec):
            return match
        found = self._agreement(match := rescaled(name, self._spec))
        is_same = _within(found.size, _SAME_SIZE) and found.correlation > _SAME_SERIES
        return match if is_same else None

    def _from_experiment(self, name: str) -> Match | None:
        """A spec's `montecarlo` section already writes an SVAR's series in the model."""
        series = self._spec.montecarlo.series if self._spec.montecarlo else {}
        try:
            return written(name, str(series[name]), self._spec) if name in series else None
        except InputError:  # it may use parameters, which a match cannot
            return None

    def _agreement(self, match: Match) -> Agreement:
        theirs = np.diff(self.sample.column(match.name), prepend=np.nan)
        found = Agreement.on_data(match.changes(self._observed(), np.nan), theirs)
        return found or Agreement(self.typical.sd_of_changes(match) / np.nanstd(theirs))

    def _observed(self) -> Floats:
        """Quantity x the SVAR's periods: the model's data. Its variables are not observed."""
        ensemble, quantities = self.source.ensemble, self.typical.paths.shape[1]
        own, values = ensemble.model.sample, np.full((quantities, self.sample.periods), np.nan)
        if self.source.has_data and own.first.undated == self.sample.first.undated:
            series = Sample(own.first, tuple(series_names(self._spec)), observed_series(ensemble))
            first = own.first + periods_after(own, self.sample)
            values[: len(series.names)] = series.between(first, first + (values.shape[1] - 1)).T
        return values


def _within(size: float, limit: float) -> bool:
    return 1 / limit < size < limit


def _check(match: Match, found: Agreement) -> None:
    if np.isnan(found.correlation):  # a model's own size proves nothing
        return
    if found.differences > 0:
        fault = "the SVAR's series moves as the change in the model's"
        remedy = "Put diff() around the right side, or take it off the left."
    elif found.differences < 0:
        fault = "the model's series moves as the change in the SVAR's"
        remedy = f"Write 'diff({match.name})=...', or take diff() off the right side."
    elif found.correlation < _OPPOSITE_SERIES:
        fault = f"the two sides move against each other (correlation {found.correlation:.2f})"
        remedy = "Check the signs."
    elif not _within(found.size, _POSSIBLE_SIZE):
        fault = f"the model's side is {found.size:.2g} times as large as the SVAR's"
        remedy = "Scale the right side: 100 times a log is in percent."
    else:
        return
    raise InputError(f"{match} does not fit the data: {fault}", None, f"Use --match. {remedy}")


def match_warnings(matches: Mapping[str, tuple[Match, Agreement]]) -> Iterator[Remark]:
    for match, found in matches.values():
        on_data = not np.isnan(found.correlation)
        if not _within(found.size, _LIKE_SIZE if on_data else _POSSIBLE_SIZE):
            whose = "'s data" * on_data
            yield MatchRemark.OTHER_SIZE(match=f"`{match}`", size=found.size, whose=whose)
        if found.correlation < _LIKE_SERIES:
            yield MatchRemark.OTHER_SERIES(match=f"`{match}`", correlation=found.correlation)
