import ast
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import hybridrbc_cli
from hybridrbc_cli.choices import SamplerName
from hybridrbc_cli.inference.samplers.checkpoint import Checkpoint
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import State, stepwise
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.store.checkpoints import RunFile
from tests.helpers import ar1_spec, model_of


def test_stepwise_records_a_draw_after_each_count_of_cycles():
    def step(target, state):
        state.chains[:] += 1
        return state, np.array([[True, True], [True, False]])

    state, draws = stepwise(step)(None, None, State(np.zeros((2, 3)), []), np.array([2, 3, 0]))
    assert draws.points[..., 0].tolist() == [[2, 5, 5]] * 2
    assert draws.acceptance.tolist() == [1, 0.5] and state.chains[0, 0] == 5


@pytest.mark.parametrize("arrays", [{}, {"momenta": np.eye(2), "depths": np.arange(3)}])
def test_a_file_gives_back_any_samplers_state(tmp_path, arrays):
    file = RunFile(tmp_path / "run.h5", Plan.of(EstimationSpec()))
    file.create(Target(model_of(ar1_spec(tmp_path))))
    assert file.load().state is None
    state = State(np.ones((5, 2, 3)), [stream(0, "test")], arrays, cycles=7)
    state.generators[0].random(3)
    file.save(Checkpoint(state=state), None)
    loaded = file.load().state
    np.testing.assert_equal((loaded.chains, loaded.arrays), (state.chains, arrays))
    assert (loaded.cycles, loaded.generators[0].random()) == (7, stream(0, "test").random(4)[3])


def test_a_mask_is_refused_since_a_file_would_give_back_integers():
    with pytest.raises(TypeError, match="stuck"):
        State(np.zeros(1), [], {"stuck": np.array([True])}).copy()


def test_only_the_list_of_choices_names_a_sampler():
    names, package = set(get_args(SamplerName)), Path(hybridrbc_cli.__file__).parent
    texts = {path: path.read_text(encoding="utf-8") for path in package.rglob("*.py")}
    naming = {
        path.name
        for path, text in texts.items()
        if any(f'"{name}"' in text for name in names) and path.stem not in names
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Constant) and node.value in names
    }
    assert naming == {"choices.py"}
