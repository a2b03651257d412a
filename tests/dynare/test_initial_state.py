"""`diffuse_filter` and `lik_init` against Dynare's log likelihood, constants included."""

import pytest

from tests.dynare.likelihoods import (
    COMPONENTS,
    KEYNES,
    NAMES,
    POINTS,
    dynare_likelihoods,
    write_case,
)
from tests.helpers import compiled_likelihood, model_of, plain_likelihood

NOISY = KEYNES + "shocks; var output; stderr 0.2; var wage; stderr 0.3; end;"
CASES = {
    "two_roots": (KEYNES, "output price rate", "diffuse_filter"),
    "cointegrated": (KEYNES, "wage output cons infl", "lik_init=3"),
    "one_unseen": (KEYNES, "cons infl", "diffuse_filter"),
    "one_mixture_seen": (KEYNES, "wage rate", "diffuse_filter"),
    "none_seen": (KEYNES, "change infl", "diffuse_filter"),
    "late": (
        NOISY,
        "output wage rate",
        "diffuse_filter, presample=3",
        {"wage": range(9), "output": [0, 5]},
    ),
    "trending": (
        KEYNES + "observation_trends; output (slope); end;",
        "output price",
        "diffuse_filter",
    ),
    "twice_integrated": (COMPONENTS, "x y", "kalman_algo=4"),
    "half_in_the_presample": (COMPONENTS, "y", "diffuse_filter, presample=1", {"y": [1, 7]}),
    "wide": (NOISY, "output wage change infl", "lik_init=2", {"change": [0, 7]}),
    "wide_integrated": (COMPONENTS, "x y", "lik_init=2, presample=1"),
}
# From Dynare 5.3 under Octave. The last test computes them again.
RECORDED = {
    "two_roots": [-1929.9157204919786, -2789.4499229609455],
    "cointegrated": [-43677.032354342686, -47027.361844452105],
    "one_unseen": [-818.1071784099986, -1573.4435782109906],
    "one_mixture_seen": [-711.81468987373, -1437.4429573554141],
    "none_seen": [-836.7320538930192, -1685.0520630105534],
    "late": [-827.3277952168544, -1843.2539263665417],
    "trending": [-413.9938063471098, -409.61886862126596],
    "twice_integrated": [-247.29536348567296, -215.11693287807017],
    "half_in_the_presample": [-70.64737634995547, -64.36345430973881],
    "wide": [-308602.23778222577, -306354.5578010488],
    "wide_integrated": [-243.16471740447955, -214.3727079925767],
}


@pytest.mark.parametrize("name", CASES)
def test_both_paths_give_dynares_log_likelihood(tmp_path, name):
    model = model_of(write_case(tmp_path, name, *CASES[name]))
    assert plain_likelihood(model) == pytest.approx(RECORDED[name][0], 1e-9)
    found = compiled_likelihood(model, NAMES, POINTS, unroll=False)
    assert found == pytest.approx(RECORDED[name], 1e-9)


def test_unit_roots_that_no_observable_loads_on_need_no_diffuse_start(tmp_path):
    model = model_of(write_case(tmp_path, "m", KEYNES, "change infl", "lik_init=1"))
    assert plain_likelihood(model) == pytest.approx(RECORDED["none_seen"][0], 1e-9)
    found = compiled_likelihood(model, NAMES, POINTS, unroll=False)
    assert found == pytest.approx(RECORDED["none_seen"], 1e-9)


def test_one_that_does_is_named_with_the_option_to_add(hybridrbc, tmp_path):
    path = write_case(tmp_path, "m", KEYNES, "infl price", "lik_init=1")
    done = hybridrbc("check", path)
    assert done.status == 3
    for words in ("'price' loads on a unit root", "price, tech, output, cons, wage", "diffuse_fil"):
        assert words in " ".join(done.err.split())


@pytest.mark.dynare
def test_the_recorded_values_are_dynares(tmp_path):
    found = dynare_likelihoods([write_case(tmp_path, name, *CASES[name]) for name in CASES])
    assert found == [pytest.approx(RECORDED[name], 1e-9) for name in CASES]
