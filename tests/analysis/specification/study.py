"""A Monte Carlo study of the search for a missing term: its size, and its power.

    python -m tests.analysis.specification.study [SAMPLES] [MODEL ...]

A term's *worth* is what the maximised log likelihood of 200 periods loses, on average, for lack of
it. Each coefficient was chosen to give a set worth, as `worth` computes it from the spectra.
Each sample has the whole search, from the spec's values, and the best three terms are estimated.
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.loading import validate
from tests.analysis.specification.economies import (
    ASSET_PRICES,
    GROWTH,
    NEW_KEYNESIAN,
    PERIODS,
    searched,
)

# For each model, the planted coefficient by its worth.
DESIGNS = {
    "new-keynesian": (NEW_KEYNESIAN, {0: 0.0, 8: 0.187, 15: 0.237, 30: 0.302}),
    "growth": (GROWTH, {0: 0.0, 8: -0.0244, 15: -0.0352, 30: -0.0528}),
    "asset-prices": (ASSET_PRICES, {0: 0.0, 8: 0.535, 15: 0.752, 30: 1.338}),
}


@dataclass(frozen=True)
class Outcome:
    any_supported: bool
    found: (
        bool  # the term, or one that is listed as equivalent, is supported and in the first three
    )
    first: bool  # and is first
    itself: bool  # the very term is supported and in the first three
    covered: bool  # and its interval holds the true coefficient


def outcome(economy, planted, seed):
    suggestions = searched(economy.model(planted, seed), top=3).findings.suggestions

    def is_true(term):
        return (term.equation, term.term) == (economy.equation, economy.term)

    hits = [x.supported and any(map(is_true, [x, *x.equivalents])) for x in suggestions]
    own = [x for x in suggestions if x.supported and is_true(x)]
    covered = any(x.lower < planted < x.upper for x in own)
    return Outcome(any(x.supported for x in suggestions), any(hits), hits[0], bool(own), covered)


def rates(name, size, samples):
    """The share of samples with each field of `Outcome`. No two designs share a sample."""
    economy, planted = DESIGNS[name]
    seeds = ([list(DESIGNS).index(name), size, number] for number in range(samples))
    outcomes = [vars(outcome(economy, planted[size], seed)) for seed in seeds]
    return {key: np.mean([x[key] for x in outcomes]) for key in outcomes[0]}


def worth(economy, planted):
    """The periods times the least Kullback-Leibler divergence a period, by Whittle's formula.

    The divergence can have several minima, so one search follows the minimum from a smaller term.
    """
    smaller = _least_divergence(economy, 0.8 * planted).x
    return min(_least_divergence(economy, planted, start).fun for start in (None, smaller))


def _least_divergence(economy, planted, start=None):
    sample = economy.sample(planted, 0)
    mean, spectrum = _moments(HybridModel(validate(economy.true_spec(planted)), sample), {})
    model = HybridModel(validate(economy.spec), sample)
    prior = Prior(model)

    def divergence(point):
        values = dict(zip(prior.names, prior.forward(point.tolist()).values, strict=True))
        try:
            own_mean, own = _moments(model, values)
        except ModelError:
            return 1e6
        ratios, gap = np.linalg.eigvals(np.linalg.solve(own, spectrum)).real, own_mean - mean
        of_means = gap @ np.linalg.solve(own[0].real, gap)
        return PERIODS * ((ratios - np.log(ratios) - 1).sum(axis=1).mean() + of_means) / 2

    start = prior.inverse(prior.spec_values[None])[0] if start is None else start
    return minimize(divergence, start, tol=0.01)


def _moments(model, values):
    """The observables' mean, and their spectrum at evenly spaced frequencies from zero."""
    space = model.state_space(values, Conditions())
    system, shifts = space.schedule.at(0), np.exp(2j * np.pi * np.arange(128) / 128)[:, None, None]
    intercept, loading, direct = space.layout.split(system.observed)
    _, transition, impact = space.layout.split(system.state)
    gain = direct + loading @ np.linalg.inv(shifts * np.eye(len(impact)) - transition) @ impact
    return intercept + loading @ space.mean, gain @ system.covariance @ gain.conj().mT


def main(samples="100", *names):
    for name in names or DESIGNS:
        for size, planted in DESIGNS[name][1].items():
            found = rates(name, size, int(samples))
            shares = ", ".join(f"{key} {share:.0%}" for key, share in found.items())
            print(f"{name}, worth {size} (coefficient {planted:g}): {shares}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
