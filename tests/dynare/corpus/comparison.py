"""Our results for one .mod file, and how far each lies from Dynare's."""

from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.problems import UserError
from hybridrbc_cli.results.check import CheckRemark
from hybridrbc_cli.spec.outputs import diverting_notes, one_command
from hybridrbc_cli.workflows.check import check
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.solve import solve

HORIZON = 12
SMALL = 1e-3  # a figure this small beside the largest of its kind is compared absolutely


@dataclass
class Comparison:
    """Gaps by figure, from Dynare at its `usual` tolerances and at `tight` ones."""

    solves: bool = False
    has_likelihood: bool = False
    refusal: UserError | None = None
    usual: dict[str, float] = field(default_factory=dict)
    tight: dict[str, float] = field(default_factory=dict)

    def add(self, tolerances, gaps):
        known = getattr(self, tolerances)
        known |= {figure: max(gap, known.get(figure, 0.0)) for figure, gap in gaps.items()}


def compare(path, theirs):
    """`theirs` is what `reference.recorded` gives. With no figures there, the file is only run."""
    found = Comparison()
    try:
        with one_command(), diverting_notes(lambda note: None):
            if "variables" not in theirs:
                solve(str(path), monitor=Monitor())
                found.solves = True
            for point in _points(theirs):
                _compare_solutions(found, path, theirs, point)
            if "estimates" in theirs:
                _compare_likelihoods(found, path, theirs)
    except UserError as error:
        found.refusal = error
    return found


def _points(theirs):
    """A calibration that leaves out an estimated shock's size is not one to compare at."""
    points = [point for point in ("calibrated", "initial") if point in theirs]
    sized = [np.count_nonzero(theirs[point]["usual"]["covariance"]) for point in points]
    return points[1:] if sized and sized[0] < sized[-1] else points


def _compare_solutions(found, path, theirs, point):
    logs = ["model.logs=all"] if theirs.get("estimates_in_logs") else []
    flags = {"horizon": HORIZON, "initial_values": point == "initial", "settings": logs}
    solved = solve(str(path), **flags, monitor=Monitor())
    ours = solved.fields() | {"parameters": solved.solution.constants}
    found.solves = True
    for tolerances, solution in theirs[point].items():
        found.add(tolerances, _solution_gaps(ours, theirs, solution))


def _compare_likelihoods(found, path, theirs):
    """At the initial values and at those of the mode file, wherever Dynare has a likelihood."""
    checked = check(str(path), initial_values=True, monitor=Monitor())
    likelihood = checked.jobs[-1].likelihood
    ours = {likelihood.point.name.lower(): (likelihood.log, likelihood.log_posterior)}
    for remark in checked.warnings:
        if remark.kind is CheckRemark.AT_MODE_FILE:
            ours["mode_file"] = remark.facts["log"], remark.facts["log_posterior"]
    found.has_likelihood = True
    for point in theirs.keys() & {"initial", "mode_file"}:
        log, log_posterior = ours.get(point, (np.nan, np.nan))
        for tolerances, expected in theirs[point].items():
            gaps = {
                "log likelihood": _gap(log, expected["log_likelihood"], 1.0),
                "log prior": _gap(log_posterior - log, expected["log_prior"], 1.0),
            }
            found.add(tolerances, gaps)


def _solution_gaps(ours, theirs, solution):
    variables, shocks, parameters = (
        np.ravel(theirs[kind]).tolist() for kind in ("variables", "shocks", "parameters")
    )
    values = dict(zip(parameters, np.ravel(solution["values"]), strict=True))
    shared = [name for name in ours["parameters"] if np.isfinite(values.get(name, np.nan))]
    per_unit = np.reshape(solution["responses"], (HORIZON + 1, len(variables), len(shocks)))
    responses = per_unit @ _cholesky(np.atleast_2d(solution["covariance"]))
    our_responses = [[ours["irf"][shock][name] for name in variables] for shock in shocks]
    our_impacts = [[ours["rules"][name][shock] for shock in shocks] for name in variables]
    variances = np.ravel(solution["sd"]) ** 2
    our_variances = np.array([ours["sd"][name] for name in variables], dtype=float) ** 2
    our_variances[np.isinf(our_variances)] = variances[np.isinf(variances)] = np.nan
    only_ours = np.isnan(variances) & ~np.isnan(our_variances)
    our_variances[only_ours] = np.nan
    largest = np.nanmax(variances, initial=0.0)
    return {
        "parameters": _level_gap(ours["parameters"], shared, [values[name] for name in shared]),
        "steady state": _level_gap(ours["steady_state"], variables, solution["steady_state"]),
        "responses": max(
            _gap(np.transpose(our_responses), responses, _peaks(responses)),
            _gap(our_impacts, per_unit[0], _peaks(per_unit)),  # shocks of no size are seen here
        ),
        "s.d.": _gap(our_variances, variances, 2 * np.fmax(variances, SMALL**2 * largest)),
        "s.d. that Dynare lacks": float(only_ours.sum()),
    }


def _cholesky(covariance):
    """Shocks of no size have a column of zeros."""
    sized = np.ix_(*[np.flatnonzero(covariance.diagonal())] * 2)
    root = np.zeros_like(covariance, dtype=float)
    inflated = covariance + 1e-15 * np.diag(covariance.diagonal())  # for a correlation of 1
    root[sized] = np.linalg.cholesky(inflated[sized])
    return root


def _peaks(responses):
    """The scale of each variable's response to each shock."""
    peaks = np.abs(responses).max(axis=0)
    return np.maximum(peaks, SMALL * np.maximum(peaks.max(axis=0), SMALL * peaks.max()))


def _level_gap(ours, names, expected):
    return _gap([ours[name] for name in names], expected, np.maximum(np.abs(expected), SMALL))


def _gap(ours, expected, scale):
    """The largest scaled difference. It is infinite if only one side has a figure."""
    ours, expected = np.array(ours, dtype=float), np.array(expected, dtype=float)
    if (np.isnan(ours) != np.isnan(expected)).any():
        return np.inf
    return float(np.nanmax(np.abs(ours - expected) / np.fmax(scale, 1e-20), initial=0.0))
