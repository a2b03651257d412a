"""Each tutorial runs, and finds what its prose says. The tolerances allow for other draws."""

import re
from collections import defaultdict
from pathlib import Path

import pytest
from pytest import approx

import hybridrbc_cli as rbc
from docs.tools.examples import NUMBER, check, steps, take
from docs.tools.pages import DOCS, Page

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("hybridrbc")]


def followed(name, names=None):
    """What a tutorial's commands printed, in a list for each command's name."""
    page, printed = Page(DOCS / "tutorials" / f"{name}.md"), defaultdict(list)
    for one in take(page, steps(page), names):
        check(one)
        printed[next(iter(one.step.arguments), "python")].append(one)
    return printed


def figures(lines, *starts):
    """The numbers on a row, which is reached by finding a line with each start in turn."""
    remaining = iter(lines)
    for start in starts:
        line = next(line for line in remaining if re.match(f" *{start}", line))
    return [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def assert_as_shown(printed, *starts, within, columns=None):
    shown, found = (figures(x, *starts) for x in (printed.step.shown, printed.out.splitlines()))
    assert found[:columns] == approx(shown[:columns], abs=within)


def test_the_first_estimation():
    printed = followed("first-estimation")
    assert_as_shown(printed["estimate"][0], "kappa", within=0.02, columns=4)
    for series in ("output", "inflation", "interest"):
        assert_as_shown(printed["irf"][0], series, within=0.015)
    assert "Not every parameter is identified" in Path("first/report.html").read_text("utf-8")


def test_the_dynare_file():
    printed = followed("dynare-file")
    assert_as_shown(printed["estimate"][0], "stderr_policy", within=0.02, columns=4)
    assert_as_shown(printed["diagnose"][0], "1 +taylor", within=0.5)
    for run in ("better", "hybrid", "plain"):
        assert_as_shown(printed["marglik"][0], rf"{run}.h5 +-", within=0.2)
    for shares in printed["fevd"]:
        assert_as_shown(shares, "ffr", "errors", within=4)
    after = printed["fevd"][1].out.splitlines()
    assert 60 < figures(after, "dy", "errors")[-1] < figures(after, "infl", "errors")[-1]
    rule = next(line for line in Path("better.yaml").read_text().splitlines() if "taylor: " in line)
    assert rule in (DOCS / "tutorials" / "dynare-file.md").read_text("utf-8")


def test_the_new_keynesian_model_from_downloads():
    printed = followed("new-keynesian")
    for run in ("hybrid", "plain"):
        assert_as_shown(printed["marglik"][0], rf"{run}.h5 +-", within=0.2)
    for source in ("growth +demand", "errors"):
        assert_as_shown(printed["fevd"][0], source, within=3)
    plain, hybrid = (rbc.draws(f"{name}.h5").sd_policy.median() for name in ("plain", "hybrid"))
    assert plain > 2 * hybrid and "New Keynesian" in Path("report.html").read_text("utf-8")


def test_the_svar_beside_a_model():
    growth, levels = followed("svar-and-model")["montecarlo"]
    for one in (growth, levels):
        assert_as_shown(one, "Response of hours", "model +true", within=0.02)
        assert_as_shown(one, "Response of hours", "SVAR +simulated", within=0.06)
        assert_as_shown(one, "Response of hours", "real data", within=0.011)
    low, middling = (
        figures(one.out.splitlines(), "Response of hours", "percentile")[0]
        for one in (growth, levels)
    )
    assert low < 1.5 and 5 < middling < 25


def test_the_notebook():
    names = {}
    followed("notebook", names)
    impact = names["impact"]
    assert names["hours"]["estimate"][0] == approx(-0.25, abs=0.005)
    assert names["half_life"].median() == approx(6.9, abs=0.4)
    assert list(impact["median"]) == approx([0.15, 0.19, 0.27, 0.32], abs=0.05)
    assert impact["data"].between(-0.3, -0.2).all() and (impact["percentile"] < 0.025).all()
    assert "Posterior of the RBC model" in Path("posterior.tex").read_text("utf-8")
    assert Path("report.html").exists()
