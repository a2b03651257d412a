"""`irf` beside a run of `ivsvar`, and `montecarlo --svar`.

The model is a VAR(1) in (growth, gap) in which only `tech` moves the level for good, so that a
long-run SVAR is consistent for it. Its responses, its data and the SVAR are computed here plainly.
"""

import json
import shutil

import numpy as np
import pytest
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli.results.confrontation import SimulatedEstimates
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.store.studies import load_study
from tests.helpers import write_spec

SLOPES = np.array([[0.3, -0.2], [0.1, 0.6]])
IMPACT = (np.eye(2) - SLOPES) @ np.array([[1.0, 0.0], [1.5, 2.0]])  # a triangular long run
(A, B), (C, D) = SLOPES
(E, F), (G, H) = IMPACT
MODEL = {
    "variables": ["g", "n"],
    "shocks": {"demand": 1, "tech": "size"},
    "parameters": {"size": 1.0, "flip": 1.0},
    "equations": [
        f"g = {A} * g(-1) + {B} * n(-1) + {E} * flip * tech + {F} * demand",
        f"n = {C} * g(-1) + {D} * n(-1) + {G} * flip * tech + {H} * demand",
    ],
    "trends": {"X": {"growth": "exp(g / 100)"}},
}
IN_LEVELS = {"output": "log(Y) = log(X) + n / 100", "hours": "log(N) = n / 100"}
IN_GROWTH = {"output": "100 * diff(log(Y)) = g + diff(n)", "hours": "100 * diff(log(N)) = diff(n)"}
SVAR = {
    "identify": {"productivity": "100 * diff(log(Y / N))", "hours": "100 * log(N)"},
    "sums": {"output": "productivity + hours"},
    "lags": 1,
    "horizon": 5,
    "bootstrap": 0,
}
MATCH = "--match=productivity=100*diff(output - hours)"
GROWTH, HOURS = np.array([np.linalg.matrix_power(SLOPES, h) @ IMPACT[:, 0] for h in range(6)]).T
TRUTH = {"productivity": GROWTH.cumsum(), "hours": HOURS, "output": GROWTH.cumsum() + HOURS}


def draw(generator, samples, periods, noise=0.0, scales=1.0):
    """Sample x (growth, hours) x time, with white noise on log hours but not on log output."""
    state, paths = np.zeros((2, samples)), []
    for scale in np.r_[np.ones(60), scales * np.ones(periods + 1)]:
        state = SLOPES @ state + IMPACT @ (generator.normal(size=(2, samples)) * [[scale], [1]])
        paths.append(state.T)
    growth, hours = np.transpose(paths[60:], (2, 1, 0))
    errors = noise * generator.normal(size=hours.shape)
    return np.stack([growth[:, 1:] - np.diff(errors), (hours + errors)[:, 1:]], axis=1)


def plain_impact(series, terms):
    """Of hours, by Blanchard and Quah's formulas, with these deterministic columns."""
    regressors = np.column_stack([series[:, :-1].T, *(term[1:] for term in terms)])
    fitted = np.linalg.lstsq(regressors, series[:, 1:].T, rcond=None)[0]
    residuals, at_one = series[:, 1:].T - regressors @ fitted, np.eye(2) - fitted[:2].T
    long_run = np.linalg.solve(at_one, residuals.T)
    return (at_one @ np.linalg.cholesky(long_run @ long_run.T / len(residuals)))[1, 0]


@pytest.fixture
def world(hybridrbc, tmp_path):
    """Write svar.h5, and return a function that writes a model of the same data."""

    def build(periods=120, svar=(), **model):
        growth, hours = draw(np.random.default_rng(1), 1, periods + 1)[0]
        columns = {"Y": np.exp((growth.cumsum() + hours) / 100), "N": np.exp(hours / 100)}
        study = write_spec(tmp_path, columns, "svar", svar=SVAR | dict(svar))
        assert hybridrbc("ivsvar", study, "-o", "svar.h5", "--force").status == 0
        return write_spec(tmp_path, columns, **{"model": MODEL, "observables": IN_LEVELS} | model)

    return build


