"""`trend_var` and deflators: equations in growing variables, rewritten in stationary ones.

A variable x with the deflator D becomes x D at each date. A trend A with the growth factor g is
then 1 in the present period, so that A(+1) = g(+1) and A(-1) = 1 / g. In logs they are sums.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import Text
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import (
    enclosed,
    names_used,
    read_formula,
    shifted,
    substitute,
    timed,
)
from hybridrbc_cli.spec.dynare.starting_point import Levels, sides_of
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, names_in
from hybridrbc_cli.spec.expression import MAX_SHIFT
from hybridrbc_cli.spec.syntax import MAX_LENGTH

_GROWTH = {"trend_var": "growth_factor", "log_trend_var": "log_growth_factor"}


@dataclass(frozen=True)
class _Factor:
    text: str
    in_logs: bool


class Detrending:
    def __init__(self, contents: ModFile, series: Collection[str]) -> None:
        self.contents = contents
        self.trends: dict[str, _Factor] = {}
        self._deflators: dict[str, _Factor] = {}
        for word, option in _GROWTH.items():
            for statement in contents.kept.get(word, []):
                self._add_trends(statement, option)
        self._series = {*series, *self.trends}
        for statement in contents.kept.get("var", []):
            options, rest = statement.options()
            for option in options.keys() & {"deflator", "log_deflator"}:
                text = self._deflated(self._formula(options[option], self.trends), statement.where)
                factor = _Factor(text, option == "log_deflator")
                self._deflators |= {token.text: factor for token in names_in(rest)}

    def _add_trends(self, statement: Statement, option: str) -> None:
        options, rest = statement.options()
        if list(options) != [option]:
            raise InputError(f"`{statement.word}` needs ({option} = ...)", statement.where)
        growth = _Factor(self._formula(options[option], ()), statement.word == "log_trend_var")
        for token in names_in(rest):
            if token.text in self.contents.kinds or token.text in self.trends:
                raise InputError(f"'{token.text}' is declared twice", token.where, "Rename it.")
            self.trends[token.text] = growth
            self.contents.invented.add(token.text)

    def _formula(self, option: Tokens, trends: Collection[str]) -> str:
        known = {*self.contents.kinds, *trends}
        formula = read_formula(option[2:], option[0].where, known)
        formula.check_names(known, "Declare it with var, varexo, parameters or trend_var.")
        return enclosed(formula.text)

    def stationary(self, text: Text, where: Location) -> str:
        """An equation, with end-of-period timing and its local definitions written out."""
        names = names_used(text)
        if names.isdisjoint(self.trends) and names.isdisjoint(self._deflators):
            return text
        for operator in sorted(names.difference(self.contents.kinds) & {"diff", "expectation"}):
            cause = f"`{operator}` cannot be in an equation with a trend"
            raise InputError(cause, where, "Write it out, or give it a variable of its own.")
        deflated = self._deflated(text, where)
        today = self._at_level(deflated, where, {})
        levels = {name: repr(1.5 + 0.1 * i) for i, name in enumerate(self.trends)}
        if not self._is_proportional(today, self._at_level(deflated, where, levels)):
            self.contents.note(
                where,
                "the trends do not cancel in this equation, so it has no balanced growth path and "
                "the solution is not that of the model as written. Check the deflators.",
            )
        return today

    def _deflated(self, text: str, where: Location) -> str:
        def term(name: str, shift: int) -> str | None:
            if not (deflator := self._deflators.get(name)):
                return None
            sign = "+" if deflator.in_logs else "*"
            return f"({timed(name, shift)} {sign} {shifted(deflator.text, shift, self._series)})"

        return _substituted(text, term, where)

    def _at_level(self, text: str, where: Location, levels: Mapping[str, str]) -> str:
        def term(name: str, shift: int) -> str | None:
            if not (growth := self.trends.get(name)):
                return None
            if abs(shift) > MAX_SHIFT:
                raise InputError(f"'{name}' has a lead or lag above {MAX_SHIFT} periods", where)
            sign = ("+-" if growth.in_logs else "*/")[shift < 0]
            periods = range(1, shift + 1) if shift > 0 else range(0, shift, -1)
            factors = (shifted(growth.text, period, self._series) for period in periods)
            level = levels.get(name, "0" if growth.in_logs else "1")
            return enclosed(f" {sign} ".join([level, *factors]))

        return _substituted(text, term, where)

    def _is_proportional(self, first: str, second: str) -> bool:
        """Whether one equation is a multiple of the other, as far as two arbitrary points show."""
        generator, ratios = random.Random(0), []
        constants = {
            name: self.contents.workspace.numbers.get(name, math.nan)
            for name in self.contents.names("parameter")
        }
        for _ in range(2):
            values = {name: generator.uniform(0.3, 0.6) for name in sorted(names_used(first))}
            scope = Levels(values | constants, self._series)
            sides = [[side.evaluate(scope) for side in sides_of(x)] for x in (first, second)]
            ratios.append([left - right for left, right in sides])
        (a, b), (c, d) = ratios
        return not abs(a * d - b * c) > 1e-6 * (abs(a * d) + abs(b * c))


def _substituted(text: str, term: Callable[[str, int], str | None], where: Location) -> str:
    room = MAX_LENGTH

    def limited(name: str, shift: int) -> str | None:
        nonlocal room
        if (room := room - len(new := term(name, shift) or "")) < 0:
            raise InputError(f"the trends make this longer than {MAX_LENGTH:,} characters", where)
        return new

    return substitute(text, limited)
