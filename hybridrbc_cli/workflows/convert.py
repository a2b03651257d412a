"""`convert`: a Dynare file as YAML."""

from __future__ import annotations

from pathlib import Path

from hybridrbc_cli.problems import InputError, printable, writing
from hybridrbc_cli.results.convert import Converted
from hybridrbc_cli.spec.dynare.translation import translate
from hybridrbc_cli.spec.dynare.writing import as_document, as_yaml
from hybridrbc_cli.spec.loading import is_dynare, validate
from hybridrbc_cli.spec.outputs import tell
from hybridrbc_cli.workflows.loading import steady_state
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.script_data import data_script, script_data


def convert(
    file: Path,
    *,
    output: Path | None = None,
    model_only: bool = False,
    force: bool = False,
    monitor: Monitor,
) -> Converted:
    if file.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"'{file}' is YAML already", None, "`convert` reads Dynare's .mod files.")
    translation = translate(file, solver=steady_state).for_writing(model_only)
    spec = validate({"model": translation.model, **translation.defaults})
    notes = [*translation.notes, *translation.stale(set(spec.priors))]
    notes += translation.setup.warnings if translation.setup and not model_only else []
    # Standard output may be sent to any folder, so a file elsewhere is named in full.
    folder = output.parent if output else Path() if file.parent == Path() else None
    document = as_document(translation, folder)
    data = None
    if (script := data_script(spec)) and output:
        try:
            data = script_data(spec, output)
        except InputError as error:
            notes.append(f"The spec still needs {script}, which gave no table: {error.cause}.")
        else:
            document["data"]["file"] = data.path.name
            notes.append(f"The numbers that {script.name} gives are in {data.path.name}.")
    elif script:
        notes.append(f"The spec needs {script}. With -o, its numbers are written to a CSV file.")
    text = as_yaml(document, [*map(printable, [f"Converted from {file.name}", *notes])])
    tell(notes)
    if output:
        with writing(output):
            _write(output, text, force, file)
    if data:
        with writing(data.path):
            data.path.write_bytes(data.content)
    return Converted(document, text, output, notes)


def _write(output: Path, text: str, force: bool, source: Path) -> None:
    if is_dynare(output) or (output.exists() and output.samefile(source)):
        raise InputError(f"'{output}' is the name of a Dynare file", None, "End it in .yaml.")
    try:
        with output.open("w" if force else "x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"'{output}' already exists", None, "Add --force to replace it.") from None
