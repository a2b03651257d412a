import warnings

import numpy as np
import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.analysis.identification.local import RankCondition
from hybridrbc_cli.analysis.identification.study import lasting_dependences
from hybridrbc_cli.workflows import estimate
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, model_of, plain_likelihood, write_spec

NOISE = np.random.default_rng(0).normal(size=(2, 40))
KIMBALL = {f"priors.kimball_{market}": "normal(10, 2)" for market in "pw"}
CANCELLING = {"kind": "varma", "values": {"ar1": [0.5], "ma1": [-0.5], "covariance": [1]}}


def identify(source, **keywords):
    with warnings.catch_warnings(action="ignore"):
        return rbc.identify(source, **{"draws": 2, "workers": 1} | keywords)


def groups(found, key="unidentified"):
    return sorted(map(sorted, found.json[key]))


def scaled(folder, right="a * b * x", a=2.0, b=0.5, **overrides):
    """An AR(1) with a shock of known size, which is observed as `right`."""
    model = AR1 | {"parameters": AR1["parameters"] | {"a": a, "b": b}}
    priors = {"rho": "uniform(-1, 1)"}
    priors |= {name: f"uniform(0, {4 * x or 1})" for name, x in (("a", a), ("b", b))}
    spec = {"model": model, "observables": {"y": f"Y = {right}"}, "priors": priors}
    return ar1_spec(folder, NOISE[0], **spec | overrides)


@pytest.mark.parametrize(("a", "b"), [(2, 0.5), (2e9, 5e-10), (2e-7, 5e-3), (3e5, 1e4)])
def test_a_product_is_found_and_a_near_product_is_only_weak_in_any_units(tmp_path, a, b):
    found = identify(scaled(tmp_path, a=a, b=b)).json
    assert (found["rank"], found["size"], found["unidentified"]) == (2, 3, [["a", "b"]])
    assert found["fix"] == ["b"] and found["doubtful"] == found["weak"] == []
    assert [draw["unidentified"] for draw in found["prior_draws"]] == [[["a", "b"]]] * 2
    assert found["parameters"]["a"]["se"] is None and "however long" in found["verdict"]

    found = identify(scaled(tmp_path, f"a * b * x + 1e-4 * a * {b}", a, b)).json
    assert found["unidentified"] == found["doubtful"] == [] and {*found["weak"]} == {"a", "b"}
    # Only the mean tells them apart. That of an AR(1) has the variance 1 / (T (1 - rho)^2).
    information = (1 - 0.7**2) + 39 * (1 - 0.7) ** 2
    assert found["parameters"]["a"]["se"] == pytest.approx(1e4 * a * information**-0.5, rel=1e-6)
    assert found["parameters"]["a"]["partner"] == "b"


def test_standard_errors_are_those_of_the_textbook(tmp_path):
    found = identify(ar1_spec(tmp_path, np.resize(NOISE[0], 600)), draws=0).json
    expected = {"rho": (1 - 0.7**2) ** 0.5, "sigma": 0.5**0.5, "mu": 1 / (1 - 0.7)}
    for name, own in found["parameters"].items():
        assert own["se"] == pytest.approx(expected[name] / 600**0.5, rel=0.03)
    assert found["parameters"]["mu"]["prior_spread"] == pytest.approx(2)
    assert found["unidentified"] == found["weak"] == found["prior_draws"] == []


@pytest.mark.parametrize(
    "prior", ["flat(0, inf)", "uniform(0, 1e9)", "inv_gamma(shape=0.001, scale=0.001)"]
)
def test_a_vague_prior_leaves_the_rank_certain(tmp_path, prior):
    priors = {"a": prior, "sigma": prior, "mu": "normal(0, 1e12)"}
    found = identify(scaled(tmp_path, "mu + a * x", priors=priors), draws=0)
    assert groups(found) == [["a", "sigma"]] and found.json["doubtful"] == []


def test_what_only_rounding_could_identify_is_in_doubt(tmp_path):
    found = identify(scaled(tmp_path, "a * b * x + 1e-8 * a"), draws=0)
    assert groups(found, "doubtful") == [["a", "b"]] and found.json["unidentified"] == []
    assert "The rank is 2 to 3 of 3" in repr(found) and "in doubt" in found.json["verdict"]


