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
        "d = [1 2; 3];": "d.m:1: the rows differ in length",
        "d = [1 2; 3 4];\ny = d(:, 3);": "d.m:2: the subscript 3 is outside",
        "y = [1 2 3];\ny = y + randn(1, 3);": "d.m:2: 'y' depends on a random number",
        "y = [1 2 3];\ny(2) = now;": "d.m:2: 'y' depends on the time",
        "y = [1 2 3];\ny = y - no_such_mean(y);": "d.m:2: 'no_such_mean' is not a variable",
        "raw = [1 2; 3 4; 5 6];\ndata = hpfilter(raw);": "d.m:2: 'data' depends on",
        "y = log([1 -2 3]);": "d.m: 'y' is a complex number",
        "function y = d\ny = [1 2 3];": "d.m:1: this is a function",
    }.items(),
)
def test_a_script_whose_data_cannot_be_had_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "y")


def test_a_script_may_load_transform_and_plot_its_data(read, write):
    write("levels.txt", "1 5\n2 6\n8 7\n")
    script = """
        load levels.txt
        y = diff(log2(levels(:, 1)));
        c = levels(2:end, 2) - mean(levels(:, 2));
        noise = randn(2, 1); h = plot(y); grid on
        """
    np.testing.assert_allclose(read(script, "y", "c"), [[1, 2], [0, 1]])


def test_the_files_that_a_script_reads_are_spared_as_inputs(read, write, monkeypatch):
    spared, levels = [], write("levels.txt", "1\n2\n3\n")
    monkeypatch.setattr("hybridrbc_cli.series.sheets.spare", spared.append)
    read("y = load('levels.txt');", "y")
    assert spared == [levels]


def test_mean_averages_the_observations_in_the_sample(read):
    found = read("y = [100 1 NaN 5 100];", "y - mean(y)", first_obs=2, nobs=3)
    np.testing.assert_array_equal(found, [[-2, np.nan, 2]])


def test_a_mean_over_an_impossible_value_is_an_error(read):
    with pytest.raises(InputError, match="log of -1"):
        read("y = [1 -1 2];", "y - mean(log(y))")
