"""What a function returns, and the warnings that come with it."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from hybridrbc_cli.presentation.tables import Cell
    from hybridrbc_cli.presentation.view import View
    from hybridrbc_cli.results.base import CommandResult

_BANNER = "NOT CONVERGED: do not trust these figures."


class ResultWarning(UserWarning):
    """What the command line would print as a warning or a note."""


class ConvergenceWarning(ResultWarning):
    """A run has not converged, so neither it nor anything computed from it should be trusted."""


class Result:
    """What a command found. It prints as on the command line, and only the functions make one.

    The result of `estimate` is a run, which the other functions take. So are those of
    `stability`, `ivsvar`, `montecarlo` and `realize`, for `report`.
    """

    def __init__(self, found: CommandResult, view: View) -> None:
        self._found, self._view = found, view
        self._run: PathLike[str] | None = None
        self._state = ""  # of that file, as its function left it

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """What `--json` prints, as dictionaries and lists."""
        return json.loads(self._found.to_json())

    @functools.cached_property
    def table(self) -> DataFrame:
        """What `--table FILE.csv` writes, with every digit. It is empty if there is no table.

        An analysis has a row for each number, and `quantity` says of what. For a run of draws,
        `value` is the median. Shares are fractions. The manual's page "The Python API" lists the
        columns.
        """
        from pandas import DataFrame

        table = self._view.main_table
        if table is None:
            return DataFrame()
        rows = [[_value(cell) for cell in row] for row in table.rows]
        return DataFrame(rows, columns=[str(name) for name in table.columns])

    def figure(
        self,
        *,
        title: str | None = None,
        rename: Mapping[str, str] | None = None,
        units: str | Mapping[str, str] | None = None,
        size: tuple[float, float] | float | str | None = None,
    ) -> Figure:
        """What `--plot` draws, as a new matplotlib figure that pyplot does not manage.

        `rename` gives new words for any title, legend entry or label. `units` labels the vertical
        axes, or as a dictionary those of the panels that it names. `size` is the width and height
        in inches, or the width alone, or text such as "16x10cm".
        """
        from hybridrbc_cli.api.figures import notebook_figure

        keywords = {"title": title, "rename": rename, "units": units, "size": size}
        return notebook_figure(self._view, keywords)

    def save(
        self,
        file: str | PathLike[str],
        *,
        title: str | Mapping[int, str] | None = None,
        note: str | Mapping[int, str] | None = None,
        rename: Mapping[str, str] | None = None,
        units: str | Mapping[str, str] | None = None,
        size: tuple[float, float] | float | str | None = None,
    ) -> None:
        """Write the tables to a .tex, .md or .csv file, or the plot to a .pdf, .png or .svg file.

        With `{n}` in the file's name, each table gets a file. `title` and `note` are text for all
        the tables, or dictionaries by a table's number. The others are as for `figure`.
        """
        from hybridrbc_cli.api.figures import save

        keywords = {"title": title, "note": note, "rename": rename, "units": units, "size": size}
        save(self._view, file, keywords)

    def __repr__(self) -> str:
        from hybridrbc_cli.presentation.view import warning_text

        banner = [] if self._found.converged else [f"{_BANNER}\n"]
        doubts = map(warning_text, self.json["warnings"])
        return "\n".join([*banner, self._view.on_screen(), *doubts, *self._view.errors])

    def _repr_html_(self) -> str:
        from hybridrbc_cli.presentation.notebook import as_html

        banner = [] if self._found.converged else [_BANNER]
        return as_html(self._view, [*banner, *self.json["warnings"], *self._view.errors])


def _value(cell: Cell) -> str | float:
    if isinstance(cell, str):
        return str(cell) or math.nan
    return getattr(cell, "value", cell)  # type: ignore[arg-type]
