"""What `estimate --method mode` finds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.slices import Slice, slice_through
from hybridrbc_cli.inference.evidence.posterior_mode import ModeFit, spiked_bounds
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.edges import merged_edges
from hybridrbc_cli.results.likelihood_fit import differing, fit_fields
from hybridrbc_cli.results.regimes import EstimatedChange, estimated_changes
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.labels import Labels

_MOST_NAMED = 4


class ModeRemark(RemarkKind):
    SEVERAL = (
        "The posterior has {count} modes that matter, which differ most in {names}. The estimates, "
        "their standard errors and the Laplace approximation describe only the highest. "
        "--method bayes weighs them all."
    )
    ON_BOUNDARY = (
        "The mode is on a boundary: {edges}. The posterior is far from normal there, so there is "
        "no Laplace approximation, and the standard errors are only a guide. Use --method bayes."
    )
    FLAT = (
        "The posterior does not curve down in {names}, so these have no standard errors, and there "
        "is no Laplace approximation. Give them informative priors, or use --method bayes."
    )
    IMPROPER = (
        "The prior of {names} is improper, so there is no marginal likelihood to approximate."
    )
    NO_PRIOR_MASS = (
        "So little of the prior is admissible that its mass could not be measured. Use priors that "
        "put more of it where the model is stable and the constraints hold."
    )
    ONE_START = "Only one start reached this mode, so there may be a higher one: raise --starts."
    NOT_NORMAL = "Read this with care: one normal approximation does not describe this posterior."
    REACHED = (
        "The search converged, and {starts:#start} reached this mode. The standard errors and the "
        "Laplace approximation take the posterior to be normal: confirm them with --method bayes."
    )


class ModeConvergence(ConvergenceKind):
    STILL_RISING = "Do not trust this: the posterior was still rising when the search ended."
    SPIKE = (
        "Do not trust this: the density of the prior of {name} is infinite at {bound:g}, so the "
        "posterior has no highest point. Give that prior a smaller s.d., or use --method bayes."
    )


@dataclass(frozen=True)
class PosteriorMode(CommandResult):
    mode: ModeFit
    target: Target

    @classmethod
    def of(cls, mode: ModeFit, target: Target) -> PosteriorMode:
        """With the warnings that the mode itself calls for."""
        result = cls(mode, target)
        return replace(result, warnings=list(result._warnings()))

    @property
    def fit(self) -> MLFit:
        return self.mode.fit

    @property
    def model(self) -> HybridModel:
        return self.target.model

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
        fit = self.fit
        for name, bound in spiked_bounds(self.target.prior, fit.point).items():
            return Verdict(Trust.DISTRUST, ModeConvergence.SPIKE(name=name, bound=bound))
        if not self.converged:
            return Verdict(Trust.DISTRUST, ModeConvergence.STILL_RISING())
        if self.mode.rivals or fit.boundary.any() or fit.flat.any():
            return Verdict(Trust.CARE, ModeRemark.NOT_NORMAL())
        if fit.best.starts <= 1:
            return Verdict(Trust.CARE, ModeRemark.ONE_START())
        return Verdict(Trust.SOUND, ModeRemark.REACHED(starts=fit.best.starts))

    def slices(self, chosen: slice = slice(None)) -> dict[str, Slice]:
        numbered = list(enumerate(self.fit.names))[chosen]
        return {name: slice_through(self.target, self.fit, j) for j, name in numbered}

    def fields(self) -> dict[str, Any]:
        mode, fields = self.mode, fit_fields(self.fit, self.changes, "log_posterior")
        for maximum, log_mass in zip(fields["maxima"], mode.log_masses, strict=True):
            maximum["laplace"] = log_mass
        figures = {"log_likelihood": mode.log_likelihood, "laplace": mode.laplace}
        return {"method": "mode", **fields, **figures, "log_prior_mass": mode.log_prior_mass}

    def _warnings(self) -> Iterator[Remark]:
        fit = self.fit
        if rivals := [fit.maxima[k] for k in self.mode.rivals]:
            names = [fit.names[j] for j in differing(fit, *rivals)[:_MOST_NAMED]]
            yield ModeRemark.SEVERAL(count=len(rivals) + 1, names=names)
        if fit.edges:
            yield ModeRemark.ON_BOUNDARY(edges=merged_edges(fit.edges))
        if fit.flat.any():
            yield ModeRemark.FLAT(names=list(itertools.compress(fit.names, fit.flat)))
        if improper := self.target.prior.improper:
            yield ModeRemark.IMPROPER(names=improper)
        elif np.isnan(self.mode.log_prior_mass):
            yield ModeRemark.NO_PRIOR_MASS()
