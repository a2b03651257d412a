"""A Bayesian run from start to end, for any sampler: warm up, sample, test, and go on or stop.

It can stop and resume at any moment. The draws depend only on the plan: when checkpoints fall, and
how the work is cut between them, changes nothing.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.inference.convergence import Shortfall, shortfall
from hybridrbc_cli.inference.optimize.multistart import search_space
from hybridrbc_cli.inference.samplers.checkpoint import MOST_PENDING, Checkpoint, Recorder, Storage
from hybridrbc_cli.inference.samplers.modes import MODE_KEYS
from hybridrbc_cli.inference.samplers.plan import Plan, named_blocks
from hybridrbc_cli.inference.samplers.protocol import Arrays, Draws, WarmUp, copied
from hybridrbc_cli.inference.samplers.sampled import MOST_DESCRIBED, Sampled
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.inference.transport import TransportMap
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.progress import Progress

_FIRST_TEST = 400  # stored draws a chain before convergence is first tested
_EASE = 3  # times sooner than a thorough length, where the warm-up found the posterior easy
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 3.0  # of the length, from one test to the next
_HOPELESS = 4.0  # times the present length that convergence would take
_FREE_RESTARTS = 2
_RESTARTS = "relearnt"  # the fact that counts them
_SECONDS_A_PIECE = 0.25


def check_request(target: Target, plan: Plan) -> None:
    """Raise whatever is wrong with a new run, so that no old file is replaced in vain."""
    named_blocks(target, plan.blocks)
    search_space(target, stream(plan.seed, "modes"))
    plan.algorithm.check(target, plan)


def run_sampler(storage: Storage, target: Target, plan: Plan, progress: Progress) -> Sampled:
    """Take the stored run to its end. An interrupt saves it first."""
    loop = _Loop(storage, target, plan, progress)
    try:
        return loop.run()
    except KeyboardInterrupt:
        loop.recorder.save()
        raise


def _thorough(paid: int, cost: int) -> int:
    """The draws at which the usual 32 chains have spent nearly the `paid` evaluations of the
    warm-up again, at `cost` for a chain's draw. They have then had time to find what it missed."""
    return paid // (40 * cost)


