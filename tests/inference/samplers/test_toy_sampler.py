"""Adding a sampler takes what docs/architecture.md says: one module and one line."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import WarmUp
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.estimation import EstimationSpec
from tests.helpers import ar1_spec, model_of
from tests.inference import conjugate

ROOT = Path(__file__).parents[3]
USE = """
import json
from pathlib import Path

import hybridrbc_cli as rbc
from hybridrbc_cli.cli.main import run

def by_flag(flags):
    short = "--burn 100 --starts 2 --workers 1"
    return run(f"estimate conjugate.yaml --sampler de {short} {flags}".split())

too_few = by_flag("--chains 3 -o few.h5")
by_flag("--draws 55 -o flag.h5")
short = rbc.draws("flag.h5")
by_flag("--draws 500 -o flag.h5 --resume")
shared = {"burn": 100, "starts": 2, "workers": 1}
keyword = rbc.estimate("conjugate.yaml", sampler="de", draws=500, **shared)
key = rbc.estimate("keyed.yaml", draws=55, **shared)
found = {
    "package": rbc.__file__,
    "too_few": too_few,
    "keyword": keyword.json,
    "key": key.json,
    "key_equals_flag": rbc.draws(key).equals(short),
    "lengthened_equals_unbroken": rbc.draws("flag.h5").equals(rbc.draws(keyword)),
}
Path("found.json").write_text(json.dumps(found))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the package with the toy added, beside the files that it bundles."""
    folder = tmp_path_factory.mktemp("toy")
    for name in ("hybridrbc_cli", "specs", "data"):
        shutil.copytree(ROOT / name, folder / name)
    package = folder / "hybridrbc_cli"
    shutil.copy(Path(__file__).with_name("toy_de.py"), package / "inference/samplers/de.py")
    choices, line = package / "choices.py", "SamplerName = Literal["
    choices.write_text(choices.read_text("utf-8").replace(line, f'{line}"de", '), "utf-8")
    return folder


@pytest.fixture(scope="module")
def found(folder):
    conjugate.conjugate_spec(folder)
    conjugate.conjugate_spec(folder, "keyed", estimation={"sampler": "de"})
    done = subprocess.run(
        [sys.executable, "-c", USE],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads((folder / "found.json").read_text())
    assert Path(found["package"]).resolve().is_relative_to(folder.resolve())
    return found


def test_the_flag_the_key_and_the_keyword_take_the_toy(found):
    assert found["keyword"]["sampler"] == found["key"]["sampler"] == "de"
    assert found["key_equals_flag"]


def test_the_toy_recovers_the_closed_form(found):
    for name, (mean, sd) in conjugate.posterior_moments().items():
        estimate = found["keyword"]["parameters"][name]
        assert estimate["nse"] < 0.05 * sd  # or any mean would pass
        assert abs(estimate["mean"] - mean) < 4 * estimate["nse"]
        assert estimate["sd"] == pytest.approx(sd, rel=0.1)


def test_a_lengthened_run_equals_an_unbroken_one(found):
    assert found["lengthened_equals_unbroken"]


def test_the_toys_check_refuses_before_a_file_is_written(found, folder):
    assert found["too_few"] == 2 and not (folder / "few.h5").exists()


def test_the_pages_own_sampler_runs(tmp_path):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    (code,) = [x for x in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "SAMPLER =" in x]
    exec(code, names := {})
    sampler, target = names["SAMPLER"], Target(model_of(ar1_spec(tmp_path)))
    plan = Plan.of(EstimationSpec(starts=1))
    state = sampler.init(WarmUp(target, plan)).state
    _, draws = sampler.advance(target, plan, state, np.ones(20, dtype=int))
    assert draws.points.shape == (plan.chains, 20, target.size)
    assert 0.1 < draws.acceptance[0] < 0.6
    np.testing.assert_allclose(draws.log_posterior.ravel(), target.log_posterior(draws.pooled))
