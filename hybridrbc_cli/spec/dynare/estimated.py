"""`estimated_params` and its companions, with priors by Dynare's conventions."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.shocks import Require
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, quoted, split, texts
from hybridrbc_cli.spec.dynare.workspace import Workspace
from hybridrbc_cli.spec.priors import DYNARE_SHAPES, PriorSpec, parse_prior

_NATURAL_BOUNDS = {"stderr": (0.0, math.inf), "corr": (-1.0, 1.0)}
_AMENDED = {
    "estimated_params_init": ("initial",),
    "estimated_params_bounds": ("lower", "upper"),
    "estimated_params_remove": (),
}

# ("parameter", name), ("stderr", name), or "corr" and two names in sorted order.
Key = tuple[str, ...]


@dataclass(frozen=True)
class Estimated:
    """One line. What it leaves empty is NaN, and with no prior the family is `flat`."""

    key: Key
    where: Location
    block: int  # how many blocks came before its own
    label: str  # Dynare's name for it
    initial: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    family: str = "flat"
    mean: float = math.nan
    sd: float = math.nan
    third: float = math.nan
    fourth: float = math.nan

    @property
    def least(self) -> float:
        return _first(self.lower, -math.inf)

    @property
    def most(self) -> float:
        return _first(self.upper, math.inf)

    @property
    def mass_below_zero(self) -> float:
        """The prior's, to within its order of magnitude."""
        if self.least >= 0 or self.family == "flat":
            return 0.0
        if self.family == "normal":
            return math.erfc(self.mean / self.sd / math.sqrt(2)) / 2
        return float((self._uniform_ends()[0] if self.family == "uniform" else self.third) < 0)

    @property
    def start(self) -> float:
        """Where Dynare's search begins."""
        middle = (self.third + self.fourth) / 2 if self.family == "uniform" else math.nan
        return _first(self.initial, self.mean, middle)

    @property
    def is_shifted(self) -> bool:
        return bool(_first(self.third, 0.0))

    @property
    def shifts_its_mean(self) -> bool:
        """Dynare 5 moves an inverse gamma by the third parameter after fitting its mean."""
        return self.family.startswith("inv_gamma") and self.is_shifted

    def prior(self) -> Text:
        least, most = _NATURAL_BOUNDS.get(self.key[0], (-math.inf, math.inf))
        lower, upper = max(self.least, least), min(self.most, most)
        arguments = {}
        if self.family == "uniform":
            first, last = self._uniform_ends()
            lower, upper = max(lower, first), min(upper, last)
            arguments = {"min": first, "max": last} if (lower, upper) != (first, last) else {}
        elif self.family != "flat":
            if math.isnan(self.mean) or math.isnan(self.sd):
                raise InputError("this prior needs a mean and a standard deviation", self.where)
            arguments = {"mean": self.mean + (self.third if self.shifts_its_mean else 0.0)}
            arguments["sd"] = self.sd
        if self.family not in ("flat", "uniform", "normal"):
            first = _first(self.third, 0.0)
            last = _first(self.fourth, 1.0) if self.family == "beta" else math.inf
            arguments |= {"min": first} if first else {}
            arguments |= {"max": last} if last not in (1.0, math.inf) else {}
            lower = lower if lower > first else -math.inf
            upper = upper if upper < last else math.inf
        text = located(str(PriorSpec(self.family, arguments, lower, upper)), self.where)
        parse_prior(text)
        return text

    def _uniform_ends(self) -> tuple[float, float]:
        moments, ends = (self.mean, self.sd), (self.third, self.fourth)
        if all(map(math.isnan, moments)) and not any(map(math.isnan, ends)):
            return ends
        if any(map(math.isnan, moments)) or not any(map(math.isnan, ends)):
            remedy = "Write `uniform_pdf, , , lower, upper` or `uniform_pdf, mean, sd`."
            cause = "a uniform prior takes either its bounds, or its mean and standard deviation"
            raise InputError(cause, self.where, remedy)
        return self.mean - math.sqrt(3) * self.sd, self.mean + math.sqrt(3) * self.sd


def _first(*numbers: float) -> float:
    return next((number for number in numbers if not math.isnan(number)), math.nan)


def read_estimated(
    block: Statement, found: dict[Key, Estimated], workspace: Workspace, require: Require
) -> list[str]:
    """Add a block's lines to `found`, or amend the lines that are there. Returns any notes."""
    entries = [_EstimatedLine.of(tokens, workspace, require) for tokens in block.body]
    if block.word != "estimated_params":
        return _amend(block, entries, found)
    notes = []
    if "overwrite" in block.options()[0]:
        found.clear()
    elif found.keys() & {entry.key for entry in entries}:  # Dynare 6 would stop
        found.clear()
        notes.append(f"{block.where}: as in Dynare 5.3, this block replaces those before it.")
    number = max((line.block + 1 for line in found.values()), default=0)
    for entry in entries:
        if entry.key in found:
            cause = f"this is estimated twice: also on line {found[entry.key].where.line}"
            raise InputError(cause, entry.where)
        found[entry.key] = entry.estimated(number)
    return notes