class _Loop:
    def __init__(self, storage: Storage, target: Target, plan: Plan, progress: Progress) -> None:
        self.storage, self.target, self.plan, self.progress = storage, target, plan, progress
        self.sampler, self.recorder = plan.algorithm, Recorder(storage)
        target.evaluations = self.now.evaluations
        # The posterior in the coordinates in which the chains move.
        self.transported = target.transported(TransportMap.from_arrays(self.now.warm_up))

    @property
    def now(self) -> Checkpoint:
        return self.recorder.latest

    def update(self, draws: Floats | None = None, **changes: Any) -> None:
        checkpoint = replace(self.now, evaluations=self.target.evaluations, **changes)
        self.recorder.record(checkpoint, draws)

    def run(self) -> Sampled:
        while True:
            if self.now.state is None:
                self.warm_up()
            goal = self.plan.draws or self.now.goal
            if self.sampler.extendable:
                self.sample(goal)
            self.recorder.save()
            self.progress("Checking convergence")
            summaries = self.storage.summaries(self.target.workers)
            run = Sampled.read(self.storage, self.plan, self.now, summaries)
            if self.plan.draws:
                return run
            further = self.next_goal(lacking := shortfall(run))
            if further <= self.now.done:
                return run
            if self.should_restart(lacking):
                self.restart()
            else:
                self.update(goal=further)

    def warm_up(self) -> None:
        plan, tuned = self.plan, self.sampler.init(self.for_warm_up())
        self.transported = tuned.target or self.target
        transport, cost = self.transported.transport, self.cost(tuned.state.cycles, tuned.moves)
        paid = 0 if _RESTARTS in self.now.facts else self.target.evaluations
        first_test = max(
            _FIRST_TEST * plan.thin, _thorough(paid, cost) // (_EASE if tuned.easy else 1)
        )
        self.update(
            self.as_stored(tuned.draws) if tuned.draws else None,
            done=tuned.draws.rows.shape[1] if tuned.draws else -plan.burn,
            goal=max(plan.thin, min(first_test, plan.budget // (plan.chains * cost))),
            facts={**self.now.facts, **tuned.facts},
            warm_up=self.with_modes(transport.arrays() if transport else {}),
            state=tuned.state,
            accepted=np.zeros(tuned.moves),
        )

    def for_warm_up(self) -> WarmUp:
        def keep(arrays: Arrays) -> None:
            self.update(warm_up=self.with_modes(arrays))

        return WarmUp(self.target, self.plan, self.progress, self.now.warm_up, keep)

    def with_modes(self, arrays: Arrays) -> Arrays:
        """The modes outlast whatever else a warm-up keeps."""
        return {k: x for k, x in self.now.warm_up.items() if k in MODE_KEYS} | copied(arrays)

    def sample(self, goal: int) -> None:
        """In pieces that take a fraction of a second. None crosses the end of the burn-in."""
        plan, state, advance, piece = self.plan, self.now.state, self.sampler.advance, 1
        assert state is not None and advance is not None
        most = max(1, (MOST_PENDING // 8) // state.chains.nbytes) * plan.thin
        while (done := self.now.done) < goal:
            self.progress("Sampling", plan.burn + done, plan.burn + goal)
            began, burning = time.monotonic(), done < 0
            stop = min(done + piece, 0 if burning else goal)
            kept = [] if burning else range(done - done % plan.thin, stop + 1, plan.thin)[1:]
            counts = np.diff([done, *kept, stop]) * state.cycles
            state, draws = advance(self.transported, plan, state.copy(), counts)
            pace = (stop - done) / max(time.monotonic() - began, 1e-6)
            # Rounded to whole moves, so that the sum does not depend on the sizes of the pieces.
            accepted = self.now.accepted + draws.acceptance * (stop - done) * (not burning)
            tries = plan.chains * state.cycles
            self.update(
                self.as_stored(draws)[:, :-1] if kept else None,  # the last only ends the piece
                done=stop,
                state=state,
                accepted=np.round(accepted * tries) / tries,
            )
            piece = int(np.clip(pace * _SECONDS_A_PIECE, 1, min(10 * piece, most)))

    def as_stored(self, draws: Draws) -> Floats:
        """Values rather than coordinates, then the log posterior and likelihood of the values."""
        values, log_jacobian = self.transported.values(draws.pooled)
        densities = draws.log_posterior.ravel() - log_jacobian, draws.rows[..., -2].ravel()
        return np.column_stack([values, *densities]).reshape(draws.rows.shape)

    def cost(self, cycles: int, moves: int) -> int:
        """The likelihoods in one draw of one chain."""
        return cycles * moves * self.sampler.cost

    def cost_of_a_draw(self) -> int:
        """Over all chains."""
        assert self.now.state is not None
        return self.plan.chains * self.cost(self.now.state.cycles, len(self.now.accepted))

    def next_goal(self, lacking: Shortfall) -> int:
        """The length at the next test, within the budget. A shortfall often comes from one chain's
        long wait, whose weight falls with the square of the length."""
        if not lacking.worst:
            return self.now.done
        growth = np.clip(1.15 * math.sqrt(lacking.worst), _LEAST_GROWTH, _MOST_GROWTH)
        return min(math.ceil(self.now.done * growth), self.affordable())

    def affordable(self) -> int:
        """The length at which the budget ends."""
        return self.plan.budget // self.cost_of_a_draw()

    def should_restart(self, lacking: Shortfall) -> bool:
        """After the first few times, only for outlier chains or to save much of the budget."""
        if self.sampler.restart is None or lacking.worst <= _HOPELESS:
            return False
        if self.affordable() < _MOST_GROWTH * self.now.done:
            return False
        if _RESTARTS not in self.now.facts:  # in a short run, one chain's long wait looks hopeless
            each = self.cost_of_a_draw()
            paid = self.now.evaluations - (self.plan.burn + self.now.done) * each
            if self.now.done < _thorough(paid, each // self.plan.chains):
                return False
        if self.now.facts.get(_RESTARTS, 0) < _FREE_RESTARTS:
            return True
        half = self.plan.budget / 2
        dear = lacking.mixing * self.now.done * self.cost_of_a_draw() > half
        return self.now.evaluations < half and (dear or lacking.mixing <= _HOPELESS)

    def restart(self) -> None:
        """Give the draws to another warm-up, and drop them: their kernel was poor."""
        assert self.sampler.restart is not None
        arrays = self.sampler.restart(self.for_warm_up(), self.storage.selection(MOST_DESCRIBED))
        self.update(
            np.empty((self.plan.chains, 0, self.target.size + 2)),
            done=0,
            facts={_RESTARTS: self.now.facts.get(_RESTARTS, 0) + 1},
            warm_up=self.with_modes(arrays),
            state=None,
        )
        self.recorder.save()
