"""The likelihood against dense Gaussian densities built straight from the definitions."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.varmax import VARMAX

from hybridrbc_cli.problems import UserError
from tests.helpers import AR1, ar1_spec, compiled_likelihood, model_of, plain_likelihood, write_spec

BURN, PERIODS = 400, 24


def dense_likelihood(simulate, data, shocks):
    """`simulate` maps standard normal innovations, period x shock, to the sample. It is affine."""
    size = (BURN + PERIODS) * shocks
    units = np.vstack([np.zeros(size), np.eye(size)]).reshape(-1, BURN + PERIODS, shocks)
    paths = simulate(units.transpose(1, 2, 0)).reshape(data.size, -1)
    seen = ~np.isnan(data.ravel())
    mean, loading = paths[seen, 0], paths[seen, 1:] - paths[seen, :1]
    return multivariate_normal(mean, loading @ loading.T).logpdf(data.ravel()[seen])


def assert_likelihood(path, expected):
    model = model_of(path)
    assert plain_likelihood(model) == pytest.approx(expected, abs=1e-7)
    assert compiled_likelihood(model)[0] == pytest.approx(expected, abs=1e-7)


def random_errors(generator, p, q):
    matrices = {f"ar{j + 1}": generator.normal(scale=0.25 / p, size=(2, 2)) for j in range(p)}
    matrices |= {f"ma{j + 1}": generator.normal(scale=0.4, size=(2, 2)) for j in range(q)}
    root = np.eye(2) + np.tril(generator.normal(scale=0.3, size=(2, 2)))
    return {name: x.tolist() for name, x in {**matrices, "covariance": root @ root.T}.items()}


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 0), (0, 2), (1, 1), (3, 1), (2, 3)])
def test_varma_errors_with_two_breaks_and_gaps_follow_the_definition(tmp_path, p, q):
    generator = np.random.default_rng(10 * p + q)
    data = np.where(
        generator.random((PERIODS, 2)) < 0.15, np.nan, generator.normal(size=(PERIODS, 2))
    )
    data[[0, -1], 0] = 0.5
    errors = [random_errors(generator, p, q) for _ in range(3)]
    regimes = [(0.7, 1.0, 0.5, 1.02), (0.2, 0.5, -1.0, 0.97), (0.2, 2.0, -1.0, 0.97)]

    def simulate(noise):
        x, trend, u, v, rows = (
            np.full(noise.shape[2], 0.5),
            np.log(2),
            [0 * noise[0, 1:]] * 3,
            [0 * noise[0, 1:]] * 3,
            [],
        )
        for t, z in enumerate(noise, -BURN):
            regime = (t >= 9) + (t >= 11)
            (rho, sigma, mu, growth), block = regimes[regime], errors[regime]
            x, before = mu + rho * (x - mu) + sigma * z[0], x
            trend += np.log(growth) * (t >= 0)
            v.append(np.linalg.cholesky(block["covariance"]) @ z[1:])
            terms = [block[f"ar{j}"] @ u[-j] for j in range(1, p + 1)]
            terms += [block[f"ma{j}"] @ v[-1 - j] for j in range(1, q + 1)]
            u.append(sum(terms, v[-1]))
            rows.append(np.array([x + trend, x - before]) + u[-1])
        return np.array(rows[BURN:])

    model = {
        **AR1,
        "parameters": dict(zip(("rho", "sigma", "mu", "g"), regimes[0], strict=True)),
        "equations": ["x = mu + rho * (x(-1) - mu) + e"],
        "trends": {"X": {"growth": "g", "initial": 2}},
    }
    path = write_spec(
        tmp_path,
        {"A": data[:, 0], "B": data[:, 1]},
        model=model,
        observables={"a": "A = x + log(X)", "b": "B = diff(x)"},
        errors={"kind": "varma", "p": p, "q": q, "values": errors[0]},
        breaks=[
            {
                "at": "1952Q2",
                "parameters": {"rho": 0.2, "sigma": 0.5, "mu": -1, "g": 0.97},
                "errors": errors[1],
            },
            {"at": "1952Q4", "parameters": {"sigma": 2}, "errors": errors[2]},
        ],
    )
    assert_likelihood(path, dense_likelihood(simulate, data, 3))


@pytest.mark.parametrize(
    ("observable", "measure"),
    [
        ("log(X) + x", lambda level, x, t: level[t] + x[t]),
        ("log(X(-1))", lambda level, x, t: level[t - 1]),
        ("diff(log(X) + x)", lambda level, x, t: level[t] - level[t - 1] + x[t] - x[t - 1]),
        ("diff(log(X), 4)", lambda level, x, t: level[t] - level[t - 4]),
        ("X / X(-1)", lambda level, x, t: 1.3 * (1 + level[t] - level[t - 1] - np.log(1.3))),
    ],
)
def test_a_stochastic_trend_is_known_exactly_just_before_the_sample(tmp_path, observable, measure):
    data = np.random.default_rng(0).normal(size=(PERIODS, 1))

    def simulate(noise):
        x = np.zeros_like(noise[:, 0])
        for t in range(len(x)):
            x[t] = 0.7 * x[t - 1] + noise[t, 0]
        level = np.cumsum(np.log(1.3) + 0.5 * x + 0.2 * np.roll(x, 1, axis=0), axis=0)
        level += np.log(5) + 8 * np.log(1.3) - level[BURN - 1]  # the origin is two years earlier
        return np.array([measure(level, x, t) + 0.5 * noise[t, 1] for t in range(BURN, len(x))])

    path = write_spec(
        tmp_path,
        {"Y": data[:, 0]},
        model={
            **AR1,
            "trends": {"X": {"growth": "1.3 * exp(0.5 * x + 0.2 * x(-1))", "initial": 5}},
        },
        data={"origin": "1948Q1"},
        observables={"y": f"Y = {observable}"},
        errors={"kind": "white", "values": {"covariance": 0.25}},
    )
    assert_likelihood(path, dense_likelihood(simulate, data, 2))


@pytest.mark.filterwarnings("ignore:Estimation of VARMA")
def test_the_error_block_alone_is_the_varmax_of_statsmodels(tmp_path):
    generator = np.random.default_rng(3)
    data, values = generator.normal(size=(80, 2)), random_errors(generator, 2, 1)
    root = np.linalg.cholesky(values["covariance"])
    packed = [
        *np.hstack([values["ar1"], values["ar2"]]).flat,
        *np.ravel(values["ma1"]),
        *root[np.tril_indices(2)],
    ]
    path = write_spec(
        tmp_path,
        {"A": data[:, 0], "B": data[:, 1]},
        model=AR1,
        observables={"a": "A = 0", "b": "B = 0"},
        errors={"kind": "varma", "p": 2, "values": values},
    )
    peer = VARMAX(data, order=(2, 1), trend="n")
    peer.ssm.tolerance = 0
    assert_likelihood(path, peer.loglike(packed))


@pytest.mark.parametrize("name", ["hansen-varma", "hansen-unit-root-varma", "human-capital-varma"])
def test_a_break_that_changes_nothing_leaves_the_likelihood_as_it_was(name):
    values = "errors.values.ma1=[0.3, -0.2, 0.1]"
    breaks = "breaks=[{at: 1960Q1, changes: all}, {at: 1980Q1, changes: [errors]}]"
    expected, broken = plain_likelihood(model_of(name, values)), model_of(name, values, breaks)
    assert plain_likelihood(broken) == pytest.approx(expected, abs=1e-7)
    assert compiled_likelihood(broken)[0] == pytest.approx(expected, abs=1e-7)


def test_what_a_break_does_not_list_stays_one_estimated_quantity(tmp_path):
    breaks = [
        {"at": "1960Q1", "changes": ["sigma"]},
        {"at": "1970Q1", "changes": ["mu"], "parameters": {"rho": 0}},
    ]
    quantities = model_of(ar1_spec(tmp_path, breaks=breaks)).quantities
    assert [q.name for q in quantities.estimated] == [
        "rho",
        "sigma",
        "mu",
        "sigma@1960Q1",
        "mu@1970Q1",
    ]
    last = list(quantities.by_regime({"rho": 0.1, "sigma@1960Q1": 3.0, "mu@1970Q1": 4.0}))[-1]
    assert last == {"rho": 0, "sigma": 3.0, "mu": 4.0}


def test_a_fixed_covariance_stays_fixed_while_the_standard_deviations_move(case):
    model = model_of(case("point-var").path, "errors.fixed=['covariance[hours,output]']")
    (values,) = model.quantities.by_regime({"sd[output]": 0.01, "sd[hours]": 0.003})
    assert values["correlation[output,hours]"] * 0.01 * 0.003 == pytest.approx(8.4e-6)


def test_the_compiled_path_agrees_with_the_plain_one_on_which_points_have_a_likelihood():
    model, generator = model_of("human-capital-var"), np.random.default_rng(0)
    names = ["beta", "theta", "rho_a", "sigma_a", "ar1[hours,hours]", "correlation[output,hours]"]
    rows = generator.uniform(
        [0.9, 0.05, 0.5, -0.002, 0.5, -1.1], [1.01, 1, 1.1, 0.02, 1.1, 1.1], (40, 6)
    )
    compiled = compiled_likelihood(model, names, rows)
    assert 5 < np.isfinite(compiled).sum() < 35
    for row, value in zip(rows, compiled, strict=True):
        try:
            expected = plain_likelihood(model, dict(zip(names, row.tolist(), strict=True)))
        except UserError:
            expected = -np.inf
        assert value == pytest.approx(expected, rel=1e-8)
