"""A .mod file's filter and groups of shocks."""

import pytest

from hybridrbc_cli.spec.loading import load_spec

MODEL = """
var x; varexo a b c;
model(linear); x = 0.5 * x(-1) + a + b + c; end;
shocks; var a = 1; var b = 2; var c = 3; end;
"""
GROUPS = """
shock_groups; everything = a, b, c; end;
stoch_simul;
shock_groups(name=kinds); 'real side' = a c; errors = b, a, x; end;
"""


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ("stoch_simul(hp_filter=1d2);", {"filter": "hp", "smoothing": 100}),
        ("stoch_simul(bandpass_filter);", {"filter": "bandpass", "band": (6, 32)}),
        ("stoch_simul(bandpass_filter=[8, 40]);", {"filter": "bandpass", "band": (8, 40)}),
        ("stoch_simul; stoch_simul(hp_filter=1600);", {"filter": "hp", "smoothing": 1600}),
        ("options_.hp_filter = 4 * 100;\nstoch_simul;", {"filter": "hp", "smoothing": 400}),
        (
            "options_.bandpass.indicator = 1;\noptions_.bandpass.passband = [8; 40];\nstoch_simul;",
            {"filter": "bandpass", "band": (8, 40)},
        ),
        ("stoch_simul(hp_filter=0);", None),
        ("stoch_simul(bandpass_filter=[40 8]);", None),
    ],
)
def test_the_first_filter_is_the_default_of_moments(write, commands, expected):
    found = load_spec(write("m.mod", MODEL + commands)).moments
    assert (found and found.model_dump(exclude_none=True)) == expected


def test_the_groups_are_those_that_the_file_plots_and_a_shock_stays_in_its_first(write, capsys):
    assert load_spec(write("m.mod", MODEL + GROUPS)).groups == {"everything": [*"abc"]}
    spec = load_spec(write("n.mod", f"{MODEL}{GROUPS}shock_decomposition(use_shock_groups=kinds);"))
    assert spec.groups == {"real side": ["a", "c"], "errors (group)": ["b"]}
    notes = " ".join(capsys.readouterr().err.split())
    assert "`a` is in an earlier group" in notes and "`x` is not a shock" in notes
    assert "shock_groups" not in notes


def test_a_converted_file_keeps_its_filter_and_its_groups(hybridrbc, write):
    path = write("m.mod", f"{MODEL}shock_groups; 'a: #1' = a b; end; stoch_simul(hp_filter=400);")
    assert hybridrbc("convert", path, "-o", "m.yaml").status == 0
    for source in (path, "m.yaml"):
        assert hybridrbc("moments", source, "--json").json["smoothing"] == 400
        shares = hybridrbc("fevd", source, "--json").json["group_shares"]["x"]
        assert shares["a: #1"][0] == pytest.approx(0.5)


@pytest.mark.parametrize(("value", "is_noted"), [("1.000001", False), ("1.01", True)])
def test_another_qz_criterium_is_not_passed_over_in_silence(write, capsys, value, is_noted):
    load_spec(write("m.mod", f"{MODEL}stoch_simul(qz_criterium={value});"))
    assert ("counts as stable" in " ".join(capsys.readouterr().err.split())) == is_noted
