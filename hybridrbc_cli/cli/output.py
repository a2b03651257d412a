"""Where things go: results to standard output and files, warnings to standard error."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from hybridrbc_cli.problems import InputError, UserError
from hybridrbc_cli.report import tables
from hybridrbc_cli.report.findings import Findings
from hybridrbc_cli.report.numbers import to_json
from hybridrbc_cli.report.plots import save_plot

NOT_CONVERGED = 4


def wrapped(sentence: str, indent: str = "") -> str:
    text = tables.printable(sentence)
    return textwrap.fill(
        text, tables.WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(wrapped(f"warning: {warning}", "  "), file=sys.stderr, flush=True)


def as_warning(error: UserError) -> str:
    """An error that does not stop this command, as one sentence."""
    return f"{f'{error.where}: ' if error.where else ''}{error.cause}. {error.remedy}".strip()


def deliver(findings: Findings, json: bool, table: Path | None, plot: Path | None) -> None:
    if json:
        print(to_json(findings.payload), flush=True)
    else:
        parts = [*map(tables.for_screen, findings.tables), *map(wrapped, findings.notes)]
        print(*parts, sep="\n", flush=True)
    warn(findings.warnings)
    try:
        if table and not findings.tables:
            warn([f"This result has no table, so '{table}' was not written."])
        elif table:
            table.write_text(_table_text(findings, table.suffix.lower()), encoding="utf-8")
        if plot and findings.draw:
            save_plot(findings.draw, plot)
        elif plot:
            warn([f"This result has no plot, so '{plot}' was not written."])
    except OSError as error:
        raise InputError(
            f"cannot write '{error.filename or plot or table}': {error.strerror}"
        ) from None


def _table_text(findings: Findings, suffix: str) -> str:
    if suffix == ".csv":
        return tables.as_csv(findings.flat or findings.tables[0])
    return "\n".join(
        map(tables.as_markdown if suffix == ".md" else tables.as_latex, findings.tables)
    )
