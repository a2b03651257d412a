"""Leads and lags of any length, rewritten as a system with one of each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from hybridrbc_cli.kernels.graph import Array, zeros
from hybridrbc_cli.model.equations import Residual, Term
from hybridrbc_cli.spec.model_file import ModelSpec


def lag_terms(terms: Iterable[Term], order: Iterable[str]) -> list[Term]:
    """Each name's lags from 1 to its longest, for the names in `order`."""
    longest: dict[str, int] = {}
    for name, shift in terms:
        longest[name] = max(longest.get(name, 0), -shift)
    return [(name, -lag) for name in order for lag in range(1, longest.get(name, 0) + 1)]


@dataclass(frozen=True)
class Timing:
    """The vector y(t) of the first-order system, and which of its entries are lagged or led.

    y holds the variables, then carriers: the entry (k, -1) is k(t-1), so its lag is k(-2), and
    (c, +1) is the expectation of c(t+1). A lagged shock has a carrier (e, 0) too. At first order
    the expected value of a future shock is zero, so its leads drop out.
    """

    entries: dict[Term, int]
    shocks: dict[str, int]
    lags: list[Term]  # the state s(t-1), as the terms k(-1), k(-2), ...
    leads: list[Term]  # c(+1), c(+2), ...

    @classmethod
    def of(cls, model: ModelSpec) -> Timing:
        terms = {
            (use.name, use.shift)
            for side in model.sides()
            for use in side.references(model.series)
            if use.name in model.series and use.shift is not None
        }
        lags = lag_terms(terms, [*model.variables, *model.shocks])
        mirrored = lag_terms(((name, -shift) for name, shift in terms), model.variables)
        leads = [(name, -shift) for name, shift in mirrored]
        entries = dict.fromkeys(
            [(name, 0) for name in model.variables]
            + [(name, shift + 1) for name, shift in lags]
            + [(name, shift - 1) for name, shift in leads]
        )
        shocks = {name: j for j, name in enumerate(model.shocks)}
        return cls({term: i for i, term in enumerate(entries)}, shocks, lags, leads)

    @property
    def states(self) -> list[int]:
        return [self.entries[name, shift + 1] for name, shift in self.lags]

    @property
    def forward(self) -> list[int]:
        return [self.entries[name, shift - 1] for name, shift in self.leads]

    def system(self, equations: Mapping[str, Residual]) -> Array:
        """[C | L | H | B] in  C y(t) + L s(t-1) + H E f(t+1) + B e(t) = 0."""
        size = len(self.entries)
        columns = {term: i for term, i in self.entries.items() if term[1] == 0}
        later = [*self.lags, *self.leads, *((name, 0) for name in self.shocks)]
        columns |= {term: size + j for j, term in enumerate(later)}
        matrix = zeros(size, size + len(later))
        for row, residual in enumerate(equations.values()):
            for term, slope in residual.slopes.items():
                if term in columns:
                    matrix[row, columns[term]] = slope
        for term, row in list(self.entries.items())[len(equations) :]:
            matrix[row, row], matrix[row, columns[term]] = 1.0, -1.0
        return matrix
