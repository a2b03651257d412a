"""Run Dynare under Octave on a .mod file, and collect what the comparisons need.

`python tests/dynare/run_dynare.py` rewrites recorded.json and examples/smets-wouters.json, for the
tests that need no Dynare.
"""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.loading import load_spec

MODELS = Path(__file__).parent / "models"
EXAMPLES = Path(__file__).parent / "examples"  # bundled examples, written again for Dynare
HORIZON = 12

_TOLERANCES = (
    "options_.solve_tolf = 1e-13; options_.solve_tolx = 1e-14; options_.dynatol.f = 1e-13;"
)
_RESPONSES = """
stoch_simul(order=1, irf={horizon}, nograph, noprint, nomoments{logs});
levels = oo_.dr.ys(1:M_.orig_endo_nbr);
if options_.loglinear, levels = exp(levels); end
out.steady_state = cell2struct(num2cell(levels), M_.endo_names(1:M_.orig_endo_nbr), 1);
out.irf = oo_.irfs;
"""
# Dynare evaluates the likelihood and the prior at the calibration, and at the priors' means.
_LIKELIHOOD = """
calibration = M_;
estimation({options}, mode_compute=0, cova_compute=0, nograph, plot_priors=0, kalman_algo=2);
points = [get_all_parameters(estim_params_, calibration), set_prior(estim_params_, M_, options_)];
limits.lb = -Inf(rows(points), 1); limits.ub = Inf(rows(points), 1);
options_.riccati_tol = 0; options_.qz_criterium = 1 - 1e-6;
out.names = bayestopt_.name;
out.points = points';
prior_ = bayestopt_;
out.log_prior = [0, 0]; out.log_likelihood = [0, 0];
for i = 1:2, out.log_prior(i) = priordens(points(:, i), ...
  prior_.pshape, prior_.p6, prior_.p7, prior_.p3, prior_.p4, 1); end
for i = 1:2, out.log_likelihood(i) = -dsge_likelihood(points(:, i), dataset_, dataset_info, ...
  options_, M_, estim_params_, prior_, limits, oo_) - out.log_prior(i); end
"""
_SAVE = "\nfile = fopen('out.json', 'w'); fputs(file, jsonencode(out)); fclose(file);\n"


def dynare_results(path):
    """The steady state and responses, and the likelihood if the file estimates."""
    text = path.read_text(encoding="latin-1")
    command = re.search(r"^(stoch_simul|estimation)\b(?:\((.*?)\))?", text, re.MULTILINE)
    options = re.sub(r",\s*mh_\w+=[\d.]+", "", command[2] or "")
    logs = ", loglinear" if "loglinear" in options else ""
    has_own_solver = path.with_name(f"{path.stem}_steadystate.m").exists()  # which would fail them
    script = f"{'' if has_own_solver else _TOLERANCES}\n{text[: command.start()]}"
    script += _RESPONSES.format(horizon=HORIZON + 1, logs=logs)
    if command[1] == "estimation":
        script += _LIKELIHOOD.format(options=f"{options}, mh_replic=0")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for companion in (*path.parent.glob("*.m"), *path.parent.glob("*.inc")):
            shutil.copy(companion, folder)
        (folder / path.name).write_text(script + _SAVE, encoding="latin-1")
        command = ["octave", "--no-gui", "--quiet", "--eval", f"dynare {path.stem}"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert (folder / "out.json").exists(), done.stdout[-2000:] + done.stderr[-2000:]
        return json.loads((folder / "out.json").read_text())


def write_example(name, folder):
    """Copy an example's .mod file to a folder, with the data that its bundled spec reads."""
    path = Path(shutil.copy(EXAMPLES / f"{name}.mod", folder))
    observed = re.search(r"^varobs (.*);", path.read_text(), re.MULTILINE)[1].split()
    columns = read_observations(load_spec(name)).sample.values.T.tolist()
    lines = [
        f"{variable} = [{'; '.join(map(repr, column))}];\n"
        for variable, column in zip(observed, columns, strict=True)
    ]
    (path.parent / "observed_data.m").write_text("".join(lines))
    return path


def smets_wouters_results():
    """Of the responses, those of the observed variables and the output gap, which need all else."""
    with tempfile.TemporaryDirectory() as folder:
        results = dynare_results(write_example("smets-wouters", folder))
    kept = ("gap", "dy", "dc", "di", "dw", "l_obs", "pi_obs", "r_obs")
    results["steady_state"] = {name: results["steady_state"][name] for name in kept}
    results["irf"] = {name: x for name, x in results["irf"].items() if name.startswith(kept)}
    return results


if __name__ == "__main__":
    results = {path.stem: dynare_results(path) for path in sorted(MODELS.glob("*.mod"))}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(one)}" for name, one in results.items())
    (MODELS.parent / "recorded.json").write_text(f"{{\n{lines}\n}}\n")
    (EXAMPLES / "smets-wouters.json").write_text(json.dumps(smets_wouters_results()) + "\n")
