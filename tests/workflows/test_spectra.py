import itertools

import numpy as np
import pytest
from scipy import integrate

EDGES = 2 * np.pi / np.array([2, 12, 20, 28, 40, np.inf])


@pytest.mark.parametrize("name", ["ar", "gaps", "ireland", "var", "varma", "varma21"])
def test_shares_match_the_reference(hybridrbc, case, name):
    point = case(f"point-{name}")
    found = hybridrbc("spectra", *point.arguments, "--json").json
    assert found["bands"] == [[2, 12], [12, 20], [20, 28], [28, 40], [40, "inf"]]
    for series, expected in point.expected["spectra"].items():
        shares = found["shares"][series]
        np.testing.assert_allclose(shares["technology"], expected["technology"], 0, 1e-4)
        np.testing.assert_allclose(np.add(shares["technology"], shares["errors"]), 1, atol=1e-12)


@pytest.mark.parametrize("name", ["varma21", "break", "unit-root", "human-capital"])
@pytest.mark.slow_but_first
def test_shares_over_all_frequencies_equal_the_unconditional_fevd(hybridrbc, case, name):
    path = case(f"point-{name}").path
    by_band = hybridrbc("spectra", path, "--bands=2-inf", "--json").json
    by_horizon = hybridrbc("fevd", path, "--horizons=inf", "--json").json
    for one, other in zip(*(x.get("regimes", [x]) for x in (by_band, by_horizon)), strict=True):
        for series, shares in other["shares"].items():
            variances = (np.array(x["variance"][series], float) for x in (one, other))
            np.testing.assert_allclose(*variances, rtol=1e-8)
            for source, expected in shares.items():
                assert one["shares"][series][source] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("root", [0.0, 0.5, 0.9999, -0.9999, 0.999999])
def test_an_ar1_has_its_closed_form_however_sharp_its_peak(hybridrbc, linear, root):
    found = hybridrbc("spectra", linear([f"x = {root} * x(-1) + e"]), "--json").json
    below = 2 / np.pi * np.arctan((1 + root) / (1 - root) * np.tan(EDGES / 2)) / (1 - root**2)
    np.testing.assert_allclose(
        found["variance"]["x"], -np.diff(below), rtol=1e-7, atol=1e-12 * below[0]
    )
    frequencies = 2 * np.pi / np.array(found["periods"])
    density = 1 / (2 * np.pi * np.abs(1 - root * np.exp(-1j * frequencies)) ** 2)
    np.testing.assert_allclose(found["density"]["x"], density, rtol=1e-8)


@pytest.mark.parametrize("period", [7.0, 12.0, 19.99])
def test_a_sharp_peak_inside_a_band_or_on_its_edge_is_found(hybridrbc, linear, period):
    peak, radius = 2 * np.pi / period, 0.9999
    a, b = 2 * radius * np.cos(peak), -(radius**2)
    found = hybridrbc("spectra", linear([f"x = {a} * x(-1) + {b} * x(-2) + e"]), "--json").json

    def density(w):
        return 1 / np.pi / abs(1 - a * np.exp(-1j * w) - b * np.exp(-2j * w)) ** 2

    near = peak + np.outer([-1, 1], np.geomspace(1e-5, 0.1, 9)).ravel()
    expected = [
        integrate.quad(density, low, high, points=near[(low < near) & (near < high)], limit=500)[0]
        for high, low in itertools.pairwise(EDGES)
    ]
    np.testing.assert_allclose(found["variance"]["x"], expected, rtol=1e-7)


def test_a_long_lag_is_integrated_exactly(hybridrbc, linear):
    found = hybridrbc("spectra", linear(["x = e + 0.9 * e(-30)"]), "--json").json
    below = (1.81 * EDGES + 1.8 * np.sin(30 * EDGES) / 30) / np.pi
    np.testing.assert_allclose(found["variance"]["x"], -np.diff(below), rtol=1e-7)


def test_a_random_walk_has_a_pseudo_spectrum_and_limiting_shares(hybridrbc, linear):
    extra = "  trends: {X: {growth: exp(g)}}\nobservables: {y: Y = log(X) + n}\n"
    spec = linear(["g = e", "n = noise"], "e noise", extra)
    found = hybridrbc("spectra", spec, "--json").json
    walk, noise = np.diff(1 / np.tan(EDGES[:-1] / 2)) / (2 * np.pi), -np.diff(EDGES[:-1]) / np.pi
    np.testing.assert_allclose(found["shares"]["y"]["e"], [*(walk / (walk + noise)), 1], rtol=1e-8)
    assert found["variance"]["y"][-1] == "inf"
    gain = 1 / (2 - 2 * np.cos(2 * np.pi / np.array(found["periods"])))
    np.testing.assert_allclose(found["coherency"]["y"]["e"], gain / (gain + 1), rtol=1e-9)
    assert "gives y infinite variance" in hybridrbc("spectra", spec).out


def test_annual_data_get_bands_in_years(hybridrbc, signal_spec):
    found = hybridrbc("spectra", signal_spec, "--set=data.frequency=annual", "--json").json
    assert found["bands"] == [[2, 3], [3, 5], [5, 7], [7, 10], [10, "inf"]]


@pytest.mark.slow
def test_a_yearly_change_has_no_cycles_of_two_quarters(hybridrbc, ml_run, tmp_path):
    flags = "--set=implied.change=1e6 * diff(y, 4)", "--plot=out.svg", "--json"
    found = hybridrbc("spectra", ml_run, *flags).json
    gain = (2e6 * np.sin(4 * np.pi / np.array(found["periods"]))) ** 2
    gain[0] = 0
    for field in ("density", "density_lower", "density_upper"):
        np.testing.assert_allclose(found[field]["change"], gain * found[field]["y"], rtol=1e-6)
    assert found["coherency"]["change"]["e"][0] is None
    assert "10¹²" in (tmp_path / "out.svg").read_text()
