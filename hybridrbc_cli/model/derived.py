"""Quantities that follow from the estimated ones: the errors' covariances and roots, and the
changes at each break."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.companion import companion
from hybridrbc_cli.model.hybrid import HybridModel


def error_summaries(model: HybridModel, draws: Mapping[str, Floats]) -> dict[str, Floats]:
    """The covariances of the errors' innovations, and the moduli of their roots, largest first."""
    found: dict[str, Floats] = {}
    previous: dict[str, Floats] = {}
    shape = next(iter(draws.values())).shape
    for index, regime in enumerate(model.quantities.by_regime(draws, np.divide)):
        values = {base: np.broadcast_to(x, shape) for base, x in regime.items()}
        suffix = f"@{model.quantities.starts[index]}" if index else ""
        current = dict(_error_quantities(model, values))
        for name, x in current.items():
            if np.ptp(x) > 1e-12 * np.abs(x).max() and not np.array_equal(
                x, previous.get(name, ())
            ):
                found[name + suffix] = x
        previous = current
    return found


def _error_quantities(
    model: HybridModel, values: Mapping[str, Floats]
) -> Iterator[tuple[str, Floats]]:
    errors, series = model.spec.errors, model.sample.names
    entries, size = errors.entries(series), len(series)
    for i, j in itertools.combinations_with_replacement(range(size) if entries else (), 2):
        pair = f"[{series[i]},{series[j]}]"
        if i == j or f"correlation{pair}" in values:
            scale = values[f"sd[{series[i]}]"] * values[f"sd[{series[j]}]"]
            yield f"covariance{pair}", scale * values.get(f"correlation{pair}", 1.0)
    shape = next(iter(values.values())).shape
    for family, matrices, sign in (("ar", errors.ar, 1), ("ma", errors.ma, -1)):
        coefficients = np.zeros((*shape, len(matrices), size, size))
        for entry in (entry for entry in entries if entry.family == family):
            lag = matrices.index(entry.matrix)
            coefficients[..., lag, entry.row, entry.column] = sign * values[entry.name]
        moduli = -np.sort(-np.abs(np.linalg.eigvals(companion(coefficients))), axis=-1)
        yield from ((f"{family}_root[{k + 1}]", moduli[..., k]) for k in range(moduli.shape[-1]))


def changes(model: HybridModel) -> Iterator[tuple[str, str, str]]:
    """For each estimated quantity that begins at a break: its base, predecessor and own name."""
    quantities = model.quantities
    for quantity in (q for q in quantities.estimated if q.regime):
        yield quantity.base, quantities.regimes[quantity.regime - 1][quantity.base], quantity.name
