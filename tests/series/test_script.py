import numpy as np
import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import parse_expression


@pytest.fixture
def read(write):
    def read_script(text, *expressions, **keys):
        dataset = load_dataset(DataSpec(file=str(write("d.m", text)), **keys))
        return dataset.evaluate({e: parse_expression(e) for e in expressions}).values.T

    return read_script


@pytest.mark.parametrize(
    "text",
    [
        "% two series\ny = [\n1.5\n-2\n3e-1\n];\nc = [4; NaN; 6];",
        "y = [1.5, -2, ... the rest\n .3]';\n%{\ny = [0 0 0];\n%}\nc = [4 NaN 6]",
        "data = [1.5 4\n-2 NaN % a gap\n0.3 6];\ny = data(:,1);\nc = data(:, 2);",
    ],
)
def test_vectors_and_columns_of_a_matlab_script_are_series(read, text):
    np.testing.assert_array_equal(read(text, "y", "c"), [[1.5, -2, 0.3], [4, np.nan, 6]])


@pytest.mark.parametrize(
    ("text", "message"),
    {
        "y = [1 2 ...\n3];\ny = 100 * y;": "d.m:3: .*MATLAB code is not run",
        "y = [1 2 3] / 100;": "d.m:1: .*MATLAB code is not run",
        "y = [1\n2 - 3\n4];": "d.m:2: '-' is not a number",
        "d = [1 2; 3];": "differ in length",
        "d = [1 2; 3 4];\ny = d(:, 3);": "d.m:2: 'd' has no column 3",
    }.items(),
)
def test_code_in_a_script_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "y")


def test_mean_averages_the_observations_in_the_sample(read):
    found = read("y = [100 1 NaN 5 100];", "y - mean(y)", first_obs=2, nobs=3)
    np.testing.assert_array_equal(found, [[-2, np.nan, 2]])


def test_a_mean_over_an_impossible_value_is_an_error(read):
    with pytest.raises(InputError, match="log of -1"):
        read("y = [1 -1 2];", "y - mean(log(y))")
