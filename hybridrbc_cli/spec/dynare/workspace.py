"""The numbers that names have as Dynare works down a file, and the values of its expressions."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from hybridrbc_cli.problems import InputError, Location, near_miss
from hybridrbc_cli.spec.document import Text
from hybridrbc_cli.spec.dynare.formulas import BUILT_IN, Formula, read_formula
from hybridrbc_cli.spec.dynare.statements import Token, Tokens

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter
    from hybridrbc_cli.spec.dynare.session import Session

CONSTANTS = {"pi": math.pi, "inf": math.inf, "Inf": math.inf, "nan": math.nan, "NaN": math.nan}


class ComputedValue(NamedTuple):
    """`inputs` are the values of the formula's names. There are none if MATLAB computed it."""

    formula: Formula
    inputs: dict[str, float]
    value: float


@dataclass
class Workspace:
    """`numbers` are what a Dynare statement sees: declared names, and then MATLAB's scalars.

    An assignment that cannot be computed is an error only if its result is used.
    """

    declared: Collection[str]
    session: Session = field(init=False)
    numbers: dict[str, float] = field(default_factory=CONSTANTS.copy)
    failures: dict[str, InputError] = field(default_factory=dict)
    sources: dict[str, Collection[str]] = field(default_factory=dict)  # what each was computed from
    places: dict[str, Location] = field(default_factory=dict)

    @property
    def matlab(self) -> Interpreter:
        """MATLAB's side, with the globals as a steady-state file would be given them."""
        return self.session.before_the_steady_state()

    def value(self, tokens: Tokens, where: Location) -> float:
        return self.compute(tokens, where).value

    def compute(self, tokens: Tokens, where: Location) -> ComputedValue:
        """Arithmetic on scalars stays a formula. Indexing and functions go to MATLAB."""
        if not self._needs_matlab(tokens):
            formula = read_formula(tokens, where, self.numbers)
            inputs = {name: self._number(name, place) for name, place in formula.uses.items()}
            return ComputedValue(formula, inputs, formula.value(inputs))
        where = tokens[0].where
        try:
            value = self.session.value(self._as_matlab(tokens), where)
        except InputError:
            self._refuse_unassigned(tokens)
            raise
        return ComputedValue(Formula(Text(""), where, {}), {}, value)

    def assign(self, target: Token, tokens: Tokens) -> None:
        try:
            number = self.value(tokens, target.where)
        except InputError as error:
            self.spoil(target.text, error)
            return
        sources = {token.text for token in tokens if token.kind == "name"}
        self.store(target.text, number, target.where, sources)

    def store(
        self, name: str, number: float, where: Location, sources: Collection[str] = ()
    ) -> None:
        self.failures.pop(name, None)
        self.numbers[name], self.places[name], self.sources[name] = number, where, sources

    def spoil(self, name: str, error: InputError) -> None:
        self.numbers.pop(name, None)
        self.failures[name] = error

    def _number(self, name: str, where: Location) -> float:
        if name in self.failures:
            raise self.failures[name]
        if name not in self.numbers:
            remedy = near_miss(name, self.numbers) or "Assign it on an earlier line."
            raise InputError(f"'{name}' has no value at this point", where, remedy)
        return self.numbers[name]

    def _needs_matlab(self, tokens: Tokens) -> bool:
        for token, following in zip(tokens, [*tokens[1:], None], strict=False):
            if token.kind != "name":
                continue
            scalar = token.text in self.numbers or token.text in self.declared
            if following and following.text in ("(", "."):
                if scalar or token.text.lower() not in BUILT_IN:
                    return True
            elif not scalar:
                return True
        return False

    def _as_matlab(self, tokens: Tokens) -> str:
        pieces = []
        for before, token in zip([None, *tokens], tokens, strict=False):
            text = token.text
            if before and before.text == ".":
                pass
            elif text in self.declared:
                text = f"({self._number(text, token.where)!r})"
            elif token.kind == "number" or (text.lower() in BUILT_IN and not text.islower()):
                text = text.lower()
            spaced = before and "symbol" not in (before.kind, token.kind)
            pieces += [" " if spaced else "", text]
        return "".join(pieces)

    def _refuse_unassigned(self, tokens: Tokens) -> None:
        """In plain arithmetic, a name that nothing has assigned is a slip and not a function."""
        uses: Mapping[str, Location] = {}
        with contextlib.suppress(InputError):
            uses = read_formula(tokens, tokens[0].where, self.numbers).uses
        for name, where in uses.items():
            if name not in self.sources:
                self._number(name, where)
