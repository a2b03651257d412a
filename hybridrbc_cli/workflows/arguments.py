"""The limits and defaults of arguments, for flags and keywords alike. It imports no library."""

from __future__ import annotations

import itertools
import math
import re
from typing import Annotated, Any, NamedTuple

from hybridrbc_cli.problems import InputError

LEVEL = 0.9
DRAWS = 2000
HORIZONS = "1,4,8,12,20,40,inf"  # of variance shares
HORIZON = 40  # of responses
LONGEST_FORECAST = 1000
LAGS = 5  # of correlations
SMOOTHER_DRAWS = 1000
SVAR_SAMPLES = 1000  # simulated from a model
RANK_DRAWS = 20  # from the prior, at each of which `identify` takes the rank
TOP_TERMS = 8  # that `diagnose` estimates properly

# A quote inside a word is an apostrophe.
_PUNCTUATION = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*')|[][(){},]""")


class Between(NamedTuple):
    """Both ends are included."""

    least: float
    most: float | None = None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler(source) | {"ge": self.least} | ({"le": self.most} if self.most else {})


Natural = Annotated[int, Between(0)]
Positive = Annotated[int, Between(1)]
Workers = Annotated[int, Between(1, 1024)]
Chains = Annotated[int, Between(1, 4096)]
Starts = Annotated[int, Between(1, 100_000)]
WindowStarts = Annotated[int, Between(0, 100_000)]
Periods = Annotated[int, Between(1, 100_000)]
Samples = Annotated[int, Between(2, 100_000)]
Draws = Annotated[int, Between(2, 1_000_000)]
SmootherDraws = Annotated[int, Between(2, 20_000)]
SvarSamples = Annotated[int, Between(2, 100_000)]
RankDraws = Annotated[int, Between(0, 10_000)]
TopTerms = Annotated[int, Between(1, 100)]
SolveHorizon = Annotated[int, Between(0, 10_000)]
ResponseHorizon = Annotated[int, Between(0, 2000)]
ForecastHorizon = Annotated[int, Between(1, LONGEST_FORECAST)]
Lags = Annotated[int, Between(1, 200)]
Trim = Annotated[float, Between(0.01, 0.49)]


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"--level {level:g} is not between 0 and 1", None, "Write 0.9 for 90%.")


def items(text: str) -> list[str]:
    """The entries of a flag that takes a list. A comma in brackets or quotes separates nothing."""
    depth, cuts = 0, [-1]
    for mark in _PUNCTUATION.finditer(text):
        if mark[0] == "," and not depth:
            cuts.append(mark.start())
        depth = max(0, depth + (mark[0] in "([{") - (mark[0] in ")]}"))
    return [text[cut + 1 : stop].strip() for cut, stop in itertools.pairwise([*cuts, len(text)])]


def listed_horizons(text: str, longest: int, infinite: bool) -> list[float]:
    """Those of --horizons, each once. 1-8 is a range."""

    def read(item: str) -> list[float]:
        if infinite and item.lower() == "inf":
            return [math.inf]
        ends = [int(end) if end.isdecimal() and len(end) < 9 else 0 for end in item.split("-")]
        if len(ends) > 2 or not 1 <= ends[0] <= ends[-1] <= longest:
            example = "or inf, as in 1,4,8,inf" if infinite else "as in 1-4,8,40"
            remedy = f"List whole numbers from 1 (impact) to {longest:,}, {example}."
            raise InputError(f"--horizons cannot have '{item}'", None, remedy)
        return list(range(ends[0], ends[-1] + 1))

    return list(dict.fromkeys(horizon for item in items(text) for horizon in read(item)))


def split_setting(setting: str) -> tuple[str, str]:
    """NAME=VALUE as its two parts. A parameter has its bare name."""
    name, _, value = (part.strip() for part in setting.partition("="))
    return name.removeprefix("parameters."), value