def test_a_short_rank_at_special_values_is_told_from_a_lasting_one(tmp_path):
    path = ar1_spec(tmp_path, NOISE[0], errors=CANCELLING, priors={"mu": "normal(0, 1)"})
    found = identify(path)
    assert groups(found) == [["ar1[y,y]", "ma1[y,y]"]] and "special" in found.json["verdict"]
    assert [draw["rank"] for draw in found.json["prior_draws"]] == [4, 4]
    assert not lasting_dependences(model_of(path))


def test_zeros_that_stand_in_for_the_errors_values_are_not_held_against_them(tmp_path):
    path = ar1_spec(tmp_path, NOISE[0], errors={"kind": "varma", "p": 2}, priors={})
    assert identify(path, draws=0).json["unidentified"] == []


def test_a_parameter_on_the_edge_of_its_range_is_judged_from_one_side(tmp_path):
    errors = {"kind": "white", "values": {"covariance": [1]}}
    found = identify(ar1_spec(tmp_path, NOISE[0], errors=errors, parameters={"sigma": 0}))
    assert groups(found) == [["rho"], ["sigma"]] and found.json["doubtful"] == []


@pytest.mark.parametrize(("start", "flat"), [("stationary", []), ("diffuse", [["level"]])])
def test_a_trends_slope_is_identified_and_its_level_unless_that_is_diffuse(tmp_path, start, flat):
    model = AR1 | {"shocks": {"e": "sigma", "f": 0.01}}
    model["parameters"] = {"rho": 0.7, "sigma": 0.01, "slope": 0.005, "level": 5000}
    model["trends"] = {"X": {"growth": "exp(slope + f)", "initial": "level"}}
    priors = {"slope": "normal(0, 0.01)", "level": "uniform(0, 9000)", "rho": "uniform(0, 1)"}
    spec = {"model": model, "observables": {"y": "Y = log(X) + x"}, "priors": priors}
    path = write_spec(tmp_path, {"Y": 8 + NOISE[0] / 99}, **spec, initial_state=start)
    assert identify(path).json["unidentified"] == flat


def test_an_effect_that_cancels_but_for_rounding_is_none():
    found = identify("hansen-unit-root-var", draws=0, set={"initial_state": "diffuse"})
    assert found.json["unidentified"] == [["A0"]]


def test_a_wide_start_does_not_identify_the_scale_of_a_state(tmp_path):
    priors = {"a": "uniform(0, 9)", "sigma": "uniform(0, 9)"}
    found = identify(scaled(tmp_path, priors=priors, initial_state={"variance": 10}))
    assert groups(found) == [["a", "sigma"]]


def test_a_scale_is_tied_to_the_shock_if_its_window_covers_every_period(tmp_path):
    def found(first):
        volatility, priors = [{"from": first, "scale": "a"}], AR1_PRIORS | {"a": "uniform(0, 9)"}
        return groups(identify(scaled(tmp_path, "mu + x", volatility=volatility, priors=priors)))

    assert (found("1955Q1"), found("1900Q1")) == ([], [["a", "sigma"]])


def test_yearly_sums_identify_less_than_quarters(tmp_path):
    """Their one autocovariance and their variance are too few for two lags and a scale."""
    model = AR1 | {"parameters": {"sigma": 1, "a": 0.5, "b": 0.2}}
    model["equations"] = ["x = e + a * e(-1) + b * e(-2)"]
    spec = {"model": model, "observables": {"y": "Y = x"}}
    spec["priors"] = dict.fromkeys(model["parameters"], "uniform(0, 2)")
    yearly = np.where(np.arange(40) % 4 == 3, NOISE[0], np.nan)
    data = {"frequency": "quarterly", "lower_frequency": {"Y": "annual sum"}}
    assert groups(identify(write_spec(tmp_path, {"Y": NOISE[0]}, **spec))) == []
    assert groups(identify(write_spec(tmp_path, {"Y": yearly}, **spec, data=data))) == [
        ["a", "b", "sigma"]
    ]


def test_a_target_passes_on_the_effect_of_what_it_is_solved_from(tmp_path):
    model = AR1 | {"parameters": {"rho": 0.7, "sigma": 1, "a": 2, "b": 0.5}}
    model["targets"] = {"sigma": "sigma^3 + sigma = a / b"}
    found = identify(scaled(tmp_path, "x", model=model))
    assert groups(found) == [["a", "b"]] and found.json["doubtful"] == []


