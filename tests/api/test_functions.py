import copy
import gc
import io
import json
import math
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli import bundled
from tests.helpers import AR1, AR1_PRIORS, ar1_spec

SHORT = {"sampler": "rwmh", "chains": 4, "draws": 60, "burn": 0, "thin": 1, "starts": 2, "seed": 3}
SERIES = pd.DataFrame(
    {"Y": np.random.default_rng(0).normal(size=60)}, pd.period_range("1990Q1", periods=60, freq="Q")
)
MAPPING = {"model": AR1, "observables": {"y": "Y = x + mu"}, "priors": AR1_PRIORS}
pytestmark = pytest.mark.usefixtures("hybridrbc")  # for its empty working folder


def flags(**keywords):
    return [f"--{name}={value}" for name, value in keywords.items()]


@pytest.fixture(scope="module")
def us():
    return pd.read_csv(bundled.ROOT / "data" / "us_quarterly.csv")


@pytest.fixture(scope="module")
def short_run():
    with pytest.warns(rbc.ResultWarning):
        return rbc.estimate(MAPPING, SERIES, **SHORT)


@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")
@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("check", {"set": {"rho": np.float64(0.9)}}, "--set rho=0.9"),
        ("solve", {"horizon": np.int64(3)}, "--horizon 3"),
        ("fevd", {"horizons": np.array([1, 4, math.inf])}, "--horizons 1,4,inf"),
        ("fevd", {"horizons": range(1, 4), "variables": True}, "--horizons 1-3 --variables"),
        ("spectra", {"bands": [(6, 32), (32, math.inf)]}, "--bands 6-32,32-inf"),
        (
            "irf",
            {"shock": ["technology"], "set": {"rho": "0.9,0.5"}},
            "--shock technology --set rho=0.9,0.5",
        ),
        ("smooth", {"draws": 20, "seed": 5, "solow": True}, "--draws 20 --seed 5 --solow"),
        ("forecast", {"horizon": 2, "level": 0.5}, "--horizon 2 --level 0.5"),
    ],
)
@pytest.mark.slow_but_first
def test_a_function_gives_its_commands_json_table_and_screen(
    hybridrbc, capsys, us, name, keywords, words
):
    data = [] if name == "solve" else [us]
    result = getattr(rbc, name)("hansen-var", *data, **keywords)
    assert capsys.readouterr() == ("", "")
    command = [name, "hansen-var", *words.split()]
    assert result.json == hybridrbc(*command, "--json", "--table", "t.csv").json
    # The parser of older pandas drops digits.
    exact = dict.fromkeys(result.table.select_dtypes(float), lambda cell: float(cell or "nan"))
    written = pd.read_csv("t.csv", converters=exact)
    pd.testing.assert_frame_equal(result.table, written, check_dtype=False, rtol=1e-14, atol=0)
    assert repr(result).startswith(hybridrbc(*command).out.partition("\n\n")[0])


def test_a_mapping_and_a_frame_give_the_closed_form_likelihood():
    spec = copy.deepcopy(MAPPING) | {"parameters": {"rho": 0.5, "sigma": 2, "mu": np.float32(1)}}
    spec["data"] = {"sample": (pd.Period("1991Q1"), np.datetime64("1999-12-31", "ns"))}
    before, y = copy.deepcopy(spec), SERIES.Y["1991":"1999"].to_numpy()
    lags = abs(np.subtract.outer(range(36), range(36)))
    expected = stats.multivariate_normal(np.ones(36), 4 * 0.5**lags / 0.75).logpdf(y)
    assert rbc.check(spec, SERIES).json["log_likelihood"] == pytest.approx(expected, abs=1e-9)
    assert spec == before


def test_a_mapping_may_extend_an_example_be_a_model_or_name_files(tmp_path):
    assert rbc.check({"extends": "hansen-var"}).json == rbc.check("hansen-var").json
    assert rbc.solve(AR1).json["steady_state"] == {"x": 0}
    path = ar1_spec(tmp_path)
    assert rbc.check(yaml.safe_load(path.read_text())).json == rbc.check(path).json
    compared = rbc.irf([AR1, {"model": AR1, "parameters": {"rho": 0.1}}], horizon=1)
    assert "<spec>" in repr(compared) and "<spec 2>" in repr(compared)


def test_set_takes_sections_matrices_and_none():
    values = {"ar1": np.diag([0.5, 0.6, 1e-7]), "covariance": [1e-4] * 3}
    bound = {"dist": "flat", "lower": 0, "upper": math.inf}
    changes = {"errors.values": values, "priors.A": bound, "priors.rho": None}
    spec = {"extends": "hansen-var", "errors": {"values": values}}
    spec["priors"] = {"A": bound, "rho": None}
    result = rbc.check("hansen-var", set=changes).json
    assert result == rbc.check(spec).json and "rho" not in result["priors"]


