"""A model that cannot be solved or estimated gets its file, line, cause, remedy and exit status."""

import numpy as np
import pytest

from hybridrbc_cli import bundled
from tests.helpers import AR1, ar1_spec, write_spec
from tests.model.test_solution import NEW_KEYNESIAN

HANSEN = bundled.models()["hansen"].read_text()
MISDATED = (
    HANSEN.replace("eta * k =", "eta * k(+1) =")
    .replace("y(+1) / k", "y(+1) / k(+1)")
    .replace("k(-1)", "k")
)


def model(*equations, variables="[x, y]", extra=""):
    listed = "".join(f"- {equation}\n" for equation in equations)
    return f"variables: {variables}\nshocks: {{e: 1}}\n{extra}equations:\n{listed}"


@pytest.mark.parametrize(
    ("text", "status", "phrases"),
    [
        (
            HANSEN.replace("k + 1 - delta", "k + 1 - detla"),
            2,
            ["'euler' uses 'detla'", "^^^^^", "Did you mean 'delta'?"],
        ),
        (model("x = e", "y = x", "y = 2 * x"), 2, ["3 equations for 2 variables"]),
        (HANSEN.replace("c: y - i", "c: y"), 3, ["'resources': left - right = -502.6", "'labour'"]),
        (model("x^2 + 1 = e", "y = x"), 3, ["no steady state was found", "'1': left - right = 1"]),
        (model("x = x(-1) + 1 + e", "y = x"), 3, ["no steady state was found", "trend"]),
        (model("x = e", "y = sqrt(x)"), 3, ["equation '2' has no finite derivative in x"]),
        (
            model("x = e", "y = abs(x)", extra="steady_state: {x: 0, y: 0}\n"),
            3,
            ["no finite derivative"],
        ),
        (
            model("x = e - 1", "y = x", extra="logs: [x]\nsteady_state: {x: -1}\n"),
            3,
            ["'x' is approximated in logs"],
        ),
        (model("log(x) = e", "y = x - 1", extra="logs: all\n"), 3, ["'y' is approximated in logs"]),
        (HANSEN.replace("theta: 0.2292", "theta: -1"), 3, ["steady state of 'y' is nan"]),
        (
            NEW_KEYNESIAN.replace("phi: 1.5", "phi: 0.5"),
            3,
            ["many stable solutions", "x(+1), pi(+1)", "moduli of the roots: 0.5, "],
        ),
        (
            NEW_KEYNESIAN.replace("rho: 0.5", "rho: 1.1"),
            3,
            ["no stable solution", "3 roots outside", "1.1"],
        ),
        (MISDATED, 3, ["many stable solutions", "'capital', k(+1) looks like a stock"]),
        (model("x = 2 * x(-1) + e", "y = 2 * y(+1)"), 3, ["rank condition", "x(-1)", "y(+1)"]),
        (
            model("x + y = e", "2 * x + 2 * y = 2 * e"),
            3,
            ["rank condition", "equation '1', equation '2'"],
        ),
        (model("x = x(+1) + e", "y = 0.5 * y(-1)"), 3, ["many stable", "as stable, moves x,"]),
        (
            HANSEN.replace("sigma: 0.0056", "sigma: -1"),
            3,
            ["standard deviation of 'technology' is negative"],
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_faulty_model_is_explained(hybridrbc, write, text, status, phrases):
    outcome = hybridrbc("solve", write("mine.yaml", text).name)
    assert (outcome.status, outcome.out) == (status, "")
    assert outcome.err.startswith("error: mine.yaml:") and outcome.err[17].isdigit()
    for phrase in phrases:
        assert phrase in outcome.err


TWO = {"a": "A = x", "b": "B = 2 * x"}


@pytest.mark.parametrize("command", [["check"], ["estimate", "-o", "run.h5"]], ids=lambda c: c[0])
@pytest.mark.parametrize(
    ("spec", "status", "phrase"),
    [
        ({"observables": TWO}, 3, "2 observed series but only 1 shock"),
        (
            {
                "errors": {
                    "kind": "var",
                    "fixed": True,
                    "values": {"ar1": [[0.5, 1], [1, 0.5]], "covariance": [1, 1]},
                }
            },
            3,
            "not stationary: their autoregressive part has a root of modulus 1.5",
        ),
        (
            {"errors": {"kind": "white", "fixed": True, "values": {"covariance": [0, 0]}}},
            3,
            "predicts 'b' exactly",
        ),
        (
            {
                "errors": {
                    "kind": "var",
                    "fixed": True,
                    "values": {"ar1": [0, 0], "covariance": [[1, 1.0001], [1.0001, 1]]},
                }
            },
            2,
            "near miss",
        ),
        (
            {"errors": {"kind": "ar", "values": {"ar1": [[0.5, 0.1], [0, 0.5]]}}},
            2,
            "ar1[a,b] is 0.1, but kind 'ar' is diagonal",
        ),
        ({"errors": {"kind": "var", "fixed": ["sd"]}}, 2, "sd[a] is fixed, but has no value"),
        ({"observables": {"a": "log(A) = x"}}, 2, "1950Q3"),
        (
            {
                "observables": {"a": "A = x * X"},
                "model": {**AR1, "trends": {"X": {"growth": 1.01}}},
            },
            2,
            "not linear in the log of the trend 'X'",
        ),
        (
            {"errors": "white", "breaks": [{"at": "1990Q1", "changes": "all"}]},
            2,
            "not inside the sample",
        ),
        (
            {
                "errors": {"kind": "white", "values": {"covariance": [1, 1]}, "fixed": True},
                "breaks": [{"at": "1951Q1", "changes": ["errors"]}],
            },
            2,
            "'errors' is to change at the break, but is not estimated",
        ),
        (
            {"errors": "white", "breaks": [{"at": "1951Q1", "parameters": {"rho": 2}}]},
            3,
            "from 1951Q1 on, the model has no stable",
        ),
    ],
)
def test_a_spec_with_no_likelihood_is_explained(hybridrbc, tmp_path, command, spec, status, phrase):
    columns = {
        "A": np.array([1, 2, -3, 4, 2, 1, 3, 2.0]),
        "B": np.array([2, 1, 5, 3, 3, 1, 4, 1.0]),
    }
    base = {"model": AR1, "observables": TWO, "priors": {"sigma": "uniform(0, 5)"}}
    outcome = hybridrbc(*command, write_spec(tmp_path, columns, **{**base, **spec}).name, "--quiet")
    assert (outcome.status, outcome.out) == (status, "")
    assert "spec.yaml:" in outcome.err and phrase in outcome.err
    assert not (tmp_path / "run.h5").exists()


@pytest.mark.parametrize(
    ("implied", "status"),
    [
        ("exp(a)", 2),
        ("a * b", 2),
        ("log(exp(a) + exp(2 * b))", 2),
        ("log(exp(a) + exp(b(-1)))", 0),
        ("exp(a - b)", 0),
        ("100 * (exp(diff(a, 4)) - 1)", 0),
    ],
)
def test_an_implied_series_must_be_linear_in_the_log_of_a_trend(
    hybridrbc, tmp_path, implied, status
):
    spec = write_spec(
        tmp_path,
        dict(zip("AB", np.random.default_rng(0).normal(size=(2, 12)), strict=True)),
        model={**AR1, "trends": {"X": {"growth": 1.01}}},
        observables={"a": "A = x + log(X)", "b": "B = log(X)"},
        errors="white",
        implied={"c": implied},
    )
    outcome = hybridrbc("check", spec)
    assert (outcome.status, "log of the trend 'X'" in outcome.err) == (status, bool(status))


def test_a_trend_that_is_log_linear_only_at_the_specs_values_is_refused(hybridrbc, tmp_path):
    model = {**AR1, "trends": {"X": {"growth": 1.01}}}
    spec = ar1_spec(
        tmp_path,
        model=model,
        observables={"y": "Y = x + log(X + mu)"},
        priors={"mu": "uniform(-0.5, 2)"},
    )
    outcome = hybridrbc("estimate", spec, "--method", "ml", "-o", "run.h5")
    assert outcome.status == 2 and "not linear in the log" in outcome.err


def test_values_that_only_the_prior_forbids_are_a_warning(hybridrbc, tmp_path):
    errors = {"kind": "varma", "values": {"ar1": 0.5, "ma1": 2, "covariance": 1}}
    path = ar1_spec(
        tmp_path, errors=errors, constraints=["rho < 0.5"], priors={"sigma": "uniform(2, 3)"}
    )
    result = hybridrbc("check", path, "--json").json
    assert np.isfinite(result["log_likelihood"])
    for phrase in ("not invertible", "0.7 < 0.5", "sigma is 1, outside its prior"):
        assert any(phrase in warning for warning in result["warnings"])
