"""`replicate` from the command line, on small recipes."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli import bundled
from hybridrbc_cli.cli import progress
from hybridrbc_cli.store import checkpoints
from tests.replication.toy_recipes import PLAIN, replicate

CHAIN = """
steps:
  fit:
    run: >-
      estimate hansen-ar -o runs/fit.h5 --set errors.kind=white
      --sampler rwmh --chains 2 --draws 400 --burn 0 --thin 4 --starts 1
  shares: {run: fevd runs/fit.h5 --draws 5}
exhibits:
  Table 1:
    title: Shares
    ours: <shares/shares/output/technology/0> + <shares/shares/output/errors/0>
    rule: percent
    panels: {sum: {rows: {output: '1.00'}}}
"""


def skipped(outcome):
    return [name for name, step in outcome.json["steps"].items() if step["skipped"]]


def contents(folder):
    files = (path for path in Path(folder).rglob("*.*") if path.suffix != ".h5")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_the_folder_has_each_step_each_table_and_a_summary(hybridrbc, toy):
    toy(PLAIN)
    shown = replicate(hybridrbc)
    assert shown.status == 0
    for text in (shown.out, Path("out/summary.md").read_text()):
        for phrase in ("1/2", "differs: misprint", "It is a misprint.", "not rebuilt"):
            assert phrase in text
    assert "We have no camera." in Path("out/summary.md").read_text()
    assert (
        "| wrong | 5.20 | 5.18 | differs: misprint |" in Path("out/tables/table-1.md").read_text()
    )
    assert r"right & 5.18 & 5.18 & same digits \\" in Path("out/tables/table-1.tex").read_text()
    rows = list(csv.DictReader(Path("out/tables/table-1.csv").read_text().splitlines()))
    assert [(float(row["ours"]), row["reasons"]) for row in rows] == [
        (pytest.approx(5.1847), ""),
        (pytest.approx(5.1847), "misprint"),
    ]
    assert Path("out/steps/model.json").read_text() == hybridrbc("solve", "hansen", "--json").out


def test_on_a_supplied_file_the_vintage_is_not_offered(hybridrbc, toy, bare_data):
    toy(PLAIN)
    shown = replicate(hybridrbc, "--data", bare_data.name)
    assert shown.status == 0
    assert "1 UNEXPLAINED" in shown.out
    assert "No recorded reason" in shown.err
    assert "not those of the authors' file" in shown.err
    assert not [text for text in contents("out").values() if b"vintage" in text]


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["tyo", "-o", "out"], "Did you mean 'toy'"),
        (["toy"], "-o DIR"),
        (["-o", "out"], "name a paper"),
        (["toy", "-o", "short.dat/out"], "cannot make the folder"),
        (["toy", "-o", "out", "--data", "absent.dat"], "no file 'absent.dat'"),
        (["toy", "-o", "out", "--data", "short.dat"], "--data takes three bare columns"),
        (["toy", "-o", "out", "--data", "bare.dat", "--data", "bare.dat"], "one --data file more"),
    ],
)
@pytest.mark.slow_but_first
def test_bad_usage_is_refused_before_any_work(hybridrbc, toy, write, bare_data, flags, phrase):
    toy(PLAIN)
    write("short.dat", "1 2\n3 4\n")
    refused = hybridrbc("replicate", *flags)
    assert (refused.status, phrase in refused.err) == (2, True), refused.err
    assert not Path("out").exists()


def test_finished_steps_are_skipped_and_lost_ones_redone(hybridrbc, toy):
    toy(PLAIN)
    assert skipped(replicate(hybridrbc, "--json")) == []
    before = contents("out")
    assert skipped(replicate(hybridrbc, "--json")) == ["model", "data"]
    for damaged in ("{", '{"edited": 1}'):
        Path("out/steps/model.json").write_text(damaged)
        assert skipped(replicate(hybridrbc, "--json")) == ["data"]
    assert skipped(replicate(hybridrbc, "--json", "--force")) == []
    assert contents("out") == before


def test_a_corrected_published_figure_is_judged_again_without_a_rerun(hybridrbc, toy):
    toy(PLAIN)
    replicate(hybridrbc)
    toy(PLAIN.replace("'217'", "'218'"))
    again = replicate(hybridrbc, "--json")
    assert (skipped(again), again.json["exhibits"][1]["verdict"]) == (["model", "data"], "agrees")


@pytest.mark.parametrize("change", ["seed", "quick", "data", "recipe", "spec", "bundled data"])
@pytest.mark.slow_but_first
def test_changed_work_is_never_mixed_with_old(hybridrbc, toy, bare_data, monkeypatch, change):
    for folder in ("specs", "data"):
        shutil.copytree(bundled.ROOT / folder, Path("copy", folder))
    monkeypatch.setattr(bundled, "ROOT", Path("copy").resolve())
    toy(PLAIN)
    replicate(hybridrbc)
    before = contents("out")
    flags = {"seed": ["--seed", 1], "quick": ["--quick"], "data": ["--data", bare_data]}
    edits = {
        "recipe": ("recipes/toy.yaml", "solve hansen", "solve hansen --set A=6"),
        "spec": ("copy/specs/models/hansen.yaml", "delta: 0.025", "delta: 0.03"),
        "bundled data": ("copy/data/us_quarterly.csv", "7", "8"),
    }
    if change in edits:
        path, old, new = edits[change]
        head, found, tail = Path(path).read_text().rpartition(old)
        Path(path).write_text(head + (found and new) + tail)
    refused = replicate(hybridrbc, *flags.get(change, ()))
    assert (refused.status, "--force" in refused.err) == (2, True), refused.err
    assert contents("out") == before
    assert skipped(replicate(hybridrbc, *flags.get(change, ()), "--force", "--json")) == []


def test_a_data_file_is_known_by_its_contents(hybridrbc, toy, bare_data):
    toy(PLAIN)
    replicate(hybridrbc, "--data", bare_data)
    moved = bare_data.rename("moved.dat")
    assert skipped(replicate(hybridrbc, "--data", moved, "--json")) == ["model", "data"]
    moved.write_text("1" + moved.read_text())
    assert "quarterly data: was" in replicate(hybridrbc, "--data", moved).err


def test_other_files_and_other_papers_are_left_alone(hybridrbc, toy, write):
    toy(PLAIN)
    toy(PLAIN, "other")
    mine = write("out/summary.md", "mine")
    assert (replicate(hybridrbc).status, mine.read_text()) == (2, "mine")
    assert replicate(hybridrbc, "--force").status == 0
    assert (
        "holds the replication toy" in hybridrbc("replicate", "other", "-o", "out", "--force").err
    )
    write("out/steps/ledger.json", "[")
    assert "cannot read the record" in replicate(hybridrbc).err


def test_quick_figures_are_marked_wherever_they_go(hybridrbc, toy):
    toy(PLAIN)
    shown = replicate(hybridrbc, "--quick")
    assert "do not quote" in shown.out
    for name in (
        "summary.md",
        "summary.json",
        *(f"tables/table-2.{x}" for x in ("md", "csv", "tex")),
    ):
        assert "rough" in Path("out", name).read_text().lower(), name
    assert "rough" in Path("out/steps/data.txt").read_text()
    assert "rough" not in Path("out/tables/table-1.tex").read_text().lower()


def test_a_failure_stops_only_what_needs_it(hybridrbc, toy):
    toy(
        CHAIN.replace("errors.kind=white", "priors.rho=often").replace(
            "exh", "  z: {run: solve hansen}\nexh"
        )
    )
    shown = replicate(hybridrbc)
    assert shown.status == 2
    assert "FAILED" in shown.out
    assert "error in shares: it needs the step fit" in shown.err
    steps = json.loads(Path("out/summary.json").read_text())["steps"]
    assert [step["status"] for step in steps.values()] == ["failed", "failed", "done"]


@pytest.mark.slow
def test_an_interrupted_chain_goes_on_to_the_same_results(hybridrbc, toy, monkeypatch):
    toy(CHAIN)
    monkeypatch.setenv("HYBRIDRBC_CHECKPOINT_SECONDS", "0")
    whole = replicate(hybridrbc, "--seed", 3, folder="whole")
    assert (whole.status, "not converged" in whole.out) == (4, True)
    assert "NOT CONVERGED" in Path("whole/tables/table-1.tex").read_text()

    def interrupt(self, stage, done=0, total=None):
        if stage.startswith("Sampling"):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(progress._Lines, "__call__", interrupt)
        assert replicate(hybridrbc, "--seed", 3).status == 130
    assert not Path("out/summary.md").exists()
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "new_run", None)  # so that it cannot start afresh
        assert replicate(hybridrbc, "--seed", 3).status == 4
    assert contents("out") == contents("whole")

    assert replicate(hybridrbc, "--seed", 3).status == 4  # skipping does not forget it
    Path("out/steps/fit.json").unlink()
    assert skipped(replicate(hybridrbc, "--seed", 3, "--json")) == []
    assert replicate(hybridrbc, folder="zero").status == 4
    assert contents("zero")[Path("steps/fit.json")] != contents("out")[Path("steps/fit.json")]


def test_in_python_a_failed_step_is_a_warning_and_nothing_is_printed(toy, tmp_path, capsys):
    toy(PLAIN.replace("solve hansen", "solve hansen --set beta=often"))
    with pytest.warns(rbc.ResultWarning, match="error in model: .*often") as heard:
        result = rbc.replicate("toy", output=tmp_path / "out")
    assert {warning.category for warning in heard} == {rbc.ResultWarning}
    assert [step["status"] for step in result.json["steps"].values()] == ["failed", "done"]
    assert capsys.readouterr() == ("", "")
