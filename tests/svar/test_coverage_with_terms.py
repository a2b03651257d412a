"""The coverage of 95% bands with a trend, two shifts and a dummy, and with a constant alone.

The samples are of a VAR(1), and have 200 periods and 4 lags. A test fails if they show, by two
standard errors, that a band covers less than 90% of the time. `pytest -s` prints all.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.svar.autoregression import recur
from hybridrbc_cli.svar.data import read_svar_data
from hybridrbc_cli.svar.study import run_study
from tests.svar.test_coverage import least, sizes

# Of growth, the ratio and h. Only the first shock moves growth's level for good.
SLOPES = np.array([[0, -0.3, 0], [0, 0.5, 0], [0, 0, 0.7]])
IMPACT = np.array([[1, 0.6, 0], [-0.3, 1, 0], [0.5, 0.3, 0.4]])
TERMS = {"trend": True, "shifts": ["1982Q1", "2000Q1"], "dummies": ["1990Q1"]}
PERIODS, HORIZONS, BURN = [0, 4, 8], [1, 8], 100


def truth():
    """For each series that is shown: its responses at `PERIODS`, then its shares at `HORIZONS`."""
    growth, ratio, h = np.stack([np.linalg.matrix_power(SLOPES, k) @ IMPACT for k in range(9)], 1)
    level, found = growth.cumsum(axis=0), {}
    for name, paths in {"growth": level, "ratio": ratio, "h": h, "output": level + h}.items():
        variances = (paths**2).cumsum(axis=0)[np.array(HORIZONS) - 1]
        found[name] = np.append(paths[PERIODS, 0], variances[:, 0] / variances.sum(axis=1))
    return found


@pytest.mark.parametrize(
    ("samples", "terms"), [*sizes((60, TERMS), (500, TERMS)), sizes((), (500, {}))[1]]
)
def test_bands_of_responses_sums_and_shares_cover(spec_for, samples, terms):
    time = np.arange(-BURN, 200)
    columns = np.array([time, time >= 88, time >= 160, time == 120]) * bool(terms)
    effects = np.array([[0, -0.5, 0.5, 6], [0.005, 0.5, 0, -6], [-0.005, 0.5, -0.5, 6]])
    shocks = np.random.default_rng(0).standard_normal((samples, 3, len(time)))
    drawn = recur(SLOPES[None, :, :, None], IMPACT @ shocks + effects @ columns)[:, :, BURN - 1 :]
    keys = {"methods": ["level", "ar", "var", "lsvar"], "horizon": 8, "share_horizons": HORIZONS}
    frame = pd.DataFrame(drawn[0, :, 1:].T, columns=["growth", "ratio", "h"])
    spec = spec_for(frame, sums={"output": "growth + h"}, bootstrap=192, **keys, **terms)
    data, true, covered = read_svar_data(load_spec(spec)), truth(), defaultdict(list)
    for number, series in enumerate(drawn):
        study = run_study(
            replace(data, identify=series[:2, 1:], responses={"h": series[2]}), number
        )
        for (name, method), found in study.permanent.items():
            lower, upper = (
                np.append(
                    found.paths[end][PERIODS], found.shares.paths[end] if found.shares else []
                )
                for end in ("lower", "upper")
            )
            wanted = true[name][: len(lower)]
            covered[name, method].append((lower <= wanted) & (wanted <= upper))
    coverage = {key: np.mean(own, axis=0) for key, own in covered.items()}
    print(terms, *(f"{key}: {100 * own.round(3)}" for key, own in coverage.items()), sep="\n")
    assert min(map(min, coverage.values())) > least(samples)
