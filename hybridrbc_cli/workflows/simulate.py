"""`simulate`: artificial data, in a file that the spec reads back."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis import simulation
from hybridrbc_cli.results.simulate import Simulated, SimulationRemark
from hybridrbc_cli.spec.initial_state import WideStart
from hybridrbc_cli.spec.outputs import apart, writable
from hybridrbc_cli.store.files import refuse_to_overwrite
from hybridrbc_cli.workflows.arguments import Natural, Periods
from hybridrbc_cli.workflows.artificial import write_data
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source


def simulate(
    source: str,
    *,
    output: Path | None = None,
    periods: Periods | None = None,
    seed: Natural = 0,
    settings: Sequence[str] = (),
    data: Path | None = None,
    force: bool = False,
    no_store: bool = False,
    monitor: Monitor,
) -> Simulated:
    if output:
        apart(writable(output, "--output", (".csv",)))
        refuse_to_overwrite(output, force)
    opened = open_source(source, settings, data, needs_data=False, no_store=no_store)
    model = opened.ensemble.model
    drawn = simulation.simulate(opened.ensemble, periods or model.sample.periods, seed)
    notes, flags = write_data(output, model, drawn.observed, settings) if output else ([], None)
    warnings, start = [*opened.warnings], model.spec.initial_state
    if isinstance(start, WideStart):
        warnings.append(SimulationRemark.WIDE_START(variance=start.variance))
    result = Simulated(opened, drawn, seed, notes, flags, warnings=warnings)
    return opened.keep("simulate", result)
