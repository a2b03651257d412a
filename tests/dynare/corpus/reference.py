"""What Dynare computes for a .mod file. Nothing here uses the package under test.

Dynare's preprocessor writes its driver in a scratch copy of the file's folder. In that driver,
`octave/record_model.m` takes the place of the first `estimation`, or else of the first
`stoch_simul`, or else comes last. Results are cached by the content of the folder.
"""

import functools
import hashlib
import os
import re
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from scipy.io import loadmat, savemat

FORMAT = 1  # raise it when what is recorded changes
CPU_SECONDS = 120  # for one file
BATCH = 12  # files that share one start of Octave
CACHE = Path(os.environ.get("CORPUS_CACHE", Path.home() / ".cache" / "hybridrbc-corpus"))
DYNARE_MATLAB = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")

_CALLS = {
    "estimation": "oo_recursive_=dynare_estimation(var_list_);",
    "stoch_simul": "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);",
    "": "oo_.time = toc(tic0);",
}
# Kinds of model that are out of scope, by what the preprocessor writes for them.
_ANYWHERE = {
    "optimal policy": r"^M_\.ramsey_eq_nbr = [1-9]|= discretionary_policy\(",
    "OccBin": r"^M_\.occbin\.constraint_nbr = [1-9]",
}
_BEFORE_THE_CALL = {
    "optimal policy": r"^oo_\.osr = osr\(",
    "perfect foresight": r"^perfect_foresight_solver;",
}
# These only serve a plot, wait or download, and are made to do nothing.
_SHADOWED = """axis bar close drawnow figure gca gcf grid hold ksdensity legend orient pause plot
    print saveas set subplot suptitle title xlabel xlim ylabel ylim
    urlread urlwrite webread websave"""
_OLD_SIGNATURE = re.compile(rb"(?m)^\s*function\s*\[[^,\]]*,[^,\]]*\]\s*=\s*\w+\s*\(")
_ADAPTER = """function [ys, params, check] = {name}_steadystate(ys, exo, M, options)
  global M_
  kept = M_;
  M_.params = M.params;
  M_.param_names = char(M.param_names);
  M_.endo_names = char(M.endo_names);
  [ys, check] = {name}_original(ys, exo);
  params = M_.params;
  M_ = kept;
end
"""


@functools.cache
def _folder_digest(folder):
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.is_file() and ".git" not in path.parts:
            digest.update(f"{path.relative_to(folder)}\0".encode() + path.read_bytes())
    return digest.hexdigest()


def _neighbours(path):
    """The files that it names by way of `../`, with any ending, each under that name."""
    found = {}
    for name in re.findall(r"(?:\.\./){1,3}\w[\w./-]*", path.read_text(encoding="latin-1")):
        named = (path.parent / name).resolve()
        files = named.glob("*") if named.is_dir() else named.parent.glob(f"{named.name}*")
        found |= {os.path.relpath(x, path.parent): x for x in sorted(files) if x.is_file()}
    return found


def cache_file(path):
    key = f"{FORMAT} {path.name} {_folder_digest(path.parent)}"
    key += "".join(hashlib.sha256(x.read_bytes()).hexdigest() for x in _neighbours(path).values())
    return CACHE / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.mat"


def recorded(path):
    """The fields of `record_model.m`, or `failure`, or `out_of_scope`. None if it was never run."""
    file = cache_file(path)
    return loadmat(file, simplify_cells=True) if file.exists() else None


def record(paths):
    """Run Dynare on those files that have no result yet, the smallest first."""
    CACHE.mkdir(parents=True, exist_ok=True)
    missing = {cache_file(path): path for path in paths if not cache_file(path).exists()}
    queue = sorted(missing.values(), key=lambda path: path.stat().st_size)
    for first in range(0, len(queue), BATCH):
        batch, commands = queue[first : first + BATCH], list(_CALLS)
        while batch and commands:  # a command may stand in a branch that is not taken
            with tempfile.TemporaryDirectory() as scratch:
                _record_batch(batch, commands, Path(scratch))
            batch, commands = (
                [path for path in batch if "unreached" in recorded(path)],
                commands[1:],
            )


