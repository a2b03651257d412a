"""Compare collections of .mod files with Dynare: `python -m tests.dynare.corpus FOLDER_OR_FILE...`.

It prints a line for each file, and the totals. It fails if a file crashes the program, or differs
from Dynare for no known reason.
"""

import argparse
import sys
import traceback
from collections import Counter
from pathlib import Path

import yaml

from tests.dynare.corpus import reference
from tests.dynare.corpus.comparison import compare

TOLERANCE = 1e-6
EXPLAINED = yaml.safe_load(Path(__file__).with_name("gaps.yaml").read_text()) or []
GROUPS = ("at first order", "at a higher order", "once a steady-state file is adapted")
FAILURES = ("DIFFERS", "CRASHES")


def explanation(path, figure, gap):
    """Why this figure differs, if `gaps.yaml` knows of a gap that large."""
    for entry in EXPLAINED:
        if any(map(path.match, entry["files"])) and gap <= entry["gaps"].get(figure, 0):
            return entry["why"]
    return None


def judge(path, found):
    """A word for a comparison, and what the word rests on."""
    wide = {figure: gap for figure, gap in found.usual.items() if gap > TOLERANCE}
    left = {figure: found.tight[figure] for figure in wide if found.tight[figure] > TOLERANCE}
    reasons = dict.fromkeys(explanation(path, figure, gap) for figure, gap in left.items())
    if None in reasons:
        return "DIFFERS", _listed(left)
    if error := found.refusal:
        where = f"{Path(error.where.file).name}:{error.where.line}: " if error.where else ""
        return "no likelihood" if found.solves else "refused", where + error.cause
    if left:
        return "explained", f"{_listed(left)}: {' '.join(reasons)}"
    if wide:
        closest = max(found.tight[figure] for figure in wide)
        return "tolerance", f"{_listed(wide)}, but {closest:.0e} with Dynare's tolerances tightened"
    return "agrees", f"to {max(found.usual.values(), default=0):.0e}"


def _listed(gaps):
    return ", ".join(f"{figure} {gap:.1e}" for figure, gap in gaps.items())


def group_of(path, theirs):
    if reference.has_old_steady_state_file(path):
        return GROUPS[2]
    return GROUPS[0] if theirs["order"] == 1 else GROUPS[1]


def outcome(path, theirs, counts):
    """A file's word and its details. `counts` gains the file, under its group."""
    if theirs is None:
        return "not yet run", ""
    try:
        found = compare(path, theirs)
    except Exception:  # noqa: BLE001 (one crash should not hide the other files)
        return "CRASHES", " ".join(traceback.format_exc().splitlines()[-4:])
    for word, key in (("out of scope", "out_of_scope"), ("Dynare fails", "failure")):
        if key in theirs:
            return word, f"({'solved' if found.solves else 'refused'} here) {theirs[key]}"
    count = counts[group_of(path, theirs)]
    count.update(files=1, solve=found.solves)
    count.update(estimate="estimates" in theirs, likelihood=found.has_likelihood)
    return judge(path, found)


def _share(part, whole):
    return f"{part:d} of {whole}" + (f" ({part / whole:.1%})" if whole else "")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", type=Path, help="folders, or single .mod files")
    parser.add_argument("--cached", action="store_true", help="do not run Dynare")
    arguments = parser.parse_args()
    files = {}
    for source in arguments.sources:
        found = [source] if source.is_file() else sorted(source.rglob("*.mod"))
        if not found:
            parser.error(f"there is no .mod file in '{source}'")
        files |= {path.resolve(): path.relative_to(source.parent) for path in found}
    if not arguments.cached:
        reference.record(files)
    counts = {group: Counter() for group in GROUPS}
    words, originals = Counter(), {}
    for path, name in files.items():
        original = originals.setdefault(reference.cache_file(path), path)
        if original == path:
            word, details = outcome(path, reference.recorded(path), counts)
        else:
            word, details = "copy", f"of {files[original]}"
        words[word] += 1
        print(f"{word:14}{name}  {' '.join(details.split())[:240]}", flush=True)
    print(f"\n{len(files)} files:", ", ".join(f"{word} {n}" for word, n in words.most_common()))
    for group, count in counts.items():
        solve = _share(count["solve"], count["files"])
        estimate = _share(count["likelihood"], count["estimate"])
        print(f"Dynare runs {group}: {solve} solve, and {estimate} give a likelihood.")
    return any(words[word] for word in FAILURES)


if __name__ == "__main__":
    sys.exit(main())
