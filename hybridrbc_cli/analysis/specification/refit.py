"""The posterior's mode with each of a short list of terms, and the groups that fit alike.

A score test sees only the slope at zero, so it can misjudge a large term, and cannot separate terms
that differ only at second order. The list therefore takes the best of many clusters of correlated
terms, then the other members of the clusters that fit best, and last any term that is still thought
to gain much.

The information at zero can also overstate how small a coefficient must be. So a prior that is
narrower than its coefficient is widened to match, which the search finds along with the mode.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.specification.screen import Screen
from hybridrbc_cli.inference.mixture import safe_root
from hybridrbc_cli.inference.optimize.bfgs import Iterates, maximise
from hybridrbc_cli.inference.samplers.modes import Mode
from hybridrbc_cli.kernels.operations import Floats, Integers

ALIKE = 0.95  # the correlation of two terms' tests, from which they may be equivalent
AS_GOOD = 2.0  # and the gap in log density within which they are
_IDENTICAL = 0.999  # the correlation at which a term that was not refitted is equivalent
_LEADERS, _FINALISTS, _FOLLOWERS_A_LEADER = 300, 40, 16
_SHARES = np.array([0.01, 0.1, 0.3, 0.6, 1.0, 1.5])  # of the score test's step, tried as starts
_TOLERANCE, _FIRST_ITERATIONS, _ITERATIONS = 0.003, 6, 100
_LARGE_MOVE = 5.0  # in standard deviations
_TIED, _NOTABLE = 0.05, 3.0  # in log density


@dataclass(frozen=True)
class Refit:
    """`point` has the coordinates, and then the coefficient over the screen's `prior_scales`."""

    row: int  # of the screen
    point: Floats
    root: Floats  # of a rough covariance
    gain: float  # in log density, counting the coefficient's prior as 1 at zero

    @property
    def widening(self) -> float:
        """The factor by which the coefficient's prior is wider than the screen's."""
        return max(abs(float(self.point[-1])), 1.0)


@dataclass(frozen=True)
class TermGroup:
    """Terms that the data cannot tell apart. `rows` begin with those of `refits`."""

    refits: Sequence[Refit]
    rows: Sequence[int]


def refit_best(screen: Screen, mode: Mode) -> list[Refit]:
    """The best first."""
    ranked, leaders = _ranked(screen.gains, range(len(screen.terms))), list[int]()
    for row in ranked:
        if len(leaders) < _LEADERS and (_correlations(screen, row, leaders) < ALIKE).all():
            leaders.append(row)
    refits, followers = _refit(screen, mode, np.array(leaders)), list[int]()
    for leader in refits:
        alike = np.array(ranked)[_correlations(screen, leader.row, ranked) >= ALIKE]
        followers += [x for x in alike if x not in leaders + followers][:_FOLLOWERS_A_LEADER]
    if followers:
        refits += _refit(screen, mode, np.array(followers[:_FINALISTS]))
    gains, done = corrected_gains(screen, refits), {x.row for x in refits}
    promising = [x for x in _ranked(gains, range(len(gains))) if gains[x] > _NOTABLE]
    if untried := [row for row in promising if row not in done]:
        refits += _refit(screen, mode, np.array(untried[:_FINALISTS]))
    return _best_first(refits)


def group_terms(screen: Screen, refits: Sequence[Refit]) -> list[TermGroup]:
    """From refits with the best first, groups in the same order."""
    groups, waiting = [], list(refits)
    unfitted = np.setdiff1d(np.arange(len(screen.terms)), [x.row for x in refits])
    while waiting:
        best = waiting[0]
        alike = _correlations(screen, best.row, [x.row for x in waiting]) >= ALIKE
        joins = alike & [x.gain > best.gain - AS_GOOD for x in waiting]
        own = [x for x, is_in in zip(waiting, joins, strict=True) if is_in]
        waiting = [x for x, is_in in zip(waiting, joins, strict=True) if not is_in]
        same = _correlations(screen, best.row, unfitted.tolist()) >= _IDENTICAL
        groups.append(TermGroup(own, [*(x.row for x in own), *unfitted[same].tolist()]))
        unfitted = unfitted[~same]
    return groups


