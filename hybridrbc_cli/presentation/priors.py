"""Priors beside estimates, as papers print them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.spec.priors import PriorSpec

# Those whose name in a paper is not the spec's with a capital.
_FAMILIES = {
    "halfnormal": "Half-normal",
    "lkj": "LKJ",
    "inv_gamma": "Inverse gamma",
    "inv_gamma1": "Inverse gamma-1",
}
_ARGUMENTS = {"sd": "s.d.", "mu": "\u03bc", "sigma": "\u03c3", "nu": "\u03bd"}


def in_words(prior: PriorSpec) -> str:
    """Such as `Beta (mean 0.8, s.d. 0.1)`, and then the interval that it is cut to."""
    words = _FAMILIES.get(prior.family, prior.family.capitalize())
    if numbers := [f"{_ARGUMENTS.get(x, x)} {_number(y)}" for x, y in prior.arguments.items()]:
        words += f" ({', '.join(numbers)})"
    has_lower, has_upper = math.isfinite(prior.lower), math.isfinite(prior.upper)
    if has_lower and has_upper:
        return f"{words} on [{_number(prior.lower)}, {_number(prior.upper)}]"
    if has_lower:
        return f"{words} above {_number(prior.lower)}"
    return f"{words} below {_number(prior.upper)}" if has_upper else words


def _number(value: float) -> str:
    return f"{value:.10g}".replace("inf", "\N{INFINITY}")


def beside_priors(
    table: Table, priors: Mapping[str, PriorSpec], write: Callable[[PriorSpec], str] = in_words
) -> Table:
    """Each parameter's prior goes between its name and its estimates."""
    written = {name: write(prior) for name, prior in priors.items()}
    rows = [[name, written.get(str(name), ""), *figures] for name, *figures in table.rows]
    return replace(table, columns=[table.columns[0], "prior", *table.columns[1:]], rows=rows)
