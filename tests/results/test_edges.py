import pytest

from hybridrbc_cli.results.edges import merged_edges


@pytest.mark.parametrize(
    ("edges", "merged"),
    [
        (["a binds", "b binds", "a binds"], ["a binds", "b binds"]),
        (["a binds from 1984Q1 on"], ["a binds in the regime that starts in 1984Q1"]),
        (
            ["a binds", "b binds", "a binds from 1984Q1 on"],
            ["a binds in the first regime and in the regime that starts in 1984Q1", "b binds"],
        ),
        (
            ["a binds from 1984 on", "a binds from 2008 on"],
            ["a binds in the regimes that start in 1984 and 2008"],
        ),
    ],
)
def test_an_edge_is_named_once_with_its_regimes(edges, merged):
    assert merged_edges(edges) == merged
