"""From `--cumulate` to the series whose running sums are wanted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from hybridrbc_cli.analysis.systems import series_names, variable_names
from hybridrbc_cli.problems import InputError, listing, suggest
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.workflows.arguments import items

# What a command shows: the series or the variables as --variables says, only the series, or both.
Showing = Literal["series", "variables", "only series", "both"]


def read_cumulated(flags: Sequence[str], specs: Sequence[Spec], showing: Showing) -> list[str]:
    """The names that the flags list. Each must be shown for at least one of the specs."""
    asked = list(dict.fromkeys(name for text in flags for name in items(text)))
    series = [name for spec in specs for name in series_names(spec)]
    variables = [name for spec in specs for name in variable_names(spec)]
    shown = {"variables": variables, "both": series + variables}.get(showing, series)
    for name in asked:
        if name in shown:
            for spec in specs if showing != "variables" else ():
                _check_single_periods(name, spec)
        elif name in variables:
            remedy = "Add --variables." if showing == "series" else f"Name {listing(series)}."
            cause = f"--cumulate '{name}' is a variable of the model, and not one of its series"
            raise InputError(cause, None, remedy)
        elif name in series:
            cause = f"--cumulate '{name}' is a series, and --variables shows the model's variables"
            raise InputError(cause, None, "Leave out --variables, or name a variable.")
        else:
            cause = f"--cumulate '{name}' is not a series here"
            raise InputError(cause, None, suggest(name, dict.fromkeys(shown)))
    return asked


def _check_single_periods(name: str, spec: Spec) -> None:
    if path := spec.unaggregated.get(name):
        cause = f"--cumulate '{name}' would count each period more than once, since it is of a"
        raise InputError(f"{cause} lower frequency", None, f"Cumulate its path, '{path}'.")
