"""With 120 periods and 8 lags, 95% bands must cover the impact at least 90% of the time.

A test fails if the samples show, by two standard errors, that they do not. `pytest -s` prints them.
"""

import numpy as np
import pytest

from hybridrbc_cli.svar.autoregression import fit_var, recur
from hybridrbc_cli.svar.bootstrap import Band, Resampling
from hybridrbc_cli.svar.long_run import impact_matrix

# A VAR(1)'s slopes, and a root of its covariance.
DESIGNS = {
    "independent": ([[0.3, 0], [0, 0.5]], [[1, 0], [0, 1]]),
    "mixed": ([[0.2, 0.2], [-0.2, 0.8]], [[0.7, 0.7], [-0.3, 0.5]]),
    "persistent": ([[0.1, -0.1], [-0.1, 0.9]], [[0.8, 0.6], [-0.3, 0.5]]),
    "three": (
        [[0.3, 0.1, 0], [0.1, 0.6, 0], [0, 0.2, 0.5]],
        [[1, 0.3, 0.2], [-0.4, 0.8, 0], [0.3, 0.3, 1]],
    ),
}
ECONOMY = """
model:
  variables: [cycle, h]
  shocks: {other: 1, permanent: 1, own: 0.4}
  parameters: {b: 0.5, o: 0.3}
  equations:
    - cycle = 0.5 * cycle(-1) + other - 0.3 * permanent
    - h = 0.7 * h(-1) + b * permanent + o * other + own
  trends:
    X: {growth: exp(0.4 + permanent)}
montecarlo:
  identify: {growth: diff(log(X) + 0.6 * cycle), cycle: cycle}
  responses: {h: h}
  lags: 8
  periods: 120
  horizon: 4
"""


def sizes(slow, exhaustive):
    marked = [pytest.param(*slow, marks=pytest.mark.slow)]
    return [*marked, pytest.param(*exhaustive, marks=pytest.mark.exhaustive)]


def least(samples):
    return 0.9 - 2 * np.sqrt(0.9 * 0.1 / samples)


@pytest.mark.parametrize(("samples", "draws"), sizes((100, 192), (1000, 384)))
@pytest.mark.parametrize("design", DESIGNS)
def test_step_ones_bands_cover_the_impact(design, samples, draws):
    slopes, root = map(np.array, DESIGNS[design])
    at_one = np.eye(len(root)) - slopes
    lasting = np.linalg.solve(at_one, root)
    truth = (at_one @ np.linalg.cholesky(lasting @ lasting.T))[:, 0]
    shocks = np.random.default_rng(0).standard_normal((samples, len(root), 220))
    covered = []
    for number, series in enumerate(recur(slopes[None, :, :, None], root @ shocks)[:, :, 100:]):
        var, resampling = fit_var(series[None], 8), Resampling(draws, 0, number)
        drawn = var.rescaling * resampling.refit(var, lambda fit: impact_matrix(fit)[:, :, 0])
        band = Band.about(impact_matrix(var)[0, :, 0], var.rescaling, drawn, 0.95)
        covered.append((band.lower <= truth) & (truth <= band.upper))
    print(design, np.mean(covered, axis=0))
    assert np.mean(covered, axis=0).min() > least(samples)


@pytest.mark.parametrize(
    ("samples", "grid", "methods"),
    sizes(
        (80, "[{b: 2, o: 0}]", "[ar, var, projection, lsvar]"),
        (500, "[{b: 2, o: 0}, {}]", "[level, difference, ar, var, separate, projection, lsvar]"),
    ),
)
def test_each_methods_band_covers_the_impact(hybridrbc, write, samples, grid, methods):
    settings = f"samples={samples}", f"grid={grid}", f"methods={methods}", "bootstrap=192"
    flags = [f"--set=montecarlo.{setting}" for setting in settings]
    found = hybridrbc("montecarlo", write("m.yaml", ECONOMY), "--json", "--workers=1", *flags).json
    for point in found["points"]:
        coverage = {name: x["coverage"][0] for name, x in point["responses"]["h"].items()}
        print(point["parameters"], coverage)
        assert min(coverage.values()) > least(samples)