def _record_batch(paths, commands, scratch):
    drivers, results = [], {}
    for number, path in enumerate(paths):
        folder = scratch / str(number) / "room" / "to" / "climb" / path.parent.name
        shutil.copytree(path.parent, folder, copy_function=shutil.copyfile)
        for copied in (folder, *folder.rglob("*/")):
            copied.chmod(0o755)
        for name, neighbour in _neighbours(path).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(neighbour, folder / name)
        results[path] = folder / "corpus_result.mat"
        _adapt(folder / path.name)
        if reason := _write_driver(folder / path.name, commands):
            savemat(results[path], reason)
        else:
            drivers.append(folder / f"+{path.stem}" / "driver.m")
    if drivers:
        _run_octave(drivers, scratch)
    for path, result in results.items():
        if not result.exists():
            savemat(result, {"failure": f"Octave stopped, or took over {CPU_SECONDS} seconds"})
        partial = cache_file(path).with_suffix(".partial")
        Path(shutil.copyfile(result, partial)).replace(cache_file(path))


def has_old_steady_state_file(path):
    """Dynare 5 stops at one written for Dynare 4, which has two results and reads names as rows."""
    file = path.with_name(f"{path.stem}_steadystate.m")
    header = file.exists() and re.search(rb"(?m)^\s*function.*", file.read_bytes())
    return bool(header and _OLD_SIGNATURE.match(header[0]))


def _adapt(path):
    """Do to a scratch copy what a user of Dynare 5 under Octave would have to."""
    path.with_suffix(".m").unlink(missing_ok=True)  # an old Dynare's driver would hide the new one
    if has_old_steady_state_file(path):
        file = path.with_name(f"{path.stem}_steadystate.m")
        file.rename(path.with_name(f"{path.stem}_original.m"))
        file.write_text(_ADAPTER.format(name=path.stem))


def _write_driver(path, commands):
    """One that records at the first of `commands` that it has, or else the reason for none."""
    preprocess = ["dynare-preprocessor", path.name, "noclearall"]
    done = _limited(preprocess, path.parent)
    if done.returncode and "use the `nostrict` option" in done.stdout:
        done = _limited([*preprocess, "nostrict"], path.parent)
    driver = path.parent / f"+{path.stem}" / "driver.m"
    if done.returncode or not driver.exists():
        errors = re.findall(r"(?im)^.*error.*$", done.stdout)
        return {"failure": errors[0] if errors else "the preprocessor stopped"}
    text = driver.read_text(encoding="latin-1")
    command = next(command for command in commands if _CALLS[command] in text)
    before = text.partition(_CALLS[command])[0]
    for marks, searched in ((_ANYWHERE, text), (_BEFORE_THE_CALL, before)):
        for kind, mark in marks.items():
            if re.search(mark, searched, re.MULTILINE):
                return {"out_of_scope": kind}
    if not command and "M_.det_shocks = [ M_.det_shocks;" in text:
        return {"out_of_scope": "perfect foresight"}
    text = text.replace(_CALLS[command], f"record_model('{command}');")
    text = text.replace("global_initialization;", "global_initialization; options_.nograph = 1;")
    driver.write_text(text, encoding="latin-1")
    return None


def _run_octave(drivers, scratch):
    shadows = scratch / "shadows"
    shadows.mkdir()
    for name in _SHADOWED.split():
        body = f"function varargout = {name}(varargin)\n  varargout = cell(1, nargout);\nend\n"
        (shadows / f"{name}.m").write_text(body)
    (scratch / "drivers.txt").write_text("\n".join(map(str, drivers)))
    scripts = Path(__file__).parent / "octave"
    command = ["octave-cli", "--quiet", "--path", scripts, "--eval", "run_drivers drivers.txt"]
    done = _limited(command, scratch, CORPUS_SHADOWS=str(shadows), DYNARE_MATLAB=DYNARE_MATLAB)
    if done.returncode:
        raise RuntimeError(f"Octave could not run Dynare:\n{done.stdout[-2000:]}")


def _limited(command, folder, **variables):
    """Run a command on one core. Each process that it forks has the time limit to itself."""
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="latin-1",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS)),
    )
