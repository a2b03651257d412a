"""`estimate --method mode` against Dynare's own search, Hessian and Laplace approximation.

Each case is a file of `models/` with some priors changed, so that its mode is inside the bounds.
`python -m tests.dynare.test_mode` runs Dynare, and rewrites modes.json. It has Dynare 5.3's values.
"""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests.dynare.run_dynare import MODELS

RECORDED = Path(__file__).parent / "modes.json"
PRIORS = {
    "keynes": {"rho_c, uniform_pdf, 0.5, 0.2;": "rho_c, 0.4, 0.2, 0.9, beta_pdf, 0.5, 0.2;"},
    "demeaned": {
        "rho, 0.5, 0, 0.99;": "rho, 0.5, 0, 0.99, normal_pdf, 0.6, 0.3;",
        "drift, 0;": "drift, normal_pdf, 0, 0.1;",
        "stderr e_a, 0.01, 0, 1;": "stderr e_a, inv_gamma_pdf, 0.1, 2;\n"
        "  stderr e_b, gamma_pdf, 0.3, 0.2;\n  link, normal_pdf, 0.5, 0.5;",
    },
}
_OPTIONS = "mh_replic=0, mode_compute=4, optim=('TolFun', 1e-12), nograph, plot_priors=0"
_SAVE = """
load(['tested' filesep 'Output' filesep 'tested_mode.mat']);
out = struct('names', {bayestopt_.name}, 'mode', xparam1, 'se', sqrt(diag(inv(hh))));
out.log_posterior = oo_.posterior.optimization.log_density;
out.laplace = oo_.MarginalDensity.LaplaceApproximation;
file = fopen('out.json', 'w'); fputs(file, jsonencode(out)); fclose(file);
"""


def write_case(name, folder):
    text = (MODELS / f"{name}.mod").read_text()
    for old, new in PRIORS[name].items():
        text = text.replace(old, new)
    shutil.copy(MODELS / "keynes_data.m", folder)
    (path := Path(folder) / "tested.mod").write_text(text)
    return path


def dynares_mode(name):
    with tempfile.TemporaryDirectory() as folder:
        path = write_case(name, folder)
        text = re.sub(r"(, mh_replic=0)?\);\s*$", f", {_OPTIONS});", path.read_text())
        path.write_text(text + _SAVE)
        command = ["octave", "--no-gui", "--quiet", "--eval", "dynare tested"]
        subprocess.run(command, cwd=folder, check=True, timeout=900)
        return json.loads((path.parent / "out.json").read_text())


@pytest.mark.parametrize("name", ["demeaned", pytest.param("keynes", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_mode_its_errors_and_laplace_are_those_of_dynare(hybridrbc, tmp_path, name):
    flags = "--method=mode", "--starts=3", "--workers=1", "-o", "mode.h5", "--json"
    ours = hybridrbc("estimate", write_case(name, tmp_path), *flags).json
    theirs = json.loads(RECORDED.read_text())[name]
    # The two order and name the parameters differently, and no two modes are alike.
    mode, se = np.array(sorted((x["estimate"], x["se"]) for x in ours["parameters"].values())).T
    their_mode, their_se = np.array(sorted(zip(theirs["mode"], theirs["se"], strict=True))).T
    np.testing.assert_allclose((mode - their_mode) / se, 0, atol=2e-3)
    np.testing.assert_allclose(se, their_se, rtol=5e-3)
    assert ours["log_posterior"] == pytest.approx(theirs["log_posterior"], abs=1e-4)
    assert ours["laplace"] == pytest.approx(theirs["laplace"], abs=5e-3)


if __name__ == "__main__":
    RECORDED.write_text(json.dumps({name: dynares_mode(name) for name in PRIORS}) + "\n")
