"""The worst parameter's effective sample size per likelihood: `auto` against `rwmh`.

Both run with their defaults, and every evaluation counts, the warm-up's included. The model is
Hansen's with VAR errors, on Ireland's data if HYBRIDRBC_OUTSIDE has it and else on the bundled.

    python benchmarks/bench_samplers.py
"""

import os
from pathlib import Path

from processes import estimate
from scores import heading, score

SEEDS = (0, 1, 2)


def source():
    data = Path(os.environ.get("HYBRIDRBC_OUTSIDE", "")).resolve() / "ireland" / "ych.dat"
    spec = Path(__file__).resolve().parents[1] / "tests/reference/cases/fit-ireland-var.yaml"
    return [spec, "--data", data] if data.is_file() else ["hansen-var"]


def cost(sampler, seed):
    """Likelihoods for each effective draw."""
    result = estimate(*source(), "--sampler", sampler, "--seed", seed).json
    worst = min(parameter["ess"] for parameter in result["parameters"].values())
    verdict = "converged" if result["converged"] else "not converged"
    ratio = result["evaluations"] / worst
    score(f"{sampler}, seed {seed}, {verdict}", f"ESS {worst:,.0f}", ratio, "likelihoods for each")
    return ratio


def main():
    heading(__doc__)
    for seed in SEEDS:
        auto, walk = cost("auto", seed), cost("rwmh", seed)
        score(f"auto against rwmh, seed {seed}", "", walk / auto, "times as efficient")


if __name__ == "__main__":
    main()
