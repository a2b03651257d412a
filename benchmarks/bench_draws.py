"""A whole Metropolis draw against one statsmodels filter pass, and two workers against one.

A draw is the proposal, the prior, the steady state, the solution, the initial covariance, the
filter and the accept step. The pass is only the filter.

    python benchmarks/bench_draws.py
"""

from peers import best_time, model_of, statsmodels_pass  # first: it sets one BLAS thread

# isort: split

import numpy as np
from scores import heading, score

from hybridrbc_cli.inference.samplers import rwmh
from hybridrbc_cli.inference.samplers.chains import advance_chains
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import WarmUp
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.estimation import EstimationSpec

DRAWS = 1000
TARGETS = {"hansen-var": 70, "hansen-varma": 40}


def seconds_a_draw(target, plan, state, workers):
    target.workers = workers
    state, counts = state.copy(), np.ones(DRAWS, dtype=int)
    return best_time(lambda: advance_chains(target, plan, state, counts)) / DRAWS / plan.chains


def main():
    heading(__doc__)
    for name, least in TARGETS.items():
        target = Target(model_of(name), workers=2)
        plan = Plan.of(EstimationSpec(sampler="rwmh", starts=6))
        state = rwmh.init(WarmUp(target, plan)).state
        one, two = (seconds_a_draw(target, plan, state, workers) for workers in (1, 2))
        peer = statsmodels_pass()
        score("a statsmodels pass", peer)
        score(f"a draw of {name}, one worker", one, peer / one, "draws a pass", least)
        score(f"a draw of {name}, two workers", two, one / two, "times as fast", 1.7)


if __name__ == "__main__":
    main()
