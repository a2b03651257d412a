"""A bootstrap replication of both steps, against one statsmodels VAR fit, on one core.

A replication draws an order, rebuilds the series, fits the VAR, identifies the shock and fits step
two. The peer fits only step one's VAR. The target is for the paper's four second steps, with a
constant alone, and with a trend and two shifts, which the peer then has too.

    python benchmarks/bench_svar.py
"""

from peers import best_time  # first: it sets one BLAS thread

# isort: split

import functools
from typing import get_args

import numpy as np
from scores import heading, score
from statsmodels.tsa.api import VAR

from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.spec.svar import Kind
from hybridrbc_cli.svar.bootstrap import JointBootstrap, Resampling
from hybridrbc_cli.svar.data import read_svar_data

DRAWS = 1000
TARGETS = dict.fromkeys(("level", "difference", "ar", "var"), 20)


def measure(methods, settings=(), suffix=""):
    settings = [f"svar.methods=[{', '.join(methods)}]", *settings]
    data = read_svar_data(load_spec("feve-guay-hours", settings))
    values = np.ascontiguousarray(data.identify.T)
    terms = data.terms.columns(len(values)).T if data.terms else None
    peer = best_time(lambda: VAR(values, terms).fit(4))
    score(f"statsmodels VAR(...).fit(4){suffix}", peer)
    for method in data.methods:
        inputs = method.inputs(data.identify[None], data.responses["hours"][None])
        bootstrap = JointBootstrap.of(method, *inputs)
        ours = best_time(functools.partial(bootstrap.draw, Resampling(DRAWS, seed=0))) / DRAWS
        label = f"a replication of {method.name}{suffix}"
        score(label, ours, peer / ours, "times as fast", TARGETS.get(method.name))


def main():
    heading(__doc__)
    measure(get_args(Kind))
    measure(TARGETS, ["svar.trend=true", "svar.shifts=[1973Q2, 1997Q2]"], ", with terms")


if __name__ == "__main__":
    main()
