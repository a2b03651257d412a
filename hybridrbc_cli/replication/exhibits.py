"""A paper's tables and figures in a recipe: what was printed, and where ours are found."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.replication.rules import Published, Rule, read_row
from hybridrbc_cli.spec.expression import constant_value, parse_expression
from hybridrbc_cli.spec.fields import Section

REFERENCE = re.compile(r"<([^<>/]+)/([^<>]+)>")  # <step/path/into/its/json>
_PLACEHOLDER = re.compile(r"\{(panel|row|column)(?:\[([0-9])\])?\}")
_A_REFERENCE = "Write <step/path/in/its/json>, as in 100 * <fit/parameters/sigma/mean>."


def _row(value: Any) -> list[Published | None]:
    if not isinstance(value, str):
        raise ValueError("should be in quotes, which keep a lone number's printed digits")
    return read_row(value)


Row = Annotated[list[Published | None], PlainValidator(_row, json_schema_input_type=str)]
Wording = Annotated[str, Field(coerce_numbers_to_str=True)]


class Reason(Section):
    """Why some of our figures need not agree with the published ones."""

    text: str
    """The explanation, as the summary prints it."""

    bundled_only: bool = False
    """Whether it holds only for figures from the recipe's own data, and not from `--data`."""

    up_to: float = math.inf
    """The largest gap that it can account for. Default: any."""

    cause_unknown: bool = False
    """Whether it only admits to a difference. The summary counts such figures apart."""


class Cover(Section):
    """The figures to which a reason applies."""

    reason: str
    """A name under `reasons`."""

    panels: list[Wording] = []
    """The panels that it covers. Default: all."""

    rows: list[Wording] = []
    """The rows that it covers. Default: all."""

    columns: list[Wording] = []
    """The columns that it covers. Default: all."""

    only_errors: bool = False
    """Whether it covers only the standard errors in brackets."""


class Panel(Section):
    """Rows of published figures."""

    rows: dict[str, Row]
    """Each row's label, and its figures as printed, such as `0.229 (0.007)  12.5  -`. A standard
    error goes in brackets, and a dash is a gap."""

    columns: list[Wording] | None = None
    """The columns' labels. Default: the exhibit's."""

    ours: str | None = None
    """Where our figures are. Default: the exhibit's."""

    error: str | None = None
    """Where our standard errors are. Default: the exhibit's."""

    rule: Rule | None = None
    """When two figures agree. Default: the exhibit's."""


class Curves(Section):
    """A plot of lists from the steps' JSON, each against 1, 2, 3 and so on."""

    x: str
    """The label of the horizontal axis."""

    y: str
    """The label of the vertical axis."""

    lines: dict[str, str]
    """Each line's label, and a reference to its list."""

    def verify(self) -> None:
        for label in (label for label, text in self.lines.items() if not REFERENCE.fullmatch(text)):
            cause = f"the line '{label}' should be one reference"
            raise InputError(cause, self.where("lines", label), "Write <step/path/to/a/list>.")


