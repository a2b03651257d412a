"""The bundled recipes against the papers."""

import csv
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from hybridrbc_cli import bundled
from hybridrbc_cli.replication.recipe import load_recipe, recipe_files
from hybridrbc_cli.replication.verdicts import StepOutcome, StepResults
from hybridrbc_cli.workflows.replication_plan import verify_steps
from tests.presentation.paper import needs_latex

PAPERS = ["feve-guay", "ireland", "malley-woitek-human-capital", "malley-woitek-varma", "smith-zin"]
OWN = "technology-and-hours"


def from_one_step(hybridrbc, paper, exhibit):
    """An exhibit's comparisons, running only the step that it shows."""
    recipe = load_recipe(paper)
    (step,) = recipe.steps_behind(recipe.exhibits[exhibit])
    words = recipe.steps[step].run
    words = words[: words.index("--plot")] if "--plot" in words else words
    outcomes = {name: StepOutcome("", 2) for name in recipe.steps}
    outcomes[step] = StepOutcome("", 0, hybridrbc(*words, "--json").json)
    return next(j for j in StepResults(recipe, outcomes).judged() if j.name == exhibit).comparisons


def differing(comparisons):
    return [(c.place.panel, c.place.row, c.place.column) for c in comparisons if not c.agrees]


def test_the_five_are_listed_and_are_not_examples(hybridrbc):
    assert list(recipe_files()) == [*PAPERS, OWN]
    shown = hybridrbc("replicate").out
    assert max(map(len, shown.splitlines())) <= 100
    assert all(paper in shown for paper in PAPERS)
    assert "ych.dat" in shown
    assert not {*PAPERS} & {*bundled.specs()}


def test_irelands_1999_table_2_follows_from_his_table_1(hybridrbc):
    found = from_one_step(hybridrbc, "ireland", "1999 Table 2")
    assert len(found) == 28
    assert max(abs(c.ours - c.published.value) for c in found) < 0.35


def test_the_human_capital_shocks_shares_follow_from_the_printed_estimates(hybridrbc):
    found = from_one_step(hybridrbc, "malley-woitek-human-capital", "Table 4, check")
    shocks = [c for c in found if c.place.column in ("tfp", "learning") and c.place.row != "inf"]
    assert (len(shocks), differing(shocks)) == (56, [])


def test_feve_and_guays_table_4_but_for_its_repeated_correlations(hybridrbc):
    assert differing(from_one_step(hybridrbc, "feve-guay", "Table 4")) == [
        (panel, "DSVAR of three", "technology") for panel in ("ratio 1", "ratio 0.5")
    ]


def test_irelands_figures_are_those_of_his_tables(outside):
    exhibits = load_recipe("ireland").exhibits
    for number in range(1, 7):
        (path,) = (outside / "ireland").glob(f"table{number}_*.csv")
        table = pd.read_csv(path).drop(columns=["horizon", "q"], errors="ignore")
        typed = [
            printed.value
            for panel in exhibits[f"2004 Table {number}"].panels.values()
            for row in panel.rows.values()
            for cell in row
            for printed in (cell.figure, cell.error)
            if printed
        ]
        assert sorted(typed) == pytest.approx(sorted(table.select_dtypes("number").to_numpy().flat))


