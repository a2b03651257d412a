"""What `estimate` and `marglik` found, read back from a run that may not have finished."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.inference.diagnostics import Summary
from hybridrbc_cli.inference.evidence.marginal import MarginalLikelihood
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.evidence.posterior_mode import ModeFit
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.results.convergence import RunConvergence
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.remarks import Trust, Verdict, as_stored
from hybridrbc_cli.results.report import Estimates
from hybridrbc_cli.store.arrays import numbers
from hybridrbc_cli.store.checkpoints import RunFile
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.fits import load_fit
from hybridrbc_cli.store.prior_draws import load_prior
from hybridrbc_cli.store.run import Run, estimate_summary, stored_result


def load_estimates(run: Run, target: Target) -> Estimates:
    stored = estimate_summary(run.path)
    if run.kind == "bayes":
        return _posterior(run, target, stored)
    if run.kind == "prior":
        return load_prior(run, target)
    assert stored is not None  # it is written with the file
    fit, warnings = load_fit(run.path), as_stored(stored["warnings"])
    if run.kind == "ml":
        return LikelihoodFit.of(fit, target.model).also_warning(warnings)
    figures = numbers({key: stored[key] for key in ("log_likelihood", "log_prior_mass")})
    log_masses = np.array([maximum["laplace"] for maximum in stored["maxima"]], dtype=float)
    mode = ModeFit(fit, log_masses=log_masses, **figures)
    return PosteriorMode.of(mode, target).also_warning(warnings)


def _posterior(run: Run, target: Target, stored: dict[str, Any] | None) -> Posterior:
    """A finished run has the summaries and warnings that it stored. If it had not converged, that
    stands, whatever this release would make of the draws."""
    with stored_draws(run.path) as draws:
        if not draws.length:
            remedy = "Go on with `estimate --resume`."
            raise InputError("this run has no draws yet", Location(str(run.path)), remedy)
    file = RunFile(run.path, Plan(**run.settings))
    if stored:
        summaries = {name: Summary(**numbers(x)) for name, x in stored["parameters"].items()}
    else:
        summaries = file.summaries(workers=1)
    posterior = Posterior.of(target, Sampled.read(file, file.plan, file.load(), summaries))
    if stored is None:
        return replace(posterior, verdict=Verdict(Trust.DISTRUST, RunConvergence.UNFINISHED()))
    warnings = as_stored(stored["warnings"])
    if stored["converged"]:
        return posterior.also_warning(warnings)
    verdict = Verdict(Trust.DISTRUST, RunConvergence.UNCONVERGED())
    return replace(posterior, verdict=verdict, warnings=warnings)


def stored_assessment(run: Run) -> MarginalLikelihood | None:
    """What `marglik` found for these draws, if it has been run on them."""
    if (stored := stored_result(run.path, "marglik")) is None:
        return None
    fields = {name: numbers(x) for name, x in stored["estimators"].items()}
    estimates = {k: LogEstimate(x["log_marginal_likelihood"], x["se"]) for k, x in fields.items()}
    mass = LogEstimate(stored["log_prior_mass"], math.nan)
    converged, dynares = stored.get("prior_mass_converged", True), stored.get("dynare_convention")
    return MarginalLikelihood(estimates, mass, converged, as_in_dynare=dynares)
