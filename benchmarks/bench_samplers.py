"""The worst parameter's effective sample size per likelihood: `auto` against `rwmh`.

Both run with their defaults, and every evaluation counts, the warm-up's included. The model is
Hansen's with VAR errors, on Ireland's data if HYBRIDRBC_OUTSIDE has it and else on the bundled.

    python benchmarks/bench_samplers.py
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SEEDS = (0, 1, 2)


def source():
    data = Path(os.environ.get("HYBRIDRBC_OUTSIDE", "")) / "ireland" / "ych.dat"
    spec = Path(__file__).parent.parent / "tests" / "reference" / "cases" / "fit-ireland-var.yaml"
    return [spec, "--data", data] if data.is_file() else ["hansen-var"]


def efficiency(sampler, seed):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hybridrbc_cli", "estimate", *source(), "--json"]
        command += ["--sampler", sampler, "--seed", str(seed), "-o", Path(folder) / "run.h5"]
        result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    worst = min(parameter["ess"] for parameter in result["parameters"].values())
    print(
        f"{sampler:8}{seed:5}{result['evaluations']:13,}{worst:11,.0f}{result['converged']!s:>11}"
    )
    return worst / result["evaluations"]


def main():
    print(f"{'sampler':8}{'seed':>5}{'evaluations':>13}{'worst ESS':>11}{'converged':>11}")
    ratios = [efficiency("auto", seed) / efficiency("rwmh", seed) for seed in SEEDS]
    print("auto over rwmh:", ", ".join(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    main()
