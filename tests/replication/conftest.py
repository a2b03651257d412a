import numpy as np
import pytest

from hybridrbc_cli.replication import recipe

HEAD = """
paper: A paper.
title: Toy
minutes: 1
data:
  quarterly:
    bundled: Ours.
    authors: three bare columns.
    settings: ['data.columns=[Y,C,H]', data.start=1948Q1, data.series=null]
    total: 0
reasons:
  misprint: {text: It is a misprint.}
  rounding: {text: It is rounded., up_to: 0.5}
  vintage: {text: It is another vintage., bundled_only: true}
"""


@pytest.fixture
def toy(tmp_path, monkeypatch, write):
    """Write the steps and exhibits of a recipe that takes the place of the bundled ones."""
    monkeypatch.setattr(recipe, "FOLDER", tmp_path / "recipes")

    def write_recipe(text, name="toy"):
        path = write(f"recipes/{name}.yaml", text)
        path.write_text(path.read_text() + HEAD)

    return write_recipe


@pytest.fixture
def bare_data(hybridrbc, write):
    """The bundled series, laid out as Ireland's file is."""
    series = np.exp(list(hybridrbc("check", "hansen-var", "--json").json["data"].values()))
    return write("bare.dat", "\n".join(" ".join(f"{x:.4f}" for x in row) for row in series.T))
