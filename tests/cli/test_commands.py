import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hybridrbc_cli import bundled
from hybridrbc_cli.presentation.numbers import supported
from hybridrbc_cli.results.strict_json import to_json
from tests.helpers import ar1_spec


@pytest.mark.parametrize("name", [*bundled.specs(), *bundled.models()])
@pytest.mark.slow_but_first
def test_each_example_is_listed_and_its_copy_stands_alone(hybridrbc, tmp_path, name):
    assert hybridrbc("init", "--json").json["examples"][name]
    files = hybridrbc("init", name, "copy", "--json").json["files"]
    shutil.move(tmp_path / "copy", tmp_path / "moved")
    copied = hybridrbc("check", files[0].replace("copy", "moved", 1), "--json")
    assert copied.status == 0, copied.err
    assert (
        copied.json["log_likelihood"] == hybridrbc("check", name, "--json").json["log_likelihood"]
    )


def test_set_reaches_a_top_level_key_with_any_kind_of_value(hybridrbc):
    def check(*arguments):
        return hybridrbc("check", *arguments, "--json").json

    assert check("hansen-var-break", "--set", "breaks=null") == check(
        "hansen-var", "--set", "model=hansen"
    )
    assert list(check("hansen-var", "--set", "errors=white")["priors"])[-1] == "sd[hours]"
    assert "errors.values" in hybridrbc("check", "hansen-var", "--set", "sd[hours]=1").err


def test_init_keeps_an_edited_file_unless_forced(hybridrbc, tmp_path):
    hybridrbc("init", "hansen-var")
    assert hybridrbc("init", "hansen-ar").status == 0  # the files that both need are unchanged
    (tmp_path / "hansen-var.yaml").write_text("mine")
    assert "already exists" in hybridrbc("init", "hansen-varma").err
    assert not (tmp_path / "hansen-varma.yaml").exists()
    assert hybridrbc("init", "hansen-varma", "--force").status == 0
    assert "Did you mean 'hansen-var'?" in hybridrbc("init", "hansen-vr").err


@pytest.mark.parametrize(
    "command",
    [
        ["init"],
        ["check", "human-capital-varma"],
        ["solve", "human-capital"],
        ["estimate", "hansen-ar", "--method", "ml", "--starts", 3, "-o", "run.h5"],
    ],
    ids=lambda command: command[0],
)
def test_the_screen_fits_100_columns_and_ends_in_a_sentence(hybridrbc, command):
    outcome = hybridrbc(*command)
    assert outcome.status == 0 and outcome.out.endswith(".\n")
    assert max(map(len, outcome.out.splitlines())) <= 100
    assert "\x1b" not in outcome.out + outcome.err


