import numpy as np
import pytest

from hybridrbc_cli.kernels.tape_order import in_runs

KINDS = 18  # of operation: the fewest runs possible grow with it
INPUTS = 5


@pytest.mark.parametrize("seed", range(5))
def test_runs_hold_every_instruction_once_and_after_its_operands(seed):
    generator = np.random.default_rng(seed)
    instructions = [
        (int(generator.integers(KINDS)), cell, *generator.integers(cell, size=2).tolist())
        for cell in range(INPUTS, 2000)
    ]
    runs, listed, count = in_runs([x for entry in instructions for x in entry]), [], 0
    known = set(range(INPUTS))
    while runs:
        (code, length), count = runs[:2], count + 1
        for result, *operands in np.reshape(runs[2 : 2 + 3 * length], (length, 3)).tolist():
            assert known.issuperset(operands)
            known.add(result)
            listed.append((code, result, *operands))
        runs = runs[2 + 3 * length :]
    assert sorted(listed) == sorted(instructions)
    assert count < len(instructions) / 2
