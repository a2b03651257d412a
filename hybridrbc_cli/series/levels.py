"""Telling when a series is in levels although logs were probably meant."""

from __future__ import annotations

import re

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.expression import Expression

_LARGEST_PLAUSIBLE_LOG = 40  # e^40 is beyond any economic quantity
_A_LOG = re.compile(r"\s*(log|ln)\s*\([^()]*(\([^()]*\)[^()]*)*\)\s*")
_LINEAR_TREND = re.compile(r"\w+( - steady_state\(\w+\))? \+ log\(\w+\)")  # `observation_trends`


def sign_of_levels(values: Floats, model_side: Expression | None) -> str | None:
    """Why data that passed through no log look like levels, or None if they do not."""
    values = values[~np.isnan(values)]
    if not values.size or values.min() <= 0:
        return None
    typical = float(np.median(values))
    if model_side and _A_LOG.fullmatch(str(model_side)):
        if typical > _LARGEST_PLAUSIBLE_LOG:
            return f"is about {typical:,.0f}, too large for a log, but its model side is a log"
        return None
    if len(values) < 20 or _LINEAR_TREND.fullmatch(str(model_side)):
        return None
    fifths = np.array([part.mean() for part in np.array_split(values, 5)])
    steady = np.all(np.diff(fifths) > 0) and np.mean(np.diff(values) > 0) > 0.65
    if steady and fifths[-1] > 1.5 * fifths[0] and values.min() > values.max() / 1000:
        return f"grows steadily from {values[0]:.4g} to {values[-1]:.4g}, as a level does"
    return None
