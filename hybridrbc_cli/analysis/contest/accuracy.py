"""Tests that two forecasts are equally accurate, from n loss differentials d, h periods ahead.

Diebold and Mariano's, as Ireland (1999) uses it, takes the autocovariances g of d:

    S = mean(d) / sqrt(V / n),    V = g(0) + 2 g(1) + ... + 2 g(h - 1)

It rejects too often once h is more than a small part of n, since V is then very noisy. The
equal-weighted cosine test allows for that noise. Its V is the mean square of B cosine transforms,

    c(j) = sqrt(2 / n) sum_t d(t) cos(pi j (t - 1/2) / n),    j = 1 to B,

and S is compared with Student's t with B degrees of freedom. That is a test with fixed smoothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from hybridrbc_cli.kernels.operations import Floats

_ROUNDING = 1e-12  # a variance this small, relative to the mean square, is zero


class AccuracyTest(NamedTuple):
    statistic: float = math.nan
    p_value: float = math.nan  # two-sided
    bartlett: bool = False  # whether equal weights gave no positive variance


def diebold_mariano(losses: Floats, step: int, centred: bool = True) -> AccuracyTest:
    """`losses` are d, by period, and `step` is h.

    The autocovariances are about the mean, and get Bartlett's weights, 1 - k / h, if V would
    otherwise not be positive. The p-value has Harvey, Leybourne and Newbold's correction: the
    statistic times sqrt((n - h) (n - h + 1)) / n is taken as Student's t with n - 1 degrees of
    freedom. NaN marks a period with no loss. Losses that do not vary give no test.

    Ireland (2004) has the test that is not `centred`: autocovariances about zero, and a normal
    p-value. Its statistic stays near sqrt(n / (2h - 1)) however large a steady gain is.
    """
    count = int((~np.isnan(losses)).sum())
    if count <= step:
        return AccuracyTest()
    mean = float(np.nanmean(losses))
    x = np.nan_to_num(losses - mean if centred else losses)
    covariances = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(step)]) / count
    for bartlett in (False, True):
        weights = 1 - np.arange(step) / step if bartlett else np.ones(step)
        variance = 2 * weights @ covariances - covariances[0]
        if variance > _ROUNDING * np.nanmean(losses**2):
            statistic = mean / math.sqrt(variance / count)
            corrected = statistic * math.sqrt((count - step) * (count - step + 1)) / count
            student = special.stdtr(count - 1, -abs(corrected))
            tail = student if centred else special.ndtr(-abs(statistic))
            return AccuracyTest(statistic, 2 * float(tail), bartlett)
    return AccuracyTest()


def cosine_test(losses: Floats, step: int) -> float:
    """The two-sided p-value. `losses` are d, by period, with NaN for none, and `step` is h.

    B is 0.4 n^(2/3), or n / 2h if that is less. Forecasts that overlap make the spectrum of d fall
    beyond the frequency 1 / h, and the cosines must stay below that. There is no test if B is
    below 2, or if the losses do not vary.
    """
    seen = ~np.isnan(losses)
    count, overlap = int(seen.sum()), np.convolve(seen, np.ones(step)).max()
    cosines = int(min(0.4 * count ** (2 / 3), count / (2 * max(overlap, 1))))
    if cosines < 2:
        return math.nan
    angles = np.outer(np.arange(1, cosines + 1), np.arange(count) + 0.5) * math.pi / count
    variance = 2 / count * np.mean((np.cos(angles) @ losses[seen]) ** 2)
    if not variance > _ROUNDING * np.mean(losses[seen] ** 2):
        return math.nan
    statistic = losses[seen].mean() / math.sqrt(variance / count)
    return 2 * float(special.stdtr(cosines, -abs(statistic)))
