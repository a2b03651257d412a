"""`forecast --given`, from flags, files and Python, on an AR(1) that was last seen at 2."""

import numpy as np
import pandas as pd
import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.results.scenario import ScenarioRemark
from hybridrbc_cli.store.run import stored_result
from hybridrbc_cli.workflows.forecast import analyse
from hybridrbc_cli.workflows.sources import open_source
from tests.helpers import AR1, ar1_spec, simulate_ar1

HISTORY = np.append(simulate_ar1(np.random.default_rng(0), 39), 2.0)  # to 1959Q4
GIVEN = [1.5, None, 0.5, None]
TWO_SHOCKS = AR1 | {"shocks": {"e": 1, "f": 0.1}, "equations": ["x = rho * x(-1) + e + f"]}


@pytest.fixture
def spec(tmp_path):
    return ar1_spec(tmp_path, HISTORY)


def kinds(spec, *given, using=()):
    return [x.kind for x in analyse(open_source(str(spec)), None, given, using).warnings]


def test_the_json_has_the_paths_and_the_shocks_that_give_them(hybridrbc, spec):
    flags = "--given", "y=1,3", "--set", "sigma=2", "--horizon", 3, "--json"
    found = hybridrbc("forecast", spec, *flags).json
    assert found["forecast"]["y"] == pytest.approx([1, 3, 2.1])
    assert found["forecast_sd"]["y"] == pytest.approx([0, 0, 2])
    assert found["unconditional"]["y"] == pytest.approx(2 * 0.7 ** np.arange(1, 4))
    assert found["shocks"]["e"] == pytest.approx([-0.4, 2.3, 0])
    assert found["standardised_shocks"]["e"] == pytest.approx([-0.2, 1.15, 0])
    assert found["p_value"] == pytest.approx(np.exp(-(0.2**2 + 1.15**2) / 2))
    assert (found["given"], found["using"], found["warnings"]) == ({"y": [1, 3, None]}, [], [])


@pytest.mark.parametrize(
    "text",
    [
        "date,y\n1960Q1,1.5\n1960Q2,\n1960Q3,0.5\n",
        "date;y\n1960-07-01;0,5\n1960-01-01;1,5\n1960-04-01;NA\n",
        "date,y\n1960Q1,1.5\n1960Q3,0.5\n",
    ],
)
def test_a_file_gives_paths_by_date(spec, write, text):
    assert rbc.forecast(spec, given=write("a=b.csv", text), horizon=4).json["given"]["y"] == GIVEN


@pytest.mark.parametrize(
    "given",
    [
        "y=1.5,,0.5",
        ["y@1960Q3=0.5", "y = 1.5"],
        {"y": np.array([1.5, np.nan, 0.5])},
        {"y": {"1960Q1": 1.5, "1960Q3": 0.5}},
        pd.DataFrame({"y": GIVEN}),
        pd.DataFrame({"y": GIVEN}, pd.period_range("1960Q1", periods=4, freq="Q")),
        pd.Series(GIVEN, pd.date_range("1960-01-01", periods=4, freq="QS"), name="y"),
    ],
)
def test_each_way_to_write_a_path_gives_the_same_conditions(spec, given):
    assert rbc.forecast(spec, given=given, horizon=4).json["given"]["y"] == GIVEN


def test_the_horizon_stretches_to_the_last_condition(spec):
    assert rbc.forecast(spec, given="y@1964Q4=1").json["dates"][-1] == "1964Q4"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--using e", "--using is for --given"),
        ("--given y=1 --evaluate", "Leave out --given"),
        ("--given y=1 --using ee", "Did you mean 'e'?"),
        ("--given Y=1", "Name 'y', and give its values in the units of Y"),
        ("--given x=1", "a variable of the model. Give a path for y."),
        ("--given y=1,inf", "'inf' is not a number"),
        ("--given y=,", "no value for 'y'"),
        ("--given y=1,2 --given y@1960Q2=2", "given twice for 1960Q2"),
        ("--given y@1959Q4=1", "1959Q4 is not in the forecast"),
        ("--given y@1961=1", "Name one of those periods"),
        ("--given y=1,2,3 --horizon 2", "beyond --horizon 2"),
        ("--given absent.csv", "neither SERIES=VALUES nor a file"),
        ("--given undated.csv", "these paths have no dates"),
        ("--given annual.csv", "are annual, but the model is quarterly"),
    ],
)
def test_bad_scenarios_are_refused_with_the_reason(hybridrbc, spec, write, flags, words):
    write("undated.csv", "y\n\n1\n2\n")
    write("annual.csv", "year,y\n1960,1\n1961,2\n")
    outcome = hybridrbc("forecast", spec, *flags.split())
    assert outcome.status == 2 and words in " ".join(outcome.err.split())


def test_values_in_the_sample_are_left_out_with_a_warning(spec, write):
    path = write("paths.csv", "date,y\n1959Q4,99\n1960Q1,1.5\n")
    assert kinds(spec, str(path)) == [ScenarioRemark.IN_SAMPLE]


def test_shocks_are_implausible_together_or_alone(spec):
    def path(shocks):
        x = 2.0
        return f"y={','.join(str(x := 0.7 * x + shock) for shock in shocks)}"

    assert kinds(spec, path([2, 2])) == []
    assert kinds(spec, path([2, 2, 2])) == [ScenarioRemark.IMPLAUSIBLE]
    assert kinds(spec, path([4.5] + [0] * 30)) == [ScenarioRemark.IMPLAUSIBLE]


def test_a_weak_shock_is_warned_of_even_if_its_mean_is_small(tmp_path):
    spec = ar1_spec(tmp_path, HISTORY, model=TWO_SHOCKS, groups={"both": ["e", "f"]})
    assert kinds(spec, "y=1.4", using=["f"]) == [ScenarioRemark.VOLATILE]
    assert kinds(spec, "y=1.4", using=["both"]) == []


def test_the_table_and_the_plot_set_the_unconditional_forecast_beside_it(spec):
    result = rbc.forecast(spec, given={"y": [1.25]}, using="e", horizon=2)
    assert "1960Q1 1.4 1.25 given 1.25 1.25" in " ".join(str(result).split())
    fan, shocks = result.figure().axes
    lines = {line.get_label(): line.get_ydata() for line in fan.lines}
    assert lines["unconditional"] == pytest.approx([1.4, 0.98])
    assert list(lines["given"]) == [1.25]
    assert [bar.get_height() for bar in shocks.patches] == pytest.approx([-0.15])


@pytest.mark.slow
def test_a_run_keeps_its_scenario_apart_and_the_report_shows_one(hybridrbc, spec, write, tmp_path):
    hybridrbc("estimate", spec, "-o", "run.h5", "--workers", 1)
    plain = hybridrbc("forecast", "run.h5", "--json").json
    far = hybridrbc("forecast", "run.h5", "--given", "y=15", "--json").json
    assert far["effective_draws"] < 100 and "Raise --draws" in far["warnings"][-1]
    assert far["unconditional_upper"]["y"] == pytest.approx(plain["forecast_upper"]["y"])
    assert stored_result(tmp_path / "run.h5", "forecast") == plain
    assert stored_result(tmp_path / "run.h5", "scenario") == far

    assert hybridrbc("report", "run.h5", "--given", "z=1").status == 2
    path = write("paths.csv", "date,y\n1959Q4,2\n1960Q1,1.5\n").absolute()
    hybridrbc("report", "run.h5", "--given", path, "--using", "e", "--draws", 50)
    page = (tmp_path / "report.html").read_text()
    assert "Shocks that the scenario needs" in page and "paths.csv</span>" in page
    assert str(tmp_path) not in page
