"""What is doubtful about an SVAR's data, settings and estimates."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence

from hybridrbc_cli.results.remarks import Remark, RemarkKind, about_data
from hybridrbc_cli.spec.svar import Estimators, SvarSpec
from hybridrbc_cli.spec.syntax import Call, Chain, Name, Negation, Number, Tree
from hybridrbc_cli.svar.armax import MA_EDGE
from hybridrbc_cli.svar.data import SvarData
from hybridrbc_cli.svar.diagnostics import root_near_one
from hybridrbc_cli.svar.estimators import DISTRIBUTED_LAG, ONE_STEP, SvarMethod
from hybridrbc_cli.svar.requirements import PERSISTENCE_REMEDY, most_persistent
from hybridrbc_cli.svar.second_step import Response
from hybridrbc_cli.svar.signs import SignCheck
from hybridrbc_cli.svar.study import SvarStudy

_DRAWS_IN_EACH_TAIL = 5
_PERIODS_A_COEFFICIENT = 3  # in step two, below which its estimates are mostly noise
_MAY_TREND = 0.1  # an ADF p-value
_OFTEN = 0.05  # a share of draws in which an effect has the other sign


class SvarRemark(RemarkKind):
    CUT = "{cut}"

    # Step one
    NEAR_UNIT_ROOT = (
        "The first step's VAR has a root of {root:.4f}, which this sample cannot tell from 1. At 1 "
        "the long-run matrix is meaningless, so the shock and all bands are in doubt. "
        + PERSISTENCE_REMEDY
    )
    LOOSE_SIGNS = "{signs:/ } Name the series that a shock raises under `svar.signs`{example}."
    SIGN = (
        "The sign of the shock '{shock}' is not pinned down: it is turned to raise '{series}' "
        "{when}, and that effect has the other sign in {share:.0%} of bootstrap draws."
    )

    # One method's response
    NO_LONG_RUN = (
        "For '{series}', the method '{method}' has a VAR with a root of modulus {root:.4f}. That "
        "has no long-run matrix, so no response is given. The two-step methods do not need this "
        "series stationary."
    )
    POOR_LONG_RUN = (
        "For '{series}', the method '{method}' has a VAR with a root of {root:.4f}, which this "
        "sample cannot tell from 1. Its long-run matrix, and so its response and band, are "
        "unreliable."
    )
    EXPLOSIVE = (
        "For '{series}', the method '{method}' has a root of modulus {root:.4f}, so its response "
        "explodes, and its band is unreliable. If the series trends, add `differenced: true` to "
        "the method."
    )
    NONINVERTIBLE = (
        "For '{series}', the method '{method}' has a moving-average root of modulus 1, so its "
        "response and band are unreliable. The series may be differenced once too often, or have "
        "too many lags."
    )
    FAILED_DRAWS = (
        "For '{series}', the method '{method}' could not be fitted in {draws:#bootstrap draw}, "
        "which its band leaves out."
    )

    # Step two
    FEW_PERIODS = (
        "Step two has few periods for its coefficients: {fits}. Its responses are imprecise, and "
        "change with `shock_lags`, which follows `horizon` unless it is set. {remedy}."
    )
    REGRESSION = "'{method}' fits {size} coefficients to {periods} periods"
    SPURIOUS = (
        "'{series}' may have a trend or a unit root (ADF p-value {p_value:.2f}). If so, its "
        "responses by {methods:'} are spurious: prefer difference or ar."
    )

    # Sums
    MIXED_SUM = "The sum '{name}' adds the level of '{level}' to '{series}', a difference. {remedy}"
    CUMULATE = "For a sum of levels, list '{series}' under `cumulate` too."
    WRITE_LEVEL = (
        "For a sum of levels, write '{series}' as a level: the methods difference and dsvar take "
        "its differences themselves."
    )

    # Settings
    TRUNCATED = (
        "'{method}' has {lags:#lag} of the shock, so after period {lags} its response is {shape} "
        "by construction, not by estimate. Raise `shock_lags` to {horizon}."
    )
    FEW_DRAWS = (
        "With {draws:#bootstrap draw} the ends of a {percent:g}% band are very uncertain. Raise "
        "`bootstrap`."
    )


def data_notes(data: SvarData) -> list[Remark]:
    cuts = [SvarRemark.CUT(cut=cut) for cut in data.cuts if not cut.overrules_spec]
    return [*about_data(data.notes), *cuts]


def series_warnings(data: SvarData) -> list[Remark]:
    cuts = [SvarRemark.CUT(cut=cut) for cut in data.cuts if cut.overrules_spec]
    return [*about_data(data.level_warnings), *cuts, *_mixed_sums(data.section)]


def _mixed_sums(section: SvarSpec) -> Iterator[Remark]:
    """A sum of a level and of a difference that is not cumulated."""
    for name, weights in section.weights.items():
        levels = [series for series in weights if series in section.cumulated]
        changes = [x for x in weights if x not in levels and _is_difference(section.series[x].tree)]
        for series in changes if levels else ():
            own = series in section.identify
            remedy = (SvarRemark.CUMULATE if own else SvarRemark.WRITE_LEVEL)(series=series)
            yield SvarRemark.MIXED_SUM(name=name, level=levels[0], series=series, remedy=remedy)


def _is_difference(tree: Tree) -> bool:
    match tree:
        case Call(callee=Name(name="diff")):
            return True
        case Negation(operand=operand):
            return _is_difference(operand)
        case Chain(first=first, rest=rest):
            parts = [
                part for part in (first, *(x for _, x in rest)) if not isinstance(part, Number)
            ]
            return bool(parts) and all(map(_is_difference, parts))
    return False


def study_warnings(study: SvarStudy) -> Iterator[Remark]:
    data, step = study.data, study.first_step
    if (root := root_near_one(step.var)) is not None:
        yield SvarRemark.NEAR_UNIT_ROOT(root=root, suspect=most_persistent(data.section, step.var))
    yield from _loose_signs(step.signs)
    for name in data.responses:
        for method in data.methods:
            yield from _response_warnings(name, method, study.responses[name][method.name])
    methods = data.methods if study.responses else []
    yield from _few_periods(study, methods)
    yield from _spurious(study)
    yield from settings_warnings(data.section, methods)


def settings_warnings(section: Estimators, methods: Sequence[SvarMethod]) -> Iterator[Remark]:
    for method in methods:
        if method.kind in ("level", "difference") and method.shock_lags < method.horizon:
            shape = "flat" if method.rho else "zero"
            yield SvarRemark.TRUNCATED(
                method=method.name, lags=method.shock_lags, shape=shape, horizon=method.horizon
            )
    if 0 < section.bootstrap * (1 - section.confidence) / 2 < _DRAWS_IN_EACH_TAIL - 1e-9:
        yield SvarRemark.FEW_DRAWS(draws=section.bootstrap, percent=100 * section.confidence)


def _loose_signs(checks: Sequence[SignCheck]) -> Iterator[Remark]:
    """One warning, of the shocks whose signs rest on an effect that may be noise."""
    loose, firmer = [], []
    for position, check in enumerate(checks):
        shock, series, shares = check.shock, check.raises, check.reversals
        if (share := shares[series]) > _OFTEN:
            when = "for good" if check.for_good else "on impact"
            loose.append(SvarRemark.SIGN(shock=shock, series=series, when=when, share=share))
            own = list(shares)[position]
            best = own if shares[own] <= _OFTEN else min(shares, key=shares.__getitem__)
            if shares[best] <= _OFTEN:
                firmer.append(f"{_yaml_key(shock)}: {_yaml_key(best)}")
    if loose:
        example = f", as in `signs: {{{', '.join(firmer)}}}`" if firmer else ""
        yield SvarRemark.LOOSE_SIGNS(signs=loose, example=example)


def _yaml_key(label: str) -> str:
    return label if label.isidentifier() else json.dumps(label, ensure_ascii=False)


def _response_warnings(series: str, method: SvarMethod, response: Response) -> Iterator[Remark]:
    subject, root = {"series": series, "method": method.name}, response.largest_root
    if method.kind in ONE_STEP and not root < 1:
        yield SvarRemark.NO_LONG_RUN(**subject, root=root)
    elif response.near_unit_root:
        yield SvarRemark.POOR_LONG_RUN(**subject, root=response.near_unit_root)
    elif root >= 1:
        yield SvarRemark.EXPLOSIVE(**subject, root=root)
    if response.largest_ma_root > MA_EDGE:
        yield SvarRemark.NONINVERTIBLE(**subject)
    if response.band.failed:
        yield SvarRemark.FAILED_DRAWS(**subject, draws=response.band.failed)


def _few_periods(study: SvarStudy, methods: Sequence[SvarMethod]) -> Iterator[Remark]:
    """Each lag of the shock adds a coefficient to step two, and takes a period from it."""
    fits, most, truncated = [], study.data.sample.periods, False
    for method in (x for x in methods if x.kind in DISTRIBUTED_LAG):
        periods = min(own[method.name].periods or 0 for own in study.responses.values())
        size = method.own_lags + method.shock_lags + 2 + len(method.terms)
        if (lacking := _PERIODS_A_COEFFICIENT * size - periods) > 0:
            fits.append(SvarRemark.REGRESSION(method=method.name, size=size, periods=periods))
            most = min(most, method.shock_lags - math.ceil(lacking / (_PERIODS_A_COEFFICIENT + 1)))
            truncated |= not method.own_lags
    if fits:
        keys = "`shock_lags` and `horizon`" if truncated else "`shock_lags`"
        remedy = f"Set {keys} to {most} or less" if most >= 0 else "Lengthen the sample"
        yield SvarRemark.FEW_PERIODS(fits=fits, remedy=remedy)


def _spurious(study: SvarStudy) -> Iterator[Remark]:
    """A regression in levels with no own lag is spurious if the series trends."""
    exposed = [x.name for x in study.data.methods if x.kind in ("level", "separate") and not x.rho]
    for name in study.data.responses:
        if exposed and (p_value := study.unit_root[name].p_value) > _MAY_TREND:
            yield SvarRemark.SPURIOUS(series=name, p_value=p_value, methods=exposed)
