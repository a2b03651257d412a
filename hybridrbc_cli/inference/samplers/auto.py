"""The default sampler: Metropolis-Hastings, with proposals adapted in a warm-up and then fixed.

The proposals come from an approximation q to the posterior p: a transport map and Student t
mixtures (`approximation`). A cycle mixes independence proposals from q with t-pCN steps in it
(`kernels.moves`).

In the warm-up, chains start at the modes and run in rounds of growing length. After each round q is
fitted again to their draws by EM, and it supplies the next round's proposals. What slows a sampler
here is small regions where the importance weight p / q is large, in which a chain then sticks. So a
third of the chains explore: each round they are put back where p / q is largest and in the rarest
components. They sample the tilted density p (p / q)^(1/2), which draws them on into the tails that
q lacks, and make no independence proposals, which would take them back to the bulk. They bias the
draws that q is fitted to, which does no harm: none of these draws is reported.

The share of a coordinate's variance that lies between the chains is about its autocorrelation time
over the round's length. So once that share is small, a further round would cost more than it could
save in sampling. The share that ends the warm-up starts low, since the early rounds are cheap and
too short to reach far into a tail, and it rises with their cost.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.inference.diagnostics import share_between_chains
from hybridrbc_cli.inference.em import FREEDOM
from hybridrbc_cli.inference.samplers.approximation import (
    Approximation,
    fit_approximation,
    refit_approximation,
    regime_blocks,
)
from hybridrbc_cli.inference.samplers.chains import (
    BlockProposal,
    Chains,
    Move,
    advance_chains,
    pack,
    tuned_chains,
)
from hybridrbc_cli.inference.samplers.modes import (
    Mode,
    ModeSearch,
    mode_mixture,
    scatter,
    searched_modes,
    shares_among,
    weighty,
)
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import Arrays, Draws, Sampler, Tuned, WarmUp, copied
from hybridrbc_cli.inference.samplers.rwmh import retuned_tpcn
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.inference.transport import fit_transport_map
from hybridrbc_cli.kernels.layout import GROUP
from hybridrbc_cli.kernels.moves import INDEPENDENCE, TPCN, Moves
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.spec.schema import EstimationSpec

# Main chains: in the least rounds, after them, and at a restart. Half as many again explore.
_FEW_CHAINS, _USUAL_CHAINS, _MANY_CHAINS = 64, 128, 256
_MOST_MAIN_CHAINS = 1024  # for many modes
_LOCAL_ROUNDS = 2  # of t-pCN steps alone, so that a mode's shape is fitted before its weight
_LEAST_ROUNDS, _MOST_ROUNDS = 4, 12
_REPEATED_ROUNDS = 4
_GROWTH = 1.4
_REMEMBERED_ROUNDS = 3
_MIXED, _MIXED_RISE = 0.075, 0.03  # the share between chains that ends a warm-up, and its rise
_STRICTLY_MIXED = 0.1  # the share that ends a repeated warm-up
_EASY_ROUNDS = 9  # a posterior that needs more may have regions that are not yet found
_TILT = 0.5
_FLATTENING = 0.7
_CROSSING = 0.9  # a t-pCN step this long renews most of a component's variance


@dataclass(frozen=True)
class _Adaptation:
    """The warm-up's state between rounds. `points` and `pool` are in the prior's coordinates."""

    rounds: int
    approximation: Approximation
    steps: Floats  # block x (long, short)
    points: Floats  # chain x coordinate: the main chains, then the exploring ones
    pool: Floats  # draw x coordinate, from recent rounds
    log_densities: Floats  # the pool's log posterior
    between: float  # the largest share of a coordinate's variance that lay between chains
    autocorrelation_time: float  # in cycles

    @property
    def main_chains(self) -> int:
        return len(self.points) * 2 // 3

    def is_mixed(self, strict: bool = False) -> bool:
        further = self.rounds - _LEAST_ROUNDS
        limit = _STRICTLY_MIXED if strict else _MIXED + _MIXED_RISE * further
        return further >= 0 and self.between < limit

    def arrays(self) -> dict[str, Any]:
        own = (x for name, x in vars(self).items() if name != "approximation")
        return self.approximation.arrays() | dict(zip(_STORED, own, strict=True))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> _Adaptation:
        rounds, *rest = (arrays[name] for name in _STORED)
        return cls(int(rounds), Approximation.from_arrays(arrays), *rest)


_STORED = ("rounds", "steps", "points", "pool", "heights", "unmixed", "memory")  # those, in a file
_STRICT = "strict"  # marks a warm-up that may not end early, such as a repeated one


def init(warm_up: WarmUp) -> Tuned:
    found = searched_modes(warm_up)
    # No amount of adaptation makes up for modes that are left out.
    most_rounds = _LEAST_ROUNDS if found.incomplete else _MOST_ROUNDS
    return _fix_kernel(warm_up, _adapt(warm_up, weighty(found.modes), most_rounds), "sampling")


def restart(warm_up: WarmUp, values: Floats) -> Arrays:
    """The state from which the warm-up repeats its last rounds, given a failed run's draws.

    Chains can take so long to reach a broad region that the warm-up ends without having seen it.
    The draws may show only its rim, so the exploring chains start at the outlying ones.
    """
    target, modes = warm_up.target, ModeSearch.from_arrays(warm_up.kept).modes
    state = _from_draws(target, target.prior.inverse(values), modes, warm_up.plan.seed)
    return state.arrays() | {_STRICT: 1}


def sample_briefly(target: Target, pool: Floats, seed: int) -> Floats:
    """Chain x draw x coordinate, from a density of which `pool` has rough draws."""
    start = replace(_from_draws(target, pool, [], seed), rounds=_LOCAL_ROUNDS + 1)
    kept = _round(target, start, 0, seed).arrays() | {_STRICT: 1, "unmixed": 1}  # at least two
    warm_up = WarmUp(target, Plan.of(EstimationSpec(seed=seed)), kept=kept)
    tuned = _fix_kernel(warm_up, _adapt(warm_up, [], _MOST_ROUNDS), "brief sampling")
    transported, counts = tuned.target or target, np.full(1000, tuned.state.cycles)
    _, draws = advance_chains(transported, warm_up.plan, tuned.state, counts)
    return transported.prior_coordinates(draws.pooled).reshape(draws.points.shape)


def _from_draws(target: Target, pool: Floats, modes: Sequence[Mode], seed: int) -> _Adaptation:
    log_densities, values = target.log_posterior(pool), target.values(pool)[0]
    values = values / (np.abs(values).max(axis=0) + 1e-300)  # lest their squares overflow
    scores = np.abs(values - values.mean(axis=0)) / (values.std(axis=0) + 1e-300)
    outlying = np.clip(scores.max(axis=1), 1, 10) ** 4
    finite = np.isfinite(log_densities)
    pool, log_densities, outlying = pool[finite], log_densities[finite], outlying[finite]
    components, whole = min(12, 2 + target.size // 3), [np.arange(target.size)]
    shares = shares_among(modes, pool)
    approximation = fit_approximation(None, pool, whole, components, target.workers, shares)
    count = _main_chains(target, len(weighty(modes)), _MANY_CHAINS)
    generator = stream(seed, "second thoughts")  # the label is part of the seed
    main = generator.integers(len(pool), size=count)
    explorers = generator.choice(len(pool), count // 2, p=outlying / outlying.sum())
    points = pool[np.r_[main, explorers]]
    rounds, steps = _MOST_ROUNDS - _REPEATED_ROUNDS, np.array([[0.4, 0.2]])
    return _Adaptation(rounds, approximation, steps, points, pool, log_densities, 1, 1)


def _adapt(warm_up: WarmUp, modes: Sequence[Mode], most_rounds: int) -> _Adaptation:
    """Run rounds until the chains mix."""
    target, seed = warm_up.target, warm_up.plan.seed
    arrays = warm_up.kept if "rounds" in warm_up.kept else _begin(target, modes, seed).arrays()
    strict = {_STRICT: 1} if _STRICT in arrays else {}
    while True:
        state = _Adaptation.from_arrays(copied(arrays))
        if state.is_mixed(bool(strict)) or state.rounds >= most_rounds:
            return state
        warm_up.progress("Learning the posterior's shape", state.rounds, most_rounds)
        arrays = _round(target, state, len(modes), seed).arrays() | strict
        warm_up.keep(arrays)


def _fix_kernel(warm_up: WarmUp, state: _Adaptation, purpose: str) -> Tuned:
    """Successive cycles are correlated, so a draw is a quarter of their autocorrelation time."""
    plan, q, main = warm_up.plan, state.approximation, state.main_chains
    rows = stream(plan.seed, "sampling starts").permutation(max(main, plan.chains)) % main
    target, points = warm_up.target.transported(q.transport), state.points[rows[: plan.chains]]
    chains = Chains.start(target, q.forward(points)[0], plan.seed, purpose)
    cycles = max(1, round(float(state.autocorrelation_time) / 4))
    tuned = tuned_chains(target, chains, _packed(q, _cycle(state.steps, independence=True)), cycles)
    return replace(tuned, easy=state.is_mixed() and state.rounds <= _EASY_ROUNDS)


def _sweep(steps: Floats, independence: bool) -> list[Move]:
    """Three moves in each block: an independence proposal or a short step, a long, and a short."""
    return [
        move
        for b, (long, short) in enumerate(steps)
        for move in (
            Move(INDEPENDENCE, b) if independence else Move(TPCN, b, short),
            Move(TPCN, b, long),
            Move(TPCN, b, short),
        )
    ]


def _cycle(steps: Floats, independence: bool) -> list[Move]:
    """A sweep, and three more moves in the last block, which is the slow one if it links regimes.

    Where one t-pCN step can cross a component, what is slow is moving between components. So those
    three are then all independence proposals.
    """
    sweep = _sweep(steps, independence)
    crosses = independence and steps[-1, 0] > _CROSSING
    return sweep + ([sweep[-3]] * 3 if crosses else sweep[-3:])


def _packed(q: Approximation, cycle: list[Move]) -> Moves:
    total = 1 + max(int(block.members.max()) for block in q.blocks)
    return pack(q.flattened(_FLATTENING), cycle, total)


def _main_chains(target: Target, modes: int, least: int) -> int:
    """Enough for each mode's draws to give a covariance. Half as many fill whole groups too."""
    size = max(map(len, regime_blocks(target)))
    entries = size * target.size  # of the blocks' covariances
    least = max(least, min(entries // 16, _MANY_CHAINS))
    wanted = int(np.clip(modes * max(8, size), least, _MOST_MAIN_CHAINS))
    return wanted - wanted % (2 * GROUP)


def _least_chains(rounds: int) -> int:
    return _FEW_CHAINS if rounds < _LEAST_ROUNDS else _USUAL_CHAINS


def _begin(target: Target, modes: Sequence[Mode], seed: int) -> _Adaptation:
    mixture, generator = mode_mixture(modes, FREEDOM, 1 / 5), stream(seed, "warm-up starts")
    count = _main_chains(target, len(modes), _FEW_CHAINS) * 3 // 2
    owners = np.searchsorted(np.cumsum(mixture.weights), (np.arange(count) + 0.5) / count)
    points = np.vstack(
        [scatter(target, mode, int((owners == k).sum()), generator) for k, mode in enumerate(modes)]
    )
    approximation = Approximation(None, [BlockProposal(np.arange(target.size), mixture)])
    empty = np.empty((0, target.size))
    # Every third chain explores, so each mode has some, and they keep its component alive.
    points = points[np.argsort(np.arange(count) % 3 == 1, kind="stable")]
    return _Adaptation(0, approximation, np.array([[0.4, 0.2]]), points, empty, empty[:, 0], 1, 1)


def _blocks(target: Target) -> list[Integers]:
    """Where regimes move apart, the model's parameters also move together: levels carry across a
    break, which ties each regime's steady state to the next one's."""
    blocks = regime_blocks(target)
    linking = np.flatnonzero(target.structural)
    return [*blocks, linking] if len(blocks) > 1 and len(linking) > 1 else blocks


def _round(target: Target, state: _Adaptation, modes: int, seed: int) -> _Adaptation:
    """Run the chains for one round, and fit the approximation again."""
    number, q, main, size = state.rounds, state.approximation, state.main_chains, target.size
    transported, local = target.transported(q.transport), number < _LOCAL_ROUNDS
    kept = 16 + size // 3
    spacing = math.ceil(0.9 * _GROWTH**number * min(1.0, size / 12) ** 2)
    draws, steps = _run_chains(transported, state, [spacing] * kept, seed)

    between = float(share_between_chains(draws.points[:main]).max())
    excess = max(between - 1 / kept, 0.0)  # independent draws would give 1 / kept
    time = spacing * kept * excess / max(1 - excess, 0.1) + min(spacing, 3)
    new = transported.prior_coordinates(draws.pooled)
    log_jacobian = q.forward(new, target.workers)[1]
    remembered = range(max(_LOCAL_ROUNDS, number + 1 - _REMEMBERED_ROUNDS), number)
    counts = [_main_chains(target, modes, _least_chains(r)) for r in (*remembered, number)]
    recent = slice(-len(new) * sum(counts) // counts[-1], None)
    pool = np.vstack([state.pool, new])[recent]
    log_p = np.r_[state.log_densities, draws.log_posterior.ravel() + log_jacobian][recent]

    log_q, shares = q.assess(pool, target.workers)
    log_weights = np.clip(log_p - log_q - np.median(log_p - log_q), -3, 16)
    blocks = [np.arange(size)] if local else _blocks(target)
    if len(blocks) != len(shares):
        shares, steps = shares * len(blocks), np.repeat(steps, len(blocks), axis=0)
    transport, weights = q.transport, np.exp(0.05 * log_weights)  # tempered importance weights
    if number % 2 or number >= _LEAST_ROUNDS:
        independent = main * len(pool) / len(new) / max(between / 2, 1 / kept)
        resampled = np.searchsorted(weights.cumsum(), (np.arange(len(pool)) + 0.5) * weights.mean())
        transport = fit_transport_map(pool[resampled], max(0.002, 10 / independent))
    components = int(np.clip(1.5 * max(map(len, blocks)), 6, 24))
    components = max(components, modes + min(modes, components))
    fitted = refit_approximation(
        transport, pool, weights / weights.mean(), blocks, shares, components, target.workers
    )

    paths = new.reshape(draws.points.shape)
    points = paths[:, -1]
    if not local:
        generator = stream(seed, "warm-up", number)
        count = max(main, _main_chains(target, modes, _least_chains(number + 1)))
        # Further chains start from the middle of the others' paths.
        chains = np.vstack([paths[:main, -1], paths[:main, kept // 2]])
        explorers = pool[_exploring_starts(log_weights, shares, count // 2, generator)]
        points = np.vstack([chains[np.arange(count) % len(chains)], explorers])
    return _Adaptation(number + 1, fitted, steps, points, pool, log_p, between, time)


def _run_chains(
    target: Target, state: _Adaptation, counts: Sequence[int], seed: int
) -> tuple[Draws, Floats]:
    """A round's draws, in the coordinates of the map and of `target`, and the retuned steps."""
    q, steps, independence = state.approximation, state.steps, state.rounds >= _LOCAL_ROUNDS
    chains = Chains.start(target, q.forward(state.points)[0], seed, "warm-up chains", state.rounds)
    for _ in range(2):
        rates = chains.advance(target, _packed(q, _sweep(steps, independence)), [4]).acceptance
        steps = retuned_tpcn(steps, rates.reshape(-1, 3)[:, 1:])
    main, explorers = chains.split(state.main_chains)
    draws = main.advance(target, _packed(q, _cycle(steps, independence)), counts)
    local = _packed(q, _cycle(steps, independence=False))
    explored = explorers.advance(target, local, counts, tilt=_TILT)
    return replace(draws, rows=np.concatenate([draws.rows, explored.rows])), steps


def _exploring_starts(
    log_weights: Floats, shares: Sequence[Floats], count: int, generator: np.random.Generator
) -> Integers:
    """Rows of the pool: half by their importance weights, and half evenly over components."""
    capped = np.minimum(log_weights, 6 + log_weights / 4)  # lest a few points take all
    uncovered = np.exp(0.6 * capped)
    even = sum((share / (share.sum(axis=1, keepdims=True) + 1)).sum(axis=0) for share in shares)
    chances = uncovered / uncovered.sum() + even / np.sum(even)
    return generator.choice(len(log_weights), count, p=chances / chances.sum())


SAMPLER = Sampler(init, advance_chains, draws=None, burn=50, crosses_modes=True, restart=restart)
