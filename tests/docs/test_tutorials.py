"""Each tutorial runs, and finds what its prose says. The tolerances allow for other draws."""

import re
from pathlib import Path

import pytest
from pytest import approx

import hybridrbc_cli as rbc
from docs.tools.examples import NUMBER, check, follow
from docs.tools.pages import DOCS, Page

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("hybridrbc")]


def followed(name, names=None):
    """What a tutorial's commands printed, by each one's name and first argument."""
    printed = follow(Page(DOCS / "tutorials" / f"{name}.md"), names)
    for one in printed:
        check(one)
    return {" ".join(one.step.arguments[:2]): one for one in printed}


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
    assert_as_shown(printed["estimate herbst-schorfheide.yaml"], "kappa", within=0.02, columns=4)
    for series in ("output", "inflation", "interest"):
        assert_as_shown(printed["irf run.h5"], series, within=0.015)
    assert "Not every parameter is identified" in Path("first/report.html").read_text("utf-8")


def test_the_new_keynesian_model_from_downloads():
    printed = followed("new-keynesian")
    for run in ("hybrid", "plain"):
        assert_as_shown(printed["marglik plain.h5"], rf"{run}.h5 +-", within=0.2)
    for source in ("growth +demand", "errors"):
        assert_as_shown(printed["fevd hybrid.h5"], source, within=3)
    plain, hybrid = (rbc.draws(f"{name}.h5").sd_policy.median() for name in ("plain", "hybrid"))
    assert plain > 2 * hybrid and "New Keynesian" in Path("report.html").read_text("utf-8")


def test_the_svar_beside_a_model():
    printed = follow(Page(DOCS / "tutorials" / "svar-and-model.md"))
    for one in printed:
        check(one)
    growth, levels = (one for one in printed if "montecarlo" in one.step.arguments)
    for one in (growth, levels):
        assert_as_shown(one, "Response of hours", "model +true", within=0.02)
        assert_as_shown(one, "Response of hours", "SVAR +simulated", within=0.06)
        assert_as_shown(one, "Response of hours", "real data", within=0.011)
    low, middling = (
        figures(one.out.splitlines(), "Response of hours", "percentile")[0]
        for one in (growth, levels)
    )
    assert low < 1.5 and 5 < middling < 25
