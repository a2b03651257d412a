"""The `heteroskedastic_shocks` blocks, as the windows of the spec's `volatility`.

    var e; periods 86:87, 90; scales 4, 2;      multiplies the standard deviation
    var e; periods 88; values 0.1;              replaces it

Periods are rows of the data file, counted from its first, whatever `first_obs` is.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hybridrbc_cli.problems import InputError, Location, counted
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.formulas import enclosed, literal
from hybridrbc_cli.spec.dynare.options import count_of
from hybridrbc_cli.spec.dynare.shocks import elements
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, quoted, texts

if TYPE_CHECKING:
    from hybridrbc_cli.spec.dynare.contents import ModFile

_RANGE = re.compile(r"(\d{1,5})(?::(\d{1,5}))?")
_FORM = "Write `var e; periods 86:88; scales 5;`, or `values` in place of `scales`."
_NEGLIGIBLE = 1e-7  # of a shock's s.d. in its periods


@dataclass(frozen=True)
class DatedSize:
    """A factor on a shock's s.d., or else the s.d. itself."""

    is_scale: bool
    number: float
    where: Location


DatedSizes = dict[str, dict[int, DatedSize]]  # by shock and period


def read_dated_sizes(block: Statement, contents: ModFile) -> None:
    """As in Dynare, a later entry for a period replaces an earlier one of its kind."""
    options = set(block.options()[0])
    if options - {"overwrite"}:
        raise InputError(f"{quoted(block.tokens)} is not supported", block.where)
    if options:
        contents.dated_sizes.clear()
    for first in range(0, len(block.body), 3):
        entry = block.body[first : first + 3]
        words, where = [line[0].text.lower() for line in entry], entry[0][0].where
        is_whole = words[:2] == ["var", "periods"] and words[2:] in (["scales"], ["values"])
        if not is_whole or len(entry[0]) != 2:
            cause = f"{quoted(entry[0])} does not begin an entry of `heteroskedastic_shocks`"
            raise InputError(cause, where, _FORM)
        name = contents.require(entry[0][1], "shock")
        ranges, numbers = _ranges(entry[1]), elements(entry[2][1:])
        if len(ranges) != len(numbers):
            cause = f"'{name}' has {counted(len(ranges), 'range')} of periods"
            raise InputError(f"{cause}, but {len(numbers)} under `{words[2]}`", where)
        own = contents.dated_sizes.setdefault(name, {})
        for periods, tokens in zip(ranges, numbers, strict=True):
            number = contents.workspace.value(tokens, where)
            if not math.isfinite(number):
                raise InputError(f"{quoted(tokens)} is {number}", where)
            size = DatedSize(words[2] == "scales", abs(number), where)
            for period in periods:
                if own.get(period, size).is_scale != size.is_scale:
                    raise InputError(f"'{name}' has a scale and a value in period {period}", where)
                own[period] = size


def _ranges(line: Tokens) -> list[range]:
    items = " ".join(texts(line[1:])).replace(" : ", ":").replace(",", " ").split()
    ends = [match.groups(match[1]) for item in items if (match := _RANGE.fullmatch(item))]
    if not items or len(ends) < len(items):
        raise InputError(f"{quoted(line)} must list whole numbers or ranges", line[0].where, _FORM)
    return [range(int(first), int(last) + 1) for first, last in ends]


def least_sd(contents: ModFile, shock: str) -> float:
    """For a shock that moves only where it has `values`: one too small to matter, to be scaled."""
    sizes = contents.dated_sizes.get(shock, {}).values()
    return _NEGLIGIBLE * min((x.number for x in sizes if x.number and not x.is_scale), default=0.0)


def volatility(contents: ModFile, sds: Mapping[Text, Text]) -> list[dict[Text, Text]]:
    """`sds` are the shocks' usual standard deviations, as expressions."""
    places = [size.where for own in contents.dated_sizes.values() for size in own.values()]
    if places and "heteroskedastic_filter" not in contents.options:
        sentence = "as in Dynare, these sizes are not used without `heteroskedastic_filter`."
        contents.note(places[0], sentence)
        return []
    dated = [name for name in sds if name in contents.dated_sizes]
    return [window for name in dated for window in _windows(contents, name, sds[name])]


def _windows(contents: ModFile, shock: Text, sd: str) -> Iterator[dict[Text, Text]]:
    own, first_obs = contents.dated_sizes.get(shock, {}), count_of(contents.options, "first_obs", 1)
    start = first_obs or 1
    if start in own:
        sentence = f"as in Dynare, '{shock}' has its usual size in the sample's first period."
        contents.note(own[start].where, sentence)
    has_sd = contents.moments.sd(shock) or ("stderr", shock) in contents.estimated
    if least_sd(contents, shock) and not has_sd:
        sentence = f"'{shock}' gets a negligible usual size in place of 0, for `values` to scale."
        contents.note(contents.declared_at[shock], sentence)
    periods = enumerate(sorted(period for period in own if period > start))
    for (_, size), run in itertools.groupby(periods, lambda x: (x[1] - x[0], own[x[1]])):
        rows, scale = [period for _, period in run], literal(size.number)
        if size.number and not size.is_scale:
            scale += f" / {enclosed(sd)}"
        window = {"from": f"obs {rows[0]}", "to": f"obs {rows[-1]}", "of": shock, "scale": scale}
        yield {located(key, size.where): located(x, size.where) for key, x in window.items()}
