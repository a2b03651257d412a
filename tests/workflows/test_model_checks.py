"""From a stored run to the checks' JSON, tables and notes."""

import json

import numpy as np
import pytest
import yaml

from hybridrbc_cli.presentation import model_checks as shown
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.results.model_checks import ResidualRemark, SensitivityRemark
from hybridrbc_cli.results.strict_json import to_json
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.workflows.model_checks import model_checks
from tests.helpers import ar1_spec, model_of, two_means


def test_a_run_whose_prior_the_data_contradict_says_so(hybridrbc, tmp_path):
    """Each mean has 100 observations with an s.d. of 1."""
    spec = two_means(tmp_path, priors={"ma": "normal(0.7, 0.1)", "mb": "normal(0, 10)"})
    assert hybridrbc("estimate", spec, "-o", "run.h5", "--workers", 1).status == 0
    model = model_of(spec)
    checks = model_checks(model, {}, load_run(tmp_path / "run.h5"))
    found = json.loads(to_json(checks.fields()))["prior_sensitivity"]
    z = (model.sample.column("a").mean() - 0.7) / np.sqrt(0.02)
    assert found["ma"]["prior_pull"] == pytest.approx(-z / 2, rel=0.1)
    assert [found[name]["finding"] for name in ("ma", "mb")] == ["conflict", None]
    assert [x.kind for x in checks.remarks] == [ResidualRemark.PASSED, SensitivityRemark.CONFLICT]
    assert [row[0] for row in shown.tables(checks)[-1].rows] == ["ma"]
    assert [row[0] for row in shown.tables(checks, full=True)[-1].rows] == ["ma", "mb"]


def test_the_lines_offered_for_a_change_of_variance_remove_it(tmp_path):
    series = np.random.default_rng(0).normal(size=120) * np.repeat([1, 0.3], 60)
    spec = ar1_spec(tmp_path, series)
    remarks = {x.kind: str(x) for x in model_checks(model_of(spec), {"rho": 0.0}, None).remarks}
    document = yaml.safe_load(spec.read_text())
    added = yaml.safe_load("\n".join(remarks[ResidualRemark.VARIANCE].split("`")[1::2]))
    added["priors"] |= document["priors"]
    spec.write_text(yaml.safe_dump(document | added))
    after = model_checks(model_of(spec), {"rho": 0.0}, None).remarks
    assert [x.kind for x in after] == [ResidualRemark.PASSED]


def test_outliers_are_dated_in_the_json_and_in_the_notes(tmp_path):
    series = np.random.default_rng(0).normal(size=60)
    series[21] = 9
    checks = model_checks(model_of(ar1_spec(tmp_path, series)), {"rho": 0.0}, None)
    found = json.loads(to_json(checks.fields()))
    outliers = found["innovations"]["y"]["outliers"]
    assert outliers["flagged"] and outliers["dates"] == [
        {"date": "1955Q2", "size": pytest.approx(9)}
    ]
    assert found["prior_sensitivity"] == {} and found["power_scaling"] is None
    assert (
        "Outliers: 1955Q2 in y, e." in View(shown.tables(checks), shown.notes(checks)).on_screen()
    )
