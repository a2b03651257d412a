"""The terms that could be added to a model's equations."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.equations import written
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.spec.expression import MAX_SHIFT
from hybridrbc_cli.spec.model_file import ModelSpec

DISTURBANCE = "disturbance"
MOST_CANDIDATES = 30_000  # as a model of 100 equations has

_SHIFTS = (-1, 0, 1)
_TERM = re.compile(r"(\w+)\s*(?:\(\s*([+-]?\d{1,9})\s*\))?")


@dataclass(frozen=True)
class Candidate:
    """A variable's deviation from its steady state, on the right side of an equation.

    With no `variable`, it is a white-noise disturbance of the equation's own.
    """

    equation: str
    variable: str | None = None
    shift: int = 0

    @property
    def is_disturbance(self) -> bool:
        return self.variable is None

    @property
    def term(self) -> str:
        """As a model file writes it."""
        if self.variable is None:
            return DISTURBANCE
        text = written(self.variable, self.shift)
        return f"{text}(0)" if text == DISTURBANCE else text


def list_candidates(
    model: ModelSpec,
    equations: Sequence[str] = (),
    variables: Sequence[str] = (),
    terms: Sequence[str] = (),
    switched_off: Collection[Candidate] = (),
) -> list[Candidate]:
    """For each of the `equations`: the lag, the current value and the lead of each of `variables`
    that it lacks, and each of `terms`. With none named, all count, and so does a disturbance.

    An equation also lacks a term that it has only in writing, which is one of `switched_off`.
    """
    _check_names("--equation", "equation", equations, list(model.equations))
    _check_names("--variable", "variable", variables, model.variables)
    named = [_parsed(model, text) for text in terms]
    if not variables and not terms:
        variables, named = model.variables, [(None, 0)]
    found = []
    for label in (label for label in model.equations if label in equations or not equations):
        present = {x for x in _terms_of(model, label) if Candidate(label, *x) not in switched_off}
        lacking = [(x, shift) for x in variables for shift in _SHIFTS if (x, shift) not in present]
        found += [Candidate(label, *term) for term in dict.fromkeys([*lacking, *named])]
    if not found:
        cause = "these equations already have these variables at a lag, now and at a lead"
        raise InputError(cause, None, "To try another coefficient on one, name it with --term.")
    if len(found) > MOST_CANDIDATES:
        cause = f"there are {len(found):,} terms to try: the limit is {MOST_CANDIDATES:,}"
        raise InputError(cause, None, "Narrow them with --equation or --variable.")
    return found


def switched_off_terms(model: HybridModel, values: Mapping[str, float]) -> set[Candidate]:
    """Those that are written but have no slope in any regime, as when indexation is set to zero."""
    theory = model.spec.theory
    steadies = [regime.solution.steady for regime in model.regimes(values, Conditions())]
    return {
        Candidate(label, *term)
        for label in theory.equations
        for term in _terms_of(theory, label)
        if not any(steady.equations[label].slopes.get(term) for steady in steadies)
    }


def _terms_of(model: ModelSpec, label: str) -> set[tuple[str, int]]:
    equation = model.equations[label]
    uses = equation.left.references(model.series) + equation.right.references(model.series)
    return {(x.name, x.shift) for x in uses if x.shift is not None and x.name in model.variables}


def _check_names(flag: str, kind: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"{flag}: the model has no {kind} '{name}'", None, suggest(name, known)
            )


def _parsed(model: ModelSpec, text: str) -> tuple[str | None, int]:
    if text.strip() == DISTURBANCE:
        return None, 0
    match = _TERM.fullmatch(text.strip())
    if not match or abs(int(match[2] or 0)) > MAX_SHIFT:
        remedy = (
            f"Write a variable with any lag or lead of up to {MAX_SHIFT} periods, as in 'pi(-2)', "
            f"or '{DISTURBANCE}'. Choose its equation with --equation."
        )
        raise InputError(f"--term cannot be '{text}'", None, remedy)
    _check_names("--term", "variable", [match[1]], model.variables)
    return match[1], int(match[2] or 0)
