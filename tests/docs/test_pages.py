"""The manual's examples, taken from the Markdown and run in order in an empty folder.

A `yaml` block whose first line is `# NAME` is saved as that file. Each line of an `sh` block is a
command, and so is each `$` line of a `console` block. A `text` block shows the output of the
command before it, with `...` for lines left out.
"""

import csv
import itertools
import re
import runpy
import shlex
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli import bundled
from tests.command_lines import parse

ROOT = Path(__file__).parents[2]
WITHOUT_DRAWS = ("init", "convert", "check", "solve", "--version")
LONG_JOBS = ("replicate", "batch", "montecarlo", "stability")
SHORT_RUN = shlex.split("--sampler rwmh --draws 500 --burn 0 --starts 2")
NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")


@dataclass
class Command:
    words: list
    shown: list = field(default_factory=list)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def steps(page):
    """Files as (name, text), and commands."""
    found = []
    for language, text in blocks(page):
        if language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", text)):
            found.append((named[1], text))
        for line in text.replace("\\\n", "").splitlines():
            if language == "sh" or (language == "console" and line.startswith("$ ")):
                words = shlex.split(line.removeprefix("$ "), comments=True)
                found += [Command(words)] if words else []
            elif language in ("text", "console"):
                found[-1].shown.append(line)
    return found


@pytest.fixture
def downloads(hybridrbc):
    """The bundled series as FRED hands them out. A quarter's mean stands for each of its months."""
    rows = list(csv.DictReader((bundled.ROOT / "data/us_quarterly.csv").read_text().splitlines()))
    for code, months in (("GDPC1", 1), ("GDP", 1), ("FEDFUNDS", 3)):
        lines = [
            f"{row['date'][:4]}-{3 * int(row['date'][-1]) - 2 + month:02}-01,{row[code]}\n"
            for row in rows
            for month in range(months)
            if row[code]
        ]
        Path(f"{code}.csv").write_text("".join([f"observation_date,{code}\n", *lines]))
    return rows


def assert_shown(shown, output, exact):
    """Each run of shown lines is in the output, in order. Draws fix the words, not the digits."""

    def form(line):
        return (
            line.rstrip() if exact else " ".join(re.sub("-+", "-", NUMBER.sub("0", line)).split())
        )

    rest = "".join(f"\n{form(line)}" for line in output.splitlines()) + "\n"
    for left_out, lines in itertools.groupby(shown, lambda line: line.strip() == "..."):
        if not left_out:
            passage = "".join(f"\n{form(line)}" for line in lines)
            assert f"{passage}\n" in rest, f"{passage}\n\nis not in\n\n{output}"
            rest = rest.partition(passage)[2]


def follow(page, hybridrbc, only=None, shorten=False):
    """Do as the page says, and return the outcomes. `shorten` cuts the long jobs short."""
    outcomes = []
    for step in steps(page):
        if not isinstance(step, Command):
            Path(step[0]).write_text(step[1])
            continue
        program, *words = step.words
        if program == "make":
            assert not words or f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        if Path(program).name != "hybridrbc":
            continue
        parse(words)
        if (only and words[0] not in only) or (shorten and words[0] in LONG_JOBS):
            continue
        cut = shorten and words[0] == "estimate" and "ml" not in words
        outcome = hybridrbc(*words, *(SHORT_RUN if cut else []))
        refused = any(line.startswith("error:") for line in step.shown)
        assert outcome.status in ((2, 3) if refused else (0, 4) if shorten else (0,)), outcome.err
        if words[0] in WITHOUT_DRAWS or not shorten:
            output = outcome.err if refused else outcome.out
            assert_shown(step.shown, output, exact=words[0] in WITHOUT_DRAWS)
        for flag, name in itertools.pairwise(words):
            assert flag not in ("-o", "--plot", "--table") or Path(name).exists()
        outcomes.append((step, outcome))
    return outcomes


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/unit-roots.md", "docs/moments.md"]
)
def test_every_command_parses_and_the_quick_ones_print_what_is_shown(page, hybridrbc, downloads):
    follow(page, hybridrbc, only=WITHOUT_DRAWS)
    assert any(isinstance(step, Command) for step in steps(page))


