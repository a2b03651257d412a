"""The margins of recorded values, against the scatter of repeated samples."""

import math

import numpy as np
import pytest

from hybridrbc_cli.replication.margins import margin
from hybridrbc_cli.replication.recipe import load_recipe
from hybridrbc_cli.replication.spread import Spread
from hybridrbc_cli.replication.verdicts import StepOutcome, StepResults

RUNS, DRAWS = 200, 2000


def spreads(samples):
    bands = np.quantile(samples, [0.05, 0.5, 0.95], axis=1).T
    return [Spread(x.std(), *band, 0.9, DRAWS) for x, band in zip(samples, bands, strict=True)]


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        ("normal", ()),
        ("uniform", ()),
        ("exponential", ()),
        ("chisquare", (1,)),
        ("lognormal", (0, 0.7)),
        ("standard_t", (6,)),
    ],
)
def test_the_errors_are_neither_below_the_scatter_nor_far_above_it(law, shape):
    samples = getattr(np.random.default_rng(0), law)(*shape, size=(RUNS, DRAWS))
    found = spreads(samples)
    for name, statistic, most in (
        ("mean", np.mean, 1.2),
        ("median", np.median, 2),
        ("sd", np.std, 4.5),
    ):
        stated = np.median([getattr(spread, f"of_{name}") for spread in found])
        assert 0.85 < stated / statistic(samples, axis=1).std() < most, name
    for end, share in (("lower", 0.05), ("upper", 0.95)):
        stated = np.median([spread.error_of(end) for spread in found])
        assert stated > np.quantile(samples, share, axis=1).std(), end


@pytest.mark.parametrize("shape", [(2, 2), (0.5, 0.5), (0.3, 50), (0.01, 5), (0.002, 0.5)])
def test_two_samples_of_a_share_fall_within_the_margin_however_skewed_it_is(shape):
    samples = np.random.default_rng(0).beta(*shape, size=(RUNS, DRAWS))
    found = spreads(samples)
    for name, statistic in (("mean", np.mean), ("sd", np.std)):
        values = statistic(samples, axis=1)
        margins = [5 * math.sqrt(2) * spread.error_of_share(name) for spread in found]
        assert np.all(np.abs(values - np.roll(values, 1)) < margins), name


def test_a_gap_in_marginal_likelihood_has_five_errors_of_both_terms_in_both_runs():
    runs = [
        {"log_marginal_likelihood": 9.0, "se": 0.3},
        {"log_marginal_likelihood": 2.0, "se": 0.4},
    ]
    recipe = load_recipe("malley-woitek-human-capital")
    evidence = StepResults(recipe, {"evidence": StepOutcome("", 0, {"runs": runs})})
    found = margin(recipe.exhibits["Section 5.3"].ours, evidence)
    assert found == pytest.approx(5 * math.sqrt(2 * (0.3**2 + 0.4**2)))


@pytest.mark.parametrize(
    ("ess", "nse", "error"), [(1600, 0.001, 0.05), (1600, 0.08, 0.08), (40_000, 0.001, 0.04)]
)
def test_a_mean_errs_by_its_nse_its_ess_or_a_shorter_runs_whichever_is_worst(ess, nse, error):
    summary = {"mean": 7, "sd": 2, "q05": 4, "q50": 7, "q95": 10, "ess": ess, "nse": nse}
    outcomes = {"rbc": StepOutcome("", 0, {"parameters": {"A": summary}})}
    evidence = StepResults(load_recipe("malley-woitek-human-capital"), outcomes)
    assert margin("<rbc/parameters/A/mean>", evidence) == pytest.approx(5 * math.sqrt(2) * error)
