"""The arguments and flags that the commands on a SOURCE share."""

from __future__ import annotations

import itertools
import re
from enum import StrEnum
from typing import Annotated

import typer

from hybridrbc_cli.problems import InputError

LEVEL = 0.9
DRAWS = 2000
HORIZONS = "1,4,8,12,20,40,inf"  # of variance shares
HORIZON = 40  # of responses
SMOOTHER_DRAWS = 1000

# A quote inside a word is an apostrophe.
_PUNCTUATION = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*')|[][(){},]""")


class Separation(StrEnum):
    principal = "principal"
    cholesky = "cholesky"
    generalised = "generalised"


def _coverage(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"--level {level:g} is not between 0 and 1", None, "Write 0.9 for 90%.")
    return level


def check_separation(separation: Separation, errors: bool) -> None:
    """Refuse a separation if no `errors` are shown, lest it be taken for that of the shocks."""
    if separation != Separation.principal and not errors:
        raise InputError(
            "--separation is for the errors' innovations, and none are shown here",
            None,
            "Leave it out. Correlated shocks are separated by Cholesky, in their declared order.",
        )


def items(text: str) -> list[str]:
    """The entries of a flag that takes a list. A comma in brackets or quotes separates nothing."""
    depth, cuts = 0, [-1]
    for mark in _PUNCTUATION.finditer(text):
        if mark[0] == "," and not depth:
            cuts.append(mark.start())
        depth = max(0, depth + (mark[0] in "([{") - (mark[0] in ")]}"))
    return [text[cut + 1 : stop].strip() for cut, stop in itertools.pairwise([*cuts, len(text)])]


SourceArgument = Annotated[
    str,
    typer.Argument(metavar="SOURCE", help="A spec, a bundled example, or a run from `estimate`."),
]
Level = Annotated[float, typer.Option(help="The coverage of bands.", callback=_coverage)]
Draws = Annotated[
    int, typer.Option(min=2, max=1_000_000, metavar="N", help="Use at most N posterior draws.")
]
Separate = Annotated[
    Separation, typer.Option(help="How to separate the correlated innovations of the errors.")
]
Variables = Annotated[
    bool,
    typer.Option("--variables", help="Show all the model's variables and trends, not the series."),
]
