"""The examples of docs/initial-state.md and docs/volatility.md."""

import pytest

from tests.docs.test_pages import WITHOUT_DRAWS, follow


@pytest.mark.parametrize("page", ["docs/initial-state.md", "docs/volatility.md"])
def test_the_example_prints_what_is_shown_and_ends_with_no_warning(hybridrbc, page):
    assert follow(page, hybridrbc, only=WITHOUT_DRAWS)[-1][1].err == ""
