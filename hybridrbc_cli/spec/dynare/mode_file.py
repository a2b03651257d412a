"""The values in Dynare's `mode_file`, from which its estimation then starts."""

from __future__ import annotations

from hybridrbc_cli.formats.binary import read_variables
from hybridrbc_cli.formats.grid import MAX_BYTES
from hybridrbc_cli.formats.text import read_bytes
from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.spec.dynare.setup import DynareSetup


def mode_file_values(setup: DynareSetup) -> dict[str, float]:
    """By our names. As in Dynare, a quantity that the file lacks keeps its initial value."""
    assert setup.mode_file
    path, where = setup.mode_file.path, setup.mode_file.where
    variables = read_variables(read_bytes(path, MAX_BYTES, where), str(path))
    kind, _, values = variables.get("xparam1", ("", (), []))
    if kind != "double":
        raise InputError(f"'{path.name}' has no vector `xparam1`", where)
    labels = list(setup.labels.values())  # an old file has no names, and is in Dynare's order
    kind, _, cells = variables.get("parameter_names", ("", (), []))
    if kind == "cell":
        labels = [str(content).strip() for _, _, content in cells]
    if len(labels) != len(values):
        cause = f"'{path.name}' has {counted(len(values), 'value')}, and not {len(labels)}"
        raise InputError(cause, where)
    saved = dict(zip(labels, values, strict=True))
    found = {name: saved[label] for name, label in setup.labels.items() if label in saved}
    return {**setup.initial, **found}
