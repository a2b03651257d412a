"""An analysis carries the verdict on its source."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from hybridrbc_cli.analysis.contest.windows import Record
from hybridrbc_cli.results.evaluation import EvaluationRemark
from hybridrbc_cli.results.remarks import ConvergenceKind, Trust
from hybridrbc_cli.results.sources import Basis
from hybridrbc_cli.workflows import fevd
from hybridrbc_cli.workflows.forecast import forecast
from hybridrbc_cli.workflows.irf import irf
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source
from tests.helpers import ar1_spec

RUNS = Path(__file__).parents[1] / "store" / "fixtures" / "format-2"


@pytest.fixture
def copied(tmp_path):
    return lambda name: str(shutil.copy(RUNS / name, tmp_path))


@pytest.mark.parametrize(
    ("settings", "kind"), [([], Basis.UNCONVERGED), (["rho=0.5"], Basis.CHANGED)]
)
def test_an_unfinished_run_is_distrusted_but_its_analysis_succeeds(copied, settings, kind):
    result = fevd.fevd([copied("unfinished.h5")], settings=settings, draws=4, monitor=Monitor())
    assert (result.verdict.trust, result.verdict.reason.kind) == (Trust.DISTRUST, kind)
    assert (result.converged, result.exit_status) == (False, 0)
    assert [isinstance(warning.kind, ConvergenceKind) for warning in result.warnings] == [True]


def test_one_unfinished_run_spoils_a_comparison(copied, tmp_path):
    sources = [str(ar1_spec(tmp_path)), copied("unfinished.h5")]
    result = irf(sources, horizon=1, draws=4, monitor=Monitor())
    assert [variant.converged for variant in result.variants] == [True, False]
    assert (result.converged, result.exit_status) == (False, 0)


def test_analysing_an_open_run_stores_nothing(copied):
    path = Path(copied("auto.h5"))
    result = fevd.analyse(open_source(str(path), draws=4))
    assert (result.verdict.reason.kind, result.verdict.reason.facts) == (Basis.DRAWS, {"draws": 4})
    assert path.read_bytes() == (RUNS / "auto.h5").read_bytes()


def test_an_evaluations_verdict_and_status_go_by_its_windows_alone(copied):
    run = copied("unfinished.h5")
    last = open_source(run, draws=2).ensemble.model.sample.last
    result = forecast(run, evaluate=True, first=str(last), starts=0, workers=1, monitor=Monitor())
    assert (result.verdict.reason.kind, result.exit_status) == (EvaluationRemark.FEW, 0)
    assert not result.converged and result.payload["converged"]  # the run has not, the windows have
    windows = [replace(window, converged=False) for window in result.windows]
    stuck = replace(result, contest=replace(result.contest, records={"hybrid": Record(windows)}))
    assert (stuck.verdict.reason.kind, stuck.exit_status) == (EvaluationRemark.UNCONVERGED, 4)
