"""Small .mod files that differ in their filter, and Dynare's log likelihood for each.

Every file estimates `rho` and `slope`, and is evaluated at both `POINTS`.
"""

import json
import subprocess

import numpy as np

NAMES, POINTS, PERIODS = ["rho", "slope"], [[0.6, 0.2], [0.3, 0.45]], 40
_HEAD = "parameters rho slope;\nrho = 0.6;\nslope = 0.2;\n"
_TAIL = """
estimated_params; rho, 0.6; slope, 0.2; end;
varobs {observed};
estimation(datafile={name}_data, {options}, mode_compute=0, cova_compute=0, nograph);
"""
_EVALUATE = """
limits.lb = -Inf(2, 1); limits.ub = Inf(2, 1);
options_.riccati_tol = 0; options_.qz_criterium = 1 + 1e-6;
points = {points}; found = [0, 0];
for i = 1:2, found(i) = -dsge_likelihood(points(i, :)', dataset_, dataset_info, ...
  options_, M_, estim_params_, bayestopt_, limits, oo_); end
file = fopen('{name}.json', 'w'); fprintf(file, '[%.17g, %.17g]', found); fclose(file);
"""

# A price level and technology are random walks. Output, consumption and wages are cointegrated.
KEYNES = """
var gap infl rate dem price tech output cons wage change;
varexo ed es ea ec er ew;
model(linear);
gap = gap(+1) - 0.8*(rate - infl(+1)) + dem;
infl = 0.985*infl(+1) + slope*gap + es - 0.3*es(-1);
rate = 0.55*rate(-1) + 0.1*rate(-2) + 0.6*infl + er;
dem = rho*dem(-1) + ed;
price = price(-1) + infl;
tech = tech(-1) + ea;
output = tech + gap;
cons = cons(-1) + slope*(0.8*output(-1) - cons(-1)) + ec;
wage = 0.7*wage(-1) + 0.3*(price + rho*output) + ew;
change = output - output(-1);
end;
shocks;
var ed; stderr 0.6; var es; stderr 0.25; var ea; stderr 0.5; var ec; stderr 0.3;
var er; stderr 0.2; var ew; stderr 0.4; corr ed, es = 0.3;
end;
"""
# A level with a slope that wanders, and a cycle.
COMPONENTS = """
var y level drift cycle x;
varexo el eg ec ex;
model(linear);
level = level(-1) + drift(-1) + el;
drift = drift(-1) + eg;
cycle = rho*cycle(-1) + ec;
y = level + cycle;
x = slope*cycle + 0.5*x(-1) + ex;
end;
shocks;
var el; stderr 0.3; var eg; stderr 0.1; var ec; stderr 0.6; var ex; stderr 0.4;
end;
"""


def write_case(folder, name, model, observed, options, missing=None):
    """`missing` gives, for some series, the periods that it lacks."""
    lines, time = [], np.arange(PERIODS)
    for j, series in enumerate(observed.split(), 1):
        values = (j + np.sin(j * time**2 / 7) + 2 * np.sin(time / (3 + j))).round(4)
        values[(missing or {}).get(series, [])] = np.nan
        lines.append(f"{series} = [{'; '.join(map(str, values)).replace('nan', 'NaN')}];\n")
    (folder / f"{name}_data.m").write_text("".join(lines))
    tail = _TAIL.format(name=name, observed=observed, options=options)
    (folder / f"{name}.mod").write_text(_HEAD + model + tail)
    return folder / f"{name}.mod"


def dynare_likelihoods(paths):
    """For each file of one folder, from one session of Octave."""
    points = str(POINTS).replace("], [", "; ")
    for path in paths:
        path.write_text(path.read_text() + _EVALUATE.format(points=points, name=path.stem))
    script = "".join(f"try, dynare {x.stem}; catch e, disp(e.message); end\n" for x in paths)
    command = ["octave", "--no-gui", "--quiet", "--eval", script]
    done = subprocess.run(command, cwd=paths[0].parent, capture_output=True, text=True, timeout=600)
    results = [path.with_suffix(".json") for path in paths]
    assert all(result.exists() for result in results), done.stdout[-2000:] + done.stderr[-2000:]
    return [json.loads(result.read_text()) for result in results]
