"""Dynamic programming by GMM, as in section 2.4 of Smith and Zin (1997).

The rules, 2 x states, minimise g'g, where g is the mean over the periods of each Euler error times
each instrument. The weighting matrix is the identity, so this is nonlinear least squares.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.realization.economy import Economy
from hybridrbc_cli.realization.euler import MomentConditions, moment_conditions
from hybridrbc_cli.realization.paths import InfeasibleRulesError
from hybridrbc_cli.realization.shocks import MeasuredShocks
from hybridrbc_cli.spec.realization import Instruments

PERSISTENCES = (0.9, 0.5, 0.98)  # of the first-order solutions from which searches start
_EVALUATIONS = 100  # in a round
_ROUNDS = 20
_NEGLIGIBLE = 0.1  # of a standard error
_SOLVED = 1e-9  # the largest weighted moment that counts as zero
_AT_THE_EDGE = 1e-4


@dataclass(frozen=True, eq=False)
class SearchEnd:
    """Where one search ended. `criterion` is the sum of the squared moments."""

    rules: Floats
    criterion: float


@dataclass(frozen=True, eq=False)
class GmmFit:
    """`disagreement` is the largest gap in a coefficient between the ends of any two searches.

    `refused_start` says why the user's start was of no use, if it was not.
    """

    rules: Floats
    criterion: float
    disagreement: float
    refused_start: InfeasibleRulesError | None


def estimate_rules(
    economy: Economy, shocks: MeasuredShocks, instruments: Instruments, start: Floats | None = None
) -> GmmFit:
    """Search from `start`, whose end is the one reported, and from each of the default starts."""
    defaults = [economy.linear_rules(persistence) for persistence in PERSISTENCES]
    outcomes: list[SearchEnd | InfeasibleRulesError] = []
    for rules in defaults if start is None else [start, *defaults]:
        try:
            outcomes.append(search(economy, shocks, instruments, rules))
        except InfeasibleRulesError as failure:
            outcomes.append(failure)
    ends = [outcome for outcome in outcomes if isinstance(outcome, SearchEnd)]
    if not ends:
        usual = outcomes[-len(defaults)]
        assert isinstance(usual, InfeasibleRulesError)
        raise usual
    refused = (
        outcomes[0] if start is not None and isinstance(outcomes[0], InfeasibleRulesError) else None
    )
    best = ends[0]
    if instruments == "errors" and (start is None or refused):
        best = min(ends, key=lambda end: end.criterion)
    disagreement = float(np.ptp([end.rules for end in ends], axis=0).max())
    return GmmFit(best.rules, best.criterion, disagreement, refused)


def search(
    economy: Economy, shocks: MeasuredShocks, instruments: Instruments, start: Floats
) -> SearchEnd:
    """One search, which never steps onto inadmissible rules. It raises if it cannot finish."""
    problem = _GmmProblem(economy, shocks, instruments, start)
    return (_find_root if instruments == "states" else _minimise)(problem, start)


def _find_root(problem: _GmmProblem, start: Floats) -> SearchEnd:
    """With as many moments as coefficients, weights change the route and not the answer.

    The intertemporal error responds far less to the rules than the static one, which makes a
    narrow valley. So the first try evens the two out.
    """
    sizes = np.linalg.norm(problem.at(start).jacobian.reshape(2, -1), axis=1)
    even = np.repeat(1 / sizes, start.shape[1])
    for weights in (even, np.ones_like(even)):
        end, _ = problem.descend(start, weights)
        if np.abs(even * problem.at(end.rules).moments).max() < _SOLVED:
            return end
    problem.refuse_an_edge(end.rules)
    raise InfeasibleRulesError("the solver cannot bring the Euler equations' moments to zero")


def _minimise(problem: _GmmProblem, start: Floats) -> SearchEnd:
    """Along a valley with no floor a solver creeps for ever, so it also stops once a whole round
    gains next to nothing beside the sampling error of the Euler error's autocovariance."""
    first = problem.at(start)
    noise = np.mean(first.errors[:, 0] ** 2) / np.sqrt(len(first.errors))
    end = SearchEnd(start, np.inf)
    for _ in range(_ROUNDS):
        before = end.criterion
        end, converged = problem.descend(end.rules, np.ones_like(first.moments))
        if converged or before - end.criterion < (_NEGLIGIBLE * noise) ** 2:
            problem.refuse_an_edge(end.rules)
            return end
    raise InfeasibleRulesError(
        f"the solver has not converged after {_ROUNDS * _EVALUATIONS:,} steps"
    )


class _GmmProblem:
    """The moments as a function of the rules. It remembers the last rules that it refused."""

    def __init__(
        self, economy: Economy, shocks: MeasuredShocks, instruments: Instruments, start: Floats
    ) -> None:
        self._evaluate = functools.partial(
            moment_conditions, economy, shocks=shocks, instruments=instruments
        )
        self._last = start, self._evaluate(start)
        self._refused: tuple[Floats, InfeasibleRulesError] | None = None

    def at(self, coefficients: Floats) -> MomentConditions:
        rules = coefficients.reshape(2, -1).copy()
        if not np.array_equal(rules, self._last[0]):
            self._last = rules, self._evaluate(rules)
        return self._last[1]

    def descend(self, start: Floats, weights: Floats) -> tuple[SearchEnd, bool]:
        """One round of least squares, and whether it converged."""

        def residuals(point: Floats) -> Floats:
            try:
                return weights * self.at(point).moments
            except InfeasibleRulesError as failure:
                self._refused = point.copy(), failure
                return np.full_like(weights, np.inf)  # SciPy then shortens the step

        end = least_squares(
            residuals,
            start.ravel(),
            lambda point: weights[:, None] * self.at(point).jacobian,
            ftol=1e-10,
            xtol=1e-11,
            gtol=None,
            max_nfev=_EVALUATIONS,
        )
        criterion = float(np.sum((end.fun / weights) ** 2))
        return SearchEnd(end.x.reshape(start.shape), criterion), end.success

    def refuse_an_edge(self, rules: Floats) -> None:
        """Raise if the search has stopped only because the next step is inadmissible."""
        if self._refused and np.abs(self._refused[0] - rules.ravel()).max() < _AT_THE_EDGE:
            cause, period = self._refused[1].args
            raise InfeasibleRulesError(f"the search heads for rules under which {cause}", period)
