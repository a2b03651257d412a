"""The `estimation` section of a spec."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from hybridrbc_cli.choices import DEFAULT_SAMPLER, MethodName, SamplerName
from hybridrbc_cli.spec.fields import Count, CountOrZero, Section, listed


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value  # 1e8


class EstimationSpec(Section):
    """Defaults for the flags of `estimate`. A flag overrides the key of the same name.

    A key that the method or sampler has no use for is ignored, but `smc` refuses `burn` and `thin`.
    """

    method: MethodName = "bayes"
    """What to compute: the whole posterior (`bayes`), its mode (`mode`), the maximum of the
    likelihood (`ml`), or draws from the admissible prior (`prior`)."""

    sampler: SamplerName = DEFAULT_SAMPLER
    """`auto` is Metropolis-Hastings that tunes itself, `rwmh` is random-walk Metropolis, and `smc`
    is sequential Monte Carlo."""

    chains: Count | None = None
    """The number of chains, or of independent runs of `smc`. Default: 32, or 4 for `smc`."""

    draws: Count | None = None
    """The draws in each chain, after `burn` and before `thin`. For `smc`, the particles in each
    run. For the method `prior`, the draws in all. Default: until converged; 100,000 for `rwmh`,
    2,048 for `smc`, and 10,000 for `prior`."""

    burn: CountOrZero | None = None
    """The draws that each chain discards after the warm-up. The warm-up's own draws are never kept.
    Default: 50, or 10,000 for `rwmh`."""

    thin: Count | None = None
    """Store one draw in this many. Given `draws`, the default is the least that stores at most a
    million in all. Default: 1, or 50 for `rwmh`."""

    starts: Count | None = None
    """The number of starting points in the search for modes or maxima. The search adds more if it
    finds several. `smc` always has 48. Default: 48, or 96 for `ml`."""

    budget: Annotated[Count, BeforeValidator(_whole)] | None = None
    """The number of likelihood evaluations, after the warm-up, at which `auto` gives up. It cannot
    be used with `draws`. Default: 200,000,000."""

    blocks: list[Annotated[list[str], BeforeValidator(listed)]] = []
    """Groups that `rwmh` updates in turn, as in `[[rho, sigma], [errors]]`. The remaining
    parameters form a last block. A block names parameters, `errors`, or matrices and entries of the
    error block, with `@DATE` for one regime's. Other samplers ignore it."""

    seed: CountOrZero = 0
    """The seed of the random numbers."""

    workers: Count | None = None
    """The number of cores to use. No result depends on it. Default: all."""
