"""The joint prior of a model's estimated quantities, before it is cut to the admissible region."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.inference.priors.coordinates import Correlations, Factor, Mapped, Single
from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.kernels.graph import Scalar, total
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions, Margin
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.quantities import Quantity, SeriesScale, series_scales
from hybridrbc_cli.spec.errors import Entry, ErrorsSpec
from hybridrbc_cli.spec.priors import PriorSpec

_NATURAL_BOUNDS = {"sd": (0.0, math.inf), "correlation": (-1.0, 1.0)}
_FARTHEST_BOUND = 1e10


class Prior:
    """`names` orders every vector of values or coordinates. `written` has each one's prior.

    Those of `scaled_to_data` are defaults that follow the sizes of the series.
    """

    def __init__(self, model: HybridModel) -> None:
        quantities = model.quantities.estimated
        self.names = [quantity.name for quantity in quantities]
        self.spec_values = np.array([quantity.value for quantity in quantities])
        scales, errors = series_scales(model.sample, model.spec), model.spec.errors
        self.written = {
            q.name: _entry_prior(errors, q.entry, model.sample.names, scales)
            if q.entry
            else model.spec.priors[q.base]
            for q in quantities
        }
        self.scaled_to_data = [
            q.name
            for q in quantities
            if q.entry
            and _is_in_units(q.entry)
            and not _covering(errors, q.entry, model.sample.names)
        ]
        self.factors: list[Factor] = []
        size = len(model.sample.names)
        for regime in range(len(model.quantities.regimes)):
            members = [quantity for quantity in quantities if quantity.regime == regime]
            joint = [q.name for q in members if self.written[q.name].family == "lkj"]
            whole = bool(joint) and len(joint) == size * (size - 1) // 2
            self.factors += [
                self._single(q, errors, size) for q in members if not (whole and q.name in joint)
            ]
            if whole:
                self.factors.append(
                    Correlations(joint, size, self.written[joint[0]].arguments["shape"])
                )
        self._columns = [[self.names.index(name) for name in f.names] for f in self.factors]

    def _single(self, quantity: Quantity, errors: ErrorsSpec, size: int) -> Single:
        spec = self.written[quantity.name]
        if spec.family == "lkj":
            # With part of the matrix fixed, the rest are free entries, cut to where it is valid.
            if spec.arguments["shape"] != 1:
                raise spec.error(
                    "needs every correlation to be estimated together",
                    "Use lkj(1), or give the free correlations a prior such as normal(0, 0.5).",
                )
            spec = replace(spec, family="uniform", arguments={})
        family = quantity.entry.family if quantity.entry else ""
        lower, upper = _NATURAL_BOUNDS.get(family, (-math.inf, math.inf))
        lags = errors.ar if family == "ar" else errors.ma if family == "ma" else []
        if len(lags) == 1 and (errors.diagonal or size == 1):
            lower, upper = -1.0, 1.0  # the entry is a root, so this cuts nothing admissible
        lower, upper = max(lower, spec.lower), min(upper, spec.upper)
        if lower >= upper:
            raise spec.error(f"allows no valid value of {quantity.name}")
        distribution = Distribution(replace(spec, lower=lower, upper=upper))
        lower, upper, typical = distribution.lower, distribution.upper, quantity.value
        # A value is computed as an offset from this bound, so it has only the digits that are left.
        anchor = next(filter(math.isfinite, (lower, upper)), 0.0)
        if lower < typical < upper and abs(anchor) > _FARTHEST_BOUND * max(abs(typical), 1.0):
            raise spec.error(
                f"has a bound so far out that rounding would hide {quantity.name} = {typical:g}",
                "Bring the bound nearer or leave it out, or give the parameter a larger value.",
            )
        if not lower < typical < upper and not distribution.proper:
            bound = lower if math.isfinite(lower) else upper
            typical = bound + math.copysign(0.1 * abs(bound) or 1.0, 1 if bound == lower else -1)
        return Single(quantity.name, distribution, lower, upper, typical)

    @functools.cached_property
    def singles(self) -> dict[str, Single]:
        return {factor.name: factor for factor in self.factors if isinstance(factor, Single)}

    @property
    def improper(self) -> list[str]:
        return [name for name, single in self.singles.items() if not single.distribution.proper]

    @property
    def log_mass_within_bounds(self) -> float:
        """The log of what the bounds leave of the distributions that they cut. Dynare does not
        renormalise for it, so its log prior is ours plus this."""
        return math.fsum(
            single.distribution.log_share_of(Distribution(self.written[name].uncut))
            for name, single in self.singles.items()
            if self.written[name].family != "lkj"
        )

    @property
    def lost_to_natural_bounds(self) -> dict[str, float]:
        """The share of each written prior that no s.d., correlation or root could take, if any."""
        kept = {
            name: single.distribution.log_share_of(Distribution(self.written[name]))
            for name, single in self.singles.items()
            if self.written[name].family != "lkj"
        }
        return {name: -math.expm1(log_share) for name, log_share in kept.items() if log_share < 0}

    def log_density(self, values: Mapping[str, float]) -> float:
        """Of the values themselves, by name. Beyond a bound it is minus infinity."""
        logs = []
        for factor in self.factors:
            own = [values[name] for name in factor.names]
            if isinstance(factor, Correlations):
                logs.append(factor.forward(factor.inverse(np.array([own]))[0].tolist()).log_density)
            elif factor.lower <= own[0] <= factor.upper:
                logs.append(factor.distribution.log_density(own[0]))
            else:
                return -math.inf
        density = total(logs)
        assert isinstance(density, float)
        return -math.inf if math.isnan(density) else density

    def bounds(self, name: str) -> tuple[float, float]:
        single = self.singles.get(name)
        return (single.lower, single.upper) if single else _NATURAL_BOUNDS["correlation"]

    def truncate(self, values: Mapping[str, Scalar], conditions: Conditions) -> None:
        """Add the bounds of an LKJ prior to the admissible region. Its coordinates are partial
        correlations, so they cannot keep a correlation within those, as a single's do."""
        for name in (n for f in self.factors if isinstance(f, Correlations) for n in f.names):
            spec, value = self.written[name], values[name]
            explain = functools.partial(spec.error, f"does not allow the value of {name}")
            for side, bound, sign in (("lower", spec.lower, 1), ("upper", spec.upper, -1)):
                if sign * bound > -1:
                    edge = f"{name} is at its {side} bound of {bound:g}"
                    conditions.prefer_inside(Margin(edge, sign * (value - bound)), explain)

    def forward(self, coordinates: Sequence[Scalar]) -> Mapped:
        values: list[Scalar] = [0.0] * len(self.names)
        parts = []
        for factor, columns in zip(self.factors, self._columns, strict=True):
            parts.append(factor.forward([coordinates[j] for j in columns]))
            for j, value in zip(columns, parts[-1].values, strict=True):
                values[j] = value
        log_density = total(part.log_density for part in parts)
        return Mapped(values, log_density, total(part.log_jacobian for part in parts))

    def inverse(self, values: Floats) -> Floats:
        """Values to coordinates, both point x parameter."""
        coordinates = np.empty_like(values)
        for factor, columns in zip(self.factors, self._columns, strict=True):
            coordinates[:, columns] = factor.inverse(values[:, columns])
        return coordinates

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw x coordinate. An improper prior gives points around the spec's value instead."""
        coordinates = np.empty((count, len(self.names)))
        for factor, columns in zip(self.factors, self._columns, strict=True):
            coordinates[:, columns] = factor.draw(generator, count)
        return coordinates


