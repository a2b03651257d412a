"""The compiled Metropolis-Hastings loop: its draws are its twin's, however the work is cut."""

import numpy as np
import pytest

from hybridrbc_cli.inference.mixture import Mixture, safe_root
from hybridrbc_cli.inference.samplers.chains import BlockProposal, Chains, Move, pack
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.moves import INDEPENDENCE, RANDOM_WALK, TPCN, run_moves_plainly
from tests.helpers import ar1_spec, model_of

WHOLE = [Move(INDEPENDENCE, 0), Move(TPCN, 0, 0.4), Move(RANDOM_WALK, 0, 0.8), Move(TPCN, 0, 0.9)]
PART = [Move(INDEPENDENCE, 1), Move(TPCN, 1, 0.5), Move(RANDOM_WALK, 1, 0.5)]
CYCLES = {
    "every kind": WHOLE + PART,
    "independence": [Move(INDEPENDENCE, 0), Move(INDEPENDENCE, 0), Move(TPCN, 0, 0.7)],
    "one part": [Move(INDEPENDENCE, 1), Move(TPCN, 1, 0.5)],
    "walks": [Move(RANDOM_WALK, 0, 0.8), Move(INDEPENDENCE, 0), Move(RANDOM_WALK, 1, 0.5)],
}


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    return Target(model_of(ar1_spec(tmp_path_factory.mktemp("ar1"))))


def begin(target, cycle, count):
    generator = np.random.default_rng(1)
    centre = target.prior.inverse(np.array([[0.7, 1.0, 1.0]]))[0]

    def proposal(members, regression=None):
        size = len(members)
        roots = [safe_root(0.03 * np.eye(size) + c) for c in (0.0, 0.02)]
        means = centre[members] + generator.normal(scale=0.1, size=(2, size))
        mixture = Mixture(np.array([0.6, 0.4]), means, np.array(roots), 7.0)
        return BlockProposal(np.array(members), mixture, regression)

    proposals = [proposal([0, 1, 2]), proposal([2, 0], np.array([[0, 0.2, 0], [0, -0.1, 0]]))]
    points = centre + generator.normal(scale=0.1, size=(count, 3))
    return Chains.start(target, points, 5, "test"), pack(proposals, cycle, 3)


@pytest.mark.parametrize(("power", "tilt"), [(1.0, 0.0), (0.3, 0.0), (1.0, 0.5)])
def test_the_compiled_metropolis_loop_follows_its_twin(target, power, tilt):
    """The twin has no lanes, so neither the numbers drawn nor the state depend on their width."""
    chains, moves = begin(target, CYCLES["every kind"], 16)
    assert chains.state.shape == (1, 5, 16)
    state, generator = chains.state[0].copy(), stream(5, "test", 0)
    draws = chains.advance(target, moves, [10], power, tilt)
    run_moves_plainly(target.program, moves, state, power, tilt, generator, 10)
    assert (draws.acceptance > 0.05).all() and (draws.acceptance < 0.95).all()
    np.testing.assert_allclose(chains.state[0], state, rtol=1e-9)
    assert chains.generators[0].bit_generator.state == generator.bit_generator.state


@pytest.mark.parametrize("cycle", CYCLES.values(), ids=CYCLES)
@pytest.mark.parametrize("count", [3, 32, 37])
def test_draws_do_not_depend_on_the_workers_or_on_where_a_run_pauses(
    target, monkeypatch, cycle, count
):
    def run(workers, *pieces):
        monkeypatch.setattr(target, "workers", workers)
        chains, moves = begin(target, cycle, count)
        draws = [chains.advance(target, moves, cycles) for cycles in pieces]
        rates = sum(d.acceptance * sum(cycles) for d, cycles in zip(draws, pieces, strict=True))
        following = [generator.random() for generator in chains.generators]
        rows = np.concatenate([part.rows for part in draws], axis=1)
        return rows, chains.state, following, np.round(rates * count)

    expected = run(1, [0, 1, 0, 2, 30, 1])
    assert len(np.unique(expected[0][..., 0])) > 2 * count
    for workers in (1, 3, 8, 16, 64):
        for found, wanted in zip(run(workers, [0, 1, 0, 2], [30, 1]), expected, strict=True):
            np.testing.assert_array_equal(found, wanted)
