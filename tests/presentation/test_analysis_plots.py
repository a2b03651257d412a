import numpy as np
import pytest

from hybridrbc_cli.presentation.drawing import drawn
from hybridrbc_cli.presentation.irf import describe_within
from hybridrbc_cli.presentation.view import describe
from hybridrbc_cli.workflows import irf
from hybridrbc_cli.workflows.forecast import forecast
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.smooth import smooth
from hybridrbc_cli.workflows.sources import open_source
from tests.helpers import ar1_spec


def test_doubt_about_the_level_of_technology_stays_out_of_its_plot(hybridrbc, tmp_path):
    """The data give mu + x exactly, so all that is in doubt about x is its level."""
    flags = "--method=ml", "--starts=3", "--workers=1", "--json", "-o", "run.h5"
    error = hybridrbc("estimate", ar1_spec(tmp_path), *flags).json["parameters"]["mu"]["se"]
    roles = "output=y", "hours=0", "investment=y", "share=0", "depreciation=0.1", "technology=x"
    result = smooth("run.h5", solow_set=roles, monitor=Monitor())
    np.testing.assert_allclose(result.fields()["technology_sd"], error, rtol=0.1)
    with drawn(describe(result).draw) as figure:
        axis = figure.axes[0]
    y = result.fields()["data"]["y"]
    np.testing.assert_allclose(axis.dataLim.intervaly, 100 * (np.sort(y)[[0, -1]] - y[0]), 1e-5)


def test_each_of_twelve_variants_has_a_line_of_its_own(tmp_path):
    values = ",".join(str(k / 20) for k in range(12))
    result = irf.irf([str(ar1_spec(tmp_path))], settings=[f"rho={values}"], monitor=Monitor())
    with drawn(describe(result).draw) as figure:
        lines = figure.legends[0].get_lines()
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 12


@pytest.mark.parametrize(("panels", "drawn_panels"), [(11, 8), (1, 4)])
def test_a_limited_figure_has_the_first_impulses_and_the_tables_have_all(panels, drawn_panels):
    """Four series respond to one shock and three errors."""
    view = describe_within(irf.analyse(open_source("hansen-ar")), panels)
    with drawn(view.draw) as figure:
        assert len(figure.axes) == drawn_panels
    assert len(view.tables) == 4
    assert view.notes[0].endswith("consumption error, hours error, which the tables have.")
    assert ("output error" in view.notes[0]) == (drawn_panels == 4)


def test_an_observation_between_gaps_is_drawn(tmp_path):
    yearly = np.where(np.arange(40) % 4 == 3, np.arange(40) / 40, np.nan)
    result = forecast(str(ar1_spec(tmp_path, yearly)), monitor=Monitor())
    with drawn(describe(result).draw) as figure:
        data = figure.axes[0].lines[0]
    assert data.get_marker() == "." and sum(data.get_markevery()) == 8
