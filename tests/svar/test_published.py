"""The paper's Monte Carlo results. With `-s`, every cell is printed beside ours and its error."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

TABLES = pd.read_csv(Path(__file__).with_name("feve_guay_tables.csv"), comment="#")

# Table 4 prints the two-variable DSVAR's correlations again for the three-variable one.
REPEATED = {"three-shocks": [(0, "dsvar3", "technology"), (1, "dsvar3", "technology")], "grid": []}


def measured(scores, column):
    if column in scores["correlation"]:
        return scores["correlation"][column], scores["correlation_se"][column]
    name, period = column[:4], int(column[4:])
    return scores[name][period], scores[f"{name}_se"][period]


@pytest.mark.parametrize("name", ["grid", "three-shocks"])
def test_tables_2_to_4_within_monte_carlo_error(hybridrbc, name):
    points = hybridrbc("montecarlo", f"feve-guay-{name}", "--json").json["points"]
    rows = TABLES[TABLES["spec"] == name].drop(columns="spec").set_index(["point", "method"])
    lines, outside = [], []
    for (point, method, column), printed in rows.stack().dropna().items():
        value, se = measured(points[point]["responses"]["hours"][method], column)
        distance = (value - printed) / (np.sqrt(2) * se)  # the paper's 1,000 samples err as ours do
        lines.append(
            f"{points[point]['parameters']} {method:7}{column:11}printed {printed:7.3f}  "
            f"ours {value:7.3f} ({se:.3f})  z {distance:5.1f}"
        )
        if abs(distance) > 3:
            outside.append((point, method, column))
    print(*lines, sep="\n")
    assert outside == REPEATED[name]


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
