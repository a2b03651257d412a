"""Do as a page says, in the current folder, and compare what is printed with what it shows."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from docs.tools.pages import Block, Page
from hybridrbc_cli import bundled
from hybridrbc_cli.cli.main import run

WITHOUT_DRAWS = ("init", "convert", "check", "solve", "--version")
MONTHLY = ("FEDFUNDS", "CNP16OV")
NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")


@dataclass
class Step:
    """A block, or one command line of it, with the output that the page shows for it."""

    block: Block
    words: list[str] = field(default_factory=list)
    shown: list[str] = field(default_factory=list)

    @property
    def arguments(self) -> list[str]:
        """What follows `hybridrbc`, or nothing if the step is not one of our commands."""
        return self.words[1:] if self.words and Path(self.words[0]).name == "hybridrbc" else []


@dataclass(frozen=True)
class Printed:
    step: Step
    status: int
    out: str
    err: str


def steps(page: Page) -> list[Step]:
    found: list[Step] = []
    before = ""
    for block in page.blocks:
        if block.file or block.language == "python":
            found.append(Step(block))
        elif block.language == "text" and before in ("sh", "python"):
            found[-1].shown += block.text.splitlines() if block.runs else []
        elif block.language in ("sh", "console"):
            for line in block.text.replace("\\\n", "").splitlines():
                if block.language == "console" and not line.startswith("$ "):
                    found[-1].shown.append(line)
                elif words := _first_command(line.removeprefix("$ ")):
                    found.append(Step(block, words))
        before = block.language
    return found


def follow(page: Page, names: dict[str, Any] | None = None) -> list[Printed]:
    """Take every step of a page. Its Python blocks share the variables in `names`."""
    return list(take(page, steps(page), names))


def take(page: Page, chosen: list[Step], names: dict[str, Any] | None = None) -> Iterator[Printed]:
    names = {} if names is None else names
    write_downloads(page)
    with contextlib.chdir("."):  # undoes the page's `cd`
        for step in (step for step in chosen if step.block.runs):
            if step.block.file:
                Path(step.block.file).parent.mkdir(parents=True, exist_ok=True)
                Path(step.block.file).write_text(step.block.text, encoding="utf-8")
            elif step.words[:1] == ["cd"]:
                os.chdir(step.words[1])
            elif step.arguments or not step.words:
                yield _printed(step, names)


def check(printed: Printed) -> None:
    """Raise unless the step ended as the page shows, and wrote the files that it names."""
    step, out, err = printed.step, printed.out, printed.err
    refused = any(line.startswith("error:") for line in step.shown)
    unconverged = any(re.match("(warning: )?not converged", line.lower()) for line in step.shown)
    statuses = (2, 3) if refused else (4,) if unconverged else (0,)
    assert printed.status in statuses, f"{shlex.join(step.words)}\n{out}{err}"
    exact = bool(step.arguments) and step.arguments[0] in WITHOUT_DRAWS and not refused
    assert_shown(step.shown, err + out + err, exact)  # warnings come early or late
    for flag, name in itertools.pairwise(step.arguments):
        if flag in ("-o", "--plot", "--table") and not refused:
            path = Path(name.replace("{n}", "1"))  # several tables or samples go to numbered files
            assert path.exists() or path.with_stem(f"{path.stem}-1").exists(), name


def assert_shown(shown: list[str], output: str, exact: bool) -> None:
    """Each run of shown lines is in the output, in order.

    Unless `exact`, only the words count: draws change the digits, and so where a line breaks.
    """

    def form(line: str) -> str:
        if exact:
            return f"\n{line.rstrip()}"
        return "".join(f"\n{x}" for x in re.sub("-+", "-", NUMBER.sub("0", line)).split())

    rest = "".join(map(form, output.splitlines())) + "\n"
    for left_out, lines in itertools.groupby(shown, lambda line: line.strip() == "..."):
        if not left_out:
            wanted = list(lines)
            passage = "".join(map(form, wanted))
            assert f"{passage}\n" in rest, "\n".join([*wanted, "", "is not in", "", output])
            rest = rest.partition(passage)[2]


def write_downloads(page: Page) -> None:
    """Write each bundled series that the page names as CODE.csv, in the form of FRED's downloads.

    A quarter's mean stands for each of its months.
    """
    rows = list(csv.DictReader((bundled.ROOT / "data/us_quarterly.csv").read_text().splitlines()))
    for code in (code for code in rows[0] if f"{code}.csv" in page.text):
        lines = [
            f"{row['date'][:4]}-{3 * int(row['date'][-1]) - 2 + month:02}-01,{row[code]}\n"
            for row in rows
            for month in range(3 if code in MONTHLY else 1)
            if row[code]
        ]
        Path(f"{code}.csv").write_text("".join([f"observation_date,{code}\n", *lines]))


def _first_command(line: str) -> list[str]:
    """A line's words, up to any pipe or redirection. A shell variable is given the value 1."""
    words = shlex.split(re.sub(r"\$\{?\w+}?", "1", line), comments=True)
    return list(itertools.takewhile(lambda word: word not in ("|", "||", ">", "&&", "&"), words))


def _printed(step: Step, names: dict[str, Any]) -> Printed:
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        if step.arguments:
            status = run(step.arguments)
        else:
            exec(step.block.text, names)
    return Printed(step, status, out.getvalue(), err.getvalue())
