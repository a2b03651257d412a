"""The `shocks` blocks: variances and correlations, of shocks and of measurement errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, counted, listing
from hybridrbc_cli.spec.document import Text
from hybridrbc_cli.spec.dynare.formulas import Formula
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, closing, quoted, split, texts
from hybridrbc_cli.spec.dynare.workspace import Workspace

Require = Callable[..., str]  # `ModFile.require`


@dataclass(frozen=True)
class Moment:
    """`inputs` are the values that the formula's names had at that line."""

    form: str  # stderr, variance, covariance or correlation
    formula: Formula
    inputs: dict[str, float]
    value: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.value) or (self.form == "variance" and self.value < 0):
            raise InputError(f"this {self.form} is {self.value:g}", self.formula.where)


@dataclass
class ShockMoments:
    sizes: dict[str, Moment] = field(default_factory=dict)
    pairs: dict[tuple[str, ...], Moment] = field(default_factory=dict)  # under sorted names
    scales: dict[tuple[str, ...], float] = field(default_factory=dict)  # sd times sd, when set
    dated: InputError | None = None  # the refusal of the first shock on a given date

    def sd(self, name: str) -> float:
        size = self.sizes.get(name)
        if size is None:
            return 0.0
        return abs(size.value) if size.form == "stderr" else math.sqrt(size.value)

    def scale(self, pair: tuple[str, ...]) -> float:
        return self.sd(pair[0]) * self.sd(pair[1])

    def read(self, block: Statement, workspace: Workspace, require: Require) -> None:
        options = set(block.options()[0])
        if options - {"overwrite"}:
            raise InputError(f"{quoted(block.tokens)} is not supported", block.where)
        if options:
            self.sizes, self.pairs = {}, {}
        entries, paired = iter(self._undated(block.body)), []
        lines: dict[frozenset[str], int | None] = {}
        for entry in entries:
            form, names, tokens = _parts(entry, next(entries, ()) if len(entry) == 2 else ())
            subjects = [require(token, "shock", "variable") for token in names]
            if (subject := frozenset(subjects)) in lines:
                cause = f"this block sets {listing(subjects)} twice: also on line {lines[subject]}"
                raise InputError(cause, entry[0].where, "Correct the name, or remove one.")
            lines[subject] = entry[0].where.line
            moment = Moment(form, *workspace.compute(tokens, entry[0].where))
            if len(subjects) == 1:
                self.sizes[subjects[0]] = moment
            else:
                paired.append(tuple(sorted(subjects)))
                self.pairs[paired[-1]] = moment
        self.scales |= {pair: self.scale(pair) for pair in paired}

    def _undated(self, body: Sequence[Tokens]) -> Iterator[Tokens]:
        """The entries other than `var e; periods ...; values ...;`."""
        words = [entry[0].text.lower() for entry in body]
        for entry, word, following in zip(body, words, [*words[1:], ""], strict=False):
            if following == "periods" and word == "var" and len(entry) == 2:
                self.dated = self.dated or InputError(
                    "shocks on given dates belong to a perfect-foresight simulation, and models "
                    "here are stochastic",
                    entry[0].where,
                    f"Give the shock's size, as in `var {entry[1].text}; stderr 0.01;`.",
                )
            elif not (self.dated and word in ("periods", "values")):
                yield entry

    def read_triangle(
        self, command: Statement, workspace: Workspace, shocks: Sequence[str]
    ) -> None:
        """`Sigma_e = [...]`, with the upper or the lower triangle of the covariance matrix."""
        rows = [elements(row) for row in split(command.tokens[3:-1], ";") if row]
        count, lengths = len(shocks), [len(row) for row in rows]
        if sorted(lengths) != [*range(1, count + 1)] or sorted(lengths) not in (
            lengths,
            lengths[::-1],
        ):
            cause = f"`Sigma_e` must be a triangle with a row for each of {counted(count, 'shock')}"
            raise InputError(cause, command.where, "Or write a `shocks` block.")
        matrix = np.zeros((count, count))
        for i, row in enumerate(rows):
            for j, element in enumerate(row, 0 if lengths[0] == 1 else i):
                matrix[i, j] = matrix[j, i] = workspace.value(element, command.where)
        self.write(shocks, matrix, "`Sigma_e`", command.where)

    def matrix(self, names: Sequence[str]) -> Floats:
        """Their covariance matrix, as Dynare has it so far."""
        matrix = np.diag([self._variance(name) for name in names])
        position = {name: i for i, name in enumerate(names)}
        for pair, moment in self.pairs.items():
            if position.keys() >= set(pair):
                i, j = (position[name] for name in pair)
                scale = self.scales[pair] if moment.form == "correlation" else 1.0
                matrix[i, j] = matrix[j, i] = moment.value * scale
        return matrix

    def _variance(self, name: str) -> float:
        size = self.sizes.get(name)
        return size.value if size and size.form == "variance" else self.sd(name) ** 2

    def write(self, names: Sequence[str], matrix: Floats, what: str, where: Location) -> None:
        """Take the entries of their covariance matrix that differ from the present ones."""
        before = self.matrix(names)
        if matrix.shape != before.shape or not np.allclose(matrix, matrix.T, 1e-9, 0, True):
            cause = f"{what} must be symmetric, with a row for each of {listing(names)}"
            raise InputError(cause, where)
        formula = Formula(Text(""), where, {})
        for i, j in np.argwhere(np.triu(matrix != before)):
            moment = Moment(
                "variance" if i == j else "covariance", formula, {}, float(matrix[i, j])
            )
            if i == j:
                self.sizes[names[i]] = moment
            else:
                self.pairs[tuple(sorted((names[i], names[j])))] = moment


def elements(row: Tokens) -> list[Tokens]:
    """Numbers with their signs, and expressions in parentheses."""
    elements, start, position = [], 0, 0
    while position < len(row):
        text = row[position].text
        position = (closing(row, position) if text == "(" else position) + 1
        if text not in ("+", "-"):
            elements += [row[start:position]] if text != "," else []
            start = position
    return elements


def _parts(entry: Tokens, following: Tokens) -> tuple[str, Tokens, Tokens]:
    """The form of an entry, the names in it, and its value."""
    word, sides = entry[0].text.lower(), split(entry[1:], "=")
    names = [token for token in sides[0] if token.text != ","]
    next_word = "".join(texts(following[:1])).lower()
    if word == "var" and next_word == "stderr" and names:
        return "stderr", names, following[1:]
    forms = {("var", 1): "variance", ("var", 2): "covariance", ("corr", 2): "correlation"}
    if len(sides) != 2 or (word, len(names)) not in forms or len({*texts(names)}) < len(names):
        remedy = "Write `var e; stderr x;`, `var e = x;`, `var e, u = x;` or `corr e, u = x;`."
        raise InputError(f"{quoted(entry)} is not an entry of `shocks`", entry[0].where, remedy)
    return forms[word, len(names)], names, sides[1]
