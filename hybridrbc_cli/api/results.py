"""What a function returns, and the warnings that come with it."""

from __future__ import annotations

import functools
import json
import math
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from hybridrbc_cli.report.findings import Findings
    from hybridrbc_cli.report.tables import Cell


class ResultWarning(UserWarning):
    """What the command line would print as a warning or a note."""


class ConvergenceWarning(ResultWarning):
    """A run has not converged, so neither it nor anything computed from it should be trusted."""


class Result:
    """What a command found. It prints as on the command line, and only the functions make one.

    The result of `estimate` is a run, which the other functions take.
    """

    def __init__(self, findings: Findings, converged: bool) -> None:
        self._findings = findings
        self._converged = converged
        self._run: PathLike[str] | None = None
        self._state = ""  # of that file, as `estimate` left it

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """What `--json` prints, as dictionaries and lists."""
        from hybridrbc_cli.report.numbers import to_json

        return json.loads(to_json(self._findings.payload))

    @functools.cached_property
    def table(self) -> DataFrame:
        """What `--table FILE.csv` writes, with every digit. It is empty if there is no table."""
        from pandas import DataFrame

        table = self._findings.flat or next(iter(self._findings.tables), None)
        if table is None:
            return DataFrame()
        rows = [[_value(cell) for cell in row] for row in table.rows]
        return DataFrame(rows, columns=[str(name) for name in table.columns])

    def figure(self) -> Figure:
        """What `--plot` draws, as a new matplotlib figure that pyplot does not manage."""
        from hybridrbc_cli.api.figures import notebook_figure
        from hybridrbc_cli.api.isolation import as_on_the_command_line
        from hybridrbc_cli.problems import InputError

        if self._findings.draw is None:
            raise InputError("this result has no plot")
        with as_on_the_command_line():
            return notebook_figure(self._findings.draw)

    def __repr__(self) -> str:
        from hybridrbc_cli.cli.output import on_screen, warning_text

        banner = [] if self._converged else ["NOT CONVERGED: do not trust these figures.\n"]
        doubts = map(warning_text, self._findings.warnings)
        return "\n".join([*banner, on_screen(self._findings), *doubts])


def _value(cell: Cell) -> str | float:
    if isinstance(cell, str):
        return str(cell) or math.nan
    return getattr(cell, "value", cell)  # type: ignore[arg-type]