def _covering(errors: ErrorsSpec, entry: Entry, series: Sequence[str]) -> PriorSpec | None:
    """The prior under the narrowest name that covers an entry."""
    covering = [
        ("[" in key, key != entry.family, position, prior)
        for position, (key, prior) in enumerate(errors.priors.items())
        if key == entry.family
        or (
            key not in ("ar", "ma", "sd", "correlation")
            and entry in errors.select(key, series, None)
        )
    ]
    return max(covering)[-1] if covering else None


def _is_in_units(entry: Entry) -> bool:
    """Whether its size depends on those of the series."""
    return entry.matrix == "sd" or (entry.matrix != "correlation" and entry.row != entry.column)


def _entry_prior(
    errors: ErrorsSpec, entry: Entry, series: Sequence[str], scales: Sequence[SeriesScale]
) -> PriorSpec:
    """The spec's, or else the default."""
    if given := _covering(errors, entry, series):
        return given
    if entry.matrix == "correlation":
        return PriorSpec("lkj", {"shape": 1.0})
    if entry.matrix == "sd":
        scale = scales[entry.row].innovation_sd if errors.ar else scales[entry.row].sd
        return PriorSpec("halfnormal", {"scale": _rounded(2 * scale)})
    # Scaled so that neither the series' units nor their number changes the chance of stationarity.
    sd = 0.5 / int(entry.matrix[2:])
    if entry.row != entry.column:
        sd *= scales[entry.row].innovation_sd / scales[entry.column].innovation_sd
        sd /= math.sqrt(len(series) - 1)
    own_lag = entry.matrix == "ar1" and entry.row == entry.column
    return PriorSpec("normal", {"mean": 0.5 if own_lag else 0.0, "sd": _rounded(sd)})


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")
