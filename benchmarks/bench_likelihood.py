"""A likelihood on one core, solving the model included, beside Dynare and SymbolicDSGE.

Each peer is used where it is installed, and must first give our likelihood on the same data. Ours
and Dynare's include the prior. Dynare is timed inside Octave, under the fastest of its options that
keep its accuracy. SymbolicDSGE is spared the trend. Ratios are the peer's time over ours.

    python benchmarks/bench_likelihood.py [hansen-var smets-wouters]
"""

from peers import ERRORS, best_time, model_of, statsmodels_pass  # first: it sets one BLAS thread

# isort: split

import sys

import numpy as np
from rivals import NotInstalled, dynare, symbolic_dsge
from scores import heading, note, score

from hybridrbc_cli.inference.target import Target

BATCH = 256
MODELS = {"hansen-var": [ERRORS], "smets-wouters": []}
TARGETS = {("smets-wouters", dynare): 20}


def our_times(target, point):
    """Seconds a likelihood, in a batch of different vectors and for one alone."""
    points = point + np.random.default_rng(0).normal(scale=1e-3, size=(4 * BATCH, target.size))
    points = points[target.admissible(points)][:BATCH]
    assert len(points) == BATCH and np.isfinite(target.log_posterior(points)).all()
    batched = best_time(lambda: target.densities(points)) / BATCH
    return batched, best_time(lambda: target.densities(point))


def compare(name):
    target = Target(model_of(name, *MODELS[name]))
    point = target.prior.inverse(target.prior.spec_values[None])
    (likelihood,), _ = target.densities(point)
    batched, alone = our_times(target, point)
    score(f"{name}: ours, in a batch of {BATCH}", batched)
    score(f"{name}: ours, one vector alone", alone)
    if name == "hansen-var":
        peer = statsmodels_pass()
        score("statsmodels, the filter alone", peer, peer / batched, "times ours, batched")
    for rival in (dynare, symbolic_dsge) if name == "hansen-var" else (dynare,):
        try:
            timed = rival(name, target.model, likelihood)
        except NotInstalled as remedy:
            note(remedy)
            continue
        least = TARGETS.get((name, rival))
        score(timed.name, timed.seconds, timed.seconds / batched, "times ours, batched", least)
        score("", "", timed.seconds / alone, "times ours, alone")
        note(f"Its log likelihood differs from our {likelihood:.4f} by {timed.error:.0e}.")
        for line in timed.notes:
            note(line)


def main():
    names = sys.argv[1:] or MODELS
    if unknown := [name for name in names if name not in MODELS]:
        sys.exit(f"There is no model '{unknown[0]}'. The models are {', '.join(MODELS)}.")
    heading(__doc__)
    for name in names:
        compare(name)


if __name__ == "__main__":
    main()
