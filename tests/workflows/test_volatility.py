"""`volatility` as a user meets it: its errors, its warnings, and what the analyses say of it."""

import re

import numpy as np
import pytest
import yaml

from hybridrbc_cli.inference.optimize.maximum_likelihood import local_maxima
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.outliers import find_outliers
from hybridrbc_cli.problems import UserError
from hybridrbc_cli.results.volatility import idle_windows, outlier_warnings
from tests.helpers import ar1_spec, model_of, plain_likelihood, simulate_ar1

NOISE = np.random.default_rng(0).normal(size=120)  # 1950Q1 to 1979Q4
WINDOW = {"from": "1960Q1", "to": "1960Q4", "scale": "s"}
ESTIMATED = {"parameters": {"s": 2}, "priors": {"s": "uniform(0, 100)"}}


def with_spike(size, period=41):
    """An AR(1) with one large innovation, in 1960Q2."""
    spike = size * 0.7 ** np.arange(120 - period)
    return simulate_ar1(np.random.default_rng(0), 120) + np.r_[np.zeros(period), spike]


def said(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"of": "ee"}, "'ee' is not a shock or an error\nDid you mean 'e'"),
        ({"of": ["errors"]}, "there is no error block"),
        ({"of": []}, "`volatility.1.of`"),
        ({"scale": "big"}, r"(?s)'big', which is not declared.*parameters: \{big: 5\}"),
        ({"scale": "x"}, "cannot use the variable 'x'"),
        ({"scale": "-s"}, "the scale is negative"),
        ({"scale": "log(-s)"}, "the scale is nan"),
        ({"scale": None}, "lacks the key `scale`"),
        ({"from": None}, "lacks the key `from`"),
        ({"from": "soon"}, "'soon' is not a date"),
        ({"from": "obs 3"}, "`data.first_obs`"),
        ({"to": "1959Q4"}, "ends in 1959Q4, before it begins in 1960Q1"),
        ({"scale": "0 * s"}, "predicts 'y' exactly"),
    ],
)
def test_a_bad_window_is_refused_at_its_line(tmp_path, window, message):
    windows = [WINDOW | window]
    values = {} if window.get("scale", "s") in (None, "big", "x") else {"s": 2}
    with pytest.raises(UserError, match=message) as caught:
        plain_likelihood(model_of(ar1_spec(tmp_path, volatility=windows, parameters=values)))
    assert caught.value.where.line


def test_a_name_that_no_scale_uses_is_still_not_a_parameter(tmp_path):
    with pytest.raises(UserError, match="no parameter 'ss'\nDid you mean 's'"):
        model_of(ar1_spec(tmp_path, volatility=[WINDOW], parameters={"s": 2, "ss": 3}))