@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")
@pytest.mark.slow
def test_a_seed_gives_the_commands_draws_and_marginal_likelihood(hybridrbc, short_run, write):
    SERIES.to_csv("y.csv")
    write("spec.yaml", json.dumps(MAPPING))
    command = ["estimate", "spec.yaml", "--data", "y.csv", "-o", "run.h5", *flags(**SHORT)]
    assert short_run.json == hybridrbc(*command, "--json").json
    draws = rbc.draws(short_run)
    assert draws.index.names == ["chain", "draw"] and list(draws) == list(AR1_PRIORS)
    with h5py.File("run.h5") as file:
        assert np.array_equal(draws["rho"].unstack(), file["posterior/rho"])
    assert (
        rbc.fevd(short_run).json["shares"] == hybridrbc("fevd", "run.h5", "--json").json["shares"]
    )
    assert rbc.marglik("run.h5").json == hybridrbc("marglik", "run.h5", "--json").json


@pytest.mark.parametrize("function", [rbc.fevd, rbc.forecast, rbc.draws])
def test_an_unconverged_run_warns_at_the_callers_line_every_time(short_run, function):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        results = [function(short_run) for _ in range(2)]
    assert [(w.category, w.filename) for w in caught] == [(rbc.ConvergenceWarning, __file__)] * 2
    assert function is rbc.draws or repr(results[0]).startswith("NOT CONVERGED")
    assert repr(short_run).startswith("NOT CONVERGED") and not short_run.json["converged"]


def test_warnings_and_notes_go_through_the_warnings_module(capsys):
    with pytest.warns(rbc.ResultWarning, match="has the value -999") as caught:
        rbc.estimate(MAPPING, SERIES.assign(Z=[-999, *range(59)]), method="ml", starts=1)
    assert [w.category for w in caught] == [rbc.ResultWarning]
    with pytest.warns(rbc.ResultWarning, match="keynes.mod"):
        rbc.solve(Path(__file__).parents[1] / "dynare" / "models" / "keynes.mod")
    assert capsys.readouterr() == ("", "")


def test_a_result_does_not_stand_for_the_run_that_replaced_it():
    quick = {"method": "ml", "starts": 1, "output": "ml.h5"}
    first = rbc.estimate(MAPPING, SERIES, **quick)
    with pytest.raises(rbc.InputError, match="`force` should be True or False"):
        rbc.estimate(MAPPING, SERIES, **quick, force="no")
    for _ in range(2):  # the first call stores its result in the run, which is no replacement
        assert rbc.forecast(first, horizon=np.array(1)).json["dates"] == ["2005Q1"]
    second = rbc.estimate(MAPPING, SERIES[:40], **quick, force=True)
    assert rbc.forecast(second, horizon=1).json["dates"] == ["2000Q1"]
    with pytest.raises(rbc.InputError, match="replaced or resumed"):
        rbc.forecast(first)


def test_a_run_is_not_taken_for_a_spec(short_run):
    with pytest.raises(rbc.InputError, match="a results file, not a spec"):
        rbc.check(short_run)


