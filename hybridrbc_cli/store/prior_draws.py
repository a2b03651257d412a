"""A run of draws from the prior. They are in the group `prior`, where ArviZ looks for them."""

from __future__ import annotations

from dataclasses import replace

from hybridrbc_cli.inference.evidence.admissible_prior import AdmissiblePrior
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.evidence.prior_cuts import PriorCut
from hybridrbc_cli.inference.evidence.prior_mass import PriorMass
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import Inadmissible
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.remarks import as_stored
from hybridrbc_cli.store.draws import put_draws, start_draws, stored_draws
from hybridrbc_cli.store.run import Run, estimate_summary, new_run, write_result


def write_prior(run: Run, result: PriorDraws) -> None:
    with new_run(run) as file:
        start_draws(file, result.target.names, len(result.prior.values))
        put_draws(file, 0, result.prior.values)
        write_result(file, "estimate", result.to_json())


def load_prior(run: Run, target: Target) -> PriorDraws:
    stored = estimate_summary(run.path)
    assert stored is not None  # it is written with the file
    with stored_draws(run.path) as draws:
        values = draws.thinned(draws.chains * draws.length)
    share = LogEstimate(stored["log_prior_mass"], stored["log_prior_mass_se"])
    mass = PriorMass(share, stored["log_computable_share"], stored["converged"])
    cuts = [PriorCut(**x | {"reason": Inadmissible[x["reason"].upper()]}) for x in stored["cuts"]]
    result = PriorDraws.of(target, AdmissiblePrior(values, mass, cuts))
    return replace(result, warnings=as_stored(stored["warnings"]))
