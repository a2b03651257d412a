"""Recording values and `--strict`, on a small recipe."""

import csv
import json
from pathlib import Path

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.replication.recorded import load_recorded, recorded_file
from hybridrbc_cli.workflows import recording
from tests.replication.toy_recipes import PLAIN, replicate

TOY = PLAIN.replace("vintage", "misprint")  # a reason that holds on any data


def figures(folder="out"):
    exhibits = json.loads(Path(folder, "summary.json").read_text())["exhibits"]
    return [figure for exhibit in exhibits for figure in exhibit["figures"]]


@pytest.fixture
def recorded_toy(hybridrbc, toy):
    toy(TOY)
    replicate(hybridrbc, folder="first")
    assert recording.main(["first"]) == 0


def test_a_difference_passes_only_once_it_is_recorded(hybridrbc, toy):
    toy(TOY)
    lenient = replicate(hybridrbc)
    assert (lenient.status, "nothing checks" in " ".join(lenient.out.split())) == (0, True)
    refused = replicate(hybridrbc, "--strict")
    assert (refused.status, refused.err.count("with no recorded value")) == (5, 2)
    assert [f["verdict"] for f in figures()] == ["same digits", "unexplained", "unexplained"]

    assert recording.main(["out"]) == 0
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
    for folder, verdict in (("quick", "differs"), ("own", "unexplained")):
        _, free_of_data, from_data = figures(folder)
        assert (free_of_data["verdict"], from_data["verdict"]) == ("differs", verdict)
        assert (free_of_data["expected"], from_data["expected"]) == (pytest.approx(5.1847), None)
        assert recording.main([folder]) == 2


@pytest.mark.slow
def test_the_authors_data_have_values_of_their_own(hybridrbc, recorded_toy, bare_data):
    reading = ["--set", "data.columns=[Y,C,H]", "--set", "data.start=1948Q1"]
    reading += ["--set", "data.series=null", "--data", bare_data]
    data = hybridrbc("check", "hansen-var", *reading, "--json").json["data"]
    recipe, total = Path("recipes/toy.yaml"), sum(map(sum, data.values()))
    recipe.write_text(recipe.read_text().replace("total: 0", f"total: {total}"))
    assert replicate(hybridrbc, "--data", bare_data, "--strict").status == 5
    assert recording.main(["out"]) == 0
    assert replicate(hybridrbc, "--data", bare_data, "--strict").status == 0
    assert [key.data for key in load_recorded("toy")] == ["authors", "bundled", "none"]


def test_strict_refuses_quick_and_fails_on_a_missing_figure(hybridrbc, toy, recorded_toy):
    refused = replicate(hybridrbc, "--strict", "--quick")
    assert (refused.status, "--quick" in refused.err, Path("out").exists()) == (2, True, False)
    toy(TOY.replace("solve hansen", "solve hansen --set beta=often"))
    failed = replicate(hybridrbc, "--strict")
    assert (failed.status, failed.err.count(": no result")) == (2, 2)
    assert recording.main(["out"]) == 2


@pytest.mark.slow
def test_only_a_folder_as_it_was_left_is_recorded(hybridrbc, toy, recorded_toy):
    before = recorded_file("toy").read_text()
    toy(TOY.replace("solve hansen", "solve hansen --set A=6"))
    assert recording.main(["first"]) == 2
    toy(TOY)
    step = Path("first/steps/data.json")
    step.write_text(step.read_text().replace('"periods": 218', '"periods": 219'))
    assert [recording.main(folders) for folders in (["first"], ["absent"], [])] == [2] * 3
    assert recorded_file("toy").read_text() == before
    recorded_file("toy").write_text(before[:-9])
    assert "cannot read the recorded values" in replicate(hybridrbc).err


def test_in_python_strict_raises_once_the_files_are_written(toy, tmp_path):
    toy(TOY)
    with pytest.warns(rbc.ResultWarning), pytest.raises(rbc.UserError, match="2 unexp") as raised:
        rbc.replicate("toy", output=tmp_path / "out", strict=True)
    assert raised.value.exit_status == 5
    assert [figure["verdict"] for figure in figures(tmp_path / "out")].count("unexplained") == 2
