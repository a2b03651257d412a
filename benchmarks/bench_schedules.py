"""What scaled periods and other starts add to the cost of a likelihood.

Each ratio is to the same model on the same data, 1960Q1 to 2022Q2, without them. The variants are
timed in turn, in CPU time, on a batch of vectors near the spec's values.

    python benchmarks/bench_schedules.py
"""

from peers import ERRORS, model_of  # first: it sets one BLAS thread

# isort: split

import json
import time

import numpy as np
from scores import heading, score

from hybridrbc_cli.inference.target import Target

BATCH, ROUNDS = 256, 15
SAMPLE = "data.sample=[1960Q1, 2022Q2]"
MODELS = {
    "hansen-var": ("hansen-var", ERRORS),
    "smets-wouters": ("smets-wouters",),
    "smets-wouters, AR errors": ("smets-wouters", "errors=ar"),
}


def scaled(*quarters):
    """Each quarter has an estimated scale of its own."""
    windows = [{"from": date, "to": date, "scale": f"s{date}"} for date in quarters]
    priors = [f"priors.s{date}=lognormal(mu=2, sigma=1)" for date in quarters]
    return [f"volatility={json.dumps(windows)}", *priors, *(f"s{date}=8" for date in quarters)]


# The settings, and the most that they may cost.
VARIANTS = {
    "2020Q1 to 2020Q3 scaled": (scaled("2020Q1", "2020Q2", "2020Q3"), 2),
    "three distant quarters scaled": (scaled("1975Q1", "1990Q1", "2008Q4"), 2),
    "a wide start": (["initial_state={variance: 10}"], None),
}


def seconds_a_draw(models):
    batches = []
    for target in map(Target, models):
        centre = target.prior.inverse(target.prior.spec_values[None])
        points = centre + np.random.default_rng(0).normal(scale=1e-3, size=(4 * BATCH, target.size))
        points = points[target.admissible(points)][:BATCH]
        assert len(points) == BATCH and np.isfinite(target.log_posterior(points)).all()
        batches.append((target, points))
    times = np.empty((ROUNDS, len(batches)))
    for turn, i in np.ndindex(times.shape):
        (target, points), began = batches[i], time.process_time()
        target.densities(points)
        times[turn, i] = time.process_time() - began
    return times.min(axis=0) / BATCH


def main():
    heading(__doc__)
    for name, source in MODELS.items():
        changes = [[], *(settings for settings, _ in VARIANTS.values())]
        plain, *others = seconds_a_draw([model_of(*source, SAMPLE, *own) for own in changes])
        score(name, plain)
        for (label, (_, most)), seconds in zip(VARIANTS.items(), others, strict=True):
            score(f"  {label}", seconds, seconds / plain, "times as long", most=most)


if __name__ == "__main__":
    main()
