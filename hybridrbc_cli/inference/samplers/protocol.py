"""What a sampler is to the rest of the package: an explicit state, and functions on it.

A sampler is a module of this folder that defines `SAMPLER`, and whose name is in
`choices.SamplerName`. Its `init` runs the warm-up and gives a `State`, and its `advance` moves a
state on. The loop that calls them and the store that saves the state know no sampler.
"""

from __future__ import annotations

import copy
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.progress import Progress, silent

if TYPE_CHECKING:
    from hybridrbc_cli.inference.convergence import FailedCheck
    from hybridrbc_cli.inference.samplers.plan import Plan

Arrays = Mapping[str, Any]  # of floats or integers, by name
Facts = Mapping[str, Any]  # anything that JSON holds


def copied(arrays: Arrays) -> dict[str, Any]:
    """Laid out as a file would give them back, so that a resumed run rounds in the same way."""
    copies = {name: np.array(x, order="C") for name, x in arrays.items()}
    if odd := [name for name, x in copies.items() if x.dtype.kind not in "fi"]:
        raise TypeError(f"a checkpoint holds only floats and integers, unlike {odd}")
    return copies


@dataclass(frozen=True)
class State:
    """All that the next draws depend on."""

    chains: Floats  # where they are, in a layout of the sampler's choice
    generators: Sequence[np.random.Generator]  # from `seeds.stream`
    arrays: Arrays = field(default_factory=dict)  # anything else, such as a tuned proposal
    cycles: int = 1  # of the transition, in one draw

    def copy(self) -> State:
        generators = copy.deepcopy(self.generators)
        return State(np.array(self.chains, order="C"), generators, copied(self.arrays), self.cycles)


@dataclass(frozen=True)
class Draws:
    rows: Floats  # chain x draw x (coordinates, log likelihood, log prior)
    acceptance: Floats  # by move: the share of its proposals that were accepted

    @property
    def points(self) -> Floats:
        return self.rows[..., :-2]

    @property
    def pooled(self) -> Floats:
        """Draw x coordinate, one chain after another."""
        return self.points.reshape(-1, self.points.shape[-1])

    @property
    def log_posterior(self) -> Floats:
        return self.rows[..., -2] + self.rows[..., -1]


@dataclass(frozen=True)
class WarmUp:
    """What `init` works with. It may `keep` arrays, and finds them in `kept` on a resume."""

    target: Target
    plan: Plan
    progress: Progress = silent
    kept: Arrays = field(default_factory=dict)
    keep: Callable[[Arrays], None] = lambda arrays: None


@dataclass(frozen=True)
class Tuned:
    """What a warm-up ends with.

    Among its `facts`, "log_evidence" and "log_evidence_se" are the sampler's own estimate of the
    log marginal likelihood, under the prior renormalised over where there is a likelihood. A
    sampler with no `advance` gives its "acceptance" there too.
    """

    state: State
    moves: int = 1  # in a cycle, each with its own acceptance rate
    target: Target | None = None  # if the chains move in the coordinates of a transport map
    facts: Facts = field(default_factory=dict)
    draws: Draws | None = None  # of a sampler with no `advance`
    easy: bool = False  # the chains soon mixed, so convergence may be tested soon


Advance = Callable[[Target, "Plan", State, Integers], tuple[State, Draws]]
Step = Callable[[Target, State], tuple[State, NDArray[np.bool_]]]


@dataclass(frozen=True)
class Terms:
    """What messages call a sampler and the parts of its run."""

    title: str = "this sampler"
    a_run: str = "this sampler's run"
    chain: str = "chain"
    draw: str = "draw"


@dataclass(frozen=True)
class Sampler:
    """`advance(target, plan, state, counts)` records a draw after each number of cycles in
    `counts`, which may be 0. It may change the state that it is given. Its draws must not depend on
    how the cycles are divided among calls. Without it, `init` makes all the draws."""

    init: Callable[[WarmUp], Tuned]
    advance: Advance | None

    # The defaults of the flags. With `draws=None`, a run goes on until it has converged.
    chains: int = 32
    draws: int | None = 2000
    burn: int = 500
    thin: int = 1

    cost: int = 1  # the likelihoods that a chain spends on a move, as `--budget` counts them
    reads_blocks: bool = False  # the spec's `estimation.blocks`
    crosses_modes: bool = False  # if not, a run that leaves a mode unvisited has not converged
    refusals: Mapping[str, str] = field(default_factory=dict)  # flag: why it has no use for it
    terms: Terms = Terms()

    # Raises an `InputError` for a run that it cannot make, before any file is replaced.
    check: Callable[[Target, Plan], None] = lambda target, plan: None
    # Its own reasons why a run has not converged, from the run's facts and the reasons so far.
    diagnose: Callable[[Facts, Sequence[FailedCheck]], Iterable[FailedCheck]] = lambda *_: ()
    # From a hopeless run's values, draw x parameter: the `kept` arrays of another warm-up.
    restart: Callable[[WarmUp, Floats], Arrays] | None = None

    @property
    def extendable(self) -> bool:
        return self.advance is not None

    @property
    def open_ended(self) -> bool:
        """Whether it can run until it has converged, within a budget."""
        return self.draws is None


def sampler_named(name: str) -> Sampler:
    sampler: Sampler = importlib.import_module(f"{__package__}.{name}").SAMPLER
    return sampler


def stepwise(step: Step) -> Advance:
    """An `advance`, from a function that makes one cycle.

    The state's `chains` are as `Target.rows` gives them. Beside the new state, `step` says which
    chains accepted their proposal: by chain, or move x chain.
    """

    def advance(target: Target, plan: Plan, state: State, counts: Integers) -> tuple[State, Draws]:
        rows, accepted = [], np.zeros(1)
        for count in counts:
            for _ in range(count):
                state, moved = step(target, state.copy())
                accepted = accepted + np.atleast_2d(moved).mean(axis=1)
            rows.append(state.chains)
        return state, Draws(np.stack(rows, axis=1), accepted / max(counts.sum(), 1))

    return advance
