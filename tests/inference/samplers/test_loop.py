import pytest

from hybridrbc_cli.inference.convergence import Shortfall
from hybridrbc_cli.inference.samplers import auto, loop
from tests.inference.conjugate import conjugate_spec


def spent_on_draws(result):
    """The likelihoods of the last kernel's draws, at six moves for each."""
    return 6 * result["chains"] * result["draws"]


def test_an_easy_posterior_stops_at_the_first_test(hybridrbc, tmp_path):
    result = hybridrbc("estimate", conjugate_spec(tmp_path), "-o", "run.h5", "--json").json
    assert result["converged"] and result["draws"] == 400


@pytest.mark.slow
def test_chains_that_mix_late_sample_for_nearly_as_long_as_they_warmed_up(
    hybridrbc, tmp_path, monkeypatch
):
    monkeypatch.setattr(auto, "_LEAST_ROUNDS", 10)
    result = hybridrbc("estimate", conjugate_spec(tmp_path), "-o", "run.h5", "--json").json
    assert spent_on_draws(result) / result["evaluations"] == pytest.approx(0.8 / 1.8, abs=0.03)


def test_a_short_run_that_looks_hopeless_is_lengthened_before_it_restarts(
    hybridrbc, tmp_path, monkeypatch
):
    restarts = []

    def restart(self):
        restarts.append(6 * 32 * self.now.done / self.now.evaluations)
        raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_FIRST_TEST", 8)
    monkeypatch.setattr(loop, "shortfall", lambda run: Shortfall(10.0, 0.0))
    monkeypatch.setattr(loop._Loop, "restart", restart)
    hybridrbc("estimate", conjugate_spec(tmp_path), "-o", "run.h5", "--burn=0")
    (share,) = restarts
    assert share > 0.44
