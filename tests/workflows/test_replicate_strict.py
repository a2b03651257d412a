"""Recording values and `--strict`, on a small recipe."""

import csv
import json
from pathlib import Path

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.replication.recipe import load_recipe
from hybridrbc_cli.replication.recorded import load_recorded, recorded_file
from tests.replication.toy_recipes import PLAIN, replicate

TOY = PLAIN.replace("vintage", "misprint")  # a reason that holds on any data


def figures(folder="out"):
    exhibits = json.loads(Path(folder, "summary.json").read_text())["exhibits"]
    return [figure for exhibit in exhibits for figure in exhibit["figures"]]


def record(hybridrbc, folder, *flags):
    """By its path, since a bundled paper's values are not the user's to change."""
    words = "recipes/toy.yaml", "-o", folder, "--record", "--workers", 1
    return hybridrbc("replicate", *words, *flags).status


@pytest.fixture
def recorded_toy(hybridrbc, toy):
    toy(TOY)
    assert record(hybridrbc, "first") == 0


def test_a_difference_passes_only_once_it_is_recorded(hybridrbc, toy):
    toy(TOY)
    lenient = replicate(hybridrbc)
    assert (lenient.status, "nothing checks" in " ".join(lenient.out.split())) == (0, True)
    refused = replicate(hybridrbc, "--strict")
    assert (refused.status, refused.err.count("with no recorded value")) == (5, 2)
    assert [f["verdict"] for f in figures()] == ["same digits", "unexplained", "unexplained"]

    assert "bundled paper" in replicate(hybridrbc, "--record").err
    assert record(hybridrbc, "out") == 0
    passed = replicate(hybridrbc, "--strict", "--table", "all.csv", "--quiet")
    assert (passed.status, passed.err) == (0, "")
    assert [f["expected"] for f in figures()] == [None, pytest.approx(5.1847), 218]
    rows = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert [float(row["expected"] or 0) for row in rows] == pytest.approx([0, 5.1847, 218])


@pytest.mark.parametrize("value", [5.1848, 5.2])
@pytest.mark.slow
def test_a_figure_that_leaves_its_value_is_unexplained(hybridrbc, toy, recorded_toy, value):
    toy(TOY.replace("solve hansen", f"solve hansen --set A={value}"))
    lenient = replicate(hybridrbc)
    assert (lenient.status, "left the values" in lenient.err) == (0, True)
    assert [f["verdict"] for f in figures()[1:]] == ["unexplained", "differs"]
    assert "UNEXPLAINED: we recorded 5.1847" in Path("out/tables/table-1.md").read_text()
    strict = replicate(hybridrbc, "--strict")
    assert (strict.status, "Table 1, levels, wrong: " in strict.err) == (5, True)


@pytest.mark.slow
def test_values_hold_only_for_the_data_and_the_length_of_their_run(
    hybridrbc, recorded_toy, bare_data
):
    assert replicate(hybridrbc, "--quick", folder="quick").status == 0
    own = hybridrbc("replicate", "toy", "-o", "own", "--data", bare_data, "--strict")
    assert (own.status, "No values are recorded for 'bare.dat'" in own.err) == (5, True)
    for folder, verdict, flags in (
        ("quick", "differs", ["--quick"]),
        ("own", "unexplained", ["--data", bare_data]),
    ):
        _, free_of_data, from_data = figures(folder)
        assert (free_of_data["verdict"], from_data["verdict"]) == ("differs", verdict)
        assert (free_of_data["expected"], from_data["expected"]) == (pytest.approx(5.1847), None)
        assert record(hybridrbc, folder, *flags) == 2


@pytest.mark.slow
def test_the_authors_data_have_values_of_their_own(hybridrbc, recorded_toy, bare_data):
    reading = ["--set", "data.columns=[Y,C,H]", "--set", "data.start=1948Q1"]
    reading += ["--set", "data.series=null", "--data", bare_data]
    data = hybridrbc("check", "hansen-var", *reading, "--json").json["data"]
    recipe, total = Path("recipes/toy.yaml"), sum(map(sum, data.values()))
    recipe.write_text(recipe.read_text().replace("total: 0", f"total: {total}"))
    assert replicate(hybridrbc, "--data", bare_data, "--strict").status == 5
    assert record(hybridrbc, "out", "--data", bare_data) == 0
    assert replicate(hybridrbc, "--data", bare_data, "--strict").status == 0
    published = [key.data for key in load_recorded(load_recipe("toy")) if key.exhibit]
    assert published == ["authors", "bundled", "none"]


def test_strict_refuses_quick_and_fails_on_a_missing_figure(hybridrbc, toy, recorded_toy):
    refused = replicate(hybridrbc, "--strict", "--quick")
    assert (refused.status, "--quick" in refused.err, Path("out").exists()) == (2, True, False)
    toy(TOY.replace("solve hansen", "solve hansen --set beta=often"))
    failed, before = replicate(hybridrbc, "--strict"), Path("recipes/recorded/toy.csv").read_text()
    assert (failed.status, failed.err.count("levels, wrong: no result")) == (2, 1)
    assert record(hybridrbc, "out") == 2
    assert Path("recipes/recorded/toy.csv").read_text() == before


@pytest.mark.slow
def test_an_edited_step_is_run_again_before_it_is_recorded(hybridrbc, recorded_toy):
    values, step = recorded_file(load_recipe("toy")), Path("first/steps/data.json")
    before = values.read_text()
    step.write_text(step.read_text().replace('"periods": 218', '"periods": 219'))
    assert (record(hybridrbc, "first"), values.read_text()) == (0, before)
    values.write_text(before[:-9])
    assert f"toy.csv:{before.count(chr(10))}: cannot read the recorded" in replicate(hybridrbc).err


def test_in_python_strict_raises_once_the_files_are_written(toy, tmp_path):
    toy(TOY)
    with pytest.warns(rbc.ResultWarning), pytest.raises(rbc.UserError, match="2 unexp") as raised:
        rbc.replicate("toy", output=tmp_path / "out", strict=True)
    assert raised.value.exit_status == 5
    assert [figure["verdict"] for figure in figures(tmp_path / "out")].count("unexplained") == 2