def _amend(
    block: Statement, entries: list[_EstimatedLine], found: dict[Key, Estimated]
) -> list[str]:
    """Carry out `estimated_params_init`, `_bounds` or `_remove`."""
    fields = _AMENDED[block.word]
    for entry in entries:
        if len(entry.numbers) != len(fields) or entry.shapes:
            raise InputError(f"this line should be `{', '.join(['name', *fields])};`", entry.where)
    idle = [entry for entry in entries if entry.key not in found]
    for entry in (entry for entry in entries if entry.key in found):
        changes: dict[str, Any] = dict(zip(fields, entry.numbers, strict=True))
        found[entry.key] = replace(found[entry.key], **changes)
        if not fields:
            del found[entry.key]
    return [f"{x.where}: '{x.label}' is not estimated, so this line has no effect." for x in idle]


@dataclass(frozen=True)
class _EstimatedLine:
    """A line as it is written. `shapes` has each field that names one, by its position."""

    tokens: Tokens
    key: Key
    label: str
    numbers: list[float]
    shapes: dict[int, str]

    @classmethod
    def of(cls, tokens: Tokens, workspace: Workspace, require: Require) -> _EstimatedLine:
        kind, names, fields = _subject(tokens, require)
        shapes = {
            i: "".join(texts(field)).lower()
            for i, field in enumerate(fields)
            if _names_a_shape(field, workspace)
        }
        numbers = [
            workspace.value(field, tokens[0].where) if field and i not in shapes else math.nan
            for i, field in enumerate(fields)
        ]
        label = "corr " * (kind == "corr") + ", ".join(names)
        return cls(tokens, (kind, *sorted(names)), label, numbers, shapes)

    @property
    def where(self) -> Location:
        return self.tokens[0].where

    def estimated(self, block: int) -> Estimated:
        position, shape = next(iter(self.shapes.items()), (len(self.numbers), ""))
        before, after = self.numbers[:position], self.numbers[position + 1 :]
        prior_fits = len(self.shapes) == 1 and 2 <= len(after) <= 5  # a fifth scales the jumps
        if len(before) not in (0, 1, 3) or (shape and not prior_fits):
            remedy = "Write name[, initial[, lower, upper]][, shape, mean, sd[, third, fourth]];"
            cause = f"{quoted(self.tokens)} has the wrong number of fields"
            raise InputError(cause, self.where, remedy)
        if shape and shape not in DYNARE_SHAPES:
            cause = f"'{shape}' is not a prior shape"
            raise InputError(cause, self.where, suggest(shape, DYNARE_SHAPES))
        numbers: dict[str, Any] = dict(zip(("initial", "lower", "upper"), before, strict=False))
        numbers |= zip(("mean", "sd", "third", "fourth"), after, strict=False)
        family = DYNARE_SHAPES.get(shape, "flat")
        return Estimated(self.key, self.where, block, self.label, family=family, **numbers)


def _names_a_shape(tokens: Tokens, workspace: Workspace) -> bool:
    """A shape without its `_pdf` counts, so that the message is about shapes."""
    text = tokens[0].text if tokens else ""
    bare = f"{text.lower()}_pdf" in DYNARE_SHAPES and text not in workspace.numbers
    return bare or text.lower().endswith("_pdf")


def _subject(entry: Tokens, require: Require) -> tuple[str, list[str], list[Tokens]]:
    """The kind of thing that a line estimates, the names in it, and the line's other fields."""
    word, (head, *fields) = entry[0].text.lower(), split(entry, ",")
    if word == "dsge_prior_weight":
        raise InputError("a DSGE-VAR is not supported", entry[0].where, "Use `errors` in a spec.")
    if len(head) == 1:
        return "parameter", [require(head[0], "parameter")], fields
    if word == "stderr" and len(head) == 2:
        return word, [require(head[1], "shock", "variable")], fields
    if word == "corr" and len(head) == 2 and fields and len(fields[0]) == 1:
        names = [require(token, "shock", "variable") for token in (head[1], fields[0][0])]
        if names[0] != names[1]:
            return word, names, fields[1:]
    remedy = "Start with a parameter, `stderr name` or `corr name, name`, and then a comma."
    raise InputError(f"{quoted(entry)} does not say what to estimate", entry[0].where, remedy)
