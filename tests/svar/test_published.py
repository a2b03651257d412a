"""The paper's Figure 9. Its tables are in tests/replication."""

import numpy as np
import pytest


@pytest.mark.parametrize(
    "size",
    [
        pytest.param((200, 400), marks=pytest.mark.slow),
        pytest.param((1000, 1000), marks=pytest.mark.exhaustive),
    ],
)
def test_figure_9_the_ar_and_var_bands_cover_about_as_often_as_they_claim(hybridrbc, size):
    settings = "--set", f"montecarlo.samples={size[0]}", "--set", f"montecarlo.bootstrap={size[1]}"
    (point,) = hybridrbc("montecarlo", "feve-guay-coverage", "--json", *settings).json["points"]
    for method in ("ar", "var"):
        assert np.mean(point["responses"]["hours"][method]["coverage"]) == pytest.approx(
            0.95, abs=0.05
        )