def test_with_no_priors_data_or_observables_all_parameters_are_checked():
    with pytest.warns(rbc.ResultWarning, match="estimates nothing"):
        found = rbc.identify({"model": AR1})
    assert found.json["unidentified"] == [["mu"]] and found.json["size"] == 3
    with pytest.raises(rbc.InputError, match="no parameters"):
        rbc.identify(
            {"model": AR1 | {"parameters": {}, "shocks": {"e": 1}, "equations": ["x = e"]}}
        )


@pytest.mark.slow
def test_the_command_writes_its_table_and_plot_whatever_the_workers(hybridrbc, tmp_path):
    path = scaled(tmp_path)
    shown = hybridrbc("identify", path, "--draws", 3, "--table", "t.csv", "--plot", "p.svg")
    assert shown.status == 0 and "The data cannot tell a, b apart" in shown.out
    assert "a,unidentified,2.0" in (tmp_path / "t.csv").read_text()
    assert "unidentified" in (tmp_path / "p.svg").read_text()
    assert identify(path, draws=3).json == identify(path, draws=3, workers=2).json


def test_estimate_warns_and_makes_the_same_draws(tmp_path, monkeypatch):
    def run():
        with warnings.catch_warnings(action="ignore"):
            flags = {"sampler": "rwmh", "chains": 4, "draws": 20, "burn": 0, "starts": 2}
            result = rbc.estimate(scaled(tmp_path), **flags, workers=1)
            return " ".join(result.json["warnings"]), rbc.draws(result)

    warned, draws = run()
    monkeypatch.setattr(estimate, "identification_warnings", lambda _: [])
    silent, unchecked = run()
    assert "cannot tell a, b apart" in warned and "cannot tell" not in silent
    assert draws.equals(unchecked)


@pytest.mark.slow
def test_smets_and_wouters_cannot_tell_kimball_curvature_from_stickiness():
    found = identify("smets-wouters", set=KIMBALL)
    assert (found.json["rank"], found.json["size"]) == (36, 38)
    assert groups(found) == [["kimball_p", "xi_p"], ["kimball_w", "xi_w"]]
    assert found.json["fix"] == ["kimball_p", "kimball_w"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("smets-wouters", "hansen-var", "hansen-ar", "hansen-varma-break", "hansen-var-pandemic"),
        *("hansen-unit-root-varma", "ireland-1999-table-1", "ireland-2004-table-6"),
    ],
)
def test_nothing_is_reported_of_the_identified_examples(name):
    found = identify(name).json
    for point in (found, *found["prior_draws"]):
        assert point["rank"] == found["size"] and point["unidentified"] == point["doubtful"] == []


@pytest.mark.slow
def test_the_likelihood_of_the_human_capital_model_is_flat_along_each_group():
    condition = RankCondition(model := model_of("human-capital-var"))
    names, values = condition.prior.names, condition.prior.spec_values
    found = condition.at(values)

    def change(step):
        ends = (dict(zip(names, values + x, strict=True)) for x in (step, -step))
        return np.subtract(*(plain_likelihood(model, end) for end in ends))

    assert [len(group.members) for group in found.flat] == [2, 6]
    for members in (list(group.members) for group in found.flat):
        moves = 1e-6 * np.diag(values)[members]
        moves *= np.linalg.svd(found.root @ moves.T).Vh[-1, :, None]
        assert abs(change(moves.sum(axis=0))) < 1e-3 * min(abs(change(move)) for move in moves)


def test_a_short_sample_is_not_said_to_fail_however_long_it_is(hybridrbc, tmp_path):
    """One observation has a mean and a variance, which cannot tell rho from sigma. Two can."""
    found = hybridrbc("identify", ar1_spec(tmp_path, np.ones(1)), "--draws", 1, "--json").json
    assert found["unidentified"] == [["rho", "sigma"]] and "too short" in found["verdict"]


def test_a_draw_that_loses_a_shock_to_rounding_is_not_counted_as_a_short_rank(hybridrbc, write):
    spec = """
        model:
          variables: [x, w]
          shocks: {e: s, f: t}
          parameters: {s: 1, t: 1}
          equations: [x = e + f, w = e - f]
        priors: {s: 'uniform(0, 1e9)', t: 'uniform(0.5, 2)'}
    """
    found = hybridrbc("identify", write("spec.yaml", spec), "--draws", 2, "--json").json
    assert found["rank"] == 2 and not any(draw["unidentified"] for draw in found["prior_draws"])
