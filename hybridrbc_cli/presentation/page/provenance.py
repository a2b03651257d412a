"""What someone else needs to make a run again. It names files, but none of their folders."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hybridrbc_cli import __version__
from hybridrbc_cli.analysis.information import observed_periods
from hybridrbc_cli.analysis.stability_scan import Scan
from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.inference.samplers.protocol import sampler_named
from hybridrbc_cli.presentation.page.parts import Facts, Folded, Item, Listing, Sentence
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.confrontation import Confrontation
from hybridrbc_cli.results.report import Account, Report, data_files
from hybridrbc_cli.results.stability import BreakScan, BreakTests
from hybridrbc_cli.spec.dynare.writing import as_yaml
from hybridrbc_cli.spec.lending import DATA_FRAME
from hybridrbc_cli.store.run import sample_digest
from hybridrbc_cli.store.specs import is_bundled, with_files


def _command_line(command: str, files: Sequence[str], flags: Sequence[tuple[str, Any]]) -> str:
    """A flag whose value is True stands alone, and one with None is left out."""
    words = ["hybridrbc", command, *(f"./{x}" if x.startswith("-") else x for x in files)]
    for flag, value in flags:
        words += [] if value is None else [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def page_items(report: Report) -> list[Item]:
    flags: list[tuple[str, Any]]
    flags = [("--level", report.level), ("--draws", report.draws), ("--seed", report.seed)]
    flags += [("--given", report.pathless(text)) for text in report.given]
    flags += [("--using", name) for name in report.using]
    return [
        Sentence(
            "On one machine and set of versions, a seed gives the same numbers. Elsewhere they may "
            f"differ within their numerical error. hybridrbc {__version__} made this page with:"
        ),
        Listing(_command_line("report", [account.name for account in report.accounts], flags)),
    ]


def reproduction_items(run: Account) -> list[Item]:
    if isinstance(run.result, Confrontation):
        return _from_two_runs(run, run.result)
    files, stem = data_files(run.spec), Path(run.name).stem
    document = with_files(run.spec, files.__getitem__)
    blocks = document.pop("estimation")["blocks"]  # the command line has the rest
    document |= {"estimation": {"blocks": blocks}} if blocks else {}
    text = as_yaml({key: value for key, value in document.items() if value}, []).lstrip()
    command = "estimate" if run.kind in METHODS else run.kind
    flags = [*_flags(run), ("-o", f"{stem}-again.h5")]
    sources = [
        f"{x} (comes with hybridrbc)" if is_bundled(Path(p)) else x for p, x in files.items()
    ]
    facts = {
        "Seed": str(run.settings.get("seed", "none: nothing here is random")),
        "Data": listing(sources, 100) if run.sample else "",
        "Data digest": sample_digest(run.sample) if run.sample else "",
        "Versions": listing(f"{k} {v}" for k, v in run.versions.items()),
    }
    beside = ", put the data beside it," if run.sample else ","
    if DATA_FRAME in files:
        beside = ", save the pandas DataFrame that it was given as data.csv,"
        flags.insert(0, ("--data", "data.csv"))
    return [
        Sentence(f"Save the spec below as {stem}.yaml{beside} and run:"),
        Listing(_command_line(command, [f"{stem}.yaml"], flags)),
        Facts([(key, value) for key, value in facts.items() if value]),
        Folded("The resolved spec, with the model in it", [Listing(text, f"{stem}.yaml")]),
    ]


def _from_two_runs(run: Account, result: Confrontation) -> list[Item]:
    settings = run.settings
    flags = [(f"--{key}", text) for key in ("match", "set") for text in settings[key]]
    flags += [
        ("--shock", result.model.shock),
        ("--samples", result.samples),
        ("--seed", result.seed),
    ]
    line = _command_line(run.kind, [settings["source"]], [("--svar", settings["svar"]), *flags])
    versions = listing(f"{k} {v}" for k, v in run.versions.items())
    said = Sentence("Beside the model and the SVAR that it read, run:")
    return [said, Listing(line), Facts([("Versions", versions)])]


def _flags(run: Account) -> Iterator[tuple[str, Any]]:
    settings = run.settings
    if run.kind in METHODS:
        yield "--method", run.kind
    keys = ["sampler", "chains", "draws", "burn", "thin", "starts", "seed"]
    keys += ["budget"] if settings.get("draws") is None else []
    refused = sampler_named(settings["sampler"]).refusals if run.kind == "bayes" else ()
    yield from ((f"--{key}", settings.get(key)) for key in keys if key not in refused)
    yield from (("--changes", name) for name in settings.get("changes", ()))
    if isinstance(result := run.result, BreakScan):
        yield from zip(("--trim", "--step"), _trim_and_step(result.scan, run), strict=True)
    elif isinstance(result, BreakTests):
        yield "--at", result.stability.date
        yield "--bayes", True if result.bayes_factor else None


def _trim_and_step(scan: Scan, run: Account) -> tuple[float, int | None]:
    """Values that give the dates that were scanned. Older runs do not store them."""
    if scan.trim:
        return scan.trim, scan.step
    assert run.sample is not None and run.spec.data is not None
    periods = observed_periods(run.sample, run.spec.data.presample)
    usable = [run.sample.first + t for t in periods.tolist()]
    margin, *later = map(usable.index, scan.dates)
    trims = (round((margin - 0.5) / len(usable), digits) for digits in range(2, 9))
    trim = next(x for x in (0.15, *trims) if math.ceil(x * len(usable)) == margin)
    return min(max(trim, 0.01), 0.49), later[0] - margin if later else len(usable)
