"""The functions that write files or need no likelihood, each against its command."""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import hybridrbc_cli as rbc
from tests.helpers import AR1

FIXTURES = Path(__file__).parents[1] / "store" / "fixtures" / "format-2"
MODEL = "var x; varexo e; model; x = 0.5 * x(-1) + e; end; shocks; var e; stderr 1; end;"
FEW = {"montecarlo.samples": 4, "montecarlo.methods": ["lsvar"], "montecarlo.horizon": 2}
CALLS = {
    "simulate plain.yaml --periods 9 --seed 2": lambda: rbc.simulate(
        "plain.yaml", periods=9, seed=2
    ),
    "stability plain.yaml --at 1957Q1 --changes sigma --starts 2": lambda: rbc.stability(
        "plain.yaml", at=pd.Period("1957Q1"), changes="sigma", starts=2
    ),
    "forecast level.yaml --evaluate --first 1964Q1 --starts 0 --workers 1": lambda: rbc.forecast(
        "level.yaml", evaluate=True, first="1964Q1", starts=0, workers=1
    ),
    "ivsvar feve-guay-hours --set svar.bootstrap=0": lambda: rbc.ivsvar(
        "feve-guay-hours", set={"svar.bootstrap": 0}
    ),
    "montecarlo feve-guay-two-shocks --set montecarlo.samples=4 --set montecarlo.methods=[lsvar] "
    "--set montecarlo.horizon=2": lambda: rbc.montecarlo("feve-guay-two-shocks", set=FEW),
    "realize smith-zin-annual --set models=[divisible-1]": lambda: rbc.realize(
        "smith-zin-annual", set={"models": ["divisible-1"]}
    ),
    "convert model.mod": lambda: rbc.convert(Path("model.mod")),
    "report stability.h5": lambda: rbc.report("stability.h5"),
    "replicate": rbc.replicate,
    "batch level.yaml -o runs --method ml --grid rho=0.5,0.6 --seeds 1 --workers 1 --force "
    "--set estimation.starts=1": lambda: rbc.batch(
        "level.yaml",
        output="runs",
        method="ml",
        grid={"rho": [0.5, 0.6]},
        seeds=range(1, 2),
        workers=1,
        set={"estimation.starts": 1},
    ),
}
pytestmark = pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")


@pytest.fixture(autouse=True)
def folder(hybridrbc):
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    Path("model.mod").write_text(MODEL)


def in_a_notebook(result):
    return ElementTree.fromstring(result._repr_html_())


@pytest.mark.parametrize("line", CALLS, ids=lambda line: line.split()[0])
@pytest.mark.slow_but_first
def test_a_function_gives_its_commands_json_and_a_table_for_a_notebook(hybridrbc, capsys, line):
    result = CALLS[line]()
    assert capsys.readouterr() == ("", "")
    assert result.json == hybridrbc(*line.split(), "--json").json
    assert not result.table.empty
    assert in_a_notebook(result).findall("table/tbody/tr/td")


def test_a_notebook_shows_a_users_text_as_text():
    name = "<script>$x$ & y</script>"
    page = in_a_notebook(rbc.solve(AR1 | {"name": name}))
    assert name in page.findtext("table/caption") and not page.findall(".//script")


def test_a_notebook_warns_of_an_unconverged_run_above_its_figures():
    page = in_a_notebook(rbc.fevd("unfinished.h5", draws=4))
    assert page[0].findtext("strong").startswith("NOT CONVERGED")


def test_a_converted_file_is_a_spec():
    assert rbc.solve(rbc.convert("model.mod").json["spec"]).json["irf"]["e"]["x"][2] == 0.25


def test_a_study_with_no_file_of_its_own_can_be_reported():
    study = rbc.ivsvar("feve-guay-hours", set={"svar.bootstrap": 0, "svar.methods": ["level"]})
    assert len(rbc.report(study, output="page.html").json["runs"]) == 1
    assert "Long-run SVARs" in Path("page.html").read_text(encoding="utf-8")


def test_simulated_observables_are_not_silently_taken_for_the_datas_columns():
    spec = {"model": AR1, "observables": {"y": "log(Y) = mu + x"}, "parameters": {"mu": 5}}
    drawn = rbc.simulate(spec, periods=40, output="drawn.csv")
    with pytest.warns(rbc.ResultWarning, match=r"already log\(Y\)"):
        rbc.check(spec, drawn.table)
    assert rbc.check(spec, "drawn.csv").json["data"]["y"] == pytest.approx(list(drawn.table.y))


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: rbc.replicate("ireland", output="x", data=pd.DataFrame({"a": [1]})), "own files"),
        (lambda: rbc.batch("plain.yaml", pd.DataFrame(), output="x"), "data="),
        (lambda: rbc.report(Path().glob("*.h5")), "*runs"),
        (lambda: rbc.check(rbc.convert("model.mod")), '.json["spec"]'),
        (lambda: rbc.stability("plain.yaml", trim=0.6), "--trim"),
    ],
)
def test_a_mistake_gets_the_advice_that_mends_it(call, phrase):
    with pytest.raises(rbc.InputError) as caught:
        call()
    assert phrase in str(caught.value)


# It has no `if __name__ == "__main__"`, as few users' scripts do.
SCRIPT = """
import sys, warnings
import hybridrbc_cli as rbc

warnings.simplefilter("ignore")
print("began")
ml = {"method": "ml", "set": {"estimation.starts": 1}}
run = rbc.estimate("plain.yaml", **ml)
for name in ("check", "solve"):
    getattr(rbc, name)("plain.yaml")
for name in ("identify", "moments", "fevd", "spectra", "irf", "smooth", "forecast", "simulate"):
    getattr(rbc, name)(run).figure()
rbc.diagnose(run, top=1)
rbc.draws("auto.h5")
rbc.marglik("auto.h5")
rbc.stability("plain.yaml", at="1957Q1", starts=1)
rbc.ivsvar("feve-guay-hours", set={"svar.bootstrap": 0})
rbc.montecarlo("feve-guay-two-shocks", set={"montecarlo.samples": 4})
rbc.realize("smith-zin-annual", set={"models": ["divisible-1"]})
rbc.convert("model.mod")
rbc.report("stability.h5")
done = rbc.batch("plain.yaml", "level.yaml", output="runs", workers=2, **ml)
assert [job["status"] for job in done.json["jobs"]] == ["converged"] * 2
rbc.replicate("smith-zin", output="paper", quick=True)._repr_html_()
print([x for x in sys.modules if x.split(".")[0] == "typer" or x.startswith("hybridrbc_cli.cli")])
"""


@pytest.mark.slow
def test_a_script_calls_every_function_without_the_command_line():
    functions = [name for name in rbc.__all__ if name.islower()]
    assert [name for name in functions if name not in SCRIPT] == []
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("began\n[]\n", "")