def test_a_named_run_is_kept_and_a_temporary_one_ends_with_its_result(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    temporary = rbc.estimate(MAPPING, SERIES, method="ml", starts=1)
    kept = rbc.estimate(MAPPING, SERIES, method="ml", starts=1, output="-ml.h5")
    with pytest.raises(rbc.InputError, match="already exists"):
        rbc.estimate(MAPPING, SERIES, method="ml", output="-ml.h5")
    assert rbc.forecast("-ml.h5").json == rbc.forecast(temporary).json
    monkeypatch.chdir("temporary")
    assert rbc.forecast(kept, SERIES[:40], horizon=1).table.time.tolist() == ["2000Q1"]
    assert list(Path().glob("*/*.h5"))
    del temporary
    gc.collect()
    assert not list(Path().iterdir())


@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")
def test_an_interrupt_reaches_the_caller_and_the_run_resumes(short_run, monkeypatch, capsys):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("hybridrbc_cli.workflows.sampling.run_sampler", interrupt)
        rbc.estimate(MAPPING, SERIES, output="run.h5", **SHORT)
    assert capsys.readouterr() == ("", "")
    resumed = rbc.estimate(MAPPING, SERIES, output="run.h5", resume=True)
    assert rbc.draws(resumed).equals(rbc.draws(short_run))


def looping():
    spec = {}
    spec["model"] = spec
    return spec


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: rbc.check("hansen-vr"), "Did you mean 'hansen-var'"),
        (lambda: rbc.check({"prior": {}}), "<spec>: unknown key 'prior'"),
        (lambda: rbc.check({"data": {"file": SERIES}}), "`data.file` cannot be of type DataFrame"),
        (lambda: rbc.check(looping()), "holds itself"),
        (lambda: rbc.check(SERIES), "the data second"),
        (lambda: rbc.check(MAPPING, SERIES.Y), "DataFrame or a path, not Series"),
        (lambda: rbc.check(MAPPING, SERIES, set="rho=1"), "should be a dictionary"),
        (lambda: rbc.check(MAPPING, SERIES, set={"rho": math.nan}), "rho"),
        (lambda: rbc.solve(AR1, horizon=-1), "--horizon"),
        (lambda: rbc.solve(AR1, horizon=2.5), "--horizon"),
        (lambda: rbc.fevd(AR1, level=90), "between 0 and 1"),
        (lambda: rbc.fevd(rbc.solve(AR1)), "not a run"),
        (lambda: rbc.estimate(MAPPING, SERIES, method="mle"), "--method"),
        (lambda: rbc.estimate(MAPPING, SERIES, resume=True), "needs `output`"),
        (lambda: rbc.estimate(MAPPING, SERIES, output=1), "`output` should be a path"),
        (lambda: rbc.draws(rbc.estimate(MAPPING, SERIES, method="ml", starts=1)), "no draws"),
        (lambda: rbc.marglik(), "RUN"),
        (lambda: rbc.marglik(MAPPING), "takes runs"),
        (lambda: rbc.check(AR1).figure(), "no plot"),
    ],
)
def test_a_mistake_raises_an_error_that_names_it(call, phrase):
    with pytest.raises(rbc.InputError) as caught:
        call()
    assert phrase in str(caught.value)


def test_a_model_with_no_solution_raises_a_model_error():
    with pytest.raises(rbc.ModelError, match="no stable solution"):
        rbc.solve(AR1, set={"rho": 2})


def test_a_runs_data_must_be_given_again_to_change_its_sample(short_run):
    with pytest.raises(rbc.InputError, match="came from a DataFrame"):
        rbc.forecast(short_run, set={"data.sample": ["1991Q1", None]})


def test_the_figure_has_the_results_numbers_and_shows_in_a_notebook():
    from matplotlib.image import imread

    result = rbc.check(MAPPING, SERIES)
    figure = result.figure()
    assert np.array_equal(figure.axes[0].lines[0].get_ydata(), SERIES.Y)
    assert imread(io.BytesIO(figure._repr_png_())).std() > 0 and result.figure() is not figure


def test_importing_the_package_loads_no_library():
    code = "import sys, hybridrbc_cli; print(*sys.modules)"
    root = Path(rbc.__file__).parents[1]
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert not {"numpy", "pandas", "pydantic", "typer", "yaml"} & set(loaded)


UNTOUCHED = """
import os, signal, sys, warnings
import hybridrbc_cli as rbc
import matplotlib, numpy, scipy.linalg, threadpoolctl

def threads():
    return {x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"}

def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    hooks = sys.excepthook, sys.unraisablehook, numpy.geterr(), numpy.random.get_state()[2]
    style = {key: value for key, value in dict.items(matplotlib.rcParams)}
    return handlers, hooks, style, dict(os.environ), threads(), "matplotlib.pyplot" in sys.modules

threadpoolctl.threadpool_limits(2, "blas")
numpy.seterr(all="raise")
before, during = state(), []
warnings.showwarning = lambda *arguments: None
from hybridrbc_cli.workflows import estimate as estimating
work = estimating.estimate_into
estimating.estimate_into = lambda *arguments: during.append(threads()) or work(*arguments)
run = rbc.estimate("spec.yaml", sampler="rwmh", draws=20, burn=0, starts=1)
run.figure()
assert during[0] == {1}, during
assert state() == before
"""


@pytest.mark.slow
def test_a_call_leaves_the_process_as_it_was(tmp_path):
    ar1_spec(tmp_path)
    data = next(tmp_path.glob("*.csv"))
    frame = pd.read_csv(data)
    frame.assign(Z=[-999, *range(len(frame) - 1)]).to_csv(data, index=False)  # for a warning
    environment = os.environ | {"PYTHONPATH": str(Path(rbc.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "-c", UNTOUCHED], capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
