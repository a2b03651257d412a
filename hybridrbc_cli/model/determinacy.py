"""Why a linear model has no unique stable solution, in terms of its own variables and equations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.qz import ARBITRARY, Pencil, is_stable_root
from hybridrbc_cli.kernels.unit_roots import unit_roots
from hybridrbc_cli.model.equations import Residual, written
from hybridrbc_cli.model.timing import Timing
from hybridrbc_cli.problems import Inadmissible, ModelError, counted, listing
from hybridrbc_cli.spec.model_file import ModelSpec

_TIE = 1e-9  # numbers this close are equal but for rounding


def explain(
    model: ModelSpec,
    timing: Timing,
    equations: Mapping[str, Residual],
    system: Floats,
    pencil: Pencil,
) -> ModelError:
    def involved(roots: Iterable[complex]) -> tuple[str, str]:
        return _involved(model, timing, system, pencil.units, roots)

    where = model.where("equations")
    if pencil.singular:
        variables, labels = involved(ARBITRARY[:1])
        return ModelError(
            "the equations do not determine the variables: the rank condition fails",
            where,
            "Replace the equation that the others imply (as by Walras's law) with the missing one.",
            f"linearly dependent at the steady state: {labels}\nleft undetermined: {variables}",
        )
    moduli = np.abs(pencil.roots)
    explosive = moduli[~is_stable_root(pencil.roots, len(timing.lags))]
    outside = len(explosive)
    forward = listing(written(*term) for term in timing.leads) or "none"
    detail = f"moduli of the roots: {_moduli(moduli)}\nforward-looking: {forward}"
    counts = (
        f"{counted(outside, 'root')} outside the unit circle for "
        f"{counted(len(timing.leads), 'forward-looking variable')}"
    )
    if pencil.inaccurate:
        return ModelError(
            "the model's solution cannot be computed accurately: rounding errors swamp it",
            where,
            "Look for an equation that the others nearly imply, and for roots close to 1.",
            detail,
        ).because(Inadmissible.NUMERICAL)
    if outside < len(timing.leads):
        stock = next(_misdated_stocks(model, timing, equations), None)
        remedy = (
            "Check the timing, and the parameters that anchor expectations, as in a policy rule."
        )
        if (on_circle := unit_roots(pencil.roots)).size:
            variables, labels = involved(on_circle)
            detail += f"\na unit root, which counts as stable, moves {variables}, through {labels}"
        if stock:
            name, label = stock
            where = model.where("equations", label)
            remedy = (
                f"In equation '{label}', {name}(+1) looks like a stock or an exogenous state. Date "
                f"it when it is chosen: write {name} for {name}(+1), and {name}(-1) for {name}."
            )
        error = ModelError(f"the model has many stable solutions: {counts}", where, remedy, detail)
        return error.because(Inadmissible.INDETERMINACY)
    if outside > len(timing.leads):
        if np.isfinite(least := explosive[0]):
            variables, labels = involved(pencil.roots[np.abs(moduli / least - 1) < _TIE])
            detail += f"\nthe root of modulus {least:.6g} moves {variables}, through {labels}"
        remedy = "Check the timing, and that each autoregressive coefficient is inside (-1, 1)."
        error = ModelError(f"the model has no stable solution: {counts}", where, remedy, detail)
        return error.because(Inadmissible.NO_STABLE_SOLUTION)
    return ModelError(
        "the model has no unique stable solution: the rank condition fails",
        where,
        "The number of explosive roots is right, but the forward-looking variables cannot offset "
        "them. Look for a lagged variable that explodes alone beside a forward-looking one that "
        "is too stable.",
        f"{detail}\nlagged: {listing(written(*term) for term in timing.lags)}",
    ).because(Inadmissible.NO_STABLE_SOLUTION)


def _moduli(moduli: Floats) -> str:
    """The dozen nearest to the unit circle."""
    with np.errstate(divide="ignore"):
        distances = np.abs(np.log(moduli)) * np.where(moduli > 1, 1 - _TIE, 1)
    nearest = np.sort(moduli[np.argsort(distances, kind="stable")[:12]])
    rest = f" and {len(moduli) - 12} further from 1" if len(moduli) > 12 else ""
    return listing(f"{modulus:.6g}" for modulus in nearest) + rest


def _involved(
    model: ModelSpec, timing: Timing, system: Floats, units: Floats, roots: Iterable[complex]
) -> tuple[str, str]:
    """The variables and equations in any null vector of the system at these roots."""
    size, states, forward = len(system), timing.states, timing.forward
    columns = np.r_[units, units[states], units[forward]]
    scaled = system[:, : len(columns)] * columns
    scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1e-300)
    current, lagged, lead = np.split(scaled, [size, size + len(states)], axis=1)
    in_variables, in_equations = np.zeros((2, size))
    for root in roots:
        matrix = current.astype(complex)
        matrix[:, states] += lagged / root
        matrix[:, forward] += lead * root
        left, sizes, right = np.linalg.svd(matrix)
        null = sizes <= sizes[-1] + _TIE
        in_variables += np.linalg.norm(right[null], axis=0)
        in_equations += np.linalg.norm(left[:, null], axis=1)

    def heavy(names: Iterable[str], weights: Floats) -> str:
        return listing(n for n, w in zip(names, weights, strict=False) if w > 1e-6 * weights.max())

    labels = (f"equation '{label}'" for label in model.equations)
    return heavy(model.variables, in_variables), heavy(labels, in_equations)


def _misdated_stocks(
    model: ModelSpec, timing: Timing, equations: Mapping[str, Residual]
) -> Iterator[tuple[str, str]]:
    """Variables that are never lagged, yet decay by a law like k(+1) = (1 - delta) k + i."""
    for label, residual in equations.items():
        slopes = residual.slopes
        led = [name for name, shift in slopes if (shift or 0) > 0 and name in model.variables]
        for name in led if len(led) == 1 else []:
            now, later = slopes.get((name, 0), 0.0), slopes.get((name, 1), 0.0)
            if (name, -1) not in timing.lags and 0 < abs(now) < abs(later) * (1 - _TIE):  # type: ignore[operator]
                yield name, label
