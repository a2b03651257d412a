"""A run of `ivsvar`, and a model's counterpart of it: the same series, shock, sign and units."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hybridrbc_cli.analysis.counterparts.matches import Agreement, Match, data_units
from hybridrbc_cli.analysis.counterparts.samples import periods_after
from hybridrbc_cli.analysis.counterparts.truth import Subject, TypicalResponses, true_responses
from hybridrbc_cli.analysis.counterparts.units import LOG
from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.systems import innovation_names
from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.results.counterparts import CheckedMatch, Dates, MatchRemark, ModelSide, SvarSide
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.montecarlo import ExperimentRemark
from hybridrbc_cli.results.remarks import Relayed, Remark
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.store.studies import load_study
from hybridrbc_cli.svar.study import SvarStudy
from hybridrbc_cli.workflows.matching import Matcher, match_warnings

_SIGNING_PERIOD = 40  # stands in for the long run, if the shock has no lasting effect


@dataclass(frozen=True)
class SvarRun:
    spec: Spec
    study: SvarStudy
    warnings: Sequence[Remark]

    @classmethod
    def open(cls, path: Path) -> SvarRun:
        """The file is left untouched."""
        run = load_run(path, untouched=True) if is_hdf5(path) else None
        if run is None or run.kind != "ivsvar":
            remedy = "Make one with `hybridrbc ivsvar SPEC -o svar.h5`."
            cause = "this is not a run of `ivsvar`" if path.exists() else "there is no such file"
            raise InputError(cause, Location(str(path)), remedy)
        result = load_study(run)
        assert isinstance(result, SvarResult)
        warnings = [Relayed.LABELLED(label=path.name, remark=x) for x in result.warnings]
        return cls(run.spec, result.study, warnings)

    @property
    def section(self) -> SvarSpec:
        return self.study.data.section

    def subjects(self, matched: Collection[str]) -> dict[tuple[str, str], Subject]:
        """By series and method: what it reports that these series are enough for."""
        found = {key: Subject.of(self.section, *key) for key in self.study.permanent}
        return {key: own for key, own in found.items() if set(own.weights) <= set(matched)}

    def side(self, matched: Collection[str], horizon: int) -> SvarSide:
        section, sample, subjects = self.section, self.study.data.sample, self.subjects(matched)
        responses: dict[str, dict[str, Floats]] = {}
        for (name, method), subject in subjects.items():
            paths = np.array(list(self.study.permanent[name, method].paths.values()))
            responses.setdefault(subject.name, {})[method] = paths[:, : horizon + 1]
        shown = {subject.name: subject for subject in subjects.values()}
        return SvarSide(
            section.shock_names[0],
            str(sample.first),
            str(sample.last),
            section.confidence,
            [name for name, own in shown.items() if name in own.cumulated],
            [name for name, own in shown.items() if all(map(self._in_percent, own.weights))],
            responses,
        )

    def _in_percent(self, name: str) -> bool:
        units = data_units(self.section.series[name], self.spec)
        return units is not None and (units.base, units.scale) == (LOG, 100)


@dataclass(frozen=True)
class Counterpart:
    """`sign` is -1 if the model's shock must fall to move as the SVAR's does."""

    svar: SvarRun
    checked: Mapping[str, tuple[Match, Agreement]]
    shock: str
    sign: float
    warnings: Sequence[Remark]

    @classmethod
    def of(
        cls,
        source: Source,
        svar: SvarRun,
        flags: Sequence[str],
        shock: str | None,
        needed: Collection[str] = (),
    ) -> Counterpart:
        """The series that are `needed` must have a match, and so must at least one."""
        ensemble, section = source.ensemble, svar.section
        typical = TypicalResponses.of(ensemble, next(iter(_regimes(ensemble, svar))))
        matcher = Matcher(source, typical, svar.spec, svar.study.data.sample)
        checked = matcher.matches(flags)
        unmatched = [name for name in section.series if name not in checked]
        if lacking := [name for name in unmatched if name in needed or not checked]:
            names = listing(f"'{name}'" for name in lacking)
            cause = f"nothing in the model is known to match the SVAR's {names}"
            raise InputError(cause, None, matcher.how_to_match(lacking[0]))
        matches = {name: match for name, (match, _) in checked.items()}
        shocks = _Shocks(ensemble.model.spec, section, matches, typical)
        shock = shocks.chosen(shock)
        sign, unsigned = shocks.sign(shock)
        warnings = [*match_warnings(checked), *unsigned, *shocks.doubts(shock)]
        if windows := _scaling_windows(ensemble, svar, shock):
            warnings.append(MatchRemark.SCALED(shock=shock, windows=windows))
        warnings += [MatchRemark.LEFT_OUT(names=unmatched)] if unmatched else []
        return cls(svar, checked, shock, sign, warnings)

    @property
    def matches(self) -> dict[str, Match]:
        return {name: match for name, (match, _) in self.checked.items()}

    def side(self, ensemble: Ensemble, label: str, horizon: int) -> ModelSide:
        subjects = {own.name: own for own in self.svar.subjects(self.checked).values()}
        shock, regimes = list(ensemble.model.spec.theory.shocks).index(self.shock), {}
        for regime, dates in _regimes(ensemble, self.svar).items():
            found = true_responses(
                ensemble, regime, self.matches, [*subjects.values()], shock, self.sign, horizon
            )
            banded = np.stack([found.value, found.lower, found.upper], axis=1)
            regimes[dates] = dict(zip(subjects, banded, strict=True))
        matches = {
            name: CheckedMatch(str(match), found.size, found.correlation)
            for name, (match, found) in self.checked.items()
        }
        uncertainty = "prior" if ensemble.is_prior else ensemble.method
        return ModelSide(
            label, self.shock, self.sign, uncertainty, ensemble.level, matches, regimes
        )


def _regimes(ensemble: Ensemble, svar: SvarRun) -> dict[int, Dates]:
    """The model's regimes within the SVAR's sample, with their dates there if it has breaks."""
    model, sample = ensemble.model, svar.study.data.sample
    offset, origin = periods_after(model.sample, sample), model.sample.first
    return {
        regime: (str(origin + span.start), str(origin + (span.stop - 1)))
        if model.spec.breaks
        else ()
        for span, regime in model.regime_schedule.spans(offset, offset + sample.periods)
    }


def _scaling_windows(ensemble: Ensemble, svar: SvarRun, shock: str) -> list[str]:
    """Those of `volatility` that change the shock's size within the SVAR's sample."""
    model, sample = ensemble.model, svar.study.data.sample
    first = model.sample.first + periods_after(model.sample, sample)
    number, last = list(model.spec.theory.shocks).index(shock), first + (sample.periods - 1)
    return [str(x) for x in model.windows if number in x.innovations and x.meets(first, last)]


class _Shocks:
    """The model's shocks, judged by what identifies and signs the SVAR's."""

    def __init__(
        self, spec: Spec, section: SvarSpec, matches: Mapping[str, Match], typical: TypicalResponses
    ) -> None:
        self.section, self.matches, self.typical = section, matches, typical
        self.shocks, self.innovations = list(spec.theory.shocks), innovation_names(spec)
        self.first = next(iter(section.identify))

    def permanent(self, series: str) -> dict[str, float]:
        """The innovations that move the level of a growth rate for good, with their effects."""
        sums = self.typical.long_run(self.matches[series])[1]
        return {name: x for name, x in zip(self.innovations, sums, strict=True) if x}

    def chosen(self, asked: str | None) -> str:
        """By default the SVAR's namesake, or else the shock that its restriction would find."""
        if asked is not None and asked not in self.shocks:
            cause = f"--shock '{asked}' is not a shock of the model"
            raise InputError(cause, None, suggest(asked, self.shocks))
        if (name := asked or self.section.shock_names[0]) in self.shocks:
            return name
        lasting = self.permanent(self.first) if self.first in self.matches else {}
        candidates = [shock for shock in self.shocks if shock in lasting] or self.shocks
        if len(candidates) != 1:
            cause = f"it is not clear which shock of the model is the SVAR's '{name}' shock"
            raise InputError(cause, None, f"Give --shock, with one of: {listing(candidates)}.")
        return candidates[0]

    def sign(self, shock: str) -> tuple[float, list[Remark]]:
        """As `svar.signs` has it: a series is raised for good if it is the first or is cumulated,
        and otherwise on impact."""
        raised = self.section.signs.get(self.section.shock_names[0], self.first)
        if raised not in self.matches:
            return 1.0, [MatchRemark.UNSIGNED(series=raised, reason="has no match")]
        paths = self.matches[raised](self.typical.paths)
        own = paths[self.innovations.index(shock)]
        effect = own[0]
        if raised == self.first or raised in self.section.cumulated:
            effect = self.permanent(raised).get(shock, own[: _SIGNING_PERIOD + 1].sum())
        if abs(effect) <= 1e-8 * np.abs(paths).max():
            return 1.0, [MatchRemark.UNSIGNED(series=raised, reason=f"'{shock}' does not move")]
        return float(np.sign(effect)), []

    def doubts(self, shock: str) -> Iterator[Remark]:
        """The SVAR's assumptions that fail in the model."""
        known = [name for name in self.section.identify if name in self.matches]
        trending = [name for name in known if self.typical.long_run(self.matches[name])[0].any()]
        doubts = [ExperimentRemark.TREND(series=name) for name in trending]
        if self.first in known and self.first not in trending:
            if shock not in (lasting := self.permanent(self.first)):
                doubts.append(ExperimentRemark.TRANSITORY(shock=shock, series=self.first))
            if others := [name for name in lasting if name != shock]:
                facts = {"shock": shock, "series": self.first, "others": others}
                doubts.append(ExperimentRemark.CONFOUNDED(**facts))
        return (ExperimentRemark.EVERYWHERE(doubt=doubt) for doubt in doubts)
