"""Whole commands, from the start of the process to its end, in statsmodels filter passes.

Name rows to run only those. Estimates use two workers, and the bundled data unless said otherwise.
The rows `break` and `human-capital` take many minutes, and are ratios to the first release. They
run only if HYBRIDRBC_FIRST_RELEASE names a checkout of it.

    python benchmarks/bench_commands.py [first edits help check ml var varma sw sw-ml sw-ar identify
                                         diagnose contest break human-capital periods draws]
"""

from peers import best_time, model_of, statsmodels_pass  # first: it sets one BLAS thread

# isort: split

import functools
import os
import sys
import tempfile
from pathlib import Path

from processes import estimate, files_in, hybridrbc, python, warm, warm_estimate
from scores import duration, heading, note, score

from hybridrbc_cli.inference.target import Target

HEAVY = ("numpy", "scipy", "numba", "pandas", "h5py", "matplotlib", "pydantic")
TWO = ("--workers", 2)
FIXED_WORK = (
    "--sampler",
    "rwmh",
    "--starts",
    4,
    "--burn",
    0,
    *TWO,
)  # with --draws, no stopping rule
EDITS = {
    "a value": "beta=0.98",
    "a prior": "priors.rho=beta(a=9, b=1)",
    "the data": "data.series.C=250000 * (PCND + PCESV) * GDPC1 / GDP / CNP16OV",
    "the sample": "data.sample=[1960Q1, 2007Q4]",
    "the sample, to take in a gap": "data.sample=[1960Q1, 2022Q3]",
}


def in_passes(work, seconds, most):
    peer = statsmodels_pass()
    score(work, seconds, seconds / peer, f"passes of {duration(peer)}", most=most)


def quickest(command, *arguments):
    return min(command(*arguments).seconds for _ in range(5))


@functools.cache
def first_run(scratch):
    return estimate("hansen-var", *TWO, cache=scratch / "cache")


def first(scratch):
    done = first_run(scratch)
    in_passes("the very first estimate, VAR errors", done.seconds, 150_000)
    said = [line for line in done.err.splitlines() if line.startswith("Compiling")]
    note(f"It said: {said[0]}" if said else "MISSED: it did not say that it was compiling.")


def edits(scratch):
    first_run(scratch)
    folder = scratch / "cache"
    for what, setting in EDITS.items():
        before = files_in(folder)
        done = estimate("hansen-var", "--method=ml", "--starts=1", "--set", setting, cache=folder)
        written = len(files_in(folder) - before)
        score(f"editing {what}", done.seconds, written, "files compiled", most=0)


def help_(scratch):
    ours, peer = quickest(hybridrbc, "--help"), quickest(python, "-c", "import typer")
    score("--help", ours, ours / peer, "times import typer", most=3)
    log = python("-X", "importtime", "-m", "hybridrbc_cli", "--help").err
    heavy = {line.rpartition("|")[2].strip() for line in log.splitlines()} & set(HEAVY)
    score("--help", " ".join(sorted(heavy)), len(heavy), "heavy imports", most=0)


def check(scratch):
    in_passes("check", quickest(hybridrbc, "check", "hansen-var"), 6_000)


def to_convergence(work, most, arguments, scratch):
    done = warm_estimate(*arguments, *TWO, output=scratch / "run.h5")
    in_passes(work, done.seconds, most)
    note_verdict(done)


def note_verdict(done):
    verdict = "Converged" if done.json["converged"] else "MISSED: not converged"
    note(f"{verdict} after {done.json['evaluations']:,} likelihoods.")


def smets_wouters(scratch):
    to_convergence("estimate, Smets and Wouters", 100_000, ["smets-wouters"], scratch)
    done = warm(hybridrbc, "marglik", scratch / "run.h5", "--json", *TWO)
    in_passes("  its marglik", done.seconds, 30_000)
    note("{log_marginal_likelihood:.3f}, with an s.e. of {se:.3f}.".format(**done.json["runs"][0]))


def identify(scratch):
    done = warm(hybridrbc, "identify", "smets-wouters", "--json", *TWO)
    in_passes("identify, Smets and Wouters", done.seconds, 30_000)
    note("The rank is {rank} of {size}.".format(**done.json))


def diagnose(scratch):
    for spec, most in (("hansen-var", 100_000), ("smets-wouters", 600_000)):
        estimate(spec, *TWO, output=(run := scratch / "run.h5"))
        done = warm(hybridrbc, "diagnose", run, "--no-store", "--json", *TWO)
        in_passes(f"diagnose, {spec}", done.seconds, most)
        note(f"It tried {done.json['tried']:,} terms. {done.json['verdict']}")