@pytest.mark.slow_but_first
@pytest.mark.parametrize(
    ("observables", "flags"),
    [
        (IN_LEVELS, [MATCH]),
        (IN_LEVELS, ["--set=implied.productivity=output - hours"]),
        (IN_GROWTH, ["--match=productivity=output - hours"]),
        (IN_GROWTH, ["--match=productivity=100*log(X / X(-1))", "--match=diff(hours)=hours"]),
        ({}, ["--match=productivity=g", "--match=hours=n"]),
    ],
)
def test_any_way_of_observing_the_model_gives_the_svar_s_units(
    hybridrbc, world, observables, flags
):
    found = hybridrbc("irf", world(observables=observables), "svar.h5", *flags, "--json").json
    assert (found["shock"], found["sign"], found["cumulated"]) == ("tech", 1, ["productivity"])
    for name, path in TRUTH.items():
        assert found["irf"]["tech"][name] == pytest.approx(path)
    own = hybridrbc("ivsvar", "svar.yaml", "--json").json["structural"]["output"]["permanent"]
    assert found["variants"][1]["irf"]["permanent"]["output"] == own["estimate"]
    assert found["warnings"] == []


def test_the_model_s_shock_takes_the_svar_s_sign(hybridrbc, world):
    line = "irf", world(), "svar.h5", MATCH, "--json"
    found = hybridrbc(*line, "--set=flip=-1").json
    assert found["sign"] == -1 and found["irf"]["tech"]["hours"] == pytest.approx(HOURS)
    world(svar={"signs": {"permanent": "hours"}})
    found = hybridrbc(*line, "--shock=demand").json
    assert found["irf"]["demand"]["hours"][0] == pytest.approx(abs(H))
    assert any("no permanent effect" in warning for warning in found["warnings"])


def test_a_series_observed_by_year_is_matched_by_its_quarterly_path(hybridrbc, world, tmp_path):
    world()
    columns = {"Y": np.exp(np.arange(12) / 100), "N": np.repeat([1.0, 1.01, 0.99], 4)}
    data = {"frequency": "quarterly", "lower_frequency": {"N": "annual mean"}}
    spec = write_spec(tmp_path, columns, "mixed", model=MODEL, observables=IN_LEVELS, data=data)
    found = hybridrbc("irf", spec, "svar.h5", MATCH, "--json").json
    for name, path in TRUTH.items():
        assert found["irf"]["tech"][name] == pytest.approx(path)


@pytest.mark.parametrize(
    ("window", "warned"),
    [({"from": 1960}, True), ({"from": 1960, "of": ["demand"]}, False), ({"from": 1990}, False)],
)
def test_a_shock_that_is_scaled_in_the_svar_s_sample_is_flagged(hybridrbc, world, window, warned):
    found = hybridrbc("irf", world(volatility=[window | {"scale": 2}]), "svar.h5", MATCH, "--json")
    assert any("scales 'tech' from 1960Q1 on" in x for x in found.json["warnings"]) == warned


def test_the_horizon_is_the_svar_s_unless_one_is_given(hybridrbc, world):
    line = "irf", world(svar={"horizon": 50}), "svar.h5", MATCH, "--json"
    assert hybridrbc(*line).json["horizon"] == 50
    assert hybridrbc(*line, "--horizon=40").json["horizon"] == 40


@pytest.mark.slow
def test_a_prior_beside_an_svar_says_that_it_is_one(hybridrbc, world):
    spec = world(priors={"size": "uniform(1, 2)"})
    assert hybridrbc("estimate", spec, "--method=prior", "--draws=20", "-o", "prior.h5").status == 0
    for line in (["irf", "svar.h5"], ["montecarlo", "--svar=svar.h5", "--samples=2"]):
        assert hybridrbc(*line, "prior.h5", MATCH, "--json").json["under_prior"]
    assert "under_prior" not in hybridrbc("irf", "prior.h5", spec, "svar.h5", MATCH, "--json").json


def test_a_series_that_is_shown_both_ways_has_both_truths(hybridrbc, world):
    growth = {"responses": {"productivity": SVAR["identify"]["productivity"]}, "methods": ["ar"]}
    found = hybridrbc("irf", world(svar=growth), "svar.h5", MATCH, "--json").json["irf"]["tech"]
    assert found["productivity"] == pytest.approx(GROWTH)
    assert found["productivity, cumulated"] == pytest.approx(GROWTH.cumsum())


