from tests.helpers import two_means


def test_a_series_that_lacks_much_of_the_sample_gets_a_note(hybridrbc, tmp_path):
    spec = two_means(tmp_path, missing_a=slice(42), missing_b=slice(50, 52))
    said = " ".join(hybridrbc("check", spec).out.split())
    assert "lacks 42 of the sample's 100 values (42%)" in said
    assert "'b' lacks" not in said
