"""The information, against that of a dense Gaussian density which is written out here."""

import numpy as np
import pytest
from scipy import linalg

from hybridrbc_cli.analysis.identification.local import RankCondition
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, model_of, write_spec

PERIODS = 24
TIME = np.arange(PERIODS)


def dense_information(moments, values, contrasts):
    """Of `contrasts` times a sample whose mean and covariance are `moments(**values)`."""

    def at(name, step):
        mean, covariance = moments(**values | {name: values[name] + step})
        return contrasts @ mean, contrasts @ covariance @ contrasts.T

    slopes = [[x.imag / 1e-20 for x in at(name, 1e-20j)] for name in values]
    precision = np.linalg.inv(at(next(iter(values)), 0.0)[1])
    return np.array(
        [
            [a @ precision @ b + np.trace(precision @ s @ precision @ t) / 2 for b, t in slopes]
            for a, s in slopes
        ]
    )


def autoregression(rho, sigma):
    """The covariance of a stationary start followed by these coefficients, by period."""
    weights = np.eye(PERIODS + 1) - np.diag(rho, -1)
    root = np.linalg.solve(weights, np.diag([sigma[0] / np.sqrt(1 - rho[0] ** 2), *sigma]))[1:]
    return root @ root.T


def assert_information(path, expected_at):
    condition = RankCondition(model_of(path))
    values = dict(zip(condition.prior.names, condition.prior.spec_values, strict=True))
    root, expected = condition.at(condition.prior.spec_values, PERIODS).root, expected_at(values)
    sizes = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert root.T @ root / sizes == pytest.approx(expected / sizes, abs=1e-9)


@pytest.mark.parametrize("presample", [0, 9])
@pytest.mark.slow
def test_with_a_break_volatility_errors_gaps_and_a_presample(tmp_path, presample):
    seen = (TIME % 5 != 3) & (TIME != 0)
    path = ar1_spec(
        tmp_path,
        np.where(seen, np.sin(TIME), np.nan)[1:],
        data={"presample": presample},
        parameters={"scale": 3.0},
        priors=AR1_PRIORS | {"scale": "uniform(1, 9)"},
        errors={"kind": "white", "values": {"covariance": [0.25]}},
        breaks=[{"at": "1953Q1", "changes": ["rho"], "parameters": {"rho": -0.4}}],
        volatility=[{"from": "1954Q1", "to": "1954Q2", "of": "e", "scale": "scale"}],
    )

    def moments(**x):
        rho = np.where(TIME > 12, x["rho@1953Q1"], x["rho"])
        sigma = x["sigma"] * np.where((TIME == 17) | (TIME == 18), x["scale"], 1)
        return x["mu"] + 0 * TIME, autoregression(rho, sigma) + x["sd[y]"] ** 2 * np.eye(PERIODS)

    def expected(values):
        whole = dense_information(moments, values, np.eye(PERIODS)[seen])
        first = np.eye(PERIODS)[seen & (presample >= TIME)]
        return whole - (dense_information(moments, values, first) if presample else 0)

    assert_information(path, expected)


@pytest.mark.parametrize("start", ["diffuse", "stationary", {"variance": 10}])
def test_with_a_unit_root_it_is_that_of_the_differences(tmp_path, start):
    model = AR1 | {"variables": ["x", "walk"], "shocks": {"e": "sigma", "f": "step"}}
    model["equations"] = [*AR1["equations"], "walk = walk(-1) + f"]
    model["parameters"] = {"rho": 0.7, "sigma": 1.0, "step": 0.5}
    priors = dict.fromkeys(model["parameters"], "uniform(0, 2)")
    spec = {"model": model, "observables": {"y": "Y = walk + x"}, "priors": priors}
    path = write_spec(tmp_path, {"Y": np.sin(TIME)}, **spec, initial_state=start)

    def moments(rho, sigma, step):
        cycle = linalg.toeplitz(rho**TIME, rho**TIME) * sigma**2 / (1 - rho**2)
        return 0.0 * TIME, cycle + step**2 * np.minimum.outer(TIME, TIME)

    differences = np.diff(np.eye(PERIODS), axis=0)
    assert_information(path, lambda values: dense_information(moments, values, differences))