@pytest.mark.slow_but_first
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--match=productivity=diff(output - hours)"], "0.01 times as large"),
        (["--match=productivity=100*(output - hours)"], "Put diff() around"),
        ([MATCH, "--match=hours=100*diff(hours)"], "Write 'diff(hours)=...'"),
        (["--match=productivity=100*diff(hours - output)"], "against each other"),
        (["--match=productivity=output * hours"], "not a weighted sum"),
        (["--match=productivity=outptu"], "Did you mean 'output'"),
        (["--match=productivity=output(+1)"], "its lags"),
        (["--match=productivty=output"], "Did you mean 'productivity'"),
        ([MATCH, MATCH], "matched twice"),
        ([MATCH, "--shock=teck"], "Did you mean 'tech'"),
        ([], "Add --match 'productivity=EXPRESSION'"),
        (["--match=productivity=g", "--match=hours=3*g"], "as many shocks and errors"),
        ([MATCH, "-o", "svar.h5", "--force"], "which this command reads"),
    ],
)
def test_a_match_that_cannot_be_right_is_refused(hybridrbc, world, flags, message):
    outcome = hybridrbc("montecarlo", world(), "--svar=svar.h5", "--samples=2", *flags)
    assert outcome.status == 2 and message in " ".join(outcome.err.split())


@pytest.mark.slow
def test_other_misuses_are_explained(hybridrbc, world):
    spec = world()
    for line, message in {
        ("irf", spec, "svar.h5"): "Give --shock, with one of: demand, tech",
        ("irf", "svar.h5"): "Add a spec or a run",
        ("irf", spec, "svar.yaml"): "ivsvar -o",
        ("irf", spec, MATCH): "--match is for a run of `ivsvar`",
        ("irf", spec, "svar.h5", "--cumulate=hours"): "no use beside an SVAR",
        ("montecarlo", spec, "--svar=svar.yaml"): "not a run of `ivsvar`",
        ("montecarlo", spec, "--svar=absent.h5"): "there is no such file",
        ("montecarlo", spec, "--samples=5"): "--samples is for --svar",
        ("montecarlo", "svar.h5"): "add --svar",
    }.items():
        assert message in " ".join(hybridrbc(*line).err.split())


def test_a_long_sample_gives_the_true_responses(hybridrbc, world):
    spec = world(periods=2000, observables=IN_GROWTH)
    line = "montecarlo", spec, "--svar=svar.h5", "--match=productivity=output - hours"
    found = hybridrbc(*line, "--samples=100", "--json").json
    for name, path in TRUTH.items():
        own = found["responses"][name]["step one"]
        error = np.subtract(own["upper"], own["lower"]) / 3.92 / np.sqrt(100)
        assert found["truth"][name] == pytest.approx(path)
        assert (np.abs(own["mean"] - path) < 4 * error).all() and error.max() < 0.01


@pytest.mark.slow
def test_the_estimates_are_distributed_as_in_a_plain_experiment(hybridrbc, world):
    """With errors, a window of volatility, a trend and a shift, on fewer dates than the model's."""
    errors = {"kind": "white", "values": {"covariance": [[1e-14, 0], [0, 0.005**2]]}}
    window = {"from": "1955Q1", "to": "1958Q4", "of": ["tech"], "scale": 6}
    spec = world(errors=errors, volatility=[window], svar={"trend": True, "shifts": ["1960Q1"]})
    cut = "--set=data.sample=[1955Q1,1964Q4]"
    assert hybridrbc("ivsvar", "svar.yaml", cut, "-o", "svar.h5", "--force").status == 0
    line = "montecarlo", spec, "--svar=svar.h5", MATCH, "--samples=3000", "--json"
    found = hybridrbc(*line).json["responses"]["hours"]["step one"]
    time = np.arange(40)
    scales = np.r_[1, np.where(time < 16, 6, 1)]
    samples = draw(np.random.default_rng(2), 3000, 40, 0.5, scales)
    plain = [plain_impact(own, [time**0, time, time >= 20]) for own in samples]
    ends = {"lower": 0.025, "median": 0.5, "upper": 0.975, "data": found["percentile"][0]}
    for field, share in ends.items():  # within 4 s.e. of the difference of two such experiments
        below = stats.percentileofscore(plain, found[field][0]) / 100
        assert abs(below - share) <= 4 * np.sqrt(2 * share * (1 - share) / 3000)


