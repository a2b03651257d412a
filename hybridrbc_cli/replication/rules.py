"""Published figures as they are printed, and the rules by which ours agree with them.

No rule has a setting, so none can be widened for one table. Each allows for the rounding of the
printed figure as well.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Rule = Literal["digits", "se", "normal", "spread", "simulation", "percent", "point"]

WORDING: dict[Rule, str] = {
    "digits": "nothing",
    "se": "a quarter of the published standard error or posterior s.d.",
    "normal": "0.25, which is a quarter of a standard normal statistic's s.d.",
    "spread": "30% of the published standard error or posterior s.d.",
    "simulation": "three Monte Carlo standard errors of the difference",
    "percent": "1% of the published figure",
    "point": "one percentage point",
}

_NUMBER = r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{1,30})?|\.[0-9]{1,30})(?:e[-+]?[0-9]{1,2})?"
_CELL = re.compile(rf"\s*(?:({_NUMBER})(?:\s*\(({_NUMBER})\))?|-)(?:\s+|$)")
_AS_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}E", "---e")


@dataclass(frozen=True)
class Printed:
    """A number with the digits that the paper gives it."""

    text: str

    @property
    def value(self) -> float:
        return float(self.text)

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.text).as_tuple().exponent)

    @property
    def rounding(self) -> float:
        """Half a unit in the last place."""
        return 0.5 * 10.0**-self.decimals


@dataclass(frozen=True)
class Published:
    figure: Printed
    error: Printed | None = None


def read_row(text: str) -> list[Published | None]:
    """Cells such as `0.229 (0.007)`, `12.5` and, for a gap, `-`."""
    cells: list[Published | None] = []
    position, text = 0, text.translate(_AS_TYPESET)
    while position < len(text):
        match = _CELL.match(text, position)
        if match is None:
            raise ValueError(f"should be figures, each with its s.e. in brackets: '{text}'")
        figure, error = (part and Printed(part) for part in match.groups())
        cells.append(Published(figure, error or None) if figure else None)
        position = match.end()
    return cells


def tolerance(rule: Rule, published: Published, our_error: float) -> float:
    """The largest gap that counts as agreement."""
    size = abs(published.figure.value)
    allowed: dict[Rule, float] = {
        "digits": 0.0,
        "se": published.error.value / 4 if published.error else math.nan,
        "normal": 1 / 4,
        "spread": 0.3 * size,
        # The authors drew as many samples as we do, so their figure errs as much as ours.
        "simulation": 3 * math.sqrt(2) * our_error,
        "percent": size / 100,
        "point": 1 / 100,
    }
    return allowed[rule] + published.figure.rounding
