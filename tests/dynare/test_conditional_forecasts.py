"""`forecast --given --using` against Dynare's conditional forecasts.

`python -m tests.dynare.test_conditional_forecasts` rewrites the record of Dynare's.
"""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests.dynare.run_dynare import MODELS, write_example

RECORD = Path(__file__).parent / "conditional_forecasts.json"
HORIZON = 8
CASES = {
    # It has trends and measurement errors, and the shock in use is correlated with another.
    "keynes": ({"rate_obs": [1.5, 1.2, 0.9]}, ["e_d"]),
    "smets-wouters": (
        {"r_obs": [0.6, 0.7, 0.8, 0.9], "pi_obs": [0.9, 0.8, 0.7, 0.6]},
        ["monetary", "price_markup"],
    ),
}
# Dynare averages simulated paths. With `randn` replaced by zeros, one path is the exact mean.
_SCRIPT = """
calibration = M_;
estimation({options}, mode_compute=0, cova_compute=0, nograph, plot_priors=0, kalman_algo=2);
bayestopt_.p1 = get_all_parameters(estim_params_, calibration); chosen.parameter_set = 'prior_mean';
options_.riccati_tol = 0;
chosen.periods = {horizon}; chosen.replic = 1; chosen.controlled_varexo = {{{using}}};
[~, fixed] = ismember({{{names}}}, M_.endo_names);
addpath('quiet');
imcforecast({paths}, fixed, chosen);
found = oo_.conditional_forecast;
for i = 1:numel(options_.varobs)
  series = options_.varobs{{i}};
  out.forecast.(series) = found.cond.Mean.(series)(2:end);
  out.unconditional.(series) = found.uncond.Mean.(series)(2:end);
end
out.shocks = found.controlled_exo_variables.Mean;
file = fopen('out.json', 'w'); fputs(file, jsonencode(out)); fclose(file);
"""


def copied(name, folder):
    if name == "smets-wouters":
        return write_example(name, folder)
    shutil.copy(MODELS / "keynes_data.m", folder)
    return Path(shutil.copy(MODELS / f"{name}.mod", folder))


def dynare_forecast(name):
    given, using = CASES[name]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        text, options = re.split(r"\nestimation\((.*)\);", copied(name, folder).read_text())[:2]
        text += _SCRIPT.format(
            options=f"{options.removesuffix(', mh_replic=0')}, mh_replic=0",
            horizon=HORIZON,
            using="; ".join(map(repr, using)),
            names="; ".join(map(repr, given)),
            paths=f"[{'; '.join(map(str, given.values()))}]",
        )
        (folder / "tested.mod").write_text(text)
        (folder / "quiet").mkdir()
        (folder / "quiet/randn.m").write_text("function x = randn(m, n)\nx = zeros(m, n);\n")
        command = ["octave", "--no-gui", "--quiet", "--eval", "dynare tested"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert (folder / "out.json").exists(), done.stdout[-2000:] + done.stderr[-2000:]
        return json.loads((folder / "out.json").read_text())


@pytest.mark.parametrize("origin", ["recorded", pytest.param("run", marks=pytest.mark.dynare)])
@pytest.mark.parametrize("name", CASES)
def test_the_paths_and_their_shocks_are_those_of_dynare(hybridrbc, tmp_path, name, origin):
    theirs = dynare_forecast(name) if origin == "run" else json.loads(RECORD.read_text())[name]
    given, using = CASES[name]
    flags = [f"--given={series}={str(path)[1:-1]}" for series, path in given.items()]
    flags += [f"--using={shock}" for shock in using]
    ours = hybridrbc(
        "forecast", copied(name, tmp_path), *flags, "--horizon", HORIZON, "--json"
    ).json
    for field, paths in theirs.items():
        for key, path in paths.items():
            np.testing.assert_allclose(ours[field][key][: len(path)], path, atol=1e-7, rtol=0)


if __name__ == "__main__":
    RECORD.write_text(json.dumps({name: dynare_forecast(name) for name in CASES}) + "\n")
