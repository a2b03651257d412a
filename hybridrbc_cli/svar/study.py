"""What `ivsvar` computes: step one with its diagnostics, and every method's responses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.svar import diagnostics, long_run
from hybridrbc_cli.svar.autoregression import Var, choose_lags, fit_var, information_criteria, roots
from hybridrbc_cli.svar.bootstrap import Band, Resampling
from hybridrbc_cli.svar.data import SvarData
from hybridrbc_cli.svar.decomposition import decompose_first_step
from hybridrbc_cli.svar.estimators import estimate
from hybridrbc_cli.svar.readout import SvarReadout
from hybridrbc_cli.svar.requirements import verify_stationary
from hybridrbc_cli.svar.second_step import Response, method_responses, with_sums
from hybridrbc_cli.svar.shares import SvarShares, shock_shares
from hybridrbc_cli.svar.signs import SignCheck, check_signs, shock_signs

STEP_ONE = "step one"  # in place of a method's name
AUTOCORRELATION_LAGS = 15
_LM_ORDERS = (1, 4)


@dataclass(frozen=True)
class FirstStep:
    """`responses` is series x shock x period, and `shares` series x shock x horizon.

    Those series are the section's `first_step_series`.
    """

    var: Var
    roots: Floats  # moduli, largest first
    criteria: dict[str, Floats]  # by order of the VAR
    long_run: Floats  # series x shock: A(1)
    shocks: Sample
    responses: Floats
    band: Band
    shares: SvarShares
    serial_correlation: list[diagnostics.SerialCorrelationTest]
    signs: Sequence[SignCheck] = ()  # a results file does not keep these


@dataclass(frozen=True)
class SvarStudy:
    data: SvarData
    seed: int
    first_step: FirstStep
    responses: dict[str, dict[str, Response]]  # by series or sum, and method
    unit_root: dict[str, diagnostics.UnitRootTest]
    autocorrelations: dict[str, Floats]

    @property
    def permanent(self) -> dict[tuple[str, str], Response]:
        """Every response to the first shock, by series and method."""
        step, found = self.first_step, {}
        for i, name in enumerate(self.data.section.first_step_series):
            path, band, shares = step.responses[i, 0], step.band[i, 0], step.shares[i, 0]
            found[name, STEP_ONE] = Response(path, band, None, step.roots[0], None, shares=shares)
        return found | {(x, m): own[m] for x, own in self.responses.items() for m in own}

    @property
    def decomposition(self) -> Floats:
        """Step one's series x (each shock, then `initial`) x date.

        The series are in their own units, so none is cumulated but as a part of a sum.
        """
        section, step = self.data.section, self.first_step
        shown, width = SvarReadout.of_first_step(section), len(section.identify)
        own, summed = (
            decompose_first_step(step.var, step.shocks.values.T, readout)
            for readout in (replace(shown, rho=[0.0] * width), shown)
        )
        return np.concatenate([own[:width], summed[width:]])


def run_study(
    data: SvarData, seed: int, workers: int = 1, progress: Progress = silent
) -> SvarStudy:
    section, sample = data.section, data.sample
    resampling = Resampling(section.bootstrap, seed, workers=workers)
    columns = dict(zip(sample.names, sample.values.T, strict=True))
    unit_root = {
        name: diagnostics.dickey_fuller(x, data.lags, section.trend) for name, x in columns.items()
    }
    autocorrelations = {
        name: diagnostics.autocorrelations(x, AUTOCORRELATION_LAGS) for name, x in columns.items()
    }
    var = fit_var(data.identify[None], data.lags, data.terms)
    verify_stationary(section, var)
    signs = shock_signs(section, var)[0]
    first_step = _first_step(data, var, signs, resampling)

    responses: dict[str, dict[str, Response]] = {}
    pairs = [(name, method) for name in data.responses for method in data.methods]
    for done, (name, method) in enumerate(pairs):
        if section.bootstrap:
            progress("Bootstrapping", done, len(pairs))
        for shown, found in method_responses(data, name, method, resampling).items():
            signed = found if signs[0] > 0 else found.negated()
            responses.setdefault(shown, {})[method.name] = signed
    return SvarStudy(data, seed, first_step, responses, unit_root, autocorrelations)


def permanent_responses(
    data: SvarData, identify: Floats, responses: Mapping[str, Floats]
) -> dict[tuple[str, str], Floats]:
    """The estimates of `SvarStudy.permanent` on other samples, each as sample x period.

    The samples have the dates of `data`, and its shapes after a first axis.
    """
    section, found = data.section, dict[tuple[str, str], Floats]()

    def keep(rows: Integers, method: str, readout: SvarReadout, paths: Floats) -> None:
        for name, own in zip(readout.weights, paths.swapaxes(0, 1), strict=True):
            found.setdefault((name, method), np.empty((len(identify), own.shape[1])))[rows] = own

    orders = choose_lags(identify, section.lags, section.max_lags, data.terms)
    for order in map(int, np.unique(orders)):
        rows = np.flatnonzero(orders == order)
        var = fit_var(identify[rows], order, data.terms)
        readout = SvarReadout.of_first_step(section)
        sign = shock_signs(section, var)[:, :1, None]
        paths = readout(long_run.structural_responses(var, section.horizon)[:, :, 0])
        keep(rows, STEP_ONE, readout, sign * paths)
        for name, series in responses.items():
            for method in (replace(own, lags=order) for own in data.methods):
                fit = estimate(method, *method.inputs(identify[rows], series[rows]))
                readout = SvarReadout.of_method(section, name, method)
                keep(rows, method.name, readout, sign * with_sums(method, fit, readout))
    return found


def _first_step(data: SvarData, var: Var, signs: Floats, resampling: Resampling) -> FirstStep:
    section, readout = data.section, SvarReadout.of_first_step(data.section)
    periods, horizons = section.horizon + 1, section.share_horizons
    # Each draw is signed as the estimate was, so that a band can still cross zero.
    impact = long_run.impact_matrix(var)[0] * signs

    def responses_and_shares(fitted: Var) -> Floats:
        paths = readout(long_run.structural_responses(fitted, max(periods, *horizons) - 1))
        signed = paths[..., :periods] * signs[:, None]
        return np.concatenate([signed, shock_shares(paths, horizons)], axis=3)

    found = responses_and_shares(var)
    draws = resampling.refit(var, responses_and_shares) if resampling.draws else found[:0]
    responses, shares = np.split(found[0], [periods], axis=2)
    drawn, drawn_shares = np.split(draws, [periods], axis=3)
    criteria = {}
    if section.chooses_lags:
        criteria = information_criteria(var.series, section.max_lags, var.terms)
    shocks = np.linalg.solve(impact, var.residuals[0]).T
    return FirstStep(
        var,
        np.abs(roots(var.slopes)[0]),
        {name: values[0] for name, values in criteria.items()},
        np.tril(np.linalg.solve(var.at_one[0], impact)),
        Sample(data.sample.first + var.lags, tuple(section.shock_names), shocks),
        responses,
        Band.about(responses, var.rescaling, var.rescaling * drawn, section.confidence, var.terms),
        SvarShares.about(shares, drawn_shares, section.confidence),
        [diagnostics.breusch_godfrey(var, order) for order in _LM_ORDERS],
        check_signs(section, var),
    )
