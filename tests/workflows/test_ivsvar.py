import json

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose

from hybridrbc_cli import bundled
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Trust
from hybridrbc_cli.spec.loading import load_spec, resolved, validate
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.workflows.ivsvar import ivsvar
from hybridrbc_cli.workflows.monitor import Monitor

EVERY = "level difference ar var separate arma projection lsvar dsvar qdsvar".split()  # noqa: SIM905


def sentences(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", [name for name in bundled.specs() if name.startswith("feve-guay")])
def test_a_bundled_spec_survives_being_stored(name):
    spec = load_spec(name)
    again = validate(json.loads(json.dumps(resolved(spec))))
    assert resolved(again) == resolved(spec)
    assert (again.svar or again.montecarlo).series == (spec.svar or spec.montecarlo).series


@pytest.mark.parametrize("name", ["feve-guay-inflation", "feve-guay-funds-rate"])
def test_nominal_series_fall_after_a_technology_shock_as_in_the_paper(hybridrbc, name):
    result = hybridrbc("ivsvar", name, "--json", "--set", "svar.bootstrap=0").json
    (responses,) = result["responses"].values()
    assert all(responses[method]["estimate"][0] < 0 for method in EVERY[:4])
    assert responses["ar"]["lower"] == [None] * 13


def test_the_seed_alone_decides_a_methods_band(hybridrbc, spec_for, artificial):
    spec = spec_for(artificial(), bootstrap=200, methods=EVERY)
    one, three = (hybridrbc("ivsvar", spec, "--json", "--workers", n).json for n in (1, 3))
    assert one == three
    alone = hybridrbc("ivsvar", spec, "--json", "--set", "svar.methods=var").json
    assert alone["responses"]["h"] == {"var": one["responses"]["h"]["var"]}
    other = hybridrbc("ivsvar", spec, "--json", "--seed", 1).json["responses"]["h"]["ar"]
    assert other["estimate"] == one["responses"]["h"]["ar"]["estimate"]
    assert other["lower"] != one["responses"]["h"]["ar"]["lower"]


@pytest.mark.slow
def test_every_file_holds_the_same_results(hybridrbc, spec_for, artificial, tmp_path):
    spec = spec_for(artificial(), bootstrap=200, lags="bic", responses={"=h/$x$": "h"})
    files = ["-o", "run.h5", "--shocks", "shocks.csv", "--table", "t.csv", "--plot", "p.svg"]
    result = hybridrbc("ivsvar", spec, "--json", *files).json
    assert result["lags"] == 1
    shocks = pd.read_csv("shocks.csv")
    assert list(shocks["date"].iloc[[0, -1]]) == ["1960Q2", "1999Q4"]
    assert_allclose(shocks["permanent"], result["shocks"]["permanent"])
    assert_allclose(np.cov(shocks[["permanent", "transitory"]].T, ddof=0), np.eye(2), atol=1e-9)
    upper = result["responses"]["=h/$x$"]["ar"]["upper"]
    assert_allclose(pd.read_csv("t.csv").query("method == 'ar'")["upper"], upper)
    with xarray.open_datatree("run.h5", engine="h5netcdf") as tree:
        assert_allclose(tree["results/ivsvar"]["upper"].sel(series="=h/$x$", estimator="ar"), upper)
    assert load_run(tmp_path / "run.h5").spec.svar.lags == "bic"
    assert "two-step: ar" in (tmp_path / "p.svg").read_text()
    for flag in (files[:2], files[2:4]):
        assert "already exists" in hybridrbc("ivsvar", spec, *flag).err
        assert hybridrbc("ivsvar", spec, *flag, "--force").status == 0


def test_the_screen_fits_and_ends_with_a_verdict(hybridrbc, spec_for, artificial):
    shown = hybridrbc("ivsvar", spec_for(artificial(), bootstrap=200, horizon=40, lags="hq"))
    assert max(map(len, shown.out.splitlines())) <= 100
    assert "these responses" in sentences(shown.out)[-120:]


@pytest.mark.parametrize(
    ("keys", "smoothing", "trust", "ending"),
    [
        ({}, 1, Trust.SOUND, "given the long-run restriction."),
        ({"shock_lags": 4}, 1, Trust.CARE, "responses, read the warnings."),
        ({"lags": 1}, 2, Trust.CARE, "since the residuals are serially correlated."),
    ],
)
def test_a_doubt_calls_for_care_and_an_idle_seed_does_not(
    spec_for, artificial, keys, smoothing, trust, ending
):
    frame = (
        artificial().rolling(smoothing).mean().dropna()
    )  # a moving average, which one lag misses
    result = ivsvar(str(spec_for(frame, **keys)), seed=1, monitor=Monitor())
    assert Idle.SEED() in result.warnings
    assert result.verdict.trust is trust and str(result.verdict).endswith(ending)


def test_three_series_with_no_second_step(hybridrbc, spec_for, artificial, tmp_path):
    identify = {name: name for name in ("growth", "ratio", "h")}
    spec = spec_for(artificial(), identify=identify, responses={}, cumulate=["h"], horizon=80)
    result = hybridrbc("ivsvar", spec, "--json", "--plot", "p.png", "-o", "run.h5").json
    structural, long_run = result["structural"], result["long_run"]
    assert structural["h"]["permanent"]["estimate"][-1] == pytest.approx(long_run["h"]["permanent"])
    assert sum(structural["growth"]["transitory1"]["estimate"]) == pytest.approx(0, abs=1e-6)
    assert all(path["estimate"][0] > 0 for path in structural["growth"].values())
    assert_allclose(np.sum(list(result["shares"]["h"].values()), axis=0), 1)
    assert (tmp_path / "p.png").stat().st_size


def test_ragged_ends_are_cut_with_a_warning_only_if_the_dates_were_asked_for(
    hybridrbc, spec_for, artificial
):
    frame = artificial()
    frame.loc[:7, "h"] = frame.loc[157:, "ratio"] = np.nan
    result = hybridrbc("ivsvar", spec_for(frame, ["1960Q1", None]), "--json").json
    assert (result["first"], result["last"]) == ("1962Q1", "1999Q1")
    assert result["warnings"] == ["The sample starts in 1962Q1, where 'h' does."]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x[:17], "a VAR of 'growth', 'ratio' with 4 lags needs 18 periods"),
        (lambda x: x[:30], "the method 'level' needs 35 periods of 'h', but there are 30"),
        (lambda x: x.assign(h=x.h.mask(x.index == 9)), "'h' has a gap inside the sample"),
        (lambda x: x.assign(ratio=x.ratio.mask(x.index == 9)), "in 1 period (1962Q2)"),
        (lambda x: x.assign(h=x.h[:50], ratio=x.ratio[60:]), "'h' ends in 1972Q2, before 'ratio'"),
        (lambda x: x.assign(ratio=0.1), "series 'ratio' is constant at 0.1"),
        (lambda x: x.assign(h=0), "series 'h' is constant at 0"),
        (lambda x: x.assign(h=x.index * 0.1), "'h' changes by a constant amount"),
        (lambda x: x.assign(h=x.h * 1e200), "'h' has values of size"),
        (lambda x: x.assign(ratio=x.index), "'ratio' is collinear with its own lags"),
        (lambda x: x.assign(ratio=3 - 2 * x.growth), "'growth', 'ratio' are collinear"),
        (lambda x: x.assign(ratio=x.growth.shift(2)), "'growth', 'ratio' are collinear"),
        (lambda x: x.assign(h=x.growth.cumsum()), "'growth', 'h' are collinear"),
        (lambda x: x.assign(ratio=x.ratio + 1.04**x.index), "most persistent series is 'ratio'"),
    ],
)
def test_unusable_data_are_refused_by_name(hybridrbc, spec_for, artificial, change, message):
    outcome = hybridrbc("ivsvar", spec_for(change(artificial())))
    assert outcome.status == 2
    assert message in outcome.err
    assert "spec.yaml:" in outcome.err


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.slow_but_first
def test_every_short_sample_is_refused_or_estimated(hybridrbc, spec_for, artificial, method):
    frame, statuses = artificial(22), []
    for periods in range(8, 23, 2):
        spec = spec_for(frame[:periods], methods=[method], lags=2, horizon=3, bootstrap=20)
        outcome = hybridrbc("ivsvar", spec, "--json")
        statuses.append(outcome.status)
        assert outcome.status == 0 or "too short" in outcome.err or "root" in outcome.err
    assert (statuses[0], statuses[-1]) == (2, 0)


