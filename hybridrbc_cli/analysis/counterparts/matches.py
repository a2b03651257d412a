"""An SVAR's series as an expression in a model, and how well the two agree on their data.

They are compared by their changes from period to period, which no constant or trend affects.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.counterparts.linear_forms import LinearForm, series_row
from hybridrbc_cli.analysis.counterparts.units import Units, units_of
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.expression import Expression, parse_expression
from hybridrbc_cli.spec.schema import Spec

_FEWEST_PERIODS = 20  # that two series must share, to be compared


@dataclass(frozen=True)
class Match:
    """If it `is_change`, the expression is the SVAR series' first difference."""

    name: str
    expression: str
    form: LinearForm
    is_change: bool = False

    def __str__(self) -> str:
        return f"{f'diff({self.name})' if self.is_change else self.name} = {self.expression}"

    def __call__(self, paths: Floats) -> Floats:
        """The SVAR's series, ... x time, from the model's ... x quantity x time."""
        return self.form(paths).cumsum(axis=-1) if self.is_change else self.form(paths)

    def changes(self, paths: Floats, before: float) -> Floats:
        """Its first difference. Earlier periods have the value `before`."""
        own = self.form(paths, before)
        return own if self.is_change else np.diff(own, prepend=before)


def data_units(expression: Expression, spec: Spec) -> Units | None:
    return units_of(expression, spec.data.series if spec.data else {})


def by_name(name: str, units: Units | None, spec: Spec) -> Match | None:
    """The model's series of that name in the SVAR's `units`, if its own are convertible."""
    if name in spec.observables:
        sides = spec.observables[name]
        candidates = [data_units(sides.left, spec), units_of(sides.right, {})]
    else:
        defined = {own: sides.left for own, sides in spec.observables.items()}
        defined |= spec.data.series if spec.data else {}
        candidates = [units_of(spec.all_implied[name], defined)]
    for own in candidates:
        if own and units and own.base == units.base:
            return rescaled(name, spec, units.scale / own.scale, units.is_change - own.is_change)
    return None


def rescaled(name: str, spec: Spec, factor: float = 1.0, differences: int = 0) -> Match:
    """A multiple of a model's series, of its change (1 difference) or of its running sum (-1)."""
    row, text = series_row(spec, name), f"diff({name})" if differences > 0 else name
    form = LinearForm({(row, 0): factor} | ({(row, 1): -factor} if differences > 0 else {}))
    return Match(name, text if factor == 1 else f"{factor:g} * {text}", form, differences < 0)


def written(name: str, text: str, spec: Spec, is_change: bool = False) -> Match:
    expression = parse_expression(text, f"the match for '{name}'")
    return Match(name, str(expression), LinearForm.of(expression, spec), is_change)


@dataclass(frozen=True)
class Agreement:
    """`size` is the s.d. of the model's changes, over that of the SVAR's.

    With no data in common it is the model's own s.d., and there is no `correlation`. `differences`
    is 1 if the model's series fits clearly better when differenced, and -1 if the SVAR's does.
    """

    size: float
    correlation: float = np.nan
    differences: int = 0

    @classmethod
    def on_data(cls, model: Floats, svar: Floats) -> Agreement | None:
        """From the changes at the same dates, with NaN for gaps. None if too few are shared."""
        rows = np.array([model[1:], svar[1:], np.diff(model), np.diff(svar)])
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        if rows.shape[1] < _FEWEST_PERIODS or not (sd := rows.std(axis=1)).all():
            return None
        correlations = np.corrcoef(rows)
        found, others = correlations[0, 1], {1: correlations[2, 1], -1: correlations[0, 3]}
        best = max(others, key=others.__getitem__)
        is_better = others[best] > max(1.1 * abs(found) + 0.05, 0.5)
        return cls(sd[0] / sd[1], found, best if is_better else 0)
