"""Whether a posterior reaches into the tails that Dynare's `prior_trunc` cuts off each prior."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import in_dynare
from hybridrbc_cli.results.remarks import Remark, RemarkKind

_NOTABLE_SHARE = 0.01


class TailRemark(RemarkKind):
    BEYOND = (
        "{share:.0%} of the posterior of {name} lies {side} {bound:.6g}, where Dynare's "
        "`prior_trunc` of {tail:g} cuts its prior. Dynare's estimate would differ, unless it is "
        "given `prior_trunc=0`. The data are far out in this prior's tail: check its units."
    )


def tail_warnings(target: Target, values: Floats) -> Iterator[Remark]:
    """`values` are posterior draws, chain x draw x parameter."""
    setup = target.model.spec.dynare
    if setup is None or not setup.tail > 0:
        return
    for column, name in enumerate(target.names):
        prior, draws = target.prior.written[name], values[..., column]
        if not in_dynare(prior.where) or prior.family in ("uniform", "flat"):
            continue
        lower, upper = Distribution(prior.uncut).quantile(np.array([setup.tail, 1 - setup.tail]))
        for side, bound, sign in (("below", lower, -1), ("above", upper, 1)):
            if (share := np.mean(sign * (draws - bound) > 0)) >= _NOTABLE_SHARE:
                facts = {"name": name, "side": side, "bound": bound, "tail": setup.tail}
                yield TailRemark.BEYOND(share=share, **facts)
