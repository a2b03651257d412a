"""`load_params_and_steady_state`: a text file with a name and its value on each line."""

from __future__ import annotations

from hybridrbc_cli.formats.text import decode, read_bytes
from hybridrbc_cli.problems import InputError, Location, listing
from hybridrbc_cli.spec.document import MAX_BYTES
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.statements import Statement, texts
from hybridrbc_cli.spec.outputs import spare


def _file_name(statement: Statement) -> str:
    return "".join(texts(statement.tokens[2:-1])).strip("'\"").replace("\\", "/")


def saved_values(statement: Statement, contents: ModFile) -> dict[str, float]:
    """Those of declared names."""
    name = _file_name(statement)
    path, values = contents.path.parent / name, dict[str, float]()
    saved = map(_file_name, contents.kept.get("save_params_and_steady_state", []))
    if name in saved or contents.workspace.session.may_have_written(name):
        cause = f"earlier lines may write '{name}', but no file is written here"
        remedy = "Run them once in Dynare, and then remove them."
        raise InputError(cause, statement.where, remedy)
    spare(path)
    lines = decode(read_bytes(path, MAX_BYTES, statement.where), path).splitlines()
    for number, words in enumerate(map(str.split, lines), 1):
        try:
            pairs = zip(words[::2], map(float, words[1::2]), strict=True)
            values |= dict(pairs)
        except ValueError:
            where = Location(str(path), number)
            raise InputError("this line is not a name and its value", where) from None
    if unknown := [x for x in values if x not in contents.kinds and not x.startswith("AUX_")]:
        contents.note(
            statement.where, f"'{name}' also has {listing(unknown)}, which is not declared."
        )
    return {name: value for name, value in values.items() if name in contents.kinds}
