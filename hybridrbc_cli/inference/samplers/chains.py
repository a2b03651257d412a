"""Many Markov chains, advanced together by the compiled Metropolis-Hastings loop.

A sampler that is built on that loop ends its `init` with `tuned_chains`, and its `advance` is
`advance_chains`.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.mixture import Mixture
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import Draws, State, Tuned
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.layout import GROUP
from hybridrbc_cli.kernels.moves import Moves
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.program import even_shares, in_parallel


@dataclass(frozen=True)
class BlockProposal:
    """A mixture for the coordinates `members`, less `regression` times all the coordinates."""

    members: Integers
    mixture: Mixture
    regression: Floats | None = None  # member x coordinate

    def residuals(self, points: Floats) -> Floats:
        own = points[:, self.members]
        return own if self.regression is None else own - points @ self.regression.T


@dataclass(frozen=True)
class Move:
    kind: int  # one of those in `kernels.moves`
    block: int
    step: float = 1.0


def pack(proposals: Sequence[BlockProposal], cycle: Sequence[Move], total: int) -> Moves:
    """The arrays that the compiled loop reads, for `total` coordinates."""
    sizes = np.array([len(proposal.members) for proposal in proposals])
    counts = np.array([len(proposal.mixture.weights) for proposal in proposals])
    shape, rows = (len(proposals), counts.max()), -(-sizes.max() // 4) * 4
    moves = Moves(
        np.array([move.kind for move in cycle]),
        np.array([move.block for move in cycle]),
        np.array([move.step for move in cycle], dtype=float),
        sizes,
        counts,
        np.zeros((len(proposals), rows), dtype=np.int64),
        np.zeros((len(proposals), rows, total)),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros((*shape, rows)),
        np.zeros((*shape, rows, rows)),
        np.zeros((*shape, rows, rows)),
        np.array([proposal.mixture.freedom for proposal in proposals], dtype=float),
    )
    for b, (proposal, size, count) in enumerate(zip(proposals, sizes, counts, strict=True)):
        mixture = proposal.mixture
        moves.members[b, :size] = proposal.members
        if proposal.regression is not None:
            moves.regression[b, :size] = proposal.regression
        moves.weights[b, :count] = mixture.weights
        moves.log_coefficients[b, :count] = mixture.log_coefficients
        moves.means[b, :count, :size] = mixture.means
        moves.roots[b, :count, :size, :size] = mixture.roots
        moves.inverse_roots[b, :count, :size, :size] = mixture.inverse_roots
    return moves


@dataclass
class Chains:
    """`state` is group x (coordinates, log likelihood, log prior) x chain.

    Each group of `GROUP` chains has its own random stream. Neither the number of workers nor the
    width of the lanes changes that.
    """

    count: int
    state: Floats
    generators: Sequence[np.random.Generator]

    @classmethod
    def start(cls, target: Target, points: Floats, seed: int, purpose: str, *index: int) -> Chains:
        """Chains at points that have a density. Copies fill the last group, and never move."""
        rows = target.rows(points)
        groups = -(-len(points) // GROUP)
        padded = rows[np.arange(groups * GROUP) % len(rows)].reshape(groups, GROUP, -1)
        generators = [stream(seed, purpose, *index, group) for group in range(groups)]
        return cls(len(points), np.ascontiguousarray(padded.transpose(0, 2, 1)), generators)

    @property
    def rows(self) -> Floats:
        """Chain x (coordinates, log likelihood, log prior)."""
        return self.state.transpose(0, 2, 1).reshape(-1, self.state.shape[1])[: self.count]

    @property
    def points(self) -> Floats:
        return self.rows[:, :-2]

    def split(self, count: int) -> tuple[Chains, Chains]:
        """The first `count` chains, which must fill whole groups, and the rest."""
        at = count // GROUP
        first = Chains(count, self.state[:at], self.generators[:at])
        return first, Chains(self.count - count, self.state[at:], self.generators[at:])

    def advance(
        self,
        target: Target,
        moves: Moves,
        cycles: Sequence[int] | Integers,
        power: float = 1.0,
        tilt: float = 0.0,
    ) -> Draws:
        """Record a draw after each number of `cycles`. The target is p (p / q)^tilt, where p is
        likelihood^power x prior, and q is each move's mixture."""
        from hybridrbc_cli.kernels.metropolis import Scratch, in_strips, run_moves

        program, rows, length = target.program, self.rows.copy(), len(moves.kinds)
        ends = np.cumsum(cycles, dtype=np.int64) * length
        draws = np.empty((self.count, len(ends), rows.shape[1]))
        accepted, packed = np.zeros((self.count, length)), in_strips(moves)
        program.workspace()  # compile here, not in several threads at once

        def run(tasks: list[tuple[slice, np.random.Generator]]) -> None:
            for own, generator in tasks:
                run_moves(
                    *program.workspace(), program.output_cells, packed, rows[own],
                    own.start % GROUP, float(power), float(tilt), generator, ends, draws[own],
                    accepted[own], Scratch.of(moves, own.stop - own.start),
                )  # fmt: skip

        shares = even_shares(self.count, target.workers)
        in_parallel(run, [self._tasks(share) for share in shares], target.workers)
        groups, places = np.divmod(np.arange(self.count), GROUP)
        self.state[groups, :, places] = rows
        made = int(np.sum(cycles))
        target.evaluations += self.count * made * length
        return Draws(draws, accepted.mean(axis=0) / max(made, 1))

    def _tasks(self, share: slice) -> list[tuple[slice, np.random.Generator]]:
        """A worker's chains, cut where a group ends. Each part runs through its group's stream:
        the first part with the generator itself, and any other with a copy."""
        starts = [share.start, *range((share.start // GROUP + 1) * GROUP, share.stop, GROUP)]
        generators = [self.generators[start // GROUP] for start in starts]
        if share.start % GROUP:
            generators[0] = copy.deepcopy(generators[0])
        return list(zip(map(slice, starts, [*starts[1:], share.stop]), generators, strict=True))


def tuned_chains(target: Target, chains: Chains, moves: Moves, cycles: int = 1) -> Tuned:
    """The end of a warm-up: these chains, with a kernel that is fixed from here on."""
    state = State(chains.state, chains.generators, moves.arrays(), cycles)
    return Tuned(state, len(moves.kinds), target)


def advance_chains(
    target: Target, plan: Plan, state: State, counts: Integers
) -> tuple[State, Draws]:
    chains = Chains(plan.chains, state.chains, state.generators)  # which move in place
    return state, chains.advance(target, Moves.from_arrays(state.arrays), counts)