@pytest.mark.slow
def test_the_methods_of_step_two_are_consistent_too(hybridrbc, world):
    """Hours respond in levels, though the model observes only their growth."""
    two_steps = {"responses": {"n": "100 * log(N)"}, "sums": {"output": "productivity + n"}}
    study = two_steps | {"identify": {"productivity": "100 * diff(log(Y / N))", "ratio": "N"}}
    spec = world(2000, study | {"methods": ["level", "difference"]}, observables=IN_GROWTH)
    matches = "productivity=output - hours", "diff(n)=hours", "ratio=n / 100"
    flags = [f"--match={match}" for match in matches]
    found = hybridrbc("montecarlo", spec, "--svar=svar.h5", *flags, "--samples=100", "--json").json
    for name, path in (("n", HOURS), ("output", TRUTH["output"])):
        assert found["truth"][name] == pytest.approx(path)
        for own in found["responses"][name].values():
            error = np.subtract(own["upper"], own["lower"]) / 3.92 / np.sqrt(100)
            assert (np.abs(own["mean"] - path) < 4 * error).all() and error.max() < 0.02


def test_samples_with_no_estimate_are_counted_and_left_out():
    with_gap = SimulatedEstimates.of(np.array([[1.0], [np.nan], [3.0]]), np.array([2.0]), 0.5)
    assert (with_gap.failed, with_gap.percentile, with_gap.mean) == (1, [0.5], [2])


@pytest.mark.slow
def test_each_regime_in_the_svar_s_sample_has_its_own_truth(hybridrbc, world):
    spec = world(
        breaks=[{"at": "1965Q1", "parameters": {"size": 2}}], initial_state={"variance": 9}
    )
    line = "montecarlo", spec, "--svar=svar.h5", MATCH, "--samples=20", "-o", "mc.h5", "--json"
    found = hybridrbc(*line).json
    dates = [(own["first"], own["last"]) for own in found["regimes"]]
    assert dates == [("1950Q2", "1964Q4"), ("1965Q1", "1980Q1")]
    assert found["regimes"][1]["truth"]["hours"] == pytest.approx(2 * HOURS)
    assert json.loads(load_study(load_run(spec.with_name("mc.h5"))).to_json()) == found


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")
@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ConvergenceWarning")
@pytest.mark.parametrize("method", ["ml", pytest.param("bayes", marks=pytest.mark.exhaustive)])
def test_a_run_s_samples_carry_its_parameter_uncertainty(world, tmp_path, method):
    spec = world(periods=30, observables=IN_GROWTH, priors={"size": "uniform(0, 5)"})
    options = {"sampler": "rwmh", "chains": 4, "draws": 500, "thin": 1} if method == "bayes" else {}
    run = rbc.estimate(spec, method=method, output="run.h5", starts=2, workers=1, **options)
    world(periods=1500)  # the SVAR is then precise, and its estimates vary as `size` does
    shutil.copy("run.h5", "before.h5")
    flags = {"svar": "svar.h5", "match": {"productivity": "output - hours"}, "shock": "tech"}
    result = rbc.montecarlo(run, **flags, samples=400, workers=1)
    assert rbc.montecarlo(run, **flags, samples=400, workers=2).json == result.json
    assert (tmp_path / "run.h5").read_bytes() == (tmp_path / "before.h5").read_bytes()
    size, found = run.json["parameters"]["size"], result.json
    width = 2 * 1.96 * GROWTH[0] * size["se" if method == "ml" else "sd"]
    truth, own = (
        found["truth_upper"]["productivity"][0],
        found["responses"]["productivity"]["step one"],
    )
    assert truth - found["truth_lower"]["productivity"][0] == pytest.approx(width, rel=0.2)
    assert own["upper"][0] - own["lower"][0] == pytest.approx(width, rel=0.25)
    rbc.report(result)
    page = (tmp_path / "report.html").read_text()
    assert (
        "estimates on the data are" in page and "<span>--svar</span> <span>svar.h5</span>" in page
    )
    del flags["svar"]
    assert rbc.irf([run, "svar.h5"], **flags).figure().axes