def contest(scratch):
    flags = "--evaluate", "--bayes", "--against", "bvar4", "--json", *TWO
    done = warm(hybridrbc, "forecast", "hansen-var", *flags)
    in_passes("forecast --evaluate --bayes", done.seconds, 400_000)
    fresh = sum(window["posterior"]["fresh"] for window in done.json["windows"])
    verdict = "Converged" if done.json["converged"] else "MISSED: not converged"
    note(f"{verdict} on {len(done.json['windows'])} windows, of which {fresh} had a full run.")


def against_first_release(source, scratch):
    if not (release := os.environ.get("HYBRIDRBC_FIRST_RELEASE")):
        note(f"Skipped {source}: HYBRIDRBC_FIRST_RELEASE is not set.")
        return
    seconds, brief = [], (*FIXED_WORK, "--draws", 8)
    for options in ({"release": Path(release).resolve(), "cache": scratch / "first"}, {}):
        estimate(source, *brief, **options)  # compiles, so that no long run is made twice
        done = estimate(source, *TWO, **options)
        seconds.append(done.seconds)
        note_verdict(done)
    score(f"estimate {source}", seconds[1], seconds[0] / seconds[1], "times as fast", least=3)


def periods(scratch):
    """On artificial data. Fixed costs flatter the command, so the likelihood is timed too."""
    runs, alone = [], []
    for count in (218, 2180):
        data = scratch / f"{count}.csv"
        drawn = hybridrbc("simulate", "hansen-var", "--periods", count, "-o", data, "--json")
        flags = (*drawn.json["read_with"], *FIXED_WORK, "--draws", 20_000)
        runs.append(warm_estimate("hansen-var", *flags))
        sample = f"data.sample=[{drawn.json['first']}, {drawn.json['last']}]"
        alone.append(a_likelihood(Target(model_of("hansen-var", sample, data=data))))
    tenfold("periods", "218", "2,180", *runs)
    score("  one likelihood of a batch", alone[1], alone[1] / alone[0], "times as long", most=11)


def a_likelihood(target):
    points = target.prior.inverse(target.prior.spec_values[None]).repeat(64, axis=0)
    return best_time(lambda: target.densities(points)) / len(points)


def draws(scratch):
    """With every draw kept, which is the worst case for memory."""
    arguments = ("hansen-var", *FIXED_WORK, "--thin", 1, "--draws")
    few, many = (warm_estimate(*arguments, count) for count in (10_000, 100_000))
    tenfold("draws", "320,000", "3,200,000", few, many)
    growth = many.peak_bytes / few.peak_bytes
    score("  against a tenth of the draws", "", growth, "times the memory", most=1.25)


def tenfold(what, fewer, more, few, many):
    score(f"{fewer} {what}, in {few.peak_bytes / 1e6:.0f} MB", few.seconds)
    score(f"{more} {what}", many.seconds, many.seconds / few.seconds, "times as long", most=11)
    score("  peak memory", "", many.peak_bytes / 1e6, "MB", most=1000)


ROWS = {
    "first": first,
    "edits": edits,
    "help": help_,
    "check": check,
    "ml": functools.partial(
        to_convergence, "ML with standard errors, VAR errors", 15_000, ["hansen-var", "--method=ml"]
    ),
    "var": functools.partial(to_convergence, "estimate, VAR errors", 20_000, ["hansen-var"]),
    "varma": functools.partial(to_convergence, "estimate, VARMA errors", 70_000, ["hansen-varma"]),
    "sw": smets_wouters,
    "sw-ml": functools.partial(
        to_convergence, "ML, Smets and Wouters", 30_000, ["smets-wouters", "--method=ml"]
    ),
    "sw-mode": functools.partial(
        to_convergence, "The mode, Smets and Wouters", 30_000, ["smets-wouters", "--method=mode"]
    ),
    "sw-ar": functools.partial(
        to_convergence,
        "Smets and Wouters with AR errors",
        400_000,
        ["smets-wouters", "--set", "errors=ar"],
    ),
    "identify": identify,
    "diagnose": diagnose,
    "contest": contest,
    "break": functools.partial(against_first_release, "hansen-varma-break"),
    "human-capital": functools.partial(against_first_release, "human-capital-varma"),
    "periods": periods,
    "draws": draws,
}


def main():
    names = sys.argv[1:] or ROWS
    if unknown := [name for name in names if name not in ROWS]:
        sys.exit(f"There is no row '{unknown[0]}'. The rows are {', '.join(ROWS)}.")
    heading(__doc__)
    statsmodels_pass()  # while the machine is at rest
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            ROWS[name](Path(scratch))


if __name__ == "__main__":
    main()
