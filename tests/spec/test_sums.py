import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec


def section(*settings):
    return load_spec("feve-guay-hours", [f"svar.{setting}" for setting in settings]).svar


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("productivity", {"productivity": 1}),
        ("-ratio + hours * 3", {"ratio": -1, "hours": 3}),
        ("(1 - 1/4) * (hours - ratio / 2) - hours", {"hours": -0.25, "ratio": -0.375}),
        ("hours + ratio - hours", {"ratio": 1}),
    ],
)
def test_a_sums_weights(text, weights):
    assert section(f"sums.x={text}").weights == {"x": weights}


def test_a_sum_belongs_to_step_one_unless_it_has_a_responding_series():
    found = section("sums={a: productivity + hours, b: productivity + ratio}")
    assert found.first_step_series == ["productivity", "ratio", "b"]
    assert found.sums_with("hours") == ["a"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["sums.x=productivity + huors"], "(?s)neither `identify` nor.*Did you mean 'hours'"),
        *(
            ([f"sums.x={text}"], "is not a weighted sum")
            for text in ("hours * ratio", "log(hours)", "hours + 1", "1 / hours", "hours / 0")
        ),
        (["sums.x=hours - hours"], "has no series in it"),
        (["sums.hours=productivity"], "has the name of a series"),
        (["responses.y=log(GDP)", "sums.x=y - hours"], "more than one series of `responses`"),
        (["variables=two", "sums.x=ratio + hours"], "'ratio', which the VAR of the method 'var'"),
        (["labels.huors=Hours"], "Did you mean 'hours'"),
        (["share_horizons=[0]"], "share_horizons"),
    ],
)
def test_what_is_not_a_sum_or_a_label_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        section(*settings)


@pytest.mark.parametrize(
    ("spec", "setting", "key"),
    [
        ("feve-guay-hours", "lags=2", "svar.lags"),
        ("feve-guay-hours", "lags=hq", "svar.lags"),
        ("feve-guay-hours", "shifts=[1973]", "svar.shifts"),
        ("feve-guay-two-shocks", "samples=20", "montecarlo.samples"),
        ("hansen", "guess.k=30", "model.guess.k"),
    ],
)
def test_a_key_that_is_set_without_its_section_is_suggested(spec, setting, key):
    with pytest.raises(InputError, match=f"Did you mean `{key}`"):
        load_spec(spec, [setting])
