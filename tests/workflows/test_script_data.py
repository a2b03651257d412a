"""`convert` with a data script."""

import numpy as np
import pytest

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.workflows.loading import load_spec

MODEL = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, beta_pdf, 0.5, 0.1; end;
varobs y; estimation(datafile=numbers, first_obs=2);
"""
SCRIPTS = {
    "undated": ("y = [9 1 NaN 4 -2 7]' / 3; other = (1:9)';", "2"),
    "dated": ("INIT__ = '1990Q2'; FREQ__ = 4; y = [9 1 NaN 4 -2 7]' / 3;", "1990Q3"),
}


@pytest.mark.parametrize(("text", "first"), SCRIPTS.values(), ids=SCRIPTS)
def test_the_converted_spec_has_the_data_when_the_script_is_gone(hybridrbc, write, text, first):
    script, path = write("numbers.m", text), write("m.mod", MODEL)
    mine = write("m-data.csv", "mine")
    hybridrbc("convert", path, "-o", "m.yaml")
    hybridrbc("convert", path, "-o", "m.yaml", "--force")
    script.unlink()
    sample = read_observations(load_spec(path.with_suffix(".yaml"))).sample
    np.testing.assert_array_equal(sample.column("y"), np.array([1, np.nan, 4, -2, 7]) / 3)
    assert str(sample.first).endswith(first)
    assert mine.read_text() == "mine"
    assert {file.name for file in path.parent.glob("*.csv")} == {"m-data.csv", "m-data-2.csv"}


def test_a_missing_script_does_not_stop_the_conversion(hybridrbc, write):
    path = write("m.mod", MODEL.replace("numbers", "'numbers.m'"))
    hybridrbc("convert", path, "-o", "m.yaml")
    assert load_spec(path.with_suffix(".yaml")).data.file.path.name == "numbers.m"
