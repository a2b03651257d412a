"""A whole Metropolis draw against one statsmodels filter pass, and two workers against one.

A draw is the proposal, the prior, the steady state, the solution, the initial covariance, the
filter and the accept step. The pass is only the filter.

    python benchmarks/bench_draws.py
"""

from peers import best_time, model_of, statsmodels_pass  # first: it sets one BLAS thread

# isort: split

from hybridrbc_cli.inference.chains import Chains
from hybridrbc_cli.inference.plan import Plan, WarmUp
from hybridrbc_cli.inference.random_walk import tune_random_walk
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.schema import EstimationSpec

DRAWS = 1000


def seconds_a_draw(target, tuned, workers):
    target.workers = workers
    chains = Chains.start(target, tuned.points, 0, "benchmark")
    return (
        best_time(lambda: chains.advance(target, tuned.moves, [1] * DRAWS)) / DRAWS / chains.count
    )


def main():
    print(f"{'':14}{'draw, us':>10}{'pass, us':>10}{'draws a pass':>14}{'two workers':>13}")
    for name in ("hansen-var", "hansen-varma"):
        target = Target(model_of(name), workers=2)
        tuned = tune_random_walk(WarmUp(target, Plan.of(EstimationSpec(sampler="rwmh", starts=6))))
        one, two = (seconds_a_draw(target, tuned, workers) for workers in (1, 2))
        peer = statsmodels_pass()
        print(f"{name:14}{one * 1e6:10.2f}{peer * 1e6:10.0f}{peer / one:14.1f}{one / two:12.2f}x")


if __name__ == "__main__":
    main()
