"""`diffuse_filter`, `lik_init` and `heteroskedastic_shocks` against Dynare's log likelihood."""

import pytest

from hybridrbc_cli.problems import InputError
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
STATIONARY = KEYNES.replace("price(-1)", "0.9*price(-1)").replace("tech(-1)", "0.8*tech(-1)")
SCALES = """
heteroskedastic_shocks;
var ed; periods 1:3, 20:22; scales 3, (10*slope);
var es; periods 21 22 38:45; scales 0.5 0 4;
end;
heteroskedastic_shocks; var ed; periods 22; scales 7; end;
"""
VALUES = """
shocks; var ex; stderr 0; var x; stderr 0.3; end;
heteroskedastic_shocks; var el; periods 9; scales 9; end;
heteroskedastic_shocks(overwrite);
var ex; periods 12:14; values 2;
var ec; periods 2:6 30; values 1.5, 0.1;
end;
"""
BOTH = """
heteroskedastic_shocks;
var ed; periods 1:3, 20:22; values 3, 2;
var ea; periods 21; scales 5;
end;
"""
EARLY = "heteroskedastic_shocks; var eg; periods 2:4; scales 6; var ex; periods 2; scales 3; end;"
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
    "wider": (COMPONENTS + "options_.Harvey_scale_factor = 1e3;", "x y", "lik_init=2"),
    "scaled": (KEYNES + SCALES, "change infl rate", "heteroskedastic_filter, diffuse_filter"),
    "given_sizes": (
        COMPONENTS + VALUES,
        "x y",
        "heteroskedastic_filter, lik_init=2, first_obs=4, presample=2",
        {"x": [12]},
    ),
    "scaled_stationary": (STATIONARY + BOTH, "output price", "heteroskedastic_filter"),
    "scaled_while_diffuse": (COMPONENTS + EARLY, "x y", "heteroskedastic_filter, diffuse_filter"),
    "sizes_not_asked_for": (COMPONENTS + EARLY + "unit_root_vars y;", "x y", "presample=0"),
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
    "wider": [-256.02065313082346, -228.49757442088813],
    "scaled": [-1362.9735310005854, -2992.560425981205],
    "given_sizes": [-385.46612637547906, -312.65389209641154],
    "scaled_stationary": [-382.2994291642178, -374.7824959063683],
    "scaled_while_diffuse": [-247.59509126203525, -215.9108045934294],
    "sizes_not_asked_for": [-247.29536348567294, -215.11693287807014],
}


@pytest.mark.parametrize("name", CASES)
def test_the_plain_path_gives_dynares_log_likelihood(tmp_path, name):
    model = model_of(write_case(tmp_path, name, *CASES[name]))
    assert plain_likelihood(model) == pytest.approx(RECORDED[name][0], 1e-9)


@pytest.mark.parametrize(
    "name", [x if x == "wide" else pytest.param(x, marks=pytest.mark.slow) for x in CASES]
)
def test_the_compiled_path_does_too(tmp_path, name):
    model = model_of(write_case(tmp_path, name, *CASES[name]))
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


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("var eg; periods 2 3; scales 6;", "2 ranges of periods, but 1 under `scales`"),
        ("var eg; periods 2020Q1; scales 6;", "must list whole numbers"),
        ("var eg; scales 6;", "does not begin an entry"),
        ("var y; periods 2; scales 6;", "not declared as a shock"),
        ("var eg; periods 2; scales 6; var eg; periods 2; values 1;", "a scale and a value"),
    ],
)
def test_a_bad_entry_of_heteroskedastic_shocks_is_refused(tmp_path, entry, message):
    model = f"{COMPONENTS}heteroskedastic_shocks; {entry} end;"
    with pytest.raises(InputError, match=f"m.mod:17: .*{message}"):
        model_of(write_case(tmp_path, "m", model, "x y", "heteroskedastic_filter, lik_init=2"))


def test_rows_stay_rows_when_the_data_have_dates_and_when_the_file_is_converted(
    hybridrbc, tmp_path
):
    path = write_case(tmp_path, "m", *CASES["given_sizes"])
    hybridrbc("convert", path, "-o", tmp_path / "m.yaml")
    model = model_of(tmp_path / "m.yaml", "data.start=2017Q2")
    assert str(model.windows[-1]) == "from 2020Q1 to 2020Q3"
    assert plain_likelihood(model) == pytest.approx(RECORDED["given_sizes"][0], 1e-9)


@pytest.mark.dynare
def test_the_recorded_values_are_dynares(tmp_path):
    found = dynare_likelihoods([write_case(tmp_path, name, *CASES[name]) for name in CASES])
    assert found == [pytest.approx(RECORDED[name], 1e-9) for name in CASES]
