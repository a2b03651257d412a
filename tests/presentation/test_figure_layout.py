"""Figures at the user's size and in the user's words, judged by their artists' boxes."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.text import Text

import hybridrbc_cli as rbc
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.drawing import Feedback, drawn
from hybridrbc_cli.presentation.figure_wording import names
from hybridrbc_cli.spec.styling import read_styling
from tests.command_lines import PROGRAM
from tests.helpers import ar1_spec
from tests.presentation.paper import view_of, views_of

LONG = "hours worked per head in the nonfarm business sector, $ & \\frac"


def painted(figure, monkeypatch):
    """The box of each text that is really painted, outside legends."""
    boxes, paint = [], Text.draw
    entries = {text for legend in figure.findobj(Legend) for text in legend.findobj(Text)}

    def watch(text, renderer):
        paint(text, renderer)
        if text.get_visible() and text.get_text() and text not in entries:
            boxes.append((text.get_text(), text.get_window_extent(renderer)))

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", watch)
        FigureCanvasAgg(figure).draw()
    return boxes


def faults(figure, monkeypatch):
    """What a legend covers, and what leaves the figure."""
    labels = painted(figure, monkeypatch)
    legends = [("a legend", legend.get_window_extent()) for legend in figure.findobj(Legend)]
    pairs = [*itertools.product(legends, labels), *itertools.combinations(legends, 2)]
    page = figure.bbox.padded(2)
    return [
        *(f"a legend covers {name}" for (_, own), (name, box) in pairs if own.overlaps(box)),
        *(
            f"{name} is cut off"
            for name, box in (*labels, *legends)
            if not all(page.contains(*corner) for corner in box.get_points())
        ),
    ]


def two_parts(figure):
    """With subfigures, which Matplotlib's own outside legends run into."""
    figure.set_size_inches(6, 4)
    for part in figure.subfigures(2, 1):
        left, right = part.subplots(1, 2)
        for k in range(6):
            left.plot([0, k], label=f"method {k}")
        left.set(title="hours", xlabel="periods", ylabel="own units")
        right.set(title="output", xlabel="periods", ylabel="own units")
        right.plot([0, 1], label=LONG)
        right.legend()
    plots.shared_legend(figure, left)


@pytest.mark.parametrize("size", [[], ["3x2"]])
@pytest.mark.slow_but_first
def test_no_legend_covers_a_label(monkeypatch, size):
    with drawn(two_parts, styling=read_styling({"size": size})) as figure:
        assert faults(figure, monkeypatch) == []
        entries = [x.get_text() for legend in figure.findobj(Legend) for x in legend.texts]
    assert {" ".join(x.split()) for x in entries} == {LONG, *(f"method {k}" for k in range(6))}


def test_titles_units_names_and_size_are_the_users():
    model = {"variables": ["x", "w"], "shocks": {"e": 1}, "equations": ["x = e", "w = x(-1)"]}
    result = rbc.solve(model)
    with pytest.warns(rbc.ResultWarning, match="found no 'z'"):
        figure = result.figure(
            title="In $ and $", units={"w": "points"}, size=(5, 2.5), rename={"x": "Gap", "z": ""}
        )
    assert (figure.get_suptitle(), *figure.get_size_inches()) == ("In $ and $", 5, 2.5)
    found = [(axis.get_title(), axis.get_ylabel()) for axis in figure.axes]
    assert found == [("Gap", "deviation"), ("w", "points")]


@pytest.mark.slow
def test_a_size_too_small_for_the_panels_is_enlarged_with_a_warning():
    feedback, styling = Feedback(), read_styling({"size": ["6x1"]})
    with drawn(
        lambda figure: plots.panels(figure, 6), styling=styling, feedback=feedback
    ) as figure:
        width, height = figure.get_size_inches()
    assert (width, height > 1) == (6, True)
    assert f"so it is 6.0 by {height:.1f} inches" in feedback.warnings[0]


@pytest.mark.slow
def test_the_scan_for_a_break_has_whole_years_on_its_axis(tmp_path):
    spec = ar1_spec(tmp_path)
    view = view_of(f"stability {spec} --changes sigma --step 12 --starts 2 --trim 0.2 --workers 1")
    with drawn(view.draw) as figure:
        ticks = figure.axes[0].get_xticks()
    assert np.all(ticks % 1 == 0)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "command", [x for x, c in PROGRAM.commands.items() if "plot" in [p.name for p in c.params]]
)
def test_no_commands_figure_has_a_legend_over_a_label(monkeypatch, command):
    """As it comes, and then small, with a long title and with every short word made long."""
    kinds = {getattr(view.draw, "func", view.draw): view for view in views_of(command) if view.draw}
    for view in kinds.values():
        with drawn(view.draw, view.glossary) as figure:
            assert faults(figure, monkeypatch) == []
            words = [name for name in names(figure) if name.isalpha()]
        renames = [f"{name}={name} in the business sector" for name in words]
        styling = read_styling({"size": ["4x3"], "title": [LONG], "rename": renames})
        with drawn(view.draw, view.glossary, styling) as figure:
            assert faults(figure, monkeypatch) == []