def test_roots_near_and_beyond_one_are_told(hybridrbc, spec_for, artificial):
    frame = artificial()
    assert hybridrbc("ivsvar", spec_for(frame), "--json").json["warnings"] == []
    wandering = frame.assign(ratio=frame.ratio.cumsum())
    first, *_ = hybridrbc("ivsvar", spec_for(wandering), "--json").json["warnings"]
    assert "cannot tell from 1" in first
    assert "'ratio'" in first
    exploding = spec_for(frame.assign(h=frame.h + 1.04**frame.index), methods=["lsvar", "ar"])
    result = hybridrbc("ivsvar", exploding, "--json", "--plot", "p.png").json
    assert result["responses"]["h"]["lsvar"]["estimate"] == [None] * 13
    assert "no long-run matrix" in result["warnings"][-2]
    assert "explodes" in result["warnings"][-1]


def test_a_regression_of_a_trending_level_is_flagged(hybridrbc, spec_for, artificial):
    frame = artificial()
    spec = spec_for(frame.assign(h=frame.h + frame.index), methods=["level", "difference"])
    warnings = hybridrbc("ivsvar", spec, "--json").json["warnings"]
    assert "its responses by 'level' are spurious" in " ".join(warnings)


def test_responses_beyond_the_shocks_lags_are_flagged(hybridrbc, spec_for, artificial):
    outcome = hybridrbc("ivsvar", spec_for(artificial(), methods=["level", "ar"], shock_lags=4))
    assert "after period 4 its response is zero by construction" in sentences(outcome.err)
    assert "'ar'" not in outcome.err


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("methods=[levle]", "Did you mean 'level'?"),
        ("methods=[ar, ar]", "two of `methods` are called 'ar'"),
        ("methods=[{method: var, rho: 0.9}]", "has no use for `rho`"),
        ("methods=[{method: qdsvar, rho: 2}]", "must be from 0 to 1"),
        ("methods=[]", "at least 1 item"),
        ("lags=0", "`svar.lags` should be"),
        ("lags=sic", "'aic', 'bic' or 'hq'"),
        ("confidence=95", "Write 0.9"),
        ("shocks=[a, a]", "2 different names"),
        ("cumulate=hours", "not in `identify`"),
        ("identify.ratio=null", "two or more series"),
        ("responses.ratio=GDP", "names one series in `identify` and another"),
        ("responses.hours=HOANB", "Did you mean 'HOANBS'?"),
    ],
)
def test_mistakes_in_the_section_are_explained(hybridrbc, setting, message):
    outcome = hybridrbc("ivsvar", "feve-guay-hours", "--set", f"svar.{setting}")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(("command", "key"), [("ivsvar", "svar"), ("montecarlo", "montecarlo")])