@pytest.mark.slow
def test_the_estimated_scale_of_white_noise_is_its_root_mean_square(tmp_path):
    series = NOISE * np.where(np.arange(120) // 4 == 10, 9, 1)
    keys = ESTIMATED | {"parameters": {"s": 2, "rho": 0}, "volatility": [WINDOW]}
    (best,) = local_maxima(Target(model_of(ar1_spec(tmp_path, series, **keys))), np.array([[2.0]]))
    assert best.values == pytest.approx([np.sqrt(np.mean(series[40:44] ** 2))], 1e-5)


def test_rows_are_counted_as_first_obs_counts_them(tmp_path):
    def likelihood(window):
        keys = {"volatility": [window], "parameters": {"s": 3}, "data": {"first_obs": 9}}
        return plain_likelihood(model_of(ar1_spec(tmp_path, **keys)))

    assert likelihood(WINDOW | {"from": "obs 41", "to": "obs 44"}) == likelihood(WINDOW)


def test_a_break_in_everything_leaves_a_scale_alone(tmp_path):
    keys = {"volatility": [WINDOW], "breaks": [{"at": "1970Q1", "changes": "all"}], **ESTIMATED}
    keys["priors"] = keys["priors"] | {"rho": "uniform(0, 1)"}
    estimated = model_of(ar1_spec(tmp_path, **keys)).quantities.estimated
    assert [quantity.name for quantity in estimated] == ["rho", "s", "rho@1970Q1"]


def test_the_lines_that_check_suggests_for_an_outlier_cure_it(hybridrbc, tmp_path):
    path = ar1_spec(tmp_path, with_spike(20))
    (warning,) = hybridrbc("check", path, "--json").json["warnings"]
    assert "In 1960Q2, the model misses 'y'" in warning
    lines = yaml.safe_load("\n".join(re.findall("`([^`]*)`", warning)))
    assert lines["volatility"] == [{"from": "1960Q2", "to": "1960Q2", "scale": "scale1"}]
    cured = hybridrbc("check", ar1_spec(tmp_path, with_spike(20), **lines))
    assert not cured.err and "multiplied by `scale1` in 1960Q2" in said(cured.out)


def test_an_outlier_is_found_even_where_it_has_inflated_the_estimated_variance(tmp_path):
    model = model_of(ar1_spec(tmp_path, with_spike(20)))
    (found,) = find_outliers(model, {"sigma": np.sqrt(1 + 20**2 / 120)})
    assert str(found.worst) == "1960Q2" and found.size == pytest.approx(20, rel=0.2)


@pytest.mark.parametrize("sigma", [0.01, 1.0, 100.0])
def test_gaussian_samples_have_no_outliers_whatever_the_shocks_size_is_taken_to_be(tmp_path, sigma):
    for seed in range(5):
        series = simulate_ar1(np.random.default_rng(seed), 120)
        assert not find_outliers(model_of(ar1_spec(tmp_path, series)), {"sigma": sigma})


def test_a_window_that_is_too_small_is_named_once_its_scale_is_settled(tmp_path):
    model = model_of(ar1_spec(tmp_path, with_spike(40), volatility=[WINDOW], **ESTIMATED))
    assert not list(outlier_warnings(model, {}))
    assert [x.kind.name for x in outlier_warnings(model, {"s": 2.0})] == ["STILL_OUT"]


@pytest.mark.parametrize(
    ("window", "kinds"),
    [
        ({"from": 1940, "to": 1949}, ["ENDED"]),
        ({"from": 1980, "to": None}, ["UNSEEN"]),
        ({"from": 1979, "to": 1990}, []),
    ],
)
def test_a_window_that_the_data_cannot_speak_to_is_warned_of(tmp_path, window, kinds):
    model = model_of(ar1_spec(tmp_path, volatility=[WINDOW | window], **ESTIMATED))
    assert [warning.kind.name for warning in idle_windows(model)] == kinds


@pytest.mark.parametrize("command", ["fevd", "spectra"])
def test_analyses_of_variance_say_which_periods_they_describe(hybridrbc, tmp_path, command):
    windows = [WINDOW, WINDOW | {"to": "1961Q1"}, {"from": 1975, "scale": 0.5}]
    path = ar1_spec(tmp_path, volatility=windows, parameters={"s": 5})
    assert "describes 1950Q1 to 1959Q4, 1961Q2 to 1974Q4." in said(hybridrbc(command, path).out)
    found = hybridrbc(command, path, "--json").json
    spans = [(span["first"], span["last"]) for span in found.pop("describes")]
    assert spans == [("1950Q1", "1959Q4"), ("1961Q2", "1974Q4")]
    assert found == hybridrbc(command, ar1_spec(tmp_path), "--json").json


def test_the_bundled_data_call_for_the_bundled_window():
    (found,) = find_outliers(model_of("hansen-var", "data.sample=[1948Q1, 2022Q3]"), {})
    assert (str(found.worst), str(found.last)) == ("2020Q2", "2020Q3")
    for name in ("hansen-var-pandemic", "hansen-var", "smets-wouters"):
        assert not find_outliers(model_of(name), {})
