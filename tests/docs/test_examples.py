"""The manual's examples, taken from the Markdown and run in order in an empty folder."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

from docs.tools import examples
from docs.tools.examples import WITHOUT_DRAWS, assert_shown, check, follow, steps, take
from docs.tools.pages import DOCS, ROOT, SECTIONS, Page, pages
from tests.command_lines import parse

MANUAL = [
    Page(ROOT / "README.md"),
    Page(DOCS / "index.md"),
    *(page for name in SECTIONS for page in pages(DOCS / name)),
]
WITH_EXAMPLES = [page for page in MANUAL if steps(page)]
MARKS = {"quick": [], "slow": [pytest.mark.slow], "exhaustive": [pytest.mark.exhaustive]}

pytestmark = pytest.mark.usefixtures("hybridrbc")


def tier(page):
    return page.setting("examples", "exhaustive")


def is_quick(step):
    if step.arguments and step.block.runs:
        return step.arguments[0] in WITHOUT_DRAWS
    return step.block.language != "python" or not step.block.runs


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=str)
def test_every_command_parses(page):
    for step in steps(page):
        if step.arguments:
            parse(step.arguments)
        elif step.words[:1] == ["make"]:
            targets = [word for word in step.words[1:] if "=" not in word]
            assert all(f"\n{name}:" in (ROOT / "Makefile").read_text() for name in targets)
        elif step.block.language == "python":
            compile(step.block.text, str(page), "exec")


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in WITH_EXAMPLES if tier(x) == "exhaustive"], ids=str)
def test_the_quick_commands_that_open_a_page_print_what_is_shown(page):
    for printed in take(page, list(itertools.takewhile(is_quick, steps(page)))):
        check(printed)


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=MARKS[tier(page)], id=str(page)) for page in WITH_EXAMPLES],
)
def test_the_whole_page_runs_and_prints_what_is_shown(page):
    for printed in take(page, steps(page)):
        check(printed)


def test_output_that_was_not_printed_is_noticed():
    assert_shown(["a  1.5", "...", "c 3"], "a  1.5\nb 2\nc 3", exact=True)
    assert_shown(["a  1.5"], "a 1.62", exact=False)
    assert_shown(["a 9", "b"], "a\n10 b", exact=False)
    for shown, exact in ((["a 1.5"], True), (["b 1"], False), (["c 3", "...", "a 1.52"], True)):
        with pytest.raises(AssertionError):
            assert_shown(shown, "a 1.52\nc 3", exact)


def test_a_pages_files_are_saved_its_commands_run_and_its_exempt_blocks_left_alone(write):
    text = """
        <!-- file: in/a.txt -->
        ```text
        words
        ```
        <!-- not run: it needs a cluster -->
        ```sh
        hybridrbc solve hansen
        ```
        ```sh
        cd in
        hybridrbc solve missing.yaml > out.txt
        ```
    """
    (printed,) = follow(Page(write("page.md", text)))
    assert Path("in/a.txt").read_text() == "words\n"
    assert printed.step.arguments == ["solve", "missing.yaml"]
    with pytest.raises(AssertionError, match="error: "):
        check(printed)


def test_the_made_downloads_have_the_form_of_freds_own(write, outside):
    examples.write_downloads(Page(write("page.md", "GDPC1.csv and FEDFUNDS.csv")))
    for ours, theirs in (("GDPC1", "GPDIC1"), ("FEDFUNDS", "CNP16OV")):
        real = (outside / "providers" / f"{theirs}.csv").read_bytes()
        for code, content in ((ours, Path(f"{ours}.csv").read_bytes()), (theirs, real)):
            form = rf"observation_date,{code}\n(\d{{4}}-\d\d-01,\d+(\.\d+)?\n)+"
            assert re.fullmatch(form, content.decode())


def test_the_python_example_agrees_with_least_squares():
    names = {}
    for printed in follow(Page(DOCS / "how-to" / "use-from-python.md"), names):
        check(printed)
    growth = np.diff(np.log(names["gdp"].GDPC1["1983-10":"2007-10"]))
    slope = np.polyfit(growth[:-1], growth[1:], 1)[0]
    assert names["persistence"] == pytest.approx(slope, abs=0.05)  # half a standard error
    assert names["chance_positive"] > 0.9
    assert len(names["ahead"].json["forecast"]["growth"]) == 8
    assert all(Path(name).exists() for name in ("growth.h5", "forecast.csv", "python-fan.png"))
