"""What `forecast --evaluate` found, read back from the JSON that it stored in a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.contest.predictive import Marks
from hybridrbc_cli.analysis.contest.scores import MODEL, Contest
from hybridrbc_cli.analysis.contest.windows import Carried, Record, Window
from hybridrbc_cli.results.evaluation import Evaluated
from hybridrbc_cli.results.remarks import as_stored
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.store.arrays import stored_floats

CONTEST = "forecast_evaluation"  # its name among a run's results


def contest_from(stored: Mapping[str, Any], source: Source) -> Evaluated:
    """Whole enough to be shown again. An earlier release stored only the errors of its rivals."""
    dates = {str(date): date for date in source.ensemble.model.sample.dates}
    errors = stored_floats(stored["errors"])
    methods = next(iter(stored["errors"].values()))
    described = {MODEL: stored, **stored.get("rivals", {})}
    records = {
        name: Record([_window(x, dates) for x in described.get(name, {}).get("windows", ())])
        for name in methods
    }
    log_scores, pits, joint = (
        stored_floats(stored[name]) if name in stored else np.full(like.shape, np.nan)
        for name, like in (("log_scores", errors), ("pit", errors), ("joint_log_scores", errors[0]))
    )
    level, centred = stored.get("level", math.nan), not stored.get("uncentred", False)
    contest = Contest(records, errors, log_scores, pits, joint, level, centred)
    warnings = as_stored(stored["warnings"])
    return Evaluated(source, contest, stored.get("bayes", False), warnings=warnings)


def _window(fields: Mapping[str, Any], dates: Mapping[str, Period]) -> Window:
    posterior = Carried(**fields["posterior"]) if "posterior" in fields else None
    last, values, converged = dates[fields["last"]], fields["parameters"], fields["converged"]
    return Window(last, Marks.absent(0, 0), values, converged, posterior=posterior)
