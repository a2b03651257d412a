"""What a .mod file says of how to report results: its filter, and its groups of shocks.

Neither changes the model, so what cannot be read here costs a note and not the file.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hybridrbc_cli.matlab.values import Struct, as_numbers
from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.options import Options, numbers_in, value_of
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, quoted, texts
from hybridrbc_cli.spec.groups import RESERVED
from hybridrbc_cli.spec.moments import check_band, check_smoothing


def reporting_defaults(contents: ModFile, statements: Sequence[Statement]) -> dict[Text, Any]:
    """The spec's keys `moments` and `groups`."""
    simulations = [x.options()[0] for x in statements if x.word == "stoch_simul"]
    simulations[:0] = [contents.first_settings or {}]  # with what MATLAB wrote to `options_`
    return _first_filter(contents, simulations) | _groups(contents, statements)


def _first_filter(contents: ModFile, commands: Iterable[Options]) -> dict[Text, Any]:
    for options in commands:
        for name in (name for name in ("bandpass_filter", "hp_filter") if name in options):
            where = options[name][0].where
            try:
                if chosen := _filter(name, options[name], contents):
                    return {located("moments", where): chosen}
            except InputError as error:
                contents.note(where, f"`moments` does not use this filter: {error.cause}.")
                return {}
    return {}


def _filter(name: str, option: Tokens, contents: ModFile) -> dict[str, Any]:
    """A smoothing of 0 is no filter."""
    numbers = numbers_in(option)
    if name == "bandpass_filter" and len(option) == 1:
        numbers = _passband(contents)
    if len(numbers) != (1 if name == "hp_filter" else 2) or "-" in texts(option):
        raise InputError(f"{quoted(option)} cannot be read")
    if name == "bandpass_filter":
        shortest, longest = max(numbers[0], 2.0), numbers[1]
        check_band((shortest, longest), None)
        return {"filter": "bandpass", "band": [shortest, longest]}
    if not numbers[0]:
        return {}
    check_smoothing(numbers[0], None)
    return {"filter": "hp", "smoothing": numbers[0]}


def _passband(contents: ModFile) -> list[float]:
    """That of `options_`, if MATLAB code has set it, or else Dynare's default."""
    value = contents.workspace.matlab.get("options_")
    for field in ("bandpass", "passband"):
        if not (isinstance(value, Struct) and field in value):
            return [6.0, 32.0]
        value = value[field]
    assert value is not None
    return [float(x) for x in as_numbers(value, "`options_.bandpass.passband`").flat]


def _groups(contents: ModFile, statements: Sequence[Statement]) -> dict[Text, Any]:
    """Of the block that the first `use_shock_groups` names, or else of the first block."""
    blocks = {_name(x.options()[0], "name"): x for x in statements if x.word == "shock_groups"}
    if not blocks:
        return {}
    plots = (x.options()[0] for x in statements if x.word.endswith("decomposition"))
    used = [
        _name(options, "use_shock_groups") for options in plots if "use_shock_groups" in options
    ]
    name = next(name for name in (*used, *blocks) if name in blocks)
    block, groups, taken = blocks.pop(name), dict[Text, list[Text]](), set[str]()
    if blocks:
        contents.note(block.where, f"the groups of shocks are these, not {listing(blocks)}.")
    for entry in block.body:
        label, where = entry[0].text.strip("'\"").strip(), entry[0].where
        if texts(entry[1:2]) != ["="] or not label or not label.isprintable():
            contents.note(where, f"{quoted(entry)} is not `name = shocks`, and is left out.")
            continue
        label = f"{label} (group)" if label in RESERVED else label
        for token in (token for token in entry[2:] if token.text != ","):
            if token.text in taken or contents.kinds.get(token.text) != "shock":
                why = "is in an earlier group" if token.text in taken else "is not a shock"
                contents.note(where, f"{quoted([token])} {why}, and is left out of '{label}'.")
            else:
                groups.setdefault(located(label, where), []).append(located(token.text, where))
                taken.add(token.text)
    return {located("groups", block.where): groups} if groups else {}


def _name(options: Options, key: str) -> str:
    return value_of(options.get(key, ())) or "default"
