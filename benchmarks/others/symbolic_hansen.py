"""Time SymbolicDSGE's likelihood. It may run under another Python, so it imports nothing of ours.

Standard input is the detrended data as JSON. The last line of output is the result.
"""

import json
import sys
import timeit
from importlib.metadata import version
from pathlib import Path

import numpy as np
from SymbolicDSGE import DSGESolver, ModelParser
from SymbolicDSGE.estimation import estimator

CALLS = 200


def main():
    compiled = DSGESolver(ModelParser(Path(__file__).with_suffix(".yaml")).get()).compile()
    problem = estimator.Estimator(
        compiled=compiled,
        y=np.array(json.load(sys.stdin)),
        observables=["output", "consumption", "hours"],
        estimated_params=["gamma", "theta", "eta", "A", "rho", "sigma"],
        R=np.zeros((3, 3)),
    )
    # The public `loglik` prepares its inputs at each call. Its samplers do so once, as this does.
    context, point, *_ = problem._build_call_context(priored=False)
    times = timeit.repeat(lambda: estimator.loglik(context, point), number=CALLS, repeat=7)
    result = {"log_likelihood": estimator.loglik(context, point), "seconds": min(times) / CALLS}
    print(json.dumps({**result, "version": version("SymbolicDSGE")}))


if __name__ == "__main__":
    main()
