import csv

import h5py
import pytest

from hybridrbc_cli.store.run import load_run

NAME = r"=../<b>\input{x} & 5% $\frac$"


@pytest.fixture
def spec(write):
    write("d.csv", "Y\n0.1\n-0.2\n0.3\n0.1\n-0.4\n0.2\n")
    write("m.mod", "var y; varexo e; model; y = e; end; shocks; var e = 0.01; end;")
    text = f"""
        model: m.mod
        data: {{file: d.csv}}
        observables: {{'{NAME}': Y = y}}
        errors: white
    """
    return write("spec.yaml", text)


def test_a_name_is_not_a_formula_a_command_or_markup_in_tables_and_plots(hybridrbc, spec):
    for suffix in (".csv", ".tex", ".md"):
        outcome = hybridrbc("check", spec, "--table", spec.with_suffix(suffix))
        assert NAME in outcome.out
    with spec.with_suffix(".csv").open() as file:
        assert list(csv.reader(file))[1][0] == f"'{NAME}"
    assert r"\input" not in spec.with_suffix(".tex").read_text()
    assert "<b>" not in spec.with_suffix(".md").read_text()
    assert hybridrbc("check", spec, "--plot", "data.svg").status == 0
    assert "<b>" not in spec.with_name("data.svg").read_text().replace(f"<!-- {NAME} -->", "")


def test_a_name_is_not_a_path_in_the_results_file(hybridrbc, spec):
    fit = hybridrbc("estimate", spec, "--method", "ml", "-o", "run.h5", "--json", "--workers", 1)
    assert list(fit.json["parameters"]) == [f"sd[{NAME}]"]
    assert load_run(spec.with_name("run.h5")).sample.names == (NAME,)
    with h5py.File(spec.with_name("run.h5")) as file:
        assert not any(isinstance(item, h5py.Group) for item in file["observed_data"].values())
