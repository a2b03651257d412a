"""Tables and plots as files, with the user's titles and notes, and with any doubts."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.presentation.files import export
from hybridrbc_cli.presentation.numbers import fixed
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import Hinted, View
from hybridrbc_cli.results.remarks import Relayed, Trust, Verdict
from hybridrbc_cli.spec.styling import read_exports, read_styling
from tests.command_lines import PROGRAM
from tests.helpers import ar1_spec

TABLES = [Table(title, ["name", "value"], [["rho=0.9", fixed(1 / 3)]]) for title in ("One", "Two")]
NOTES = [
    "Horizon 1 is impact.",
    Hinted("Medians.", "--json has means."),
    Relayed.DATA(text="/d.csv"),
]
VIEW = View(TABLES, NOTES)


@pytest.fixture
def written(tmp_path):
    def write(view, name, **flags):
        warnings = export(view, read_exports([tmp_path / name], [], flags))
        return {path.name: path.read_text() for path in tmp_path.iterdir()}, warnings

    return write


def test_each_table_gets_a_file_with_its_own_label_title_and_note(written):
    files, warnings = written(VIEW, "t-{n}.tex", title=["Hours", "2=Mine"], note=["2="])
    assert (sorted(files), warnings) == (["t-1.tex", "t-2.tex"], [])
    assert r"\caption{Hours. One}\label{tab:t-1}" in files["t-1.tex"]
    assert "Note: Horizon 1 is impact. Medians.}" in files["t-1.tex"]
    assert r"\caption{Mine}\label{tab:t-2}" in files["t-2.tex"]
    assert "Note" not in files["t-2.tex"]


def test_a_name_with_an_equals_sign_is_renamed_and_an_unknown_one_is_reported(written):
    files, warnings = written(VIEW, "t.md", rename=["rho=0.9=a = b", "vlaue=x"], title=["3=x"])
    assert "| a = b | 0.333 |" in files["t.md"]
    assert warnings == [
        "--title 3=... has no effect: this writes 2 tables.",
        "--rename found no 'vlaue'. Did you mean 'value'?",
    ]


@pytest.mark.parametrize("name", ["t.tex", "t.md", "t{n}.tex", "t{n}.csv"])
@pytest.mark.parametrize(
    "doubt",
    [
        {"converged": False},
        {"notes": [Verdict(Trust.DISTRUST, Relayed.STORED(stored="So do not trust it."))]},
    ],
)
def test_distrust_is_in_every_table_whatever_the_note(written, name, doubt):
    flags = {} if name.endswith("csv") else {"note": [""]}
    files, _ = written(replace(VIEW, **doubt), name, **flags)
    assert "".join(files.values()).count("do not trust") == len(TABLES)


@pytest.mark.parametrize("converged", [True, False])
def test_distrust_is_written_across_a_plot(tmp_path, converged):
    view = View(draw=lambda figure: figure.subplots(), converged=converged)
    export(view, read_exports([], [tmp_path / "p.svg"], {"title": [""]}))
    assert ("do not trust" in (tmp_path / "p.svg").read_text()) != converged


def test_a_warning_is_under_every_table_and_stays_as_a_comment_under_a_users_note(written):
    view = replace(VIEW, warnings=["A root is near 1."])
    assert written(view, "t.md")[0]["t.md"].count("Warning: A root is near 1.") == 2
    assert "\n% Warning: A root is near 1.\n" in written(view, "t.tex", note=["x"])[0]["t.tex"]


def test_a_csv_file_gains_a_last_column_only_if_it_is_distrusted(written):
    sound = written(replace(VIEW, warnings=["Careful."]), "a.csv")[0]["a.csv"]
    assert sound == f"name,value\nrho=0.9,{1 / 3!r}\n"
    doubted = list(
        csv.reader(written(replace(VIEW, converged=False), "b.csv")[0]["b.csv"].split("\n")[:-1])
    )
    assert [row[:-1] for row in doubted] == list(csv.reader(sound.splitlines()))
    assert doubted[0][-1] == "warning"


@pytest.mark.parametrize(
    ("size", "inches"),
    [("6.5x4", (6.5, 4)), ("12.7 X 5.08cm", (5, 2)), ("254mm", (10, None)), ("3.", (3, None))],
)
def test_a_size_is_read_in_inches(size, inches):
    assert read_styling({"size": [size]}).size == pytest.approx(inches)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--size 6x4 --table t.tex", "Add --plot FILE"),
        ("--note x --table t.csv", "Add --table FILE.tex"),
        ("--size 800x600 --plot p.png", "between 1 and 50 inches"),
        ("--size 6,5x4 --plot p.png", "as in 6.5x4"),
        ("--plot p{n}.png", "is for tables"),
        ("--rename hours --plot p.png", "not OLD=NEW"),
        ("--title a --title b --plot p.png", "'2=TEXT'"),
    ],
)
def test_bad_styling_is_refused_before_any_work(hybridrbc, tmp_path, flags, phrase):
    refused = hybridrbc("solve", "hansen", *flags.split())
    assert (refused.status, phrase in refused.err, [*tmp_path.iterdir()]) == (2, True, [])


def test_a_numbered_file_never_replaces_the_data(hybridrbc, tmp_path):
    refused = hybridrbc("check", ar1_spec(tmp_path, name="d1"), "--table", "d{n}.csv")
    assert (refused.status, "would replace 'd1.csv'" in refused.err) == (2, True)


def test_every_command_with_a_table_or_a_plot_can_style_it():
    for command in PROGRAM.commands.values():
        flags = {flag.name for flag in command.params}
        assert ("table" in flags) == ("note" in flags)
        assert ("plot" in flags) == ("size" in flags) == ("units" in flags)


def test_python_writes_the_files_that_the_command_line_does(hybridrbc):
    flags = "--title", "1=Mine", "--note", "Ours", "--rename", "y=Output"
    assert hybridrbc("solve", "hansen", "--table", "t.tex", *flags).status == 0
    expected = Path("t.tex").read_text()
    Path("t.tex").unlink()
    rbc.solve("hansen").save("t.tex", title={1: "Mine"}, note="Ours", rename={"y": "Output"})
    assert Path("t.tex").read_text() == expected
    assert "\nOutput & " in expected


@pytest.mark.slow
def test_a_posteriors_table_has_the_priors_and_an_unconverged_ones_analysis_a_warning(hybridrbc):
    shutil.copytree(Path(__file__).parents[1] / "store/fixtures/format-2", ".", dirs_exist_ok=True)
    short = "--sampler rwmh --starts 2 --chains 4 --draws 64 --burn 10 --workers 1".split()  # noqa: SIM905
    assert hybridrbc("estimate", "plain.yaml", *short, "-o", "r.h5", "--table", "t.tex").status == 4
    assert r"$\rho $ & Uniform on {[}$-$1, 1{]} & " in Path("t.tex").read_text()
    assert hybridrbc("fevd", "r.h5", "--table", "t.md", "--workers", 1).status == 0
    assert "**Do not trust" in Path("t.md").read_text()
