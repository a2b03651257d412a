"""The example of docs/mixed-frequency.md."""

import pandas as pd

from hybridrbc_cli import bundled
from tests.docs.test_pages import follow


def test_the_example_prints_what_is_shown_and_no_warning(hybridrbc):
    quarters = pd.read_csv(bundled.ROOT / "data/us_quarterly.csv")
    years = quarters.PCECC96.groupby(quarters.date.str[:4].rename("year")).mean()
    years.rename("CONS").to_csv("annual.csv")
    assert follow("docs/mixed-frequency.md", hybridrbc)[-1][1].err == ""
