"""`hybridrbc convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.problems import InputError


def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE.mod", help="A Dynare model file.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write here.  [default: standard output]"
        ),
    ] = None,
    model_only: Annotated[
        bool, typer.Option("--model-only", help="Leave out the data, observables and priors.")
    ] = False,
    json: options.Json = False,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a Dynare .mod file as YAML.

    The result is a model file, or a whole spec if the file has observables or priors. Converting
    is optional: every command also takes the .mod file itself.

    \b
    Example:
      hybridrbc convert rbc.mod -o rbc.yaml
    """
    from hybridrbc_cli.report.numbers import to_json
    from hybridrbc_cli.report.tables import printable
    from hybridrbc_cli.spec.dynare.translation import translate
    from hybridrbc_cli.spec.dynare.writing import as_document, as_yaml
    from hybridrbc_cli.spec.loading import tell, validate

    if file.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"'{file}' is YAML already", None, "`convert` reads Dynare's .mod files.")
    translation = translate(file).for_writing(model_only)
    spec = validate({"model": translation.model, **translation.defaults})
    notes = [*translation.notes, *translation.stale(set(spec.priors))]
    # Standard output may be sent to any folder, so a file elsewhere is named in full.
    folder = output.parent if output else Path() if file.parent == Path() else None
    document = as_document(translation, folder)
    text = as_yaml(document, [*map(printable, [f"Converted from {file.name}", *notes])])
    tell(notes)
    if output:
        _write(output, text, force, file)
    if json:
        print(to_json({"spec": document, "file": output and str(output), "warnings": notes}))
    else:
        print(f"Wrote {printable(str(output))}.\n" if output else text, end="")


def _write(output: Path, text: str, force: bool, source: Path) -> None:
    from hybridrbc_cli.spec.loading import is_dynare

    try:
        if is_dynare(output) or (output.exists() and output.samefile(source)):
            raise InputError(f"'{output}' is the name of a Dynare file", None, "End it in .yaml.")
        with output.open("w" if force else "x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"'{output}' already exists", None, "Add --force to replace it.") from None
    except OSError as error:
        raise InputError(f"cannot write '{output}': {error.strerror}") from None
