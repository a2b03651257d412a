"""Timing the likelihood of other DSGE packages, each in its own process. `others/` has the code."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scores import duration

OTHERS = Path(__file__).resolve().parent / "others"
RUN_DYNARE = OTHERS.parents[1] / "tests" / "dynare" / "run_dynare.py"
TOLERANCE = 1e-4  # as for the reference cases


class NotInstalled(Exception):
    """Its message says how to install the peer."""


@dataclass(frozen=True)
class Timed:
    name: str
    seconds: float
    error: float
    notes: tuple[str, ...] = ()


def _succeeds(*command):
    found = shutil.which(command[0])
    return found and subprocess.run(command, capture_output=True).returncode == 0


def _octave(code):
    return "octave", "--no-gui", "--quiet", "--eval", code


def _dynare_trials(name, option):
    """Dynare's results with one more option on its model block."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        text = runpy.run_path(str(RUN_DYNARE))["write_example"](name, folder).read_text()
        if option:
            text = text.replace("model(linear);", f"model(linear, {option});")
            text = text.replace("\nmodel;", f"\nmodel({option});")
        idle = "mode_compute=0, cova_compute=0, mh_replic=0, nograph, plot_priors=0"
        text = re.sub(r"\nestimation\(", f"\ncalibration = M_;\nestimation({idle}, ", text)
        (folder / "timed.mod").write_text(f"{text}time_likelihood;\n")
        shutil.copy(OTHERS / "time_likelihood.m", folder)
        done = subprocess.run(_octave("dynare timed"), cwd=folder, capture_output=True, text=True)
        if not (folder / "result.json").exists():
            sys.exit(f"Dynare failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        result = json.loads((folder / "result.json").read_text())
    return [{**result, **trial, "option": option} for trial in result["trials"]]


def _options(trial):
    words = [trial["option"], "fast_kalman_filter" * trial["chandrasekhar"]]
    words += ["lyapunov=doubling" * trial["doubling"]]
    return ", ".join(filter(None, words)) or "the defaults"


def dynare(name, model, likelihood):
    if not _succeeds(*_octave("exit(isempty(strfind(evalc('dynare help'), 'version 5.')))")):
        raise NotInstalled(
            "Dynare 5 is skipped. On Debian 12: apt install dynare octave-dev libopenblas0-serial"
        )
    options = ["", "block", *["use_dll"] * bool(shutil.which("mkoctfile"))]
    trials = [trial for option in options for trial in _dynare_trials(name, option)]
    for trial in trials:
        trial["error"] = abs((trial["log_likelihood"] or np.inf) - likelihood)
    accurate = [trial for trial in trials if trial["error"] < TOLERANCE]
    if not accurate:
        sys.exit(f"Dynare gives {trials[0]['log_likelihood']} for {name}, and we {likelihood}.")
    best, default = min(accurate, key=lambda trial: trial["seconds"]), trials[0]
    notes = (
        f"Of {len(trials)} mixes of options, {len(accurate)} give our likelihood. "
        f"Its defaults take {duration(default['seconds'])}.",
        f"The fastest: {_options(best)}. Its BLAS: {best['blas'].partition(' (')[0]}.",
    )
    return Timed(f"Dynare {best['version']} under Octave", best["seconds"], best["error"], notes)


def symbolic_dsge(name, model, likelihood):
    python = os.environ.get("SYMBOLICDSGE_PYTHON", sys.executable)
    is_2 = "import importlib.metadata as m; assert m.version('SymbolicDSGE').startswith('2.')"
    if not _succeeds(python, "-c", is_2):
        raise NotInstalled(
            "SymbolicDSGE is skipped. In any environment: pip install SymbolicDSGE==2.0.0.dev11\n"
            "  If that is not this one, set SYMBOLICDSGE_PYTHON to its Python."
        )
    trend = np.arange(1, model.sample.periods + 1) * np.log(model.spec.parameter_values["eta"])
    data = json.dumps((model.sample.values - np.outer(trend, [1, 1, 0])).tolist())
    command = [python, OTHERS / "symbolic_hansen.py"]
    done = subprocess.run(command, input=data, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"SymbolicDSGE failed:\n{done.stderr[-2000:]}")
    result = json.loads(done.stdout.splitlines()[-1])
    error = abs(result["log_likelihood"] - likelihood)
    if not error < TOLERANCE:
        sys.exit(f"SymbolicDSGE gives {result['log_likelihood']} for {name}, and we {likelihood}.")
    return Timed(f"SymbolicDSGE {result['version']}", result["seconds"], error)
