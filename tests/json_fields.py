"""The fields that each command's --json has, found by running it on small examples."""

import contextlib
import io
import json
import shutil
from pathlib import Path

from hybridrbc_cli.cli.main import run
from tests.store.fixtures.write_set import COMMANDS

RELEASED = Path(__file__).parent / "store" / "fixtures" / "format-1"
TWO_MODES = Path(__file__).parent / "faults" / "cases" / "equal-modes-sign"
MODEL = "var x; varexo e; model; x = 0.5 * x(-1) + e; end; shocks; var e; stderr 1; end;"
LACKING = """
model: {variables: [x, copy], shocks: {e: 0.5, a: 0.1}, equations: [x = e, copy = x + a]}
data: {file: plain.csv}
observables: {y: Y - mean(Y) = copy}
errors: white
estimation: {starts: 2}
"""

_RECORDED = """data,exhibit,panel,row,column,statistic,expected,margin,agreed,seed
none,,model,sd/x,,value,1,0.1,no,0
"""
_SOURCES = ("plain.yaml", "auto.h5", "ml-break.h5")
_SHORT = "--sampler rwmh --starts 2 --chains 4 --draws 64 --burn 10 --thin 1"
_FEW = "--set estimation.starts=2 --workers 1"
_GROUP = "--set groups.x=[e]"
_SCALED = '--set volatility=[{"from":1960,"scale":2}]'
EXAMPLES = {
    "init": ["", "hansen-var copy"],
    "convert": ["model.mod"],
    "check": ["plain.yaml"],
    "solve": ["plain.yaml"],
    "identify": ["plain.yaml --draws 1"],
    "estimate": [
        f"break.yaml --set errors=ar {_SHORT} -o new-1.h5",
        "break.yaml --method ml --starts 2 -o new-2.h5",
        "plain.yaml --method mode --starts 2 -o new-mode.h5",
        "plain.yaml --method prior --set priors.rho=uniform(0,2) --draws 100 -o new-prior.h5",
        "two-modes/spec.yaml --set priors.b1=normal(0.2,1) --starts 16 --draws 64 -o new-3.h5",
    ],
    "marglik": ["smc.h5 rwmh.h5"],
    "diagnose": [
        "auto.h5 --top 1 --term x(-2) --term disturbance",
        "rwmh.h5",
        "lacking.h5 --top 1 --equation 1 --term x(-1) --term copy(-1) --write added.yaml",
    ],
    "stability": [
        *(COMMANDS[name].partition(" ")[2] for name in ("stability", "stability-scan")),
        "noisy.yaml --at 1957Q1 --starts 3",
    ],
    "moments": [f"{source} --lags 1 --draws 20" for source in _SOURCES],
    "fevd": [
        *(f"{x} --horizons 1 {_GROUP}" for x in _SOURCES),
        f"plain.yaml --horizons 1 {_SCALED}",
        "plain.yaml level.yaml --horizons 1",
    ],
    "spectra": [*(f"{x} --bands 6-32 {_GROUP}" for x in _SOURCES), f"plain.yaml {_SCALED}"],
    "irf": [
        *_SOURCES,
        "plain.yaml --set rho=0.5,0.6",
        "feve-guay-two-shocks ivsvar.h5",
        "prior.h5",
    ],
    "smooth": [
        *(f"{source} --draws 20 {_GROUP}" for source in _SOURCES),
        "ml.h5 --solow --draws 20",
    ],
    "forecast": [
        *_SOURCES,
        "ml.h5",
        "auto.h5 --given y=1 --draws 20",
        "level.yaml --evaluate --first 1963Q1 --starts 1 --workers 1",
        "level.yaml --evaluate --first 1964Q4 --bayes --against bvar1 --draws 200 --workers 1",
    ],
    "simulate": ["plain.yaml -o new.csv", "auto.h5", "auto.h5 --samples 2"],
    "realize": [COMMANDS["realize"].partition(" ")[2]],
    "montecarlo": [
        COMMANDS["montecarlo"].partition(" ")[2],
        "feve-guay-three-shocks --svar ivsvar.h5 --samples 4",
    ],
    "ivsvar": [
        COMMANDS["ivsvar"].partition(" ")[2],
        "feve-guay-hours --set svar.bootstrap=0 --set svar.trend=true --set svar.sums.output=hours",
    ],
    "report": ["stability.h5"],
    "batch": [f"level.yaml --method ml --grid rho=0.5,0.6 {_FEW} -o runs"],
    "replicate": ["", "smith-zin --quick -o paper", "recipe.yaml -o own"],
}
_ESTIMATED_FIRST = {
    "diagnose": "lacking.yaml --method mode -o lacking.h5",
    "irf": "plain.yaml --method prior --draws 20 -o prior.h5",
}
SLOW = ("estimate", "diagnose", "marglik", "stability", "replicate")

# Below these fields the keys are names that vary with the spec or the results, recorded as *.
_NAMED = {
    "prior_sensitivity",
    "examples",
    "replications",
    "steps",
    "reasons",
    "parameters",
    "derived",
    "changes",
}
_NAMES = {
    *("y", "x", "e", "y error", "output", "consumption", "hours", "investment"),
    *("output error", "consumption error", "hours error", "productivity", "ratio"),
    *("c", "i", "k", "h", "a", "X", "Y", "C", "H"),
}


def paths(value, path="", named=False):
    yield path
    if isinstance(value, dict) and path != ".piled":  # which may be empty, by the draws
        for key, item in value.items():
            step = "*" if named or key in _NAMES else key
            yield from paths(item, f"{path}.{step}", not named and key in _NAMED)
    elif isinstance(value, list):
        for item in value:
            if isinstance(item, dict | list):
                yield from paths(item, f"{path}[]")


def json_surface(command, folder):
    shutil.copytree(RELEASED, folder, dirs_exist_ok=True)
    shutil.copytree(TWO_MODES, folder / "two-modes")
    (folder / "model.mod").write_text(MODEL)
    (folder / "lacking.yaml").write_text(LACKING)
    (folder / "recipe.yaml").write_text("steps: {model: solve model.mod}")
    (folder / "recorded").mkdir()
    (folder / "recorded" / "recipe.csv").write_text(_RECORDED)
    found = set()
    with contextlib.chdir(folder):
        if command in _ESTIMATED_FIRST:
            with contextlib.redirect_stdout(io.StringIO()):
                assert run(["estimate", *_ESTIMATED_FIRST[command].split()]) == 0
        for words in EXAMPLES[command]:
            with contextlib.redirect_stdout(io.StringIO()) as text:
                assert run([command, *words.split(), "--json"]) in (0, 4), words
            printed = json.loads(text.getvalue())
            found |= {f"json {command} {path[1:]}" for path in paths(printed) if path}
    return found
