"""What `estimate --method ml` finds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.inference.optimize.maximum_likelihood import Maximum, MLFit
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.edges import merged_edges
from hybridrbc_cli.results.regimes import EstimatedChange, estimated_changes
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.labels import Labels


class FitRemark(RemarkKind):
    EQUAL_MAXIMA = (
        "The search found {count} separate maxima of the same likelihood, which differ in {names}. "
        "The data cannot choose between them, and the estimates and standard errors describe only "
        "one. Rule out the others by the priors' bounds or by `constraints`, such as a sign or an "
        "order."
    )
    ON_BOUNDARY = (
        "The maximum is on a boundary: {edges}. Standard errors there are not of the usual kind, "
        "and tests that rest on them are only a guide."
    )
    FLAT = (
        "The likelihood does not curve down in {names}, so these have no standard errors. The data "
        "may not identify them."
    )
    ONE_START = "Only one start reached this maximum, so there may be a higher one: raise --starts."
    REACHED = "The search converged, and {starts:#start} reached this maximum."
    REACHED_EQUALS = "The search converged, and {starts:#start} reached one of these equal maxima."


class FitConvergence(ConvergenceKind):
    STILL_RISING = "Do not trust this: the likelihood was still rising when the search ended."


@dataclass(frozen=True)
class LikelihoodFit(CommandResult):
    fit: MLFit
    model: HybridModel

    @classmethod
    def of(cls, fit: MLFit, model: HybridModel) -> LikelihoodFit:
        """With the warnings that the fit itself calls for."""
        return cls(fit, model, warnings=list(_warnings(fit)))

    @property
    def labels(self) -> Labels:
        return self.model.spec.labels

    @property
    def converged(self) -> bool:
        return self.fit.best.converged

    @property
    def changes(self) -> dict[str, EstimatedChange]:
        return estimated_changes(self.model, self.fit)

    @property
    def verdict(self) -> Verdict:
        starts = sum(maximum.starts for maximum in self.fit.equals)
        if not self.converged:
            return Verdict(Trust.DISTRUST, FitConvergence.STILL_RISING())
        if starts == 1:
            return Verdict(Trust.CARE, FitRemark.ONE_START())
        reached = FitRemark.REACHED if len(self.fit.equals) == 1 else FitRemark.REACHED_EQUALS
        return Verdict(Trust.SOUND, reached(starts=starts))

    def fields(self) -> dict[str, Any]:
        return {"method": "ml", **fit_fields(self.fit, self.changes, "log_likelihood")}


def fit_fields(fit: MLFit, changes: Mapping[str, EstimatedChange], height: str) -> dict[str, Any]:
    """`height` is the key for what was maximised."""
    rows = zip(fit.names, fit.best.values, fit.se, fit.boundary, fit.flat, strict=True)
    return {
        "parameters": {
            name: {"estimate": value, "se": se, "boundary": boundary, "flat": flat}
            for name, value, se, boundary, flat in rows
        },
        height: fit.best.log_likelihood,
        "converged": fit.best.converged,
        "evaluations": fit.evaluations,
        "changes": {name: change.fields() for name, change in changes.items()},
        "boundaries": fit.edges,
        "maxima": [
            {
                height: maximum.log_likelihood,
                "starts": maximum.starts,
                "converged": maximum.converged,
                "parameters": dict(zip(fit.names, maximum.values, strict=True)),
            }
            for maximum in fit.maxima
        ],
    }


def differing(fit: MLFit, *maxima: Maximum) -> list[int]:
    """The parameters in which these maxima leave the estimate by more than rounding, widest first.

    A gap is measured in standard errors, where the parameter has one.
    """
    scale = np.where(np.isnan(fit.se), np.abs(fit.best.values) + 1e-3, fit.se)
    gaps = np.max([np.abs(x.values - fit.best.values) / scale for x in maxima], axis=0)
    return list(np.argsort(-gaps, kind="stable")[: (gaps >= min(0.1, gaps.max())).sum()])


def _warnings(fit: MLFit) -> Iterator[Remark]:
    if len(fit.equals) > 1:
        names = [fit.names[j] for j in sorted(differing(fit, *fit.equals))]
        yield FitRemark.EQUAL_MAXIMA(count=len(fit.equals), names=names)
    if fit.edges:
        yield FitRemark.ON_BOUNDARY(edges=merged_edges(fit.edges))
    if fit.flat.any():
        yield FitRemark.FLAT(names=list(itertools.compress(fit.names, fit.flat)))
