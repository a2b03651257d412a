"""`diagnose --write`: the run's spec with the best term added, as a YAML file."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from hybridrbc_cli.analysis.specification.extension import with_term
from hybridrbc_cli.analysis.specification.search import TermSearch
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError, printable, writing
from hybridrbc_cli.results.diagnose import TermRemark, in_words
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.spec.dynare.writing import as_yaml
from hybridrbc_cli.spec.lending import DATA_FRAME
from hybridrbc_cli.spec.outputs import diverting_notes, one_command
from hybridrbc_cli.store.run import sample_digest
from hybridrbc_cli.store.specs import is_bundled
from hybridrbc_cli.workflows.loading import load_spec


def write_extended_spec(
    path: Path, model: HybridModel, search: TermSearch, run_folder: Path
) -> list[Remark]:
    """It holds the whole model, so it is the same for one that came from a .mod file."""
    if not search.weighed:
        return [TermRemark.NOTHING_WRITTEN(path=path)]
    best, (candidate, found) = search.findings.suggestions[0], search.weighed[0]
    extension = with_term(model, candidate, found.prior_scale, found.mode_coefficient, found.mode)
    data = extension.document["data"]
    for entry in (data, *data.get("files", ())):
        if "file" in entry:
            entry["file"] = _seen_from(path.parent, Path(entry["file"]), run_folder)
    comments = [
        f"Written by `hybridrbc diagnose`, with {in_words(best)}.",
        f"The new parameter is {extension.coefficient}. The values are at the posterior's mode.",
    ]
    with writing(path):
        path.write_text(as_yaml(extension.document, [*map(printable, comments)]), encoding="utf-8")
    warnings = [] if best.supported else [TermRemark.WROTE_UNSUPPORTED(path=path)]
    if any(entry.get("file") == DATA_FRAME for entry in (data, *data.get("files", ()))):
        return [*warnings, TermRemark.NEEDS_FRAME(path=path)]
    return (
        warnings if _gives_same_data(path, model) else [*warnings, TermRemark.OTHER_DATA(path=path)]
    )


def _seen_from(folder: Path, file: Path, run_folder: Path) -> str:
    """A run's paths are relative to where it was made: here, or else perhaps in its own folder."""
    found = next(filter(os.path.exists, (file, run_folder / file)), None)
    if found is None or file.is_absolute():
        return file.as_posix()
    with suppress(ValueError):  # it may be on another drive
        if not is_bundled(found):
            return Path(os.path.relpath(found.resolve(), folder.resolve())).as_posix()
    return found.absolute().as_posix()


def _gives_same_data(path: Path, model: HybridModel) -> bool:
    try:
        with one_command(), diverting_notes(lambda note: None):  # as a later command would
            sample = read_observations(load_spec(str(path.absolute()))).sample
    except InputError:
        return False
    return sample_digest(sample) == sample_digest(model.sample)