@pytest.mark.slow
def test_the_example_of_identification_finds_what_is_shown(hybridrbc):
    ((step, outcome),) = follow("docs/identify.md", hybridrbc)
    assert_shown(step.shown[step.shown.index("...") :], outcome.out, exact=True)


def test_output_that_was_not_printed_is_noticed():
    assert_shown(["a  1.5", "...", "c 3"], "a  1.5\nb 2\nc 3", exact=True)
    assert_shown(["a  1.5"], "a 1.62", exact=False)
    for shown, exact in ((["a 1.5"], True), (["b 1"], False), (["c 3", "...", "a 1.52"], True)):
        with pytest.raises(AssertionError):
            assert_shown(shown, "a 1.52\nc 3", exact)


def test_the_made_downloads_have_the_form_of_freds_own(downloads, outside):
    for ours, theirs in (("GDPC1", "GPDIC1"), ("FEDFUNDS", "CNP16OV")):
        real = (outside / "providers" / f"{theirs}.csv").read_bytes()
        for code, content in ((ours, Path(f"{ours}.csv").read_bytes()), (theirs, real)):
            form = rf"observation_date,{code}\n(\d{{4}}-\d\d-01,\d+(\.\d+)?\n)+"
            assert re.fullmatch(form, content.decode())


@pytest.mark.slow
def test_the_tutorial_runs_to_its_report_and_finds_what_it_says(hybridrbc, downloads):
    import hybridrbc_cli as rbc

    outcomes = {step.words[1]: (step, out) for step, out in follow("docs/tutorial.md", hybridrbc)}

    def figures(lines, start):
        line = next(line for line in lines if re.match(start, line))
        return [float(number.replace(",", "")) for number in NUMBER.findall(line)]

    for command, start, tolerance in (
        ("marglik", r"hybrid.h5 +-", 0.2),
        ("marglik", r"plain.h5 +-", 0.2),
        ("fevd", r"growth +demand", 3),
        ("fevd", r" +errors", 3),
    ):
        step, outcome = outcomes[command]
        expected = pytest.approx(figures(step.shown, start), abs=tolerance)
        assert figures(outcome.out.splitlines(), start) == expected
    assert "separate modes" in outcomes["estimate"][1].out
    assert "Laplace" in outcomes["marglik"][1].err
    plain, hybrid = (rbc.draws(f"{name}.h5").sd_policy.median() for name in ("plain", "hybrid"))
    assert plain > 2 * hybrid and "New Keynesian" in Path("report.html").read_text()


@pytest.mark.parametrize(
    "shorten",
    [pytest.param(True, marks=pytest.mark.slow), pytest.param(False, marks=pytest.mark.exhaustive)],
)
def test_the_readmes_commands_run(hybridrbc, downloads, shorten):
    assert follow("README.md", hybridrbc, shorten=shorten)


def test_the_python_example_agrees_with_least_squares(downloads, capsys):
    (code,) = [text for language, text in blocks("docs/python.md") if language == "python"]
    Path("example.py").write_text(code)
    names = runpy.run_path("example.py")
    levels = [float(row["GDPC1"]) for row in downloads if "1983Q4" <= row["date"] <= "2007Q4"]
    growth = np.diff(np.log(levels))
    slope = np.polyfit(growth[:-1], growth[1:], 1)[0]
    assert names["persistence"] == pytest.approx(slope, abs=0.05)  # half a standard error
    assert names["chance_positive"] > 0.9 and "Converged" in capsys.readouterr().out
    assert len(names["ahead"].json["forecast"]["growth"]) == 8
    assert all(Path(name).exists() for name in ("growth.h5", "forecast.csv", "fan.png"))
