"""The papers' recorded values: a right run passes `--strict`, and a wrong one cannot."""

import json
from dataclasses import replace

import pytest

from hybridrbc_cli.presentation import replication_files
from hybridrbc_cli.replication import verdicts
from hybridrbc_cli.replication.recipe import load_recipe, recipe_files
from hybridrbc_cli.replication.recorded import load_recorded
from hybridrbc_cli.replication.verdicts import StepOutcome, StepResults
from hybridrbc_cli.workflows import replicate
from hybridrbc_cli.workflows.replication_plan import ReplicationPlan

PAPERS = [name for name in recipe_files() if load_recipe(name).has_published]
ON_YCH = [paper for paper in PAPERS if load_recipe(paper).data["quarterly"].total]
RUNS = [*((paper, []) for paper in PAPERS), *((paper, ["quarterly"]) for paper in ON_YCH)]


def strictly(hybridrbc, paper, *flags):
    """The exit status, and the verdicts that any figure got."""
    done = hybridrbc("replicate", paper, "-o", "out", "--strict", "--json", "--quiet", *flags)
    exhibits = json.loads(done.out)["exhibits"]
    return done.status, {figure["verdict"] for e in exhibits for figure in e["figures"]}


class Everywhere(float):
    """A step's JSON with one number at every path."""

    def __getitem__(self, key):
        return [] if key == "warnings" else self


def all_steps(recipe, number):
    return {step: StepOutcome("", 0, Everywhere(number)) for step in recipe.steps}


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow_but_first
def test_with_every_result_1e9_no_figure_passes(hybridrbc, monkeypatch, paper):
    outcomes = all_steps(load_recipe(paper), 1e9)
    monkeypatch.setattr(replicate, "run_steps", lambda *_: outcomes)
    monkeypatch.setattr(ReplicationPlan, "claims", lambda _: {})
    monkeypatch.setattr(StepResults, "verify_references", lambda _: None)
    for written in ("drawings", "texts"):
        monkeypatch.setattr(replication_files, written, lambda _: [])
    assert strictly(hybridrbc, paper) == (5, {"unexplained"})


@pytest.mark.parametrize(("paper", "supplied"), RUNS)
@pytest.mark.slow_but_first
def test_recorded_values_pass_and_values_near_them_do_not(monkeypatch, paper, supplied):
    """A run is made up from the recorded values, and from the paper's where there are none."""
    recipe, recorded = load_recipe(paper), load_recorded(load_recipe(paper))
    steps = StepResults(recipe, all_steps(recipe, 1), supplied, False, supplied, recorded, True)

    def judged(results):
        monkeypatch.setattr(verdicts, "evaluate", lambda formula, _: results.get(formula, 0.0))
        return [figure for exhibit in steps.judged() for figure in exhibit.comparisons]

    places = judged({})
    right = {c.formula: c.published.value for c in places}
    guarded = {c.formula: c.expected for c in places if c.expected}
    bases = {c.key.data for c in places}
    assert {key for key in recorded if key.data in bases} <= {c.key for c in places}

    def passing(move):
        results = right | {formula: move(expected) for formula, expected in guarded.items()}
        return {c.formula for c in judged(results) if c.expected and c.verdict != "unexplained"}

    assert passing(lambda e: e.value) == set(guarded)
    assert passing(lambda e: e.value + 1.1 * e.margin) == set()
    assert passing(lambda e: e.value - 3 * e.margin) == set()
    # Only its own Monte Carlo error, or a value near zero, can hide 10% of a figure.
    noisy = {formula for formula, e in guarded.items() if e.margin > abs(e.value) / 10}
    assert passing(lambda e: 1.1 * e.value) <= noisy < set(guarded)


def test_a_figure_at_the_edge_of_agreement_may_cross_it_by_chance():
    recipe, recorded = load_recipe("feve-guay"), load_recorded(load_recipe("feve-guay"))
    key = next(key for key in recorded if key.exhibit == "Table 3")

    def verdict(expected):
        steps = StepResults(recipe, all_steps(recipe, 0), recorded={key: expected}, strict=True)
        figure = next(j for j in steps.judged() if j.name == "Table 3").comparisons[0]
        return figure.verdict, *figure.reasons

    wide = replace(recorded[key], margin=1.0)
    assert verdict(wide) == ("differs", "chance")
    assert verdict(replace(wide, agreed=False)) == ("unexplained",)


@pytest.mark.slow
def test_a_real_run_passes_and_fails_once_its_results_are_a_thousandth_off(hybridrbc, monkeypatch):
    assert strictly(hybridrbc, "smith-zin", "--seed", 7)[0] == 0
    find = StepResults.find
    monkeypatch.setattr(StepResults, "find", lambda *arguments: 1.001 * find(*arguments))
    status, found = strictly(hybridrbc, "smith-zin", "--seed", 7)
    assert (status, "differs" in found) == (5, False)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("paper", "supplied"), RUNS)
def test_a_full_run_with_another_seed_passes(hybridrbc, request, paper, supplied):
    data = ["--data", request.getfixturevalue("outside") / "ireland/ych.dat"] if supplied else []
    assert strictly(hybridrbc, paper, "--seed", 1, *data)[0] == 0
