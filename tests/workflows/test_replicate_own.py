"""`replicate` on a user's own recipe: its paths, its stale steps, and its recorded results."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from hybridrbc_cli.replication.recipe import load_recipe
from hybridrbc_cli.replication.recorded import load_recorded
from hybridrbc_cli.workflows.replication_plan import verify_steps
from tests.helpers import AR1, ar1_spec
from tests.presentation.paper import needs_latex

STEPS = """
steps:
  model: hybridrbc solve model.yaml --table=tables/model-{n}.tex --title "Galí's model"
  data: check spec.yaml
"""
PUBLISHED = """
exhibits:
  Table 1:
    ours: <model/sd/{row}>
    rule: digits
    panels: {sd: {rows: {x: '1.40'}}}
"""


@pytest.fixture
def paper(tmp_path, write):
    """A recipe in a folder other than the working one. The s.d. of x is 1 / sqrt(1 - 0.49)."""
    write("paper/model.yaml", json.dumps(AR1))
    ar1_spec(tmp_path / "paper", model="model.yaml")
    return write("paper/recipe.yaml", STEPS)


def replicate(hybridrbc, *flags):
    return hybridrbc("replicate", "paper/recipe.yaml", "-o", "out", "--workers", 1, "-q", *flags)


def rerun(hybridrbc):
    steps = replicate(hybridrbc, "--json").json["steps"]
    return [name for name, step in steps.items() if not step["skipped"]]


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


def test_recorded_results_pass_until_the_model_changes(hybridrbc, paper):
    nothing = replicate(hybridrbc, "--strict")
    assert (nothing.status, "--record" in nothing.err, Path("out").exists()) == (2, True, False)
    assert replicate(hybridrbc, "--record").status == 0
    assert r"\caption{Galí's model. " in Path("out/tables/model-1.tex").read_text()
    recorded = {key.row: x.value for key, x in load_recorded(load_recipe(str(paper))).items()}
    assert recorded["sd/x"] == pytest.approx(0.51**-0.5)
    passed = replicate(hybridrbc, "--strict")
    assert (passed.status, passed.err) == (0, "")

    edit("paper/model.yaml", "0.7", "0.7001")
    failed = replicate(hybridrbc, "--strict")
    assert (failed.status, "model, sd/x: 1.400472, but we recorded 1.40028" in failed.err) == (
        5,
        True,
    )
    lenient = replicate(hybridrbc)
    assert (lenient.status, "not those that were recorded" in lenient.err) == (0, True)


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        ("spec.csv", "1950Q2,", "1950Q2,1", ["data"]),
        ("model.yaml", "0.7", "0.6", ["model", "data"]),
        ("spec.yaml", "normal(0, 2)", "normal(0, 3)", ["data"]),
        ("recipe.yaml", "Galí's", "Our", ["model"]),
        ("recipe.yaml", "steps:", "title: Another\nsteps:", []),
    ],
)
@pytest.mark.slow_but_first
def test_just_the_steps_that_a_change_reaches_run_again(hybridrbc, paper, file, old, new, stale):
    assert rerun(hybridrbc) == ["model", "data"]
    edit(f"paper/{file}", old, new)
    assert rerun(hybridrbc) == stale


@pytest.mark.slow
def test_files_named_by_flags_and_earlier_steps_are_followed(hybridrbc, paper):
    shutil.copy("paper/spec.csv", "paper/other.csv")
    paper.write_text(
        "steps:\n"
        "  fit: estimate spec.yaml --set data.file=other.csv --method ml --starts 2 -o runs/a.h5\n"
        "  sample: simulate ./runs/a.h5 -o sample.csv\n"
        "  grid: batch spec.yaml --data other.csv --method ml --grid rho=0.5,0.6 -o runs/grid\n"
        "  model: solve model.yaml\n"
    )
    assert (rerun(hybridrbc), rerun(hybridrbc)) == (["fit", "sample", "grid", "model"], [])
    before = Path("out/runs/grid/summary.csv").read_text()
    Path("out/runs/grid/mine.h5").write_text("the user's own")
    edit("paper/other.csv", "1950Q2,", "1950Q2,1")
    edit(paper, "rho=0.5,0.6", "rho=0.5,0.7")
    assert rerun(hybridrbc) == ["fit", "sample", "grid"]
    left = {path.stem for path in Path("out/runs/grid").glob("*.h5")}
    assert left == {"mine", "spec_rho=0.5", "spec_rho=0.7"}
    assert Path("out/runs/grid/summary.csv").read_text() != before


@pytest.mark.slow
def test_a_run_beside_the_recipe_is_left_untouched(hybridrbc, paper):
    hybridrbc("estimate", "paper/spec.yaml", "--method=ml", "--starts=2", "-o", "paper/fit.h5")
    before = Path("paper/fit.h5").read_bytes()
    paper.write_text("steps: {shares: fevd fit.h5}")
    assert (rerun(hybridrbc), rerun(hybridrbc)) == (["shares"], [])
    assert Path("paper/fit.h5").read_bytes() == before


@pytest.mark.slow
def test_a_slip_in_a_spec_or_a_step_left_out_costs_no_results(hybridrbc, paper):
    replicate(hybridrbc)
    edit("paper/spec.yaml", "priors", "prors")
    assert "paper/spec.yaml:" in replicate(hybridrbc).err
    edit("paper/spec.yaml", "prors", "priors")
    edit(paper, "  data:", "  # data:")
    assert rerun(hybridrbc) == []
    paper.write_text(STEPS)
    assert rerun(hybridrbc) == []


@pytest.mark.slow
def test_a_step_that_is_new_or_has_gone_fails_until_it_is_recorded(hybridrbc, paper):
    replicate(hybridrbc, "--record")
    edit(paper, "  data:", "  sample:")
    changed = json.loads(replicate(hybridrbc, "--strict", "--json").out)["changed"]
    kinds = {(x["step"], x["ours"] is None, x["expected"] is None) for x in changed}
    assert kinds == {("sample", False, True), ("data", True, False)}
    assert [replicate(hybridrbc, flag).status for flag in ("--strict", "--record", "--strict")] == [
        5,
        0,
        0,
    ]


@pytest.mark.slow
def test_published_figures_alone_pass_with_a_warning_and_a_wrong_path_has_its_line(
    hybridrbc, paper
):
    paper.write_text(STEPS + PUBLISHED)
    passed = replicate(hybridrbc, "--strict")
    assert (passed.status, "Nothing is recorded" in passed.err) == (0, True)
    edit(paper, "/sd/", "/sds/")
    assert (
        "recipe.yaml:8: <model/sds/x> finds no 'sds'\nDid you mean 'sd'?"
        in replicate(hybridrbc).err
    )
    edit(paper, "/sds/", "/irf/e/")
    assert "recipe.yaml:8: <model/irf/e/x> is not a number" in replicate(hybridrbc).err


@pytest.mark.parametrize(
    ("text", "line", "phrase"),
    [
        ("step: {a: solve model.yaml}", 1, "Did you mean 'steps'?"),
        ("steps: [solve model.yaml]", 1, "should be a mapping"),
        ("steps:\n  a: slove model.yaml", 2, "Did you mean 'solve'?"),
        ("steps:\n  a: replicate recipe.yaml", 2, "cannot run 'replicate'"),
        ("steps:\n  a: solve model.yaml --horizn 3", 2, "Did you mean '--horizon'?"),
        ("steps:\n  a: solve model.yaml --horizon many", 2, "cannot be 'many'"),
        ("steps:\n  a: solve modle.yaml", 2, "Did you mean 'model.yaml'?"),
        ("steps:\n  a: solve model.yaml --title My model", 2, "quotes around"),
        ("steps:\n  a: solve model.yaml --title Galí's", 2, "quote that is not closed"),
        ("steps:\n  a: solve model.yaml --plot p.jpg", 2, ".png, .pdf, .svg"),
        ("steps:\n  a: solve model.yaml --table ../model.csv", 2, "in the output folder"),
        ("steps:\n  a: solve model.yaml --table summary.md", 2, "as the summary does"),
        ("steps:\n  a: {run: solve model.yaml, quick: --table ../m.csv}", 2, "Put it in `run`"),
        ("steps:\n  a: estimate spec.yaml", 2, "needs --output"),
        ("steps:\n  ../a: solve model.yaml", 2, "cannot be called"),
        ("steps:\n  a: fevd r.h5\n  b: estimate spec.yaml -o r.h5", 2, "writes later"),
        ("steps:\n  a: solve x --table t{n}.md\n  b: solve x --table t2.md", 3, "two steps write"),
        (STEPS + PUBLISHED.replace("{row}", "{line}"), 8, "only panel, row or column"),
        (STEPS + PUBLISHED.replace("<model", "x * <model"), 8, "not arithmetic"),
        (STEPS + PUBLISHED.replace("{row}", "{row[1]}"), 8, "under `keys`"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_line(hybridrbc, write, text, line, phrase):
    write("paper/model.yaml", json.dumps(AR1))
    write("paper/recipe.yaml", "").write_text(text, encoding="utf-8")
    refused = replicate(hybridrbc)
    assert (refused.status, Path("out").exists()) == (2, False)
    assert f"recipe.yaml:{line}: " in refused.err
    assert phrase in refused.err


def test_a_new_exhibit_does_not_replace_a_users_file(hybridrbc, paper, write):
    replicate(hybridrbc)
    own = write("out/tables/table-1.tex", "mine")
    paper.write_text(paper.read_text() + PUBLISHED)
    assert "table-1.tex" in replicate(hybridrbc).err
    assert own.read_text().strip() == "mine"


def test_a_recipes_words_stay_text_in_markdown(hybridrbc, paper):
    words = "'# <b>y*</b>'"
    more = f"    note: {words}\n  Figure 1: {{title: x, omitted: {words}}}\npaper: {words}\n"
    paper.write_text(paper.read_text() + PUBLISHED + more)
    assert replicate(hybridrbc).status == 0
    for file in ("summary.md", "tables/table-1.md"):
        text = Path("out", file).read_text()
        assert "\n\\# \\<b\\>y\\*" in text and "<b>" not in text


@pytest.mark.slow
def test_a_rank_and_the_best_terms_evidence_are_recorded(hybridrbc, paper):
    steps = """
      rank: identify spec.yaml
      fit: estimate spec.yaml --method mode --set estimation.starts=2 -o fit.h5
      terms: diagnose fit.h5 --term x(-2)
    """
    paper.write_text(f"steps:{steps}")
    assert replicate(hybridrbc, "--record").status == 0
    rows = {(key.panel, key.row) for key in load_recorded(load_recipe(str(paper)))}
    assert {("rank", "rank"), ("terms", "suggestions/0/log_bayes_factor")} <= rows
    assert replicate(hybridrbc, "--strict", "--force", "--seed", 1).status == 0


def test_the_starter_names_only_files_that_come_with_it(hybridrbc):
    assert "replicate mine/recipe.yaml" in hybridrbc("init", "recipe", "mine").out.replace(
        "\\", "/"
    )
    verify_steps(load_recipe("mine/recipe.yaml"))
    assert Path("mine/data/us_quarterly.csv").is_file()


@needs_latex
@pytest.mark.exhaustive
def test_the_starter_runs_with_its_published_figures_and_compiles(hybridrbc):
    hybridrbc("init", "recipe", "paper")
    assert replicate(hybridrbc, "--record").status == 0
    command = ["pdflatex", "-interaction=nonstopmode", "summary.tex"]
    done = subprocess.run(command, cwd="out", capture_output=True)
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False)
    head, mark, tail = Path("paper/recipe.yaml").read_text().partition("# exhibits:")
    Path("paper/recipe.yaml").write_text(head + f"\n{mark}{tail}".replace("\n# ", "\n"))
    (exhibit,) = replicate(hybridrbc, "--json").json["exhibits"]
    assert [figure["row"] for figure in exhibit["figures"]] == ["rho", "sigma"]


EVERY_KIND = """
steps:
  bayes: estimate spec.yaml -o runs/bayes.h5
  ml: estimate spec.yaml --method ml -o runs/ml.h5
  mode: estimate spec.yaml --method mode -o runs/mode.h5
  evidence: marglik runs/bayes.h5
  break: stability spec.yaml --at 1965Q1
  svar: ivsvar feve-guay-hours --set svar.bootstrap=50
  experiment: montecarlo feve-guay-two-shocks --set montecarlo.samples=100
""" + "".join(
    f"  {command}-{k}: {command} {source}\n"
    for command in ("fevd", "spectra", "irf", "moments", "smooth", "forecast")
    for k, source in enumerate(("runs/bayes.h5", "runs/ml.h5", "runs/mode.h5", "spec.yaml"))
)


@pytest.mark.exhaustive
def test_other_seeds_stay_within_the_margins_and_other_data_do_not(hybridrbc, paper):
    ar1_spec(paper.parent, model="model.yaml", errors="white")
    paper.write_text(EVERY_KIND)
    assert replicate(hybridrbc, "--record").status == 0
    for seed in (1, 2):
        outcome = replicate(hybridrbc, "--strict", "--force", "--seed", seed)
        assert outcome.status == 0, outcome.err
    edit("paper/spec.csv", "1950Q2,", "1950Q2,1")
    outcome = replicate(hybridrbc, "--strict", "--json", "--seed", 2)
    moved = {change["step"] for change in json.loads(outcome.out)["changed"]}
    assert moved >= {"bayes", "ml", "mode", "evidence", "break", "irf-0", "smooth-3"}
