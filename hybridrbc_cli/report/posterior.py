"""What a Bayesian `estimate` shows."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path

from hybridrbc_cli.inference.diagnostics import ESS_GOAL, RHAT_LIMIT, Summary, failures
from hybridrbc_cli.inference.plan import Plan
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import counted
from hybridrbc_cli.report.findings import Findings
from hybridrbc_cli.report.numbers import fixed, significant, supported
from hybridrbc_cli.report.tables import Cell, Table
from hybridrbc_cli.store.checkpoints import load_position


def describe_posterior(
    path: Path, target: Target, plan: Plan, summaries: Mapping[str, Summary]
) -> Findings:
    position, sample = load_position(path), target.model.sample
    rows: list[list[Cell]] = [
        [
            name,
            *(supported(x, s.sd) for x in (s.mean, s.sd, s.q05, s.q95)),
            significant(s.nse, 1),
            fixed(s.ess, 0),
            fixed(s.rhat),
        ]
        for name, s in summaries.items()
    ]
    columns = ["parameter", "mean", "s.d.", "5%", "95%", "NSE", "ESS", "R-hat"]
    tables = [Table(f"Posterior, {sample.first} to {sample.last}", columns, rows)]
    failed = failures(summaries)
    acceptance = float(position.accepted.mean() / position.done)
    payload = {
        "method": "bayes",
        "sampler": plan.sampler,
        "parameters": {name: dataclasses.asdict(summary) for name, summary in summaries.items()},
        "converged": not failed,
        "evaluations": position.evaluations,
        "chains": plan.chains,
        "draws": position.done,
        "thin": plan.thin,
        "acceptance": acceptance,
    }
    notes = [
        f"{counted(plan.chains, 'chain')} of {counted(position.done, 'draw')}, "
        f"{acceptance:.0%} of moves accepted, {position.evaluations:,} likelihoods in all.",
        "Do not trust these figures yet: the chains have not converged."
        if failed
        else f"Converged: every R-hat is below {RHAT_LIMIT} and every ESS above {ESS_GOAL:,}.",
    ]
    warnings = (
        [f"Not converged: {'; '.join(failed)}. Use --resume with more --draws."] if failed else []
    )
    return Findings(tables, payload, notes, warnings)