def test_a_spec_without_the_section_is_refused(hybridrbc, command, key):
    assert f"this spec has no `{key}`" in hybridrbc(command, "hansen-var").err


def test_arma_warns_of_a_series_that_was_differenced_once_too_often(hybridrbc):
    settings = ("responses.twice=diff(diff(log(HOANBS)))", "methods=arma", "bootstrap=0")
    flags = [word for setting in settings for word in ("--set", f"svar.{setting}")]
    flags += ["--set", "data.sample=[1955Q3, 2003Q4]"]
    (warning,) = hybridrbc("ivsvar", "feve-guay-hours", *flags, "--json").json["warnings"]
    assert "For 'twice', the method 'arma' has a moving-average root" in warning


def test_a_layer_cannot_change_the_first_identifying_series_by_accident(hybridrbc):
    whole = "svar.identify={productivity: null, output: diff(log(GDPC1)), ratio: log(PCND / GDP)}"
    assert list(load_spec("feve-guay-hours", [whole]).svar.identify) == ["output", "ratio"]
    part = "svar.identify={productivity: null, output: diff(log(GDPC1))}"
    outcome = hybridrbc("ivsvar", "feve-guay-hours", "--set", part)
    assert outcome.status == 2 and "would be 'ratio'" in outcome.err


def test_the_shocks_never_replace_the_data(hybridrbc, spec_for, artificial):
    spec = spec_for(artificial(), bootstrap=0)
    (data,) = spec.parent.glob("*.csv")
    before = data.read_bytes()
    refused = hybridrbc("ivsvar", spec, "--shocks", data, "--force")
    assert refused.status == 2 and "which this command reads" in refused.err
    assert data.read_bytes() == before
