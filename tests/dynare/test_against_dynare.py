"""Our results against Dynare's: as recorded for our own files, and by running it (`-m dynare`)."""

import json
import os
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.dynare.macros import expand
from hybridrbc_cli.spec.loading import load_spec

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "recorded.json").read_text())
OWN = {path.stem: path for path in sorted((HERE / "models").glob("*.mod"))}
EXAMPLES = Path(os.environ.get("DYNARE_EXAMPLES", "/usr/share/doc/dynare/examples"))
MATCHED = (
    "example1",
    "example2",
    "fs2000",
    "bkk",
    "agtrend",
    "example1_reporting",
    "Gali_2015",
    "fs2000_nonstationary",
    "NK_baseline",
    "example3",
)
REFUSED = {
    "Occbin_example": "cannot bind occasionally",
    "Ramsey_Example": "optimal policy",
    "Ramsey_steady_file": "optimal policy",
    "ramst": "perfect-foresight",
    "dynare++/example1": "Dynare++",
}
dynare_results = runpy.run_path(str(HERE / "run_dynare.py"))["dynare_results"]


def solution_errors(hybridrbc, path, theirs):
    """The largest errors: in the steady state, and in responses relative to each shock's peak."""
    ours = hybridrbc("solve", path, "--json", "--horizon", 12).json
    steady = max(
        abs(ours["steady_state"][name] - level) / max(abs(level), 1e-3)
        for name, level in theirs["steady_state"].items()
    )
    responses = []
    for shock, paths in ours["irf"].items():
        names = list(theirs["steady_state"])
        expected = np.array([theirs["irf"].get(f"{name}_{shock}", [0] * 13) for name in names])
        error = np.abs(np.array([paths[name] for name in names]) - expected).max()
        responses.append(error / (np.abs(expected).max() or 1.0))  # a shock may have no size
    return steady, max(responses)


def points(path, theirs):
    """Dynare's two points under our names. A measurement error's sd is set through the matrix."""
    spec = load_spec(path)
    for point in theirs["points"]:
        named = {}
        for name, value in zip(theirs["names"], point, strict=True):
            if name.startswith("corr "):
                name = "_".join(["corr", *sorted(name[5:].split(", "))])
            elif name in spec.observables:
                name = f"sd[{name}]"
            elif name in spec.theory.shocks:
                name = f"stderr_{name}"
            named[name] = value
        yield spec, named


def likelihood_error(path, theirs):
    """The largest error, over both points and both the plain and the compiled path."""
    errors = []
    for (spec, named), expected in zip(points(path, theirs), theirs["log_likelihood"], strict=True):
        target = Target(HybridModel(spec, read_observations(spec).sample))
        assert sorted(target.names) == sorted(named)
        coordinates = target.prior.inverse(np.array([[named[name] for name in target.names]]))
        found = target.explain(coordinates[0]), target.densities(coordinates)[0][0]
        errors += [abs(value - expected) for value in found]
    return max(errors)


def prior_error(path, theirs):
    errors = []
    for (spec, named), expected in zip(points(path, theirs), theirs["log_prior"], strict=True):
        priors = spec.priors | spec.errors.priors
        total = sum(Distribution(priors[name]).log_density(x) for name, x in named.items())
        errors.append(abs(total - expected))
    return max(errors)


@pytest.mark.parametrize("name", OWN)
def test_our_files_give_the_steady_state_and_responses_that_dynare_gave(hybridrbc, name):
    assert max(solution_errors(hybridrbc, OWN[name], RECORDED[name])) < 1e-6


@pytest.mark.parametrize("name", ["keynes", "demeaned"])
def test_our_files_give_the_likelihood_that_dynare_gave(name):
    assert likelihood_error(OWN[name], RECORDED[name]) < 1e-6


def test_every_shape_of_prior_has_the_density_that_dynare_gave():
    assert prior_error(OWN["keynes"], RECORDED["keynes"]) < 1e-6


@pytest.mark.parametrize("name", OWN)
def test_the_converted_yaml_is_the_same_spec_as_the_mod_file(hybridrbc, write, name):
    assert hybridrbc("convert", OWN[name], "-o", "converted.yaml").status == 0
    command = "check" if "log_likelihood" in RECORDED[name] else "solve"
    expected = hybridrbc(command, OWN[name], "--json").json
    assert not expected["warnings"]
    for source in ("converted.yaml", write("elsewhere/uses.yaml", "model: ../converted.yaml")):
        assert hybridrbc(command, source, "--json").json == expected


@pytest.fixture
def installed():
    if not (shutil.which("octave") and EXAMPLES.is_dir()):
        pytest.fail("This needs Octave, Dynare 5, and DYNARE_EXAMPLES naming its examples.")


@pytest.mark.dynare
@pytest.mark.usefixtures("installed")
class TestWithDynare:
    @pytest.mark.parametrize("name", [*MATCHED, *OWN])
    def test_results_equal_dynares(self, hybridrbc, capsys, name):
        path = OWN.get(name, EXAMPLES / f"{name}.mod")
        theirs = dynare_results(path)
        errors = list(solution_errors(hybridrbc, path, theirs))
        if "log_likelihood" in theirs:
            errors.append(likelihood_error(path, theirs))
            errors += [prior_error(path, theirs)] if any(theirs["log_prior"]) else []
        with capsys.disabled():
            print(f"\n{name}:", *(f"{x:.1e}" for x in errors), theirs.get("log_likelihood", ""))
        assert max(errors) < 1e-6

    @pytest.mark.parametrize(("name", "reason"), REFUSED.items())
    def test_the_other_examples_are_refused_with_the_reason(self, hybridrbc, name, reason):
        outcome = hybridrbc("solve", EXAMPLES / f"{name}.mod")
        assert outcome.status in (2, 3)
        assert reason in outcome.err

    def test_no_example_is_left_out(self):
        found = {path.relative_to(EXAMPLES).with_suffix("") for path in EXAMPLES.rglob("*.mod")}
        assert found == {Path(name) for name in (*MATCHED, *REFUSED)}

    def test_macros_expand_as_in_dynare(self, tmp_path):
        cases = runpy.run_path(str(HERE / "test_macros.py"))
        lines = [f"@{{{expression}}}" for expression in cases["VALUES"]]
        (tmp_path / "m.mod").write_text("\n".join([cases["DEFINITIONS"], *lines, ""]))
        command = ["dynare-preprocessor", "m.mod", "onlymacro", "savemacro=out.txt"]
        subprocess.run(command, cwd=tmp_path, check=True)
        theirs = [line for line in (tmp_path / "out.txt").read_text().split("\n") if line]
        assert [line.text for line in expand(tmp_path / "m.mod") if line.text] == theirs
