"""`smooth`: smoothed states and shocks, and history split among them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis.history import smooth_history
from hybridrbc_cli.analysis.solow import Accounting
from hybridrbc_cli.choices import HistoryFigure
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.results.smooth import Smoothed, history_warnings
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.periods import parse_period
from hybridrbc_cli.workflows import arguments
from hybridrbc_cli.workflows.cumulating import read_cumulated
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source


def smooth(
    source: str,
    *,
    show: Sequence[HistoryFigure] = (),
    solow: bool = False,
    solow_set: Sequence[str] = (),
    subperiods: str | None = None,
    cumulate: Sequence[str] = (),
    level: float = arguments.LEVEL,
    draws: arguments.SmootherDraws = arguments.SMOOTHER_DRAWS,
    seed: arguments.Natural = 0,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: arguments.Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> Smoothed:
    solow = solow or bool(solow_set) or subperiods is not None or "solow" in show
    opened = open_source(source, settings, data, level, draws, workers, no_store=no_store)
    accounting = _accounting(opened.ensemble.model, solow_set, subperiods) if solow else None
    figures = list(dict.fromkeys(show)) or ["solow" if solow else "split"]
    cumulated = read_cumulated(cumulate, [opened.ensemble.model.spec], "both")
    return opened.keep("smooth", analyse(opened, draws, seed, figures, accounting, cumulated))


def analyse(
    source: Source,
    paths: int,
    seed: int,
    figures: Sequence[HistoryFigure],
    accounting: Accounting | None = None,
    cumulated: Sequence[str] = (),
) -> Smoothed:
    history = smooth_history(source.ensemble, paths, seed, accounting, cumulated)
    result = Smoothed(source, history, accounting, figures, cumulated=cumulated)
    return result.also_warning([*source.warnings, *history_warnings(result)])


def _accounting(model: HybridModel, roles: Sequence[str], subperiods: str | None) -> Accounting:
    per_year, where = model.sample.first.per_year, Location("--subperiods")
    dates = [
        parse_period(text, per_year, where) for text in arguments.items(subperiods or "") if text
    ]
    return Accounting.of(model, dict(map(_role, roles)), None if subperiods is None else dates)


def _role(setting: str) -> tuple[str, str]:
    role, _, text = (part.strip() for part in setting.partition("="))
    if not text:
        remedy = "Write, for instance, --solow-set share=alpha."
        raise InputError(f"--solow-set {setting} is not ROLE=EXPRESSION", None, remedy)
    return role, text
