"""A .mod file that asks for maximum likelihood, under a spec that gives it priors."""

from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli.analysis.specification.extension import editable
from tests.helpers import model_of, simulate_ar1

MOD = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho * y(-1) + e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, 0.5, -0.99, 0.99; end;
varobs y;
"""
SPEC = "model: m.mod\ndata: {file: y.csv, start: 1980Q1}\n"
PRIORS = "priors: {rho: 'beta(mean=0.5, sd=0.2)'}\n"


@pytest.fixture(autouse=True)
def files(hybridrbc):
    y = simulate_ar1(np.random.default_rng(0), 40, rho=0.5, sigma=1.0)
    Path("m.mod").write_text(MOD)
    Path("y.csv").write_text("\n".join(["y", *map(str, y)]))


@pytest.mark.parametrize(
    ("text", "flags", "is_warned"),
    [
        (PRIORS, [], True),
        ("", [], False),
        (PRIORS, ["--method", "ml"], False),
        (PRIORS + "estimation: {method: ml}", [], False),
    ],
)
def test_priors_are_not_ignored_in_silence(hybridrbc, text, flags, is_warned):
    Path("s.yaml").write_text(SPEC + text)
    found = hybridrbc("estimate", "s.yaml", "-o", "r.h5", "--starts", 1, "--json", *flags).json
    assert any("priors give only bounds" in line for line in found["warnings"]) == is_warned


@pytest.mark.parametrize(("text", "method"), [(PRIORS, None), ("", "ml")])
def test_a_written_spec_gives_a_posterior_if_it_has_priors(text, method):
    Path("s.yaml").write_text(SPEC + text)
    assert editable(model_of(Path("s.yaml"))).get("estimation", {}).get("method") == method


def test_a_file_with_no_data_is_told_of_the_flag(hybridrbc):
    outcome = hybridrbc("estimate", "m.mod", "-o", "r.h5")
    assert outcome.status == 2 and "--data" in outcome.err