@pytest.mark.slow
def test_a_posterior_is_written_as_a_table_and_a_plot(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, errors="varma", breaks=[{"at": "1965Q1", "changes": ["sigma"]}])
    flags = (
        "--sampler",
        "rwmh",
        "--draws",
        50,
        "--burn",
        0,
        "--starts",
        2,
        "--table",
        "t.csv",
        "--plot",
        "p.svg",
    )
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--json", *flags)
    result = outcome.json
    assert outcome.status == 4 and "Not converged" in outcome.err
    rows = {row["parameter"]: row for row in csv.DictReader(Path("t.csv").read_text().splitlines())}
    assert float(rows["rho"]["mean"]) == result["parameters"]["rho"]["mean"]
    assert set(result["derived"]) == {"covariance[y,y]", "ar_root[1]", "ma_root[1]"} < set(rows)
    sd = result["parameters"]["sd[y]"]
    assert result["derived"]["covariance[y,y]"]["mean"] == pytest.approx(
        sd["mean"] ** 2 + sd["sd"] ** 2, rel=1e-3
    )
    means = [result["parameters"][name]["mean"] for name in ("sigma", "sigma@1965Q1")]
    assert result["changes"]["sigma@1965Q1"]["mean"] == pytest.approx(means[1] - means[0])
    assert Path("p.svg").read_text().count('id="axes_') == 2 * len(result["parameters"])


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--plot", "figure.jpg"], ".png, .pdf, .svg"),
        (["--table", "nowhere/t.csv"], "no folder"),
        (["--method", "ml", "--chains", 4], "--chains is for --method bayes"),
        (["--resume", "--force"], "Give one"),
        (["--draws", 10, "--thin", 20], "would keep none"),
        (["--sampler", "rwmh", "--set", "estimation.blocks=[[beta]]"], "not estimated"),
        (["--sampler", "rwmh", "--set", "estimation.blocks=[[errors], [sd]]"], "in two blocks"),
        (["--chains", 0], "--chains"),
    ],
)
def test_bad_usage_is_refused_before_any_work(hybridrbc, tmp_path, flags, phrase):
    outcome = hybridrbc("estimate", "hansen-var", "-o", "run.h5", *flags)
    assert outcome.status == 2 and phrase in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "absent"),
    [
        (["--help"], {"numpy", "pydantic", "rich", "yaml"}),
        (["check", "hansen-var"], {"numba", "pandas", "matplotlib"}),
        (["solve", "hansen"], {"numba", "pandas", "hybridrbc_cli.inference"}),
    ],
)
def test_quick_commands_import_nothing_heavy(command, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hybridrbc_cli", *command],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported and not absent & imported


def test_numbers_show_the_digits_that_their_error_supports_and_json_is_strict():
    cases = {
        (5.18473, 0.614): "5.18",
        (1.0050534, 0.000466): "1.00505",
        (4.912e-5, 1.03e-6): "4.91e-05",
        (12345.6, 998): "12,346",
    }
    assert {key: supported(*key).text for key in cases} == cases
    assert "".join(to_json([float("inf"), float("nan")]).split()) == '["inf",null]'


@pytest.mark.slow
def test_a_warning_about_the_data_is_said_once_and_stays_with_the_run(hybridrbc, write):
    levels = (f"{100 * 1.02**t + t % 3}" for t in range(60))
    write("data.csv", "Y\n" + "\n".join(levels))
    spec = write(
        "levels.yaml",
        """
        model: {variables: [x], shocks: {e: s}, parameters: {s: 1}, equations: [log(1 + x) = e]}
        data: {file: data.csv}
        observables: {y: Y = log(1 + x)}
        priors: {s: "uniform(0, 1000)"}
        """,
    )
    doubt = hybridrbc("check", spec, "--json").json["warnings"][0]
    fit = hybridrbc("estimate", spec, "--method=ml", "--starts=3", "-o", "run.h5", "--json")
    assert fit.json["warnings"][0] == doubt and fit.err.count("too large for a log") == 1
    (run,) = hybridrbc("report", "run.h5", "--json").json["runs"]
    assert run["trust"] == "care" and doubt in run["doubts"]


@pytest.mark.parametrize(
    "line",
    [
        "check spec.yaml --table d.csv",
        "fevd spec.yaml --table ./link.csv",
        "check spec.yaml --data other.csv --table other.csv",
        "estimate spec.yaml -o d.csv --force",
        "estimate spec.yaml -o spec.yaml --force",
        "estimate spec.yaml -o m.mod --force",
    ],
)
def test_an_output_never_replaces_an_input(hybridrbc, write, tmp_path, line):
    write("m.mod", "var x; varexo e; model; x = e; end; shocks; var e; stderr 1; end;")
    write("spec.yaml", "{model: m.mod, data: {file: d.csv}, observables: {x: x = x}}")
    write("other.csv", "x\n2\n1\n3\n")
    (tmp_path / "link.csv").symlink_to(write("d.csv", "x\n1\n2\n0\n"))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = hybridrbc(*line.split())
    assert (outcome.status, "which this command reads" in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert hybridrbc("check", "spec.yaml").status == 0
