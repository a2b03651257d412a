"""`irf` with a run of `ivsvar` among its sources: models' responses beside the SVAR's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from hybridrbc_cli.results.counterparts import MatchRemark
from hybridrbc_cli.results.overlay import Overlay
from hybridrbc_cli.results.remarks import Relayed, Remark
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.workflows.counterparts import Counterpart, SvarRun


def overlay(
    sources: Mapping[str, Source],
    svar_file: Path,
    match: Sequence[str],
    shock: str | None,
    horizon: int | None,
) -> Overlay:
    """`sources` are by label. The `horizon` is at most the SVAR's, which is its default."""
    svar, warnings = SvarRun.open(svar_file), list[Remark]()
    if horizon is not None and horizon > svar.section.horizon:
        warnings.append(MatchRemark.HORIZON(horizon=svar.section.horizon))
    horizon = svar.section.horizon if horizon is None else min(horizon, svar.section.horizon)
    models, matched = [], set[str]()
    for label, source in sources.items():
        own = Counterpart.of(source, svar, match, shock)
        models.append(own.side(source.ensemble, label, horizon))
        matched |= own.matches.keys()
        named = (Relayed.LABELLED(label=label, remark=remark) for remark in own.warnings)
        warnings += source.warnings_for(errors=False)
        warnings += named if len(sources) > 1 else own.warnings
    verdicts = {label: source.verdict for label, source in sources.items()}
    side, warnings = svar.side(matched, horizon), [*warnings, *svar.warnings]
    return Overlay(side, models, verdicts, svar.section.labels, warnings=warnings)
