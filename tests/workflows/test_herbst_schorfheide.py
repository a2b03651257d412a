"""The bundled small New Keynesian model, against a separate solver and filter."""

import numpy as np
import pytest


@pytest.mark.slow
def test_its_authors_data_give_the_reference_posterior_and_marginal_likelihood(
    hybridrbc, case, outside
):
    fit, data = case("fit-herbst-schorfheide"), outside / "herbst-schorfheide" / "us.txt"
    run = hybridrbc("estimate", fit.path, "--data", data, "-o", "run.h5", "--json").json
    assert run["converged"] and run["parameters"].keys() == fit.expected["posterior_mean"].keys()
    for name, mean in fit.expected["posterior_mean"].items():
        found = run["parameters"][name]
        assert found["mean"] == pytest.approx(mean, abs=found["sd"] / 4 + 0.005), name  # 2 decimals
    (evidence,) = hybridrbc("marglik", "run.h5", "--json").json["runs"]
    expected = fit.expected["log_marginal_likelihood"]
    assert evidence["dynare_convention"] == pytest.approx(expected, abs=0.2)


def test_the_bundled_series_have_the_units_and_dates_of_the_authors(hybridrbc, outside):
    theirs = np.loadtxt(outside / "herbst-schorfheide" / "us.txt")
    ours = hybridrbc("check", "herbst-schorfheide", "--json").json["data"]
    for series, column in zip(ours.values(), theirs.T, strict=True):
        assert np.sqrt(np.mean((series - column) ** 2)) < column.std()