def corrected_gains(screen: Screen, refits: Sequence[Refit]) -> Floats:
    """By row: a refit's own gain, or else the score test's, up to that of refits like it."""
    gains, rows = screen.gains, [x.row for x in refits]
    if refits:
        found = np.array([x.gain for x in refits])
        alike = np.abs(screen.effects @ screen.effects[rows].T) >= ALIKE
        ceilings = np.where(alike, found, -np.inf).max(axis=1)
        gains = np.where(alike.any(axis=1), np.minimum(gains, ceilings), gains)
        gains[rows] = found
    return gains


def _correlations(screen: Screen, row: int, others: Sequence[int]) -> Floats:
    return np.asarray(np.abs(screen.effects[list(others)] @ screen.effects[row]))


def _ranked(gains: Floats, places: Iterable[Any]) -> list[int]:
    """Positions by falling gain. Those that tie go by their `places`, and not by rounding error."""
    order, leading = np.argsort(-gains, kind="stable"), gains.copy()
    for above, below in itertools.pairwise(order):
        if gains[below] > leading[above] - _TIED:
            leading[below] = leading[above]
    return np.lexsort((list(places), -leading)).tolist()


def _best_first(refits: Sequence[Refit]) -> list[Refit]:
    gains = np.array([x.gain for x in refits])
    return [refits[i] for i in _ranked(gains, (x.row for x in refits))]


def _refit(screen: Screen, mode: Mode, rows: Integers) -> list[Refit]:
    """By BFGS for all at once, the best first. If there are many, only those go on that lead after
    a few iterations."""
    log_density = functools.partial(_log_density, screen)
    large = np.r_[_LARGE_MOVE * np.sqrt(mode.covariance.diagonal()), 1.0, 1.0]
    found, order = _starts(screen, mode, rows), np.arange(len(rows))
    if len(rows) > _FINALISTS:
        found = maximise(log_density, found, large, _TOLERANCE, _FIRST_ITERATIONS)
        order = np.array(_ranked(found.log_densities, rows))
    finalists, rest = found.select(order[:_FINALISTS]), found.select(order[_FINALISTS:])
    found = maximise(log_density, finalists, large, _TOLERANCE, _ITERATIONS).join(rest)
    gains = found.log_densities - log_density(np.r_[mode.point, 0, 0][None])
    parts = zip(found.points, found.factors, gains, strict=True)
    return _best_first(
        [Refit(int(x[-1]), x[:-1], root[:-1, :-1], float(g)) for x, root, g in parts]
    )


def _log_density(screen: Screen, points: Floats) -> Floats:
    """Each point is that of a `Refit`, and then its row of the screen, which no step moves."""
    rows, coefficients = points[:, -1].astype(int), points[:, -2]
    in_units = coefficients * screen.prior_scales[rows]
    logs = screen.probe.densities(points[:, :-2], screen.terms[rows], in_units).sum(axis=1)
    widening = np.fmax(np.abs(coefficients), 1.0)
    log_prior = -((coefficients / widening) ** 2) / 2 - np.log(widening)
    return np.where(np.isnan(logs), -np.inf, logs + log_prior)


def _starts(screen: Screen, mode: Mode, rows: Integers) -> Iterates:
    """The best points along the steps that the score tests propose."""
    probe, terms, size = screen.probe, screen.terms[rows], len(mode.point)

    def stepped(errors: Floats) -> Floats:
        """Where each amount is this many standard errors, and the parameters have adjusted."""
        amounts = errors * screen.se[rows]
        coefficients = probe.coefficients_of(terms, amounts) / screen.prior_scales[rows]
        points = mode.point + amounts[:, None] * screen.adjustments[rows]
        return np.column_stack([points, coefficients, rows])

    z = np.where(probe.is_disturbance[terms], np.fmax(screen.z[rows], 1), screen.z[rows])
    trials = np.array([stepped(share * z) for share in (0.0, *_SHARES)])
    logs = _log_density(screen, trials.reshape(-1, size + 2)).reshape(len(trials), -1)
    # Zero is a last resort, since a disturbance's s.d. has no slope there.
    best = np.where(np.isfinite(logs[1:]).any(axis=0), 1 + logs[1:].argmax(axis=0), 0)
    factors = np.zeros((len(rows), size + 2, size + 2))
    factors[:, :size, :size] = safe_root(mode.covariance)
    factors[:, :, size] = stepped(z + 1) - stepped(z)
    points = trials[best, np.arange(len(rows))]
    return Iterates(points, logs[0], factors, np.zeros(len(rows), dtype=bool))
