import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.analysis.information import information_by_period
from hybridrbc_cli.analysis.stability import Search, assess_stability
from hybridrbc_cli.analysis.stability_scan import null_maxima, scan_dates, uneven_null_maxima
from hybridrbc_cli.progress import silent
from tests.helpers import AR1, AR1_PRIORS, model_of, simulate_ar1, two_means, write_spec


def test_the_critical_values_are_those_of_a_brownian_bridge():
    generator, cuts = np.random.default_rng(0), np.arange(15, 86)
    walks = generator.normal(size=(20_000, 2, 100)).cumsum(axis=2)
    bridges = walks[..., cuts - 1] - walks[..., -1:] * cuts / 100
    direct = ((bridges**2).sum(axis=1) / (cuts * (1 - cuts / 100))).max(axis=1)
    assert stats.ks_2samp(null_maxima(cuts / 100, 2, generator), direct).pvalue > 0.001


@pytest.mark.parametrize(
    ("replications", "scans"),
    [
        pytest.param(80, 0, marks=pytest.mark.slow),
        pytest.param(400, 150, marks=pytest.mark.exhaustive),
    ],
)
def test_with_no_break_the_tests_keep_their_size(tmp_path, replications, scans):
    """An AR(1) with a mean, observed twice: with an AR(1) error and with a white one."""
    errors = {"kind": "ar", "values": {"ar1": [0.3, 0]}, "fixed": ["ar1[b,b]"]}
    p_values, search = {}, Search(0, 1, 1, silent)
    for seed in range(replications):
        g = np.random.default_rng(seed)
        x = 1 + simulate_ar1(g, 400)
        columns = {"A": x + simulate_ar1(g, 400, 0.3, 0.7), "B": x + 0.7 * g.normal(size=400)}
        observables = {"a": "A = mu + x", "b": "B = mu + x"}
        model = model_of(
            write_spec(
                tmp_path,
                columns,
                model=AR1,
                observables=observables,
                errors=errors,
                priors=AR1_PRIORS,
            )
        )
        for name, test in assess_stability(
            model, model.sample.first + 200, (), search
        ).tests.items():
            p_values.setdefault(name, []).append(test.p_value)
        if seed < scans:
            p_values.setdefault("scan", []).append(scan_dates(model, (), 0.15, 40, search).p_value)
    for name, values in p_values.items():
        rejected = int((np.array(values) < 0.05).sum())
        print(f"{name}: {rejected} of {len(values)} rejected at 5%")
        assert stats.binomtest(rejected, len(values), 0.05).pvalue > 0.001, name


@pytest.mark.parametrize(
    ("missing", "changes", "first", "last"),
    [
        (slice(40, None), ["mb"], 10, 30),
        (slice(4, 64), ["mb"], 70, 90),
        (slice(4, 64), ["ma", "mb"], 70, 85),
        (slice(60), ["ma"], 15, 85),
        (np.arange(100) % 5 != 4, ["mb"], 25, 79),
    ],
)
@pytest.mark.slow_but_first
def test_each_regime_keeps_its_share_of_the_series_that_matter(
    tmp_path, missing, changes, first, last
):
    model = model_of(two_means(tmp_path, missing_b=missing))
    scan = scan_dates(model, changes, 0.15, last - first, Search(0, 1, 1, silent))
    assert [date - model.sample.first for date in scan.dates] == [first, last]


def test_a_trends_growth_is_not_trimmed_for_a_series_that_it_does_not_move(tmp_path):
    observables = {"a": "A = log(X) + x", "b": "B = mb + w"}
    model = model_of(two_means(tmp_path, missing_b=slice(50), observables=observables))
    scan = scan_dates(model, ["ma"], 0.15, 70, Search(0, 1, 1, silent))
    assert [date - model.sample.first for date in scan.dates] == [15, 85]


def test_with_uneven_data_the_critical_values_are_those_of_the_exact_test():
    """Two means, of which the second is seen only in the last 40 of 100 periods."""
    generator, cuts = np.random.default_rng(0), np.arange(66, 86)
    shares, direct = np.column_stack([cuts / 100, (cuts - 60) / 40]), 0
    for size, share in zip((100, 40), shares.T, strict=True):
        sums = generator.normal(size=(20_000, size)).cumsum(axis=1)
        gaps = sums[:, cuts - 1 - (100 - size)] - share * sums[:, -1:]
        direct += gaps**2 / (size * share * (1 - share))
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    null = uneven_null_maxima(turn * shares[:, None] @ turn.T, generator)
    assert stats.ks_2samp(null, direct.max(axis=1)).pvalue > 0.001


def test_the_information_by_period_is_that_of_the_closed_form(tmp_path):
    """An AR(1) seen twice, the second time from period 40 on and with a white error. The first
    series alone determines its root, and only the second says anything of its own mean."""
    generator = np.random.default_rng(0)
    x = simulate_ar1(generator, 100) * np.repeat([5, 1], 50)  # the sample is no guide to it
    late = np.where(np.arange(100) < 40, np.nan, x + generator.normal(size=100))
    model = AR1 | {"variables": ["x", "w"], "shocks": {"e": "sigma", "f": 1}}
    model["equations"] = [*AR1["equations"], "w = f"]
    observables = {"a": "A = x", "b": "B = mu + x + w"}
    priors = AR1_PRIORS | {"sigma": "uniform(0, 20)"}
    spec = write_spec(
        tmp_path, {"A": x, "B": late}, model=model, observables=observables, priors=priors
    )
    model = model_of(spec)
    fit = Search(0, 1, 1, silent).fit(model, "")
    early = information_by_period(model, fit, ["rho", "sigma", "mu"])[:40].sum(axis=0)
    np.testing.assert_allclose(early, np.diag([0.4, 0.4, 0]), atol=0.04)


def test_a_diffuse_walk_is_tested_as_its_differences_are_and_on_one_likelihood_only(tmp_path):
    steps = np.random.default_rng(0).normal(size=80) * np.repeat([1, 2], 40)
    spec = write_spec(
        tmp_path,
        {"Y": steps.cumsum()},
        model=AR1 | {"equations": ["x = x(-1) + e"]},
        observables={"y": "Y = x"},
        priors={"sigma": "halfnormal(2)"},
        initial_state="diffuse",
    )
    model, parts = model_of(spec), (steps[1:40], steps[40:])
    tests = assess_stability(model, model.sample.first + 40, (), Search(0, 1, 1, silent)).tests
    whole, early, late = (len(x) * np.log(np.mean(x**2)) for x in (steps[1:], *parts))
    assert tests["lr"].statistic == pytest.approx(whole - early - late, rel=1e-5)
    assert "lr_subsamples" not in tests