class Exhibit(Section):
    """A table, a figure or a number in the paper's text. It has one of `panels`, `tables`, `plots`,
    `curves`, `setting` and `omitted`."""

    title: Wording = ""
    """What it shows, in a few words."""

    note: str = ""
    """Text for the reader of the summary."""

    panels: dict[str, Panel] = {}
    """Published figures to compare with ours, in panels by name."""

    tables: list[str] = []
    """Files that steps write with `--table`."""

    plots: list[str] = []
    """Files that steps write with `--plot`."""

    curves: Curves | None = None
    """A plot of lists from several steps."""

    setting: str | None = None
    """For an exhibit that states assumptions: where they are."""

    omitted: str | None = None
    """For an exhibit that is not rebuilt: why not."""

    columns: list[Wording] = [""]
    """The labels of the panels' columns. Default: one column."""

    keys: dict[str, str | int | list[str | int]] = {}
    """What a panel's, row's or column's label stands for in a reference, if not itself."""

    ours: str | None = None
    """Arithmetic in references such as `<fit/parameters/{row}/mean>`: a step's name, and a path in
    its JSON. `{panel}`, `{row}` and `{column}` stand for a figure's labels, and `{column[0]}` for
    the first entry of a list in `keys`."""

    error: str | None = None
    """Our standard error, in the form of `ours`."""

    rule: Rule | None = None
    """When a figure of ours agrees with the published one."""

    differs: list[Cover] = []
    """The reasons that apply to its figures."""

    def verify(self) -> None:
        kinds = (self.panels, self.tables, self.plots, self.curves, self.setting, self.omitted)
        if sum(map(bool, kinds)) != 1:
            cause = "an exhibit needs one of panels, tables, plots, curves, setting and omitted"
            raise InputError(cause, self.where())
        for name, panel in self.filled():
            self._verify_panel(panel, name)
        known = {
            "panels": list(self.panels),
            "rows": [row for panel in self.panels.values() for row in panel.rows],
            "columns": [column for _, panel in self.filled() for column in panel.columns or ()],
        }
        for cover, (key, labels) in itertools.product(self.differs, known.items()):
            for label in (label for label in getattr(cover, key) if label not in labels):
                cause = f"'{label}' is not among this exhibit's {key}"
                raise InputError(cause, cover.where(key), suggest(label, labels))

    def _verify_panel(self, panel: Panel, name: str) -> None:
        if not (panel.ours and panel.rule) or (panel.rule == "simulation" and not panel.error):
            cause = "a panel needs `ours` and `rule`, and for the rule `simulation`, `error`"
            raise InputError(cause, self.where("panels", name))
        columns = panel.columns or []
        if len(set(columns)) < len(columns):
            raise InputError("two columns have the same label", self.where("panels", name))
        for label, cells in panel.rows.items():
            where = self.where("panels", name, "rows", label)
            if len(cells) != len(columns):
                remedy = f"It has {len(cells)}, and `columns` has {len(columns)}. A dash is a gap."
                cause = f"row '{label}' does not have one figure for each column"
                raise InputError(cause, where, remedy)
            if panel.rule == "se" and any(cell and not cell.error for cell in cells):
                raise InputError(f"the rule `se` needs standard errors in row '{label}'", where)
        for key in ("ours", "error"):
            if template := getattr(panel, key):
                _verify_formula(template, key, self.source_of(name, key))

    def source_of(self, panel: str, key: str) -> Location | None:
        """The line of a key that a panel may have itself, or take from the exhibit."""
        is_own = getattr(self.panels[panel], key) is not None
        return self.where("panels", panel, key) if is_own else self.where(key)

    def filled(self) -> Iterator[tuple[str, Panel]]:
        """The panels, with what they take from the exhibit."""
        for name, panel in self.panels.items():
            shared = ("columns", "ours", "error", "rule")
            lacking = {key: getattr(self, key) for key in shared if getattr(panel, key) is None}
            yield name, panel.model_copy(update=lacking)

    def spelt_out(self, template: str, panel: str, row: str, column: str) -> str:
        labels = {"panel": panel, "row": row, "column": column}

        def filling(found: re.Match[str]) -> str:
            label, entry = labels[found[1]], found[2]
            key = self.keys.get(label, label)
            if entry is None:
                return "/".join(map(str, key)) if isinstance(key, list) else str(key)
            if not isinstance(key, list) or int(entry) >= len(key):
                cause = f"{found[0]} needs a list of {int(entry) + 1} or more for '{label}'"
                raise InputError(cause, self.where("keys", label), "Give it one under `keys`.")
            return str(key[int(entry)])

        return _PLACEHOLDER.sub(filling, template)

    def references(self) -> Iterator[tuple[str, str, Location | None]]:
        """Each step and path that it reads, with the line that names it."""
        for (name, panel), key in itertools.product(self.filled(), ("ours", "error")):
            template, where = getattr(panel, key) or "", self.source_of(name, key)
            for row, cells in panel.rows.items():
                for column in itertools.compress(panel.columns or (), cells):
                    found = REFERENCE.findall(self.spelt_out(template, name, row, column))
                    yield from ((step, path, where) for step, path in found)
        for label, text in self.curves.lines.items() if self.curves else ():
            ((step, path),) = REFERENCE.findall(text)
            yield step, path, self.where("curves", "lines", label)


def _verify_formula(template: str, key: str, where: Location | None) -> None:
    filled = _PLACEHOLDER.sub("1", template)
    if stray := re.search(r"\{[^{}]*\}?|\}", filled):
        remedy = "Braces take only panel, row or column, as in {row} or {column[0]}."
        raise InputError(f"`{key}` has '{stray[0]}'", where, remedy)
    arithmetic, references = REFERENCE.subn("(1)", filled)
    try:
        constant_value(parse_expression(arithmetic))
    except InputError:
        references = 0
    if not references:
        raise InputError(f"`{key}` is not arithmetic in references", where, _A_REFERENCE, template)