@pytest.mark.slow
def test_smith_and_zins_files_are_told_apart_by_their_dates(hybridrbc):
    """The bundled quarterly series, under the names that the authors' files should have."""
    raw = pd.read_csv(bundled.ROOT / "data" / "us_quarterly.csv", index_col=0)
    columns = {"output": "GDPC1", "consumption": "PCECC96", "hours": "HOANBS"}
    columns |= {"government": "GCEC1", "population": "CNP16OV"}
    data = pd.DataFrame({name: raw[column] for name, column in columns.items()}).dropna()
    data["capital"] = 10 * data["output"].ewm(alpha=0.05).mean()
    data.to_csv("q.csv")
    annual = data.iloc[:280:4].set_axis(pd.Index(range(1925, 1995), name="year"))
    annual.assign(capital=annual["capital"] / 4).to_csv("a.csv")
    found = hybridrbc(
        "replicate", "smith-zin", "-o", "out", "--data=a.csv", "--data=q.csv", "--json"
    )
    assert {name: Path(file).name for name, file in found.json["data"].items()} == {
        "quarterly": "q.csv",
        "annual": "a.csv",
    }
    assert set(found.json["reasons"]) == {"instruments", "scaling"}
    assert found.json["exhibits"][1]["verdict"] == "unexplained"  # history's own volatility


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_a_quick_replication_rebuilds_every_exhibit(hybridrbc, paper):
    shown = hybridrbc("replicate", paper, "-o", "out", "--quick", "--quiet", "--workers", 1)
    assert shown.status == (4 if paper.startswith("malley") else 0), shown.err
    assert "do not quote" in " ".join(shown.out.split())
    assert shown.out.count("in the paper  ") == 1  # the verdicts fit one panel
    assert max(map(len, shown.out.splitlines())) <= 100
    summary = Path("out/summary.md").read_text()
    for exhibit in load_recipe(paper).exhibits.values():
        assert all(Path("out", plot).stat().st_size and plot in summary for plot in exhibit.plots)
    rows = [
        row
        for path in Path("out/tables").glob("*.csv")
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    assert all(row["ours"] for row in rows if row["statistic"] == "value")
    whole = [row for row in rows if not row["caution"]]  # these are held to recorded values
    assert [row for row in whole if row["verdict"] == "unexplained"] == []
    assert all(row["expected"] for row in whole if row["verdict"] == "differs")
    puzzles = {row["exhibit"] for row in whole if "unknown" in row["reasons"]}
    assert puzzles == ({"Table 4, check"} if paper.startswith("malley") else set())
    if paper == "feve-guay":
        grid = [row for row in rows if row["exhibit"] in ("Table 2", "Table 3")]
        assert (len(grid), sum(row["verdict"] == "differs" for row in grid) <= 12) == (360, True)


@pytest.mark.exhaustive
def test_irelands_2004_tables_come_out_on_his_file(hybridrbc, outside):
    data = outside / "ireland" / "ych.dat"
    found = hybridrbc("replicate", "ireland", "-o", "out", "--data", data, "--json").json
    assert found["converged"]
    assert "vintage" not in found["reasons"]
    for exhibit in found["exhibits"]:
        if exhibit["name"].startswith("2004") and exhibit["name"] != "2004 Table 4":
            values = [figure for figure in exhibit["figures"] if figure["statistic"] == "value"]
            assert {figure["verdict"] for figure in values} <= {"same digits", "agrees"}


@pytest.mark.slow
@pytest.mark.parametrize("paper", [*PAPERS, OWN])
def test_each_step_is_a_command_line_that_can_be_read(paper):
    verify_steps(load_recipe(paper))


@pytest.mark.slow
def test_a_trial_of_the_whole_paper_makes_every_exhibit_and_its_svars_are_as_recorded(hybridrbc):
    found = hybridrbc("replicate", OWN, "-o", "out", "--quick", "--json", "--workers", 1).json
    assert (found["converged"], found["checked"] > 400, found["changed"]) == (True, True, [])
    document = Path("out/summary.tex").read_text(encoding="utf-8")
    for exhibit in load_recipe(OWN).exhibits.values():
        assert all(file in document for file in (*exhibit.tables, *exhibit.plots))
    assert "rough" in Path("out/tables/model-1.tex").read_text(encoding="utf-8")


@needs_latex
@pytest.mark.exhaustive
def test_the_whole_paper_passes_with_another_seed_and_compiles(hybridrbc):
    assert hybridrbc("replicate", OWN, "-o", "out", "--strict", "--seed", 1).status == 0
    command = ["pdflatex", "-interaction=nonstopmode", "summary.tex"]
    done = subprocess.run(command, cwd="out", capture_output=True)
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False)
