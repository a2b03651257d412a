"""`simulate`: artificial data, in a file that the spec reads back."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis import simulation
from hybridrbc_cli.analysis.predictive_samples import predictive_checks, simulate_samples
from hybridrbc_cli.results.predictive_samples import SimulatedSamples
from hybridrbc_cli.results.simulate import DataFileRemark, Simulated, SimulationRemark
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.initial_state import WideStart
from hybridrbc_cli.spec.outputs import apart, writable
from hybridrbc_cli.store.files import refuse_to_overwrite
from hybridrbc_cli.workflows.arguments import DRAWS, Natural, Periods, Samples
from hybridrbc_cli.workflows.artificial import write_data
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source


def simulate(
    source: str,
    *,
    output: Path | None = None,
    periods: Periods | None = None,
    samples: Samples | None = None,
    seed: Natural = 0,
    settings: Sequence[str] = (),
    data: Path | None = None,
    force: bool = False,
    no_store: bool = False,
    monitor: Monitor,
) -> Simulated | SimulatedSamples:
    """With `samples`, each has a file named after `output`, and a run keeps none of them."""
    files = [] if output is None else _numbered(output, samples) if samples else [output]
    for path in files:
        apart(writable(path, "--output", (".csv",)))
        refuse_to_overwrite(path, force)
    draws = max(DRAWS, samples or 0)
    opened = open_source(source, settings, data, draws=draws, needs_data=False, no_store=no_store)
    model = opened.ensemble.model
    periods, warnings = periods or model.sample.periods, [*opened.warnings]
    if isinstance(start := model.spec.initial_state, WideStart):
        warnings.append(SimulationRemark.WIDE_START(variance=start.variance))
    if samples:
        return _many(opened, periods, samples, seed, files, settings).also_warning(warnings)
    drawn = simulation.simulate(opened.ensemble, periods, seed)
    notes, flags = write_data(output, model, drawn.observed, settings) if output else ([], None)
    result = Simulated(opened, drawn, seed, notes, flags, warnings=warnings)
    return opened.keep("simulate", result)


def _numbered(path: Path, count: int) -> list[Path]:
    """Each sample's number takes the place of {n} in the name, or else ends it."""
    stem = path.stem if "{n}" in path.stem else f"{path.stem}-{{n}}"
    return [path.with_name(stem.replace("{n}", str(n + 1)) + path.suffix) for n in range(count)]


def _many(
    source: Source,
    periods: int,
    count: int,
    seed: int,
    files: Sequence[Path],
    settings: Sequence[str],
) -> SimulatedSamples:
    ensemble, model = source.ensemble, source.ensemble.model
    samples, names = simulate_samples(ensemble, periods, count, seed), model.sample.names
    checks = predictive_checks(model, samples, ensemble.level, source.has_data)
    if not files:
        return SimulatedSamples(source, samples, checks, seed)
    written = [
        write_data(path, model, Sample(model.sample.first, names, own[:, : len(names)]), settings)
        for path, own in zip(files, samples.series, strict=True)
    ]
    notes = [DataFileRemark.SEVERAL(first=files[0], last=files[-1]), *written[0][0]]
    unread = [path for path, (_, flags) in zip(files, written, strict=True) if not flags]
    warnings = [DataFileRemark.SOME_UNREADABLE(paths=unread)] if unread else []
    flags = [flags for _, flags in written]
    return SimulatedSamples(source, samples, checks, seed, notes, flags, warnings=warnings)
